"""Physical optics: each illuminated point carries the current of an infinite tangent plane.

It has two quadratures. Gauss rules on a body's `surface` give every field. Filon's rule on its
`faces` gives H_z at an ILS receiver with far fewer nodes.
"""

import dataclasses
from collections.abc import Callable
from typing import Any, ClassVar, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from jaxant._errors import InputError
from jaxant._process import PROCESS
from jaxant.core._internal import Program, array_module, is_traced, known, shard_rows, unoptimized
from jaxant.scatter._faces import LIT_TRANSITION, Faces, grazing_sine
from jaxant.scatter._gather import Patches, gather_faces, gather_patches
from jaxant.scatter._ground import FreeSpace
from jaxant.scatter._ground_frame import GroundFrame
from jaxant.scatter._radiation import CurrentElements
from jaxant.scatter._scene import Scene, require_above_ground
from jaxant.scatter._solver import Finding, Solver
from jaxant.scatter._sources import AntennaSource, Source
from jaxant.scatter._surface_currents import SurfaceCurrents
from jaxant.scatter._upright_field import GroundedArray, Receivers
from jaxant.scatter.solvers.optics._filon_nodes import node_counts
from jaxant.scatter.solvers.optics._filon_orders import FilonOrders, filon_orders
from jaxant.scatter.solvers.optics._filon_sum import MAX_NODES, scattered_field
from jaxant.scatter.solvers.optics._patch_currents import (
    MAX_PATCH_NODES,
    Orders,
    patch_elements,
    patch_node_counts,
    patch_orders,
    sum_over_patches,
)
from jaxant.scatter.solvers.optics._weak_faces import small_bodies, stale_walls, weak_faces

MAX_PAIRS = 1e11
_FEW_PAIRS = 1e6
# A dark wall keeps this share of the fade's width clear, so that rounding cannot light it.
_FADE_MARGIN = 0.1
# A round body always has a few facets in the fade; this share of its lit area may be.
_FADE_TOLERATED = 0.05

_small_scattered_field = unoptimized(scattered_field)


@Program
def _prepare(
    faces: Faces, source: AntennaSource, ground: Any, points: Array, accuracy: Any
) -> tuple:
    lowest = faces.base[:, 2] + jnp.minimum(faces.height * faces.up[:, 2], 0)
    frame = GroundFrame.under(source, ground)
    array, faces = GroundedArray.of(source, frame), frame.faces(faces)
    orders = filon_orders(faces, array, points, accuracy)
    return faces, orders, array, node_counts(faces, orders), jnp.where(faces.weight != 0, lowest, 0)


def _is_small(faces: Faces, orders: FilonOrders, points: int, moving: bool) -> bool:
    """Whether a brief command would wait longer for LLVM's optimizer than it gains by it."""
    if not PROCESS.is_brief or is_traced(faces, orders):
        return False
    faces, orders = jax.device_get((faces, orders))
    # A flight past several bodies is computed again for each, to share out the blame.
    repeated = moving and faces.owner.max() > 0
    return not repeated and points * node_counts(faces, orders).sum() <= _FEW_PAIRS


def _filon_rows(rows: tuple, faces: Faces, orders: FilonOrders, array: Any, response: Any) -> Array:
    points, motion = rows
    small = _is_small(faces, orders, len(points), motion is not None)
    field = _small_scattered_field if small else scattered_field
    return field(faces, orders, array, points, response, motion)


class OpticalCurrents(SurfaceCurrents):
    """The currents of physical optics. They are worked out block by block as they radiate.

    Attributes:
        faces: of the bodies, where the source is an antenna over a ground.
        weights: of each body.
    """

    faces: Faces | None
    accuracy: float = eqx.field(static=True)
    weights: Float[Any, " bodies"] | None = None

    def weighted(self, weights: Float[Any, " bodies"]) -> Self:
        xp = array_module(weights, self.faces, self.weights)
        weights = xp.asarray(weights, self.source.frequency.dtype)
        own = self if self.faces is None else self._scaled(weights[xp.asarray(self.faces.owner)])
        weights = weights if self.weights is None else weights * self.weights
        return dataclasses.replace(own, weights=weights)

    def _scaled(self, factor: Any) -> Self:
        assert self.faces is not None
        weight = array_module(self.faces, factor).asarray(self.faces.weight) * factor
        return dataclasses.replace(self, faces=self.faces.replace(weight=weight))

    def of_faces(self, faces: Any) -> Self:
        assert self.faces is not None
        return self._scaled(np.isin(np.arange(len(self.faces.weight)), faces))

    def idle_bodies(self) -> list[int]:
        if self.faces is None or not isinstance(self.source, AntennaSource):
            return []
        faces = jax.device_get(self.faces)
        lit = (grazing_sine(faces, np.mean(self.source.positions, axis=0)) > 0) & (
            faces.weight != 0
        )
        return np.setdiff1d(np.arange(len(self.scene.bodies)), faces.owner[lit]).tolist()

    def _require_size(self, counts: Any, owner: Any, most: float, limits: str) -> None:
        if not (total := float(np.sum(counts))) <= most:
            each = np.bincount(np.asarray(owner).clip(0), np.asarray(counts))
            raise InputError(
                f"physical optics needs {total:,.0f} nodes here, past {limits}; check the size of"
                f" {self.scene.label(int(each.argmax()))}, which takes"
                f" {each.max() / each.sum():.0%} of them, or use a larger number for accuracy"
            )

    def _patches(self) -> tuple[Patches, Orders]:
        patches = gather_patches(self.scene.bodies, self.scene.ground)
        if self.weights is not None:
            patches = patches._replace(
                weight=patches.weight * jnp.asarray(self.weights)[patches.owner]
            )
        orders = patch_orders(patches, self.scene.ground, self.source, self.accuracy)
        counts, lowest = known(patch_node_counts(orders)), known(patches.lowest)
        if counts is not None and lowest is not None:
            require_above_ground(self.scene, lowest, np.asarray(patches.owner))
            limit = f"the limit of {MAX_PATCH_NODES:,}"
            self._require_size(counts, patches.owner, MAX_PATCH_NODES, limit)
        return patches, orders

    def sum_over(self, kernel: Callable[..., Array], *args: Any) -> Array:
        return sum_over_patches(kernel, *self._patches(), (self.scene.ground, self.source), args)

    def elements(self) -> CurrentElements:
        patches, orders = self._patches()
        if (counts := known(patch_node_counts(orders))) is None:
            raise InputError("under jit or vmap the number of nodes is unknown; call this outside")
        return patch_elements(int(counts.sum()), patches, orders, (self.scene.ground, self.source))

    def filon_rule(self, points: Float[Array, "m 3"]) -> tuple[Faces, FilonOrders, GroundedArray]:
        """The faces in the source's frame, their checked orders, and the source there."""
        *rule, counts, lowest = _prepare(
            self.faces, self.source, self.scene.ground, points, self.accuracy
        )
        if not is_traced(counts, lowest):
            require_above_ground(self.scene, np.asarray(lowest), np.asarray(rule[0].owner))
            limits = (
                f"the limits of {MAX_NODES:,} nodes and {MAX_PAIRS:.0e} pairs with flight points"
            )
            most = min(MAX_NODES, MAX_PAIRS / len(points))
            self._require_size(np.asarray(counts), rule[0].owner, most, limits)
        return tuple(rule)  # pyright: ignore[reportReturnType]

    def received(self, receivers: Receivers) -> Complex[Array, "m sums columns"]:
        rows, rule = (receivers.points, receivers.motion), self.filon_rule(receivers.points)
        return shard_rows(_filon_rows, rows, *rule, receivers.response, mesh=receivers.devices)


class PhysicalOptics(Solver):
    """J = 2n × H on the illuminated side of each surface, with no shadowing and no second bounce.

    It is fast, and good for faces of many wavelengths that are illuminated well away from grazing.
    A `Wall` has one side.
    """

    name: ClassVar[str] = "physical-optics"
    independent: ClassVar[bool] = True

    def solve(self, scene: Scene, source: Source) -> OpticalCurrents:
        faces = None
        if isinstance(source, AntennaSource) and not isinstance(scene.ground, FreeSpace):
            centre = array_module(source).asarray(source.positions).mean(axis=0)
            faces = gather_faces(scene.bodies, centre)
        return OpticalCurrents(scene, source, faces, self.accuracy)

    def validity(self, currents: SurfaceCurrents) -> list[Finding]:
        faces, source = getattr(currents, "faces", None), currents.source
        if faces is None or not isinstance(source, AntennaSource):
            return small_bodies(currents.scene, float(source.wavelength))
        return [*weak_faces(currents.scene, faces, source), *stale_walls(currents.scene)]

    def is_smoothed(self, scene: Scene, source: Source) -> bool:
        """Whether the antenna illuminates a wall only in part.

        A wall fades in over the first quarter degree from grazing only so that the lit test has a
        gradient. A descent will use that fade to tune the wall's multipath, which no real wall
        allows.
        """
        faces = jax.device_get(self.solve(scene, source).faces)
        if faces is None or not isinstance(source, AntennaSource):
            return False
        sine = grazing_sine(faces, np.mean(source.positions, axis=0))
        area = _wall_areas(faces)
        fading = area[_from_fade(sine) < 0].sum()
        return bool(fading > _FADE_TOLERATED * area[sine > -_FADE_MARGIN * LIT_TRANSITION].sum())

    def smoothing_margins(self, scene: Scene, source: Source) -> Callable[[Any], np.ndarray]:
        faces: Any = jax.device_get(self.solve(scene, source).faces)
        area = _wall_areas(faces) * (faces.curvature == 0)
        large = area > _FADE_TOLERATED / 4 * area.sum()
        bases, normals = faces.base[large], np.cross(faces.along, faces.up)[large]

        def margins(places: Float[np.ndarray, "n 3"]) -> Float[np.ndarray, "n walls"]:
            rays = places[:, None] - bases
            return _from_fade(np.sum(rays * normals, axis=2) / np.linalg.norm(rays, axis=2)) - 1e-3

        return margins


def _wall_areas(faces: Any) -> np.ndarray:
    upright = np.abs(np.cross(faces.along, faces.up)[:, 2]) < 0.9
    return (faces.width + faces.top_width) * np.abs(faces.weight) * faces.height * upright


def _from_fade(sine: np.ndarray) -> np.ndarray:
    """How far a wall is outside the fade, in widths of the fade."""
    return np.abs(sine / LIT_TRANSITION - 0.5) - 0.5 - _FADE_MARGIN
