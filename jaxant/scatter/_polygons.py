"""Plane polygons, on the host. A ring is its corners, each given once."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from jaxtyping import Bool, Float
from scipy.spatial import ConvexHull

Ring = Float[np.ndarray, "_ 2"]

_SNAP = 0.005  # m


def rectangle(width: float, depth: float) -> Ring:
    """Counterclockwise about the origin."""
    return np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * [width / 2, depth / 2]


def convex_hull(points: Float[np.ndarray, "n 2"]) -> Ring:
    """Counterclockwise. Points in a line give a ring of no area."""
    return points[ConvexHull(points, qhull_options="QJ").vertices]


def signed_area(ring: Ring) -> float:
    """Positive if the ring runs counterclockwise."""
    x, y = (ring - ring[0]).T
    return float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def split_rings(corners: Float[np.ndarray, "n 2"]) -> list[np.ndarray]:
    """The indices of each ring in a list where a ring ends by repeating its first corner."""
    rings, start = [], 0
    while start < len(corners):
        repeats = np.flatnonzero((corners[start + 1 :] == corners[start]).all(axis=1))
        end = start + 1 + repeats[0] if len(repeats) else len(corners)
        rings.append(np.arange(start, end))
        start = end + 1
    return rings


def ring_edges(rings: Sequence[Ring]) -> tuple[Ring, Ring]:
    """Where every edge starts, and where it ends."""
    return np.concatenate(rings), np.concatenate([np.roll(ring, -1, axis=0) for ring in rings])


def inside(rings: Sequence[Ring], points: Float[np.ndarray, "m 2"]) -> Bool[np.ndarray, " m"]:
    """Whether each point lies within an odd number of the rings."""
    start, end = (each - points[:, None] for each in ring_edges(rings))
    rises = (end[..., 1] > 0).astype(int) - (start[..., 1] > 0)
    turn = start[..., 0] * end[..., 1] - start[..., 1] * end[..., 0]
    return np.sum(rises * turn > 0, axis=1) % 2 == 1


def edges_cross(rings: Sequence[Ring]) -> bool:
    """Whether any edge passes through another. Touching does not count."""
    start, end = ring_edges(rings)
    normal = (end - start) @ [[0, 1], [-1, 0]]
    normal /= np.maximum(np.linalg.norm(normal, axis=1, keepdims=True), _SNAP)
    first, second = (ends @ normal.T - np.sum(start * normal, axis=1) for ends in (start, end))
    straddles = (first * second < 0) & (np.minimum(np.abs(first), np.abs(second)) > _SNAP)
    return bool((straddles & straddles.T).any())


def _levels(y: np.ndarray) -> np.ndarray:
    """The distinct values, less those that would leave a sliver above the one before."""
    levels = [y.min()]
    for value in np.unique(y):
        if value - levels[-1] > _SNAP:
            levels.append(value)
    return np.array(levels)


def strips(rings: Sequence[Ring]) -> Float[np.ndarray, "k 6"]:
    """A polygon with holes, cut into trapezoids whose parallel edges lie along x.

    Each row is x and y of the middle of the lower edge, and then the `width`, `top_width`, `skew`
    and `height` of `Faces`. There are fewer trapezoids than corners and holes.
    """
    ends = np.stack(ring_edges(rings), axis=1)
    ends = np.take_along_axis(ends, np.argsort(ends[..., 1:], axis=1), axis=1)
    levels = _levels(ends[..., 1])
    first, last = np.searchsorted(levels, ends[..., 1].T, side="right") - 1
    slope = (ends[:, 1, 0] - ends[:, 0, 0]) / np.maximum(levels[last] - levels[first], _SNAP)

    def x_at(edges: Any, y: float) -> np.ndarray:
        return ends[edges, 0, 0] + slope[edges] * (y - levels[first[edges]])

    rows, begun = [], {}
    for index, y in enumerate(levels):
        crossed = np.flatnonzero((first <= index) & (index < last))
        crossed = crossed[np.argsort(x_at(crossed, levels[index : index + 2].mean()))]
        # A trapezoid goes on for as long as the same two edges bound it.
        going = {sides: begun.pop(sides, y) for sides in map(tuple, crossed.reshape(-1, 2))}
        for sides, bottom in begun.items():
            (a, b), (c, d) = x_at(list(sides), bottom), x_at(list(sides), y)
            widths = max(b - a, 0), max(d - c, 0)
            rows.append([(a + b) / 2, bottom, *widths, (c + d - a - b) / 2, y - bottom])
        begun = going
    return np.reshape(rows, (-1, 6))


def circle(count: int) -> Ring:
    """Of radius 1, counterclockwise about the origin."""
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return np.column_stack([np.cos(angles), np.sin(angles)])
