"""The polarization that a limit is about, and a limit on axial ratio as a limit on levels.

A wave whose circular components have the amplitude ratio ρ has the axial ratio (1 + ρ)/(1 − ρ).
"x" and "y" follow Ludwig's third definition, IEEE Trans. AP-21 (1973).
"""

from typing import NamedTuple

import numpy as np
from jaxtyping import Complex

from jaxant.antenna._patterns._polarization import IRIG_COMPONENTS, Polarization

POLARIZATIONS = ("total", *IRIG_COMPONENTS, "x", "y")
OTHER_HAND = {"rhcp": "lhcp", "lhcp": "rhcp"}
# Stands for the axial ratio of a wave that is linear, or that turns the wrong way.
_GREATEST_AXIAL_RATIO_DB = 100.0


class Component(NamedTuple):
    """What is measured: one polarization, from the mask's reference or else `over` another."""

    polarization: str = "total"
    over: str | None = None


TOTAL = Component()


def projections(polarization: str, directions: np.ndarray) -> Complex[np.ndarray, "m 2 2"]:
    """For rows of (θ, φ), the matrices that leave only this polarization of (Eθ, Eφ)."""
    matrices = np.zeros((len(directions), 2, 2), complex)
    if polarization == "total":
        return matrices + np.eye(2)
    if polarization in IRIG_COMPONENTS:
        matrices[:, 0] = IRIG_COMPONENTS[polarization]
    else:
        units = Polarization(np.array([1.0, 0.0]), np.array([0.0, 1.0]))
        matrices[:, 0] = units.ludwig3(directions[:, 1:])["xy".index(polarization)]
    return matrices


def other_hand_db(axial_ratio_db: float) -> float:
    """The level of the unwanted circular component, from that of the wanted one."""
    return float(20 * np.log10(np.tanh(axial_ratio_db * np.log(10) / 40)))


def axial_ratio_db(other_hand_db: float) -> float:
    """The inverse of `other_hand_db`."""
    ratio = 10 ** (min(other_hand_db, 0.0) / 20)
    least = 10 ** (-_GREATEST_AXIAL_RATIO_DB / 20)
    return float(-20 * np.log10(max((1 - ratio) / (1 + ratio), least)))
