"""The bend from one upright wall, reduced so that many thousands can be tried.

It is physical optics to first order in the field, with the path from a point of the wall split into
a part along the wall and a part up it. A free complex gain stands for the material, and for the
last fraction of a wavelength of the wall's place, which no trace can tell.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from jaxant.core._buckets import bucket, pad_rows
from jaxant.core._numerics import as_real, matmul, safe_divide
from jaxant.core._turns import cos_sin, phasor
from jaxant.ils._design._responses import needle_slopes
from jaxant.ils._receiver import FILTER_TIME
from jaxant.ils._sector import radiating_station
from jaxant.ils._site import Site
from jaxant.ils._stations import Station
from jaxant.scatter import AzimuthTable, Ground
from jaxant.scatter._internal import GroundedArray, GroundFrame, radiated_field

_LEAST_SAMPLES = 1024
_STRIPS = 8
_STRIP_MIDDLES = (np.arange(_STRIPS) + 0.5) / _STRIPS - 0.5
_LEVELS = 8
_LEVEL_MIDDLES = (np.arange(_LEVELS) + 0.5) / _LEVELS


class LocalFlight(NamedTuple):
    """The flight in the course antenna's frame. Rows of padding have a `sensitivity` of 0."""

    foot: Float[Array, "2"]  # of the antenna, in the site's frame
    sources: list[
        GroundedArray
    ]  # each with one column: the mix of CSB and SBO that moves the needle
    points: Float[Array, "m 3"]
    sensitivity: Complex[Array, " m"]  # µA for a unit field of that mix
    speed: Float[Array, ""]
    pattern: AzimuthTable | None


class Evidence(NamedTuple):
    """The unexplained needle, and how a wall is to be held against it.

    Attributes:
        basis: the orthonormal shapes that were taken out of it.
        lag: the distance flown in one time constant of the needle, in m.
        focus: fades the wave where 1 − cos α passes 1/focus, α being its angle off the nose. Abeam
            of a wall the ripple is so fast that only a wall within a metre of the truth fits it.
    """

    residual_ua: Float[Array, " m"]
    basis: Float[Array, "m nuisances"]
    lag: Float[Array, ""]
    focus: Float[Array, ""]


class Walls(NamedTuple):
    """One wall, or many. Sizes are logarithms of m, which keeps them positive."""

    x: Float[Array, "*walls"]
    y: Float[Array, "*walls"]
    heading_deg: Float[Array, "*walls"]
    log_width: Float[Array, "*walls"]
    log_height: Float[Array, "*walls"]


@jax.jit
def _lit(station: Station, ground: Ground | None, threshold: Array, points: Array) -> tuple:
    frame = GroundFrame.under(station.course, ground)
    sources = [GroundedArray.of(source, frame) for source in station.sources()]
    points = frame.flying(points, threshold)
    slopes = needle_slopes(station, [radiated_field(source, points) for source in sources])
    return sources, points, jnp.concatenate(slopes, axis=1)


def scene_of(site: Site, points: np.ndarray, speed: float) -> LocalFlight:
    count, station = len(points), radiating_station(site)
    padded = as_real(pad_rows(points, bucket(count, _LEAST_SAMPLES)))
    sources, local, slopes = jax.device_get(
        _lit(station, site.ground, site.runway.threshold, padded)
    )
    # Along an approach the feeds count in nearly fixed proportions.
    mix = np.linalg.svd(slopes[:count], full_matrices=False)[2][0]
    sensitivity = slopes @ mix.conj()
    sensitivity[count:] = 0
    mixed = [
        GroundedArray(**vars(source) | {"excitations": source.excitations @ part[:, None]})
        for source, part in zip(sources, mix.reshape(-1, 2), strict=True)
    ]
    foot = as_real(np.asarray(station.course.positions).mean(axis=0)[:2])
    return jax.device_put(
        LocalFlight(foot, mixed, local, sensitivity, as_real(speed), site.receiver.pattern)
    )


def detour(points: Array, x: Array, y: Array) -> tuple[Array, Array]:
    """From places on the ground to the points: the range, and that less the antenna's range."""
    p_x, p_y, p_z = points.T
    reach = jnp.sqrt((p_x - x) ** 2 + (p_y - y) ** 2 + p_z**2)
    difference = x * (x - 2 * p_x) + y * (y - 2 * p_y)
    return reach, difference / (reach + jnp.sqrt(p_x**2 + p_y**2 + p_z**2))


def _sinc(turns: Array) -> Array:
    """sin(πt)/(πt), by the fast sine."""
    small = jnp.abs(turns) < 1e-3
    return jnp.where(small, 1.0, cos_sin(turns / 2)[1] / (np.pi * jnp.where(small, 1.0, turns)))


def _reception(scene: LocalFlight, lag: Array, out_x: Array, out_y: Array) -> Complex[Array, " m"]:
    """The receiver's gain for the ripple of an arrival, at the ripple's own frequency."""
    direct_x = scene.points[:, 0] / jnp.linalg.norm(scene.points, axis=1)
    ripples = (out_x - direct_x) / scene.sources[0].wavelength  # turns for each metre flown
    gain = _sinc(ripples * scene.speed * FILTER_TIME) / (1 + 2j * np.pi * ripples * lag)
    if scene.pattern is None:
        return gain
    ahead = scene.pattern.toward(direct_x[:, None], 0 * direct_x[:, None])
    return gain * safe_divide(scene.pattern.toward(out_x[:, None], out_y[:, None]), ahead)[:, 0]


def wall_multipath(
    wall: Walls, scene: LocalFlight, lag: Array, strips: bool = True
) -> Complex[Array, " m"]:
    """The change in the needle's phasor, in µA, from a metal wall that reflects on both sides.

    Without `strips` the wall is taken to be in the far field of the antenna and of the receiver.
    """
    wavelength, points = scene.sources[0].wavelength, scene.points
    middles = as_real(_STRIP_MIDDLES if strips else [0.0])
    width, height = jnp.exp(wall.log_width), jnp.exp(wall.log_height)
    along_x, along_y = cos_sin(wall.heading_deg / 360)
    x, y = wall.x - scene.foot[0], wall.y - scene.foot[1]
    strip_x, strip_y = x + along_x * width * middles, y + along_y * width * middles
    z = height * as_real(_LEVEL_MIDDLES)

    nodes = jnp.stack(jnp.broadcast_arrays(strip_x[:, None], strip_y[:, None], z[None]), axis=-1)
    light = sum(radiated_field(source, nodes.reshape(-1, 3)) for source in scene.sources)
    ranges = jnp.hypot(strip_x, strip_y)
    light = jnp.reshape(light, nodes.shape[:2]) * phasor(
        z[None] ** 2 / (2 * ranges[:, None] * wavelength)
    )

    # The path to the wall's middle is left to the gain, which keeps the fit free of its ripple.
    reach, further = detour(points, strip_x[:, None], strip_y[:, None])
    middle_reach, _ = detour(points, x, y)
    further += (ranges - jnp.hypot(x, y))[:, None]
    out_x, out_y = (
        (points[None, :, 0] - strip_x[:, None]) / reach,
        (points[None, :, 1] - strip_y[:, None]) / reach,
    )
    slip = (
        ((strip_x * along_x + strip_y * along_y) / ranges)[:, None]
        - out_x * along_x
        - out_y * along_y
    )
    spread = _sinc(slip * width / (len(middles) * wavelength)) * (out_x * along_y - out_y * along_x)
    across = phasor(further / wavelength) * (spread / reach)

    rise = points[None, :, 2] / (middle_reach * wavelength)[None]
    lobes = cos_sin(z[:, None] * rise)[1] * _sinc(rise * height / _LEVELS)
    upward = lobes * phasor(z[:, None] ** 2 / (2 * wavelength * middle_reach[None]))
    field = jnp.sum(across * matmul(light, upward), axis=0)
    area = width * height / (len(middles) * _LEVELS)
    heard = _reception(
        scene, lag, (points[:, 0] - x) / middle_reach, (points[:, 1] - y) / middle_reach
    )
    return scene.sensitivity * heard * field * (2 * area / wavelength)


class WallFit(NamedTuple):
    residual_ua: Float[Array, " m"]
    gain: Float[Array, ""]  # against a metal wall of that size


def fit(wall: Walls, scene: LocalFlight, evidence: Evidence, strips: bool = True) -> WallFit:
    """What a wall leaves unexplained, at its best gain."""
    x, y = wall.x - scene.foot[0], wall.y - scene.foot[1]
    cosine = (scene.points[:, 0] - x) / detour(scene.points, x, y)[0]
    fade = jnp.exp(-(jnp.minimum(evidence.focus * (1 - cosine), 5.0) ** 2))
    phasors = fade * wall_multipath(wall, scene, evidence.lag, strips)
    shapes = jnp.stack([phasors.real, phasors.imag])
    real, imag = shapes - matmul(matmul(shapes, evidence.basis), evidence.basis.T)
    data = evidence.residual_ua
    # The ridge keeps the gain finite for a wall that gives no multipath.
    ridge = 1e-5 * jnp.sum(data**2) + 1e-12
    a, b, c = jnp.sum(real**2) + ridge, jnp.sum(real * imag), jnp.sum(imag**2) + ridge
    p, q, share = jnp.sum(real * data) / a, jnp.sum(imag * data) / c, (b / a) * (b / c)
    first, second = (p - q * b / a) / (1 - share), (q - p * b / c) / (1 - share)
    return WallFit(data - first * real - second * imag, jnp.hypot(first, second))
