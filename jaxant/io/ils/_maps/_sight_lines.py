"""Which faces of a model can be seen from afar."""

from collections.abc import Iterator

import numpy as np
from jaxtyping import Bool, Float

from jaxant.scatter._internal import Plates

_STAND_OFF, _CLEARANCE = 0.06, 0.05  # m; a plate within the second of a point does not hide it
_AZIMUTHS = np.deg2rad(np.arange(7, 360, 22.5))
_BANDS = 48
_PAIRS_AT_ONCE = 500_000


def _ranges(start: np.ndarray, stop: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each whole number from each `start` to its `stop`: which range it is of, and itself."""
    counts = np.maximum(stop - start, 0)
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - np.repeat(np.cumsum(counts) - counts - start, counts)


def _overlaps(
    corners: Float[np.ndarray, "plates 4 2"], points: Float[np.ndarray, "m 2"]
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Batches of plates and of points near them in a picture, found band by band."""
    origin, size = points.min(axis=0), np.ptp(points, axis=0) + 1e-6
    # Each band's points sort after those of the band below, and then from left to right.
    across, up = ((points - origin) / size).T
    keys = np.floor(up * _BANDS) + across
    order = np.argsort(keys)
    low, high = ((end - origin) / size for end in (corners.min(axis=1), corners.max(axis=1)))
    first, last = (np.floor(end[:, 1] * _BANDS).clip(0, _BANDS).astype(int) for end in (low, high))
    plate, band = _ranges(first, last + 1)
    start, stop = (
        np.searchsorted(keys[order], band + end[plate, 0].clip(0, 1)) for end in (low, high)
    )
    batch = np.cumsum(stop - start) // _PAIRS_AT_ONCE
    for some in np.split(np.arange(len(plate)), np.flatnonzero(np.diff(batch)) + 1):
        owner, at = _ranges(start[some], stop[some])
        yield plate[some][owner], order[at]


def _hidden(walls: Plates, points: Float[np.ndarray, "m 3"], toward: np.ndarray) -> np.ndarray:
    """Whether a plate lies between each point and a distant eye in the direction `toward`."""
    side = np.cross([0, 0, 1], toward)
    picture = np.column_stack([side, np.cross(toward, side)])
    corners, places = walls.corners @ picture, points @ picture
    facing = np.sign(walls.normal @ toward)
    offset = np.sum(walls.normal * walls.corners[:, 0], axis=1)
    edges = np.roll(corners, -1, axis=1) - corners
    hidden = np.zeros(len(points), bool)
    for plate, point in _overlaps(corners, places):
        depth = offset[plate] - np.einsum("ij,ij->i", walls.normal[plate], points[point])
        behind = depth * facing[plate] > _CLEARANCE
        plate, point = plate[behind], point[behind]
        edge, reach = edges[plate], places[point, None] - corners[plate]
        turn = edge[..., 0] * reach[..., 1] - edge[..., 1] * reach[..., 0]
        hidden[point[(turn * facing[plate, None] >= -1e-9).all(axis=1)]] = True
    return hidden


def in_view(
    sides: Plates, walls: Plates, elevations_deg: tuple[int, ...], needed: int, across: int = 2
) -> Bool[np.ndarray, " sides"]:
    """Whether at least `needed` lines of sight pass the walls and reach each side.

    They aim at `across` × `across` points on it.
    """
    points = sides.samples(across, across) + _STAND_OFF * sides.normal[:, None]
    seen = np.zeros(len(points), int)
    for elevation in np.deg2rad(elevations_deg):
        for azimuth in _AZIMUTHS:
            toward = np.array([np.cos(azimuth), np.sin(azimuth), np.tan(elevation)])
            if (asked := (seen < needed) & (sides.normal @ toward > 0)).any():
                hidden = _hidden(walls, points[asked].reshape(-1, 3), toward)
                seen[asked] += (~hidden).reshape(-1, across**2).sum(axis=1)
    return seen >= needed
