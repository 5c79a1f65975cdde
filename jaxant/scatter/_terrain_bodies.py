"""Bodies on terrain, with any solver.

The solver works over level ground. Each body's field then takes two factors: the field over the
terrain against that over level ground, from the antenna to the body and from the body to each
receiver. A factor is one number for the whole body, found from a few heights at its middle.
"""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from jaxant.core._internal import (
    abs_squared,
    as_real,
    matmul,
    phasor,
    remembered,
    safe_abs,
    safe_divide,
    safe_sqrt,
)
from jaxant.scatter._shapes import Scatterer
from jaxant.scatter._surface_currents import SurfaceCurrents
from jaxant.scatter._terrain import Terrain
from jaxant.scatter._terrain_antenna import AntennaOverTerrain
from jaxant.scatter._terrain_currents import TerrainCurrents, level_fields
from jaxant.scatter._upright_field import GroundedArray, Receivers, radiated_field

_LEVELS = np.linspace(0.1, 0.9, 5)  # of a body's height
_FOREGROUND = 300.0  # m of ground toward a receiver, whose slope tilts the body's pattern
_LEAST_HEIGHT = 1.0  # m, of a receiver over that slope
_SPILL = 1e-3  # of the elements' own power, which stands in where an excitation has a null

_body_currents = functools.partial(TerrainCurrents, across=False)


def _factor(uneven: Array, level: Array, weights: Array) -> tuple[Array, Array]:
    """The size and phase of one field against another over the last axis, and their coherence."""
    cross = jnp.sum(weights * uneven * level.conj(), axis=-1)
    new, old = (safe_sqrt(jnp.sum(weights * abs_squared(f), axis=-1)) for f in (uneven, level))
    size = safe_abs(cross)
    return safe_divide(new, old) * safe_divide(cross, size), safe_divide(size, new * old)


def _longer(run: Array, rise: Array, before: Array, wavelength: Array) -> Array:
    """The delay of a ray that climbs by `rise`, against one that climbs by `before`."""
    lengths = jnp.hypot(run, rise) + jnp.hypot(run, before)
    return phasor((rise - before) * (rise + before) / lengths / wavelength)


@eqx.filter_jit
def body_mast(body: Scatterer) -> tuple[Float[Array, "2"], Float[Array, " h"]]:
    """The middle of a body's faces, and heights spread over it."""
    faces = body.faces(body.base + as_real([-1e4, 0, 0]))
    tops = faces.base + faces.height[:, None] * faces.up
    areas = jnp.abs(faces.weight) * faces.height * (faces.width + faces.top_width) + 1e-9
    middle = jnp.sum(areas[:, None] * (faces.base + tops), axis=0) / (2 * areas.sum())
    ends = jnp.maximum(jnp.stack([faces.base, tops])[..., 2], 0)
    return middle[:2], 0.05 + ends.min() + jnp.ptp(ends) * as_real(_LEVELS)


@jax.jit
def _sources(foot: Array, heights: Array) -> Float[Array, "h 3"]:
    return jnp.tile(foot, (len(heights), 1)).at[:, 2].add(heights)


@jax.jit
def _way_in(
    array: GroundedArray, step: Float[Array, "3"], heights: Array, changes: Complex[Array, "h n"]
) -> tuple[Array, Array, Array]:
    """Each excitation's factor, the least coherence, and the power at each of the heights.

    `step` leads from the antenna's foot to the body's, and `changes` are the antenna's there.
    """
    (x, y, lift), excitations = step, array.excitations
    unit = jnp.eye(len(excitations), dtype=excitations.dtype)
    each = eqx.tree_at(lambda array: array.excitations, array, unit)
    points = jnp.concatenate([_sources(step, heights), _sources(step.at[2].set(0), heights)])
    raised, flat = jnp.split(radiated_field(each, points)[:, 0], 2)
    delay = _longer(jnp.hypot(x, y), heights + lift, heights, array.wavelength)[:, None]

    def by_excitation(fields: Complex[Array, "h n"]) -> Complex[Array, "columns samples"]:
        spilt = _SPILL**0.5 * fields[:, :, None] * excitations[None]
        return jnp.concatenate([matmul(fields, excitations), spilt.reshape(-1, spilt.shape[2])]).T

    uneven, level = by_excitation((raised + changes) * delay), by_excitation(flat)
    factor, coherence = _factor(uneven, level, as_real(1.0))
    power = abs_squared(level[:, : len(heights)]).sum(axis=0)
    return factor, jnp.where(factor == 0, 1, coherence).min(), power / power.max()


@jax.jit
def _way_out(
    terrain: Terrain, mast: TerrainCurrents, foot: Array, world: Array, fields: Array, lit: tuple
) -> tuple[Float[Array, "m 3"], Complex[Array, "m columns"]]:
    """Where the receivers are over the body's own plane, and the whole factor at each."""
    wavelength, points, (way_in, power) = mast.wavelength, world - foot[None], lit
    x, y, rise = (world - mast.foot[None]).T
    run = safe_sqrt(x * x + y * y) + 1e-3
    part = jnp.minimum(_FOREGROUND / run, 1)
    climb = terrain.height(mast.foot[0] + part * x, mast.foot[1] + part * y) - mast.foot[2]
    above = jnp.maximum(
        rise - climb / part, jnp.minimum(jnp.abs(rise), _LEAST_HEIGHT) + 1e-3 * (rise <= 0)
    )
    level = level_fields(mast.ground, run[:, None], above[:, None], mast.heights[None], wavelength)
    factor, _ = _factor(fields, level, power[None])
    # Both fields leave out the delay from the antenna's foot to the receiver.
    reach = safe_sqrt(points[:, 0] ** 2 + points[:, 1] ** 2)
    factor *= _longer(run, rise, above, wavelength) * _longer(
        reach, above, points[:, 2], wavelength
    )
    return points.at[:, 2].set(above), factor[:, None] * way_in[None]


class BodyPath(NamedTuple):
    """What the terrain does to the multipath of one body.

    Attributes:
        points: the receivers, with their heights above the body's own ground plane.
        factor: on its level multipath at each, for each excitation.
        coherence: 1 if the terrain changes the illumination alike at every height of the body.
    """

    points: Float[Any, "*batch m 3"]
    factor: Complex[Any, "*batch m columns"]
    coherence: Float[Array, ""] | None

    @classmethod
    def of(
        cls, mast: tuple[Array, Array], antenna: AntennaOverTerrain, terrain: Terrain, points: Array
    ) -> "BodyPath":
        """For a `body_mast`, and receivers at the site's heights."""
        array, foot = antenna.array, antenna.foot
        body = remembered(_body_currents, terrain, array.ground, *mast, array.wavelength)
        changes = antenna.changes(_sources(body.foot, body.heights))
        way_in, coherence, power = _way_in(array, body.foot - foot, body.heights, changes)
        points, factor = _way_out(terrain, body, foot, points, body.fields(points), (way_in, power))
        return cls(points, factor, coherence)


def received_over_terrain(
    currents: SurfaceCurrents, receivers: Receivers, paths: Sequence[BodyPath]
) -> Complex[Array, "m sums columns"]:
    """As `SurfaceCurrents.received`, one body at a time."""

    def of_body(index: int, path: BodyPath) -> Array:
        alone = currents.weighted(np.arange(len(paths)) == index)
        level = alone.received(receivers._replace(points=path.points))
        return level * path.factor[:, None]

    return jnp.asarray(sum(of_body(*each) for each in enumerate(paths)))
