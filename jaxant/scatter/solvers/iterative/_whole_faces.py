"""Flat patches joined into whole faces.

A symmetric body comes in halves or quarters. Nodes crowd at every side of a patch, so a seam across
a flat face would waste them, and would scatter like a weak corner.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Float, Int

from jaxant.scatter._gather import Patches
from jaxant.scatter._surface import flat_patches, patch_corners

_MOST_PATCHES = 256  # of one body; a finer mesh has no large faces to find


def _join_two(quads: dict[int, np.ndarray], points: np.ndarray, gap: float) -> bool:
    """Make one quadrilateral of two that share a side and run straight on across it."""
    names = list(quads)
    turns = np.array([np.roll(quads[name], -turn) for name in names for turn in range(4)])
    a, b, c, d = points[turns].swapaxes(0, 1)
    # The side b-c of the first is the side a-d of the second.
    shared = [
        np.abs(mine[:, None] - theirs[None]).max(axis=-1) < gap for mine, theirs in ((b, a), (c, d))
    ]
    for first, second in np.argwhere(shared[0] & shared[1]):
        before = np.array([b[first] - a[first], c[first] - d[first]])
        after = np.array([b[second] - a[second], c[second] - d[second]])
        scale = np.linalg.norm(after[0]) / max(np.linalg.norm(before[0]), gap)
        if first // 4 != second // 4 and scale > 0 and np.abs(after - scale * before).max() < gap:
            quads[names[first // 4]] = np.where([1, 0, 0, 1], turns[first], turns[second])
            del quads[names[second // 4]]
            return True
    return False


def face_joins(
    patches: Patches, kept: np.ndarray, gap: float
) -> tuple[Int[np.ndarray, "patches 4"], np.ndarray]:
    """The corners of each face among all the patches' corners, and which patches remain."""
    nodes = np.asarray(patches.nodes, float)
    corners: Float[np.ndarray, "patches 4 3"] = patch_corners(nodes)
    joins, kept = np.arange(4 * len(nodes)).reshape(-1, 4), kept.copy()
    flat = kept & (np.abs(flat_patches(corners) - nodes).max(axis=(1, 2, 3)) < gap)
    for body in np.unique(patches.owner[flat]):
        own = np.flatnonzero(flat & (patches.owner == body))
        if len(own) <= _MOST_PATCHES:
            quads = {index: joins[index] for index in own.tolist()}
            while _join_two(quads, corners.reshape(-1, 3), gap):
                pass
            kept[own] = np.isin(own, list(quads))
            joins[list(quads)] = list(quads.values())
    return joins, kept


@jax.jit
def whole_faces(patches: Patches, joins: Int[np.ndarray, "patches 4"]) -> Patches:
    """The patches, of which each that `face_joins` has lengthened is now its whole face."""
    joined = (joins != jnp.arange(joins.size).reshape(joins.shape)).any(axis=1)
    faces = flat_patches(patch_corners(patches.nodes).reshape(-1, 3)[joins])
    return patches._replace(nodes=jnp.where(joined[:, None, None, None], faces, patches.nodes))
