"""From flat polygons that meet anyhow to quadrilaterals that meet edge to edge. On the host."""

import itertools
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from jaxtyping import Float, Int
from scipy.spatial import KDTree

from jaxant._errors import import_extra
from jaxant.scatter._plates import components

Edge = tuple[int, int]
_STRAIGHTEST_CORNER = np.cos(np.deg2rad(150))


def merged(points: Float[np.ndarray, "n 3"], tolerance: float) -> Int[np.ndarray, " n"]:
    """For each point, the index of the first that coincides with it."""
    _, first, inverse = np.unique(points, axis=0, return_index=True, return_inverse=True)
    pairs = KDTree(points[first]).query_pairs(tolerance, output_type="ndarray")
    labels = components(len(first), *pairs.T)[inverse]
    return np.unique(labels, return_index=True)[1][labels]


def _edges(loop: list[int]) -> list[Edge]:
    return list(zip(loop, loop[1:] + loop[:1], strict=True))


def _area_vector(points: np.ndarray) -> np.ndarray:
    return np.cross(points[1:-1] - points[0], points[2:] - points[0]).sum(axis=0) / 2


def _with_hanging_corners(loops: list[list[int]], points: np.ndarray, tolerance: float) -> list:
    """Each loop, with every corner of another that lies on one of its edges."""
    used = np.unique(np.concatenate(loops))
    tree = KDTree(points[used])

    def along(start: int, end: int) -> list[int]:
        step = points[end] - points[start]
        near = used[tree.query_ball_point(points[start] + step / 2, np.linalg.norm(step) / 2)]
        near = near[(near != start) & (near != end)]
        share = (points[near] - points[start]) @ step / (step @ step)
        on = (
            np.linalg.norm(points[near] - points[start] - np.outer(share, step), axis=1) < tolerance
        )
        return [start, *near[on][np.argsort(share[on])].tolist()]

    return [[corner for edge in _edges(loop) for corner in along(*edge)] for loop in loops]


def _flat_regions(
    loops: list[list[int]], points: np.ndarray
) -> list[tuple[list[Edge], np.ndarray]]:
    """The boundary and the area vector of each group of neighbours in one plane."""
    areas, users = np.array([_area_vector(points[loop]) for loop in loops]), defaultdict(list)
    for index, loop in enumerate(loops):
        for edge in _edges(loop):
            users[frozenset(edge)].append(index)
    flatness, links = 2e-6 * np.abs(points).max(), [(0, 0)]
    for pair in (pair for pair in users.values() if len(pair) == 2):
        small, large = sorted(pair, key=lambda index: np.linalg.norm(areas[index]))
        normal = areas[large] / np.linalg.norm(areas[large])
        rise = (points[loops[small]] - points[loops[large][0]]) @ normal
        if areas[small] @ normal > 0 and np.abs(rise).max() < flatness:
            links.append((small, large))
    labels, regions = components(len(loops), *np.transpose(links)), defaultdict(list)
    for index, label in enumerate(labels):
        regions[label].append(index)
    found = []
    for members in regions.values():
        edges = {edge for index in members for edge in _edges(loops[index])}
        found.append((sorted(e for e in edges if e[::-1] not in edges), areas[members].sum(axis=0)))
    return found


def _needless_corners(edges: list[Edge], points: np.ndarray, tolerance: float) -> set[int]:
    """Those that only lie along a straight edge."""
    neighbours = defaultdict(set)
    for start, end in edges:
        neighbours[start].add(end)
        neighbours[end].add(start)
    needless = set()
    for corner, pair in neighbours.items():
        if len(pair) == 2:
            first, second = points[list(pair)] - points[corner]
            off = np.linalg.norm(np.cross(first, second)) / np.linalg.norm(first - second)
            shorter = min(np.linalg.norm(first), np.linalg.norm(second))
            if first @ second < 0 and off < min(tolerance, 0.02 * shorter):
                needless.add(corner)
    return needless


def _corner_cosines(corners: np.ndarray, normal: np.ndarray) -> np.ndarray:
    """Of the inner angles; −1 where a corner is not convex."""
    back, ahead = (np.roll(corners, shift, axis=0) - corners for shift in (1, -1))
    cosines = np.sum(back * ahead, 1) / np.linalg.norm(back, axis=1) / np.linalg.norm(ahead, axis=1)
    return np.where(np.cross(ahead, back) @ normal > 0, cosines, -1)


def _triangles(edges: list[Edge], points: np.ndarray, normal: np.ndarray) -> Iterator[list[int]]:
    shapely = import_extra("shapely", "geo")
    flat = np.delete(points, np.abs(normal).argmax(), axis=1)
    corner_at = {tuple(flat[start]): start for start, _ in edges}
    region = shapely.build_area(shapely.multilinestrings(flat[np.array(edges)]))
    for triangle in shapely.constrained_delaunay_triangles(region).geoms:
        loop = [corner_at[xy] for xy in triangle.exterior.coords[:3]]
        yield loop if _area_vector(points[loop]) @ normal > 0 else loop[::-1]


def _pieces(edges: list[Edge], points: np.ndarray, normal: np.ndarray) -> Iterator[list[int]]:
    """A flat region as convex quadrilaterals, and triangles where none will do."""
    if len(edges) <= 4:
        loop = list(
            itertools.accumulate(edges[1:], lambda at, _: dict(edges)[at], initial=edges[0][0])
        )
        if len(loop) == 3 or _corner_cosines(points[loop], normal).min() > -0.999:
            yield loop
            return
    triangles = list(_triangles(edges, points, normal))
    sides = {
        e: (index, loop[i - 1])
        for index, loop in enumerate(triangles)
        for i, e in enumerate(_edges(loop))
    }
    pairs = []
    for (start, end), (first, tip) in sides.items():
        if start < end and (end, start) in sides:
            second, other_tip = sides[end, start]
            loop = [start, other_tip, end, tip]
            pairs.append((_corner_cosines(points[loop], normal).min(), first, second, loop))
    left = set(range(len(triangles)))
    for cosine, first, second, loop in sorted(pairs, reverse=True):
        if cosine > _STRAIGHTEST_CORNER and {first, second} <= left:
            left -= {first, second}
            yield loop
    yield from (triangles[index] for index in sorted(left))


def _as_four(loop: list[int], points: np.ndarray) -> list[int]:
    """A triangle has its two long sides opposite each other, since those are divided alike."""
    if len(loop) == 4:
        return loop
    shortest = int(np.argmin([np.linalg.norm(points[a] - points[b]) for a, b in _edges(loop)]))
    return [loop[(shortest + step) % 3] for step in (0, 1, 2, 2)]


def conforming_quads(
    corners: Float[np.ndarray, "n 4 3"], tolerance: float
) -> Int[np.ndarray, "m 4"]:
    """The same surface, as indices into the list of all the corners."""
    points = corners.reshape(-1, 3)
    rows = (list(dict.fromkeys(row)) for row in merged(points, tolerance).reshape(-1, 4).tolist())
    # The two sides of a sheet are one polygon.
    loops = list({frozenset(loop): loop for loop in rows if len(loop) > 2}.values())
    loops = [
        loop
        for loop in (_with_hanging_corners(loops, points, tolerance) if loops else [])
        if len(set(loop)) == len(loop)  # a sliver meets its own corner, and its neighbours close up
    ]
    if not loops:
        return np.zeros((0, 4), int)
    regions, quads = _flat_regions(loops, points), []
    needless = _needless_corners([e for edges, _ in regions for e in edges], points, tolerance)
    for edges, normal in regions:
        following, joined = dict(edges), []
        for start, end in edges:
            if start not in needless:
                while end in needless:
                    end = following[end]
                joined.append((start, end))
        if len(joined) > 2:
            quads += [_as_four(loop, points) for loop in _pieces(joined, points, normal)]
    return np.array(quads, int).reshape(-1, 4)
