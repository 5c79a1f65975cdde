"""Recognising an even grid on a plane among a scan's samples, in whatever order they come."""

import equinox as eqx
import numpy as np
from jaxtyping import Float, Int

# A sample may be this many steps from its node, and from the plane.
_OFF_NODE = 0.1


class PlaneGrid(eqx.Module):
    """An even grid on a plane that is normal to x, y or z.

    Attributes:
        order: the number of the sample at each node.
        along: the two coordinate axes that the grid runs along, as 0, 1 or 2.
        steps, first: the spacing along each of them, and the first node, in metres.
    """

    order: Int[np.ndarray, "rows columns"]
    along: tuple[int, int] = eqx.field(static=True)
    steps: tuple[float, float] = eqx.field(static=True)
    first: tuple[float, float] = eqx.field(static=True)

    @property
    def normal(self) -> int:
        return 3 - sum(self.along)

    @property
    def axes(self) -> Float[np.ndarray, "2 3"]:
        return np.eye(3)[list(self.along)]

    @property
    def nodes(self) -> list[np.ndarray]:
        """The coordinates of the rows, and those of the columns."""
        sides = zip(self.first, self.steps, self.order.shape, strict=True)
        return [first + step * np.arange(count) for first, step, count in sides]

    @property
    def lengths(self) -> Float[np.ndarray, " 2"]:
        return (np.array(self.order.shape) - 1) * self.steps


def clusters(values: Float[np.ndarray, " n"]) -> tuple[np.ndarray, Int[np.ndarray, " n"]]:
    """The distinct values among some that repeat with small errors, and the index of each."""
    order = np.argsort(values)
    gaps = np.diff(values[order])
    index = np.empty(len(values), int)
    index[order] = np.append(0, np.cumsum(gaps > gaps.max(initial=0.0) / 4))
    return np.bincount(index, values) / np.bincount(index), index


def plane_grid(positions: Float[np.ndarray, "n 3"]) -> PlaneGrid | None:
    """The grid that the positions fill with one sample at each node, if there is one."""
    normal = int(np.argmin(np.ptp(positions, axis=0)))
    along = (1 if normal == 0 else 0, 1 if normal == 2 else 2)
    (xs, rows), (ys, columns) = (clusters(positions[:, axis]) for axis in along)
    if min(len(xs), len(ys)) < 2 or len(xs) * len(ys) != len(positions):
        return None
    order = np.full((len(xs), len(ys)), -1, np.int32)
    order[rows, columns] = np.arange(len(positions))
    steps = float(np.diff(xs).mean()), float(np.diff(ys).mean())
    off_node = (positions[:, along] - [xs[0], ys[0]]) / steps - np.c_[rows, columns]
    off_plane = np.ptp(positions[:, normal]) / (2 * max(steps))
    if order.min() < 0 or max(np.abs(off_node).max(), off_plane) > _OFF_NODE:
        return None
    return PlaneGrid(order, along, steps, (float(xs[0]), float(ys[0])))
