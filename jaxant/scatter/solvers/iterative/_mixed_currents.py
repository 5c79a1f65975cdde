"""Currents that several methods have found, each on its own bodies."""

import dataclasses
from collections.abc import Callable
from typing import Any, Self

import equinox as eqx
import numpy as np
from jaxtyping import Array, Complex, Float

from jaxant.scatter._radiation import CurrentElements
from jaxant.scatter._solver import Finding
from jaxant.scatter._surface_currents import SurfaceCurrents
from jaxant.scatter._upright_field import Receivers
from jaxant.scatter.solvers.moments._placed import joined_elements


class MixedCurrents(SurfaceCurrents):
    """The sum of `parts`, each of which radiates in its own fastest way.

    Attributes:
        errors: the usual error of each body's method, against that body's own field.
    """

    parts: tuple[SurfaceCurrents, ...]
    findings: tuple[Finding, ...] = eqx.field(static=True)
    errors: tuple[float, ...] = eqx.field(static=True)

    def elements(self) -> CurrentElements:
        return joined_elements([part.elements() for part in self.parts])

    def weighted(self, weights: Float[Any, " bodies"]) -> Self:
        return dataclasses.replace(self, parts=tuple(part.weighted(weights) for part in self.parts))

    def coarser(self) -> Self:
        return self.weighted(1 - np.array(self.errors))

    def sum_over(self, kernel: Callable[..., Array], *args: Any) -> Array:
        return sum(part.sum_over(kernel, *args) for part in self.parts)  # pyright: ignore[reportReturnType]

    def received(self, receivers: Receivers) -> Complex[Array, "m sums columns"]:
        return sum(part.received(receivers) for part in self.parts)  # pyright: ignore[reportReturnType]
