"""Checks that arrays, elements and tapers share, and a number's value where it has one."""

import math
from collections.abc import Collection
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxant._errors import InputError, suggestion
from jaxant.core._internal import array_module, as_real, is_traced, matmul

MAX_ELEMENTS = 2**22


def as_size(value: Any) -> Array:
    """`as_real` for a number that sizes a grid. One that has a value keeps it inside `jit`."""
    if is_traced(value):
        return as_real(value)
    with jax.ensure_compile_time_eval():
        return as_real(value)


def sinc(x: Array) -> Array:
    """sin(πx)/πx. Near 0 it is a series, since the quotient's derivatives cancel in float32."""
    near = jnp.abs(x) < 0.3
    terms = [1 / math.factorial(2 * k + 1) for k in reversed(range(9))]
    series = jnp.polyval(as_real(terms), -((np.pi * jnp.where(near, x, 0.0)) ** 2))
    angle = np.pi * jnp.where(near, 1.0, x)
    return jnp.where(near, series, jnp.sin(angle) / angle)


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse a word that is not one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} {value!r} is unknown; {suggestion(str(value), choices)}")


def check_count(name: str, value: object, most: int = MAX_ELEMENTS) -> int:
    """A whole number from 1 to `most`."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or not 0 < value <= most:
        raise InputError(f"{name} must be a whole number from 1 to {most:,}, not {value!r}")
    return int(value)


def check_positions(positions: Any) -> None:
    """Refuse anything but one or more rows of x, y and z."""
    if positions.ndim != 2 or positions.shape[1] != 3 or not len(positions):
        raise InputError(f"positions must have shape (n, 3), with n ≥ 1, not {positions.shape}")


def operands(*values: Any) -> tuple[Any, ...]:
    """`jax.numpy` if any value is traced and else NumPy in float64, then each value in it."""
    xp = array_module(*values)

    def convert(value: Any) -> Any:
        value = xp.asarray(value)
        return value.astype(complex if xp.iscomplexobj(value) else float)

    return xp, *(None if value is None else convert(value) for value in values)


def product(left: Any, right: Any) -> Any:
    """The matrix product of what `operands` gave."""
    return matmul(left, right) if is_traced(left, right) else left @ right


def element_flags(elements: Any, count: int) -> np.ndarray:
    """A flag for each of `count` elements, from such flags or from indices."""
    chosen = np.asarray(elements)
    if chosen.dtype == bool and chosen.size == count:
        return chosen.ravel()
    if chosen.size and (chosen.dtype.kind not in "iu" or chosen.min() < 0 or chosen.max() >= count):
        raise InputError(f"name elements by whole numbers from 0 to {count - 1}, or {count} flags")
    return np.isin(np.arange(count), chosen)


def check_shape(name: str, value: Any) -> tuple[int, int]:
    """A pair of counts whose product is not too many elements."""
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise InputError(f"{name} must be a pair of whole numbers, such as (8, 8), not {value!r}")
    rows, columns = (check_count(name, count) for count in value)
    check_count("the number of elements", rows * columns)
    return rows, columns
