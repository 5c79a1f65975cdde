"""The far field without scatterers: setting the course width, and finding it."""

from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Complex, Float

from jaxant._errors import InputError
from jaxant.core._constants import FOOT
from jaxant.core._directions import direction
from jaxant.core._numerics import as_real, is_traced, safe_divide
from jaxant.ils._detector import detect
from jaxant.ils._runway import Runway
from jaxant.ils._site import Site
from jaxant.ils._stations import FULL_SCALE_UA, GlideSlope, Localizer, Station
from jaxant.scatter import Ground
from jaxant.scatter._internal import GroundedArray, GroundFrame, radiated_field

_FAR = 1e6
_LOCALIZER_ELEVATION_DEG = 1.0
_ILSS_AZIMUTH_DEG = 2.5
_SCAN = np.linspace(-1, 1, 2001)


def tailored_width_deg(distance: ArrayLike) -> Array:
    """700 ft wide at `distance` m from the antenna, held between 3° and 6°."""
    return jnp.clip(2 * jnp.rad2deg(jnp.arctan2(350 * FOOT, distance)), 3.0, 6.0)


def set_width_deg(station: Station, runway: Runway) -> Float[Array, ""] | None:
    """The width that the station is set to, or None if its currents stand as given."""
    if isinstance(station, Localizer) and station.tailored:
        return tailored_width_deg(runway.threshold - station.course.centre[0])
    return station.course_width_deg


def far_fields(
    station: Station, ground: Ground | None, angles_deg: Float[Array, " m"]
) -> list[Complex[Array, "m 1 2"]]:
    """Each carrier's CSB and SBO at equal range, at azimuths or, for a glide slope, elevations."""
    fields = []
    for source in station.sources():
        frame = GroundFrame.under(source, ground)
        if isinstance(station, GlideSlope):
            rays = frame.vectors(direction(90 - angles_deg, 0.0))
        else:
            rays = direction(90 - _LOCALIZER_ELEVATION_DEG, angles_deg)
        fields.append(_FAR * radiated_field(GroundedArray.of(source, frame), _FAR * rays))
    return fields


@jax.jit
def _width_factor(station: Station, runway: Runway, ground: Ground | None) -> Array:
    """By how much to multiply the course SBO. Near the course the needle is linear in it."""
    width = set_width_deg(station, runway)
    assert width is not None
    sides = as_real([1.0, -1.0])
    if isinstance(station, Localizer) and station.width_method == "ilss":
        alone = far_fields(station, ground, _ILSS_AZIMUTH_DEG * sides)[:1]
        natural = detect(station, alone).phasor_ua[0].real
        return safe_divide(FULL_SCALE_UA * 2 * _ILSS_AZIMUTH_DEG / width, natural)
    angles, wanted = sides * width / 2, FULL_SCALE_UA
    if isinstance(station, GlideSlope):
        angles, wanted = station.angle_deg - sides * width / 4, FULL_SCALE_UA / 2
    course, *others = far_fields(station, ground, angles)

    def swing(course: Array) -> Array:
        return jnp.mean(sides * detect(station, [course, *others]).phasor_ua.real)

    without = swing(course.at[..., 1].set(0))
    own = swing(course) - without
    return jnp.where(own > 1e-3, safe_divide(wanted - without, own), 0.0)


@jax.jit
def _rescaled(station: Station, factor: Array) -> Station:
    return eqx.tree_at(lambda s: s.course.sbo, station, factor * station.course.sbo)


def radiating_station(site: Site) -> Station:
    """The station with the currents that it radiates, once its width is set."""
    station = site.station
    if station.course_width_deg is None and not getattr(station, "tailored", False):
        return station
    factor = _width_factor(station, site.runway, site.ground)
    if not is_traced(factor) and not float(factor) > 0:
        side = "below the path" if isinstance(station, GlideSlope) else "at +y"
        raise InputError(
            f"the course width cannot be set: the course SBO must make 150 Hz dominate {side};"
            " check its signs and phases"
        )
    return _rescaled(station, factor)


class Sector(NamedTuple):
    """The course sector as found far away, without scatterers. NaN marks what was not found.

    Attributes:
        course_deg: the azimuth of a localizer's course, or a glide slope's path angle.
        width_deg: from −150 to +150 µA; for a glide slope, twice that from −75 to +75 µA.
        symmetry: the fraction of that width on the 90 Hz side: left, or above.
    """

    course_deg: Float[Array, ""]
    width_deg: Float[Array, ""]
    symmetry: Float[Array, ""]


def _crossing(angles: Array, cdi: Array, level: float, near: Array) -> Array:
    """The angle nearest to `near` at which the CDI rises through `level`."""
    rises = (cdi[:-1] < level) & (cdi[1:] >= level)
    i = jnp.argmin(jnp.where(rises, jnp.abs(angles[:-1] - near), jnp.inf))
    part = safe_divide(level - cdi[i], cdi[i + 1] - cdi[i])
    return jnp.where(rises[i], angles[i] + part * (angles[i + 1] - angles[i]), jnp.nan)


def scan_angles_deg(station: Station) -> Float[Array, " m"]:
    """Angles across the course, from the 90 Hz side to the 150 Hz side."""
    if isinstance(station, GlideSlope):
        return station.angle_deg * (1 - 0.8 * as_real(_SCAN))
    return 15 * as_real(_SCAN)


def sector_of(station: Station, cdi_ua: Float[Array, " m"]) -> Sector:
    """The sector, from the CDI at `scan_angles_deg`."""
    angles = scan_angles_deg(station)
    halves = 2 if isinstance(station, GlideSlope) else 1
    course = _crossing(angles, cdi_ua, 0.0, angles[len(_SCAN) // 2])
    low, high = (
        _crossing(angles, cdi_ua, side * FULL_SCALE_UA / halves, course) for side in (-1, 1)
    )
    return Sector(course, halves * jnp.abs(high - low), (course - low) / (high - low))


@jax.jit
def _find_sector(station: Station, ground: Ground | None) -> Sector:
    fields = far_fields(station, ground, scan_angles_deg(station))
    return sector_of(station, detect(station, fields).cdi_ua)


def sector(site: Site) -> Sector:
    """The course or path angle, its width and its symmetry, as found. Differentiable."""
    return _find_sector(radiating_station(site), site.ground)


class FarPatterns(NamedTuple):
    """The far field without scatterers. `csb` and `sbo` have a column for each carrier."""

    csb: Complex[Array, "m carriers"]
    sbo: Complex[Array, "m carriers"]
    cdi_ua: Float[Array, " m"]


@jax.jit
def _far_patterns(station: Station, ground: Ground | None, angles_deg: Array) -> FarPatterns:
    fields = far_fields(station, ground, angles_deg)
    both = jnp.concatenate(fields, axis=1)
    return FarPatterns(both[..., 0], both[..., 1], detect(station, fields).cdi_ua)


def far_patterns(site: Site, angles_deg: ArrayLike | list[float]) -> FarPatterns:
    """The station's patterns and CDI, at equal range from each antenna.

    Args:
        angles_deg: a localizer's azimuths (taken 1° up), or a glide slope's elevations.
    """
    return _far_patterns(radiating_station(site), site.ground, as_real(angles_deg).reshape(-1))
