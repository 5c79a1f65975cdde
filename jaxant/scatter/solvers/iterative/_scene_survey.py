"""What kind of body each one is, how large, and how strongly it is illuminated. On the host."""

import itertools
from typing import Any, NamedTuple

import equinox as eqx
import jax
import numpy as np
from jaxtyping import Array, Float, Int
from scipy.spatial import KDTree

from jaxant.core._internal import as_real, join_rows, pad_rows
from jaxant.scatter._gather import gather_patches
from jaxant.scatter._ground import FreeSpace, standing
from jaxant.scatter._plates import components
from jaxant.scatter._scene import Scene, require_above_ground
from jaxant.scatter._sources import Source
from jaxant.scatter._surface import patch_points, side_lengths
from jaxant.scatter._waves import Wave
from jaxant.scatter.solvers.iterative._graded_nodes import (
    CHUNK,
    NodeRule,
    node_rule,
    nodes_of,
    side_counts,
)
from jaxant.scatter.solvers.iterative._whole_faces import face_joins, whole_faces
from jaxant.scatter.solvers.moments._absorbers import winding_numbers

# In wavelengths: surfaces nearer than the first are in contact, and bodies whose nodes are nearer
# than the second are solved as one.
_CONTACT, _TOUCHING = 0.05, 0.6
_SEAM = 0.005  # wavelengths, which is more than the rounding of a corner
_MOST_PROBES = 64


@eqx.filter_jit
def incident_waves(source: Source, ground: Any, points: Float[Array, "m 3"]) -> list[Wave]:
    return source.waves(ground, points)


class SurveyedBody(NamedTuple):
    """One body, with lengths in wavelengths and z from the ground.

    Attributes:
        indices: of its patches in the scene's, less any floor that lies on the ground.
        shell: the nodes of those patches, and then those of their images in the ground.
        closed: whether it has an inside all over.
        sheet: whether most of it is one surface that can be illuminated from either side.
    """

    indices: Int[np.ndarray, " patches"]
    shell: Float[np.ndarray, "_ 5 5 3"]
    closed: bool
    sheet: bool
    convex: bool

    @property
    def patches(self) -> Float[np.ndarray, "patches 5 5 3"]:
        return self.shell[: len(self.indices)]

    @property
    def node_count(self) -> int:
        return int(side_counts(self.patches).prod(axis=1).sum())

    @property
    def box(self) -> Float[np.ndarray, "2 3"]:
        return np.array([end(self.patches, axis=(0, 1, 2)) for end in (np.min, np.max)])

    def holds(self, points: Float[np.ndarray, "m 3"]) -> np.ndarray:
        """Which points lie inside it, if it is closed."""
        normals, middles = _vector_areas(self.shell), self.shell[:, 2, 2]
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        bulge = np.einsum("pijx,px->pij", self.shell - middles[:, None, None], normals)
        if self.convex and np.abs(bulge).max() < _SEAM:
            # For a box this is a hundred times as fast.
            return (points @ normals.T < np.sum(middles * normals, axis=1)).all(axis=1)
        return winding_numbers(self.shell, points) > 0.5


def _vector_areas(patches: Float[np.ndarray, "n 5 5 3"]) -> Float[np.ndarray, "n 3"]:
    middle = np.full((len(patches), 1), 0.5)
    return np.cross(*patch_points(patches, middle, middle)[1:])[:, 0, 0]


def _classified(indices: np.ndarray, patches: np.ndarray, grounded: bool) -> SurveyedBody:
    shell = np.concatenate([patches, patches[:, ::-1] * [1, 1, -1]]) if grounded else patches
    count = min(len(patches), _MOST_PROBES, 2 + 20_000 // len(patches))
    probed = patches[np.linspace(0, len(patches) - 1, count).astype(int)]
    middles, normals = probed[:, 2, 2], _vector_areas(probed)
    areas = np.linalg.norm(normals, axis=1)
    normals /= areas[:, None]
    step = normals * np.minimum(0.01 * side_lengths(probed).min(axis=1), _CONTACT)[:, None]
    behind, ahead = (winding_numbers(shell, middles + side * step) for side in (-1, 1))
    closed = np.average(behind > 0.9, weights=areas) > 0.99
    sheet = np.average((behind <= 0.9) & (behind - ahead > 0.5), weights=areas) > 0.5
    heights = shell[:, ::2, ::2].reshape(-1, 3) @ normals.T - np.sum(middles * normals, axis=1)
    return SurveyedBody(indices, shell, bool(closed), bool(sheet), bool(heights.max() < _CONTACT))


class SceneSurvey:
    """The bodies of a scene under a source. Holes and what lies flat on the ground are left out.

    Attributes:
        bodies: by their indices in the scene.
        joins: of the scene's patches into `whole_faces`.
        illumination: the mean incident H on each, with each excitation counted alike.
        area: of each, in square wavelengths.
        share: an estimate of each one's multipath, against the greatest.
        needs: as `Solver.for_needs` takes them, or empty.
    """

    def __init__(self, scene: Scene, source: Source, needs: np.ndarray) -> None:
        self.needs = needs
        self.scene, self.source, self.wavelength = scene, source, float(source.wavelength)
        self.grounded = not isinstance(scene.ground, FreeSpace)
        patches = jax.device_get(gather_patches(scene.bodies, None))
        require_above_ground(scene, patches.lowest, patches.owner)
        nodes = patches.nodes.astype(float) / self.wavelength
        kept = (patches.weight > 0) & (np.linalg.norm(_vector_areas(nodes), axis=1) > 1e-8)
        if self.grounded:
            kept &= nodes[..., 2].max(axis=(1, 2)) > _CONTACT
        self.joins, kept = face_joins(patches, kept, _SEAM * self.wavelength)
        self.patches = jax.device_get(whole_faces(patches, self.joins))
        nodes = self.patches.nodes.astype(float) / self.wavelength
        self.bodies: dict[int, SurveyedBody] = {}
        for index in np.unique(patches.owner[kept]).tolist():
            own = np.flatnonzero(kept & (patches.owner == index))
            self.bodies[index] = _classified(own, nodes[own], self.grounded)
        self.area, self.illumination = np.zeros((2, len(scene.bodies)))
        if kept.any():
            self._illuminate(source, nodes[kept], patches.owner[kept])
        strength = self.area * self.illumination
        self.share = strength / max(strength.max(), np.finfo(float).tiny)

    def rank_by(self, needs: np.ndarray) -> None:
        """Take these for the shares. `area` becomes the multipath for a unit of illumination."""
        self.share = needs / max(needs.max(), np.finfo(float).tiny)
        self.area = self.share / np.maximum(self.illumination, 1e-6)

    def _illuminate(self, source: Source, patches: np.ndarray, owner: np.ndarray) -> None:
        ground, count = self.scene.ground, len(self.area)
        points = self.wavelength * patches[:, 1::2, 1::2].reshape(-1, 3)
        padded = pad_rows(points, len(points) + -len(points) % CHUNK).reshape(-1, CHUNK, 3)
        waves = [incident_waves(source, ground, standing(ground, as_real(each))) for each in padded]
        field = np.concatenate([sum(np.asarray(wave.magnetic) for wave in each) for each in waves])
        size = np.linalg.norm(field[: len(points)], axis=-1).astype(float)
        size = np.nan_to_num(size / np.maximum(size.max(axis=0), np.finfo(float).tiny))
        areas = np.linalg.norm(_vector_areas(patches), axis=1)
        self.area = np.bincount(owner, areas, count)
        light = np.bincount(owner, areas * size.reshape(len(patches), -1).mean(axis=1), count)
        self.illumination = light / np.maximum(self.area, np.finfo(float).tiny)

    def _places(self, rule: NodeRule) -> tuple[np.ndarray, ...]:
        """The positions, normals and cell corners of the nodes, in wavelengths."""
        parts = join_rows(jax.device_get([nodes_of(self.patches, each) for each in rule.chunks()]))
        scaled = parts.positions / self.wavelength, parts.normals, parts.corners / self.wavelength
        return tuple(part[: len(rule.live)].astype(float) for part in scaled)

    def touching_groups(self, chosen: list[int]) -> list[tuple[list[int], NodeRule, tuple]]:
        """Those bodies in groups that touch, each with its exposed nodes and their `_places`."""
        bodies = [self.bodies[index] for index in chosen]
        rules = [node_rule(b.indices, side_counts(b.patches), b.sheet) for b in bodies]
        places = list(map(self._places, rules))
        low, high = np.array([body.box for body in bodies]).swapaxes(0, 1)
        meet = (low[:, None] - high[None] < _TOUCHING).all(axis=-1)
        links = []
        for pair in np.argwhere(np.triu(meet & meet.T, 1)):
            # Of two surfaces that coincide, the later body's is left out.
            sides = zip(itertools.permutations(pair), ([1], [1, -1]), strict=True)
            for (own, other), offsets in sides if all(bodies[i].closed for i in pair) else ():
                points, normals, _ = places[own]
                within = (points > low[other] - _TOUCHING) & (points < high[other] + _TOUCHING)
                within = np.flatnonzero(within.all(axis=1) & rules[own].live)
                for offset in offsets:
                    probes = points[within] + offset * _CONTACT * normals[within]
                    rules[own].live[within] &= ~bodies[other].holds(probes)
            tree = KDTree(places[pair[0]][0])
            if tree.query(places[pair[1]][0], distance_upper_bound=_TOUCHING)[0].min() < np.inf:
                links.append(pair)
        labels, groups = components(len(chosen), *np.array(links, int).reshape(-1, 2).T), []
        for members in (np.flatnonzero(labels == label) for label in np.unique(labels)):
            rule, own = join_rows([(rules[i], places[i]) for i in members])
            exposed = tuple(part[rule.live] for part in own)
            groups.append(([chosen[i] for i in members], rule.take(rule.live), exposed))
        return groups
