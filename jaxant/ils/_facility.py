"""The checks on a whole facility, each against the limits of the three categories."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from jaxant.ils._bends import FAILED, NOT_ASSESSED, PASSED, CategoryVerdict
from jaxant.ils._clearance import Clearance, Margin, survey_clearance
from jaxant.ils._collisions import Collisions
from jaxant.ils._field_strength import weakest_field
from jaxant.ils._inspection import antenna_foot, inspect_course, inspect_path
from jaxant.ils._limits import CATEGORIES
from jaxant.ils._presets import STANDARD_WIDTH
from jaxant.ils._sector import tailored_width_deg
from jaxant.ils._site import Site
from jaxant.ils._stations import GlideSlope

BENDS = "bends"
_OF_MEAN_COURSE = ("course alignment", "path angle", "reference datum height")
_LOCALIZER_UV_M, _GLIDE_SLOPE_UV_M = 40.0, 400.0
FACILITY_HEADER = ("Check", *CATEGORIES, "Found", "Limit (I; II; III)")
Range = tuple[float, float]


class FacilityCheck(NamedTuple):
    """One figure of a facility against its limits.

    Attributes:
        value: in `unit`; NaN if it could not be found, which fails.
        limit: category III's; of a range, the end that is nearer to the value.
        status: against category III: "passed", "failed" or "not assessed".
        statuses, ranges: by category, the status, and the least and greatest value allowed.
        found: the value in words, with where it was found.
    """

    name: str
    value: float
    limit: float
    status: str
    unit: str
    statuses: dict[str, str]
    ranges: dict[str, Range]
    found: str

    def allowed(self, category: str) -> str:
        """A category's range, in words."""
        low, high = self.ranges[category]
        if np.isfinite([low, high]).all():
            return f"{low:.4g} to {_with_unit(f'{high:.4g}', self.unit)}"
        bound = f"at least {low:.3g}" if np.isfinite(low) else f"at most {high:.3g}"
        return _with_unit(bound, self.unit)

    def cells(self) -> tuple[str, ...]:
        """As text, under `FACILITY_HEADER`."""
        limits = [self.allowed(category) for category in CATEGORIES]
        shown = limits[0] if len(set(limits)) == 1 else "; ".join(limits)
        return self.name.capitalize(), *self.statuses.values(), self.found, shown


def _with_unit(number: str, unit: str) -> str:
    return f"{number}{unit}" if unit in ("°", "") else f"{number} {unit}"


def _check(
    name: str, value: float, unit: str, ranges: Range | Sequence[Range], found: str
) -> FacilityCheck:
    """`ranges` is one range for all categories, or one for each."""
    rows = zip(CATEGORIES, np.broadcast_to(ranges, (3, 2)).tolist(), strict=True)
    bounds = {category: (low, high) for category, (low, high) in rows}
    statuses = {key: PASSED if a <= value <= b else FAILED for key, (a, b) in bounds.items()}
    limit = min(filter(np.isfinite, bounds["III"]), key=lambda end: abs(end - value))
    found = "not found" if np.isnan(value) else found
    return FacilityCheck(name, float(value), limit, statuses["III"], unit, statuses, bounds, found)


def _bends(categories: dict[str, CategoryVerdict]) -> FacilityCheck:
    """The 95 % rule decides, and may pass a ratio above 1."""
    flown = [zone.ratio for zone in categories["III"].zones if zone.ratio is not None]
    statuses = {name: each.status for name, each in categories.items()}
    ratio = max(flown, default=np.nan)
    check = _check(BENDS, ratio, "", (-np.inf, 1), "")
    found = f"damped, up to {ratio:.2f} of the category III limit" if flown else NOT_ASSESSED
    return check._replace(status=statuses["III"], statuses=statuses, found=found)


def _geometry(collisions: Collisions) -> FacilityCheck:
    faults = [fault.partition(";")[0] for kind in collisions for fault in kind]
    more = f", and {len(faults) - 1} more" if len(faults) > 1 else ""
    found = faults[0] + more if faults else "no collisions"
    return _check("geometry", len(faults), "", (-np.inf, 0), found)


def _sensitivity(site: Site, width_deg: float, standard_deg: float) -> FacilityCheck:
    nominal = site.limits.nominal_width_deg or standard_deg
    percent = 100 * (nominal / width_deg - 1)
    most = site.limits.sensitivities_percent(localizer=not isinstance(site.station, GlideSlope))
    found = f"{percent:+z.1f} %: {width_deg:.2f}° wide, where {nominal:.2f}° is nominal"
    return _check("displacement sensitivity", percent, "%", [(-x, x) for x in most], found)


def _clearance(name: str, margin: Margin) -> FacilityCheck:
    found = f"{margin.least_ua:.0f} µA at {margin.angle_deg:.1f}°"
    return _check(name, margin.least_ua, "µA", (margin.required_ua, np.inf), found)


def _of_localizer(site: Site, shift_ua: float, survey: Clearance) -> Iterator[FacilityCheck]:
    limits, (offset, width_deg) = site.limits, inspect_course(site, shift_ua)
    side = "from" if abs(offset) < 0.05 else "right of" if offset > 0 else "left of"
    found = f"{abs(offset):.1f} m {side} the centreline at the threshold"
    ranges = [(-np.inf, most) for most in limits.alignment_m]
    yield _check("course alignment", abs(offset), "m", ranges, found)
    distance = float(site.runway.threshold) - antenna_foot(site)[0]
    yield _sensitivity(site, width_deg, float(tailored_width_deg(distance)))
    yield _clearance("clearance", Margin(survey.least_ua, survey.required_ua, survey.angle_deg))
    assert survey.tone_sum is not None
    percent = 100 * survey.tone_sum
    too_low = np.nanmin(percent) < limits.tone_sum_percent[0]
    i = np.nanargmin(percent) if too_low else np.nanargmax(percent)
    found = f"{percent[i]:.1f} %"
    if np.nanmax(percent) > np.nanmin(percent) + 0.1:
        found += f" at {survey.angles_deg[i]:.1f}°"
    yield _check("tone sum", percent[i], "%", limits.tone_sum_percent, found)


def _of_glide_slope(site: Site, shift_ua: float, survey: Clearance) -> Iterator[FacilityCheck]:
    assert isinstance(site.station, GlideSlope)
    limits, nominal = site.limits, float(site.station.angle_deg)
    angle, height, width_deg = inspect_path(site, shift_ua)
    ranges = [(nominal * (1 - part), nominal * (1 + part)) for part in limits.path_angle_fraction]
    yield _check("path angle", angle, "°", ranges, f"{angle:.2f}°, where {nominal:.3g}° is nominal")
    yield _sensitivity(site, width_deg, STANDARD_WIDTH * nominal)
    found = f"{height:.1f} m over the threshold"
    yield _check("reference datum height", height, "m", limits.datum_height_m, found)
    for side, margin in zip(("below", "above"), survey.sides, strict=True):
        yield _clearance(f"clearance {side} the path", margin)


def _field_strength(site: Site) -> Iterator[FacilityCheck]:
    if site.station.power_w is None:
        return
    standard = _GLIDE_SLOPE_UV_M if isinstance(site.station, GlideSlope) else _LOCALIZER_UV_M
    least = site.limits.field_strength_uv_m or standard
    value, distance, azimuth = weakest_field(site, float(site.station.power_w))
    found = f"{value:.0f} µV/m, {distance / 1e3:.1f} km out at {azimuth:.1f}°"
    yield _check("field strength", value, "µV/m", (least, np.inf), found)


def facility_checks(
    site: Site,
    collisions: Collisions,
    bends: dict[str, CategoryVerdict],
    shift_ua: float,
    survey: Clearance,
) -> tuple[FacilityCheck, ...]:
    """In the order in which a failure is named: the cause before what follows from it."""
    of_station = _of_glide_slope if isinstance(site.station, GlideSlope) else _of_localizer
    signal = *of_station(site, shift_ua, survey), *_field_strength(site)
    return _geometry(collisions), *signal, _bends(bends)


def mean_course_checks(site: Site, shift_ua: float, survey: Clearance) -> list[FacilityCheck]:
    """The checks that a mean bend changes."""
    of_station = _of_glide_slope if isinstance(site.station, GlideSlope) else _of_localizer
    return [check for check in of_station(site, shift_ua, survey) if check.name in _OF_MEAN_COURSE]


def approach_checks(
    site: Site, bends: dict[str, CategoryVerdict], shift_ua: float
) -> tuple[FacilityCheck, ...]:
    """The checks that one approach can show."""
    survey = survey_clearance(site.replace(scatterers=(), flight=None))
    return *mean_course_checks(site, shift_ua, survey), _bends(bends)


def facility_status(checks: Sequence[FacilityCheck], category: str) -> str:
    """The one meaning of "passed": every check meets the category's limit."""
    found = {check.statuses[category] for check in checks}
    return FAILED if FAILED in found else PASSED if found == {PASSED} else NOT_ASSESSED


def listed(categories: Sequence[str]) -> str:
    if len(categories) == 1:
        return f"category {categories[0]}"
    return f"categories {', '.join(categories[:-1])} and {categories[-1]}"


def facility_headline(checks: Sequence[FacilityCheck], judged: str = "The facility") -> str:
    """The facility's category, and the check that keeps it from the next."""
    passed, failed, open_ = (
        [name for name in CATEGORIES if facility_status(checks, name) == status]
        for status in (PASSED, FAILED, NOT_ASSESSED)
    )
    parts = [f"{judged} meets category {passed[-1]}."] if passed else []
    if failed:
        first, *others = (check for check in checks if check.statuses[failed[0]] == FAILED)
        why = first.found
        if first.name not in ("geometry", BENDS):
            why += f"; category {failed[0]} needs {first.allowed(failed[0])}"
        subject = "It" if passed else judged
        parts.append(f"{subject} fails {listed(failed)} on its {first.name} ({why}).")
        if others:
            parts.append(f"It also fails on its {' and '.join(each.name for each in others)}.")
    if open_:
        parts.append(f"Not assessed, since no approach covers all the zones: {listed(open_)}.")
    return " ".join(parts)
