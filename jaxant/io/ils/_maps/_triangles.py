"""A model's triangles: turned to face outward, and gathered into flat patches."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Float, Int
from scipy.spatial import KDTree

from jaxant.scatter._internal import components

# How far a triangle may turn from its patch. A low antenna's shadow ends on upright faces, and
# physical optics is sensitive to where, so those are held closer.
_PATCH_DEG, _UPRIGHT_PATCH_DEG = 15.0, 1.0


class Skin(NamedTuple):
    """Triangles, with those across each one's edges (−1 for none), and whether its part is open."""

    triangles: Float[np.ndarray, "n 3 3"]
    corners: Int[np.ndarray, "n 3"]  # the index of each one's vertices
    neighbours: Int[np.ndarray, "n 3"]
    open: Bool[np.ndarray, " n"]
    turned: int


def area_vectors(triangles: Float[np.ndarray, "n 3 3"]) -> Float[np.ndarray, "n 3"]:
    return np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]) / 2


def _paired_edges(faces: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Edges (3 × triangle + side) that just two triangles share, and if their windings clash."""
    start, end = faces.ravel(), np.roll(faces, -1, axis=1).ravel()
    keys = np.minimum(start, end) * (faces.max() + 1) + np.maximum(start, end)
    order = np.argsort(keys)
    _, at, counts = np.unique(keys[order], return_index=True, return_counts=True)
    first, second = order[at[counts == 2]], order[at[counts == 2] + 1]
    return first, second, start[first] == start[second]


def without_cracks(
    points: Float[np.ndarray, "m 3"], faces: Int[np.ndarray, "n 3"], gap: float
) -> Int[np.ndarray, "_ 3"]:
    """The triangles, with corners on their rims that lie within `gap` m of each other made one."""
    paired = np.zeros(faces.size, bool)
    paired[np.concatenate(_paired_edges(faces)[:2])] = True
    rim = np.unique([faces.ravel()[~paired], np.roll(faces, -1, axis=1).ravel()[~paired]])
    distance, near = KDTree(points[rim]).query(points[rim], k=6, distance_upper_bound=gap)
    close = np.isfinite(distance)
    group = components(len(rim), np.nonzero(close)[0], np.asarray(near)[close])
    renamed = np.arange(len(points))
    renamed[rim] = rim[np.unique(group, return_index=True)[1]][group]
    faces = renamed[faces]
    return faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]


def outward_skin(points: Float[np.ndarray, "m 3"], faces: Int[np.ndarray, "n 3"]) -> Skin:
    """Wind each connected part of a mesh one way, such that it holds a positive volume.

    trimesh's own repair needs networkx, and visits the triangles one by one.
    """
    triangles, count = points[faces], len(faces)
    first, second, clash = _paired_edges(faces)
    neighbours = np.full(3 * count, -1)
    neighbours[first], neighbours[second] = second // 3, first // 3
    # Link the sides of triangles that continue each other: a part then has two, front and back.
    one, other = first // 3, second // 3
    links = np.r_[one, one + count], np.r_[other + count * clash, other + count * ~clash]
    front, back = components(2 * count, *links).reshape(2, count)
    part, turn = np.minimum(front, back), front > back
    # Counted from the middle of a part's floor, a building with no floor has its true volume.
    middle, floor = triangles.mean(axis=1), np.full(part.max() + 1, np.inf)
    np.minimum.at(floor, part, triangles[..., 2].min(axis=1))
    members = np.bincount(part)[part]
    foot = [np.bincount(part, middle[:, axis])[part] / members for axis in (0, 1)]
    volume = np.sum(area_vectors(triangles) * (middle - np.column_stack([*foot, floor[part]])), 1)
    turn ^= np.bincount(part, np.where(turn, -volume, volume))[part] < -1e-6
    faces = np.where(turn[:, None], faces[:, ::-1], faces)
    neighbours = neighbours.reshape(count, 3)
    is_open = np.bincount(part, (neighbours < 0).any(axis=1))[part] > 0
    return Skin(points[faces], faces, neighbours, is_open, int(turn.sum()))


def flat_patches(skin: Skin, tolerance: float) -> Iterator[Int[np.ndarray, " _"]]:
    """Connected triangles within `tolerance` m of their mean plane, grown from the largest."""
    vectors = area_vectors(skin.triangles)
    areas = np.linalg.norm(vectors, axis=1)
    normals = vectors / np.maximum(areas, 1e-30)[:, None]
    moments = np.column_stack([vectors, areas[:, None] * skin.triangles.mean(axis=1), areas])
    upright = np.abs(normals[:, 2]) < 0.05
    least = np.cos(np.deg2rad(np.where(upright, _UPRIGHT_PATCH_DEG, _PATCH_DEG)))
    free = np.append(np.ones(len(areas), bool), False)  # the last stands for no neighbour
    for seed in np.argsort(-areas, kind="stable"):
        if not free[seed] or not areas[seed]:
            continue
        patch, front, total = [], np.array([seed]), np.zeros(7)
        while len(front):
            free[front] = False
            patch.append(front)
            total += moments[front].sum(axis=0)
            normal = total[:3] / np.linalg.norm(total[:3])
            offset = total[3:6] @ normal / total[6]
            near = np.unique(skin.neighbours[front])
            near = near[free[near]]
            flat = np.abs(skin.triangles[near] @ normal - offset).max(axis=1) <= tolerance
            # A sliver's normal is noise.
            aligned = (normals[near] @ normal > least[near]) | (areas[near] < tolerance**2 / 4)
            front = near[flat & aligned]
        yield np.concatenate(patch)
