"""Groups of bodies that illuminate each other, solved in rounds.

The first round follows the wave. Each group is solved under the source and the fields of those
before it, whose currents radiate its shadow. Each later round passes on only what has changed, and
so adds a bounce. The method of moments takes a bounce in full. For other groups it drives the
currents of physical optics, on the side that faces the group that it comes from.
"""

import dataclasses
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxant.core._internal import as_real, bucket, is_traced, join_rows, known
from jaxant.scatter._gather import gather_patches
from jaxant.scatter._radiation import CurrentElements
from jaxant.scatter._scene import Scene
from jaxant.scatter._solver import Finding, Solver
from jaxant.scatter._sources import Source
from jaxant.scatter._waves import Wave
from jaxant.scatter.solvers.iterative._edge_correction import (
    corrected_currents,
    padded_count,
)
from jaxant.scatter.solvers.iterative._graded_nodes import CHUNK, nodes_of
from jaxant.scatter.solvers.iterative._node_fields import (
    CoupledSource,
    Moment,
    carrying,
    closed_surface,
    middle_of,
    padded_elements,
    tangent_moments,
    waves_of,
    with_fields_of,
)
from jaxant.scatter.solvers.iterative._scene_survey import incident_waves
from jaxant.scatter.solvers.iterative._spending import (
    CORRECTED,
    MOMENTS,
    BodyGroup,
    GroupLink,
    MethodPlan,
    Schedule,
)
from jaxant.scatter.solvers.iterative._whole_faces import whole_faces
from jaxant.scatter.solvers.moments._placed import joined_elements

MAX_ROUNDS = 8
_ROUNDS_UNDER_JIT = 3
_COLUMNS_AT_ONCE = 4


@jax.jit
def _added(first: Any, second: Any, sign: float = 1.0) -> Any:
    return jax.tree.map(lambda a, b: a + sign * b, first, second)


def _host_size(chunks: list[Moment]) -> np.ndarray | None:
    """Σ |J| + |M| in each column, or None under `jit`."""
    parts = [known(part) for part in jax.tree.leaves(chunks)]
    if any(part is None for part in parts):
        return None
    return sum(np.linalg.norm(part, axis=-1).sum(axis=0) for part in parts)  # pyright: ignore


class _Arrival(NamedTuple):
    """Currents of another group that a group has not yet answered."""

    link: GroupLink
    middle: Float[Array, "3"]
    chunks: list[CurrentElements]


class Rounds:
    """The solution of one plan for one direction of the wave.

    Attributes:
        residuals: of each group whose edges were corrected.
        changes: of each group's currents by what is yet to reach it, against the greatest currents.
        findings: of the method of moments.
    """

    def __init__(
        self,
        plan: MethodPlan,
        schedule: Schedule,
        scene: Scene,
        source: Source,
        accuracy: float,
        moments: Solver,
    ) -> None:
        self.groups, self.scene, self.source = plan.groups, scene, source
        self.accuracy, self.moments_solver = accuracy, moments
        self.residuals: dict[int, Array] = {}
        self.findings: list[Finding] = []
        self.changes: dict[int, float] = {}
        self._chunks: dict[int, list[CurrentElements]] = {}
        self._answered: dict[GroupLink, list[Moment]] = {}
        patches = whole_faces(gather_patches(scene.bodies, scene.ground), plan.joins)
        self._nodes = {
            index: [nodes_of(patches, each) for each in group.rule.chunks()]
            for index, group in enumerate(self.groups)
            if group.rule is not None
        }
        self._run(schedule)

    def elements(self) -> CurrentElements:
        chunks = [chunk for index in sorted(self._chunks) for chunk in self._chunks[index]]
        # A join of hundreds would take seconds to compile.
        while len(chunks) > 1:
            chunks = [joined_elements(chunks[at : at + 8]) for at in range(0, len(chunks), 8)]
        return padded_elements(chunks[0], bucket(len(chunks[0].areas), 2 * CHUNK))

    def _moments_of(self, index: int) -> list[Moment]:
        return [(chunk.electric, chunk.magnetic) for chunk in self._chunks[index]]

    def _run(self, schedule: Schedule) -> None:
        incoming = {index: [] for index in schedule.order}
        for link in schedule.links:
            incoming[link.target].append(link)
        for index in schedule.order:
            self._chunks[index] = self._answer(index, self._arrivals(incoming[index]), True)
        sizes = [_host_size(self._moments_of(index)) for index in schedule.order]
        scale = None if sizes[0] is None else np.maximum(np.max(sizes, axis=0), 1e-30)  # pyright: ignore
        for _ in range(1, _ROUNDS_UNDER_JIT if scale is None else MAX_ROUNDS):
            self.changes = {}
            for index in schedule.order:
                if arrivals := self._arrivals(incoming[index], scale):
                    more = [each[2:4] for each in self._answer(index, arrivals, False)]
                    self._chunks[index] = [
                        carrying(chunk, _added(chunk[2:4], extra))
                        for chunk, extra in zip(self._chunks[index], more, strict=True)
                    ]
                    if scale is not None:
                        self.changes[index] = float(np.max(_host_size(more) / scale))
            if scale is not None and max(self.changes.values(), default=0) < self.accuracy:
                break

    def _arrivals(self, links: list[GroupLink], scale: np.ndarray | None = None) -> list[_Arrival]:
        """What has changed at the origins of the links. Given a `scale`, a small change waits."""
        arrivals = []
        for link in (link for link in links if link.origin in self._chunks):
            chunks, new = self._chunks[link.origin], self._moments_of(link.origin)
            if link in self._answered:
                new = [_added(*pair, -1.0) for pair in zip(new, self._answered[link], strict=True)]
            if scale is None or link.strength * np.max(_host_size(new) / scale) > self.accuracy / 3:
                self._answered[link] = self._moments_of(link.origin)
                changed = list(map(carrying, chunks, new))
                arrivals.append(_Arrival(link, middle_of(chunks), changed))
        return arrivals

    def _answer(self, index: int, arrivals: list[_Arrival], first: bool) -> list[CurrentElements]:
        """The currents that the arrivals drive on a group, and the source too the `first` time."""
        group, nodes = self.groups[index], self._nodes.get(index, [])
        if group.method == MOMENTS:
            return self._full_wave(group, arrivals, first)
        wavelength, incident, parts = self.source.wavelength, [], []
        if first:
            incident = [incident_waves(self.source, self.scene.ground, n.positions) for n in nodes]
        for arrival in arrivals:
            waves = [self._waves(arrival, each.positions, group) for each in nodes]
            if first and arrival.link.shadow:
                incident = [
                    list(map(with_fields_of, *pair)) for pair in zip(incident, waves, strict=True)
                ]
            else:
                parts.append(
                    [
                        tangent_moments(*p, wavelength, group.metal)
                        for p in zip(nodes, waves, strict=True)
                    ]
                )
        if first and group.method == CORRECTED:
            parts.append(self._corrected(index, incident))
        elif first:
            parts.append(
                [
                    tangent_moments(*p, wavelength, group.metal)
                    for p in zip(nodes, incident, strict=True)
                ]
            )
        total = parts[0]
        for part in parts[1:]:
            total = list(map(_added, total, part))
        return [
            CurrentElements(n.positions, n.areas, m[0], m[1], n.owner)
            for n, m in zip(nodes, total, strict=True)
        ]

    def _waves(self, arrival: _Arrival, points: Array, target: BodyGroup) -> list[Wave]:
        every = not (target.metal and self.groups[arrival.link.origin].metal)
        setting = arrival.middle, self.scene.ground, self.source.wavelength, points, every
        total = waves_of(arrival.chunks[0], *setting)
        for chunk in arrival.chunks[1:]:
            total = list(map(with_fields_of, total, waves_of(chunk, *setting)))
        return total

    def _corrected(self, index: int, incident: list[list[Wave]]) -> list[Moment]:
        group, chunks = self.groups[index], self._nodes[index]
        extra = padded_count(group.count) // CHUNK - len(chunks)
        filling = chunks[-1]._replace(areas=0 * chunks[-1].areas)
        nodes = join_rows([each._replace(materials=None) for each in chunks + extra * [filling]])
        fields = [sum(wave.magnetic for wave in waves) for waves in incident]
        magnetic, ray = jnp.concatenate(fields + extra * fields[-1:]), incident[0][0].ray[0, 0]
        surface = closed_surface(nodes, ray, group.near, self.scene.ground, self.source)
        solved = [
            corrected_currents(
                surface,
                magnetic[:, at : at + _COLUMNS_AT_ONCE],
                group.convex,
                edge_tolerance(self.accuracy),
            )
            for at in range(0, magnetic.shape[1], _COLUMNS_AT_ONCE)
        ]
        self.residuals[index] = jnp.stack([residual for _, residual in solved]).max()
        moments = jnp.concatenate([each for each, _ in solved], axis=1) * nodes.areas[:, None, None]
        return [(each, None) for each in jnp.split(moments, len(chunks) + extra)[: len(chunks)]]

    def _full_wave(
        self, group: BodyGroup, arrivals: list[_Arrival], first: bool
    ) -> list[CurrentElements]:
        scene = Scene([self.scene.bodies[body] for body in group.bodies], self.scene.ground)
        source = self.source
        if arrivals:
            others = joined_elements([chunk for arrival in arrivals for chunk in arrival.chunks])
            others = padded_elements(others, padded_count(len(others.areas)))
            source = CoupledSource(source.frequency, source, as_real(first), others)
        currents = self.moments_solver.solve(scene, source)
        elements = currents.elements()
        if first and not is_traced(elements):
            found = self.moments_solver.validity(dataclasses.replace(currents, source=self.source))
            self.findings += [each._replace(body=group.bodies[each.body]) for each in found]
        count = len(elements.areas)
        elements = elements._replace(owner=jnp.asarray(group.bodies, jnp.int32)[elements.owner])
        whole = padded_elements(elements, count + -count % CHUNK)
        return [
            jax.tree.map(lambda a, at=at: a[at : at + CHUNK], whole)
            for at in range(0, count, CHUNK)
        ]


def edge_tolerance(accuracy: float) -> float:
    """Near grazing the field is a small difference of large currents, so this is the tighter."""
    return max(accuracy / 6, 1e-5)
