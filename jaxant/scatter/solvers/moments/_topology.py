"""Which patches meet along which sides, and the unknowns that follow from it. On the host.

A patch's sides are numbered u = 0, u = 1, v = 0, v = 1.
"""

from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Bool, Float, Int

from jaxant.scatter._surface import patch_corners, patch_points
from jaxant.scatter.solvers.moments._basis import local_count
from jaxant.scatter.solvers.moments._conforming import merged

_ENDS = np.array([[0, 3], [1, 2], [0, 1], [3, 2]])
_SHARP = np.cos(np.deg2rad(150))


class Sides(NamedTuple):
    """The four sides of each patch.

    Attributes:
        edge: a number that sides share if they coincide; −1 for a side of no length.
        backward: whether the side runs against its edge.
        on_plane: whether it lies in the mirror plane across x, y and z.
        in_plane: whether the whole patch does.
    """

    edge: Int[np.ndarray, "patches 4"]
    backward: Bool[np.ndarray, "patches 4"]
    on_plane: Bool[np.ndarray, "patches 4 3"]
    in_plane: Bool[np.ndarray, "patches 3"]

    @property
    def users(self) -> Int[np.ndarray, "patches 4"]:
        """How many sides share each side's edge."""
        return np.where(self.edge < 0, 0, np.bincount(self.edge.ravel() + 1)[self.edge + 1])

    @property
    def free(self) -> Bool[np.ndarray, "patches 4"]:
        """The rim of a sheet."""
        mirrored = (self.on_plane & ~self.in_plane[:, None]).any(axis=-1)
        return (self.users == 1) & ~mirrored


def corner_numbers(nodes: Float[np.ndarray, "n 5 5 3"], tolerance: float) -> Int[np.ndarray, "n 4"]:
    return merged(patch_corners(nodes).reshape(-1, 3), tolerance).reshape(-1, 4)


def sides_of(
    nodes: Float[np.ndarray, "n 5 5 3"], planes: tuple[int, ...], tolerance: float
) -> Sides:
    ends = corner_numbers(nodes, tolerance)[:, _ENDS]
    edge = np.unique(np.sort(ends).reshape(-1, 2), axis=0, return_inverse=True)[1].reshape(-1, 4)
    on: Any = (np.abs(nodes) < tolerance) & np.isin(np.arange(3), planes)
    on_plane: Any = np.stack([on[:, 0], on[:, -1], on[:, :, 0], on[:, :, -1]], axis=1).all(axis=2)
    edge = np.where(ends[..., 0] == ends[..., 1], -1, edge)
    return Sides(edge, ends[..., 0] > ends[..., 1], on_plane, on.all(axis=(1, 2)))


def sharp_sides(nodes: Float[np.ndarray, "n 5 5 3"], sides: Sides) -> Bool[np.ndarray, "n 4"]:
    """Rims and creases, where the current is singular. The foot of a wall is not one."""
    places = np.broadcast_to([0, 0.5, 1], (len(nodes), 3))
    _, along_u, along_v = (
        part[:, [0, 2, 1, 1], [1, 1, 0, 2]] for part in patch_points(nodes, places, places)
    )
    is_u = np.array([True, True, False, False])[:, None]
    along, inward = np.where(is_u, along_v, along_u), np.where(is_u, along_u, along_v)
    inward = np.cross(along, np.cross(inward, along)) * np.array([1, -1, 1, -1])[:, None]
    inward /= np.linalg.norm(inward, axis=-1, keepdims=True) + 1e-300
    total = np.zeros((sides.edge.max() + 2, 3))
    np.add.at(total, sides.edge, inward)
    mirrored = np.where(sides.on_plane, -inward, inward)
    other = np.where((sides.users == 1)[..., None], mirrored, total[sides.edge] - inward)
    crease = (np.sum(inward * other, axis=-1) > _SHARP) & (sides.users <= 2) & (sides.edge >= 0)
    return crease & ~sides.on_plane[..., 2]


class Unknowns(NamedTuple):
    """Each unknown as a sum of two local functions, which are numbered through all patches.

    Attributes:
        highest: whether it would be left out of a mesh of one order less.
    """

    functions: Int[np.ndarray, "n 2"]
    sign: Float[np.ndarray, "n 2"]
    highest: Bool[np.ndarray, " n"]


def unknowns_of(
    sides: Sides, orders: Int[np.ndarray, "n 2"], order: int, crossed: Bool[np.ndarray, "3"]
) -> Unknowns:
    """The unknowns where current crosses the `crossed` mirror planes, which act as metal."""
    live = np.sum(sides.in_plane & crossed, axis=1) == 0
    number = np.arange(len(orders) * local_count(order)).reshape(-1, 2, order + 1, order)
    i, j = np.arange(order + 1)[:, None], np.arange(order)
    along, across = orders[:, :, None, None], orders[:, ::-1, None, None]
    inner = live[:, None, None, None] & (i >= 2) & (i <= along) & (j < across)
    highest = (i == along) | ((j == across - 1) & (j > 0))

    patch, side = np.nonzero((sides.edge >= 0) & live[:, None])
    patch, side = (
        each[np.argsort(sides.edge[patch, side], kind="stable")] for each in (patch, side)
    )
    edge, open_ = sides.edge[patch, side], np.sum(sides.on_plane[patch, side] & crossed, axis=1) > 0
    # Each side passes current to the next on its edge, or else into its own mirror image.
    first = np.flatnonzero(open_ | np.append(edge[1:] == edge[:-1], False))
    pair = np.column_stack([first, np.where(open_[first], first, first + 1)])
    index = number[patch, side // 2, side % 2][pair].swapaxes(1, 2)
    outward = (2.0 * (side % 2) - 1)[:, None] * np.where(
        sides.backward[patch, side, None], -1, 1
    ) ** j
    sign = (outward[pair] * np.column_stack([first >= 0, open_[first] - 1.0])[..., None]).swapaxes(
        1, 2
    )
    count = orders[patch, 1 - side // 2][pair].min(axis=1)[:, None]
    return Unknowns(
        np.concatenate([np.repeat(number[inner][:, None], 2, axis=1), index[j < count]]),
        np.concatenate([np.tile([1.0, 0.0], (inner.sum(), 1)), sign[j < count]]),
        np.concatenate([highest[inner], ((j == count - 1) & (j > 0))[j < count]]),
    )
