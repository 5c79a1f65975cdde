"""What the synthesis of an array and that of any model share: checks before, and doubts after."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from jaxant._errors import InputError, ModelWarning
from jaxant.antenna._arrays._array import AntennaArray
from jaxant.antenna._arrays._radiator import Element
from jaxant.antenna._arrays._rearrange import fixed_by_layout, with_coupling_model
from jaxant.antenna._arrays._values import check_choice, check_count
from jaxant.antenna._synthesis._job import Coverage
from jaxant.antenna._synthesis._limit import numbers
from jaxant.antenna._synthesis._loss import OBJECTIVES
from jaxant.antenna._synthesis._power_probe import incoherent_power
from jaxant.antenna._synthesis._synthesis_result import Synthesis

MAX_CASES = 256
# The elements' own powers over the peak's, where a uniform array of n has −10 log₁₀ n.
_SUPERDIRECTIVE_DB = 3.0


def checked_frequencies(antenna: Element, frequencies: Any, masks: int) -> tuple[float, ...]:
    """Those given, or else the antenna's own."""
    hertz = numbers("frequencies", antenna.frequency_or(frequencies), 0, np.inf, MAX_CASES)
    check_count("the number of masks times that of frequencies", masks * len(hertz), MAX_CASES)
    return hertz


def movable(array: AntennaArray) -> AntennaArray:
    """The array in a form that stays right while its geometry changes."""
    array = with_coupling_model(array)
    if stale := fixed_by_layout(array):
        raise InputError(
            f"{stale} cannot be computed again for another layout, so the geometry may not vary; "
            "vary only the excitation, or give dipoles with DipoleCoupling, or a wire antenna "
            "whose ports are not joined to each other"
        )
    return array


def chosen_objective(name: str, covers: Sequence[Coverage]) -> str:
    """One of OBJECTIVES that suits the masks."""
    check_choice("objective", name, ("auto", *OBJECTIVES))
    masks = [cover.judged.mask for cover in covers]
    limits = [limit for mask in masks for limit in mask.limits]
    minimized = any(limit.minimize for limit in limits)
    if name == "auto":
        # The widest margin under a few nulls would give the beam away, so those keep its gain.
        bounds = masks[0].bounds(*covers[0].fixed.T)
        bounded = np.isfinite(bounds.upper_db).mean() > 0.5 or np.isfinite(bounds.lower_db).any()
        return "sidelobes" if minimized else "margin" if bounded else "directivity"
    if name == "sidelobes" and not minimized:
        raise InputError("the objective 'sidelobes' needs a limit with minimize set")
    if name == "margin" and not any(x.upper_db or x.lower_db or x.axial_ratio_db for x in limits):
        raise InputError("the objective 'margin' needs a limit with upper_db or lower_db")
    return name


def warn_of_doubts(result: Synthesis) -> None:
    """Warn of a peak that is off the beam, and of superdirective currents."""
    doubts = [result.pointing_error] if result.pointing_error else []
    for check in result.checks:
        if isinstance(check.antenna, AntennaArray) and check.feed_errors is None:
            scattered = incoherent_power(check.antenna, check.frequency, np.array([check.peak_deg]))
            excess_db = 10 * np.log10(scattered[0]) - check.reference_db - check.peak_db
            if excess_db > _SUPERDIRECTIVE_DB:
                doubts.append(
                    "the currents are superdirective: errors of 1 % in them would scatter a field "
                    f"of {excess_db - 40:.0f} dB; give feed_errors to allow for them"
                )
    for doubt in doubts[:2]:
        warnings.warn(doubt, ModelWarning, stacklevel=3)
