"""The log density of a fit to a pattern."""

import dataclasses
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.ndimage
from jaxtyping import PyTree

from jaxant._errors import InputError
from jaxant.antenna._fitting import _misfit
from jaxant.antenna._fitting._fit import Fit
from jaxant.antenna._patterns._levels import Values
from jaxant.optimize import LogDensity, Objective, log_density, squares

if TYPE_CHECKING:
    from jaxant.antenna._fitting._solve import FitProblem

_LEAST_NEIGHBOURS = 40
_LEAST_DB = _misfit.EXACT_DB / 10


def _weighted_loss(model: PyTree, weights: Values, *arguments: Any) -> Objective:
    return squares(weights * _misfit.loss(model, *arguments).values)


def _noise_weights(errors: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """The usual size of the errors (n, parts), over their size among samples of a like level.

    A likelihood needs each residual's own variance, where a sandwich estimate does not.
    """
    order, power = np.argsort(levels), np.mean(errors**2, axis=1)
    local = np.empty_like(power)
    window = max(_LEAST_NEIGHBOURS, len(power) // 8)
    local[order] = scipy.ndimage.uniform_filter1d(power[order], window, mode="reflect")
    weights = np.sqrt((power.mean() + _LEAST_DB**2) / (local + _LEAST_DB**2))
    return np.broadcast_to(weights[:, None], errors.shape).ravel()


def fit_density(problem: "FitProblem", describe: Callable, details: tuple, fit: Fit) -> LogDensity:
    """The posterior of the fit's own residuals, under flat priors within its bounds."""
    if not fit.parameters:
        raise InputError("this model was set by hand, and has no posterior; use the fit's own")
    target = problem.final_target(fit.model)
    errors = problem.errors_db(fit.model, target)
    weights = _noise_weights(_misfit.softened(errors, target.softness_db), target.level)
    doubts = [
        "the fit has rival solutions, and the draws show only the one that it reports"
    ] * bool(fit.rivals)
    doubts += ["the model does not describe the data, so do not trust the draws"] * fit.is_poor
    density = log_density(
        _weighted_loss,
        fit.model,
        args=(weights, *problem.arguments(problem.data.used, target)),
        free=problem.free,
        bounds=problem.settings.get("bounds"),
        least_noise=_LEAST_DB,
        inflation=problem.run_length(errors, target),
        describe=describe,
        details=details,
        doubts=doubts,
    )
    undetermined = {name: np.isinf(estimate.sigma) for name, estimate in fit.parameters.items()}
    return dataclasses.replace(density, undetermined=density.undetermined | undetermined)
