"""Mutual coupling: impedances of dipoles, and coupling matrices from impedance or scattering."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Complex

from jaxant._errors import InputError
from jaxant.antenna._arrays._elements import AXES
from jaxant.antenna._arrays._radiator import real_times
from jaxant.antenna._arrays._sphere_rule import gauss_panels
from jaxant.antenna._arrays._values import (
    check_choice,
    check_count,
    check_positions,
    known,
    operands,
    product,
)
from jaxant.core._checks import require_finite, require_positive
from jaxant.core._constants import FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT
from jaxant.core._numerics import as_complex, as_real
from jaxant.core._turns import phasor

MAX_COUPLED = 8192
# η/4π · (Cin 2π + j Si 2π): a thin half-wave dipole alone.
_SELF_IMPEDANCE = FREE_SPACE_IMPEDANCE / (4 * np.pi) * (2.437653393 + 1.418151576j)
_LEAST_GAP_WAVELENGTHS = 0.01

Matrix = Complex[Array, "n n"]


@jax.jit
def _induced_emf(along: Array, across_squared: Array) -> Matrix:
    """Mutual impedances, from offsets in wavelengths along the wires and across them."""

    def add(total: Array, node: tuple[Array, Array]) -> tuple[Array, None]:
        height, weight = node[0] / 8 - 0.25, node[1] / 8
        ends = jnp.sqrt(
            across_squared[None] + jnp.stack([along - 0.25 + height, along + 0.25 + height]) ** 2
        )
        field = real_times(weight * jnp.cos(2 * np.pi * height) / ends, phasor(ends))
        return total + field.sum(axis=0), None

    nodes = tuple(map(as_real, gauss_panels(4, 16)))
    total, _ = jax.lax.scan(jax.checkpoint(add), as_complex(jnp.zeros_like(along)), nodes)  # pyright: ignore[reportArgumentType, reportPrivateImportUsage]
    mutual = 1j * FREE_SPACE_IMPEDANCE / (4 * np.pi) * total
    return jnp.where(jnp.eye(len(along), dtype=bool), _SELF_IMPEDANCE, mutual)


def dipole_impedances(positions: ArrayLike, frequency: ArrayLike, axis: str = "z") -> Matrix:
    """The impedance matrix, in ohms, of thin parallel half-wave dipoles, by the induced EMF.

    >>> impedance = dipole_impedances([[0, 0, 0], [0.5, 0, 0]], 299_792_458)
    >>> print(f"{complex(impedance[0, 1]):.1f}")
    -12.5-29.9j
    """
    check_choice("axis", axis, AXES)
    require_finite(positions=positions)
    require_positive(frequency=frequency)
    xp, metres, hertz = operands(positions, frequency)
    check_positions(metres)
    count = check_count("the number of coupled elements", len(metres), MAX_COUPLED)
    offsets = [row[:, None] - row[None] for row in metres.T * (hertz / SPEED_OF_LIGHT)]
    along = offsets.pop("xyz".index(axis))
    across_squared = offsets[0] ** 2 + offsets[1] ** 2 + xp.eye(count)
    touching = known((across_squared < _LEAST_GAP_WAVELENGTHS**2) & (abs(along) < 0.4999))
    if touching is not None and touching.any():
        first, second = np.argwhere(touching)[0]
        raise InputError(f"dipoles {first} and {second} touch; move them apart, or check the axis")
    return _induced_emf(as_real(along), as_real(across_squared))


def _square(name: str, matrix: Any, *others: Any) -> tuple[Any, ...]:
    require_finite(**{name: matrix})
    xp, matrix, *converted = operands(matrix, *others)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{name} must be a square matrix, not of shape {matrix.shape}")
    return xp, matrix + 0j, *converted


def coupling_from_impedance(impedance: ArrayLike, source_impedance: ArrayLike = 50.0) -> Matrix:
    """(Z + Zs)⁻¹ · diag(Z + Zs): the currents that flow, for those that would without coupling."""
    xp, matrix, source = _square("impedance", impedance, source_impedance)
    loaded = matrix + xp.diag(source + xp.zeros_like(matrix[0]))
    return as_complex(xp.linalg.solve(loaded, xp.diag(xp.diagonal(loaded))))


def coupling_from_scattering(scattering: ArrayLike, radiates: str = "current") -> Matrix:
    """I − S where a port's "current" radiates, as in a dipole; I + S for a slot's "voltage"."""
    check_choice("radiates", radiates, ("current", "voltage"))
    xp, matrix = _square("scattering", scattering)
    identity = xp.eye(len(matrix), dtype=matrix.dtype)
    return as_complex(identity - matrix if radiates == "current" else identity + matrix)


def _active(name: str, matrix: Any, feeds: Any) -> Complex[Array, " n"]:
    xp, matrix, feeds = _square(name, matrix, feeds)
    if feeds.shape != matrix.shape[:1]:
        raise InputError(f"{len(matrix)} ports need as many feeds, not shape {feeds.shape}")
    feeds, fed = feeds + 0j, feeds != 0
    return as_complex(xp.where(fed, product(matrix, feeds) / xp.where(fed, feeds, 1), np.nan))


def active_impedance(impedance: ArrayLike, currents: ArrayLike) -> Complex[Array, " n"]:
    """Each port's impedance, in ohms, while all carry these currents. NaN for an unfed port."""
    return _active("impedance", impedance, currents)


def active_reflection(scattering: ArrayLike, waves: ArrayLike) -> Complex[Array, " n"]:
    """Each port's reflection coefficient while all take these waves. NaN for an unfed port."""
    return _active("scattering", scattering, waves)
