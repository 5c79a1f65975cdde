"""Two things in one place: a flight through a body, an antenna inside one, bodies that overlap.

The model takes each for granted not to happen, so its answer for such a site means nothing.
"""

import functools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Float

from jaxant.ils._site import Site
from jaxant.scatter import Aircraft, Building, Cylinder, Footprint, Scatterer, Wall
from jaxant.scatter._internal import face_corners, inside

Points = Float[np.ndarray, "m 3"]

# Bodies that share less than this part of either only touch.
_OVERLAP = 0.02
_SHEET_THICKNESS = 0.1  # m, in front of a wall
_PAIRS_A_BLOCK = 250_000
_SKY = np.array([0, 0, 2e4])  # m; from any point to above every body
# Points that fill a unit cube evenly: multiples of the powers of a root of x⁴ = x + 1.
_FILLING = np.arange(1, 513)[:, None] * 1.2207440846 ** -np.arange(1.0, 4) % 1


def _unit_normals(quads: Float[np.ndarray, "faces 4 3"]) -> Float[np.ndarray, "faces 3"]:
    normals = np.cross(quads[:, 2] - quads[:, 0], quads[:, 3] - quads[:, 1])
    return normals / (np.linalg.norm(normals, axis=1, keepdims=True) + 1e-30)


def _on_faces(quads: Float[np.ndarray, "faces 4 3"]) -> Points:
    """A point for each row of `_FILLING`: on the one face, or each on its own."""
    (a, b, c, d), across, rise = quads.swapaxes(0, 1), _FILLING[:, :1], _FILLING[:, 1:2]
    lower, upper = a + across * (b - a), d + across * (c - d)
    return lower + rise * (upper - lower)


def _crossings(quads: np.ndarray, starts: Points, steps: Points) -> np.ndarray:
    """For each step, how many faces it leaves by their front, and how many it enters there."""
    normals = _unit_normals(quads)
    inward = np.cross(normals[:, None], np.roll(quads, -1, axis=1) - quads)
    counts, block = np.zeros((2, len(starts)), int), max(_PAIRS_A_BLOCK // len(quads), 1)
    for first in range(0, len(starts), block):
        start, step = starts[first : first + block], steps[first : first + block]
        before = start @ normals.T - np.sum(quads[:, 0] * normals, axis=1)
        after = before + step @ normals.T
        row, face = np.nonzero((before > 0) != (after > 0))
        hits = start[row] + step[row] * (before / (before - after + 1e-300))[row, face, None]
        on_face = (np.sum((hits[:, None] - quads[face]) * inward[face], axis=2) >= 0).all(axis=1)
        np.add.at(counts, ((before[row, face] > 0).astype(int), first + row), on_face)
    return counts


class Volume:
    """The space that a scatterer takes up, with z above the ground.

    Attributes:
        low, high: the corners of a box that holds it. The box is unbounded in z unless the
            scatterer is an outline raised to a height, since its faces are found only on demand.
    """

    def __init__(self, shape: Scatterer) -> None:
        self.shape, self._rings = shape, shape.outline()
        self._raised = isinstance(shape, Building | Cylinder | Footprint)
        floor, top = -np.inf, np.inf
        if isinstance(shape, Building | Cylinder | Footprint | Aircraft):
            floor = float(np.asarray(shape.base)[2])
            top = floor + float(shape.height)
        plan = np.concatenate(self._rings)
        self.low = np.append(plan.min(axis=0) - _SHEET_THICKNESS, floor)
        self.high = np.append(plan.max(axis=0) + _SHEET_THICKNESS, top)

    @functools.cached_property
    def _quads(self) -> Float[np.ndarray, "faces 4 3"]:
        faces = self.shape.faces(self.shape.base)
        return face_corners(faces)[np.asarray(faces.weight) != 0]

    @functools.cached_property
    def _sheet(self) -> Float[np.ndarray, "3"]:
        """From a wall to the front of the thin sheet that stands for it."""
        return _SHEET_THICKNESS * _unit_normals(self._quads)[0]

    def _near(self, starts: Points, ends: Points) -> np.ndarray:
        low, high = np.minimum(starts, ends), np.maximum(starts, ends)
        return np.flatnonzero(((high >= self.low) & (low <= self.high)).all(axis=1))

    def holds(self, points: Points) -> Bool[np.ndarray, " m"]:
        """Whether each point is inside."""
        held, near = np.zeros(len(points), bool), self._near(points, points)
        if near.size and self._raised:
            held[near] = inside(self._rings, points[near, :2])
        elif near.size:
            ray = -self._sheet if isinstance(self.shape, Wall) else _SKY
            leaves, enters = _crossings(self._quads, points[near], np.tile(ray, (len(near), 1)))
            held[near] = (enters if isinstance(self.shape, Wall) else leaves - enters) > 0
        return held

    def first_hit(self, starts: Points, ends: Points) -> int | None:
        """The first of some straight steps that runs into it."""
        near = self._near(starts, ends)
        if not near.size:
            return None
        hit = np.zeros(len(near), bool)
        if np.isfinite(self.high[2]):  # An aircraft's wings are in its outline, and have no faces.
            hit |= inside(self._rings, starts[near, :2])
        if not hit.any() and not isinstance(self.shape, Cylinder):
            hit |= _crossings(self._quads, starts[near], (ends - starts)[near]).any(axis=0)
        return int(near[hit.argmax()]) if hit.any() else None

    @functools.cached_property
    def filling(self) -> Points:
        """Points spread evenly through it."""
        if isinstance(self.shape, Wall):
            return _on_faces(self._quads) + self._sheet / 2
        if self._raised:
            points = self.low + _FILLING * (self.high - self.low)
        else:  # A thin body fills little of its box, so these lie just behind its faces.
            quads = self._quads[np.linspace(0, len(self._quads) - 1, len(_FILLING)).astype(int)]
            points = _on_faces(quads) - _unit_normals(quads) * _SHEET_THICKNESS
        return points[self.holds(points)]


def bounding_corners(volumes: Sequence[Volume]) -> Points:
    """The corners on the ground of a box round each volume."""
    boxes = [(each.low, each.high) for each in volumes]
    return np.reshape([(x[0], y[1], 0.0) for box in boxes for x in box for y in box], (-1, 3))


class Collisions(NamedTuple):
    """A sentence for each one that was found."""

    flight: list[str]
    antenna: list[str]
    bodies: list[str]


def _flown_through(site: Site, solid: dict[int, Volume], legs: Sequence[Points]) -> Iterator[str]:
    for index, volume in solid.items():
        for leg, points in zip(site.legs, legs, strict=True):
            if leg.scatterers is not None and index not in leg.scatterers:
                continue
            hit = volume.first_hit(points, np.concatenate([points[1:], points[-1:]]))
            if hit is not None:
                x = points[hit, 0]
                yield f"the flight passes through {site.label(index)} at x = {x:,.0f} m"
                break


def _shares_walls(shape: Scatterer) -> bool:
    return isinstance(shape, Footprint) and bool(np.asarray(shape.shared).any())


def _heard_together(site: Site, *indices: int) -> bool:
    return any(leg.scatterers is None or {*indices} <= {*leg.scatterers} for leg in site.legs)


def _overlaps(site: Site, solid: dict[int, Volume]) -> Iterator[str]:
    indices, volumes = list(solid), list(solid.values())
    low, high = (np.array([getattr(each, end) for each in volumes]) for end in ("low", "high"))
    for i, first in enumerate(volumes):
        for j in np.flatnonzero(((low[:i] < high[i]) & (high[:i] > low[i])).all(axis=1)):
            pair = volumes[j], first
            # The walls that a map's buildings hide from each other are already left out.
            if all(isinstance(each.shape, Footprint) for each in pair) and any(
                _shares_walls(each.shape) for each in pair
            ):
                continue
            share = max(
                other.holds(one.filling).sum() / max(len(one.filling), 1)
                for one, other in (pair, pair[::-1])
            )
            if share > _OVERLAP and _heard_together(site, indices[j], indices[i]):
                yield (
                    f"{site.label(indices[j])} and {site.label(indices[i])} overlap by {share:.0%};"
                    " their multipath counts twice, so remove one or draw them as one footprint"
                )


def find_collisions(site: Site, volumes: Sequence[Volume], legs: Sequence[Points]) -> Collisions:
    """`volumes` are those of the site's scatterers. `legs` have z above the ground."""
    solid = {index: each for index, each in enumerate(volumes) if not each.shape.hole}
    elements = np.concatenate([np.asarray(each.positions, float) for each in site.station.antennas])
    around = [index for index, volume in solid.items() if volume.holds(elements).any()]
    return Collisions(
        list(_flown_through(site, solid, legs)),
        [f"{site.label(index)} encloses the antenna; check its base" for index in around],
        list(_overlaps(site, solid)),
    )
