"""Steering XLA through arrays that hold a number for every source-target pair."""

from collections.abc import Sequence

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxant.core._numerics import matmul


@jax.custom_jvp
def differentiated_as(value: Array, formula: Array) -> Array:
    """`value`, with the derivative of `formula`, which equals it but for rounding."""
    return value


@differentiated_as.defjvp
def _differentiated_as_jvp(primals: tuple, tangents: tuple) -> tuple[Array, Array]:
    return differentiated_as(*primals), tangents[1]


def outer_sum(
    rows: Sequence[Float[Array, " m"]], columns: Sequence[Float[Array, " n"]]
) -> Float[Array, "m n"]:
    """Σₖ rows[k] ⊗ columns[k]. Its gradient is a thin matrix product, not a pass for each k."""
    value = sum(row[:, None] * column[None] for row, column in zip(rows, columns, strict=True))
    return differentiated_as(value, matmul(jnp.stack(rows, axis=1), jnp.stack(columns)))


@jax.custom_jvp
def root_and_inverse(square: Array) -> tuple[Array, Array]:
    """√x and 1/√x, whose derivatives need no further division."""
    root = jnp.sqrt(square)
    return root, 1 / root


@root_and_inverse.defjvp
def _root_and_inverse_jvp(primals: tuple, tangents: tuple) -> tuple[tuple, tuple]:
    root, inverse = root_and_inverse(*primals)
    change = 0.5 * inverse * tangents[0]
    return (root, inverse), (change, -inverse * inverse * change)


def stored(plane: Array) -> Array:
    """The same array, computed once. XLA repeats cheap work for each reader, but not a division."""
    return differentiated_as(plane / (1 + 0 * plane), plane)
