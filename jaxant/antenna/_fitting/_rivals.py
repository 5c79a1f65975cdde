"""Other solutions that fit the data as well, and error bars wide enough to hold them all.

A linearized error bar describes one minimum. Amplitude alone leaves many: reflecting a zero of a
line's array factor in the unit circle keeps the amplitude pattern (Walther, Optica Acta 10, 1963).
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from jaxant.antenna._fitting._fit import Estimate
from jaxant.optimize._uncertainty import coverage_factor

Solution = dict[str, Any]

# Solutions closer than this many standard deviations, or than rounding, are the same one.
_DISTINCT_SIGMAS, _ROUNDING = 1.0, 1e-3
_MOST_LISTED = 32


def _distance(name: str, first: Any, second: Any) -> np.ndarray:
    difference = np.asarray(first, float) - second
    return np.abs((difference + 180) % 360 - 180 if name.startswith("phase") else difference)


def _differing(parameters: Mapping[str, Estimate], first: Solution, second: Solution) -> list[str]:
    return [
        name
        for name, (value, sigma, _) in parameters.items()
        if np.any(
            _distance(name, first[name], second[name])
            > _DISTINCT_SIGMAS * sigma + _ROUNDING * np.abs(value).max()
        )
    ]


def with_rivals(
    parameters: Mapping[str, Estimate], solutions: Iterable[Solution]
) -> tuple[dict[str, Estimate], tuple[Solution, ...], list[str]]:
    """The widened estimates, the first distinct rivals, and the parameters in which any differ.

    Each 95 % interval grows by the distance to the farthest rival, so it holds that rival's too.
    """
    shown = {name: estimate.value for name, estimate in parameters.items()}
    listed, reach = [], {}
    for solution in solutions:
        names = _differing(parameters, solution, shown)
        for name in names:
            distance = _distance(name, solution[name], shown[name])
            reach[name] = np.fmax(reach.get(name, 0.0), distance)
        has_room = names and len(listed) < _MOST_LISTED
        if has_room and all(_differing(parameters, solution, other) for other in listed):
            listed.append(solution)
    widened = dict(parameters)
    for name, distance in reach.items():
        value, sigma, freedom = parameters[name]
        widened[name] = Estimate(value, sigma + distance / coverage_factor(freedom, 0.95), freedom)
    return widened, tuple(listed), [name for name in parameters if name in reach]
