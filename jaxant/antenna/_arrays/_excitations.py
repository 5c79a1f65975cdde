"""Currents for a purpose. Values at hand are worked in NumPy's float64, and traced ones in JAX.

For responses A, wanted gains g and a covariance R, the LCMV currents are R̄⁻¹Aᴴ (A R̄⁻¹Aᴴ)⁻¹ g.
Frost, Proc. IEEE 60 (1972).
"""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Complex

from jaxant._errors import InputError
from jaxant.antenna._arrays._radiator import real_times
from jaxant.antenna._arrays._values import check_count, operands, product
from jaxant.core import SPEED_OF_LIGHT
from jaxant.core._internal import (
    as_complex,
    known,
    phasor,
    require_finite,
    require_not_negative,
    require_positive,
)


def steering_delays(positions: Any, theta_deg: Any, phi_deg: Any) -> Any:
    """The seconds by which to delay each element so that all arrive together toward (θ, φ)."""
    require_finite(theta_deg=theta_deg, phi_deg=phi_deg)
    xp, positions, theta, phi = operands(positions, theta_deg, phi_deg)
    if theta.ndim or phi.ndim:
        raise InputError("a beam has one theta_deg and one phi_deg; add currents for several beams")
    theta, phi = xp.radians(theta), xp.radians(phi)
    x, y, z = positions.T
    path = xp.sin(theta) * (x * xp.cos(phi) + y * xp.sin(phi)) + z * xp.cos(theta)
    return path / SPEED_OF_LIGHT


def delayed(currents: Any, delays: Any, frequency: Any) -> Any:
    """Currents after delays in seconds, at a frequency in Hz."""
    xp, currents, delays, frequency = operands(currents, delays, frequency)
    return currents * xp.exp(-2j * np.pi * (frequency * delays).astype(currents.dtype))


def subarray_means(values: Any, labels: ArrayLike) -> Any:
    """Each element's value replaced by the mean over the elements that share its label."""
    if np.shape(labels) != values.shape:
        raise InputError(f"subarrays needs {len(values)} labels, not shape {np.shape(labels)}")
    _, index, counts = np.unique(np.asarray(labels), return_inverse=True, return_counts=True)
    xp, values = operands(values)
    return xp.bincount(index, values, minlength=len(counts))[index] / counts[index].astype(float)


def round_to(values: Any, step: Any) -> Any:
    """The nearest whole multiples of a step."""
    xp, values, step = operands(values, step)
    return xp.round(values / step) * step


def without_responses(currents: Any, responses: Any) -> Any:
    """The nearest currents whose product with every row of `responses` is 0."""
    xp, currents, responses = operands(currents, responses)
    if len(responses) >= len(currents):
        rows = known(responses)
        if rows is None or np.linalg.matrix_rank(rows) >= len(currents):
            raise InputError(f"{len(currents)} elements cannot form so many nulls; ask for fewer")
    # Singular values at the level of rounding belong to repeated nulls, or to an absent component.
    cutoff = 10 * float(np.finfo(as_complex(0).dtype).eps)
    return currents - product(xp.linalg.pinv(responses, rtol=cutoff), product(responses, currents))


def adaptive_currents(
    responses: ArrayLike,
    gains: ArrayLike = 1.0,
    *,
    covariance: ArrayLike | None = None,
    loading: ArrayLike = 0.0,
) -> Complex[Array, " n"]:
    """The currents of least output power that have given responses (LCMV; MVDR for one).

    An array's output is Σ currents · signals, with no conjugate, as its pattern is.

    Args:
        responses: `array.responses(theta, phi)`, of which each direction's own polarization is
            taken; or rows of your own, (n,) or (constraints, n).
        gains: the complex output wanted for each row: 1 for a beam, 0 for a null.
        covariance: (n, n), the mean of x xᴴ over snapshots x. Without it, white noise.
        loading: added to the covariance's diagonal, as a share of that diagonal's mean.
    """
    require_finite(responses=responses, gains=gains)
    require_not_negative(loading=loading)
    xp, rows, wanted, noise, loading = operands(responses, gains, covariance, loading)
    # No array meets more constraints than it has elements, so this shape is (n, components).
    if rows.ndim == 3 or (rows.ndim == 2 and rows.shape[1] < min(len(rows), 3)):
        rows = _co_polar(xp, rows.reshape(-1, *rows.shape[-2:]) + 0j)
    rows, count = xp.atleast_2d(rows) + 0j, rows.shape[-1]
    if rows.ndim != 2 or wanted.size not in (1, len(rows)):
        raise InputError(f"responses {rows.shape} need one row for each of {wanted.size} gains")
    sizes = known(abs(rows).max(axis=1))
    if sizes is not None and sizes.min() <= 1e-6 * sizes.max():
        raise InputError(
            f"the array has no response in row {sizes.argmin()}; if that row is one component of "
            "the field, pass the whole of array.responses(theta, phi)"
        )
    shaped = rows.conj().T
    if noise is not None:
        if noise.shape != (count, count):
            raise InputError(f"covariance must have shape {(count, count)}, not {noise.shape}")
        noise = noise.conj() + loading * xp.trace(noise) / count * xp.eye(count)
        _require_regular(noise, "covariance is singular; use more snapshots, or some loading")
        shaped = xp.linalg.solve(noise, shaped)
    gram = product(rows, shaped)
    _require_regular(gram, "the responses are not independent; drop a repeated direction")
    return as_complex(product(shaped, xp.linalg.solve(gram, wanted + xp.zeros_like(gram[0]))))


def _co_polar(xp: Any, responses: Any) -> Any:
    """(directions, n): the responses to the polarization that the array has in each direction."""
    coherency = (responses[..., :, None] * responses[..., None, :].conj()).sum(axis=1)
    strongest = (abs(responses) ** 2).sum(axis=1).argmax(axis=1)
    state = coherency[xp.arange(len(responses)), :, strongest]
    size = xp.linalg.norm(state, axis=1, keepdims=True)
    return (responses * (state.conj() / (xp.where(size > 0, size, 1) + 0j))[:, None, :]).sum(axis=2)


def _require_regular(matrix: Any, message: str) -> None:
    value = known(matrix)
    if value is not None and not np.linalg.cond(value) < 1e10:
        raise InputError(message)


def quantized(currents: Any, phase_bits: int | None, amplitude_step_db: float | None) -> Any:
    """The currents with their phases, and their levels below the largest, rounded to steps."""
    xp, currents = operands(currents)
    amplitude, phase = xp.abs(currents), xp.angle(currents)
    if phase_bits is not None:
        phase = round_to(phase, 2 * np.pi / 2 ** check_count("phase_bits", phase_bits, 24))
    if amplitude_step_db is not None:
        require_positive(amplitude_step_db=amplitude_step_db)
        on, top = amplitude > 0, amplitude.max()
        level = 20 * xp.log10(xp.where(on, amplitude / top, 1.0))
        amplitude = xp.where(on, top, 0) * 10 ** (round_to(level, amplitude_step_db) / 20)
    return amplitude * xp.exp(1j * phase)


def random_errors(
    key: Array, count: int, amplitude_error_db: Any, phase_error_deg: Any, failure_rate: Any
) -> Complex[Array, " count"]:
    """A factor for each element: normal errors of these deviations, or 0 where it has failed."""
    errors = {"amplitude_error_db": amplitude_error_db, "phase_error_deg": phase_error_deg}
    require_not_negative(**errors, failure_rate=failure_rate)
    if (rate := known(failure_rate)) is not None and (rate > 1).any():
        raise InputError(f"failure_rate is a share from 0 to 1, not {rate.max():g}")
    error_key, failure_key = jax.random.split(key)
    level, turn = jax.random.normal(error_key, (2, count))
    alive = jax.random.uniform(failure_key, (count,)) >= failure_rate
    gain = jnp.where(alive, 10 ** (level * amplitude_error_db / 20), 0.0)
    return real_times(gain, phasor(turn * phase_error_deg / 360))
