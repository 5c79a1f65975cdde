"""Wires as straight segments, and the shapes that make them: lines, arcs and helices."""

from collections.abc import Sequence
from typing import Any

import equinox as eqx
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from jaxant._errors import InputError
from jaxant.antenna import euler_rotation
from jaxant.antenna._internal import as_size, check_count, operands, product
from jaxant.core._internal import known, require_finite, require_positive

MAX_SEGMENTS = 20_000
UNTAGGED = -1

Place = int | tuple[int, ...]


def as_point(name: str, value: Any) -> Any:
    """[x, y, z] as an array, traced or not."""
    require_finite(**{name: value})
    point = operands(value)[1]
    if point.shape != (3,):
        raise InputError(f"{name} must be [x, y, z], not of shape {point.shape}")
    return point


class Wires(eqx.Module):
    """Straight segments of round wire. Current counts from a segment's first end to its second.

    Args:
        ends: (n, 2, 3), in m.
        radii: of the wire, in m: one for all, or one for each segment.
        tags: the number by which ports and loads name a wire: one for all, or one for each
            segment. By default it is the wire's place in the antenna's list, counted from 1.
    """

    ends: Float[Array, "n 2 3"]
    radii: Float[Array, " n"]
    tags: tuple[int, ...] = eqx.field(static=True, repr=False)

    def __init__(self, ends: ArrayLike, radii: ArrayLike, tags: Any = None) -> None:
        require_finite(ends=ends)
        require_positive(radius=radii)
        xp, points, sizes = operands(ends, radii)
        if points.ndim != 3 or points.shape[1:] != (2, 3):
            raise InputError(f"ends must have shape (n, 2, 3), not {points.shape}")
        count = check_count("the number of segments", len(points), MAX_SEGMENTS)
        numbers = np.asarray(UNTAGGED if tags is None else tags)
        if {sizes.shape, numbers.shape} - {(), (count,)} or numbers.dtype.kind not in "iu":
            raise InputError(f"give one radius and one whole tag, or {count} of them")
        if (value := known(points)) is not None and not np.ptp(value, axis=1).any(axis=1).all():
            raise InputError("a segment has no length; give it two different ends")
        self.ends, self.radii = as_size(points), as_size(xp.broadcast_to(sizes, (count,)))
        self.tags = tuple(np.broadcast_to(numbers, count).tolist())

    @property
    def count(self) -> int:
        """The number of segments."""
        return len(self.tags)

    @property
    def centres(self) -> Float[Array, "n 3"]:
        """Of the segments, in m."""
        return as_size(operands(self.ends)[1].mean(axis=1))

    @property
    def lengths(self) -> Float[Array, " n"]:
        """Of the segments, in m."""
        xp, ends = operands(self.ends)
        return as_size(xp.linalg.norm(ends[:, 1] - ends[:, 0], axis=1))

    def moved(self, offset: ArrayLike) -> "Wires":
        """The wires after a move by [x, y, z] in m."""
        _, ends, shift = operands(self.ends, as_point("offset", offset))
        return Wires(ends + shift[None, None], self.radii, self.tags)

    def turned(
        self, yaw_deg: ArrayLike = 0.0, pitch_deg: ArrayLike = 0.0, roll_deg: ArrayLike = 0.0
    ) -> "Wires":
        """The wires after a turn about the origin, as in `ja.antenna.euler_rotation`."""
        _, ends, rotation = operands(self.ends, euler_rotation(yaw_deg, pitch_deg, roll_deg))
        return Wires(product(ends, rotation.T[None]), self.radii, self.tags)

    def indices(self, at: Place | None) -> np.ndarray:
        """The segments, counted from 0, of a tag, (tag, segment) or (tag, first, last).

        Within a tag, segments count from 1. Tag 0 counts along all wires, as in NEC.
        """
        tag, *numbers = (0,) if at is None else (at,) if isinstance(at, int) else at
        own = np.flatnonzero(np.equal(self.tags, tag)) if tag else np.arange(self.count)
        if not len(own):
            raise InputError(f"no wire has the tag {tag}")
        if numbers and not 1 <= numbers[0] <= numbers[-1] <= len(own):
            wanted = " to ".join(map(str, dict.fromkeys(numbers)))
            raise InputError(f"tag {tag} has segments 1 to {len(own)}, and not {wanted}")
        return own[numbers[0] - 1 : numbers[-1]] if numbers else own

    def index(self, at: Place) -> int:
        """The one segment, counted from 0, of (tag, segment), or the middle segment of a tag."""
        own = self.indices(at)
        if len(own) % 2 == 0:
            raise InputError(
                f"wire {at} has {len(own)} segments, so none is in the middle; give it an odd "
                "number, or name one as (tag, segment)"
            )
        return int(own[len(own) // 2])

    def place(self, index: int) -> tuple[int, int]:
        """The (tag, segment) of a segment that is counted from 0."""
        tag = self.tags[index]
        return (tag, self.tags[: index + 1].count(tag)) if tag > 0 else (0, int(index) + 1)


def as_place(at: Any) -> Place:
    """A tag, (tag, segment) or (tag, first, last), in plain whole numbers."""
    numbers = np.asarray(at)
    if numbers.dtype.kind not in "iu" or numbers.shape not in ((), (2,), (3,)):
        raise InputError(f"name a place by a tag or by (tag, segment), not by {at!r}")
    return tuple(numbers.tolist()) if numbers.ndim else int(numbers)


def gathered(wires: Wires | Sequence[Wires]) -> Wires:
    """A list of wires as one, in which those without a tag take their place in the list."""
    parts = [wires] if isinstance(wires, Wires) else list(wires)
    if not parts or not all(isinstance(part, Wires) for part in parts):
        raise InputError("wires must be a list of one or more, such as ja.wire.straight(...)")
    given = {tag for part in parts for tag in part.tags}
    tags = []
    for number, part in enumerate(parts, 1):
        if UNTAGGED in part.tags and number in given:
            raise InputError(f"wire {number} of the list has no tag, and another has that number")
        tags += [number if tag == UNTAGGED else tag for tag in part.tags]
    xp, *arrays = operands(*(part.ends for part in parts), *(part.radii for part in parts))
    return Wires(xp.concatenate(arrays[: len(parts)]), xp.concatenate(arrays[len(parts) :]), tags)


def _fractions(segments: int) -> np.ndarray:
    return np.linspace(0, 1, check_count("segments", segments, MAX_SEGMENTS) + 1)


def polyline(points: ArrayLike, radius: ArrayLike, *, tag: int | None = None) -> Wires:
    """A wire with one segment from each of (n + 1, 3) points to the next. All is in m."""
    xp, corners = operands(points)
    if corners.ndim != 2 or len(corners) < 2:
        raise InputError(f"points must be two or more rows of [x, y, z], not {corners.shape}")
    return Wires(xp.stack([corners[:-1], corners[1:]], axis=1), radius, tag)


def straight(
    start: ArrayLike, end: ArrayLike, radius: ArrayLike, segments: int, *, tag: int | None = None
) -> Wires:
    """A straight wire of equal segments between two points. All is in m."""
    first, last, along = as_point("start", start), as_point("end", end), _fractions(segments)
    return polyline(
        first[None] * (1 - along[:, None]) + last[None] * along[:, None], radius, tag=tag
    )


def arc(
    arc_radius: ArrayLike,
    start_deg: ArrayLike,
    end_deg: ArrayLike,
    radius: ArrayLike,
    segments: int,
    *,
    tag: int | None = None,
) -> Wires:
    """An arc about the origin in the plane z = 0, with angles from +x toward +y. Sizes are in m."""
    require_positive(arc_radius=arc_radius)
    xp, size, first, last = operands(arc_radius, start_deg, end_deg)
    angles = xp.deg2rad(first + (last - first) * _fractions(segments))
    points = size * xp.stack([xp.cos(angles), xp.sin(angles), 0 * angles], axis=1)
    return polyline(points, radius, tag=tag)


def helix(
    helix_radius: ArrayLike,
    pitch: ArrayLike,
    turns: ArrayLike,
    radius: ArrayLike,
    segments: int,
    *,
    left_handed: bool = False,
    tag: int | None = None,
) -> Wires:
    """A helix that starts on the +x axis and rises along z by `pitch` in a turn. Sizes are in m."""
    require_positive(helix_radius=helix_radius, pitch=pitch, turns=turns)
    xp, size, rise, count = operands(helix_radius, pitch, turns)
    along = count * _fractions(segments)
    angles = (-2 if left_handed else 2) * np.pi * along
    points = xp.stack([size * xp.cos(angles), size * xp.sin(angles), rise * along], axis=1)
    return polyline(points, radius, tag=tag)
