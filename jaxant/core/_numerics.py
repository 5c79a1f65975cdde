"""Numerics whose values and gradients stay finite at zero."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float


def is_traced(*trees: Any) -> bool:
    """Whether any leaf is being traced, so that its value cannot be checked."""
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(trees))  # pyright: ignore[reportAttributeAccessIssue]


def known(value: Any) -> np.ndarray | None:
    """The value as NumPy, which it has under `grad` too, or None under `jit` and `vmap`."""
    if is_traced(value):
        value = jax.lax.stop_gradient(value)
    return None if is_traced(value) else np.asarray(value)


def _as_array(value: Any, dtype: type) -> Array:
    if is_traced(value):
        return jnp.asarray(value, dtype=dtype)
    # By way of NumPy, which compiles nothing.
    return jax.device_put(np.asarray(value, dtype=jax.dtypes.canonicalize_dtype(dtype)))


def as_real(value: Any) -> Array:
    """A real array in JAX's present precision. Never weakly typed, so `jit` caches one form.

    Pass a module's NumPy constants through this: given one directly, JAX remembers the precision
    of its first use, even after float64 is turned on.
    """
    return _as_array(value, float)


def as_complex(value: Any) -> Array:
    """A complex array in JAX's present precision."""
    return _as_array(value, complex)


def abs_squared(value: ArrayLike) -> Array:
    """|value|², with no square root."""
    return jnp.real(value) ** 2 + jnp.imag(value) ** 2


def safe_sqrt(value: ArrayLike) -> Array:
    """√value, with value and gradient 0 where value ≤ 0. A NaN stays a NaN."""
    empty = jnp.asarray(value) <= 0
    return jnp.where(empty, 0.0, jnp.sqrt(jnp.where(empty, 1.0, value)))


def safe_abs(value: ArrayLike) -> Array:
    """|value| of a real or complex array, with gradient 0 at 0."""
    return safe_sqrt(abs_squared(value))


def safe_norm(vectors: Float[Array, "*batch n"]) -> Float[Array, "*batch"]:
    """Length along the last axis, with gradient 0 at 0."""
    return safe_sqrt(jnp.sum(vectors**2, axis=-1))


def safe_divide(numerator: ArrayLike, denominator: ArrayLike) -> Array:
    """numerator / denominator, with value and gradient 0 where the denominator is 0."""
    empty = jnp.asarray(denominator) == 0
    return jnp.where(empty, 0.0, jnp.asarray(numerator) / jnp.where(empty, 1.0, denominator))


def power_to_db(power: ArrayLike, floor_db: float = -300.0) -> Array:
    """10 log₁₀ of a power ratio, held at `floor_db` so that a null stays finite."""
    return 10 * jnp.log10(jnp.maximum(power, 10 ** (floor_db / 10)))


def matmul(left: Array, right: Array) -> Array:
    """Matrix product in full precision, which is not a GPU's default."""
    return jnp.matmul(left, right, precision=jax.lax.Precision.HIGHEST)


def one_rank(*arrays: Any) -> list[Any]:
    """With leading axes of length 1 added, for arrays whose batch shapes may differ in rank."""
    rank = max(map(np.ndim, arrays))
    return [each[(None,) * (rank - each.ndim)] if np.ndim(each) else each for each in arrays]
