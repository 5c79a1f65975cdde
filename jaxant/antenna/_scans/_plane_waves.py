"""The planar transform: the far field of a scan on a plane, and its valid angle."""

import dataclasses

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Complex, Float

from jaxant._errors import InputError
from jaxant.antenna._arrays._factor import array_factor
from jaxant.antenna._arrays._radiator import Directions, Field
from jaxant.antenna._arrays._values import check_count
from jaxant.antenna._patterns._levels import Values, decibels, power_of
from jaxant.antenna._scans._extrapolation import Layers, fit_layers
from jaxant.antenna._scans._plane_checks import (
    alias_free_sine,
    check_scan,
    edge_db,
    grid_of,
    planar_ready,
)
from jaxant.antenna._scans._plane_spectrum import corrected_field, fft_directions, field_of_sums
from jaxant.antenna._scans._propagation import moved
from jaxant.antenna._scans._scan import Scan
from jaxant.antenna._scans._scanned_antenna import (
    ScannedAntenna,
    checked_size,
    cone_directions,
    geometric_angle_deg,
    misfit_doubts,
)
from jaxant.core._internal import (
    array_module,
    as_complex,
    as_real,
    is_traced,
    known,
    matmul,
    phasor,
)

_APERTURE_EDGE_DB = -15.0
_NEGLIGIBLE_EDGE_DB = -60.0
_NO_DISTANCE = (
    "the scan's distance from the antenna is not known, so the valid angle is not known either; "
    "give the distance (--distance-mm)"
)


class PlaneWaves(ScannedAntenna):
    """The far field of a planar scan, which is 0 behind the plane. See `transform_planar`.

    Attributes:
        scan: as measured.
        layers: the sources that extrapolate it, if any.
        rest: (2, rows, columns): the field along the plane's axes that they do not explain.
        size: the antenna's sides, if they were given.
    """

    scan: Scan
    layers: Layers | None
    rest: Values
    size: tuple[float, ...] | None = eqx.field(static=True)
    # Far past the valid angle the layers are not determined, so their 1/cos θ is held.
    least_cosine: Values = eqx.field(repr=False)

    def _toward(self, waves: Directions, theta_deg: Array, phi_deg: Array) -> Field:
        xp, grid = array_module(self), grid_of(self.scan)
        places = xp.asarray(self.scan.positions)[grid.order.ravel()]
        toward = self.frequency, theta_deg, phi_deg
        sums, layers = array_factor(places, self.rest.reshape(2, -1).T, *toward), None
        if self.layers is not None:
            sites = xp.stack(xp.meshgrid(*self.layers[:2], indexing="ij"), axis=-1).reshape(-1, 2)
            sites = (sites[..., None] * grid.axes[None]).sum(axis=1)
            layers = array_factor(sites, self.layers.strengths.reshape(4, -1).T, *toward)
        return _combined(self.scan, as_real(self.least_cosine), waves, sums, layers)

    def on_fft_grid(self, padding: int = 1) -> tuple[Array, Array, Complex[Array, "u v 3"]]:
        """The direction cosines along the plane's two axes, and Fx, Fy and Fz there, by one FFT.

        `padding` makes the directions so many times denser. The field is 0 where u² + v² ≥ 1.
        """
        return _on_fft_grid(
            dataclasses.replace(self, cautions=()), check_count("padding", padding, 16)
        )

    def spans(self, frequency: float) -> np.ndarray:
        return np.ptp(np.asarray(self.scan.positions), axis=0)

    @property
    def aperture(self) -> Float[np.ndarray, "2 2"]:
        """The low and the high edge of the antenna along each axis of the plane, in metres."""
        return _aperture(self.scan, self.size)

    @property
    def valid_angle_deg(self) -> float:
        """Within it, rays from every part of the aperture meet the scan, and the probe sees them.

        For a centred antenna of size D, at d from a scan of length L, it is atan((L − D) / 2d).
        It also ends where the step no longer resolves the waves.
        """
        scan = self.scan
        if not scan.distance > 0:
            return np.nan
        resolved_deg = np.degrees(np.arcsin(min(alias_free_sine(scan), 1.0)))
        angle = float(min(geometric_angle_deg(scan, self.aperture), resolved_deg))
        if scan.probe is None:
            return angle
        rings = np.arange(90.0)
        waves = cone_directions(scan.facing, rings)
        fields = corrected_field(scan, as_real(waves), as_complex(np.ones((*waves.shape[:2], 2))))
        return float(
            min([angle, *rings[np.abs(np.asarray(fields)).sum(axis=2).min(axis=1) == 0] - 1])
        )

    def details(self) -> list[tuple[str, str]]:
        width, height = 1e3 * np.ptp(self.aperture, axis=1)
        origin = "estimated from the field" if self.size is None else "as given"
        beyond = "taken as 0" if self.layers is None else "extrapolated"
        return [
            ("Method", "plane waves" + " with probe correction" * (self.scan.probe is not None)),
            ("Aperture", f"{width:.4g} x {height:.4g} mm ({origin})"),
            ("Edge of the scan", f"{edge_db(self.scan):.1f} dB; the field beyond it is {beyond}"),
        ]


@eqx.filter_jit
def _combined(
    scan: Scan, least_cosine: Array, waves: Directions, sums: Array, layers: Array | None
) -> Field:
    if layers is not None:
        cosine = jnp.abs(waves[..., grid_of(scan).normal, None])
        single = layers[..., 2:] / as_complex(jnp.maximum(cosine, least_cosine))
        sums = sums + layers[..., :2] + single
    return field_of_sums(scan, waves, sums)


@eqx.filter_jit
def _on_fft_grid(antenna: PlaneWaves, padding: int) -> tuple[Array, Array, Field]:
    scan, grid, layers = antenna.scan, grid_of(antenna.scan), None
    shape = [padding * count for count in grid.order.shape]
    u, v, waves = fft_directions(scan, shape, np.fft.fftshift)
    sums = jnp.fft.fftshift(jnp.fft.ifft2(as_complex(antenna.rest), shape, norm="forward"), (1, 2))
    corner = grid.first[0] * u[:, None] + grid.first[1] * v[None, :]
    path = corner + scan.distance * jnp.abs(waves[..., grid.normal])
    sums *= phasor(-path / scan.wavelength)[None]
    if antenna.layers is not None:
        rows, columns, strengths = antenna.layers
        down = phasor(-jnp.outer(u, as_real(rows)) / scan.wavelength)[None, None]
        across = phasor(-jnp.outer(as_real(columns), v) / scan.wavelength)[None, None]
        layers = jnp.moveaxis(matmul(matmul(down, strengths), across).reshape(4, *shape), 0, -1)
    return u, v, _combined(scan, antenna.least_cosine, waves, jnp.moveaxis(sums, 0, -1), layers)


def _aperture(scan: Scan, size: tuple[float, ...] | None) -> Float[np.ndarray, "2 2"]:
    if size is not None:
        return np.outer(size, [-0.5, 0.5])
    grid, levels = grid_of(scan), np.linalg.norm(moved(scan, -scan.distance).samples, axis=1)
    lit = levels[grid.order] > levels.max() * 10 ** (_APERTURE_EDGE_DB / 20)
    ends = [nodes[lit.any(axis=1 - axis)][[0, -1]] for axis, nodes in enumerate(grid.nodes)]
    return ends + np.outer(grid.steps, [-0.5, 0.5])


def _extrapolated(plain: PlaneWaves) -> PlaneWaves:
    scan, grid = plain.scan, grid_of(plain.scan)
    values, places, hertz = map(known, (scan.values, scan.positions, scan.frequencies))
    if places is None or hertz is None or (values is None and plain.size is None):
        raise InputError(
            "under jit or vmap, extrapolation needs the antenna's size, and a scan of which only "
            "the values are traced; give size, or extrapolate=False"
        )
    fixed = scan.with_positions(places)
    aperture = _aperture(fixed if values is None else fixed.with_values(values), plain.size)
    layers, rest = fit_layers(plain.rest, grid, scan.distance, float(scan.wavelength), aperture)
    least_cosine = max(np.cos(np.radians(geometric_angle_deg(fixed, aperture))) / 2, 0.1)
    found = dataclasses.replace(
        plain, layers=layers, rest=rest, least_cosine=np.array(least_cosine)
    )
    if is_traced(rest):
        return found
    return found.cautioned(
        misfit_doubts(decibels(power_of(rest).sum() / power_of(plain.rest).sum()))
    )


def _needs_extrapolation(scan: Scan) -> bool:
    values, distance = known(scan.values), known(scan.distance)
    if values is None or distance is None:
        raise InputError("under jit or vmap, give extrapolate=False, or True and the size")
    if distance < max(grid_of(scan).steps) or alias_free_sine(scan) < 1 / 3:
        return False
    return edge_db(scan.with_values(values)) > _NEGLIGIBLE_EDGE_DB


def transform_planar(
    scan: Scan,
    *,
    size: ArrayLike | None = None,
    extrapolate: bool | None = None,
    frequency: float | None = None,
) -> PlaneWaves:
    """The far field of a planar scan, corrected for its probe.

    With one channel, the channel at right angles to it is taken as 0.

    Args:
        scan: an even grid on a plane, with phase.
        size: the width and height in metres of the antenna, centred at the origin. By default the
            antenna is where the back-projected field is above −15 dB.
        extrapolate: whether sources in the aperture carry the field past the edge of the scan.
            False is the classical transform, which takes the field there as 0. By default they do
            if the edge is above −60 dB, and the scan is at least one step from the aperture.
        frequency: in Hz, to select one of several.
    """
    scan = planar_ready(scan, frequency, tangential=True)
    sides = None if size is None else tuple(checked_size(size, (2,)).tolist())
    plain = PlaneWaves(scan.frequency, scan.facing, scan, None, scan.on_grid(), sides, np.ones(()))
    plain = plain.cautioned(check_scan(scan))
    if (distance := known(scan.distance)) is not None and not distance > 0:
        if extrapolate:
            raise InputError("extrapolation needs the scan's distance from the antenna; give it")
        plain = plain.cautioned([_NO_DISTANCE])
    if extrapolate is None:
        extrapolate = _needs_extrapolation(scan)
    return _extrapolated(plain) if extrapolate else plain
