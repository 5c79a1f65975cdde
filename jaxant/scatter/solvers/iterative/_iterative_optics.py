"""Physical optics with shadows, further bounces, and a correction at edges and at grazing."""

import dataclasses
from typing import Any, ClassVar, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax.core import eval_context

from jaxant._errors import InputError
from jaxant.core._internal import Kept, as_real, digest, is_traced, known
from jaxant.scatter._scene import Scene
from jaxant.scatter._solver import Finding, Solver
from jaxant.scatter._sources import AntennaSource, PlaneWave, Source
from jaxant.scatter._surface_currents import ElementCurrents, SurfaceCurrents
from jaxant.scatter.solvers.iterative._mixed_currents import MixedCurrents
from jaxant.scatter.solvers.iterative._rounds import Rounds
from jaxant.scatter.solvers.iterative._scene_survey import SceneSurvey, incident_waves
from jaxant.scatter.solvers.iterative._spending import (
    ALONE,
    USUAL_ERROR,
    BodyGroup,
    MethodPlan,
    make_plan,
)
from jaxant.scatter.solvers.iterative._weak_groups import unconverged, weak_methods
from jaxant.scatter.solvers.moments._moments import Moments
from jaxant.scatter.solvers.optics._physical_optics import PhysicalOptics

_FAR = 1e7  # wavelengths
_PLANS_KEPT, _SOLUTION_BYTES = 8, 1e9
_plans, _solutions = Kept(), Kept()


def _by_direction(source: Source) -> list[Source]:
    """Each direction of a plane wave casts its own shadows, and so is solved by itself."""
    if not isinstance(source, PlaneWave) or not source.shape:
        return [source]
    angles = zip(source.theta_deg.ravel(), source.phi_deg.ravel(), strict=True)
    return [PlaneWave(source.frequency, *each, source.polarization) for each in angles]


def _eye(scene: Scene, source: Source) -> np.ndarray:
    """A point that the wave comes from, in wavelengths."""
    if isinstance(source, AntennaSource):
        return np.asarray(source.centre / source.wavelength, float)
    place = as_real(scene.bodies[0].base)[None]
    return -_FAR * np.asarray(incident_waves(source, scene.ground, place)[0].ray[0, 0], float)


class IterativeOptics(Solver):
    """For bodies that are too large for the method of moments.

    Bodies shade and reflect to each other, and a `Wall` has two sides. On a closed metal body the
    currents are iterated until they also hold at its edges and at grazing. If the budget is short,
    it goes to the bodies that are largest and most strongly illuminated, or on an ILS site to those
    that bend the course most; `methods` says what each one got. It works under `grad`; for `jit`
    and `vmap`, see `planned`.

    Attributes:
        seconds: the budget for one carrier or one direction of a plane wave, as estimated for two
            cores. By default it is 30 s and 15 s more for each body, up to 120 s.
        memory_gb: the budget of memory.
    """

    name: ClassVar[str] = "iterative-optics"
    budgeted: ClassVar[bool] = True
    _cure: ClassVar[str] = 'check with --solver auto, or solver="auto" in Python'

    seconds: float | None = eqx.field(static=True, default=None, kw_only=True)
    memory_gb: float = eqx.field(static=True, default=6.0, kw_only=True)
    _plan: MethodPlan | None = eqx.field(static=True, default=None, kw_only=True, repr=False)
    _needs: tuple[str, ...] = eqx.field(static=True, default=(), kw_only=True, repr=False)

    def __check_init__(self) -> None:
        for name in ("seconds", "memory_gb"):
            value = getattr(self, name)
            if (name, value) != ("seconds", None) and not (
                isinstance(value, int | float) and value > 0
            ):
                raise InputError(f"{name} must be a number above 0, not {value!r}")

    def _seconds(self, scene: Scene) -> float:
        return self.seconds or min(30.0 + 15.0 * len(scene.bodies), 120.0)

    def _moments(self) -> Moments:
        return Moments(accuracy=self.accuracy, memory_gb=self.memory_gb)

    def _full_wave(self, survey: SceneSurvey, apart: list[int]) -> tuple[list[BodyGroup], float]:
        return [], 0.0

    def _plan_for(self, scene: Scene, source: Source) -> MethodPlan:
        if self._plan is not None:
            if len(self._plan.share) != len(scene.bodies):
                raise InputError("this solver was planned for a scene with other bodies")
            return self._plan
        if (key := digest(scene, source, self)) is None:
            raise InputError(
                f"{self.name} sets its nodes from the scene, which is unknown under jit and vmap;"
                " use grad without them, or call the solver's planned(scene, source) first"
            )

        def plan() -> MethodPlan:
            with eval_context():
                fixed: Any = jax.tree.map(lambda leaf: jax.device_put(known(leaf)), (scene, source))
                eyes = np.array([_eye(fixed[0], each) for each in _by_direction(fixed[1])])
                budget = self._seconds(scene), 1e9 * self.memory_gb
                survey = SceneSurvey(fixed[0], fixed[1], np.array(self._needs, float))
                return make_plan(survey, eyes, self.accuracy, *budget, self._full_wave)

        return _plans.get(key, plan, 1, _PLANS_KEPT)

    def planned(self, scene: Scene, source: Source) -> Self:
        """This solver with its nodes and choices fixed, for `jit` on scenes close to this one.

        Under `jit` it takes three rounds of bounces, and nothing can say if they converge.
        """
        return dataclasses.replace(self, _plan=self._plan_for(scene, source))

    def for_needs(self, needs: Any) -> Self:
        # As text, since a static NaN would differ from itself.
        return dataclasses.replace(self, _needs=tuple(f"{need:.3g}" for need in needs))

    def methods(self, scene: Scene, source: Source) -> list[str]:
        return self._plan_for(scene, source).methods()

    def solve(self, scene: Scene, source: Source) -> SurfaceCurrents:
        plan = self._plan_for(scene, source)
        if is_traced(scene, source):
            return self._solution(plan, scene, source)
        # An ILS job solves one scene for each leg and each check.
        size = 100.0 * sum(group.count for group in plan.groups) * np.prod(source.shape)
        key = f"{digest(scene, source, self)} {id(self._plan)}"
        with eval_context():
            return _solutions.get(
                key, lambda: self._solution(plan, scene, source), size, _SOLUTION_BYTES
            )

    def _solution(self, plan: MethodPlan, scene: Scene, source: Source) -> MixedCurrents:
        parts: list[SurfaceCurrents] = []
        columns, findings = [], {}
        for each, schedule in zip(_by_direction(source), plan.schedules, strict=bool(plan.groups)):
            rounds = Rounds(plan, schedule, scene, each, self.accuracy, self._moments())
            columns.append(rounds.elements())
            findings |= {found.body: found for found in (*rounds.findings, *unconverged(rounds))}
        if columns:
            electric, magnetic = jax.tree.map(
                lambda *c: jnp.concatenate(c, 1), *(c[2:4] for c in columns)
            )
            elements = columns[0]._replace(electric=electric, magnetic=magnetic)
            parts.append(ElementCurrents(scene, source, elements))
        if (alone := np.array(plan.methods()) == ALONE).any():
            parts.append(
                PhysicalOptics(accuracy=self.accuracy).solve(scene, source).weighted(alone)
            )
        weak = weak_methods(plan, scene, source, self._cure)
        errors = tuple(USUAL_ERROR.get(method, self.accuracy) for method in plan.methods())
        return MixedCurrents(scene, source, tuple(parts), (*findings.values(), *weak), errors)

    def validity(self, currents: SurfaceCurrents) -> list[Finding]:
        return list(getattr(currents, "findings", ()))

    def for_poses(self, scene: Scene, source: Source, moving: int) -> Solver:
        return PhysicalOptics(accuracy=self.accuracy)
