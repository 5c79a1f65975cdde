"""The verdict on a site: bends, clearance, course and width, and who is to blame."""

import warnings
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from jaxant._errors import ModelWarning
from jaxant.core._summary import html_table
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
from jaxant.ils._input_checks import slips
from jaxant.ils._limits import CATEGORIES
from jaxant.ils._sector import Sector, sector, set_width_deg
from jaxant.ils._site import Site
from jaxant.ils._stations import FULL_SCALE_UA, Localizer
from jaxant.ils._trace import Flown, Trace, prepare_flight
from jaxant.ils._validity import warn_of_weak_faces
from jaxant.ils._zones import limit_ua

DISCLAIMER = "This is a prediction from a model. It does not certify the installation."
_NEGLIGIBLE_UA = 0.01


class WorstPoint(NamedTuple):
    """Where the damped bend is greatest against the tightest limit, or else is greatest
    within the localizer's coverage.

    Attributes:
        sample: its index in the trace.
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
        categories: the zones of "I", "II" and "III".
        bends_ua: the damped bend from the mean course, at each point of the trace.
        course_shift_ua: the mean course, less the course without scatterers.
        course_width_deg: as set, or else as found.
        sector: the course, width and symmetry as found without scatterers.
        shares: the scatterers, the most to blame for the worst point first.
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

    @property
    def headline(self) -> str:
        """The finding, in a sentence or two."""
        if not on_course(self.trace).any():
            return "No category is assessed: the flight is not an approach along the centreline."
        failed, open_ = (
            [name for name in CATEGORIES if self.categories[name].status == status]
            for status in (FAILED, NOT_ASSESSED)
        )
        parts = [f"The bends meet category {self.category}."] if self.category else []
        if failed:
            parts.append(f"The bends fail {_listed(failed)}.")
        if open_:
            parts.append(f"Not assessed, since some zones were not flown whole: {_listed(open_)}.")
        return " ".join(parts)

    def summary(self) -> list[tuple[str, str]]:
        """The findings, in a few rows of text."""
        worst, found, clearance = self.worst, self.sector, self.clearance
        localizer = isinstance(self.trace.site.station, Localizer)
        where = f"{worst.bend_ua:+.2f} µA at x = {worst.point[0]:,.0f} m"
        if worst.limit_ua is None:
            where += f", y = {worst.point[1]:,.0f} m"
        else:
            ratio = abs(worst.bend_ua) / worst.limit_ua
            where += f", {ratio:.2f} times the tightest limit there, {worst.limit_ua:.1f} µA"
        rows = [("Bends", self.headline), ("Worst point", where)]
        if self.shares:
            blame = ", ".join(f"{share.name} {share.share:z.0%}" for share in self.shares[:3])
            rows.append(("Caused by", blame))
        if self.course_shift_ua is not None:
            degrees = self.course_shift_ua / FULL_SCALE_UA * float(found.width_deg) / 2
            rows.append(("Course shift", f"{self.course_shift_ua:+.2f} µA, or {abs(degrees):.3f}°"))
        width = _degrees(found.width_deg) + " as found"
        if set_width_deg(self.trace.site.station, self.trace.site.runway) is not None:
            width = f"{self.course_width_deg:.2f}° as set, {width}"
        return [
            *rows,
            ("Course" if localizer else "Path angle", _degrees(found.course_deg)),
            (
                "Width",
                width + ("" if np.isnan(found.symmetry) else f"; symmetry {found.symmetry:.0%}"),
            ),
            (
                "Clearance",
                f"{PASSED if clearance.passed else FAILED}: {clearance.least_ua:.0f} µA at"
                f" {clearance.angle_deg:.1f}°, where {clearance.required_ua:.0f} is required",
            ),
        ]

    def zone_rows(self) -> list[tuple[str, ...]]:
        """Category, zone, status, bend, limit, ratio and x, as text."""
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
            for category, verdict in self.categories.items()
            for zone in verdict.zones
        ]

    def _repr_html_(self) -> str:
        rows = [*self.summary(), ("Note", DISCLAIMER)]
        return html_table(rows, caption=self.trace.site.name or "Verdict")


ZONE_HEADER = ("Category", "Zone", "Status", "Bend (µA)", "Limit (µA)", "Ratio", "At x (m)")


def _listed(names: list[str]) -> str:
    if len(names) == 1:
        return f"category {names[0]}"
    return f"categories {', '.join(names[:-1])} and {names[-1]}"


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


def _shares(flown: Flown, worst: WorstPoint, weights: np.ndarray) -> tuple[Share, ...]:
    site, indices = flown.site, range(len(flown.site.scatterers))
    if not site.scatterers or abs(worst.bend_ua) < _NEGLIGIBLE_UA:
        return ()
    alone = bends_by_body(flown, worst.sample, weights).tolist()
    total = sum(alone) or 1
    shares = [Share(i, site.label(i), alone[i], alone[i] / total) for i in indices]
    return tuple(sorted(shares, key=lambda share: -share.share))


def _warn_of_coarse_steps(trace: Trace, worst: WorstPoint, culprit: Share) -> None:
    """Damping and the 95 % rule go wrong if the samples miss the ripple of the worst bend."""
    points, site = np.asarray(trace.points, float), trace.site
    pair = points[max(worst.sample - 1, 0) :][:2]
    if len(pair) < 2 or worst.limit_ua is None or abs(worst.bend_ua) < worst.limit_ua / 4:
        return
    places = site.scatterers[culprit.scatterer].base, site.station.course.positions[0]
    ranges = [np.diff(np.linalg.norm(pair - np.asarray(place), axis=1))[0] for place in places]
    turns = abs(ranges[0] - ranges[1]) / float(site.station.wavelength)
    if turns > 1 / 3:
        step = np.linalg.norm(pair[1] - pair[0])
        warnings.warn(
            f"at the worst point the bend from {culprit.name} repeats every {step / turns:.1f} m,"
            f" too fast for a step of {step:.3g} m; use {step / turns / 6:.1g} m or less",
            ModelWarning,
            stacklevel=3,
        )


def _warn_of_shift(trace: Trace, shift: float, category: str) -> None:
    """A category speaks of the bends alone, but will be read as speaking of the course too."""
    limit = float(np.min(np.asarray(limit_ua(trace.site, trace.points, category))))
    if abs(shift) > limit:
        warnings.warn(
            f"the mean course is shifted by {shift:+.1f} µA, more than category {category} allows"
            f" a bend ({limit:.0f} µA); the category judges only the bends about that course",
            ModelWarning,
            stacklevel=3,
        )


def assess(site: Site) -> Verdict:
    """Fly the site, and hold its damped bends and its clearance to `site.limits`.

    Bends count from the mean course between point A and the threshold. A zone passes if it was
    flown whole and, in any 40 s, the limit is exceeded for no more than 5 % of the time.

    >>> import jaxant as ja
    >>> verdict = ja.ils.assess(ja.io.read_site(ja.data.path("hangar.toml")))
    >>> verdict.categories["III"].status, verdict.shares[0].name
    ('failed', 'hangar')
    """
    flown = prepare_flight(site)
    trace = flown.trace()
    weights, damped = mean_course_weights(trace), np.asarray(trace.damped_bend_ua, float)
    shift = float(weights @ damped)
    bends = damped - shift * on_course(trace)
    categories = {category: judge_bends(trace, bends, category) for category in CATEGORIES}
    passed = [category for category in CATEGORIES if categories[category].status == PASSED]
    limit = np.where(on_course(trace), limit_ua(site, trace.points, "III"), np.inf)
    worst = _worst_point(trace, bends, limit)
    for slip in slips(flown):
        warnings.warn(slip, ModelWarning, stacklevel=2)
    if passed:
        _warn_of_shift(trace, shift, passed[-1])
    warn_of_weak_faces(flown, trace, limit)
    shares = _shares(flown, worst, weights)
    if shares:
        _warn_of_coarse_steps(trace, worst, shares[0])
    found, width = sector(site), set_width_deg(site.station, site.runway)
    return Verdict(
        category=passed[-1] if passed else None,
        categories=categories,
        bends_ua=bends,
        worst=worst,
        shares=shares,
        course_shift_ua=shift if weights.any() else None,
        course_width_deg=float(found.width_deg if width is None else width),
        sector=found,
        clearance=survey_clearance(site),
        trace=trace,
    )
