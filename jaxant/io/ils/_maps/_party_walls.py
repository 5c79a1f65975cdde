"""The walls, and parts of walls, that a neighbouring building covers."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from jaxant._errors import import_extra
from jaxant.scatter._internal import PARTY_GAP, PARTY_INSET, ring_edges


class Block(NamedTuple):
    """A shapely MultiPolygon with the building left of every edge, between two heights in m."""

    shape: Any
    bottom: float
    top: float

    @property
    def rings(self) -> list[np.ndarray]:
        rings = [ring for part in self.shape.geoms for ring in (part.exterior, *part.interiors)]
        return [np.array(ring.coords)[:-1] for ring in rings]


def _covers(
    blocks: Sequence[Block], index: int, tree: Any
) -> Iterator[tuple[int, float, float, float]]:
    """An edge of one block; from and to how far along it another covers it; and how high."""
    shapely, block = import_extra("shapely", "geo"), blocks[index]
    edges = np.stack(ring_edges(block.rings), axis=1)
    along = edges[:, 1] - edges[:, 0]
    along /= np.linalg.norm(along, axis=1, keepdims=True)
    outward = (along @ [[0, -1], [1, 0]])[:, None]
    for offset in (PARTY_GAP, -PARTY_INSET):
        probes = shapely.linestrings(edges + offset * outward)
        for edge, near in tree.query(probes, predicate="intersects").T:
            other = blocks[near]
            # Where overlapping outlines draw one wall twice, the taller or the first keeps it.
            yields = offset > 0 or (other.top, -near) > (block.top, -index)
            if near == index or not yields or other.bottom > block.bottom + PARTY_GAP:
                continue
            for part in shapely.get_parts(probes[edge].intersection(other.shape)):
                reach = (shapely.get_coordinates(part) - edges[edge, 0]) @ along[edge]
                yield edge, reach.min(), reach.max(), other.top - block.bottom


def _split_wall(start: np.ndarray, end: np.ndarray, covers: list[tuple]) -> Iterator[list[float]]:
    """[x, y, covered height] at the start of each stretch of a wall that is covered alike."""
    length = float(np.linalg.norm(end - start))
    cuts = [0.0]
    for cut in sorted(reach for cover in covers for reach in cover[:2]):
        if cuts[-1] + PARTY_GAP < cut < length - PARTY_GAP:
            cuts.append(cut)
    before = None
    for near, far in zip(cuts, [*cuts[1:], length], strict=True):
        height = max([0, *(top for a, b, top in covers if a <= (near + far) / 2 <= b)])
        if height != before:
            yield [*(start + (end - start) * near / length), height]
        before = height


def party_walls(blocks: Sequence[Block]) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The `corners` and `shared` of each block's `Footprint`."""
    tree = import_extra("shapely", "geo").STRtree([block.shape for block in blocks])
    for index, block in enumerate(blocks):
        covers: dict[int, list[tuple]] = {}
        for edge, *cover in _covers(blocks, index, tree):
            covers.setdefault(edge, []).append(tuple(cover))
        rows, edge = [], 0
        for ring in block.rings:
            for start, end in zip(*ring_edges([ring]), strict=True):
                rows += _split_wall(start, end, covers.get(edge, []))
                edge += 1
            rows.append([*ring[0], 0])
        yield np.array(rows)[:, :2], np.array(rows)[:, 2]
