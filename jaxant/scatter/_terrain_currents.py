"""Level polarization over terrain, by a forward integral equation.

Against a point source's field in free space, its field at a point R away is

    F = 1 + ∫ J(s) · R/√(λR₁R₂(R₁ + R₂)) · exp(−jk(R₁ + R₂ − R)) ds

where R₁ and R₂ are the distances from the ground at range s to the source and to the point. The
integral across the path has been taken by stationary phase. F vanishes on metal, and waves near
grazing travel forward only, so the current J follows from a triangular system along each radial.
It holds shadows, diffraction and repeated reflection. The same integral is taken over a level
plane, whose exact answer is the image, and its error there is subtracted.

Where the terrain varies across the path, the integrand is first averaged across it with Fresnel's
weight exp(−jπt²/2), at offsets t·√(λ·s·(R − s)/2R). Near grazing, soil and snow reflect as
−exp(−2jkδ·sin ψ), which is metal at a complex depth δ. Roughness σ multiplies the reflection of the
direct ray by exp(−2(kσ·sin ψ)²).
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from jaxant.core._internal import (
    Split,
    as_complex,
    as_real,
    delay,
    is_traced,
    map_blocks,
    matmul,
    pad_rows,
    phasor,
)
from jaxant.scatter._ground import Ground, is_metal
from jaxant.scatter._terrain import Terrain
from jaxant.scatter._terrain_fan import (
    PANELS,
    REACH,
    Fan,
    fan_over,
    panel_edges,
    stretch,
)
from jaxant.scatter._terrain_panels import edge_weights, kept, radial_currents, slant

# The last few panels before a point are cut finer, since the phase is far from linear there.
_NEAR_PANELS = 6
_NEAR_EDGES = np.linspace(1, 0, 49) ** 2.5
_ACROSS = np.linspace(-4.5, 4.5, 25)
_ACROSS_WEIGHTS = np.exp(-0.5j * np.pi * _ACROSS**2 - (_ACROSS / 3.5) ** 6)
_SAMPLES_PER_BLOCK, _POINTS_A_CALL = 2**16, 60
_MATCHED_SINE = 0.045  # of the grazing angle at which the complex depth is exact


def moved_source(run: Array, rise: Array, lift: Array, wavelength: Any) -> tuple[Array, Array]:
    """The free field of a source raised by `lift`, over that before; and the sine of its ray."""
    before, after = slant(run, rise)[0], slant(run, rise - lift)[0]
    turns = lift * (lift - 2 * rise) / (before + after) / wavelength
    return phasor(turns) * (before / after), (rise - lift) / after


def level_fields(
    ground: Ground | None, run: Array, rise: Array, heights: Array, wavelength: Any
) -> Complex[Array, "*shape"]:
    """Of sources at `heights` over a level plane, against the free field of one at their foot."""
    direct, _ = moved_source(run, rise, heights, wavelength)
    image, sine = moved_source(run, rise, -heights, wavelength)
    return direct + image * (-1 if ground is None else ground.reflection(sine, wavelength))


def _depth_phase(ground: Ground | None, wavelength: Array) -> Any:
    """−jkδ, for the depth δ at which metal would reflect as this ground does."""
    if ground is None or is_metal(ground):
        return 0.0
    return jnp.log(-ground.reflection(as_real(_MATCHED_SINE), wavelength)) / (2 * _MATCHED_SINE)


def _by_region(outside: Any, values: list[Any], shares: list[Array]) -> Any:
    for value, share in zip(values, shares, strict=True):
        outside += share * (value - outside)
    return outside


def _at_edges(values: Float[Array, "radials panels"]) -> Float[Array, "radials edges"]:
    values = jnp.pad(values, [(0, 0), (1, 1)], mode="edge")
    return (values[:, :-1] + values[:, 1:]) / 2


class _Path(NamedTuple):
    """The panels' edges up to each point. The axes are the point, a line across, and the edge.

    Attributes:
        run: of every edge of a radial, and then of the near edges. Those of the radial that lie
            past the first near edge are moved back to it, so that their panels have no length.
        near: the fractional numbers of the near edges along the radial.
        point: its range, and its height above the mean of the sources.
    """

    run: Float[Array, "m 1 edges"]
    near: Float[Array, "m 1 near"]
    azimuth: Float[Array, "m 1 1"]
    point: tuple[Float[Array, "m 1 1"], Float[Array, "m 1 1"]]


def _sampled(
    table: Float[Array, "radials whole k"],
    radial: Float[Array, "m lines #edges"],
    near: Float[Array, "m 1 near"],
) -> Float[Array, "m lines edges k"]:
    """Bilinear values at the edges of a `_Path`, each on its fractional radial."""
    rows, columns, _ = table.shape
    flat = table.reshape(rows * columns, -1)

    def between(read: Callable[[Array], Array], place: Array, count: int) -> Array:
        first = jnp.clip(place.astype(int), 0, count - 2)
        part = (place - first)[..., None]
        return read(first) * (1 - part) + read(first + 1) * part

    def at(row: Array, column: Array) -> Array:
        return flat.at[row * columns + column].get(mode="promise_in_bounds")

    if radial.shape[2] == 1:
        far = between(lambda row: table[row[..., 0]], radial, rows)
    else:
        whole = jnp.arange(columns)[None, None]
        far, radial = (
            between(lambda row: at(row, whole), radial[..., :columns], rows),
            radial[..., columns:],
        )
    close = between(lambda row: between(partial(at, row), near, columns), radial, rows)
    return jnp.concatenate([kept(far), kept(close)], axis=2)


def _parts(values: Complex[Array, "*shape k"]) -> Float[Array, "*shape 2*k"]:
    return jnp.concatenate([values.real, values.imag], axis=-1)


class _Sheet(eqx.Module):
    """One surface under a mast, with a row for each radial and a column for each panel's edge.

    Attributes:
        rises: of the surface above the mean of the sources, in m.
        depths: its `_depth_phase`, or one for all of it. None for metal.
    """

    fan: Fan = eqx.field(static=True)
    rises: Float[Array, "radials edges"]
    depths: Complex[Array, "#radials #edges"] | None
    currents: Complex[Array, "radials edges h"]

    @staticmethod
    @eqx.filter_jit
    def solved(
        fan: Fan,
        edges: Float[Array, " edges"],
        wavelength: Array,
        rises: Float[Array, "radials edges"],
        depths: Complex[Array, "#radials #edges"] | None,
        roughness: Float[Array, "#radials #edges"],
        lifts: Float[Array, " h"],
    ) -> "_Sheet":
        """For sources at `lifts` above their mean."""
        runs = stretch(fan.azimuths)[:, None] * edges[None]
        free, sine = moved_source(runs[..., None], rises[..., None], lifts[None, None], wavelength)
        slope = _at_edges(jnp.sin(jnp.arctan2(jnp.diff(rises), jnp.diff(runs))))
        rough = (2 * np.pi * roughness / wavelength)[..., None] * jnp.maximum(
            slope[..., None] - sine, 0
        )
        loss = 2 * rough**2 + (0 if depths is None else depths[..., None] * sine)
        # The surface starts under the mast and ends at REACH. Fades hide both false edges.
        wanted = -free * jnp.exp(-loss) * (1 - sine**12)
        solve = jax.checkpoint(lambda radial: radial_currents(*radial, wavelength=wavelength))  # pyright: ignore[reportPrivateImportUsage]
        currents = jax.lax.map(solve, (runs, rises, wanted))
        fade = jnp.exp(-((1.3 * edges / REACH) ** 8))
        return _Sheet(fan, rises, depths, currents * fade[None, :, None])

    def scattered(self, path: _Path, wavelength: Array, level: "_Sheet") -> Complex[Array, "m h"]:
        """Against the free field of a source at the mean height."""
        run, near, azimuth, (reach, top) = path
        weights, currents, along = np.ones(1), self.currents, 0.0
        if self.fan.across:
            # Only the departure from the currents of level ground may vary across the path.
            currents -= jnp.concatenate([level.currents[:0:-1], level.currents])
            along = _sampled(_parts(level.currents), level.fan.radial_at(azimuth), near)
            zone = wavelength / 2 * (1.0001 - run / reach) / (run + wavelength)
            azimuth += jnp.arctan(as_real(_ACROSS)[None, :, None] * jnp.sqrt(zone))
            weights = _ACROSS_WEIGHTS / _ACROSS_WEIGHTS.sum()
        sampled = partial(_sampled, radial=kept(self.fan.radial_at(azimuth)), near=near)
        rise = kept(sampled(self.rises[..., None])[..., 0])
        sine = (top - rise) / slant(reach - run, top - rise)[0]
        # The integral stops under the point, and this fades out the false edge there.
        terms = edge_weights(run, rise, (reach, top), wavelength).scaled(1 - sine**6)
        across = as_complex(weights)[None, :, None]
        terms = terms.times(Split(across.real, across.imag))
        if self.depths is not None:
            depths = _parts(self.depths[..., None])
            loss, lead = jnp.unstack(depths[None] if depths.size == 2 else sampled(depths), axis=3)
            terms = terms.times(delay(sine * lead / (-2 * np.pi)).scaled(jnp.exp(sine * loss)))
        columns = (along + sampled(_parts(currents))).reshape(len(run), -1, 2 * currents.shape[2])
        real, imag = (
            jax.lax.complex(*jnp.split(matmul(plane.reshape(len(run), 1, -1), columns)[:, 0], 2, 1))
            for plane in map(kept, terms)
        )
        return real + 1j * imag


@eqx.filter_jit
def _surfaces(
    terrain: Terrain,
    ground: Ground | None,
    place: Array,
    heights: Array,
    wavelength: Array,
    fan: Fan,
) -> tuple[Array, Array, list[tuple]]:
    """The ground's height at the mast, the edges, and the arguments of each `_Sheet.solved`.

    The terrain's come first, and then those of level ground. This alone is compiled again for a
    terrain of another size.
    """
    lift, edges = terrain.height(*place), panel_edges(terrain, place, wavelength)
    azimuths, middle = fan.azimuths[:, None], heights.mean()
    runs = stretch(azimuths) * edges[None]
    x, y = place[0] + runs * jnp.cos(azimuths), place[1] + runs * jnp.sin(azimuths)
    rises = terrain.height(x, y) - lift - middle

    regions, plane = terrain.regions, as_complex(_depth_phase(ground, wavelength))[None, None]
    shares = [_at_edges(region.share(x, y)) for region in regions]
    depths = _by_region(plane, [_depth_phase(r.ground, wavelength) for r in regions], shares)
    outside, *inside = (0 if p.roughness is None else p.roughness for p in (terrain, *regions))
    smooth, lifts = jnp.zeros((1, 1), middle.dtype), heights - middle
    roughness = _by_region(smooth + outside, inside, shares)
    plane = None if is_metal(ground) else plane
    uneven = rises, depths if regions else plane, roughness, lifts
    level = jnp.full((fan.half.radials, PANELS + 1), -middle), plane, smooth, lifts
    return lift, edges, [uneven, level]


class TerrainCurrents(eqx.Module):
    """The currents that point sources on one upright mast drive in the terrain.

    Args:
        ground: the soil outside the terrain's regions.
        place: x and y of the mast, in m.
        heights: of the sources above the ground, in m.
        across: resolve what a grid does across each path. Without it, a few radials serve.
    """

    ground: Ground | None
    wavelength: Float[Array, ""]
    # The mast's x and y, and the ground's height there. As one array, a gradient in the terrain's
    # heights would also be taken through x and y, at much cost.
    place: Float[Array, "2"]
    lift: Float[Array, ""]
    heights: Float[Array, " h"]
    edges: Float[Array, " edges"]
    uneven: _Sheet
    level: _Sheet

    def __init__(
        self,
        terrain: Terrain,
        ground: Ground | None,
        place: Float[Array, "2"],
        heights: Float[Array, " h"],
        wavelength: Array,
        across: bool = True,
    ) -> None:
        self.ground, self.wavelength, self.heights = ground, wavelength, heights
        self.place, fan = place, fan_over(terrain, across)
        self.lift, self.edges, surfaces = _surfaces(
            terrain, ground, place, heights, wavelength, fan
        )
        self.uneven, self.level = (
            _Sheet.solved(own, self.edges, wavelength, *surface)
            for own, surface in zip((fan, fan.half), surfaces, strict=True)
        )

    @property
    def foot(self) -> Float[Array, "3"]:
        return jnp.append(self.place, self.lift)

    def _path(self, reach: Float[Array, " m"], azimuth: Array, top: Array) -> _Path:
        whole, longer = jnp.arange(PANELS + 1, dtype=reach.dtype), stretch(azimuth)
        last = jnp.interp(reach / longer, self.edges, whole)[:, None]
        cut = jnp.maximum(jnp.floor(last) - _NEAR_PANELS, 0)
        near = last - (last - cut) * as_real(_NEAR_EDGES)[None]
        numbers = jnp.concatenate([jnp.minimum(whole[None], cut), near], axis=1)
        index = jnp.minimum(numbers.astype(int), PANELS - 1)
        along_x = self.edges[index] + (numbers - index) * jnp.diff(self.edges)[index]
        run = jnp.minimum(along_x * longer[:, None], reach[:, None])
        point = reach[:, None, None], top[:, None, None]
        return _Path(run[:, None], near[:, None], azimuth[:, None, None], point)

    def fields(self, points: Float[Array, "m 3"]) -> Complex[Array, "m h"]:
        """Of each source at points in m, against the free field of a source at the foot."""
        if not is_traced(self, points):
            # Calls of one size share one compiled program.
            count = -(-len(points) // _POINTS_A_CALL) * _POINTS_A_CALL
            calls = pad_rows(np.asarray(points), count).reshape(-1, _POINTS_A_CALL, 3)
            if not is_traced(parts := [self._fields(call) for call in calls]):
                return as_complex(np.concatenate(parts)[: len(points)])
        return self._fields(points)

    @jax.jit
    def _fields(self, points: Float[Array, "m 3"]) -> Complex[Array, "m h"]:
        wavelength, middle = self.wavelength, self.heights.mean()

        def of_block(points: Array) -> Array:
            (x, y), above = (points[:, :2] - self.place[None]).T, points[:, 2] - self.lift
            x = jnp.where(jnp.abs(x) + jnp.abs(y) < 1e-2, 1e-2, x)
            reach = jnp.hypot(x, y)
            path = self._path(reach, jnp.arctan2(y, x), above - middle)
            uneven, level = (
                sheet.scattered(path, wavelength, self.level) for sheet in (self.uneven, self.level)
            )
            run, rise = reach[:, None], above[:, None]
            change = (uneven - level) * moved_source(run, rise, middle, wavelength)[0]
            return change + level_fields(self.ground, run, rise, self.heights[None], wavelength)

        lines = len(_ACROSS) if self.uneven.fan.across else 1
        return map_blocks(of_block, points, _SAMPLES_PER_BLOCK // (lines * PANELS))
