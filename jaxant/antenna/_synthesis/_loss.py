"""The loss of a synthesis: smooth maxima, in dB, over every case and direction."""

from typing import Any, NamedTuple, Protocol

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxant.antenna._arrays._array import AntennaArray
from jaxant.antenna._arrays._radiator import Element
from jaxant.antenna._synthesis._mask import Mask
from jaxant.antenna._synthesis._peak_levels import binding, levels_of
from jaxant.antenna._synthesis._power_probe import PowerProbe, PowerTable
from jaxant.core._numerics import abs_squared, power_to_db
from jaxant.optimize._terms import Constraint

OBJECTIVES = ("margin", "sidelobes", "directivity")
# Stands for an infinite bound, whose gradient would be NaN.
_ABSENT_DB = 1e4
# The elements' own powers may add up to this much more than the beam's. Past it, superdirective
# currents would cancel so finely that neither float32 nor hardware could hold the pattern.
_GREATEST_SENSITIVITY_DB = 20.0
# Many designs may share the best worst lobe. A little of a soft maximum picks the one whose other
# lobes are low, and without it those would rise between the samples.
_CROWDING_SHARE, _CROWDING_DB = 0.05, 2.0
# The last rows of a probe are two pairs of directions, on either side of the beam. The peak is at
# the beam when the levels of each pair are equal. A dB between them costs this many of side lobe.
FLANKS, _POINTING_PRICE = 4, 100.0


class Design(Protocol):
    """What turns the numbers that vary into an antenna."""

    def antenna(self, variables: Any, setting: Any) -> Element:
        """The antenna for one case; `setting` is what tells the cases apart, such as steering."""
        ...

    def constraints(self, variables: Any) -> dict[str, Constraint]: ...


class LimitRows(NamedTuple):
    """A mask at a probe's directions. An offset of −`_ABSENT_DB` leaves a direction out."""

    reference: Float[np.ndarray, " m"]
    over: Float[np.ndarray, " m"]
    under: Float[np.ndarray, " m"]
    minimized: Float[np.ndarray, " m"]
    weight: Float[np.ndarray, " m"]
    sphere_share: Float[np.ndarray, " m"]


class Case(eqx.Module):
    """One mask at one frequency. Cases are stacked along a leading axis."""

    setting: Any
    probe: PowerProbe | PowerTable
    rows: LimitRows
    element_power: float  # at its highest, for a unit excitation


class LossStage(NamedTuple):
    """The numbers that change from round to round. As arrays, they share one compilation."""

    temperature_db: Float[np.ndarray, ""]
    greatest_weight: Float[np.ndarray, ""]
    penalty: Float[np.ndarray, ""]
    objective: Float[np.ndarray, " 3"]  # 1 for the one of OBJECTIVES that is chosen


def mask_rows(
    mask: Mask, directions: np.ndarray, sphere_share: np.ndarray, length: int
) -> LimitRows:
    """Rows for the mask's directions, the beam first; then for the sphere's; then for padding."""
    (upper, lower, minimized), weight = binding(mask, mask.bounds(*directions.T))
    reference = np.arange(len(directions)) == 0 if mask.beam_deg else np.ones(len(directions), bool)
    offsets = np.where(reference, 0, -np.inf), -upper, lower, np.where(minimized, 0, -np.inf)
    spare = (0, length - len(directions))
    offsets = [
        np.pad(np.maximum(o, -_ABSENT_DB), spare, constant_values=-_ABSENT_DB) for o in offsets
    ]
    shares = np.pad(sphere_share, (len(directions), spare[1] - len(sphere_share)))
    return LimitRows(*offsets, np.pad(weight, spare, constant_values=1), shares)  # pyright: ignore[reportCallIssue]


def _smooth_max(values: Array, temperature: Array | float) -> Array:
    return temperature * jax.nn.logsumexp(values / temperature)


class LossTerms(NamedTuple):
    """One case's powers: in each direction, of its errors there, and of its elements added."""

    power: Float[Array, " m"]
    spread: Float[Array, " m"] | None
    incoherent: Float[Array, ""]


class Measures(NamedTuple):
    """What the loss weighs, in dB. The first three are in the order of OBJECTIVES."""

    excess: Float[Array, ""]
    sidelobes: Float[Array, ""]
    loss_of_directivity: Float[Array, ""]
    sensitivity: Float[Array, ""]
    crowding: Float[Array, ""]  # a soft maximum of the rows that the objective lowers
    pointing: Float[Array, ""]  # the difference in level between the two sides of the beam


def readings(variables: Any, design: Design, cases: Case) -> LossTerms:
    """Every case's reading, stacked."""

    def of_one(case: Case) -> LossTerms:
        antenna: Any = design.antenna(variables, case.setting)
        incoherent = (
            abs_squared(antenna.currents).sum() if isinstance(antenna, AntennaArray) else 0.0
        )
        return LossTerms(*case.probe(antenna), jnp.asarray(incoherent * case.element_power))

    return jax.vmap(of_one)(cases)


def measures_of(stacked: LossTerms, all_rows: LimitRows, stage: LossStage) -> Measures:
    """Each level's smooth maximum over the cases, and their mean pointing error."""
    temperature = jnp.asarray(stage.temperature_db)

    def of_one(reading: LossTerms, rows: LimitRows) -> Measures:
        power, spread, incoherent = reading
        levels, weight = (
            levels_of(jnp, power, spread),
            jnp.minimum(rows.weight, stage.greatest_weight),
        )
        reference = _smooth_max(levels.nominal + rows.reference, temperature / weight.max() / 2)
        high, low = levels.high - reference, levels.low - reference
        excess = weight * jnp.maximum(high + rows.over, rows.under - low)
        lowered = stage.objective[0] * excess + stage.objective[1] * (high + rows.minimized)
        radiated = jnp.sum(rows.sphere_share * (power if spread is None else power + spread))
        imbalance = jnp.diff(levels.nominal[-FLANKS:].reshape(2, 2))
        return Measures(
            _smooth_max(excess, temperature),
            _smooth_max(high + rows.minimized, temperature),
            power_to_db(radiated) - reference,
            power_to_db(incoherent) - reference,
            _smooth_max(lowered, _CROWDING_DB),
            jnp.sqrt(jnp.sum(imbalance**2) + temperature**2) - temperature,
        )

    each = jax.vmap(of_one)(stacked, all_rows)
    worst = Measures(*(_smooth_max(measure, temperature) for measure in each))
    return worst._replace(pointing=each.pointing.mean())


def merit_of(found: Measures, stage: LossStage) -> Float[Array, ""]:
    """The objective, and smoothed exact penalties that hold the limits from just inside."""
    breach = stage.temperature_db * jax.nn.softplus(found.excess / stage.temperature_db)
    fragile = jax.nn.softplus(found.sensitivity - _GREATEST_SENSITIVITY_DB)
    chosen = jnp.sum(jnp.stack(found[: len(OBJECTIVES)]) * stage.objective)
    chosen += _CROWDING_SHARE * found.crowding + _POINTING_PRICE * found.pointing
    return chosen + stage.penalty * breach + (1 + stage.penalty) * fragile**2


def measures(variables: Any, design: Design, cases: Case, stage: LossStage) -> Measures:
    return measures_of(readings(variables, design, cases), cases.rows, stage)


def loss(variables: Any, design: Design, cases: Case, stage: LossStage) -> tuple[Array, dict]:
    """The merit with the design's constraints, for the driver."""
    return merit_of(measures(variables, design, cases, stage), stage), design.constraints(variables)
