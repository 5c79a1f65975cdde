"""The array factor, by the cheapest algorithm that is right for the array.

F(u) = Σ wₙ exp(+jk rₙ·u). Balanis, Antenna Theory, chapter 6.
"""

import functools
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_batching import custom_vmap
from jaxtyping import Array, ArrayLike, Complex

from jaxant._errors import InputError
from jaxant.antenna._arrays._sums import (
    AngularSeries,
    DirectSum,
    Plan,
    PlanarTransform,
    centre_phase,
    centred,
)
from jaxant.antenna._arrays._values import check_choice, check_positions
from jaxant.core import SPEED_OF_LIGHT
from jaxant.core._internal import (
    as_complex,
    as_real,
    is_traced,
    known,
    require_finite,
    require_positive,
)

# Below this many element-direction pairs a fast algorithm never repays its longer compilation.
_MIN_PAIRS, _MIN_TRACED_PAIRS = 2**23, 2**25
_MIN_SAVING = 1.5
_MAX_GRID_CELLS = 2**22
# Few sizes, all quick in an FFT, so that a changing array seldom needs a new compilation.
_SIZES = sorted(base * 2**power for base in (4, 5, 6, 7) for power in range(2, 15))


def _size_above(needed: float) -> int:
    return next((size for size in _SIZES if size >= needed), _SIZES[-1])


def _worthwhile(plans: list[Any], work: tuple[int, int, int]) -> list[Any]:
    limit = DirectSum().cost(*work) / _MIN_SAVING

    def cells(plan: PlanarTransform | AngularSeries) -> int:
        return (
            plan.shape[0] * plan.shape[1]
            if isinstance(plan, PlanarTransform)
            else 4 * plan.degree**2
        )

    return [plan for plan in plans if plan.cost(*work) < limit and cells(plan) <= _MAX_GRID_CELLS]


def _plan_for(points: np.ndarray, work: tuple[int, int, int], movable: bool) -> Plan:
    """The cheapest plan for points whose values are known."""
    points, _ = centred(points)
    rows, columns = map(_size_above, PlanarTransform.cells_needed(points))
    plans = [
        PlanarTransform((rows, columns), movable),
        AngularSeries(_size_above(AngularSeries.degree_needed(points))),
    ]
    plans = [plan for plan in _worthwhile(plans, work) if plan.suits(points)]
    return min(plans, key=lambda plan: plan.cost(*work), default=DirectSum())


def _plans_for_any(work: tuple[int, int, int]) -> tuple[Plan, ...]:
    """Plans to choose among at run time: a cheap and a far-reaching one of each kind."""
    planes = _worthwhile([PlanarTransform((size, size)) for size in _SIZES], work)
    spheres = _worthwhile([AngularSeries(size) for size in _SIZES], work)
    # The cheap plane's FFT costs no more than its gridding; the cheap sphere costs a third.
    chosen = [plan for plan in planes if plan.cost(*work) <= 2 * planes[0].cost(*work)][-1:]
    chosen += planes[-1:] + spheres[-4:-3] + spheres[-1:]
    return (*sorted(dict.fromkeys(chosen), key=lambda plan: plan.cost(*work)), DirectSum())


@custom_vmap
def _throughout_batch(flags: Array) -> Array:
    """Flags that hold for every member of a `vmap`, which would otherwise run every plan."""
    return flags


@_throughout_batch.def_vmap
def _throughout_batch_rule(size: int, batched: list[bool], flags: Array) -> tuple[Array, bool]:
    return _throughout_batch(flags.all(axis=0)), False


@functools.partial(jax.jit, static_argnums=0)
def evaluate_plans(
    plans: tuple[Plan, ...], positions: Array, currents: Array, frequency: Array, *degrees: Array
) -> Array:
    """The array factor toward θ and φ in degrees, by the first of the plans that suits."""
    theta, phi = jnp.broadcast_arrays(*degrees)
    angles = jnp.stack([theta.ravel(), phi.ravel()], axis=-1)
    angles = (angles - 360 * jnp.round(angles / 360)) / 360
    points, middle = centred(positions)
    per_metre = frequency / SPEED_OF_LIGHT
    operands = points * per_metre, currents.reshape(len(currents), -1), angles
    if len(plans) == 1:
        total = plans[0](*operands)
    else:
        suited = jnp.array([plan.suits(jax.lax.stop_gradient(operands[0])) for plan in plans])
        # Checkpoints keep a gradient from holding room for the plans that do not run.
        branches = [jax.checkpoint(plan.__call__) for plan in plans]  # pyright: ignore[reportPrivateImportUsage]
        total = jax.lax.switch(jnp.argmax(_throughout_batch(suited)), branches, *operands)
    total = total * centre_phase(middle * per_metre, angles)
    return total.reshape(theta.shape + currents.shape[1:])


def choose_plans(positions: Any, frequency: Any, columns: int, directions: int) -> tuple[Plan, ...]:
    """One plan where the geometry has a value, and else several, of which the last is direct."""
    work = len(positions), columns, directions
    if work[0] * directions < _MIN_PAIRS:
        return (DirectSum(),)
    metres, hertz = known(positions), known(frequency)
    if metres is None or hertz is None:
        return _plans_for_any(work) if work[0] * directions >= _MIN_TRACED_PAIRS else (DirectSum(),)
    points = metres * (hertz / SPEED_OF_LIGHT)
    points = points.astype(jax.dtypes.canonicalize_dtype(float))
    return (_plan_for(points, work, movable=is_traced(positions)),)


def array_factor(
    positions: ArrayLike,
    currents: ArrayLike,
    frequency: ArrayLike,
    theta_deg: ArrayLike,
    phi_deg: ArrayLike,
    *,
    method: str = "auto",
) -> Complex[Array, "*batch"]:
    """Σ currents · exp(+jk r·u) toward each direction u, differentiable in every argument.

    Args:
        positions: (n, 3), in metres.
        currents: (n,) complex, or (n, ...) for several sets, whose axes then end the result.
        frequency: in Hz.
        theta_deg: from +z. It broadcasts against `phi_deg`.
        phi_deg: from +x toward +y.
        method: "auto" takes a non-uniform FFT where that is faster, also under `jit`, with an
            error at the level of rounding. "direct" sums every term, and compiles sooner.

    >>> pair = [[0, 0, 0], [0.5, 0, 0]]
    >>> abs(array_factor(pair, [1, 1], 299_792_458, [0, 90], 0)).round(3).tolist()
    [2.0, 0.0]
    """
    check_choice("method", method, ("auto", "direct"))
    require_positive(frequency=frequency)
    require_finite(positions=positions, currents=currents, theta_deg=theta_deg, phi_deg=phi_deg)
    metres, weights, hertz = as_real(positions), as_complex(currents), as_real(frequency)
    theta, phi = as_real(theta_deg), as_real(phi_deg)
    check_positions(metres)
    if weights.shape[:1] != metres.shape[:1]:
        raise InputError(f"{len(metres)} positions need as many currents, not {weights.shape}")
    if hertz.ndim:
        raise InputError("frequency must be one number; use jax.vmap for several")
    try:
        shape = np.broadcast_shapes(theta.shape, phi.shape)
    except ValueError:
        raise InputError(
            f"theta_deg {theta.shape} and phi_deg {phi.shape} do not broadcast; "
            "for a grid, pass theta_deg[:, None]"
        ) from None
    if 0 in shape:
        return jnp.zeros(shape + weights.shape[1:], weights.dtype)
    plans = (DirectSum(),)
    if method == "auto":
        plans = choose_plans(
            positions, frequency, weights.size // len(weights), int(np.prod(shape))
        )
    return evaluate_plans(plans, metres, weights, hertz, theta, phi)
