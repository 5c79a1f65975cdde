"""Synthesis of an array's excitation and positions, or of any model's numbers, to a mask."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxant._errors import InputError, ModelWarning
from jaxant.antenna._arrays._array import AntennaArray
from jaxant.antenna._arrays._radiator import Directions, Element, Field, Hertz
from jaxant.antenna._arrays._rearrange import fixed_by_layout, with_coupling_model
from jaxant.antenna._arrays._values import check_choice, check_count
from jaxant.antenna._patterns._rotations import direction_angles
from jaxant.antenna._synthesis._descent import Coverage, Job, coverage, descend
from jaxant.antenna._synthesis._limit import numbers
from jaxant.antenna._synthesis._loss import OBJECTIVES
from jaxant.antenna._synthesis._mask import Mask
from jaxant.antenna._synthesis._mask_check import check_mask, judge, size_of
from jaxant.antenna._synthesis._power_probe import ExcitationErrors, incoherent_power
from jaxant.antenna._synthesis._quantize import quantize
from jaxant.antenna._synthesis._starts import array_starts
from jaxant.antenna._synthesis._synthesis_result import Synthesis
from jaxant.antenna._synthesis._variables import ArrayDesign, FreeQuantities, steering
from jaxant.core._constants import SPEED_OF_LIGHT
from jaxant.core._numerics import as_complex, as_real
from jaxant.optimize._result import ConstraintError
from jaxant.optimize._space import make_space, starting_vectors

MAX_CASES, MAX_STARTS = 256, 1000
_STARTS_IF_NOT_CONVEX = 8
# The elements' own powers over the peak's, where a uniform array of n has −10 log₁₀ n.
_SUPERDIRECTIVE_DB = 3.0


def _frequencies(antenna: Element, frequencies: Any, masks: int) -> tuple[float, ...]:
    hertz = numbers("frequencies", antenna.frequency_or(frequencies), 0, np.inf, MAX_CASES)
    check_count("the number of masks times that of frequencies", masks * len(hertz), MAX_CASES)
    return hertz


def _movable(array: AntennaArray) -> AntennaArray:
    """The array in a form that stays right while its geometry changes."""
    array = with_coupling_model(array)
    if stale := fixed_by_layout(array):
        raise InputError(
            f"{stale} cannot be computed again for another layout, so the geometry may not vary; "
            "vary only the excitation, or give one element and a Coupling such as DipoleCoupling"
        )
    return array


def _objective(name: str, covers: Sequence[Coverage]) -> str:
    check_choice("objective", name, ("auto", *OBJECTIVES))
    masks = [cover.judged.mask for cover in covers]
    limits = [limit for mask in masks for limit in mask.limits]
    minimized = any(limit.minimize for limit in limits)
    if name == "auto":
        # The widest margin under a few nulls would give the beam away, so those keep its gain.
        bounds = masks[0].bounds(*covers[0].fixed.T)
        bounded = np.isfinite(bounds.upper_db).mean() > 0.5 or np.isfinite(bounds.lower_db).any()
        return "sidelobes" if minimized else "margin" if bounded else "directivity"
    if name == "sidelobes" and not minimized:
        raise InputError("the objective 'sidelobes' needs a limit with minimize set")
    if name == "margin" and not any(limit.upper_db or limit.lower_db for limit in limits):
        raise InputError("the objective 'margin' needs a limit with upper_db or lower_db")
    return name


def _warn_of_doubts(result: Synthesis) -> None:
    doubts = [result.pointing_error] if result.pointing_error else []
    for check in result.checks:
        if isinstance(check.antenna, AntennaArray) and check.feed_errors is None:
            scattered = incoherent_power(check.antenna, check.frequency, np.array([check.peak_deg]))
            excess_db = 10 * np.log10(scattered[0]) - check.reference_db - check.peak_db
            if excess_db > _SUPERDIRECTIVE_DB:
                doubts.append(
                    "the currents are superdirective: errors of 1 % in them would scatter a field "
                    f"of {excess_db - 40:.0f} dB; give feed_errors to allow for them"
                )
    for doubt in doubts[:2]:
        warnings.warn(doubt, ModelWarning, stacklevel=3)


def synthesize(
    array: AntennaArray,
    mask: Mask | Sequence[Mask],
    *,
    vary: str | Sequence[str] = "currents",
    objective: str = "auto",
    dynamic_range_db: float | None = None,
    phase_bits: int | None = None,
    min_spacing: float | None = None,
    max_size: float | Sequence[float] | None = None,
    frequencies: Sequence[float] | None = None,
    steer_by: str = "phase",
    feed_errors: ExcitationErrors | None = None,
    starts: int | None = None,
    steps: int = 250,
    seed: int = 0,
    progress: bool = True,
) -> Synthesis:
    """The excitation, or the positions, with which an array best meets a mask.

    If the mask has a beam, steering toward it replaces the array's own phases and delays, and
    the peak is held there. An element whose current is 0 stays unfed. The largest current of the
    result is 1. The coupling is computed again at every step in which elements move.

    Args:
        array: the layout, elements and coupling; and the amplitudes or phases that do not vary.
        mask: one, or one for each scan angle (see `Mask.steered`), which then share one taper.
        vary: "currents" (complex), "phases", "amplitudes" or "positions", or a list of them.
        objective: "margin" to clear the limits by the most; "sidelobes" to lower the regions marked
            `minimize`, or "directivity" to raise that, while the limits hold. "auto" takes
            "sidelobes" if a region is marked, "directivity" if the limits are a few nulls or
            none, and else "margin".
        dynamic_range_db: the most by which the largest amplitude may exceed the smallest.
        phase_bits: the phase shifters' resolution.
        min_spacing: the least distance between elements that move, in metres.
        max_size: the side, in metres, of the box that they stay in; by default their present box.
        frequencies: in Hz, at each of which the mask must hold; by default the array's own.
        steer_by: "phase" or "delay".
        feed_errors: random errors under which the limits must still hold.
        starts: how many to try. By default 1 where the problem is convex, and else 8.
        steps: the most evaluations in each of the six rounds.
        seed: of the random starts.
        progress: whether to show a progress bar.

    >>> import jaxant as ja
    >>> line = ja.antenna.linear_array(32, spacing=0.5, frequency=299_792_458)
    >>> result = synthesize(line, Mask.pencil(outside_deg=4.9, phi_deg=0), progress=False)
    >>> print(f"{result.sidelobe_db:.0f} dB")
    -30 dB
    """
    masks = [mask] if isinstance(mask, Mask) else list(mask)
    if not isinstance(array, AntennaArray) or not all(isinstance(m, Mask) for m in masks or [None]):
        raise InputError(
            "synthesize takes an AntennaArray and a Mask; for others, synthesize_model"
        )
    if len(masks) > 1 and not all(each.beam_deg for each in masks):
        raise InputError("each of several masks needs its beam_deg, toward which it is steered")
    if np.count_nonzero(np.asarray(array.currents)) < 2:
        raise InputError("synthesis needs at least 2 elements whose current is not 0")
    check_choice("steer_by", steer_by, ("phase", "delay"))
    names = frozenset([vary] if isinstance(vary, str) else vary)
    freedom = FreeQuantities(names, dynamic_range_db, phase_bits, min_spacing, max_size)
    given = array
    if freedom.positions:
        array = _movable(array)
    elif frequencies is not None:
        array = with_coupling_model(array)
    hertz, per_metre = (
        _frequencies(array, frequencies, len(masks)),
        float(array.frequency) / SPEED_OF_LIGHT,
    )
    room = np.diff(freedom.box(array), axis=0)[0] - np.ptp(np.asarray(array.positions), axis=0)
    spans = size_of(array, max(hertz), None) + np.maximum(room, 0) * max(hertz) / SPEED_OF_LIGHT
    covers = [coverage(each, spans) for each in masks]
    settings = [steering(array, each, steer_by, freedom.phase_step) for each in masks]
    has_beam = masks[0].beam_deg is not None
    design = ArrayDesign(
        array.replace(delays=None) if has_beam else array,
        None if min_spacing is None else as_real(min_spacing * per_metre),
        delayed=has_beam and steer_by == "delay",
    )
    fed_power = np.sum(np.abs(np.asarray(array.currents)) ** 2)
    squints = len(hertz) > 1 and steer_by == "phase"
    job = Job(
        design=design,
        settings=settings,
        build=lambda variables, index: design.antenna(variables, settings[index]),
        search=freedom.search(array),
        fixed_layout=not freedom.positions,
        coverages=covers,
        frequencies=hertz,
        spans=spans,
        objective=_objective(objective, covers),
        errors=feed_errors,
        steps=check_count("steps", steps),
        element_power=incoherent_power(array, min(hertz), covers[0].fixed).max() / fed_power,
        # One set of phases cannot cancel a squint that differs from case to case.
        holds_peak=freedom.phases and not phase_bits and len(masks) == 1 and not squints,
    )
    if starts is None:
        pencil = has_beam and not any(limit.lower_db for each in masks for limit in each.limits)
        convex = pencil and not freedom.positions and (freedom.cartesian or not freedom.phases)
        starts = 1 if convex else _STARTS_IF_NOT_CONVEX
    count = check_count("starts", starts, MAX_STARTS)
    best = descend(job, array_starts(array, freedom, covers[0], settings[0], count, seed), progress)
    if freedom.phase_step and freedom.phases:
        best = quantize(job, best, freedom.phase_step)
    if not best.feasible:
        raise ConstraintError(
            f"no layout was found with the elements {min_spacing:g} m apart; "
            "lower min_spacing, or raise max_size"
        )
    arrays = [design.antenna(best.variables, setting) for setting in settings]
    arrays = [a.tapered(np.full(a.count, 1 / np.abs(np.asarray(a.currents)).max())) for a in arrays]
    if array is not given and frequencies is None:
        arrays = [each.replace(coupling=each.coupling_matrix()) for each in arrays]
    checks = [judge(arrays[index], covers[index].judged, f, feed_errors) for index, f in job.cases]
    result = Synthesis(tuple(arrays), tuple(checks), job.objective)
    _warn_of_doubts(result)
    return result


class _Function(Element):
    """A user's function of θ and φ as an element without polarization."""

    model: Any
    function: Callable[..., Array] = eqx.field(static=True)

    def field(self, directions: Directions, frequency: Hertz) -> Field:
        value = self.function(self.model, *direction_angles(directions), frequency)
        return as_complex(jnp.broadcast_to(value, directions.shape[:-1]))[..., None]


class _ModelDesign(eqx.Module):
    function: Callable[..., Array] | None = eqx.field(static=True)

    def antenna(self, variables: Any, setting: None) -> Element:
        return variables if self.function is None else _Function(variables, self.function)

    def constraints(self, variables: Any) -> dict:
        return {}


def synthesize_model(
    model: Any,
    mask: Mask,
    frequencies: float | Sequence[float] | None = None,
    *,
    field: Callable[[Any, Array, Array, Array], Array] | None = None,
    free: Any = None,
    bounds: Any = None,
    scale: Any = None,
    size_wavelengths: float | None = None,
    objective: str = "auto",
    starts: Any = 1,
    steps: int = 250,
    seed: int = 0,
    progress: bool = True,
) -> Synthesis:
    """The numbers of any differentiable model with which it best meets a mask.

    Args:
        model: an `Element`, yours or not; or any pytree, with `field`.
        mask: what the pattern should meet.
        frequencies: one or several, in Hz; by default the model's own.
        field: `field(model, theta_deg, phi_deg, frequency)`, the complex far field, in JAX. Its
            θ is never below 0: the far side of a cut comes as φ + 180°.
        free, bounds, scale, starts, seed: as for `jaxant.optimize.minimize`.
        size_wavelengths: the largest dimension that the model will reach, which sets the sampling.
            It is needed with `field`, and for an element that does not state its `spans`.
        objective, steps, progress: as for `synthesize`.
    """
    if not isinstance(mask, Mask):
        raise InputError("synthesize_model takes a model, and then one Mask")
    if field is not None and size_wavelengths is None:
        raise InputError(
            "give size_wavelengths, the model's largest dimension, to set the sampling"
        )
    if free is None and isinstance(model, AntennaArray):
        raise InputError("name what is free, or the frequency would vary too; or use synthesize")
    if isinstance(model, AntennaArray):
        varied = {slot.path.split(".")[0] for slot in make_space(model, free).slots}
        if varied & {"positions", "orientations_deg", "element", "frequency"}:
            model = _movable(model)
    design = _ModelDesign(field)
    antenna = design.antenna(model, None)
    if not isinstance(antenna, Element):
        raise InputError("the model is not an Element, so give its field function")
    hertz = _frequencies(antenna, frequencies, 1)
    spans = size_of(antenna, max(hertz), size_wavelengths)
    covers = [coverage(mask, spans)]
    job = Job(
        design=design,
        settings=[None],
        build=lambda variables, _: design.antenna(variables, None),
        search={"free": free, "bounds": bounds, "scale": scale},
        fixed_layout=False,
        coverages=covers,
        frequencies=hertz,
        spans=spans,
        objective=_objective(objective, covers),
        errors=None,
        steps=check_count("steps", steps),
    )
    space = make_space(model, free, scale, bounds)
    best = descend(job, [space.build(v) for v in starting_vectors(space, starts, seed)], progress)
    antenna = design.antenna(best.variables, None)
    # The model may have grown, so the verdict takes its size afresh.
    checks = [check_mask(antenna, mask, f, size_wavelengths=size_wavelengths) for f in hertz]
    result = Synthesis((best.variables,), tuple(checks), job.objective, size_wavelengths)
    _warn_of_doubts(result)
    return result
