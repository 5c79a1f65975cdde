"""One gradient driver for any pytree."""

from jaxant.optimize._draws import Draws, sample
from jaxant.optimize._log_density import LogDensity, log_density
from jaxant.optimize._minimize import minimize
from jaxant.optimize._result import ConstraintError, History, Result
from jaxant.optimize._terms import (
    Constraint,
    Objective,
    at_least,
    at_most,
    equal_to,
    squares,
    worst,
)
from jaxant.optimize._uncertainty import Uncertainty, uncertainty

__all__ = [
    "Constraint",
    "ConstraintError",
    "Draws",
    "History",
    "LogDensity",
    "Objective",
    "Result",
    "Uncertainty",
    "at_least",
    "at_most",
    "equal_to",
    "log_density",
    "minimize",
    "sample",
    "squares",
    "uncertainty",
    "worst",
]
