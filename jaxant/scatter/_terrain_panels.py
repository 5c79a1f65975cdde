"""The integral of `_terrain_currents` along one radial, by Filon's rule.

The unknown is J/R₁^1.5. It and the phase are linear on each panel, and their product is integrated
exactly, so a panel may be many wavelengths long. Places are (range, height above the source).
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.linalg import solve_triangular
from jaxtyping import Array, Complex, Float

from jaxant.core._internal import (
    Split,
    as_real,
    cos_sin,
    delay,
    differentiated_as,
    matmul,
    phasor,
    quotient,
    root_and_inverse,
    separated,
    stored,
)

_SOFTENING = 1e-12  # m², which keeps the gradient finite where a point lies on the ground
_GAUSS_NODES, _GAUSS_WEIGHTS = (each[12:] for each in np.polynomial.legendre.leggauss(24))


@jax.custom_jvp
def slant(run: Array, rise: Array) -> tuple[Array, Array]:
    """A ray's length, and that less its run, which float32 could not find by subtraction."""
    length = jnp.sqrt(run * run + rise * rise + _SOFTENING)
    return length, rise * rise / (length + run)


@slant.defjvp
def _slant_jvp(primals: tuple, tangents: tuple) -> tuple[tuple, tuple]:
    (run, rise), (length, excess) = primals, slant(*primals)
    along, up = tangents
    inverse = 1 / length
    of_length = (run * along + rise * up) * inverse
    of_excess = (rise * up - excess * along) * inverse
    return (length, excess), (of_length, of_excess)


def kept(values: Array) -> Array:
    """As `stored`, in the gradient too. XLA would else make one long loop, and not vectorize it."""
    return separated(stored(values), 1)[0]


def _moments(turns: Array) -> tuple[Array, Array, Array]:
    """∫ f(τ)·exp(−j2π·turns·τ) dτ over |τ| ≤ 1/2, for f = 1, 2jτ and 1 − 4τ²."""
    angle, small = np.pi * turns, jnp.abs(turns) < 0.08
    (cosine, sine), inverse = cos_sin(turns / 2), 1 / jnp.where(small, 1.0, angle)
    even = kept(jnp.where(small, 1 - angle**2 / 6 * (1 - angle**2 / 20), sine * inverse))
    arched = kept(jnp.where(small, 2 / 3 - angle**2 / 15, 2 * (even - cosine) * inverse**2))
    return even, angle * arched / 2, arched


class _End(NamedTuple):
    """One end of each panel: the ray to it from the source, and the ray from it to the point."""

    first: tuple[Array, ...]
    second: tuple[Array, Array]
    lengths: tuple[Array, Array]
    excess: Array  # of both rays together, over their runs

    @classmethod
    def at(cls, run: Array, rise: Array, point: tuple, side: int) -> "_End":
        # XLA is faster with a gather than with a slice, but slow at the gradient of a gather.
        # That of a slice is a padding, which `separated` keeps out of the long loop before it.
        edges = slice(side, run.shape[-1] - 1 + side)
        first = tuple(
            differentiated_as(a[..., np.r_[edges]], *separated(a[..., edges], 1))
            for a in (run, rise)
        )
        second = jnp.maximum(point[0] - first[0], 0), point[1] - first[1]
        lengths, excesses = zip(slant(*first), slant(*second), strict=True)
        return cls(first, second, lengths, kept(jnp.add(*excesses)))


def _sag(ray: tuple[Array, ...], panel: tuple[Array, ...], lengths: Array) -> Array:
    """How much shorter a ray to a panel's middle is than the mean of the rays to its ends."""
    cross = kept(ray[0] * panel[1] - ray[1] * panel[0])
    return quotient(cross * cross, lengths**3 + _SOFTENING)


def _panel_weights(run: Array, rise: Array, point: tuple, wavelength: Any) -> tuple[Split, Split]:
    """The weights that each panel gives to the unknown at its near end and at its far end."""
    a, b = (_End.at(run, rise, point, side) for side in (0, 1))
    whole, whole_excess = slant(*point)
    first, second = map(jnp.add, a.lengths, b.lengths)
    panel = tuple(map(jnp.subtract, b.first, a.first))
    root_a, root_b = (root_and_inverse(end.lengths[1])[0] for end in (a, b))
    spread = root_and_inverse(wavelength * (first + second) / 2)[1]
    size = quotient(panel[0] * whole * spread, root_a + root_b)
    lean = kept(quotient(root_a - root_b, root_a + root_b))  # 1/√R₂ is taken as 1 + 2·lean·τ
    sag = _sag(a.first, panel, first) + _sag(a.second, panel, second)
    even, odd, arched = _moments(kept((b.excess - a.excess) / wavelength))
    turns = kept(((a.excess + b.excess) / 2 - whole_excess) / wavelength)
    wave = Split(*map(kept, delay(turns).scaled(kept(size))))
    bent = kept(jnp.minimum(kept(2 * np.pi * sag / wavelength), 1) * arched)
    near, far = (
        wave.times(Split(even * (1 + side * lean / 3), bent - odd * (lean + side)))
        for side in (-1, 1)
    )
    return jax.tree.map(kept, (near, far))


def _on_edges(near: Split, far: Split) -> Split:
    others = [(0, 0)] * (near.real.ndim - 1)
    pairs = zip(near, far, strict=True)
    return Split(
        *(kept(jnp.pad(a, [*others, (0, 1)]) + jnp.pad(b, [*others, (1, 0)])) for a, b in pairs)
    )


def edge_weights(
    run: Float[Array, "*#lines edges"],
    rise: Float[Array, "*#lines edges"],
    point: tuple[Array, Array],
    wavelength: Any,
) -> Split:
    """The field at a point for a unit unknown at each edge. The point broadcasts against them."""
    return _on_edges(*_panel_weights(run, rise, point, wavelength))


def _own_weights(run: Array, rise: Array, wavelength: Any) -> tuple[Array, Array]:
    """As `_panel_weights`, for a point on each panel's far end, where 1/√R₂ is singular."""
    (length, excess), (first, first_excess) = slant(jnp.diff(run), jnp.diff(rise)), slant(run, rise)
    turns, back = (excess - jnp.diff(first_excess)) / wavelength, as_real(_GAUSS_NODES**2)[None]
    waves = phasor(turns[:, None] * back) * as_real(_GAUSS_WEIGHTS)[None]
    size = 2 * jnp.diff(run) * jnp.sqrt(first[1:] / (wavelength * length))
    return size * jnp.sum(waves * back, axis=1), size * jnp.sum(waves * (1 - back), axis=1)


def _product(matrix: Split, columns: Complex[Array, "n h"]) -> Complex[Array, "m h"]:
    parts = jnp.concatenate([columns.real, columns.imag], axis=1)
    real, imag = (jnp.split(matmul(plane, parts), 2, axis=1) for plane in matrix)
    return jax.lax.complex(real[0] - imag[1], real[1] + imag[0])


def radial_currents(
    run: Float[Array, " edges"],
    rise: Float[Array, " edges"],
    wanted: Complex[Array, "edges h"],
    wavelength: Any,
) -> Complex[Array, "edges h"]:
    """The unknown whose field at each edge is `wanted`. Under the source it is 0."""
    earlier = _panel_weights(run[None], rise[None], (run[1:, None], rise[1:, None]), wavelength)
    row, column = jnp.indices(earlier[0].real.shape)
    planes = jax.tree.map(lambda plane: jnp.where(column < row, plane, 0), earlier)
    own = _own_weights(run, rise, wavelength)

    def field(unknown: Array) -> Array:
        ends = jnp.pad(unknown[:-1], [(1, 0), (0, 0)]), unknown
        parts = zip(planes, own, ends, strict=True)
        return jnp.add(*(_product(plane, end) + last[:, None] * end for plane, last, end in parts))

    # The gradient goes by way of `field`, in real planes, and never through this complex matrix.
    matrix = jax.lax.complex(*_on_edges(*planes))[:, 1:]
    matrix += jnp.diag(own[1]) + jnp.diag(own[0][1:], -1)
    upper = jax.lax.stop_gradient(matrix).T  # in the order that LAPACK stores it
    solved = jax.lax.custom_linear_solve(
        field,
        wanted[1:],
        lambda _, right: solve_triangular(upper, right, trans="T"),
        lambda _, right: solve_triangular(upper, right),
    )
    return jnp.pad(solved, [(1, 0), (0, 0)])
