"""A resistive sheet inside each closed part of a body, which damps its interior resonances.

At a resonance of the cavity, the electric field integral equation has no single solution. The true
field inside is 0, so the sheet carries no current and changes nothing, except that the cavity now
has loss. This needs no second equation, and so holds for bodies that are part closed and part open.
On the host, in wavelengths.
"""

import numpy as np
from jaxtyping import Float
from scipy.spatial import KDTree

from jaxant.scatter._plates import components
from jaxant.scatter._surface import flat_patches, patch_points, reflections, side_lengths
from jaxant.scatter.solvers.moments._topology import Sides

RESISTANCE = 0.5  # over η₀, which absorbs the most
_THINNEST = 0.03
_MOST_PARTS, _TRIES = 16, 24
# Askew to any wall, so that no mode has its field square to the sheet.
_AXES = np.linalg.qr(np.array([[0.8, -0.3], [0.45, 0.4], [0.35, 0.85]]))[0].T


def winding_numbers(nodes: Float[np.ndarray, "n 5 5 3"], points: np.ndarray) -> np.ndarray:
    """±1 inside a closed surface and 0 outside, by the solid angles of triangles."""
    grid = nodes[:, ::2, ::2]
    first, second, third, fourth = (
        grid[:, :-1, :-1],
        grid[:, 1:, :-1],
        grid[:, 1:, 1:],
        grid[:, :-1, 1:],
    )
    triangles = np.concatenate([[first, second, third], [first, third, fourth]], axis=1).reshape(
        3, -1, 3
    )

    def at(point: np.ndarray) -> float:
        rays = triangles - point
        a, b, c = rays / (np.linalg.norm(rays, axis=-1, keepdims=True) + 1e-30)
        angles = np.arctan2(np.sum(a * np.cross(b, c), 1), 1 + np.sum(a * b + b * c + c * a, 1))
        return angles.sum() / (2 * np.pi)

    return np.array([at(point) for point in points])


def absorbers(
    outer: Float[np.ndarray, "n 5 5 3"],
    nodes: Float[np.ndarray, "m 5 5 3"],
    sides: Sides,
    planes: tuple[int, ...],
    largest: float,
) -> Float[np.ndarray, "sheets 5 5 3"]:
    """Square sheets of at most this size, as deep inside as any that were tried.

    Args:
        outer: the surface as the body gives it, in which both sides of a sheet are listed.
        nodes: the mesh.
    """
    whole = np.concatenate([(outer * s)[:, :: int(s.prod())] for s in reflections(planes)])
    count = int(np.clip(np.sqrt(1e5 / len(nodes)), 3, 16))
    line = np.broadcast_to(np.linspace(0, 1, count), (len(nodes), count))
    samples = patch_points(nodes, line, line)[0].reshape(len(nodes), -1, 3)
    tree, slack = KDTree(samples.reshape(-1, 3)), np.linalg.norm(side_lengths(nodes), axis=1)
    patch, side = np.nonzero(sides.edge >= 0)
    part = components(
        len(nodes) + sides.edge.max() + 1, patch, len(nodes) + sides.edge[patch, side]
    )
    random, sheets = np.random.default_rng(0), []
    for label in np.argsort(-np.bincount(part[: len(nodes)], slack**2))[:_MOST_PARTS]:
        own = samples[part[: len(nodes)] == label].reshape(-1, 3)
        if not len(own):
            continue
        ends = own[random.integers(len(own), size=(2, 600))]
        points = ends[0] + random.uniform(0.2, 0.8, (600, 1)) * (ends[1] - ends[0])
        distance, nearest = tree.query(points)
        depth = np.sqrt(
            np.maximum(distance**2 - (slack[nearest // count**2] / (2 * count - 2)) ** 2, 0)
        )
        depth = np.min([depth, *points.T[list(planes)]], axis=0)
        deepest = np.argsort(-depth)
        for index in deepest[depth[deepest] > _THINNEST][: 8 * _TRIES]:
            if abs(winding_numbers(whole, points[[index]])[0]) > 0.95:
                half = min(0.6 * depth[index], largest / 2)
                sheets.append(
                    points[index] + half * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) @ _AXES
                )
                break
    return flat_patches(np.reshape(sheets, (-1, 4, 3)))
