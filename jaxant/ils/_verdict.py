"""The verdict on a site: the facility's category, its bends, and what causes them."""

import warnings
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from jaxant._errors import ModelWarning
from jaxant.core._internal import html_table
from jaxant.ils._bends import (
    FAILED,
    NOT_ASSESSED,
    NOT_FLOWN,
    PASSED,
    CategoryVerdict,
    judge_bends,
    mean_course_weights,
    on_course,
)
from jaxant.ils._blame import bends_by_body
from jaxant.ils._clearance import Clearance, survey_clearance
from jaxant.ils._collisions import Collisions, Volume, bounding_corners, find_collisions
from jaxant.ils._facility import (
    FACILITY_HEADER,
    FacilityCheck,
    facility_checks,
    facility_headline,
    facility_status,
    listed,
)
from jaxant.ils._input_checks import likely_mistakes
from jaxant.ils._inspection import ground_level
from jaxant.ils._limits import CATEGORIES, as_category
from jaxant.ils._sampling import resample
from jaxant.ils._sector import Sector, sector, set_width_deg
from jaxant.ils._site import Site
from jaxant.ils._stations import FULL_SCALE_UA, Localizer
from jaxant.ils._trace import Flown, Trace, prepare_flight
from jaxant.ils._validity import MOST_NAMED, solver_error_ua, warn_of_weak_faces
from jaxant.ils._zones import limit_ua

DISCLAIMER = "This is a prediction from a model. It does not certify the installation."
_NEGLIGIBLE_UA = 0.01
# Among many bodies, a bend under this part of its limit is not traced to its causes, which is slow.
_HARMLESS, _MANY_BODIES = 0.03, 50


class WorstPoint(NamedTuple):
    """Where the damped bend is greatest against the tightest limit, or else is greatest
    within the localizer's coverage.

    Attributes:
        sample: the index of the nearest point of the trace.
        point: [x, y, z] in m.
        bend_ua: from the mean course.
        category, limit_ua: the strictest category that sets a limit there, and that limit.
    """

    sample: int
    point: tuple[float, float, float]
    bend_ua: float
    category: str | None
    limit_ua: float | None


class Share(NamedTuple):
    """The bend that one scatterer alone makes at the worst point, and its share of their sum."""

    scatterer: int
    name: str
    bend_ua: float
    share: float


class Verdict(NamedTuple):
    """What `assess` found. It predicts, and does not certify.

    Attributes:
        category: the best whose bend limits the damped approach meets over all its zones, or None.
            It speaks of the bends alone; `facility_category` is the verdict.
        categories: the zones of "I", "II" and "III".
        bends_ua: the damped bend from the mean course, at each point of the trace.
        course_shift_ua: the mean course, less the course without scatterers.
        course_width_deg: as set, or else as found.
        sector: the course, width and symmetry as found without scatterers.
        shares: the scatterers, the most to blame for the worst point first. What their shares
            lack of 1 is the terrain's. It is empty if the bend is negligible.
        trace: at the site's own flight points.
        checks: each figure of the facility against its limits, the bends included.
        fine_trace: what was judged: the approach, sampled as finely as its multipath needs.
        solver_error_ua: the solver's estimate of its error in the damped bend, if it has one.
    """

    category: str | None
    categories: dict[str, CategoryVerdict]
    bends_ua: Float[np.ndarray, " m"]
    worst: WorstPoint
    shares: tuple[Share, ...]
    course_shift_ua: float | None
    course_width_deg: float
    sector: Sector
    clearance: Clearance
    trace: Trace
    checks: tuple[FacilityCheck, ...]
    fine_trace: Trace
    solver_error_ua: float | None = None

    def status(self, category: str = "III") -> str:
        """ "passed" if every check meets the category's limit; else "failed" or "not assessed"."""
        return facility_status(self.checks, as_category(category))

    @property
    def facility_category(self) -> str | None:
        """The best category whose every limit is met, or None."""
        return next((name for name in CATEGORIES[::-1] if self.status(name) == PASSED), None)

    @property
    def headline(self) -> str:
        """The facility's category, with the check that decides it."""
        return facility_headline(self.checks)

    def _bends_finding(self) -> str:
        if not on_course(self.fine_trace).any():
            return "No category is assessed: the flight is not an approach along the centreline."
        failed, open_ = (
            [name for name in CATEGORIES if self.categories[name].status == status]
            for status in (FAILED, NOT_ASSESSED)
        )
        parts = [f"The bends meet category {self.category}."] if self.category else []
        if failed:
            parts.append(f"The bends fail {listed(failed)}.")
        if open_:
            parts.append(f"Not assessed, since some zones were not flown whole: {listed(open_)}.")
        return " ".join(parts)

    def summary(self) -> list[tuple[str, str]]:
        """The findings, in a few rows of text."""
        worst, found = self.worst, self.sector
        localizer = isinstance(self.trace.site.station, Localizer)
        where = f"{worst.bend_ua:+.2f} µA, damped, at x = {worst.point[0]:,.0f} m"
        if worst.limit_ua is None:
            where += f", y = {worst.point[1]:,.0f} m"
        else:
            ratio = abs(worst.bend_ua) / worst.limit_ua
            where += f", {ratio:.2f} times the tightest limit there, {worst.limit_ua:.1f} µA"
        rows = [
            ("Facility", self.headline),
            ("Bends", self._bends_finding()),
            ("Worst point", where),
        ]
        causes = [(share.share, share.name) for share in self.shares]
        if self.trace.site.terrain is not None and abs(worst.bend_ua) >= _NEGLIGIBLE_UA:
            causes.append((1 - sum(share.share for share in self.shares), "the terrain"))
        if causes:
            causes.sort(key=lambda cause: -cause[0])
            blame = ", ".join(f"{name} {share:z.0%}" for share, name in causes[:3])
            rows.append(("Caused by", blame))
        if self.course_shift_ua is not None and self.trace.site.scatterers:
            degrees = self.course_shift_ua / FULL_SCALE_UA * float(found.width_deg) / 2
            shift = f"{self.course_shift_ua:+.2f} µA, or {abs(degrees):.3f}°"
            rows.append(("Shift by multipath", shift))
        if self.solver_error_ua is not None:
            rows.append(
                ("Numerical error", f"up to about {self.solver_error_ua:.2g} µA in the bend")
            )
        width = _degrees(found.width_deg) + " as found"
        if set_width_deg(self.trace.site.station, self.trace.site.runway) is not None:
            width = f"{self.course_width_deg:.2f}° as set, {width}"
        return [
            *rows,
            ("Course far out" if localizer else "Path angle far out", _degrees(found.course_deg)),
            (
                "Width",
                width + ("" if np.isnan(found.symmetry) else f"; symmetry {found.symmetry:.0%}"),
            ),
        ]

    def zone_rows(self) -> list[tuple[str, ...]]:
        """Category, zone, status, bend, limit, ratio and x, as text."""
        return zone_rows(self.categories)

    def __repr__(self) -> str:
        return f"Verdict({self.headline})"

    def _repr_html_(self) -> str:
        rows = [*self.summary(), ("Note", DISCLAIMER)]
        checks = html_table([check.cells() for check in self.checks], header=FACILITY_HEADER)
        return html_table(rows, caption=self.trace.site.name or "Verdict") + checks


ZONE_HEADER = ("Category", "Zone", "Status", "Bend (µA)", "Limit (µA)", "Ratio", "At x (m)")


def zone_rows(categories: dict[str, CategoryVerdict]) -> list[tuple[str, ...]]:
    """As text, under `ZONE_HEADER`."""
    return [
        (category, zone.name, zone.status, *("",) * 4)
        if zone.status == NOT_FLOWN
        else (
            category,
            zone.name,
            zone.status
            + (" (95 % rule)" if zone.status == PASSED and (zone.ratio or 0) > 1 else ""),
            f"{zone.bend_ua:+.2f}",
            f"{zone.limit_ua:.1f}",
            f"{zone.ratio:.2f}",
            f"{zone.x:,.0f}",
        )
        for category, verdict in categories.items()
        for zone in verdict.zones
    ]


def _degrees(angle: object) -> str:
    value = float(np.asarray(angle))
    return "not found" if np.isnan(value) else f"{round(value, 2) + 0.0:.2f}°"


def _worst_point(trace: Trace, bends: np.ndarray, limit: np.ndarray) -> WorstPoint:
    judged = bool(np.isfinite(limit).any())
    # Outside its coverage a station promises nothing, and the direct signal may vanish.
    ahead, aside, _ = (np.asarray(trace.points) - np.asarray(trace.site.station.course.centre)).T
    covered = np.abs(np.rad2deg(np.arctan2(aside, ahead))) <= trace.site.limits.outer_clearance_deg
    weight = np.where(np.isfinite(limit), 1 / limit, 0) if judged else covered + 1e-9
    i = int(np.argmax((np.abs(bends) + 1e-12) * weight))
    x, y, z = np.asarray(trace.points, float)[i].tolist()
    against = ("III", float(limit[i])) if judged else (None, None)
    return WorstPoint(i, (x, y, z), float(bends[i]), *against)


def _terrain_bends(flown: Flown, trace: Trace) -> np.ndarray:
    """The part of the damped bend that is there without the scatterers."""
    if flown.site.terrain is None:
        return np.zeros(len(trace.points))
    of_bodies = flown.trace(np.ones(len(flown.site.scatterers))).damped_bend_ua
    return np.asarray(trace.damped_bend_ua, float) - np.asarray(of_bodies, float)


def _shares(
    flown: Flown, worst: WorstPoint, weights: np.ndarray, terrain_ua: float
) -> tuple[Share, ...]:
    site, indices = flown.site, range(len(flown.site.scatterers))
    if not site.scatterers or abs(worst.bend_ua) < _NEGLIGIBLE_UA:
        return ()
    if len(indices) == 1:
        alone = [worst.bend_ua - terrain_ua]
    else:
        alone = bends_by_body(flown, worst.sample, weights).tolist()
    total = sum(alone) + terrain_ua or 1
    shares = [Share(i, site.label(i), alone[i], alone[i] / total) for i in indices]
    return tuple(sorted(shares, key=lambda share: -share.share))


def nearest_sample(trace: Trace, point: tuple[float, float, float]) -> int:
    return int(np.linalg.norm(np.asarray(trace.points, float) - point, axis=1).argmin())


def _collisions(trace: Trace, volumes: list[Volume]) -> Collisions:
    points = np.array(trace.points, float)
    points[:, 2] -= ground_level(trace.site, points)
    legs = np.split(points, np.flatnonzero(np.diff(trace.leg)) + 1)
    return find_collisions(trace.site, volumes, legs)


def _zones(trace: Trace, bends: np.ndarray, collisions: Collisions) -> dict[str, CategoryVerdict]:
    """Where the flight or the antenna is inside a body, no bend can be said to pass."""
    judged = {category: judge_bends(trace, bends, category) for category in CATEGORIES}
    if collisions.flight or collisions.antenna:
        return {category: each._replace(status=FAILED) for category, each in judged.items()}
    return judged


def _tightest_limit(trace: Trace) -> np.ndarray:
    return np.where(on_course(trace), limit_ua(trace.site, trace.points, "III"), np.inf)


def assess(site: Site, *, explain: bool = True) -> Verdict:
    """Fly the site, inspect its station, and hold both to `site.limits`.

    Bends are damped, and count from the mean course between point A and the threshold. A zone
    passes if it was flown whole and, in any 40 s, the limit is exceeded for no more than 5 % of the
    time. The approach is sampled as its multipath needs, so the flight's step changes no verdict.

    Without `explain`, there are no `shares` and no warnings about weak faces. On a site of many
    bodies those take most of the time.

    >>> import jaxant as ja
    >>> verdict = ja.ils.assess(ja.io.read_site(ja.data.path("hangar.toml")))
    >>> verdict.facility_category, verdict.status("III"), verdict.shares[0].name
    ('I', 'failed', 'hangar')
    """
    given = prepare_flight(site)
    volumes = [Volume(shape) for shape in site.scatterers]
    resampling = resample(site, bounding_corners(volumes))
    flown = prepare_flight(resampling.site)
    fine = flown.trace()
    trace = resampling.with_damping_of(fine, given.trace())

    weights = mean_course_weights(fine)
    shift = float(weights @ np.asarray(fine.damped_bend_ua, float))
    # The inspection reads the needle over the terrain itself, so it takes the rest of the shift.
    of_terrain = _terrain_bends(flown, fine)
    by_scatterers = shift - float(weights @ of_terrain)
    bends, reported = (
        np.asarray(each.damped_bend_ua, float) - shift * on_course(each) for each in (fine, trace)
    )
    collisions, survey = _collisions(fine, volumes), survey_clearance(site)
    categories = _zones(fine, bends, collisions)
    passed = [category for category in CATEGORIES if categories[category].status == PASSED]
    worst = _worst_point(fine, bends, _tightest_limit(fine))

    named = [fault for kind in collisions for fault in kind[:MOST_NAMED]]
    for fault in (*named, *likely_mistakes(given)):
        warnings.warn(fault, ModelWarning, stacklevel=2)
    shares: tuple[Share, ...] = ()
    harmless = _HARMLESS * (worst.limit_ua or 0.0) * (len(site.scatterers) > _MANY_BODIES)
    if explain and abs(worst.bend_ua) < harmless:
        warn_of_weak_faces(given, trace, local=False)
    elif explain:
        warn_of_weak_faces(given, trace, _tightest_limit(trace))
        terrain_ua = float(of_terrain[worst.sample] - weights @ of_terrain)
        shares = _shares(flown, worst, weights, terrain_ua)
    found, width = sector(site), set_width_deg(site.station, site.runway)
    return Verdict(
        category=passed[-1] if passed else None,
        categories=categories,
        bends_ua=reported,
        worst=worst._replace(sample=nearest_sample(trace, worst.point)),
        shares=shares,
        course_shift_ua=shift if weights.any() else None,
        course_width_deg=float(found.width_deg if width is None else width),
        sector=found,
        clearance=survey,
        trace=trace,
        checks=facility_checks(site, collisions, categories, by_scatterers, survey),
        fine_trace=fine,
        solver_error_ua=solver_error_ua(flown, fine),
    )


def assess_when(site: Site, when: str, *, explain: bool = True) -> Verdict:
    """`assess`, for a job with several sites. Each warning opens with `when`, to say of which."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        verdict = assess(site, explain=explain)
    for each in caught:
        warnings.warn(f"{when}, {each.message}", each.category, stacklevel=4)
    return verdict
