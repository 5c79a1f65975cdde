"""The smooth function that the methods descend: an augmented Lagrangian, changed in stages.

See Nocedal and Wright, Numerical Optimization, 2nd edition, chapter 17. Each term is first divided
by a unit that is measured at the start, so that a user's choice of units does not matter.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxant.optimize._terms import Constraint, Objective, Terms

SHARPENING_STAGES = 8
_FIRST_SOFTNESS, _LAST_SOFTNESS = 0.1, 5e-4
_FIRST_STIFFNESS, _STIFFENING, _GREATEST_STIFFNESS = 10.0, 4.0, 1e9
# Constraints are driven to this share of their tolerance, which leaves room for a later check.
AIM = 0.2


class Penalty(NamedTuple):
    """One constraint's part of the merit."""

    unit: Float[Array, ""]
    stiffness: Float[Array, ""]
    multipliers: Float[Array, " n"]
    last_error: Float[Array, ""]


class Weights(NamedTuple):
    """What defines the merit during one stage."""

    unit: Float[Array, ""]
    length: Float[Array, ""]  # the scaled distance over which the objective changes by its unit
    temperature: Float[Array, ""]
    penalties: tuple[Penalty, ...]


def softness(stage: Array) -> Array:
    """The smooth maximum's temperature, as a share of the values' size."""
    share = jnp.minimum(stage / SHARPENING_STAGES, 1.0)
    return _FIRST_SOFTNESS * (_LAST_SOFTNESS / _FIRST_SOFTNESS) ** share


def _size(objective: Objective) -> Array:
    if objective.kind != "worst":
        return jnp.abs(objective.value)
    # The spread stands in where the maximum is near 0, as an excess in dB is.
    mean = jnp.mean(objective.values, where=jnp.isfinite(objective.values))
    return jnp.maximum(jnp.abs(objective.value), objective.value - mean)


def _temperature(objective: Objective, stage: Array, unit: Array) -> Array:
    return softness(stage) * jnp.maximum(_size(objective), 1e-6 * unit)


def _smooth(objective: Objective, temperature: Array) -> Array:
    if objective.kind != "worst":
        return objective.value
    top = jax.lax.stop_gradient(objective.value)
    return top + temperature * jnp.log(jnp.sum(jnp.exp((objective.values - top) / temperature)))


def _shortfall(constraint: Constraint, penalty: Penalty) -> Array:
    """The excess in the penalty's unit, held where an inequality has stopped pushing."""
    excess, slack = constraint.excess / penalty.unit, -penalty.multipliers / penalty.stiffness
    return excess if constraint.equality else jnp.where(excess > slack, excess, slack)


def merit(terms: Terms, weights: Weights) -> Float[Array, ""]:
    """f + Σ (λ·c + ρ·c²/2), each term in its own unit."""
    total = _smooth(terms.objective, weights.temperature) / weights.unit
    for constraint, penalty in zip(terms.constraints, weights.penalties, strict=True):
        shortfall = _shortfall(constraint, penalty)
        total += jnp.sum(shortfall * (penalty.multipliers + penalty.stiffness / 2 * shortfall))
    return total


def gauge(terms: Terms, index: Array) -> Float[Array, ""]:
    """A number whose gradient is as steep as term `index` is. The objective is term 0."""
    objective = terms.objective
    gauges = [_smooth(objective, _temperature(objective, jnp.zeros(()), jnp.asarray(1e-24)))]
    for constraint in terms.constraints:
        # Random signs give the rms slope of the rows, where a plain sum might cancel.
        count = constraint.excess.size
        signs = np.random.default_rng(0).choice([-1.0, 1.0], count) / np.sqrt(count)
        gauges.append(
            jnp.sum(jnp.where(jnp.isfinite(constraint.excess), constraint.excess, 0) * signs)
        )
    return jnp.stack(gauges)[index]


def first_weights(terms: Terms, steepness: Array, reach: Array) -> Weights:
    """Units from each term's value and slope at the start. `reach` is the start's own size."""
    size = _size(terms.objective)
    length = jnp.where(steepness[0] > 0, jnp.clip(size / steepness[0], 0.01, reach), reach)
    unit = jnp.maximum(size, steepness[0] * length)
    unit = jnp.where(unit > 0, unit, 1.0)
    penalties = tuple(
        Penalty(
            unit=jnp.maximum(slope * length, jnp.max(constraint.breach + _least(constraint))),
            stiffness=jnp.full_like(unit, _FIRST_STIFFNESS / np.sqrt(constraint.excess.size)),
            multipliers=jnp.zeros_like(constraint.excess),
            last_error=jnp.full_like(unit, jnp.inf),
        )
        for constraint, slope in zip(terms.constraints, steepness[1:], strict=True)
    )
    temperature = _temperature(terms.objective, jnp.zeros(()), unit)
    return Weights(unit, length, temperature, penalties)


def _least(constraint: Constraint) -> Array:
    return 10 * jnp.min(constraint.tolerance)


def _error(constraint: Constraint, penalty: Penalty) -> Array:
    """The breach, or the slack of a row that still pushes, in tolerances."""
    return jnp.max(jnp.abs(_shortfall(constraint, penalty)) * penalty.unit / constraint.tolerance)


def next_weights(terms: Terms, weights: Weights, stage: Array) -> Weights:
    """Sharpen the maximum, move the multipliers, and stiffen each penalty that is not working."""

    def tighten(constraint: Constraint, penalty: Penalty) -> Penalty:
        error = _error(constraint, penalty)
        slow = (error > AIM) & (error > 0.3 * penalty.last_error)
        stiffer = jnp.minimum(_STIFFENING * penalty.stiffness, _GREATEST_STIFFNESS)
        multipliers = penalty.multipliers + penalty.stiffness * _shortfall(constraint, penalty)
        return Penalty(
            penalty.unit, jnp.where(slow, stiffer, penalty.stiffness), multipliers, error
        )

    return weights._replace(
        temperature=_temperature(terms.objective, stage, weights.unit),
        penalties=tuple(map(tighten, terms.constraints, weights.penalties)),
    )


def constraint_error(terms: Terms, weights: Weights) -> Float[Array, ""]:
    """The largest of the constraints' errors, in tolerances."""
    errors = map(_error, terms.constraints, weights.penalties)
    return jnp.max(jnp.stack([jnp.zeros_like(weights.unit), *errors]))


def price_of_tolerances(terms: Terms, weights: Weights) -> Float[Array, ""]:
    """How much lower the objective could be if every constraint used up its tolerance."""
    prices = (
        jnp.sum(jnp.abs(penalty.multipliers) * constraint.tolerance, where=penalty.multipliers != 0)
        / penalty.unit
        for constraint, penalty in zip(terms.constraints, weights.penalties, strict=True)
    )
    return weights.unit * sum(prices)


def curvatures(terms: Terms, weights: Weights) -> Float[Array, " rows"]:
    """The merit's second derivative in each residual, then in each constraint's rows."""
    rows = [jnp.full_like(terms.objective.values, 2 / weights.unit)]
    for constraint, penalty in zip(terms.constraints, weights.penalties, strict=True):
        pushing = _shortfall(constraint, penalty) == constraint.excess / penalty.unit
        rows.append(jnp.where(pushing, penalty.stiffness / penalty.unit**2, 0.0))
    return jnp.concatenate(rows)
