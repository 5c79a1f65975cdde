"""The descent of one body, which has only three free numbers.

Each step makes every flight point's ratio and every rule's margin linear in the pose, and takes the
best pose of that model within a trust region (Madsen, J. Inst. Maths Applics 16, 1975). For so few
numbers, differences cost what a gradient does, and they need no second program to be compiled.
"""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from jaxant.optimize import History

# Takes poses as rows of three numbers, and gives a row of values for each.
Values = Callable[[Float[np.ndarray, "n 3"]], Float[np.ndarray, "n rows"]]

_MOST_STEPS, _FOLLOW_EVERY = 40, 3
# Of the trust region, and of a difference, in the units of the numbers.
_WIDEST, _NARROWEST, _LEAST_DIFFERENCE = 3.0, 0.004, 0.01
_LEAST_GAIN = 1e-3
# From this step on, a descent stops if its ratio is this many times the best one.
_RACE_FROM, _FAR_BEHIND = 5, 1.5
_GRID = np.array(list(itertools.product(np.linspace(-1, 1, 7), repeat=3)))
_ZOOMS, _ROWS_KEPT = (1, 1 / 3, 1 / 9), 16
_ROOM, _PENALTY = 0.01, 1e3


class _LinearModel(NamedTuple):
    """For each descent: where it is, and the ratios and margins there with their gradients."""

    numbers: Float[np.ndarray, "n 3"]
    difference: Float[np.ndarray, " n"]  # the step by which the gradients were found
    ratios: Float[np.ndarray, "n points"]
    ratio_gradients: Float[np.ndarray, "n 3 points"]
    margins: Float[np.ndarray, "n rules"]
    margin_gradients: Float[np.ndarray, "n 3 rules"]

    @property
    def worst(self) -> Float[np.ndarray, " n"]:
        return self.ratios.max(axis=1)

    @property
    def breach(self) -> Float[np.ndarray, " n"]:
        return np.maximum(-self.margins, 0).sum(axis=1)


def _linearized(
    ratios: Values, margins: Values, numbers: np.ndarray, radius: np.ndarray, free: np.ndarray
) -> _LinearModel:
    def at(function: Values, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        poses = numbers[:, None] + np.pad(steps, [(0, 0), (1, 0), (0, 0)])
        values = np.nan_to_num(function(poses.reshape(-1, 3)), nan=1e9, posinf=1e9)
        values = values.reshape(*poses.shape[:2], -1)
        return values[:, 0], values[:, 1:]

    size = np.maximum(radius / 8, _LEAST_DIFFERENCE)[:, None, None]
    room, beside = at(margins, size * np.vstack([np.eye(3), -np.eye(3)]))
    # A ratio can have a kink just past a margin, so each difference goes to the side with room.
    ahead, behind = np.split(beside, 2, axis=1)
    breaches = [np.minimum(side, 0).sum(axis=2, keepdims=True) for side in (ahead, behind)]
    steps = np.where(breaches[0] >= breaches[1], size, -size)
    here, there = at(ratios, (steps * np.eye(3))[:, free])
    gradients = np.zeros((len(numbers), 3, here.shape[1]))
    gradients[:, free] = (there - here[:, None]) / steps[:, free]
    return _LinearModel(numbers, size.ravel(), here, gradients, room, (ahead - behind) / (2 * size))


def _greatest_rows(values: np.ndarray, gradients: np.ndarray, radius: np.ndarray) -> Callable:
    """The greatest of linear functions of a step. Only the few that could be it are kept."""
    bounds = values + radius[:, None] * np.abs(gradients).sum(axis=1)
    rows = np.argsort(-bounds, axis=1)[:, None, :_ROWS_KEPT]
    kept = [
        np.take_along_axis(each, rows, 2).swapaxes(1, 2) for each in (values[:, None], gradients)
    ]
    return lambda steps: (kept[0] + kept[1] @ steps.swapaxes(1, 2)).max(axis=1)


def _best_step(
    model: _LinearModel, radius: np.ndarray, box: tuple
) -> tuple[np.ndarray, np.ndarray]:
    """The step, and the worst ratio that the model expects after it."""
    steepness = np.abs(model.margin_gradients).sum(axis=1) + 1e-12
    distances = model.margins / steepness
    # A little room is kept, since a rule's edge may curve.
    room = np.clip(distances, 0, _ROOM * radius[:, None]) + _ROOM * (distances < 0)
    worst = _greatest_rows(model.ratios, model.ratio_gradients, radius)
    breach = _greatest_rows(room - distances, -model.margin_gradients / steepness[:, None], radius)
    radius, each = radius[:, None, None], np.arange(len(radius))
    low, high = (np.clip((end - model.numbers)[:, None], -radius, radius) for end in box)
    best = np.zeros((len(each), 3))
    for zoom in _ZOOMS:
        steps = np.clip(best[:, None] + zoom * radius * _GRID, low, high)
        merit = worst(steps) + _PENALTY * model.worst[:, None] * np.maximum(breach(steps), 0)
        best = steps[each, merit.argmin(axis=1)]
    return best, worst(best[:, None])[:, 0]


def descend(
    ratios: Values,
    margins: Values,
    starts: Float[np.ndarray, "n 3"],
    box: tuple[np.ndarray, ...],
    to_beat: float,
    follow: Callable[[Float[np.ndarray, "1 3"], float], None] = lambda *_: None,
) -> tuple[Float[np.ndarray, "n 3"], list[History]]:
    """From each start to the least worst ratio within the box, where no margin is below 0.

    A unit of each number should be about the width of a valley. A descent stops early if it stays
    far behind another, or behind the ratio `to_beat`. Now and then `follow` gets the best so far.
    """
    radius, free = np.ones(len(starts)), box[0] < box[1]
    model = _linearized(ratios, margins, np.array(starts), radius, free)
    live = np.arange(len(starts))
    log = [[row] for row in zip(model.worst, model.breach, strict=True)]
    for count in range(_MOST_STEPS):
        own = _LinearModel(*(part[live] for part in model))
        step, expected = _best_step(own, radius[live], box)
        gains = (expected < (1 - _LEAST_GAIN) * own.worst) | (own.breach > 0)
        # Among other bodies the ratio ripples, so a long difference is taken again, shorter.
        again = (own.difference > radius[live] / 2) & (own.difference > _LEAST_DIFFERENCE)
        going = (gains | again) & (radius[live] >= _NARROWEST)
        if count >= _RACE_FROM:
            going &= expected < _FAR_BEHIND * model.worst[model.breach == 0].min(initial=to_beat)
        if not going.any():
            break
        live, again, expected, before, breach = (
            each[going] for each in (live, again, expected, own.worst, own.breach)
        )
        step = step[going] * ~again[:, None]
        length = np.where(again, radius[live], np.abs(step).max(axis=1))
        trial = _linearized(ratios, margins, model.numbers[live] + step, length, free)
        better = again | (trial.breach < breach) | ((trial.breach == 0) & (trial.worst < before))
        for part, new in zip(model, trial, strict=True):
            part[live[better]] = new[better]
        trusted = before - trial.worst > 0.5 * (before - expected)
        factor = np.where(better, np.where(trusted, 2.0, 0.7), 0.3)
        radius[live] = np.minimum(np.where(again, 1, factor) * length, _WIDEST)
        for index, *row in zip(live, model.worst[live], model.breach[live], strict=True):
            log[index].append(tuple(row))
        if count % _FOLLOW_EVERY == _FOLLOW_EVERY - 1:
            best = np.lexsort((model.worst, model.breach))[:1]
            follow(model.numbers[best], float(model.worst[best[0]]))
    return model.numbers, [History(*np.array(rows).T) for rows in log]
