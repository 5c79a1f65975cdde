"""The field that the ground reflects onto the wires (Burke and Poggio, NEC-2, part I, section IV).

Metal gives each segment an image. By reflection coefficients, the image's field is multiplied by
Fresnel's Γ for the ray from its centre: one Γ in the plane of incidence and another across it. By
Sommerfeld's method it is multiplied by (ε − 1)/(ε + 1), and his integrals add the rest.
"""

from collections.abc import Callable

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Complex, Float

from jaxant.antenna._internal import check_count
from jaxant.core._checks import require_positive
from jaxant.core._numerics import as_real, safe_divide, safe_sqrt
from jaxant.core._phasor import Split
from jaxant.scatter import Ground
from jaxant.scatter._internal import complex_permittivity, is_metal
from jaxant.wire._segment_fields import Segments, Vector, inner, offsets_between, segment_fields
from jaxant.wire._sommerfeld import sommerfeld_fields, sommerfeld_table

GROUND_METHODS = ("sommerfeld", "reflection")

Reflection = Callable[[Segments, Vector], list[Split]]


class RadialScreen(eqx.Module):
    """Radial wires in the ground about the origin, as a surface impedance (Wait, 1969).

    It changes the currents, and not the reflection of the far field, as in NEC-2.

    Args:
        count: of the radials.
        length: of each, in m.
        radius: of their wire, in m.
    """

    count: int = eqx.field(static=True)
    length: Float[Array, ""]
    radius: Float[Array, ""]

    def __init__(self, count: int, length: ArrayLike, radius: ArrayLike) -> None:
        require_positive(length=length, radius=radius)
        self.count = check_count("count", count)
        self.length, self.radius = as_real(length), as_real(radius)


def _soil(ground: Ground, wavelength: Array) -> Complex[Array, ""]:
    assert ground.permittivity is not None
    assert ground.conductivity is not None
    return complex_permittivity(ground.permittivity, ground.conductivity, wavelength)


def _screened(
    soil: Array, screen: RadialScreen, k: Array, range_squared: Array, sine: Array
) -> tuple[Array, Array]:
    """Γ of the soil in parallel with the screen's jη·(kρ/N)·ln(ρ/Na), at kρ from its centre."""
    solid = k * screen.count * screen.radius
    rho = jnp.sqrt(range_squared + solid**2)
    wires, bare = 0.5j * rho / screen.count * jnp.log1p(range_squared / solid**2), soil**-0.5
    impedance = jnp.where(rho <= k * screen.length, wires * bare / (wires + bare), bare)
    # Fresnel's formulas in the impedance, which is 0 at the centre, where ε is infinite.
    root = jnp.sqrt(1 - impedance**2 * (1 - sine**2))
    horizontal = (impedance * sine - root) / (impedance * sine + root)
    return horizontal, (sine - impedance * root) / (sine + impedance * root)


def _whole(fields: list[Split]) -> Complex[Array, "3 n m"]:
    return jnp.stack([jax.lax.complex(*field) for field in fields])


def reflected_fields(
    segments: Segments,
    ground: Ground,
    method: str,
    screen: RadialScreen | None,
    wavelength: Float[Array, ""],
    extended: bool,
) -> Reflection:
    """The function that gives the ground's part of `segment_fields` at a block of targets."""
    flip = as_real([[1.0], [1.0], [-1.0]])
    images = segments._replace(
        centres=flip * segments.centres, directions=flip * segments.directions
    )

    def by_metal(targets: Segments, along: Vector) -> list[Split]:
        return segment_fields(images, targets, [-part for part in along], extended)

    if is_metal(ground):
        return by_metal

    if method == "sommerfeld":
        soil = _soil(ground, wavelength)
        table = sommerfeld_table(soil)

        def by_sommerfeld(targets: Segments, along: Vector) -> list[Split]:
            image = (soil - 1) / (soil + 1) * _whole(by_metal(targets, along))
            total = image - sommerfeld_fields(table, images, targets, along)
            return [Split(term.real, term.imag) for term in total]

        return by_sommerfeld

    # Each image has a Γ of its own, so the charges at their joints no longer cancel.
    charged = images._replace(charged=jnp.ones_like(images.charged))

    def by_reflection(targets: Segments, along: Vector) -> list[Split]:
        x, y, z = offsets = offsets_between(images, targets)
        sine = z / jnp.sqrt(inner(offsets, offsets))
        if screen is None:
            horizontal, vertical = ground.reflections(sine, wavelength)
        else:
            x0, y0, z0 = images.centres[:, :, None]
            ranges = (x0 - z0 * x / z) ** 2 + (y0 - z0 * y / z) ** 2
            soil, k = _soil(ground, wavelength), 2 * np.pi / wavelength
            horizontal, vertical = _screened(soil, screen, k, ranges, sine)
        level = safe_sqrt(x * x + y * y)
        across = [safe_divide(-y, level), safe_divide(x, level), jnp.zeros_like(z)]
        whole, crossed = (
            _whole(segment_fields(charged, targets, v, extended)) for v in (along, across)
        )
        total = ((horizontal + vertical) * inner(along, across))[None] * crossed
        return [Split(term.real, term.imag) for term in total - vertical[None] * whole]

    return by_reflection
