"""The greatest height that a building may have at each place."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float
from numpy.lib.stride_tricks import sliding_window_view

from jaxant._errors import InputError
from jaxant.core._internal import html_table, map_in_threads
from jaxant.ils._limits import as_category
from jaxant.ils._site import Site
from jaxant.ils._siting._headings import Turns
from jaxant.ils._siting._mapping import map_grid, turns_to_try
from jaxant.ils._studies._full_checks import FULL_CHECK_HEADER, FullCheck, doubt, full_checks
from jaxant.ils._studies._screen import Screen
from jaxant.ils._studies._study import by_facility
from jaxant.optimize._internal import progress_bar
from jaxant.scatter import Building

STEP, MAX_HEIGHT = 200.0, 60.0
_LEAST_HEIGHT, _HIGHEST = 2.0, 300.0
_RUNG, _BISECTIONS, _MOST_SCANS = 1.4, 4, 12
# Below this height, more height gives more multipath.
_STEADY_WAVELENGTHS, _LEVEL_RATIO = 6.0, 2.5
_JUST_UNDER = 0.99
_CHECKED = (0.0, 0.7)  # quantiles of the limits
HEIGHT_NOTE = (
    "The heights are for the middle of one new metal building, at its worst heading. They protect"
    " the bends and the mean course of the ILS. Obstacle limits are a separate matter. They are"
    " found by physical optics, and a few are checked by the site's solver."
)


class HeightMap(NamedTuple):
    """What `height_map` found. Lengths are in m.

    Attributes:
        sites: of each facility.
        heights: above the ground, for the building's middle at each place. 0 where none passes,
            and `max_height` where all do.
        headings_deg, facilities: the heading and the facility that set each height.
        cell_heights: for anywhere in each square between four places: the least of the heights
            at its corners and its middle.
        checks: full assessments of the building at a few places.
    """

    sites: tuple[Site, ...]
    width: float
    depth: float
    category: str
    max_height: float
    x: Float[np.ndarray, " x"]
    y: Float[np.ndarray, " y"]
    heights: Float[np.ndarray, "y x"]
    headings_deg: Float[np.ndarray, "y x"]
    facilities: np.ndarray
    cell_heights: Float[np.ndarray, "y-1 x-1"]
    checks: tuple[FullCheck, ...]

    @property
    def site(self) -> Site:
        """Of the first facility."""
        return self.sites[0]

    def at(self, x: float, y: float) -> float:
        """The height at a place of the grid, and between them that of the square."""
        if not (self.x[0] <= x <= self.x[-1] and self.y[0] <= y <= self.y[-1]):
            raise InputError(f"({x:g}, {y:g}) m lies outside the map")
        steps = np.array([y - self.y[0], x - self.x[0]]) / (self.x[1] - self.x[0])
        if np.abs(steps - steps.round()).max() < 1e-6:
            return float(self.heights[tuple(steps.round().astype(int))])
        cell = np.minimum(steps.astype(int), np.subtract(self.cell_heights.shape, 1))
        return float(self.cell_heights[tuple(cell)])

    @property
    def headline(self) -> str:
        """The finding, in a sentence."""
        return (
            f"For category {self.category}, a building of {self.width:g} × {self.depth:g} m must be"
            f" lower than {self.max_height:g} m at {(self.heights < self.max_height).sum():,} of"
            f" {self.heights.size:,} places.{doubt(self.checks)}"
        )

    def __repr__(self) -> str:
        return f"HeightMap({self.headline})"

    def _repr_html_(self) -> str:
        rows = [check.cells() for check in self.checks]
        return (
            html_table(rows, header=FULL_CHECK_HEADER, caption=self.headline)
            + f"<p>{HEIGHT_NOTE}</p>"
        )


def _below_first_failure(screen: Screen, place: np.ndarray, heading: float, top: float) -> float:
    """The share may fall again on the way up, so this climbs before it bisects."""

    def passes(height: float) -> bool:
        return screen.share(place, heading, height) <= 1

    low, high = 0.0, min(_LEAST_HEIGHT, top)
    while passes(high):
        if high == top:
            return top
        low, high = high, min(_RUNG * high, top)
    for _ in range(_BISECTIONS if low else 0):
        middle = (low + high) / 2
        low, high = (middle, high) if passes(middle) else (low, middle)
    return low


def _height_limit(
    screen: Screen, place: np.ndarray, turns: Turns, top: float, play: float
) -> tuple[float, float]:
    """The height and its worst heading. The screen's building is 1 m high."""
    flight = np.asarray(screen.verdict.fine_trace.points)
    top = min(top, screen.ceiling(place, flight, play) - _LEAST_HEIGHT)
    heading, lowest = 0.0, _STEADY_WAVELENGTHS * float(screen.site.station.wavelength)
    scans = []  # of the headings, by height
    while top >= _LEAST_HEIGHT and len(scans) < _MOST_SCANS:
        # Ground lobes can make a lower building worse, and at another heading.
        levels = (top / _LEVEL_RATIO**n for n in range(1, 4))
        untried = [h for h in levels if h >= lowest and not any(0.6 < h / s < 1.6 for s in scans)]
        if top in scans and not untried:
            return top, heading
        scans.append(untried[0] if top in scans else top)
        ((share, worst),) = screen.worst_headings(place, turns, scans[-1])
        if scans == [top] and screen.is_unheard(share):
            return top, worst
        failed = scans[-1] * _JUST_UNDER if share > 1 else top
        if (lower := _below_first_failure(screen, place, worst, failed)) < top:
            top, heading = lower, worst
    return 0.0, heading


def _limits(
    screens: list[Screen],
    turns: Turns,
    axes: list[np.ndarray],
    tops: np.ndarray,
    play: float,
    advance: Callable[[], None],
) -> Float[np.ndarray, "y x 5"]:
    """For each place: x, y, the worst heading, the height, and the screen that sets it or −1."""
    places = np.stack(np.meshgrid(*axes), axis=-1)
    limits = np.dstack([places, 0 * tops, tops, np.full(tops.shape, -1)])

    def lower(row: np.ndarray) -> None:
        for number, screen in enumerate(screens):
            height, heading = _height_limit(screen, row[:2], turns, row[3], play)
            if height < row[3]:
                row[2:] = heading, height, number

    for _ in map_in_threads(lower, list(limits.reshape(-1, 5))):
        advance()
    return limits


def height_map(
    sites: Site | Sequence[Site],
    width: float,
    depth: float,
    *,
    category: str = "III",
    x: tuple[float, float] | None = None,
    y: tuple[float, float] | None = None,
    step: float = STEP,
    headings_deg: Any = None,
    max_height: float = MAX_HEIGHT,
    progress: bool = True,
) -> HeightMap:
    """The greatest height at which a new metal building leaves every facility in its category.

    Args:
        sites: a localizer's, a glide slope's, or both, with the bodies that stand already.
        width, depth: of the building, in m.
        x, y, step: the grid, as for `ratio_map`.
        headings_deg: those that the building may have. By default any.
        max_height: the greatest to try, in m.
    """
    category, named = as_category(category), by_facility(sites)
    if not _LEAST_HEIGHT <= max_height <= _HIGHEST:
        raise InputError(f"max_height must lie from {_LEAST_HEIGHT:g} to {_HIGHEST:g} m")
    building = Building([0.0, 0.0, 0.0], width, depth, 1.0, name="the new building")
    grid = map_grid(list(named.values()), x, y, step)
    screens = [Screen(site, building, category) for site in named.values()]
    turns = turns_to_try(screens[0].probe, headings_deg, 0.0)
    tops, done = np.full((len(grid[1]), len(grid[0])), float(max_height)), itertools.count(1)
    with progress_bar(progress and "Mapping", tops.size + tops[1:, 1:].size) as show:

        def advance() -> None:
            show(next(done), "places")

        limits = _limits(screens, turns, grid, tops, 0.0, advance)
        tops = sliding_window_view(limits[..., 3], (2, 2)).min(axis=(2, 3))
        middles = [axis[1:] - step / 2 for axis in grid]
        cells = _limits(screens, turns, middles, tops, step / 2, advance)[..., 3]
    rows = limits[limits[..., 3] > 0]
    rows = rows[np.argsort(rows[:, 3])]
    checks = tuple(
        check
        for number, screen in enumerate(screens)
        for check in full_checks(screen, rows[rows[:, 4] == number, :4], _CHECKED)
    )
    headings, heights, owners = np.moveaxis(limits[..., 2:], -1, 0)
    maps = heights, headings, np.array([*named, ""])[owners.astype(int)], cells
    sites = tuple(named.values())
    return HeightMap(sites, width, depth, category, max_height, *grid, *maps, checks)  # pyright: ignore[reportCallIssue]
