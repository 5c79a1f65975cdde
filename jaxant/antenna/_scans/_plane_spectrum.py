"""From the spectrum of a planar scan to the far field, with probe correction.

What a probe measures on a plane gives the far field F along each direction u:

    t(−u)·F(u) = (jk cos θ / 2π) ∬ V(r) exp(+jk u·r) dS

where t is the probe's own far field. Two turns of the probe give two such equations, and F·u = 0 is
the third (Yaghjian, "An overview of near-field antenna measurements", IEEE Trans. AP-34, 1986).
"""

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex

from jaxant.antenna._arrays._radiator import Directions, Field
from jaxant.antenna._scans._plane_checks import grid_of
from jaxant.antenna._scans._probe import probe_response
from jaxant.antenna._scans._scan import Scan
from jaxant.core._numerics import as_complex, as_real, safe_sqrt

# The product of a probe's responses to the two polarizations, below which it is blind.
_BLIND = 0.01


@eqx.filter_jit
def unit_fields(scan: Scan, waves: Directions) -> Complex[Array, "*batch 2 3"]:
    """The far field for a unit spectrum along each axis of the plane, apart from jk/2π."""
    axes, leading = grid_of(scan).axes, (1,) * (waves.ndim - 1)
    facing = as_real(np.reshape(scan.facing, (*leading, 3)))
    cosine = jnp.sum(waves * facing, axis=-1)
    first, second = (as_real(axis.reshape(*leading, 3)) for axis in axes)
    scale = jnp.where(cosine > 0, float(np.linalg.det([*axes, scan.facing])), 0.0)
    if scan.probe is not None:
        first, second = (
            probe_response(scan.probe, axis, -facing, waves, as_real(scan.frequency))
            for axis in (first, second)
        )
        volume = jnp.sum(as_complex(waves) * jnp.cross(first, second), axis=-1)
        seen = (cosine > 0) & (jnp.abs(volume) > _BLIND * cosine)
        scale = jnp.where(seen, as_complex(cosine) / jnp.where(seen, volume, 1.0), 0.0)
    waves = waves.astype(first.dtype)
    columns = jnp.stack([jnp.cross(second, waves), jnp.cross(waves, first)], axis=-2)
    return as_complex(columns) * as_complex(scale)[..., None, None]


def field_of_sums(scan: Scan, waves: Directions, sums: Complex[Array, "*batch 2"]) -> Field:
    """The far field from Σ V exp(+jk u·r), without the copies that sampling makes."""
    grid, wavelength = grid_of(scan), scan.wavelength
    bands = zip(grid.along, grid.steps, strict=True)
    first, second = (2 * step * jnp.abs(waves[..., axis]) <= wavelength for axis, step in bands)
    scale = 1j * as_complex(grid.steps[0] * grid.steps[1] / wavelength)
    sums = jnp.where((first & second)[..., None], scale * sums, 0.0)
    fields = unit_fields(scan, waves)
    return fields[..., 0, :] * sums[..., :1] + fields[..., 1, :] * sums[..., 1:]


def fft_directions(scan: Scan, shape: list[int]) -> tuple[Array, Array, Directions]:
    """The direction cosines of an inverse FFT's bins, and their vectors: unit ones if real."""
    grid = grid_of(scan)
    sides = zip(shape, grid.steps, strict=True)
    u, v = (as_real(np.fft.fftfreq(count, step)) * scan.wavelength for count, step in sides)
    ahead = sum(scan.facing) * safe_sqrt(1 - u[:, None] ** 2 - v[None, :] ** 2)
    parts = list(jnp.broadcast_arrays(u[:, None], v[None, :]))
    parts.insert(grid.normal, ahead)
    return u, v, jnp.stack(parts, axis=-1)
