"""A body's mesh and factors. They do not depend on its pose, and so are kept for its next one."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.sharding import Mesh
from jaxtyping import Array

from jaxant._errors import InputError
from jaxant.core._internal import (
    Kept,
    array_module,
    as_real,
    digest,
    filter_program,
    is_traced,
    known,
)
from jaxant.optimize._internal import progress_bar
from jaxant.scatter._ground import FreeSpace
from jaxant.scatter._scene import MAX_DEPTH, Scene, require_above_ground
from jaxant.scatter._shapes import Scatterer, at_origin
from jaxant.scatter.solvers.moments._basis import Cells, local_count
from jaxant.scatter.solvers.moments._body_mesh import (
    CONTACT,
    BodyMesh,
    Outline,
    Shape,
    mesh_of,
    outline_of,
    shape_of,
)
from jaxant.scatter.solvers.moments._placed import MeshPose
from jaxant.scatter.solvers.moments._system import factorized
from jaxant.scatter.solvers.moments._tiled_matrix import TiledMatrices

# For estimates of memory: whole tiles over exact size, near pairs to a cell, and a strip of rows.
_PADDING, _NEIGHBOURS, _STRIP_BYTES = 1.2, 16, 4e8
_OUTLINES_KEPT = 4096


class Cost(NamedTuple):
    """What the method of moments needs for one body.

    Attributes:
        unknowns: over the whole body.
        seconds: on two cores of a desktop computer, without compiling.
        stored, working: bytes that its factors keep, and that it needs besides while it is solved.
    """

    unknowns: int
    seconds: float
    stored: float
    working: float


class PlannedBody(NamedTuple):
    """One body of a scene. `shape` is differentiable, and `outline` is None if it is all buried."""

    label: str
    key: str
    shape: Shape
    outline: Outline | None

    @property
    def cost(self) -> Cost:
        if self.outline is None:
            return Cost(0, 0.0, 0.0, 0.0)
        division, classes = self.outline.division, self.outline.classes
        size = 2 * self.shape.surface.nodes.dtype.itemsize
        halves = 1 if self.shape.impedance is None else 2
        seconds = halves * division.seconds(2 ** len(self.outline.planes), classes) / 2
        stored = _PADDING * halves * classes * size * division.unknowns**2 / 2
        near = _NEIGHBOURS * division.patches * size * local_count(division.order) ** 2
        return Cost(round(classes * division.unknowns), seconds, stored, near + _STRIP_BYTES)


class SolvedBody(NamedTuple):
    mesh: BodyMesh
    factors: TiledMatrices


_outlines, _solved = Kept(), Kept()
cells_of: Callable[[BodyMesh, Shape], Cells] = filter_program(BodyMesh.cells)


def pose_of(body: Scatterer, ground: Any) -> MeshPose:
    """Over a ground the base's height belongs to the mesh, and not to the pose."""
    base = array_module(body.base).asarray(body.base)
    origin = base if isinstance(ground, FreeSpace) else base * np.array([1, 1, 0], base.dtype)
    return MeshPose(as_real(origin), as_real(getattr(body, "heading_deg", 0.0)))


def planned(scene: Scene, index: int, wavelength: Array, accuracy: float) -> PlannedBody:
    body, label, ground = (
        scene.bodies[index],
        scene.label(index),
        not isinstance(scene.ground, FreeSpace),
    )
    own, lift = at_origin(body), body.base[2] if ground else as_real(0.0)
    key = digest(own, lift, wavelength, ground, accuracy, type(body).__qualname__)
    if key is None:
        raise InputError(
            "the method of moments meshes a body from its size, which is unknown under jit and"
            " vmap; use grad without them, or Moments().for_poses(...) if bodies only move"
        )
    if body.hole:
        raise InputError(
            f"{label} is a hole, which only physical optics can subtract; draw the"
            " opening in the body"
        )
    values: tuple[Any, Any, Any] = jax.tree.map(known, (own, lift, wavelength))

    def plan() -> tuple[bool, Shape, Outline | None]:
        shape, grounded = jax.device_get(shape_of(*values, False)), False
        lowest = shape.surface.nodes[shape.surface.weight != 0][..., 2].min(initial=np.inf)
        if ground and lowest < CONTACT:
            allowed = min(MAX_DEPTH, 0.2 * float(values[2]))
            require_above_ground(scene, np.array([lowest * values[2]]), np.array([index]), allowed)
            shape, grounded = jax.device_get(shape_of(*values, True)), True
        try:
            return grounded, shape, outline_of(shape, ground, float(values[2]), accuracy)
        except InputError as error:
            raise InputError(f"{label}: {error}") from error

    grounded, shape, outline = _outlines.get(key, plan, 1, _OUTLINES_KEPT)
    # Lifting a body would break its contact with the ground, which has no derivative.
    given = own, values[1] if grounded else lift, wavelength
    if is_traced(given):
        shape = shape_of(*given, grounded)
    return PlannedBody(label, key, shape, outline)


def solved(body: PlannedBody, memory: float, progress: bool, devices: Mesh | None) -> SolvedBody:
    """Filled and factorized, unless it has been already. All that is kept stays within `memory`."""

    def solve() -> SolvedBody:
        assert body.outline is not None
        shape = jax.tree.map(known, body.shape)
        mesh = mesh_of(shape, body.outline)
        note = f"{np.count_nonzero(mesh.sign[..., 0]):,} unknowns"
        with progress_bar(progress and f"Solving {body.label}", 100) as show:
            cells = cells_of(mesh, shape)
            factors = factorized(mesh, cells, devices, lambda done: show(int(100 * done), note))
        return SolvedBody(jax.tree.map(jnp.asarray, mesh), factors)

    return _solved.get(body.key, solve, body.cost.stored, memory - body.cost.working)
