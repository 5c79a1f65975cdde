"""Critical and sensitive areas: where no part of an aircraft may be during an approach."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.ndimage
from jaxtyping import Float

from jaxant._errors import ModelWarning
from jaxant.core._internal import NAUTICAL_MILE, html_table, map_in_threads
from jaxant.ils._inspection import antenna_foot
from jaxant.ils._limits import as_category
from jaxant.ils._site import Site
from jaxant.ils._siting._headings import Turns
from jaxant.ils._siting._mapping import map_grid, turns_to_try
from jaxant.ils._siting._ratio_map import polygons_above_zero
from jaxant.ils._siting._rules import top_of
from jaxant.ils._studies._full_checks import FULL_CHECK_HEADER, FullCheck, doubt, full_checks
from jaxant.ils._studies._ground_aircraft import STATIC_SHARE, aircraft_screen
from jaxant.ils._studies._screen import Screen
from jaxant.ils._studies._study import by_facility, in_words
from jaxant.optimize._internal import progress_bar
from jaxant.scatter import Aircraft
from jaxant.scatter._internal import Ring, signed_area

STEP = 75.0
KINDS = ("critical", "sensitive")
_CRITICAL_UNTIL = 2 * NAUTICAL_MILE  # before the threshold
_ASIDE = 675.0
_FIRST_STRIDE, _NEAR_LIMIT = 3, 0.7
_RESOLUTION, _MOST_CELLS = 5.0, 2000  # of the outlines: in m, and along one side
PROTECTED_HEADER = (
    "Facility",
    "Area",
    "Length (m)",
    "Behind (m)",
    "Half-width (m)",
    "Size (ha)",
    "Note",
)
PROTECTED_NOTE = (
    "No part of the aircraft may be inside an area. The critical area protects the approach until"
    " 2 NM from the threshold, and the sensitive area protects all of it. They are found by"
    " physical optics, and one place is checked by the site's solver."
)


class ProtectedArea(NamedTuple):
    """One area of one facility. Lengths are in m.

    Attributes:
        kind: "critical" or "sensitive".
        polygons: each a list of rings of corners [x, y]: its outline, and then its holes.
        length, behind, half_width: of the rectangle that holds it, measured from the antenna:
            toward the approach, away from it, and to the further side.
        allowance: the share of the limits that the aircraft may use.
        cut_off: whether it reaches the edge of the grid, and so may be larger.
    """

    facility: str
    kind: str
    polygons: list[list[Ring]]
    length: float
    behind: float
    half_width: float
    allowance: float
    cut_off: bool

    @property
    def area_m2(self) -> float:
        """Of the polygons."""
        return float(sum(signed_area(ring) for rings in self.polygons for ring in rings))

    def cells(self) -> tuple[str, ...]:
        """As text, under `PROTECTED_HEADER`."""
        sizes = (f"{np.ceil(size):,.0f}" for size in (self.length, self.behind, self.half_width))
        note = f"for {self.allowance:.0%} of the limits" + "; cut off by the grid" * self.cut_off
        return (
            in_words(self.facility).capitalize(),
            self.kind,
            *sizes,
            f"{self.area_m2 / 1e4:,.1f}",
            note,
        )


class ProtectedAreas(NamedTuple):
    """What `protected_areas` found.

    Attributes:
        sites: of each facility.
        checks: for each facility, a full assessment with the aircraft at the place and heading
            that come nearest to the limit without breaking it.
    """

    sites: tuple[Site, ...]
    aircraft: str
    category: str
    areas: tuple[ProtectedArea, ...]
    checks: tuple[FullCheck, ...]

    @property
    def site(self) -> Site:
        """Of the first facility."""
        return self.sites[0]

    @property
    def headline(self) -> str:
        """What the areas are for."""
        text = f"Category {self.category} critical and sensitive areas for {self.aircraft}."
        return text + doubt(self.checks)

    def __repr__(self) -> str:
        return f"ProtectedAreas({self.headline})"

    def _repr_html_(self) -> str:
        rows = [area.cells() for area in self.areas]
        table = html_table(rows, header=PROTECTED_HEADER, caption=self.headline)
        checks = html_table([check.cells() for check in self.checks], header=FULL_CHECK_HEADER)
        return f"{table}<p>{PROTECTED_NOTE}</p>{checks}"


def _shares(screen: Screen, place: np.ndarray, turns: Turns) -> tuple[float, float, float]:
    """For each of `KINDS`, and the worst heading. Infinite where the aircraft is in the way."""
    points = np.asarray(screen.trace.points)
    outer = points[:, 0] >= float(screen.site.runway.threshold) + _CRITICAL_UNTIL
    clear = [screen.ceiling(place, each) > top_of(screen.body) for each in (points[outer], points)]
    found = screen.worst_headings(place, turns, zones=[outer, True][: sum(clear)])
    (critical, _), (sensitive, heading) = [*found, (np.inf, 0.0), (np.inf, 0.0)][:2]
    return critical, max(critical, sensitive), heading


def _surveyed(
    shape: tuple[int, int], first: np.ndarray, share_at: Callable[[tuple], Any], show: Callable
) -> Float[np.ndarray, "y x 3"]:
    """A sparse grid, and then the neighbours of every place that is near the limit or over it."""
    shares, done, waiting = np.zeros((*shape, 3)), np.zeros(shape, bool), first.copy()
    waiting[::_FIRST_STRIDE, ::_FIRST_STRIDE] = True
    while waiting.any():
        cells = list(map(tuple, np.argwhere(waiting)))
        for cell, found in zip(cells, map_in_threads(share_at, cells), strict=True):
            shares[cell], done[cell] = found, True
            show(int(done.sum()), "places")
        near = shares[..., 1] > _NEAR_LIMIT
        waiting = scipy.ndimage.binary_dilation(near, np.ones((3, 3))) & ~done
    return shares


def _polygons(x: np.ndarray, y: np.ndarray, shares: np.ndarray, reach: float) -> list[list[Ring]]:
    """All that lies within `reach` of a place whose share, interpolated, is over 1."""
    step = max(_RESOLUTION, (np.ptp(x) + np.ptp(y)) / _MOST_CELLS)
    fine = [np.arange(v[0] - reach - 2 * step, v[-1] + reach + 3 * step, step) for v in (y, x)]
    at = np.meshgrid(
        *((f - v[0]) / (v[1] - v[0]) for f, v in zip(fine, (y, x), strict=True)), indexing="ij"
    )
    levels = np.log(np.clip(shares, 0.1, 10))
    over = scipy.ndimage.map_coordinates(levels, at, order=1, cval=-1.0) > 0
    if not over.any():
        return []
    distance = step * np.asarray(scipy.ndimage.distance_transform_edt(~over))
    return polygons_above_zero(fine[1], fine[0], reach + step - distance)


def _areas_of(
    screen: Screen, grid: list[np.ndarray], turns: Turns, progress: bool
) -> tuple[list[ProtectedArea], Iterator[FullCheck]]:
    (x, y), facility, foot = grid, screen.site.station.facility, antenna_foot(screen.site)[:2]
    places = np.stack(np.meshgrid(x, y), axis=-1)
    at_antenna = np.linalg.norm(places - foot, axis=-1) <= 1.5 * (x[1] - x[0])
    with progress_bar(progress and f"Mapping the {in_words(facility)}", at_antenna.size) as show:
        shares = _surveyed(
            (len(y), len(x)),
            at_antenna,
            lambda cell: _shares(screen, places[cell], turns),
            show,
        )
    areas = []
    for kind, of_kind in zip(KINDS, np.moveaxis(shares[..., :2], -1, 0), strict=True):
        polygons = _polygons(x, y, of_kind, screen.reach)
        ahead, aside = (np.concatenate([[foot], *(rings[0] for rings in polygons)]) - foot).T
        sizes = map(float, (ahead.max(), abs(ahead.min()), np.abs(aside).max()))
        cut_off = bool(max(of_kind[[0, -1]].max(), of_kind[:, [0, -1]].max()) > 1)
        areas.append(ProtectedArea(facility, kind, polygons, *sizes, screen.allowance, cut_off))  # pyright: ignore[reportCallIssue]
    if areas[-1].cut_off:
        message = f"the areas of the {in_words(facility)} reach the edge of the grid; widen x or y"
        warnings.warn(message, ModelWarning, stacklevel=3)
    allowed = (shares[..., 1] > 0) & (shares[..., 1] <= 1)
    poses = np.dstack([places, shares[..., 2], np.ones(allowed.shape)])[allowed]
    return areas, full_checks(screen, poses[np.argsort(shares[allowed, 1])], [1.0])


def protected_areas(
    sites: Site | Sequence[Site],
    aircraft: str | Aircraft,
    *,
    category: str = "III",
    static_share: float = STATIC_SHARE,
    x: tuple[float, float] | None = None,
    y: tuple[float, float] | None = None,
    step: float = STEP,
    headings_deg: Any = None,
    progress: bool = True,
) -> ProtectedAreas:
    """The critical and the sensitive area of each facility, for one size of aircraft.

    They use the damped receiver and the 95 % rule, and hold the aircraft's whole outline.

    Args:
        sites: a localizer's, a glide slope's, or both.
        aircraft: a size, as for `generic_aircraft`, or an `Aircraft`.
        static_share: of the limits, to keep for buildings and terrain. The aircraft may use
            √(1 − static_share²), and less if the site's own bodies use more than this.
        x, y, step: the grid in m. By default the runway, and 675 m to each side.
        headings_deg: those that the aircraft may have; 0 points to +x. By default any.
    """
    category, areas, checks, screens = as_category(category), [], [], []
    for site in by_facility(sites).values():
        grid = map_grid([site], x, y, step, _ASIDE)
        screens.append(screen := aircraft_screen(site, aircraft, category, static_share))
        found = _areas_of(screen, grid, turns_to_try(screen.probe, headings_deg, 0.0), progress)
        areas += found[0]
        checks += found[1]
    sites = tuple(screen.site for screen in screens)
    return ProtectedAreas(sites, screens[0].body.name, category, tuple(areas), tuple(checks))
