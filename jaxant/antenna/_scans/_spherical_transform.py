"""The spherical transform.

If the far field is F = Σ cₛₙₘ Xₛₙₘ(θ, φ), a probe that circles the antenna at radius R measures

    V = Σ cₛₙₘ Gₛₙ Xₛₙₘ(θ, φ)·p

where p is its polarization (Hansen, Spherical Near-Field Antenna Measurements, 1988). That holds
for a first-order probe. Its constants follow from its far field t, by the addition theorem:

    Gₛₙ Xₛₙ₁(ẑ)·x̂ = (−jk/4π) ∮ t(−u)·Xₛₙ₁(u) Σₗ (−j)ˡ (2l + 1) hₗ(kR) Pₗ(u·ẑ) dΩ
"""

from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import scipy.special
from jaxtyping import Array, ArrayLike, Complex, Float

from jaxant._errors import InputError
from jaxant.antenna._arrays._radiator import Directions, Field, real_times
from jaxant.antenna._arrays._values import check_count, product
from jaxant.antenna._patterns._levels import Values, power_of
from jaxant.antenna._patterns._rotations import spherical_axes
from jaxant.antenna._patterns._vector_harmonics import meridian_harmonics, orders
from jaxant.antenna._scans._probe_response import probe_response
from jaxant.antenna._scans._ridge import most_likely_damping
from jaxant.antenna._scans._scan import Scan, ready
from jaxant.antenna._scans._scan_grid import clusters
from jaxant.antenna._scans._scanned_antenna import ScannedAntenna, checked_size
from jaxant.core import SPEED_OF_LIGHT
from jaxant.core._internal import (
    array_module,
    as_complex,
    as_real,
    is_traced,
    known,
    map_blocks,
    matmul,
    phasor,
)

MAX_DEGREE = 120
_SPARE_DEGREES = 10  # above ka
_PROBE_DEGREE = 12
_UNRESOLVED_DB = -40.0
_SAME_DEG = 0.05


class Rings(NamedTuple):
    """Samples on circles of latitude. Those at the poles are in no ring."""

    radius: float
    theta: Float[np.ndarray, " rings"]
    first_phi: float
    steps: int  # round each ring
    samples: np.ndarray
    nodes: np.ndarray  # of each of those samples: ring × steps + step


def rings_of(positions: Float[np.ndarray, "n 3"]) -> Rings | None:
    """The grid of θ and φ that positions fill on a sphere about the origin, if there is one."""
    radii, girths = np.linalg.norm(positions, axis=1), np.hypot(*positions[:, :2].T)
    samples = np.flatnonzero(girths > 1e-3 * radii)
    if np.ptp(radii) > 1e-3 * radii.max() or len(samples) < 6:
        return None
    x, y, z = positions[samples].T
    polar, around = np.arctan2(girths[samples], z), np.arctan2(y, x)
    theta, ring = clusters(polar)
    widest = ring == np.argmax(np.sin(theta))
    first = around[widest][0]
    count = len(clusters((around[widest] - first + 1e-3) % (2 * np.pi))[0])
    steps = (around - first) * count / (2 * np.pi)
    nodes = ring * count + np.round(steps).astype(int) % count
    sideways = (steps - np.round(steps)) * 2 * np.pi / count * np.sin(polar)
    is_even = np.degrees(np.hypot(sideways, polar - theta[ring]).max()) < _SAME_DEG
    if count < 3 or not is_even or len(np.unique(nodes)) != len(theta) * count:
        return None
    return Rings(float(radii.mean()), theta, float(first), count, samples, nodes)


def _probe_constants(scan: Scan, radius: float, degree: int) -> Complex[np.ndarray, "degree 2"]:
    """Gₛₙ, with the probe's pattern cut down to its first-order waves of low degree."""
    own = 1 if scan.probe is None else _PROBE_DEGREE
    cosines, weights = scipy.special.roots_legendre(degree + 4 * _PROBE_DEGREE)
    theta, phi = np.arccos(cosines), np.arange(16) * np.pi / 8
    waves, *tangents = spherical_axes(np.degrees(theta)[:, None], np.degrees(phi))
    response = polarization = np.array([[[1.0, 0.0, 0.0]]])
    if scan.probe is not None:
        vectors = map(as_real, (polarization, [[[0, 0, -1]]], waves, scan.frequency))
        response = np.asarray(probe_response(scan.probe, *vectors), complex)
    first_order = np.mean(np.sum(response * tangents, axis=-1) * np.exp(1j * phi), axis=-1).T
    harmonics = meridian_harmonics(max(degree, own), np.append(theta, 0.0))[1]
    on_axis, harmonics = harmonics[-1, 0], harmonics[:-1]
    low = harmonics[:, :, :own]
    shares = 2 * np.pi * np.einsum("t,tc,tcns->ns", weights, first_order, low)
    overlap = np.einsum("tc,tcns->tns", np.einsum("ns,tcns->tc", shares, low.conj()), harmonics)

    wavenumber, terms = 2 * np.pi / scan.wavelength, np.arange(len(on_axis) + own + 1)
    bessel = scipy.special.spherical_jn, scipy.special.spherical_yn
    hankel = bessel[0](terms, wavenumber * radius) - 1j * bessel[1](terms, wavenumber * radius)
    legendre = scipy.special.eval_legendre(terms, cosines[:, None])
    # Terms past n + the probe's degree integrate to 0, and would only add their rounding.
    shift = np.cumsum((-1j) ** terms * (2 * terms + 1) * hankel * legendre, axis=1)[:, own + 1 :]
    constants = -0.5j * wavenumber * np.einsum("t,tn,tns->ns", weights, shift, overlap) / on_axis
    return constants[:degree]


def _by_order(scan: Scan, rings: Rings, degree: int) -> Values:
    """(orders, rings × 2, 1): the Fourier coefficients of V_θ and V_φ round each ring."""
    xp, (x, y, z) = array_module(scan), np.asarray(known(scan.positions)).T
    angles = np.degrees([np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)])
    values = scan.along(np.stack(spherical_axes(*angles)[1:], axis=1))
    # Where a node was measured twice, as at φ = 0° and 360°, the first sample is taken.
    values = values[rings.samples[np.unique(rings.nodes, return_index=True)[1]]]
    spectrum = xp.fft.fft(values.reshape(-1, rings.steps, 2), axis=1)[:, orders(degree)]
    spectrum *= np.exp(-1j * orders(degree) * rings.first_phi)[None, :, None] / rings.steps
    return spectrum.swapaxes(0, 1).reshape(2 * degree + 1, -1, 1)


def _prior(degree: int, size: float) -> Float[np.ndarray, " degree"]:
    """How strongly currents within the radius a can radiate each degree, for `size` = ka."""
    n = np.arange(1, degree + 1)
    return np.where(n > size + 1, np.abs(size * scipy.special.spherical_jn(n - 1, size)), 1.0)


def _fitted(
    rings: Rings, values: Values, prior: np.ndarray | None, constants: np.ndarray
) -> Values:
    """cₛₙₘ Gₛₙ by least squares in each order. A cap leaves waves unseen, which the prior damps."""
    degree, weights = len(constants), np.repeat(np.sqrt(np.sin(rings.theta)), 2)[None, :, None]
    system = weights * meridian_harmonics(degree, rings.theta).reshape(len(values), -1, 2 * degree)
    values = weights * values
    if prior is None:
        return product(np.linalg.pinv(system, rcond=1e-6), values).reshape(-1, degree, 2)
    sizes = prior[:, None] * np.abs(constants)
    left, singular, right = np.linalg.svd(system * sizes.ravel(), full_matrices=False)
    projected = singular * product(left.conj().mT, values)[..., 0]
    damping, _ = most_likely_damping(singular.ravel() ** 2, projected.ravel(), values)
    shares = projected / (singular**2 + damping)
    return product(right.conj().mT, shares[..., None]).reshape(-1, degree, 2) * sizes[None]


def _fourier_series(coefficients: Values) -> Values:
    """(k, m × 2): F_θ and F_φ as sums of exp(j(kθ + mφ)), with θ carried on past the pole."""
    xp, degree = array_module(coefficients), coefficients.shape[1]
    count = 2 * degree + 1
    harmonics = meridian_harmonics(degree, np.arange(degree + 1) * 2 * np.pi / count)
    front = product(harmonics.reshape(count, -1, 2 * degree), coefficients.reshape(count, -1, 1))
    front = front.reshape(count, -1, 2)
    back = -((-1.0) ** orders(degree) + 0j)[:, None, None] * front[:, :0:-1]
    series = xp.fft.fft(xp.concatenate([front, back], axis=1), axis=1) / count
    return series.swapaxes(0, 1).reshape(count, -1)


@jax.jit
def _summed(series: Complex[Array, "k m2"], theta_deg: Array, phi_deg: Array) -> Field:
    turns = as_real(orders(len(series) // 2) / -360)[None, :]

    def block(angles: Array) -> Array:
        rings = matmul(phasor(angles[:, :1] * turns), series).reshape(len(angles), -1, 2)
        return jnp.sum(rings * phasor(angles[:, 1:] * turns)[..., None], axis=1)

    angles = jnp.stack([theta_deg.ravel(), phi_deg.ravel()], axis=1)
    parts = map_blocks(block, angles, 4096).reshape(*theta_deg.shape, 2)
    _, along_theta, along_phi = spherical_axes(theta_deg, phi_deg)
    return real_times(along_theta, parts[..., :1]) + real_times(along_phi, parts[..., 1:])


class SphericalModes(ScannedAntenna):
    """The far field of a spherical scan. See `transform_spherical`.

    Attributes:
        coefficients: (m, n, 2): m in the order of an FFT, n from 1, and the TE and the TM wave.
            Their harmonics are those of `fit_spherical_waves`.
        radius: of the scan, in metres.
        reach_deg: the angle from `axis` at which the samples end.
        source_radius: of the least sphere about the origin that holds the antenna, if given.
    """

    coefficients: Values
    series: Values = eqx.field(repr=False)
    radius: float = eqx.field(static=True)
    reach_deg: float = eqx.field(static=True)
    source_radius: float | None = eqx.field(static=True)

    @property
    def degree(self) -> int:
        return self.coefficients.shape[1]

    @property
    def share_by_degree(self) -> Values:
        """The share of the radiated power in each degree n, from 1."""
        power = power_of(self.coefficients).sum(axis=(0, 2))
        return power / power.sum()

    def _toward(self, waves: Directions, theta_deg: Array, phi_deg: Array) -> Field:
        return _summed(as_complex(self.series), theta_deg, phi_deg)

    def spans(self, frequency: float) -> np.ndarray:
        return np.full(3, self.degree * SPEED_OF_LIGHT / frequency / (np.pi * 3**0.5))

    @property
    def valid_angle_deg(self) -> float:
        """180° for a whole sphere. For a cap it is the cap's angle, less asin(a / R)."""
        if self.reach_deg == 180:
            return 180.0
        shadow_deg = np.degrees(np.arcsin((self.source_radius or 0.0) / self.radius))
        return max(self.reach_deg - float(shadow_deg), 0.0)

    def details(self) -> list[tuple[str, str]]:
        return [("Method", f"spherical waves to degree {self.degree}")]


def _coverage(rings: Rings) -> tuple[float, float]:
    """The pole, as ±1, that the rings start from, and the angle from it at which they end."""
    theta = np.degrees(rings.theta)
    step = np.diff(theta).max(initial=0.0) + _SAME_DEG
    top, bottom = theta[0] <= step, theta[-1] >= 180 - step
    if not (top or bottom):
        raise InputError(
            "the samples reach neither pole of the sphere; use equivalent_currents for a belt"
        )
    return (1.0, 180.0 if bottom else theta[-1]) if top else (-1.0, 180 - theta[0])


def transform_spherical(
    scan: Scan, *, size: ArrayLike | None = None, frequency: float | None = None
) -> SphericalModes:
    """The far field of a scan on a sphere about the origin, corrected for its probe.

    Args:
        scan: two polarizations with phase, in even steps of φ on rings of θ. The rings may stop
            short of one pole, if `size` is given.
            The probe looks at the origin, and is taken as of first order.
        size: the diameter, or the sides, of the antenna, centred at the origin, in metres. Waves
            that it is too small to radiate are left out, which removes noise. By default all
            that the grid resolves are kept.
        frequency: in Hz, to select one of several.
    """
    scan = ready(scan, frequency)
    places = known(scan.positions)
    rings = None if places is None else rings_of(places)
    if rings is None:
        raise InputError(
            "the samples do not fill a grid of θ and φ on one sphere about the origin; "
            "for samples at other places use equivalent_currents (--method currents)"
        )
    if scan.values.shape[2] < 2:
        raise InputError("a spherical transform needs two polarizations at every sample")
    (pole, reach_deg), wavenumber = _coverage(rings), 2 * np.pi / scan.wavelength
    resolved = min((rings.steps - 1) // 2, round(np.pi / np.diff(rings.theta).max()) - 1)
    source = None
    if size is not None:
        source = float(np.linalg.norm(checked_size(size, (2, 3))[: np.size(size)])) / 2
        if source >= rings.radius:
            raise InputError(f"an antenna of this size reaches past the scan's {rings.radius:g} m")
    elif reach_deg < 180:
        raise InputError("a scan on a part of the sphere needs the antenna's size (--size-mm)")
    degree = min(resolved, int(wavenumber * (source or rings.radius)) + _SPARE_DEGREES)
    check_count("the degree of the spherical waves, which the size sets,", degree, MAX_DEGREE)

    constants = _probe_constants(scan, rings.radius, degree)
    prior = None if source is None or reach_deg == 180 else _prior(degree, wavenumber * source)
    measured = _fitted(rings, _by_order(scan, rings, degree), prior, constants)
    coefficients = measured / constants[None]
    found = SphericalModes(
        *(scan.frequency, (0.0, 0.0, pole), coefficients, _fourier_series(coefficients)),
        *(rings.radius, float(reach_deg), source),
    )
    return found if is_traced(scan) else found.cautioned(_doubts(measured))


def _doubts(measured: np.ndarray) -> list[str]:
    power = power_of(measured).sum(axis=(0, 2))
    level = 10 * np.log10(max(power[-2:].sum() / power.sum(), 1e-30))
    if level < _UNRESOLVED_DB:
        return []
    return [
        f"the two highest degrees of the spherical waves, up to {len(power)}, are only "
        f"{-level:.0f} dB below the whole field: the scan is undersampled or noisy, or the antenna "
        "is larger than the size given"
    ]
