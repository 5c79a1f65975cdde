"""Horn gain from coupling at a finite range, after Chung and Rudduck (1980)."""

from jaxant.horn._calibration import Calibration, calibrate
from jaxant.horn._correction import (
    Correction,
    HornConstants,
    constants,
    gain_db,
    range_correction,
    table,
)
from jaxant.horn._far_pattern import pattern
from jaxant.horn._horn import STANDARD_HORNS, Horn, StandardHorn, standard_horn
from jaxant.horn._measured_beam import with_measured_beam
from jaxant.horn._sweep import Sweep, SweepFit, fit_sweep
from jaxant.horn._uncertainty_budget import GainUncertainty, RangeTolerances

Budget = GainUncertainty
"""The earlier name of `GainUncertainty`."""
Tolerances = RangeTolerances
"""The earlier name of `RangeTolerances`."""

__all__ = [
    "STANDARD_HORNS",
    "Budget",
    "Calibration",
    "Correction",
    "GainUncertainty",
    "Horn",
    "HornConstants",
    "RangeTolerances",
    "StandardHorn",
    "Sweep",
    "SweepFit",
    "Tolerances",
    "calibrate",
    "constants",
    "fit_sweep",
    "gain_db",
    "pattern",
    "range_correction",
    "standard_horn",
    "table",
    "with_measured_beam",
]
