"""The best method for each body that a budget of time and memory allows."""

from typing import ClassVar

import numpy as np
from jaxtyping import Bool

from jaxant._errors import InputError
from jaxant.scatter._plates import components
from jaxant.scatter._scene import Scene
from jaxant.scatter._solver import Finding
from jaxant.scatter._sources import Source
from jaxant.scatter._surface_currents import SurfaceCurrents
from jaxant.scatter.solvers.iterative._iterative_optics import IterativeOptics
from jaxant.scatter.solvers.iterative._mixed_currents import MixedCurrents
from jaxant.scatter.solvers.iterative._scene_survey import SceneSurvey
from jaxant.scatter.solvers.iterative._spending import (
    CORRECTED,
    MOMENTS,
    TANGENT,
    USUAL_ERROR,
    BodyGroup,
    group_of,
)
from jaxant.scatter.solvers.moments._moments import MAX_BODIES
from jaxant.scatter.solvers.moments._solved_body import Cost, planned
from jaxant.scatter.solvers.optics._weak_faces import SMALL_WAVELENGTHS

_FOR_MOMENTS = 0.7  # of the budget
_MOST_FAVOUR = 4.0  # a body's part of that, over its part of the need
_COMPILING_SECONDS = 6.0
_CLOSE_SWEEPS, _FAR_SWEEPS, _UNKNOWN_PAIRS_PER_SECOND = 20, 6, 1.5e8
_POINTS_PER_UNKNOWN = 1.5


def _optics_error(survey: SceneSurvey, index: int) -> float:
    body = survey.bodies[index]
    large = np.sort(body.box[1] - body.box[0])[1] >= SMALL_WAVELENGTHS
    corrected = body.closed and large and survey.scene.bodies[index].material is None
    return USUAL_ERROR[CORRECTED if corrected else TANGENT]


def _close(survey: SceneSurvey, bodies: list[int]) -> Bool[np.ndarray, "bodies bodies"]:
    """Which are closer than twice their sizes, so that many bounces can pass between them."""
    low, high = np.array([survey.bodies[index].box for index in bodies]).swapaxes(0, 1)
    middle, size = (low + high) / 2, np.linalg.norm(high - low, axis=1)
    return np.linalg.norm(middle[:, None] - middle[None], axis=-1) < size[:, None] + size[None]


def _clusters(survey: SceneSurvey, bodies: list[int]) -> list[list[int]]:
    labels = components(len(bodies), *np.nonzero(_close(survey, bodies)))
    return [np.array(bodies)[labels == label].tolist() for label in np.unique(labels)]


class Auto(IterativeOptics):
    """The method of moments for the bodies that need it most, and `IterativeOptics` for the rest.

    A body's need is its estimated share of the scattered field, times the usual error of iterative
    optics on its kind. The choice comes from a model of the cost, so it is the same on every
    computer. `methods` gives it without solving. The attributes are those of `IterativeOptics`.
    """

    name: ClassVar[str] = "auto"
    _cure: ClassVar[str] = 'give the solver more `seconds`, or check with solver="moments"'

    def _cost(self, survey: SceneSurvey, index: int) -> Cost | None:
        """None if the method of moments refuses the body."""
        try:
            return planned(survey.scene, index, survey.source.wavelength, self.accuracy).cost
        except InputError:
            return None

    def _full_wave(self, survey: SceneSurvey, apart: list[int]) -> tuple[list[BodyGroup], float]:
        need = {index: survey.share[index] * _optics_error(survey, index) for index in apart}
        costs: dict[int, Cost] = {}
        spent, budget = 0.0, _FOR_MOMENTS * self._seconds(survey.scene)
        for index in sorted(apart, key=lambda index: -need[index])[:MAX_BODIES]:
            if need[index] < self.accuracy / 3 or (cost := self._cost(survey, index)) is None:
                continue
            every, near = [*costs.values(), cost], _close(survey, [index, *costs])[0, 1:]
            others = np.array([each.unknowns for each in costs.values()])
            coupling = cost.unknowns * float(others @ np.where(near, _CLOSE_SWEEPS, _FAR_SWEEPS))
            seconds = cost.seconds + _COMPILING_SECONDS + coupling / _UNKNOWN_PAIRS_PER_SECOND
            memory = sum(each.stored for each in every) + max(each.working for each in every)
            # One body among hundreds must not take the time that all of them need.
            fair = (
                _MOST_FAVOUR * budget * need[index] / (USUAL_ERROR[CORRECTED] * survey.share.sum())
            )
            if seconds <= min(fair, budget - spent) and memory <= 1e9 * self.memory_gb:
                costs[index], spent = cost, spent + seconds
        if not (chosen := sorted(costs)):
            return [], 0.0
        clusters = (
            [chosen] if len(chosen) == len(survey.scene.bodies) else _clusters(survey, chosen)
        )
        unknowns = (sum(costs[index].unknowns for index in each) for each in clusters)
        return [
            group_of(survey, bodies, MOMENTS, round(_POINTS_PER_UNKNOWN * count))
            for bodies, count in zip(clusters, unknowns, strict=True)
        ], spent

    def _all_moments(self, scene: Scene, source: Source) -> bool:
        return set(self.methods(scene, source)) == {MOMENTS}

    def solve(self, scene: Scene, source: Source) -> SurfaceCurrents:
        if self._all_moments(scene, source):
            return self._moments().solve(scene, source)
        return super().solve(scene, source)

    def validity(self, currents: SurfaceCurrents) -> list[Finding]:
        mixed = isinstance(currents, MixedCurrents)
        return super().validity(currents) if mixed else self._moments().validity(currents)
