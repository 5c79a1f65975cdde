"""The polygons in which a grid of values is above 0, by marching squares."""

import numpy as np
from jaxtyping import Float

from jaxant.ils._siting._edges import contains, edges_of
from jaxant.scatter._internal import Ring, signed_area

Node = tuple[int, int]
_ROUND_A_CELL = ((0, 0), (0, 1), (1, 1), (1, 0))  # [row, column], counterclockwise


def _links(above: np.ndarray) -> dict[tuple[Node, Node], tuple[Node, Node]]:
    """From each grid edge that the contour crosses to the next. An edge is (inside, outside)."""
    count = above[:-1, :-1].astype(int) + above[1:, :-1] + above[:-1, 1:] + above[1:, 1:]
    links = {}
    for row, column in np.argwhere(count % 4 > 0).tolist():
        nodes = [(row + i, column + j) for i, j in _ROUND_A_CELL]
        sides = zip(nodes, nodes[1:] + nodes[:1], strict=True)
        crossed = [(a, b) for a, b in sides if above[a] != above[b]]
        # Each way out joins the next way in, which takes a saddle as inside: the safe side.
        for (a, b), (c, d) in zip(crossed, crossed[1:] + crossed[:1], strict=True):
            if above[a]:
                links[a, b] = d, c
    return links


def _rings(x: np.ndarray, y: np.ndarray, values: np.ndarray) -> list[Ring]:
    # A rim of no width, below 0, closes each contour along the border.
    x, y = np.pad(x, 1, mode="edge"), np.pad(y, 1, mode="edge")
    values = np.pad(values, 1, constant_values=-1)
    links, rings = _links(values > 0), []
    while links:
        edge, corners = next(iter(links)), []
        while edge in links:
            inside, outside = (np.array([x[column], y[row]]) for row, column in edge)
            share = values[edge[0]] / (values[edge[0]] - values[edge[1]])
            # Never quite on a node, where two rings would touch.
            corners.append(inside + np.clip(share, 1e-3, 1 - 1e-3) * (outside - inside))
            edge = links.pop(edge)
        ring = np.array(corners)
        rings.append(ring[(ring != np.roll(ring, 1, axis=0)).any(axis=1)])
    return rings


def polygons_above_zero(
    x: Float[np.ndarray, " x"], y: Float[np.ndarray, " y"], values: Float[np.ndarray, "y x"]
) -> list[list[Ring]]:
    """Each polygon as its counterclockwise outline and then its clockwise holes, largest first."""
    rings = sorted(_rings(x, y, values), key=signed_area, reverse=True)
    polygons = [[ring] for ring in rings if signed_area(ring) > 0]
    for hole in rings[len(polygons) :]:
        around = [each for each in polygons if contains(edges_of(each[:1]), hole[:1])[0]]
        around[-1].append(hole)
    return polygons
