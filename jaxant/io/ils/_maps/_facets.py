"""From a model's triangles to the few trapezoids that scatter."""

import contextlib
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float

from jaxant._errors import InputError, import_extra
from jaxant.io.ils._maps._sight_lines import in_view
from jaxant.io.ils._maps._triangles import Skin, area_vectors, flat_patches
from jaxant.scatter._internal import MAX_FACETS, Plates, facet_faces, ring_edges, strips

MOST_FACETS = MAX_FACETS // 2  # each may be given a back
# Past these counts, simplifying is faster than merging, and leaves no gaps between the faces.
_MOST_FLAT_FACES, _MOST_CURVED_FACES = 1000, 24
_GRID = 1e-3  # m; closes the cracks that rounding leaves between triangles
_MOST_RAGGED = 0.25  # m
_COMPACT = 0.03  # area over perimeter squared, as of a rectangle of 1 by 6
_NOTHING_STANDS = "no surface of the model stands above the ground; check base and up"
_SMALL = 4.0  # m²
_FAR = 1e5
_LOW_DEG, _HIGH_DEG = (-2, 2), (80, 40)


class Facets(NamedTuple):
    """Rows for a `Mesh`; how many were left out as enclosed, and how many were given a back."""

    rows: Float[np.ndarray, "facets 9"]
    enclosed: int
    backed: int


def flat_faces(skin: Skin, tolerance: float) -> list[np.ndarray] | None:
    """The indices of the triangles of each flat face, or None for a curved or detailed model.

    Patches in one plane are joined, since they may meet without sharing corners, or overlap.
    """
    planes: dict[tuple, list[np.ndarray]] = {}
    vectors, centre = area_vectors(skin.triangles), skin.triangles.mean(axis=(0, 1))
    curved = 0
    for patch in flat_patches(skin, tolerance):
        total = vectors[patch].sum(axis=0)
        if (area := np.linalg.norm(total)) > _GRID**2:
            offset = (skin.triangles[patch[0], 0] - centre) @ total / area
            key = np.round([*(total / area * 2000), offset / tolerance]).astype(int)
            planes.setdefault(tuple(key), []).append(patch)
            heights = skin.triangles[patch] @ total / area
            curved += np.ptp(heights) > tolerance / 5
        if len(planes) > _MOST_FLAT_FACES or curved > _MOST_CURVED_FACES:
            return None
    return list(map(np.concatenate, planes.values()))


def _require_few(count: int, tolerance: float) -> None:
    if count > MOST_FACETS:
        raise InputError(
            f"the model has more than the limit of {MOST_FACETS:,} flat facets at a tolerance"
            f" of {tolerance:g} m; raise tolerance, or export only its outer shell"
        )


def _attitude(triangles: np.ndarray, normal: np.ndarray, tolerance: float) -> tuple[float, float]:
    """A plane's heading and tilt in degrees, made upright or level if it is so within tolerance."""
    slack = min(tolerance / np.ptp(triangles, axis=(0, 1)).max(), 1e-3)
    level = np.hypot(normal[0], normal[1])
    if level < slack:
        return 0.0, 90.0 * np.sign(normal[2])
    tilt = 0.0 if abs(normal[2]) < slack else np.rad2deg(np.arctan2(normal[2], level))
    return np.rad2deg(np.arctan2(normal[0], -normal[1])), tilt


def _union(triangles: Float[np.ndarray, "n 3 2"]) -> Any:
    """The shapely polygon that triangles in a plane cover."""
    shapely = import_extra("shapely", "geo")
    pieces = shapely.polygons(triangles)
    pieces = pieces[shapely.area(pieces) > _GRID**2 / 100]
    # Triangles that meet edge to edge have a union that is many times faster.
    with contextlib.suppress(shapely.errors.GEOSException):
        if (tiled := shapely.coverage_union_all(pieces)).is_valid and tiled.geom_type == "Polygon":
            return tiled
    shape = shapely.union_all(pieces)
    return shape.buffer(_GRID, join_style="mitre").buffer(-_GRID, join_style="mitre")


def _straightened(part: Any, tolerance: float, curved: bool) -> Any:
    """A polygon with fewer corners.

    A compact patch of a curved surface has a ragged edge, which is the triangles' and not the
    shape's, so only its area is kept.
    """
    if not curved or part.area < _COMPACT * part.length**2:
        return part.simplify(tolerance / 2)
    plain = part.simplify(max(tolerance / 2, min(0.7 * part.area / part.length, _MOST_RAGGED)))
    growth = np.sqrt(part.area / plain.area)
    return import_extra("shapely.affinity", "geo").scale(plain, growth, growth, origin="centroid")


def _cut_plane(triangles: np.ndarray, tolerance: float, ground: float) -> np.ndarray:
    """The facets of the part of one flat face that lies above the `ground`."""
    shapely, vectors = import_extra("shapely", "geo"), area_vectors(triangles)
    normal = vectors.sum(axis=0) / np.linalg.norm(vectors.sum(axis=0))
    origin = np.average(triangles.mean(axis=1), axis=0, weights=np.linalg.norm(vectors, axis=1))
    heading, tilt = _attitude(triangles, normal, tolerance)
    plane = facet_faces(np.array([[0, 0, 0, heading, tilt, 0, 0, 0, 0]]))
    axes = np.concatenate([plane.along, plane.up])
    parts = [part for part in shapely.get_parts(_union((triangles - origin) @ axes.T)) if part.area]
    curved = np.abs((triangles - origin) @ normal).max() > tolerance / 10
    parts = np.array([_straightened(part, tolerance, curved) for part in parts], object)
    lowest = np.clip((ground - _GRID - origin[2]) / max(axes[1, 2], 1e-9), -_FAR / 2, _FAR / 2)
    parts = shapely.get_parts(shapely.intersection(parts, shapely.box(-_FAR, lowest, _FAR, _FAR)))
    rings = [np.array(ring.coords)[:-1] for ring in shapely.get_rings(parts)]
    if not rings:
        return np.empty((0, 9))
    if abs(tilt) == 90:
        # Any direction is level here, and the longest edge's makes the fewest pieces.
        start, end = ring_edges(rings)
        x, y = max(end - start, key=np.linalg.norm)
        turn = np.array([[x, y], [-y, x]]) / np.hypot(x, y)
        rings, axes = [ring @ turn.T for ring in rings], turn @ axes
        heading = np.rad2deg(np.arctan2(axes[0, 1], axes[0, 0]))
    rows = strips(rings)
    attitude = np.tile([heading, tilt], (len(rows), 1))
    return np.column_stack([origin + rows[:, :2] @ axes, attitude, rows[:, 2:]])


def _cut_triangles(triangles: np.ndarray, ground: float) -> tuple[np.ndarray, np.ndarray]:
    """The facets above the `ground`, and the triangle of each. They meet as the triangles do.

    A level line through its middle corner cuts a triangle into a lower and an upper facet.
    """
    x, y, z = area_vectors(triangles).T
    level = np.hypot(x, y) <= 1e-9 * np.abs(z)
    side = triangles[:, 1] - triangles[:, 0]
    heading = np.where(level, np.arctan2(side[:, 1], side[:, 0]), np.arctan2(x, -y))
    rows = np.zeros((len(triangles), 9))
    rows[:, 3:5] = np.rad2deg([heading, np.arctan2(z, np.hypot(x, y)).round(9)]).T
    plane, origin = facet_faces(rows), triangles[:, 0]
    axes = np.stack([plane.along, plane.up], axis=1)
    corners = np.einsum("nci,nai->nca", triangles - origin[:, None], axes)
    corners = np.take_along_axis(corners, np.argsort(corners[..., 1:], axis=1), axis=1)
    low, middle, high = corners.swapaxes(0, 1)
    lowest = (ground - origin[:, 2]) / np.maximum(plane.up[:, 2], 1e-9)

    def crossing(start: np.ndarray, end: np.ndarray, v: np.ndarray) -> np.ndarray:
        share = (v - start[:, 1]) / np.maximum(end[:, 1] - start[:, 1], 1e-12)
        return start[:, 0] + share * (end[:, 0] - start[:, 0])

    halves = []
    for start, end in ((low, middle), (middle, high)):
        bottom, top = np.clip(lowest, start[:, 1], end[:, 1]), end[:, 1]
        (a, b), (c, d) = ((crossing(start, end, v), crossing(low, high, v)) for v in (bottom, top))
        base = origin + np.einsum("an,nai->ni", [(a + b) / 2, bottom], axes)
        sizes = [abs(b - a), abs(d - c), (c + d - a - b) / 2, top - bottom]
        halves.append(np.column_stack([base, rows[:, 3:5], *sizes]))
    rows = np.concatenate(halves)
    kept = np.flatnonzero((rows[:, 8] > _GRID / 100) & (rows[:, 5] + rows[:, 6] > _GRID / 100))
    return rows[kept], kept % len(triangles)


def _backs(rows: np.ndarray) -> np.ndarray:
    """The same trapezoids, looking the other way."""
    return rows * [1, 1, 1, 1, -1, 1, 1, -1, 1] + np.array([0, 0, 0, 180, 0, 0, 0, 0, 0])


def cut_facets(
    skin: Skin, faces: list[np.ndarray] | None, tolerance: float, ground: float
) -> Facets:
    """Cut a skin into facets, give open sheets a back, and leave out what is enclosed or buried.

    The triangles of each of the `flat_faces` are merged. Without them, each is cut by itself.
    """
    if faces is None:
        rows, triangle = _cut_triangles(skin.triangles, ground)
        is_open = skin.open[triangle]
    else:
        cut = [_cut_plane(skin.triangles[face], tolerance, ground) for face in faces]
        rows = np.concatenate([np.empty((0, 9)), *cut])
        opens = np.array([skin.open[face].any() for face in faces], bool)
        is_open = np.repeat(opens, list(map(len, cut)))
    if not len(rows):
        raise InputError(_NOTHING_STANDS)
    _require_few(len(rows), tolerance)
    walls = Plates.of(facet_faces(rows))
    outside = in_view(walls, walls, _LOW_DEG + _HIGH_DEG, needed=1)
    aloft = walls.centre[:, 2] > ground + tolerance  # a floor on the ground is never lit
    # Antennas stand low, so the inside of a roofless shell stays dark; nor does a chink light it.
    backs = _backs(rows[is_open])
    sides = Plates.of(facet_faces(backs))
    # A small back whose middle no line of sight reaches is passed over, to save time.
    backed = (sides.area > _SMALL) | in_view(sides, walls, _LOW_DEG, needed=1, across=1)
    backed &= aloft[is_open]
    backed[backed] = in_view(sides.take(backed), walls, _LOW_DEG, needed=8)
    if not (outside & aloft).any() and not backed.any():
        raise InputError(_NOTHING_STANDS)
    both = outside[is_open] & backed
    neither = (aloft & ~outside).sum() - (backed & ~both).sum()
    return Facets(
        np.concatenate([rows[outside & aloft], backs[backed]]), int(neither), int(both.sum())
    )
