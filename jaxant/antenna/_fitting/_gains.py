"""Complex factors on an array's elements: as gains and phases, and which elements are dead."""

import numpy as np

from jaxant.antenna._fitting._fit import Estimate
from jaxant.antenna._patterns._levels import Values, angle_of, power_of, root

REFERENCE = (
    "A gain or phase common to all elements cannot be told from the range's own, so the errors "
    "are relative to the mean of the live elements."
)


def gains_and_phases(factors: Values, live: Values) -> dict[str, Values]:
    """Each "gain" and "phase_error_deg", relative to their means over the live elements."""
    sizes = root(power_of(factors))
    common = (live * factors / sizes).sum()
    turned = factors * common.conj()
    phase = angle_of(turned.imag, turned.real)
    return {
        "gain": sizes * live.sum() / (live * sizes).sum(),
        "phase_error_deg": phase - (live * phase).sum() / live.sum(),
    }


def live_elements(factors: np.ndarray, fed: np.ndarray, threshold: float) -> np.ndarray:
    """1 for each element that is fed and not far weaker than most, and else 0."""
    sizes = np.abs(factors)
    return 1.0 * (fed & (sizes > threshold * np.quantile(sizes[fed], 0.75)))


def dead_elements(
    gain: Estimate, own_sigma: np.ndarray, fed: np.ndarray, threshold: float
) -> tuple[np.ndarray, list[int]]:
    """Flags for the dead, by the `own_sigma` of one solution; and the numbers of the doubtful."""
    dead = fed & (gain.value + 2 * own_sigma < threshold)
    return dead, np.flatnonzero(fed & ~dead & (gain.value - 2 * gain.sigma < threshold)).tolist()


def departure(factors: np.ndarray) -> float:
    """How far errors are from the design: small ones anywhere, and elements that are wholly off."""
    total = factors.sum()
    factors = factors * abs(total) / total / np.quantile(np.abs(factors), 0.6)
    return float(np.minimum(np.abs(factors - 1) ** 2, 0.2 + np.abs(factors) ** 2).sum())
