"""The limits that a signal is held to. All can be replaced."""

import dataclasses
import math

import numpy as np

from jaxant._errors import InputError, suggestion

CATEGORIES = ("I", "II", "III")

_LOCALIZER = {"I": (30.0, 15.0), "II": (30.0, 5.0), "III": (30.0, 5.0, 10.0)}
_GLIDE_SLOPE = {"I": (30.0, 30.0), "II": (30.0, 20.0), "III": (30.0, 20.0)}
_SENSITIVITY_PERCENT = {"localizer": (17.0, 17.0, 10.0), "glide slope": (25.0, 20.0, 15.0)}

_BY_CATEGORY = ((1, 3), "one limit, or one for each of categories I, II and III")
_RANGE = ((2,), "the least and the greatest value, as [15, 18]")
_AT_POINTS = "the limits at points A and B, as [30, 5]"
# The limits that are lists: how many numbers each may have, and what they are.
LISTS = {
    "category_i_ua": ((2,), _AT_POINTS),
    "category_ii_ua": ((2,), _AT_POINTS),
    "category_iii_ua": ((2, 3), _AT_POINTS),
    "alignment_m": _BY_CATEGORY,
    "sensitivity_percent": _BY_CATEGORY,
    "path_angle_fraction": _BY_CATEGORY,
    "datum_height_m": _RANGE,
    "tone_sum_percent": _RANGE,
}


def as_category(category: str | int) -> str:
    """ "I", "II" or "III", from any case or from 1, 2 or 3."""
    name = str(category).strip().upper()
    name = {"1": "I", "2": "II", "3": "III"}.get(name, name)
    if name not in CATEGORIES:
        raise InputError(f"unknown category {category!r}; {suggestion('', CATEGORIES)}")
    return name


@dataclasses.dataclass(frozen=True)
class Limits:
    """ICAO Annex 10's limits, unless replaced.

    Attributes:
        category_i_ua, category_ii_ua, category_iii_ua: the greatest bend at point A and beyond,
            and from point B on. A third number is that at point E, for a localizer's category III.
        point_a, point_b: distances before the threshold, in m.
        point_c_height: of the path at point C, in m.
        point_d: distance past the threshold, in m.
        point_e: distance before the stop end, in m.
        window, exceedance: in any `window` seconds, a bend may pass its limit for this fraction.
        inner_clearance_ua, inner_clearance_deg: a localizer's least CDI from where it is first
            reached, and the azimuth to which it holds (0.18 DDM, to 10°).
        outer_clearance_ua, outer_clearance_deg: the same from there on (0.155 DDM, to 35°).
        below_path_ua: what a glide slope must reach, no lower than 0.30 of its angle, and
            hold down to 0.45 of it (0.22 DDM).
        above_path_ua: what it must hold from where it first reaches it, up to 1.75 of its angle.
        alignment_m: of a localizer's mean course from the centreline at the threshold, for
            categories I, II and III. One number stands for all three, as in the next two.
        sensitivity_percent: of the displacement sensitivity from nominal. By default 17, 17 and
            10 for a localizer, and 25, 20 and 15 for a glide slope.
        path_angle_fraction: of the mean glide path from the nominal angle, as a part of that angle.
        nominal_width_deg: the width that gives the nominal sensitivity. By default a localizer's
            tailored width, or 0.48 of the path angle.
        datum_height_m: the least and greatest height of the straight path over the threshold.
        tone_sum_percent: the least and greatest sum of a localizer's two depths of modulation.
        field_strength_uv_m: the least in the coverage, in µV/m. By default 40 for a localizer and
            400 for a glide slope.
    """

    category_i_ua: tuple[float, ...] | None = None
    category_ii_ua: tuple[float, ...] | None = None
    category_iii_ua: tuple[float, ...] | None = None
    point_a: float = 7500.0
    point_b: float = 1050.0
    point_c_height: float = 30.0
    point_d: float = 900.0
    point_e: float = 600.0
    window: float = 40.0
    exceedance: float = 0.05
    inner_clearance_ua: float = 0.18 * 150 / 0.155
    inner_clearance_deg: float = 10.0
    outer_clearance_ua: float = 150.0
    outer_clearance_deg: float = 35.0
    below_path_ua: float = 0.22 * 150 / 0.175
    above_path_ua: float = 150.0
    alignment_m: tuple[float, ...] = (10.5, 7.5, 3.0)
    sensitivity_percent: tuple[float, ...] | None = None
    path_angle_fraction: tuple[float, ...] = (0.075, 0.075, 0.04)
    nominal_width_deg: float | None = None
    datum_height_m: tuple[float, float] = (15.0, 18.0)
    tone_sum_percent: tuple[float, float] = (30.0, 60.0)
    field_strength_uv_m: float | None = None

    def __post_init__(self) -> None:
        for name, value in dataclasses.asdict(self).items():
            if value is None:
                continue
            values = (value,)
            if name in LISTS:
                (counts, meaning), values = LISTS[name], tuple(map(float, np.ravel(value)))
                if len(values) not in counts or (LISTS[name] is _RANGE and values[0] > values[1]):
                    raise InputError(f"{name} must give {meaning}")
                object.__setattr__(self, name, values * 3 if len(values) == 1 else values)
            may_be_zero = name == "exceedance" or LISTS.get(name) is _RANGE
            if not all(0 < each < math.inf or (may_be_zero and each == 0) for each in values):
                raise InputError(f"{name} must be finite and above 0")
        if max(self.path_angle_fraction) >= 1:
            raise InputError("path_angle_fraction must be a part of the angle, such as 0.075")
        if not 0 <= self.exceedance < 1:
            raise InputError("exceedance must be a fraction from 0 to 1, such as 0.05")
        if self.point_a <= self.point_b:
            raise InputError("point_a must lie further out than point_b")
        if not self.inner_clearance_deg <= self.outer_clearance_deg <= 90:
            raise InputError("outer_clearance_deg must lie from inner_clearance_deg to 90")

    def bends_ua(self, category: str, localizer: bool) -> tuple[float, float, float]:
        """The limits at points A, B and E."""
        given = getattr(self, f"category_{category.lower()}_ua")
        values = given or (_LOCALIZER if localizer else _GLIDE_SLOPE)[category]
        return values[0], values[1], values[-1]

    def sensitivities_percent(self, localizer: bool) -> tuple[float, ...]:
        """How far the displacement sensitivity may be from nominal, in each category."""
        standard = _SENSITIVITY_PERCENT["localizer" if localizer else "glide slope"]
        return self.sensitivity_percent or standard
