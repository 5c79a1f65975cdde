"""Whether the needle stays at full scale, and the right way, outside the course sector."""

from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from jaxant.ils._channel import Readings
from jaxant.ils._inspection import antenna_foot, ground_level, read_at, stacked
from jaxant.ils._limits import Limits
from jaxant.ils._site import Site
from jaxant.ils._stations import FULL_SCALE_UA, GlideSlope, Localizer

SURVEY_RANGE = 10_000.0
_SURVEY_ELEVATION_DEG = 2.0
_SAMPLES = 501
# As fractions of the path angle.
_LOWEST_REACH, LOWEST_COVERAGE, HIGHEST_COVERAGE = 0.30, 0.45, 1.75
# Annex 10, 3.1.3.5.3.6.1, note 2, waives the greatest tone sum where the carriers are near equal.
_EQUAL_CARRIERS_DB = 3.0


class Margin(NamedTuple):
    """On one side of the course: the CDI in the right sense where it has the least margin."""

    least_ua: float
    required_ua: float
    angle_deg: float


class Clearance(NamedTuple):
    """A static survey 10 km out, scatterers included: an arc 2° up, or a cut through the path.

    Attributes:
        least_ua: the CDI, in the right sense, where it has the least margin. The first rise to the
            required value is left out, since it has no margin by its nature.
        required_ua: what is required there.
        angle_deg: that azimuth, or for a glide slope that elevation.
        angles_deg, cdi_ua: the whole survey.
        floor_ua: the least CDI required at each angle, signed; NaN where none is.
        sides: the least margin where 150 Hz must dominate, and where 90 Hz must.
        tone_sum: a localizer's sum of the two depths of modulation; NaN where no limit holds.
    """

    passed: bool
    least_ua: float
    required_ua: float
    angle_deg: float
    angles_deg: Float[np.ndarray, " m"]
    cdi_ua: Float[np.ndarray, " m"]
    floor_ua: Float[np.ndarray, " m"]
    sides: tuple[Margin, ...] = ()
    tone_sum: Float[np.ndarray, " m"] | None = None


def _once_reached(outward: np.ndarray, sensed: np.ndarray, level: float, by: float) -> np.ndarray:
    """Marks the angles from where `level` is first reached, which must be `by` at the latest."""
    reached = outward[(outward > 0) & (outward <= by) & (sensed >= level)]
    return outward >= (reached.min() if reached.size else outward[outward <= by].max())


def _localizer_floor(azimuths: np.ndarray, needle: np.ndarray, limits: Limits) -> np.ndarray:
    floor = np.full(len(azimuths), np.nan)
    inner, edge = limits.inner_clearance_ua, limits.inner_clearance_deg
    for side in (1, -1):
        outward = side * azimuths
        held = _once_reached(outward, side * needle, inner, edge) & (outward >= 0)
        floor[held] = side * np.where(outward[held] <= edge, inner, limits.outer_clearance_ua)
    return floor


def _glide_floor(fractions: np.ndarray, needle: np.ndarray, limits: Limits) -> np.ndarray:
    below = _once_reached(1 - fractions, needle, limits.below_path_ua, np.inf)
    below &= fractions >= LOWEST_COVERAGE
    if not below.any():  # It need then only be reached, under the coverage.
        below[np.argmax(np.where(fractions < LOWEST_COVERAGE, needle, -np.inf))] = True
    above = _once_reached(fractions - 1, -needle, limits.above_path_ua, np.inf)
    return np.select([below, above], [limits.below_path_ua, -limits.above_path_ua], np.nan)


def _least_margin(angles: np.ndarray, needle: np.ndarray, floor: np.ndarray) -> Margin:
    """Of one side, in order from the course outward."""
    sensed, required = np.nan_to_num(needle * np.sign(floor)), np.abs(floor)
    margin = sensed / required
    if margin.min() >= 1:
        rise_ends = (np.diff(sensed) < 0) | (np.diff(required) != 0)
        margin[: np.argmax(np.append(rise_ends, True))] = np.inf
    i = margin.argmin()
    return Margin(float(sensed[i]), float(required[i]), float(angles[i]))


def _tone_sum(readings: Readings, limits: Limits) -> np.ndarray:
    """A localizer's needle reads the DDM over the tone sum, so the two together give that sum."""
    nominal, needle = 2 * Localizer.depths[0], np.asarray(readings.cdi_ua)
    linear = np.asarray(readings.ddm) * FULL_SCALE_UA / Localizer.full_scale_ddm
    total = nominal * np.divide(linear, needle, out=np.ones(len(needle)), where=needle != 0)
    levels = np.asarray(readings.carrier_db)
    equal = (levels.shape[1] > 1) & (np.ptp(levels, axis=1) < _EQUAL_CARRIERS_DB)
    return np.where(equal & (100 * total > limits.tone_sum_percent[1]), np.nan, total)


def survey_clearance(site: Site) -> Clearance:
    """Fly the survey, and hold it to the site's limits."""
    station, limits, (x, y, z) = site.station, site.limits, antenna_foot(site)
    if isinstance(station, GlideSlope):
        fractions = np.linspace(_LOWEST_REACH, HIGHEST_COVERAGE, _SAMPLES)
        angles, course = fractions * float(station.angle_deg), float(station.angle_deg)
        rise = SURVEY_RANGE * np.tan(np.deg2rad(angles))
        needle = np.asarray(read_at(site, stacked(x + SURVEY_RANGE, 0.0, z + rise)).cdi_ua)
        floor, tone_sum = _glide_floor(fractions, needle, limits), None
    else:
        angles, course = limits.outer_clearance_deg * np.linspace(-1, 1, _SAMPLES), 0.0
        out, aside = (SURVEY_RANGE * f(np.deg2rad(angles)) for f in (np.cos, np.sin))
        arc = stacked(x + out, y + aside, SURVEY_RANGE * np.tan(np.deg2rad(_SURVEY_ELEVATION_DEG)))
        arc[:, 2] += ground_level(site, arc)
        readings = read_at(site, arc)
        needle, tone_sum = np.asarray(readings.cdi_ua), _tone_sum(readings, limits)
        floor = _localizer_floor(angles, needle, limits)
    outward = np.argsort(np.abs(angles - course))
    held = [outward[sense * floor[outward] > 0] for sense in (1, -1)]
    sides = tuple(_least_margin(angles[i], needle[i], floor[i]) for i in held if i.size)
    least = min(sides, key=lambda side: side.least_ua / side.required_ua)
    passed = least.least_ua >= least.required_ua
    return Clearance(passed, *least, angles, needle, floor, sides, tone_sum)
