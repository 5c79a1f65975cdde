"""The two rays from a source to a point over a ground at z = 0: one straight, one reflected."""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxant.core._internal import (
    Split,
    delay,
    outer_sums,
)
from jaxant.scatter._ground import Ground, is_metal

# For each source, the coefficients of a point's 1, x, y and z. None or none stands for 0.
Linear = Sequence[Float[Array, " n"] | None]

# Keeps a point that lies on a source finite; no real range notices it.
_SOFTENING = 1e-6


def distance(points: Float[Array, "*batch 3"]) -> Float[Array, "*batch"]:
    """From the origin, softened as the rays are."""
    return jnp.sqrt(jnp.sum(points * points, axis=-1) + _SOFTENING)


class Places(NamedTuple):
    """Points in wavelengths. Separate arrays let a CPU load eight points at a time."""

    x: Float[Array, " n"]
    y: Float[Array, " n"]
    z: Float[Array, " n"]
    range: Float[Array, " n"]


def places(points: Float[Array, "n 3"], wavelength: Array) -> Places:
    scaled = points / wavelength
    return Places(scaled[:, 0], scaled[:, 1], scaled[:, 2], distance(scaled))


class Rays(NamedTuple):
    """Each field has shape (points, sources), and is in wavelengths.

    The reflected ray is taken to the point's mirror image, so its `z_mirror` is negative.
    """

    x: Array
    y: Array
    z: Array
    z_mirror: Array
    inverse: Array  # 1/length
    mirror_inverse: Array
    excess: Array  # the straight ray's length, less the point's range from the origin
    detour: Array  # the reflected ray's length, less the straight one's
    linear: list[Array]  # each of the linear functions that were asked for


@jax.custom_jvp
def _lengths(
    square: Array, square_excess: Array, square_detour: Array, reach: Array
) -> tuple[Array, Array, Array, Array]:
    """`inverse`, `mirror_inverse`, `excess` and `detour`. `square` is square_excess + reach²."""
    length, mirror_length = jnp.sqrt(square), jnp.sqrt(square + square_detour)
    excess, detour = square_excess / (length + reach), square_detour / (length + mirror_length)
    return 1 / length, 1 / mirror_length, excess, detour


@_lengths.defjvp
def _lengths_jvp(primals: tuple, tangents: tuple) -> tuple[tuple, tuple]:
    """It only multiplies. XLA would end a loop at each division of a cotangent."""
    inverse, mirror_inverse, excess, detour = lengths = _lengths(*primals)
    _, of_square_excess, of_square_detour, of_reach = tangents
    of_excess = (0.5 * of_square_excess - excess * of_reach) * inverse
    of_length = (0.5 * of_square_excess + primals[3] * of_reach) * inverse
    of_detour = (0.5 * of_square_detour - detour * of_length) * mirror_inverse
    of_inverses = -inverse * inverse * of_length, -(mirror_inverse**2) * (of_length + of_detour)
    return lengths, (*of_inverses, of_excess, of_detour)


def rays(points: Places, sources: Places, *linear: Linear) -> Rays:
    """From each source to each point, with any `linear` functions of the point.

    A difference of two long ranges would lose the phase in float32, so each is taken as
    (r₁² − r₂²)/(r₁ + r₂) with the numerator expanded.
    """
    x, y, z = (points[axis][:, None] - sources[axis][None] for axis in range(3))
    square_excess, square_detour, reach, *planes = outer_sums(
        [jnp.ones_like(points.x), *points],
        [sources.x**2 + sources.y**2 + sources.z**2, *(-2 * s for s in sources[:3])],
        [None, None, None, 4 * sources.z],
        [None, None, None, None, jnp.ones_like(sources.x)],
        *linear,
    )
    square = jax.lax.stop_gradient(x * x + y * y + z * z + _SOFTENING)
    lengths = _lengths(square, square_excess, square_detour, reach)
    z_mirror = -points.z[:, None] - sources.z[None]
    return Rays(x, y, z, z_mirror, *lengths, planes)


def directions(ray: Rays) -> tuple[list[Array], list[Array]]:
    """Unit vectors along the straight and the mirror ray."""
    straight = [part * ray.inverse for part in (ray.x, ray.y, ray.z)]
    return straight, [part * ray.mirror_inverse for part in (ray.x, ray.y, ray.z_mirror)]


def two_rays(
    straight: Array, mirror: Array, ray: Rays, ground: Ground | None, wavelength: Array
) -> Split:
    """Σ amplitude · (1 + 1/jkr)/r over both rays, against the straight one's phase.

    The ground reflects H_z as it does a level E.
    """
    straight, mirror = straight * ray.inverse, mirror * ray.mirror_inverse
    near = 1 / (2 * np.pi)
    image = delay(ray.detour).times(Split(-mirror, near * mirror * ray.mirror_inverse))
    if ground is not None and not is_metal(ground):
        against_metal = -ground.reflection(-ray.z_mirror * ray.mirror_inverse, wavelength)
        image = image.times(Split(against_metal.real, against_metal.imag))
    return Split(straight + image.real, image.imag - near * straight * ray.inverse)
