"""Solved currents, and the fields that they radiate. Finding them is a `Solver`'s job."""

import abc
import dataclasses
import operator
from collections.abc import Callable, Iterator
from typing import Any, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from jaxant._errors import InputError
from jaxant.antenna import Grid, Pattern
from jaxant.antenna._internal import spherical_axes, whole_sphere
from jaxant.core import FREE_SPACE_IMPEDANCE
from jaxant.core._internal import (
    abs_squared,
    as_real,
    filter_program,
    is_traced,
    known,
    pad_rows,
    require_finite,
    shard_rows,
)
from jaxant.scatter._ground import FreeSpace, ground_normal
from jaxant.scatter._ground_frame import GroundFrame
from jaxant.scatter._radiation import CurrentElements, far_electric_field, near_fields
from jaxant.scatter._scene import Scene
from jaxant.scatter._sources import AntennaSource, Source
from jaxant.scatter._upright_field import Receivers, received_from
from jaxant.scatter._waves import dot, total_fields

_STEPS_DEG = (2.0, 1.0, 0.5, 0.25)
_ELEMENTS_A_CALL = 2048


def _above(ground: Any, vectors: Float[Array, "m 3"]) -> Array:
    """1 for each point or direction that the ground does not hide."""
    if isinstance(ground, FreeSpace):
        return jnp.ones_like(vectors[:, :1, None])
    return (dot(vectors, ground_normal(ground)[None]) > -1e-6)[:, None].astype(vectors.dtype)


@eqx.filter_jit
def _incident(source: Source, ground: Any, points: Array) -> Array:
    return jnp.stack(source.fields(ground, points), axis=1)


@eqx.filter_jit
def _incident_far(source: AntennaSource, ground: Any, rays: Array) -> Array:
    return total_fields(source.far_waves(ground, rays))[0]


class SurfaceCurrents(eqx.Module):
    """J and M on each body of a scene, with a column for each excitation of the source.

    A field has the shape of its points, then that of the source's excitations, and then its
    components. Every method is differentiable. Points should be a third of a wavelength or more
    from a surface. Under the ground every field is 0.
    """

    scene: Scene
    source: Source

    @abc.abstractmethod
    def elements(self) -> CurrentElements:
        """The currents at the nodes of their quadrature rule."""

    @abc.abstractmethod
    def weighted(self, weights: Float[Any, " bodies"]) -> Self:
        """Each body's currents times its weight. Weights of 0 and 1 radiate some bodies alone."""

    def sum_over(self, kernel: Callable[..., Array], *args: Any) -> Array:
        """`kernel(elements, *args)`, which must be a sum over the elements."""
        return eqx.filter_jit(kernel)(self.elements(), *args)

    def of_faces(self, faces: Any) -> Self:
        """For `received`, the currents of a `Finding`'s faces alone."""
        raise NotImplementedError("only a solver whose findings list faces has this")

    def coarser(self) -> "SurfaceCurrents | None":
        """A less exact solution, if the solver has one. Its difference estimates the error."""
        return None

    def idle_bodies(self) -> list[int]:
        """The bodies on which the solver puts no current at all."""
        return []

    def received(self, receivers: Receivers) -> Complex[Array, "m sums columns"]:
        """η₀H_z of the currents, as an ILS receiver takes it. The source must be an antenna."""
        frame = GroundFrame.under(self.source, self.scene.ground)
        shared = frame, self.source.wavelength, receivers.response
        rows, elements = (receivers.points, receivers.motion), self.elements()
        whole = len(elements.areas) <= _ELEMENTS_A_CALL or is_traced(rows, shared, elements)
        return sum(  # pyright: ignore[reportReturnType]
            shard_rows(_received_rows, rows, each, *shared, mesh=receivers.devices)
            for each in ([elements] if whole else _live_chunks(elements))
        )

    def _near(self, points: Any, total: bool, kind: int) -> Array:
        require_finite(points=points)
        points, ground = as_real(points), self.scene.ground
        if points.shape[-1:] != (3,) or not points.size:
            raise InputError(f"points must have shape (..., 3), not {points.shape}")
        rows = points.reshape(-1, 3)
        fields = self.sum_over(near_fields, ground, self.source.wavelength, rows)
        if total:
            fields += _incident(self.source, ground, rows)
        field = fields[:, kind] * _above(ground, rows)
        return field.reshape(*points.shape[:-1], *self.source.shape, 3)

    def electric_field(self, points: Any, *, total: bool = False) -> Complex[Array, "... 3"]:
        """The scattered E in V/m at points in m. With `total`, the source's own is added."""
        return self._near(points, total, 0)

    def magnetic_field(self, points: Any, *, total: bool = False) -> Complex[Array, "... 3"]:
        """The scattered H in A/m at points in m. With `total`, the source's own is added."""
        return self._near(points, total, 1) / FREE_SPACE_IMPEDANCE

    def far_field(
        self, theta_deg: Any, phi_deg: Any, *, total: bool = False
    ) -> Complex[Array, "... 2"]:
        """The scattered Eθ and Eφ in V, less exp(−jkr)/r. With `total`, the antenna's is added."""
        require_finite(theta_deg=theta_deg, phi_deg=phi_deg)
        theta, phi = jnp.broadcast_arrays(as_real(theta_deg), as_real(phi_deg))
        rays, *across = map(as_real, spherical_axes(theta.ravel(), phi.ravel()))
        ground = self.scene.ground
        field = self.sum_over(far_electric_field, ground, self.source.wavelength, rays)
        if total:
            if not isinstance(self.source, AntennaSource):
                raise InputError("a plane wave has no far field of its own; leave out total")
            field += _incident_far(self.source, ground, rays)
        parts = jnp.concatenate([dot(field, unit[:, None]) for unit in across], axis=-1)
        return (parts * _above(ground, rays)).reshape(*theta.shape, *self.source.shape, 2)

    def _step_deg(self) -> float:
        """Fine enough for the ripple between the antenna, the bodies and their images."""
        assert isinstance(self.source, AntennaSource)
        places = [known(self.source.positions), known(self.elements().positions)]
        wavelength = known(self.source.wavelength)
        if wavelength is None or any(each is None for each in places):
            raise InputError("under jit or vmap the scene's size is unknown; give step_deg")
        points = np.concatenate(places)  # pyright: ignore
        if not isinstance(self.scene.ground, FreeSpace):
            points = np.concatenate([points, points * np.array([1, 1, -1])])
        wanted = np.degrees(wavelength / (3 * np.linalg.norm(np.ptp(points, axis=0)) + 1e-9))
        return next((step for step in _STEPS_DEG if step <= wanted), _STEPS_DEG[-1])

    def pattern(self, *, step_deg: float | None = None, name: str = "") -> Pattern:
        """The installed pattern: the antenna's gain over the whole sphere, with the bodies.

        The gain counts from the power that the antenna radiates by itself in free space. Its
        excitation is taken not to change when it is installed.
        """
        source = self.source
        if not isinstance(source, AntennaSource) or source.shape:
            raise InputError(
                "a pattern needs an antenna with one excitation; see far_field and rcs"
            )
        theta, phi = whole_sphere(self._step_deg() if step_deg is None else step_deg)
        field = self.far_field(theta[:, None], phi[None], total=True)
        alone = ElementCurrents.of_nothing(Scene(ground=FreeSpace()), source)
        power = abs_squared(alone.far_field(theta[:, None], phi[None], total=True)).sum(axis=-1)
        # Each row stands for the band of the sphere that is nearest to it.
        edges = np.cos(np.deg2rad(np.r_[0, (theta[1:] + theta[:-1]) / 2, 180]))
        field /= jnp.sqrt(jnp.sum(power.mean(axis=1) * as_real(-np.diff(edges) / 2)))
        amplitudes = {"theta": field[..., 0], "phi": field[..., 1]}
        grid = Grid(theta, phi, amplitudes, frequency=known(source.frequency))
        return Pattern([grid], quantity="gain", name=name)


def _live_chunks(elements: CurrentElements) -> Iterator[CurrentElements]:
    """Those that carry a current, in chunks of one size, so that one body costs only its share."""
    elements = jax.device_get(elements)
    carries = np.any([each.any(axis=(1, 2)) for each in jax.tree.leaves(elements[2:4])], axis=0)
    live = np.flatnonzero(carries) if carries.any() else np.zeros(1, int)
    for first in range(0, len(live), _ELEMENTS_A_CALL):
        rows = live[first : first + _ELEMENTS_A_CALL]
        chunk = jax.tree.map(operator.itemgetter(pad_rows(rows, _ELEMENTS_A_CALL)), elements)
        for currents in jax.tree.leaves(chunk[2:4]):
            currents[len(rows) :] = 0
        yield chunk if np.any(chunk.magnetic) else chunk._replace(magnetic=None)


@filter_program
def _received_rows(rows: tuple, elements: Any, frame: Any, wavelength: Any, response: Any) -> Array:
    return received_from(elements, frame, wavelength, rows[0], response, rows[1])


@jax.jit
def weighted_elements(elements: CurrentElements, weights: Float[Any, " bodies"]) -> CurrentElements:
    factor = weights[elements.owner][:, None, None]
    electric, magnetic = jax.tree.map(lambda c: c * factor, (elements.electric, elements.magnetic))
    return elements._replace(electric=electric, magnetic=magnetic)


class ElementCurrents(SurfaceCurrents):
    """Currents that are stored as `CurrentElements`, as most solvers give them."""

    stored: CurrentElements

    @classmethod
    def of_nothing(cls, scene: Scene, source: Source) -> "ElementCurrents":
        """No current at all."""
        zeros = np.zeros((1, int(np.prod(source.shape)), 3))
        place = source.centre[None] + 1 if isinstance(source, AntennaSource) else zeros[:, 0]
        parts = as_real(place), as_real([0.0]), as_real(zeros) + 0j, None, jnp.zeros(1, int)
        return ElementCurrents(scene, source, CurrentElements(*parts))

    def elements(self) -> CurrentElements:
        return self.stored

    def weighted(self, weights: Float[Any, " bodies"]) -> Self:
        return dataclasses.replace(self, stored=weighted_elements(self.stored, as_real(weights)))
