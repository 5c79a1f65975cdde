"""Receiver × element matrices. Fields are linear in the currents, so new feeds cost a product."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from jaxant._errors import InputError
from jaxant.core._internal import (
    as_complex,
    as_real,
    bucket,
    first_rows,
    join_rows,
    matmul,
    pad_rows,
    safe_abs,
)
from jaxant.ils._channel import LEAST_POINTS
from jaxant.ils._detector import Reading, detect
from jaxant.ils._sector import Surroundings, far_fields, radiating_station, surroundings
from jaxant.ils._site import Site
from jaxant.ils._stations import Antenna, Station
from jaxant.ils._trace import flight_points, prepare_flight
from jaxant.ils._worst_ratio import course_weights, from_mean_course
from jaxant.ils._zones import limit_ua

CARRIERS = ("course", "clearance")
KINDS = ("csb", "sbo")
MAX_ENTRIES = 2**24

Feeds = Sequence[Complex[Any, "n 2"]]  # of each carrier: CSB and SBO
Response = Sequence[Complex[Any, "m n"]]  # of each carrier: the field of unit currents
AnyStation = TypeVar("AnyStation", bound=Station)


def feeds_of(station: Station) -> list[np.ndarray]:
    return [np.stack([antenna.csb, antenna.sbo], axis=1) for antenna in station.antennas]


def with_feeds(station: AnyStation, feeds: Feeds) -> AnyStation:
    return eqx.tree_at(
        lambda s: [getattr(antenna, kind) for antenna in s.antennas for kind in KINDS],
        station,
        [as_complex(feed[:, column]) for feed in feeds for column in range(len(KINDS))],
    )


def fields(response: Response, feeds: Feeds) -> list[Complex[Array, "m 1 2"]]:
    return [matmul(matrix, feed)[:, None] for matrix, feed in zip(response, feeds, strict=True)]


def needle_slopes(station: Station, heard: list[Array]) -> list[Complex[Array, "m 2"]]:
    """For each carrier, g such that small fields δ move the needle by Re Σ g·δ, in µA."""
    slopes = jax.grad(lambda heard: detect(station, heard).phasor_ua.real.sum())(heard)
    return [slope[:, 0] for slope in slopes]


@jax.jit
def far_response(station: Station, ground: Surroundings, angles_deg: Array) -> list[Array]:
    """The response without scatterers, at azimuths or, for a glide slope, elevations."""

    def of_carrier(index: int) -> Array:
        def of_element(unit: Array) -> Array:
            fed = eqx.tree_at(lambda s: s.antennas[index].csb, station, unit)
            return far_fields(fed, ground, angles_deg)[index][:, 0, 0]

        csb = station.antennas[index].csb
        return jax.vmap(of_element, out_axes=1)(jnp.eye(len(csb), dtype=csb.dtype))

    return [of_carrier(index) for index in range(len(station.antennas))]


class Rows(NamedTuple):
    """Something for each row of `Responses`, by where the receiver is."""

    clean: Any  # on the flight, without scatterers
    flown: Any  # on the flight, with them
    far: Any  # far away, without them
    level: Any  # as `clean`, and without the terrain too: bends count from it


class Responses(NamedTuple):
    """A static receiver on the flight and far away, in one matrix, which compiles much faster
    than three. The flight's last point is repeated to fill a bucket.

    Over terrain the level rows are rows of their own, and `weights` give the mean course.
    """

    station: Station
    matrices: Response
    limit_ua: Float[Any, " points"]
    weights: Float[Any, " points"] | None = None

    def split(self, values: Any) -> Rows:
        count = len(self.limit_ua)
        level = 0 if self.weights is None else 2 * count
        clean, flown, over_level = (values[start : start + count] for start in (0, count, level))
        return Rows(clean, flown, values[max(level, count) + count :], over_level)

    def read(self, feeds: Feeds) -> Reading:
        return detect(self.station, fields(self.matrices, feeds))

    def ratios(self, reading: Reading) -> Float[Array, " points"]:
        """What `worst_ratio` takes the largest of."""
        clean, flown, _, level = self.split(reading.phasor_ua)
        envelope = safe_abs(flown - clean)
        if self.weights is not None:
            envelope += from_mean_course((clean - level).real, self.weights)
        return envelope / self.limit_ua


def _fresnel(antenna: Antenna, wavelength: float, azimuths_deg: np.ndarray, ranges: Any) -> Any:
    """Each element's extra delay at a finite range: 1 at an infinite one."""
    x, y, _ = np.asarray(antenna.positions, float).T
    azimuths = np.deg2rad(azimuths_deg)
    aside = np.outer(np.cos(azimuths), y - y.mean()) - np.outer(np.sin(azimuths), x - x.mean())
    return np.exp(-1j * np.pi * aside**2 / wavelength * (1 / np.reshape(ranges, (-1, 1))))


def responses_of(
    site: Site, category: str, angles_deg: np.ndarray, ranges: Any = np.inf
) -> Responses:
    """The matrices of the station as it radiates, with far rows at these angles.

    A localizer's far rows may be brought in to finite `ranges`, in m.
    """
    points = np.asarray(flight_points(site))
    elements = sum(len(antenna.csb) for antenna in site.station.antennas)
    if len(points) * elements > MAX_ENTRIES:
        raise InputError(
            f"{len(points):,} flight points × {elements} elements is past the limit of"
            f" {MAX_ENTRIES:,}; use a longer step"
        )
    points = pad_rows(points, bucket(len(points), LEAST_POINTS))
    limit = limit_ua(site, points, category)
    if np.isinf(np.asarray(limit)).all():
        raise InputError(f"no point of the flight lies where category {category} sets a limit")
    units = [np.eye(len(antenna.csb)) for antenna in site.station.antennas]
    channels = prepare_flight(site, static=True, excitations=units).channels
    legs = [
        first_rows((c.direct_sums, c.scattered_sums(), c.level_sums or c.direct_sums), c.unpadded)
        for c in channels
    ]
    station, matrices, uneven = radiating_station(site), [], site.terrain is not None
    fars = far_response(station, surroundings(site, as_real(angles_deg)), as_real(angles_deg))
    for antenna, far, *flown in zip(station.antennas, fars, *join_rows(legs), strict=True):
        direct, multipath, level = (pad_rows(sums[:, 0], len(points)) for sums in flown)
        far = np.asarray(far) * _fresnel(antenna, float(station.wavelength), angles_deg, ranges)
        matrices.append(as_complex(np.vstack([direct, direct + multipath, *[level] * uneven, far])))
    return Responses(station, matrices, limit, course_weights(site, points) if uneven else None)
