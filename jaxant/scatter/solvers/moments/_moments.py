"""The method of moments: the surface integral equation of `_far`, on the functions of `_basis`."""

import dataclasses
import itertools
from pathlib import Path
from typing import Any, ClassVar, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax.sharding import Mesh
from jaxtyping import Array, Float
from scipy.spatial import KDTree

from jaxant._errors import InputError
from jaxant.core._internal import Kept, as_mesh, as_real, digest, filter_program, is_traced, known
from jaxant.scatter._gather import gather_patches
from jaxant.scatter._ground import FreeSpace, Ground, is_metal
from jaxant.scatter._radiation import CurrentElements, far_electric_field
from jaxant.scatter._scene import Scene
from jaxant.scatter._solver import Finding, Solver
from jaxant.scatter._sources import AntennaSource, Source
from jaxant.scatter._surface import patch_points, side_lengths
from jaxant.scatter._surface_currents import ElementCurrents, SurfaceCurrents, weighted_elements
from jaxant.scatter.solvers.moments._absorbers import winding_numbers
from jaxant.scatter.solvers.moments._basis import Cells
from jaxant.scatter.solvers.moments._body_mesh import mesh_of
from jaxant.scatter.solvers.moments._interaction import MAX_STEPS, coupled
from jaxant.scatter.solvers.moments._placed import MeshPose, PlacedBody, joined_elements
from jaxant.scatter.solvers.moments._response import (
    MovableBody,
    PosedMoments,
    compress,
    read_response,
    size_numbers,
    write_response,
)
from jaxant.scatter.solvers.moments._solved_body import (
    Cost,
    PlannedBody,
    SolvedBody,
    cells_of,
    planned,
    pose_of,
    solved,
)
from jaxant.scatter.solvers.moments._system import solve_system

MAX_BODIES = 16
# Bodies reach each other through their Gauss points, which must be this many wavelengths apart.
LEAST_GAP = 0.25
_CURE = 'use solver="auto", a larger number for accuracy, or Moments(memory_gb=...)'
_SOLUTION_BYTES, _MOVABLE_KEPT = 5e8, 8

_solutions, _movable = Kept(), Kept()


class MomentCurrents(ElementCurrents):
    """Full-wave currents, and those that a mesh of one order less gives."""

    lower: CurrentElements

    def weighted(self, weights: Float[Any, " bodies"]) -> Self:
        stored, lower = (weighted_elements(e, as_real(weights)) for e in (self.stored, self.lower))
        return dataclasses.replace(self, stored=stored, lower=lower)

    def coarser(self) -> SurfaceCurrents:
        return ElementCurrents(self.scene, self.source, self.lower)


_place, _excited = filter_program(PlacedBody.of), filter_program(PlacedBody.excited)
_elements, _joined = filter_program(PlacedBody.elements), filter_program(joined_elements)


def _currents(
    bodies: list[tuple[SolvedBody, Cells, MeshPose, Array]],
    ground: Any,
    source: Source,
    tolerance: float,
) -> tuple[CurrentElements, CurrentElements, Any]:
    """The currents, those of one order less, and the residual of the coupling.

    Each step is compiled by itself, so that bodies of one shape share their programs.
    """
    placed = [_place(body.mesh, cells, pose) for body, cells, pose, _ in bodies]
    right, residual = [_excited(each, ground, source) for each in placed], 0.0

    def solve(index: int, right: Array) -> Array:
        body, cells, *_ = bodies[index]
        return solve_system(*body, cells, right)

    def elements(vectors: list[Array]) -> CurrentElements:
        each = zip(placed, vectors, bodies, strict=True)
        return _joined([_elements(p, x, ground, source.wavelength, b[3]) for p, x, b in each])

    if len(bodies) > 1:
        setting = source.wavelength, not isinstance(ground, FreeSpace)
        traced = is_traced(right, bodies, ground, source)
        right, residual = coupled(placed, solve, right, setting, tolerance, traced)
    each = zip(bodies, jax.lax.stop_gradient(right), strict=True)
    lower = [body.factors.solve(b, body.mesh.lower) for (body, *_), b in each]
    fine = [solve(*pair) for pair in enumerate(right)]
    return elements(fine), jax.lax.stop_gradient(elements(lower)), residual


def _range(source: Source, pose: MeshPose) -> float:
    """From an antenna to a body, or 0 if it is not known."""
    offset = known(pose.origin - source.centre) if isinstance(source, AntennaSource) else None
    return 0.0 if offset is None else float(np.linalg.norm(offset))


def close_pairs(scene: Scene, wavelength: float) -> list[tuple[int, int]]:
    """The bodies that overlap, or are less than `LEAST_GAP` apart. On the host."""
    patches = jax.device_get(gather_patches(jax.tree.map(known, scene.bodies), None))
    nodes = [
        patches.nodes[(patches.owner == index) & (patches.weight != 0)].astype(float) / wavelength
        for index in range(len(scene.bodies))
    ]
    low, high = (
        np.array([end(each, axis=(0, 1, 2)) for each in nodes]) for end in (np.min, np.max)
    )
    boxes_meet = (low[:, None] - high[None] < LEAST_GAP).all(axis=-1)

    def samples(own: np.ndarray) -> np.ndarray:
        counts = np.ceil(side_lengths(own) / (LEAST_GAP / 2)).astype(int).clip(1, 400) + 1
        grids = (
            patch_points(p, *(np.linspace(0, 1, n) for n in c))[0]
            for p, c in zip(own, counts, strict=True)
        )
        return np.concatenate([grid.reshape(-1, 3) for grid in grids])

    def meet(first: np.ndarray, second: np.ndarray) -> bool:
        gaps = KDTree(samples(first)).query(samples(second), distance_upper_bound=LEAST_GAP)[0]
        pairs = itertools.permutations((first, second))
        return bool(
            np.isfinite(gaps).any()
            or any(abs(winding_numbers(a, b[:1, 2, 2])) > 0.7 for a, b in pairs)
        )

    pairs = np.argwhere(np.triu(boxes_meet & boxes_meet.T, 1)).tolist()
    return [(first, second) for first, second in pairs if meet(nodes[first], nodes[second])]


@filter_program
def _far_change(currents: tuple[CurrentElements, ...], ground: Any, wavelength: Array) -> Array:
    """How far the second far field is from the first, as a root mean square over directions."""
    turns, rise = np.arange(128) * np.pi * (3 - 5**0.5), (np.arange(128) + 0.5) / 128
    rise = 2 * rise - 1 if isinstance(ground, FreeSpace) else rise**2
    level = np.sqrt(1 - rise**2)
    rays = as_real(np.column_stack([level * np.cos(turns), level * np.sin(turns), rise]))
    fine, coarse = (far_electric_field(each, ground, wavelength, rays) for each in currents)
    return jnp.linalg.norm((fine - coarse).ravel()) / (jnp.linalg.norm(fine.ravel()) + 1e-30)


class Moments(Solver):
    """The full-wave solution, with all coupling between bodies. A `Wall` is a sheet with two sides.

    It meshes each body to `accuracy`, and keeps its factors, so that a new pose or a new source
    needs no new matrix. It works under `grad`; for `jit` and `vmap`, see `for_poses`.

    Attributes:
        memory_gb: the most that the factors and their making may take. A larger job is refused.
        folder: where to keep the compressed responses of `for_poses` between runs.
        progress: show a bar in a terminal or a notebook while a large body is solved.
        devices: a count or a JAX mesh of devices that share the fill of each matrix.

    >>> import jaxant as ja
    >>> ball = ja.scatter.Scene([ja.scatter.Sphere([0, 0, 0], 1.0)], ja.scatter.FreeSpace())
    >>> round(float(ja.scatter.rcs(ball, 100e6, 90, 0, solver="moments")), 2)
    2.86
    """

    name: ClassVar[str] = "moments"

    memory_gb: float = eqx.field(static=True, default=12.0, kw_only=True)
    folder: str | Path | None = eqx.field(static=True, default=None, kw_only=True)
    progress: bool = eqx.field(static=True, default=True, kw_only=True)
    devices: Mesh | int | None = eqx.field(static=True, default=None, kw_only=True)

    def plans(self, scene: Scene, source: Source) -> list[PlannedBody]:
        return [
            planned(scene, i, source.wavelength, self.accuracy) for i in range(len(scene.bodies))
        ]

    def costs(self, scene: Scene, source: Source) -> list[Cost]:
        """Each body's `unknowns`, `seconds`, and `stored` and `working` bytes, without solving."""
        return [plan.cost for plan in self.plans(scene, source)]

    def require_room(self, plans: list[PlannedBody]) -> None:
        costs = {plan.key: plan.cost for plan in plans}.values()
        need = (sum(cost.stored for cost in costs) + max(cost.working for cost in costs)) / 1e9
        if need > self.memory_gb:
            largest = max(plans, key=lambda plan: plan.cost.stored)
            raise InputError(
                f"the method of moments needs {need:,.0f} GB here, past its limit of"
                f" {self.memory_gb:g} GB; {largest.label} has {largest.cost.unknowns:,} unknowns;"
                f" {_CURE}"
            )

    def solved(self, plan: PlannedBody) -> SolvedBody:
        return solved(plan, 1e9 * self.memory_gb, self.progress, as_mesh(self.devices))

    def solve(self, scene: Scene, source: Source) -> SurfaceCurrents:
        if len(scene.bodies) > MAX_BODIES:
            raise InputError(
                f"{len(scene.bodies):,} bodies is past the limit of {MAX_BODIES} for the method of"
                ' moments; use solver="auto"'
            )
        plans = self.plans(scene, source)
        self.require_room(plans)
        if is_traced(scene, source):
            return self._solution(scene, source, plans)
        # An ILS job solves one scene for each leg and each check.
        size = 100.0 * sum(plan.cost.unknowns for plan in plans) * np.prod(source.shape)
        key = str(digest(scene, source, self.accuracy))
        return _solutions.get(
            key, lambda: self._solution(scene, source, plans), size, _SOLUTION_BYTES
        )

    def _solution(self, scene: Scene, source: Source, plans: list[PlannedBody]) -> SurfaceCurrents:
        wavelength = float(known(source.wavelength))  # pyright: ignore[reportArgumentType]
        for first, second in close_pairs(scene, wavelength) if len(plans) > 1 else ():
            raise InputError(
                f"{scene.label(first)} and {scene.label(second)} touch or are under"
                f" {LEAST_GAP * wavelength:.2g} m apart, too near for the method of moments; draw"
                ' them as one footprint or mesh, or use solver="auto"'
            )
        bodies = []
        for index, plan in enumerate(plans):
            if plan.outline is not None:
                body, pose = self.solved(plan), pose_of(scene.bodies[index], scene.ground)
                bodies.append((body, cells_of(body.mesh, plan.shape), pose, np.int32(index)))
        if not bodies:
            return ElementCurrents.of_nothing(scene, source)
        bodies.sort(key=lambda each: _range(source, each[2]))
        tolerance = max(self.accuracy / 20, 100 * float(jnp.finfo(source.frequency.dtype).eps))
        fine, lower, residual = _currents(bodies, scene.ground, source, tolerance)
        if (left := known(residual)) is None:
            fine = fine._replace(
                electric=jnp.where(residual <= 10 * tolerance, fine.electric, np.nan)
            )
        elif not left <= 10 * tolerance:
            raise InputError(
                f"the fields between the bodies did not converge: {float(left):.1%} is left after"
                f" {MAX_STEPS} steps; draw those that face each other closely as one mesh"
            )
        return MomentCurrents(scene, source, fine, lower)

    def _movable(self, scene: Scene, source: AntennaSource, plan: PlannedBody, index: int) -> Any:
        if plan.outline is None:
            raise InputError(f"{plan.label} lies flat on the ground, and so scatters nothing")
        self.require_room([plan])
        outline, top = plan.outline, 1.5 * float(np.asarray(source.positions)[:, 2].max())
        key = str(digest(plan.key, scene.ground, round(top, 2)))

        def make() -> MovableBody:
            path = None if self.folder is None else Path(self.folder) / f"{key}.npz"
            mesh = jax.tree.map(jnp.asarray, mesh_of(plan.shape, outline))
            cells, response = cells_of(mesh, plan.shape), path and read_response(path)
            if not response or response.currents.shape[:2] != mesh.sign.shape[:2]:
                setting = scene.ground, source.frequency, top, max(self.accuracy / 3, 1e-3)
                response = compress(self.solved(plan), cells, *setting)
                if path:
                    write_response(response, path)
            sizes = size_numbers(scene.bodies[index], scene.ground)
            return MovableBody(mesh, cells, response, sizes, source.frequency)

        return _movable.get(key, make, 1, _MOVABLE_KEPT)

    def for_poses(self, scene: Scene, source: Source, moving: int | None = None) -> Solver:
        """A solver for `jit`, `vmap` and `grad`, while the first `moving` bodies move and turn.

        Each body's response to a low, horizontally polarized antenna is compressed, so that a new
        pose needs no new solution. It leaves out the coupling between bodies.
        """
        if not isinstance(source, AntennaSource):
            raise InputError("bodies can be moved under jit only where the source is an antenna")
        scene = Scene(scene.bodies[:moving], scene.ground)
        plans = enumerate(self.plans(scene, source))
        return PosedMoments([self._movable(scene, source, plan, index) for index, plan in plans])

    def validity(self, currents: SurfaceCurrents) -> list[Finding]:
        scene, source, findings = currents.scene, currents.source, []
        if isinstance(currents, MomentCurrents):
            both = currents.stored, currents.lower
            change = float(_far_change(both, scene.ground, source.wavelength))
            if not change <= max(10 * self.accuracy, 0.05):
                changes = np.abs(np.asarray(both[0].electric - both[1].electric)).sum(axis=(1, 2))
                text = (
                    f"a mesh of one order less changes the scattered field by {change:.0%}, so the"
                    " method of moments has not converged; use a smaller number for accuracy"
                )
                findings.append(Finding(int(np.bincount(both[0].owner, changes).argmax()), text))
        level = getattr(source, "polarization", None)
        if (
            isinstance(scene.ground, Ground)
            and not is_metal(scene.ground)
            and not (isinstance(level, str) and level == "phi")
        ):
            text = (
                "the ground is taken as metal for the waves that pass between parts of the bodies,"
                " which is right only for horizontal polarization near grazing"
            )
            findings.append(Finding(0, text))
        return findings
