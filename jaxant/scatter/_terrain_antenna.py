"""An antenna over terrain: its field over level ground, plus the change that the terrain makes.

The change is solved for a few point sources, and each element takes it times its own free field.
"""

from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Complex, Float

from jaxant.core._internal import as_real, matmul, remembered, safe_divide
from jaxant.scatter._ground import Ground
from jaxant.scatter._ground_frame import GroundFrame
from jaxant.scatter._sources import AntennaSource
from jaxant.scatter._terrain import Terrain
from jaxant.scatter._terrain_currents import TerrainCurrents, level_fields, moved_source
from jaxant.scatter._upright_field import GroundedArray, free_fields


@eqx.filter_jit
def _masts(positions: Array, stacked: bool, across: bool) -> tuple[list[Array], Array, Array]:
    """Each mast's place, the heights of the point sources on it, and the elements' shares."""
    centre, (_, y, z) = positions.mean(axis=0), positions.T
    places, heights, shares = centre[None, :2], z, jnp.eye(len(z), dtype=z.dtype)
    if not stacked:
        # Near grazing the field of a low source is in proportion to its height.
        heights, shares = centre[2:], z[:, None] / centre[2]
    if not stacked and across:
        half = jnp.abs(y - centre[1]).max()
        t = safe_divide(y - centre[1], half)
        places += half * as_real([[0, -1], [0, 0], [0, 1]])
        shares *= jnp.stack([t * (t - 1) / 2, 1 - t * t, t * (t + 1) / 2], axis=1)
    return list(places), heights, shares


class AntennaOverTerrain(eqx.Module):
    """An antenna that stands on terrain.

    Args:
        stacked: its elements are on one mast. If not, they stand in a low row along y.

    Attributes:
        foot: x, y and z of the ground under its centre, in m.
        array: over a level plane through the foot.
    """

    foot: Float[Array, "3"]
    array: GroundedArray
    masts: list[TerrainCurrents]
    shares: Float[Array, "n sources"]

    def __init__(
        self, source: AntennaSource, terrain: Terrain, ground: Ground | None, stacked: bool
    ) -> None:
        self.foot, self.array = _placed(source, terrain, ground)
        places, heights, self.shares = _masts(source.positions, stacked, terrain.varies_across)
        self.masts = [
            remembered(TerrainCurrents, terrain, ground, place, heights, self.array.wavelength)
            for place in places
        ]

    def changes(self, points: Float[Array, "m 3"]) -> Complex[Array, "m n"]:
        """What the terrain adds to each element's `radiated_field`. Heights are the site's."""
        masts = [(mast.foot, mast.heights, mast.fields(points)) for mast in self.masts]
        return _changes(self.array, self.foot, self.shares, masts, points)


@jax.jit
def _changes(
    array: GroundedArray, foot: Array, shares: Array, masts: list[tuple], points: Array
) -> Complex[Array, "m n"]:
    points, wavelength, changes = points - foot[None], array.wavelength, []
    for mast_foot, heights, uneven in masts:
        x, y, lift = mast_foot - foot
        run, rise = jnp.hypot(points[:, :1] - x, points[:, 1:2] - y + 1e-6), points[:, 2:]
        level = level_fields(array.ground, run, rise, heights[None], wavelength)
        changes.append(uneven * moved_source(run, rise, lift, wavelength)[0] - level)
    return free_fields(array, points) * matmul(jnp.concatenate(changes, axis=1), shares.T + 0j)


@jax.jit
def _placed(source: AntennaSource, terrain: Terrain, ground: Any) -> tuple[Array, GroundedArray]:
    frame = GroundFrame.under(source, ground)
    return frame.foot.at[2].set(terrain.height(*frame.foot[:2])), GroundedArray.of(source, frame)
