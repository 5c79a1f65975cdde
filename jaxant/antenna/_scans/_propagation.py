"""From one plane to another.

Each plane wave of the scan's spectrum is multiplied by exp(−j k_z d). Over a long distance that
factor turns too fast to sample, and the same operation is done as a convolution with its inverse
transform, (d / 2πR²)(jk + 1/R) exp(−jkR) (Rayleigh and Sommerfeld).
"""

from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
import scipy.fft
from jaxtyping import ArrayLike

from jaxant._errors import InputError
from jaxant.antenna._patterns._levels import Values, root
from jaxant.antenna._scans._plane_checks import check_scan, grid_of, planar_ready
from jaxant.antenna._scans._plane_spectrum import corrected_field, fft_directions
from jaxant.antenna._scans._scan import Scan
from jaxant.antenna._scans._scan_grid import PlaneGrid
from jaxant.antenna._scans._scanned_antenna import warn_of
from jaxant.core._internal import (
    array_module,
    as_complex,
    as_real,
    is_traced,
    known,
    require_finite,
)

_PADDING = 4


def _spectral_factor(grid: PlaneGrid, shape: list[int], wavelength: Any, distance: Any) -> Values:
    xp = array_module(wavelength, distance)
    u, v = xp.meshgrid(
        *(wavelength * np.fft.fftfreq(n, step) for n, step in zip(shape, grid.steps, strict=True)),
        indexing="ij",
    )
    square, turns = 1 - u**2 - v**2, distance / wavelength
    cosine, decay = root(xp.maximum(square, 0.0)), root(xp.maximum(-square, 0.0))
    # A wave that moves sideways by more than the padding would come back in at the other side.
    sideways = xp.maximum(abs(u) / grid.lengths[0], abs(v) / grid.lengths[1]) * abs(distance)
    excess = xp.clip((sideways / xp.maximum(cosine, 1e-6) - 1.5) / (_PADDING - 2.5), 0.0, 1.0)
    travelling = xp.cos(np.pi / 2 * excess) ** 2 * xp.exp(-2j * np.pi * turns * cosine)
    # Toward the antenna evanescent waves would grow, and the noise with them, so they are dropped.
    evanescent = xp.where(turns < 0, 0.0, xp.exp(-2 * np.pi * abs(turns) * decay))
    return xp.where(square > 0, travelling, evanescent + 0j)


def _kernel_factor(grid: PlaneGrid, shape: list[int], wavelength: Any, distance: Any) -> Values:
    xp = array_module(wavelength, distance)
    x, y = (np.fft.fftfreq(n) * n * step for n, step in zip(shape, grid.steps, strict=True))
    reach = xp.sqrt(x[:, None] ** 2 + y[None, :] ** 2 + distance**2 + 1e-12 * wavelength**2)
    wavenumber = xp.sign(distance) * 2 * np.pi / wavelength
    kernel = abs(distance) / (2 * np.pi * reach**2) * (1j * wavenumber + 1 / reach)
    return xp.fft.fft2(kernel * xp.exp(-1j * wavenumber * reach)) * np.prod(grid.steps)


def _padded_shape(grid: PlaneGrid) -> list[int]:
    return [scipy.fft.next_fast_len(_PADDING * count) or 0 for count in grid.order.shape]


def _from_spectrum(scan: Scan, spectrum: Values) -> Values:
    """(samples, channels): the inverse FFT of a padded spectrum, in the order of the scan."""
    xp, order = array_module(spectrum, scan.grid), grid_of(scan).order
    field = xp.fft.ifft2(spectrum, axes=(0, 1))[: order.shape[0], : order.shape[1]]
    return field.reshape(order.size, -1)[xp.argsort(order.ravel())]


def moved(scan: Scan, distance: Any) -> Scan:
    """`propagate`, without its checks."""
    xp, grid, wavelength = array_module(scan, distance), grid_of(scan), scan.wavelength
    shape = _padded_shape(grid)
    is_far = abs(distance) * wavelength >= 2 * max(grid.lengths * grid.steps)
    if is_traced(is_far):
        factors = (f(grid, shape, wavelength, distance) for f in (_kernel_factor, _spectral_factor))
        factor = xp.where(is_far, *factors)
    else:
        factor = (_kernel_factor if is_far else _spectral_factor)(grid, shape, wavelength, distance)
    spectrum = xp.fft.fft2(xp.asarray(scan.samples)[grid.order], shape, axes=(0, 1))
    values = _from_spectrum(scan, spectrum * factor[..., None])
    positions = scan.positions + distance * np.array([scan.facing])
    return scan.with_values(values).with_positions(positions)


def propagate(scan: Scan, distance: ArrayLike, *, frequency: float | None = None) -> Scan:
    """What the same probe would measure on the same grid, further from the antenna.

    It is differentiable in the scan's values and in the distance.

    Args:
        scan: an even grid on a plane, with phase.
        distance: in metres. Below 0 it is toward the antenna, and evanescent waves are dropped.
        frequency: in Hz, to select one of several.
    """
    require_finite(distance=distance)
    scan = planar_ready(scan, frequency)
    if np.ndim(distance):
        raise InputError("distance must be one number; use jax.vmap for several")
    warn_of(check_scan(scan))
    start, step = known(scan.distance), known(distance)
    if start is not None and step is not None and start > 0 and step < -1.001 * start:
        warn_of(["the new plane lies behind the aperture, where this is not the true field"])
    return moved(scan, distance)


@eqx.filter_jit
def _without_probe(scan: Scan) -> Values:
    grid = grid_of(scan)
    shape = _padded_shape(grid)
    # A forward FFT finds the wave of direction u in the bin of −u.
    waves = fft_directions(scan, shape)[2] * as_real(1 - 2 * grid.axes.sum(axis=0))[None, None]
    spectrum = jnp.moveaxis(jnp.fft.fft2(scan.on_grid(), shape), 0, -1)
    cosine = jnp.abs(waves[..., grid.normal, None])
    field = corrected_field(scan, waves, spectrum)
    field = _from_spectrum(scan, field / as_complex(jnp.where(cosine > 0, cosine, 1.0)))
    return jnp.sum(field[:, None, :] * as_complex(scan.polarization), axis=-1)


def back_project(scan: Scan, *, frequency: float | None = None) -> Scan:
    """The electric field on the aperture's plane, corrected for the probe.

    Only travelling waves are used, so details finer than half a wavelength are lost.
    """
    scan = planar_ready(scan, frequency, tangential=True)
    if not is_traced(scan) and not scan.distance > 0:
        raise InputError("the scan's distance from the antenna is not known; give the distance")
    warn_of(check_scan(scan))
    if scan.probe is not None:
        scan = scan.with_values(_without_probe(scan)).with_probe(None)
    return moved(scan, -scan.distance)
