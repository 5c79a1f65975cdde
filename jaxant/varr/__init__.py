"""The variable-range reflector (VARR) method: a power pattern from temperature against range."""

from jaxant.varr._beam import Beam, aperture_beam, gaussian_beam
from jaxant.varr._brl_tables import Ideal, ReportRun, ideal, report_runs
from jaxant.varr._classic import Classic, classic
from jaxant.varr._forward import contrast_k, temperature_k
from jaxant.varr._inversion import Inversion, invert
from jaxant.varr._planning import Comparison, Plan, compare, plan
from jaxant.varr._run import Run, simulate
from jaxant.varr._setup import Setup, Skyline, SkyReflector, attenuation_db_per_km

Reflector = SkyReflector
"""The earlier name of `SkyReflector`."""

__all__ = [
    "Beam",
    "Classic",
    "Comparison",
    "Ideal",
    "Inversion",
    "Plan",
    "Reflector",
    "ReportRun",
    "Run",
    "Setup",
    "SkyReflector",
    "Skyline",
    "aperture_beam",
    "attenuation_db_per_km",
    "classic",
    "compare",
    "contrast_k",
    "gaussian_beam",
    "ideal",
    "invert",
    "plan",
    "report_runs",
    "simulate",
    "temperature_k",
]
