"""The descent: rounds of the driver, each sharper than the last and told of the worst peaks.

Only a coarse set of directions is optimized. After each round a finer grid is searched, and the
peaks with the least margin join the set: an exchange method, after Remez.
"""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import equinox as eqx
import jax
import numpy as np

from jaxant.antenna._arrays._radiator import Element
from jaxant.antenna._arrays._sampled import is_known_only_in_a_cut
from jaxant.antenna._arrays._sphere_rule import sphere_rule
from jaxant.antenna._arrays._sums import Direct
from jaxant.antenna._synthesis import _loss
from jaxant.antenna._synthesis._mask import Mask
from jaxant.antenna._synthesis._mask_check import judging_survey
from jaxant.antenna._synthesis._peak_levels import scan
from jaxant.antenna._synthesis._power_probe import (
    ExcitationErrors,
    PowerTable,
    make_probe,
    meter,
    plans_for,
    tabulate,
)
from jaxant.antenna._synthesis._sampling import MaskGrid, beam_flanks, even_samples, rows_of, survey
from jaxant.antenna._synthesis._whiten import MAX_WHITENED, whiten
from jaxant.core._buckets import bucket, pad_rows
from jaxant.core._numerics import as_complex, as_real
from jaxant.optimize._minimize import minimize
from jaxant.optimize._progress import progress_bar

# 4.34 dB makes the smooth maximum a sum of powers: the first round is least squares.
TEMPERATURES_DB = (4.34, 1.2, 0.35, 0.1, 0.03, 0.01)
_LAST_ROUND = len(TEMPERATURES_DB) - 1
_TRIAL_ROUNDS, _MOST_REPEATS, _SURPRISE_DB = 3, 8, 0.02
_FIRST_PENALTY, _GREATEST_PENALTY = 4.0, 1000.0
# Samples to a side lobe in a cut and over two angles: those optimized, and those searched.
_COARSE, _SEARCHED = {True: 4, False: 1.5}, {True: 16, False: 6}
# Tables are used up to this many entries, or the second where the sum has no fast algorithm.
_TABLE_ENTRIES = 2**23, 2**25


class Coverage(NamedTuple):
    """One mask's directions: those always optimized, and the grids that find and judge peaks."""

    fixed: np.ndarray
    room: int
    searched: MaskGrid | None
    judged: MaskGrid


def coverage(mask: Mask, spans: np.ndarray) -> Coverage:
    """The directions for an antenna of these sides in wavelengths."""
    judged, in_cut = judging_survey(mask, spans), mask.sweep is not None
    if mask.beam_deg and all(limit.directions_deg is not None for limit in mask.limits):
        return Coverage(judged.loose, 0, None, judged)
    even = even_samples(mask, spans, _COARSE[in_cut])
    searched = survey(mask, spans, _SEARCHED[in_cut])
    return Coverage(np.vstack([judged.loose, even]), 3 * len(even) // 2, searched, judged)


@dataclasses.dataclass(frozen=True)
class Job:
    """A synthesis as the descent sees it.

    Attributes:
        settings: for each mask, what `design.antenna` takes.
        build: from the variables and a mask's index to that mask's antenna, outside `jit`.
        search: the driver's `free`, `bounds` and `scale`.
        fixed_layout: whether the antenna is an array of which only the currents vary.
        element_power: the most that a unit excitation radiates; 0 allows superdirectivity.
        holds_peak: whether the pattern must peak toward each mask's beam.
    """

    design: _loss.Design
    settings: Sequence[Any]
    build: Callable[[Any, int], Element]
    search: dict[str, Any]
    fixed_layout: bool
    coverages: Sequence[Coverage]
    frequencies: Sequence[float]
    spans: np.ndarray
    objective: str
    errors: ExcitationErrors | None
    steps: int
    element_power: float = 0.0
    holds_peak: bool = False

    @property
    def cases(self) -> list[tuple[int, float]]:
        """Each mask's index with each frequency."""
        return [
            (index, hertz) for index in range(len(self.coverages)) for hertz in self.frequencies
        ]


class Progress(NamedTuple):
    """One start, between rounds."""

    variables: Any
    peaks: tuple[np.ndarray, ...]  # for each case
    penalty: float
    value: float = np.inf
    feasible: bool = True
    measures: Any = None  # over the directions that the last round knew of


def begin(job: Job, variables: Any) -> Progress:
    """A start that knows of no peaks yet."""
    penalty = 0.0 if job.objective == "margin" else _FIRST_PENALTY
    return Progress(variables, tuple(np.empty((0, 2)) for _ in job.cases), penalty)


def _power_rule(job: Job, antenna: Element) -> tuple[np.ndarray, np.ndarray]:
    """Directions and weights for the mean power: over the sphere, or else along the known cut."""
    if job.objective != "directivity":
        return np.empty((0, 2)), np.empty(0)
    if is_known_only_in_a_cut(antenna):
        along = even_samples(job.coverages[0].judged.mask, job.spans, _COARSE[True])
        return along, np.full(len(along), 1 / len(along))
    theta, phi, shares = sphere_rule(job.spans)
    return rows_of(theta, phi), shares.ravel()


def stacked_cases(job: Job, progress: Progress) -> _loss.Case:
    """The loss's data, in shapes that stay the same from round to round."""
    antennas = [job.build(progress.variables, index) for index in range(len(job.coverages))]
    sphere, shares = _power_rule(job, antennas[0])
    length = bucket(
        max(len(c.fixed) + c.room for c in job.coverages) + len(sphere) + _loss.FLANKS, 1024
    )
    plans, tabulated = (Direct(),), False
    if job.fixed_layout:
        array: Any = antennas[0]
        plans = plans_for(array, max(job.frequencies), length)
        slow = plans == (Direct(),) or array.shared_element is None
        tabulated = length * array.count * len(job.cases) <= _TABLE_ENTRIES[slow]
    cases = []
    for (index, hertz), peaks in zip(job.cases, progress.peaks, strict=True):
        cover = job.coverages[index]
        directions = np.vstack([cover.fixed, peaks])
        padded = pad_rows(np.vstack([directions, sphere]), length - _loss.FLANKS)
        flanks = beam_flanks(cover.judged.mask, job.spans * job.holds_peak)
        probe = make_probe(np.vstack([padded, flanks]), hertz, job.errors, plans)
        probe = tabulate(antennas[index], probe) if tabulated else probe  # pyright: ignore[reportArgumentType]
        rows = _loss.mask_rows(cover.judged.mask, directions, shares, length)
        cases.append(_loss.Case(job.settings[index], probe, rows, job.element_power))
    return jax.tree.map(lambda *leaves: as_real(np.stack(leaves)), *cases)


def stage_of(job: Job, progress: Progress, round_: int) -> _loss.LossStage:
    """The loss's numbers in one round. Narrow windows gain their full weight by degrees."""
    chosen = np.array(_loss.OBJECTIVES) == job.objective
    numbers = TEMPERATURES_DB[round_], 4.0**round_, progress.penalty, chosen
    return _loss.LossStage(*map(as_real, numbers))  # pyright: ignore[reportArgumentType]


def with_peaks(job: Job, progress: Progress) -> Progress:
    """The same variables, with each case's directions of least margin brought up to date."""
    peaks = []
    for (index, hertz), watched in zip(job.cases, progress.peaks, strict=True):
        _, room, searched, _ = job.coverages[index]
        if searched is not None:
            measure = meter(job.build(progress.variables, index), hertz, job.errors)
            # Replacing too many at once would let go of those that hold the pattern down.
            fresh = max(room // 4, (room - len(watched)) * 2 // 3)
            watched = scan(searched, measure, watched, fresh).directions[:room]
        peaks.append(watched)
    return progress._replace(peaks=tuple(peaks))


_measures, _merit = eqx.filter_jit(_loss.measures), eqx.filter_jit(_loss.merit_of)


def _improve(job: Job, progress: Progress, cases: _loss.Case, round_: int) -> Progress:
    """One run of the driver. The penalty grows if a limit is still broken after it."""
    design: Any = job.design
    data = cases, stage_of(job, progress, round_)
    run = functools.partial(minimize, _loss.loss, steps=job.steps, progress=False)
    linear = (
        job.search["free"]["currents"] if isinstance(data[0].probe, PowerTable) else np.zeros(0)
    )
    if linear.any() and len(linear) <= MAX_WHITENED:
        whitened = whiten(progress.variables, design, *data, linear)
        result = run(as_complex(np.zeros(len(linear))), args=(whitened, *data))
        best = whitened.variables_at(result.best)
    else:
        result = run(progress.variables, args=(design, *data), **job.search)
        best = result.best
    found, penalty = jax.device_get(_measures(best, design, *data)), progress.penalty
    if penalty and round_ and found.excess > 0:
        penalty = min(4 * penalty, _GREATEST_PENALTY)
    return Progress(best, progress.peaks, penalty, result.value, result.feasible, found)


def advance(job: Job, progress: Progress, round_: int) -> Progress:
    """One round at the temperature of that index. The first knows of no peaks."""
    progress = with_peaks(job, progress) if round_ else progress
    return _improve(job, progress, stacked_cases(job, progress), round_)


def _best_of(job: Job, verified: list[tuple[Progress, _loss.Measures]]) -> Progress:
    """Where many designs are as good, each round can trade the known peaks for new ones."""
    stage = stage_of(job, verified[-1][0], _LAST_ROUND)
    return min(verified, key=lambda each: (not each[0].feasible, float(_merit(each[1], stage))))[0]


def _sharpen(job: Job, progress: Progress, show: Callable[[int], None]) -> Progress:
    """The late rounds. One is run again while fresh peaks show that it gained nothing."""
    round_, repeats, verified = _TRIAL_ROUNDS - 1, 0, []
    while True:
        progress = with_peaks(job, progress)
        cases = stacked_cases(job, progress)
        found, sharpest = (
            _measures(progress.variables, job.design, cases, stage_of(job, progress, each))
            for each in (round_, _LAST_ROUND)
        )
        verified.append((progress, sharpest))
        surprise = np.max(np.subtract(found, progress.measures)[:2])
        if surprise > _SURPRISE_DB + 2 * TEMPERATURES_DB[round_] and repeats < _MOST_REPEATS:
            repeats += 1
        elif (round_ := round_ + 1) > _LAST_ROUND:
            return _best_of(job, verified)
        progress = _improve(job, progress, cases, round_)
        show(round_ + 1 - _TRIAL_ROUNDS)


def descend(job: Job, starts: Sequence[Any], show_progress: bool) -> Progress:
    """Every start runs the first rounds, and the best of them runs the rest."""
    early = len(starts) * _TRIAL_ROUNDS
    total = early + len(TEMPERATURES_DB) - _TRIAL_ROUNDS
    with progress_bar(show_progress and "Synthesis", total) as show:
        trials = []
        for start in starts:
            trial = begin(job, start)
            for round_ in range(_TRIAL_ROUNDS):
                trial = advance(job, trial, round_)
            trials.append(trial)
            show(len(trials) * _TRIAL_ROUNDS, f"start {len(trials)} of {len(starts)}")
        best = min(trials, key=lambda trial: (not trial.feasible, trial.value))
        return _sharpen(job, best, lambda done: show(early + done, "sharpening"))
