"""What every solver is."""

import abc
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import equinox as eqx
import numpy as np

from jaxant._errors import InputError
from jaxant.scatter._scene import Scene
from jaxant.scatter._sources import Source
from jaxant.scatter._surface_currents import SurfaceCurrents

DEFAULT_ACCURACY = 0.01


class Finding(NamedTuple):
    """One place where a solver is weak.

    Attributes:
        body: its index in the scene.
        text: says what is weak, and the cure.
        local: True if it matters only as far as these currents add to the result. The text then
            goes on from "the multipath comes from".
        faces: the indices of the faces that it is about, where the currents can radiate those
            alone with `of_faces`.
    """

    body: int
    text: str
    local: bool = False
    faces: Any = None


class Solver(eqx.Module):
    """A way to find the currents on a scene's bodies. Subclass it with a `solve` method.

    Attributes:
        accuracy: the numerical error to aim for, as a fraction of the peak of the scattered field.
        name: for reports and site files.
        independent: True only if each body's currents never depend on the other bodies. A search
            may then keep the field of the bodies that stand still.
        rigid: True if it was made by `for_poses` for bodies of one size, which may only move.
        budgeted: True if it shares a budget out among the bodies, and so can use `for_needs`.
    """

    name: ClassVar[str] = "custom"
    independent: ClassVar[bool] = False
    rigid: ClassVar[bool] = False
    budgeted: ClassVar[bool] = False

    accuracy: float = eqx.field(static=True, default=DEFAULT_ACCURACY, kw_only=True)

    def __check_init__(self) -> None:
        if not 1e-6 <= self.accuracy <= 0.2:
            raise InputError(f"accuracy must lie from 1e-6 to 0.2, not {self.accuracy:g}")

    @abc.abstractmethod
    def solve(self, scene: Scene, source: Source) -> SurfaceCurrents:
        """The currents that the source drives. Differentiable."""

    def validity(self, currents: SurfaceCurrents) -> list[Finding]:
        """Where this solver is weak on the scene of these currents. Not for use under `jit`."""
        return []

    def methods(self, scene: Scene, source: Source) -> list[str]:
        """The name of the method that each body gets."""
        return [self.name] * len(scene.bodies)

    def for_poses(self, scene: Scene, source: Source, moving: int) -> "Solver":
        """A solver that works under `jit` while the scene's first `moving` bodies move and turn.

        It does now whatever does not depend on their poses, and may be less exact than this one.
        """
        return self

    def for_needs(self, needs: Any) -> "Solver":
        """This solver, told how large each body's effect is against the most that is allowed.

        NaN means that it is not known. The needs count only if the budget cannot hold every body.
        """
        return self

    def is_smoothed(self, scene: Scene, source: Source) -> bool:
        """Whether the answer rests on a smoothing that the model has only to give a gradient.

        An optimizer must not end there.
        """
        return False

    def smoothing_margins(self, scene: Scene, source: Source) -> Callable[[Any], np.ndarray]:
        """A function of places of the source in m. Its row for each is below 0 if `is_smoothed`."""
        return lambda places: np.zeros((len(places), 0))
