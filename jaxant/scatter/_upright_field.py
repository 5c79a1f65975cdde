"""The upright magnetic field over a ground, which is all that an ILS receiver senses.

A current element gives H_z ∝ (J × u − M + u·(u·M))_z · (1 + 1/jkr)·exp(−jkr)/r along the unit
vector u. The ground reflects H_z as it does a level E. All is in the source's `GroundFrame`, and
leaves out the delay from that frame's origin, so that float32 keeps the phase of a long range.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import equinox as eqx
import jax.numpy as jnp
from jax.sharding import Mesh
from jaxtyping import Array, Complex, Float, PyTree

from jaxant.antenna import Element
from jaxant.core import SPEED_OF_LIGHT, phasor_sum
from jaxant.core._internal import Split, as_real, phasor
from jaxant.scatter._ground import Ground
from jaxant.scatter._ground_frame import GroundFrame
from jaxant.scatter._level_elements import real_magnetic_pattern
from jaxant.scatter._radiation import CurrentElements
from jaxant.scatter._rays import Linear, Places, Rays, directions, places, rays, two_rays
from jaxant.scatter._sources import AntennaSource, polarized

# Takes the motion of a block of receivers, and the direction (x, y, z) in which each arrival
# travels. Gives the arrival's gain in each of the receiver's sums, along a new first axis.
Response = Callable[[Any, Array, Array, Array], Array]


class Receivers(NamedTuple):
    """Points in the source's `GroundFrame`, in m, and how a receiver there weights each arrival.

    Attributes:
        motion: handed to `response`, with a row for each point.
        devices: share the points.
    """

    points: Float[Array, "m 3"]
    response: Response | None = None
    motion: PyTree = None
    devices: Mesh | None = None


class GroundedArray(eqx.Module):
    """An antenna in its own `GroundFrame`."""

    positions: Float[Array, "n 3"]
    excitations: Complex[Array, "n columns"]
    wavelength: Float[Array, ""]
    ground: Ground | None
    element: Element

    @classmethod
    def of(cls, source: AntennaSource, frame: GroundFrame) -> "GroundedArray":
        columns = source.excitations.reshape(len(source.positions), -1)
        positions = frame.standing(source.positions)
        return cls(positions, columns, source.wavelength, frame.ground, source.element)


def _magnetic_pattern(array: GroundedArray, x: Array, y: Array, z: Array) -> list[list[Array]]:
    """u × E of each element along unit vectors u: its real part, and any imaginary part."""
    if (simple := real_magnetic_pattern(array.element, x, y, z)) is not None:
        return [simple]
    u = jnp.stack([x, y, z], axis=-1)
    field = polarized(array.element.field(u, SPEED_OF_LIGHT / array.wavelength), u, "phi")
    parts = (jnp.moveaxis(part, -1, 0) for part in (field.real, field.imag))
    return [[y * e[2] - z * e[1], z * e[0] - x * e[2], x * e[1] - y * e[0]] for e in parts]


def radiated_field(
    array: GroundedArray, points: Float[Array, "m 3"], sensing: Float[Array, "m 3"] | None = None
) -> Complex[Array, "m 1 columns"]:
    """H_z, or H·`sensing`, from every element and its image."""

    def terms(block: tuple[Places, Array | None], elements: Places) -> tuple[Array, Split]:
        ray, axis = rays(block[0], elements), block[1]

        def both(straight: list[Array], mirror: list[Array]) -> Split:
            parts = straight[2], mirror[2]
            if axis is not None:
                x, y, z = (axis[:, index, None] for index in range(3))
                # In a mirror the level parts of H keep the sign that its upright part loses.
                parts = (
                    z * straight[2] + x * straight[0] + y * straight[1],
                    z * mirror[2] - x * mirror[0] - y * mirror[1],
                )
            return two_rays(*parts, ray, array.ground, array.wavelength)

        real, *imag = map(both, *(_magnetic_pattern(array, *each) for each in directions(ray)))
        if not imag:
            return ray.excess, real
        return ray.excess, Split(real.real - imag[0].imag, real.imag + imag[0].real)

    targets, elements = (places(each, array.wavelength) for each in (points, array.positions))
    field = phasor_sum(terms, (targets, sensing), elements, array.excitations)
    return field[:, None] * (1 / array.wavelength + 0j)


def free_fields(array: GroundedArray, points: Float[Array, "m 3"]) -> Complex[Array, "m n"]:
    """H_z of each element for unit excitation, with no ground, as if it lay at its own foot."""
    feet = array.positions * as_real([1, 1, 0])[None]
    ray = rays(*(places(each, array.wavelength) for each in (points, feet)))
    parts = _magnetic_pattern(array, *directions(ray)[0])
    pattern = sum(unit * part[2] for unit, part in zip((1, 1j), parts, strict=False))
    return pattern * phasor(ray.excess) * ray.inverse / array.wavelength


def upright_moment(sources: Places, electric: Sequence[Array]) -> Linear:
    """The z part of J × R, where R runs from each source to a point."""
    j_x, j_y, _ = electric
    return [j_y * sources.x - j_x * sources.y, -j_y, j_x]


def upright_amplitudes(ray: Rays, moment: Array | float, magnetic: Any) -> list[Array]:
    """The z part of J × u − M + u·(u·M) on each of the two rays, for real vectors J and M."""
    fields = [moment * ray.inverse, moment * ray.mirror_inverse]
    if magnetic is None:
        return fields
    m_x, m_y, m_z = (part[None] for part in magnetic)
    return [
        field - m_z + z * (m_x * x + m_y * y + m_z * z)
        for field, (x, y, z) in zip(fields, directions(ray), strict=True)
    ]


def received_sum(
    terms: Callable, targets: tuple[Places, Any], sources: Places, weights: Array, response: Any
) -> Complex[Array, "m sums ..."]:
    """`phasor_sum` at places and their motion, once for each of the response's sums."""

    def gains(block: tuple[Places, Any], sources: Places) -> Array:
        (x, y, z), (x_mirror, y_mirror, z_mirror) = directions(rays(block[0], sources))
        return response(block[1], (x + x_mirror) / 2, (y + y_mirror) / 2, (z - z_mirror) / 2)

    if response is None:
        return phasor_sum(terms, targets, sources, weights)[:, None]
    return phasor_sum(terms, targets, sources, weights, gains)


def received_from(
    elements: CurrentElements,
    frame: GroundFrame,
    wavelength: Float[Array, ""],
    points: Float[Array, "m 3"],
    response: Response | None,
    motion: PyTree,
) -> Complex[Array, "m sums columns"]:
    """H_z of current elements."""
    sources, targets = (
        places(frame.flying(elements.positions), wavelength),
        places(points, wavelength),
    )

    def summed(amplitudes: Callable[[Rays], Sequence[Array]], weights: Array) -> Array:
        def terms(block: tuple[Places, Any], sources: Places) -> tuple[Array, Split]:
            ray = rays(block[0], sources)
            straight, mirror = amplitudes(ray)
            return ray.excess, two_rays(straight, mirror, ray, frame.ground, wavelength)

        return received_sum(terms, (targets, motion), sources, weights, response)

    # (J × R)_z is linear in the receiver's place, so one kernel serves both parts of J.
    j_x, j_y, _ = jnp.moveaxis(frame.vectors(elements.electric), -1, 0)
    middle_x, middle_y = sources.x.mean(), sources.y.mean()
    moment = j_y * (sources.x - middle_x)[:, None] - j_x * (sources.y - middle_y)[:, None]
    sums = summed(lambda ray: (ray.inverse, ray.mirror_inverse), jnp.stack([j_x, j_y, moment], 1))
    x, y = (targets.x - middle_x)[:, None, None], (targets.y - middle_y)[:, None, None]
    total = y * sums[:, :, 0] - x * sums[:, :, 1] + sums[:, :, 2]
    if elements.magnetic is not None:
        magnetic, zeros = frame.vectors(elements.magnetic), jnp.zeros((3, len(sources.x)))
        for axis in range(3):
            unit = zeros.at[axis].set(1.0)
            total += summed(
                lambda ray, unit=unit: upright_amplitudes(ray, 0.0, unit),
                magnetic[..., axis],
            )
    return total * (0.5j / wavelength**2)
