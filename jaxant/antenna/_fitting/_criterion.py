"""Which of the lines fitted to a pattern has the true count, and whether the pattern can tell.

A dense enough array imitates any pattern, so the best fit is never the answer. Each count gets
the Bayesian information criterion m·ln(e² + f²) + k·ln m, for an rms misfit e and k free numbers.

- If the best count leaves only noise, m is the number of samples and f is 0.003 dB. That does not
  hold for an array that only imitates a sparser one, whose spacing shows where the pattern repeats.
- If not, the misfit is the antenna's departure from an ideal array. Then m is the number of
  independent values in the pattern of a source L wavelengths long, 4L + 1, and f is 0.5 dB:
  about as well as real elements, which differ and couple, can agree with identical ones.
- A knee is a count at which the misfit drops, and to which one more element adds nothing. A sharp
  one shows how well these elements do agree, and f is then twice its misfit.
"""

from operator import attrgetter
from typing import NamedTuple

import numpy as np

from jaxant.antenna._fitting._fit import Candidate
from jaxant.antenna._fitting._misfit import EXACT_DB

REAL_ARRAY_DB = 0.5
_ROUNDING_DB = 0.003
_CLOSE_SCORE = 6.0
# Spacings in wavelengths. Below the first, an array can imitate another source exactly; below the
# second, no part of its pattern repeats; below the third, starting to imitate makes a knee too.
_IMITATING, _DENSE, _REPEATING = 0.47, 0.52, 0.6
# The factor by which the misfit drops at a knee that is slight, plain or sharp.
_SLIGHT, _PLAIN, _SHARP = 1.4, 2.4, 3.5
_EXACT_NOTE = "The count has the least Bayesian information criterion, and leaves only noise."
_LENIENT_NOTE = (
    "The count has the least Bayesian information criterion over the pattern's {:.0f} independent "
    "values, with {:.2g} dB allowed for real elements. More elements, set closer, can fit as well "
    "or better."
)


class Outcome(NamedTuple):
    """A line that was fitted to the amplitude, with its currents over the peak."""

    currents: np.ndarray
    spacing: float
    element: np.ndarray
    misfit_db: float
    is_noise: bool
    samples: float  # fewer than there are, if a few of them hold most of the misfit


class CountChoice(NamedTuple):
    chosen: Outcome
    candidates: tuple[Candidate, ...]
    note: str
    rivals: list[Candidate]
    is_open: bool


def score(count: int, misfit_db: float, samples: float, floor_db: float) -> float:
    return samples * np.log(misfit_db**2 + floor_db**2) + (2 * count + 3) * np.log(samples)


def _ranked(outcomes: dict[int, Outcome], samples: float, floor_db: float) -> list[Candidate]:
    scores = {n: score(n, each.misfit_db, samples, floor_db) for n, each in outcomes.items()}
    least = min(scores.values())
    return [
        Candidate(n, outcomes[n].misfit_db, float(scores[n] - least), outcomes[n].spacing)
        for n in sorted(scores, key=scores.__getitem__)
    ]


def _differ(other: Candidate, best: Candidate) -> bool:
    """Whether `other` is a different geometry, and not `best` with spare elements."""
    return abs(other.spacing_wavelengths / best.spacing_wavelengths - 1) > 0.3 / best.count


def _drop(line: Candidate, candidates: list[Candidate]) -> float:
    """The factor by which the misfit is under that of any fewer elements."""
    fewer = [each.misfit_db for each in candidates if each.count < line.count]
    return min(fewer, default=np.inf) / max(line.misfit_db, _ROUNDING_DB)


def _knee(line: Candidate, candidates: list[Candidate]) -> float:
    """The drop at this count, or 1 if it is no knee."""
    is_last = any(
        not _differ(each, line) and each.misfit_db > 0.75 * line.misfit_db
        for each in candidates
        if each.count == line.count + 1
    )
    is_first = line.count == min(candidates).count
    return _drop(line, candidates) if is_last and not is_first else 1.0


def _rivals(candidates: list[Candidate]) -> tuple[list[Candidate], bool]:
    """Other geometries that fit nearly as well as the first, and whether they leave it open.

    Even or smoothly tapered currents show only the array's length: one element more, over the same
    length, then fits no worse. A pattern that repeats rules that out.
    """
    best = candidates[0]
    others = [each for each in candidates if _differ(each, best)]
    level = [each for each in others if each.misfit_db < 1.05 * best.misfit_db + _ROUNDING_DB]
    is_exact = best.misfit_db < EXACT_DB
    is_open = any(
        abs(each.count - best.count) == 1 or (is_exact and each.spacing_wavelengths > _DENSE)
        for each in level
    )
    close = [each for each in others if each.score < _CLOSE_SCORE or (is_open and each in level)]
    # Spare elements at a spacing that is listed already say nothing new.
    by_spacing = {round(each.spacing_wavelengths, 2): each for each in sorted(close, reverse=True)}
    return sorted(by_spacing.values())[:4], is_open


def _is_conclusive(exact: list[Candidate], lenient: list[Candidate]) -> bool:
    """Whether a fit down to the noise shows the count, and not just that dense arrays fit all."""
    best, is_dense = exact[0], exact[0].spacing_wavelengths < _DENSE
    is_sharp = _drop(best, exact) > 1.5
    if is_sharp and best.spacing_wavelengths > _IMITATING:
        return True
    repeats = lenient[0].spacing_wavelengths > _DENSE and not _rivals(lenient)[1]
    return not (repeats and (is_dense or _rivals(exact)[1])) and (is_sharp or not is_dense)


def _decisive_knees(candidates: list[Candidate]) -> list[Candidate]:
    """The plain knees at spacings where the pattern repeats, the sharpest first."""
    knees = [each for each in candidates if _knee(each, candidates) > _PLAIN]
    repeating = [each for each in knees if each.spacing_wavelengths > _REPEATING]
    return sorted(repeating, key=lambda each: -_knee(each, candidates))


def _doubts(candidates: list[Candidate], is_exact: bool) -> list[Candidate]:
    """Other geometries that the first does not stand out from, or that it may only imitate."""
    best = candidates[0]
    better = [e for e in candidates if e.misfit_db < best.misfit_db and _differ(e, best)]
    is_marked = is_exact or _knee(best, candidates) > _SLIGHT
    doubts = [each for each in _decisive_knees(candidates) if each in better]
    if best.spacing_wavelengths < _IMITATING:
        doubts += [each for each in candidates if each.spacing_wavelengths > _DENSE][:1]
    return doubts if is_marked else doubts + better[:1]


def judge(outcomes: dict[int, Outcome], independent_values: float) -> CountChoice:
    """The line that this module's criterion prefers, from the best of each count."""
    samples = min(outcomes.values(), key=attrgetter("misfit_db")).samples
    exact = _ranked(outcomes, samples, _ROUNDING_DB)
    closest, is_noise, knees = exact[0], outcomes[exact[0].count].is_noise, _decisive_knees(exact)
    allowance, lenient = REAL_ARRAY_DB, _ranked(outcomes, independent_values, REAL_ARRAY_DB)
    is_sharp = bool(knees) and _knee(knees[0], exact) > _SHARP
    # A plain knee will do where the usual allowance ends on none.
    follows_knee = is_sharp or (bool(knees) and _knee(lenient[0], lenient) < _SLIGHT)
    if follows_knee:
        allowance = 2 * max(knees[0].misfit_db, _ROUNDING_DB)
        lenient = _ranked(outcomes, independent_values, allowance)
    is_exact = is_noise and (_drop(closest, exact) > _PLAIN or not follows_knee)
    is_exact = is_exact and _is_conclusive(exact, lenient)
    candidates = exact if is_exact else lenient

    best, doubts = candidates[0], _doubts(candidates, is_exact)
    is_rival = not is_sharp or _drop(closest, exact) > 2
    if is_noise and is_rival and closest.spacing_wavelengths > _IMITATING:
        # Ideal elements set closer, or real ones set wider: the pattern allows both.
        doubts += [closest] * _differ(closest, best)
    rivals, is_open = _rivals(candidates)
    rivals = sorted({each.count: each for each in (*rivals, *doubts)}.values())
    note = _EXACT_NOTE if is_exact else _LENIENT_NOTE.format(independent_values, allowance)
    note, is_open = note if len(outcomes) > 1 else "", is_open or bool(doubts)
    return CountChoice(outcomes[best.count], tuple(sorted(candidates)), note, rivals, is_open)
