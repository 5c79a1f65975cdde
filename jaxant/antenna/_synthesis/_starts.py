"""Starting points for an array."""

import numpy as np

from jaxant.antenna._arrays._array import AntennaArray
from jaxant.antenna._patterns._rotations import spherical_axes
from jaxant.antenna._synthesis._job import Coverage
from jaxant.antenna._synthesis._variables import (
    ArrayVariables,
    FreeQuantities,
    Steering,
    wavelengths,
)

_MOST_BEAMS = 1024
_NULL_DB = -15.0


def _signs(cover: Coverage, toward: np.ndarray) -> np.ndarray | float:
    """Opposite signs for beams on the two sides of a null in their middle: a difference beam."""
    upper = cover.judged.mask.bounds(*cover.fixed.T).upper_db
    nulls, middle = spherical_axes(*cover.fixed[upper < _NULL_DB].T)[0], toward.mean(axis=0)
    distances = np.linalg.norm(nulls - middle, axis=1)
    if not distances.min(initial=np.inf) < np.linalg.norm(toward - middle, axis=1).min():
        return 1.0
    widest = np.linalg.svd(toward - middle, full_matrices=False)[2][0]
    return np.sign((toward - nulls[distances.argmin()]) @ widest)


def _shaped_beam(
    places: np.ndarray, cover: Coverage, defocus: float, shift: float
) -> np.ndarray | None:
    """Woodward's sum of beams under the lower limits, if the mask has any.

    Each beam leaves from its own part of the aperture: `defocus` is the share of the aperture over
    which they spread, and `shift` moves them all toward one end.
    """
    lower = cover.judged.mask.bounds(*cover.fixed.T).lower_db
    chosen = np.flatnonzero(np.isfinite(lower))
    if not chosen.size:
        return None
    chosen = chosen[:: -(-len(chosen) // _MOST_BEAMS)]
    toward, sides = spherical_axes(*cover.fixed[chosen].T)[0], np.ptp(places, axis=0)
    off = toward - toward.mean(axis=0)
    origins = places.mean(axis=0) + sides * (
        shift + defocus * off / (2 * np.ptp(toward, axis=0).max() + 1e-9)
    )
    turns = (off * origins).sum(axis=1)
    # Samples crowd at the knots of a limit, so each is weighed by the room around it.
    crowd = np.exp(-(((toward[:, None] - toward) * sides) ** 2).sum(axis=-1) * 4).sum(axis=1)
    beams = 10 ** (lower[chosen] / 20) / crowd * np.exp(2j * np.pi * turns) * _signs(cover, toward)
    return np.exp(-2j * np.pi * places @ toward.T) @ beams


def array_starts(
    array: AntennaArray,
    freedom: FreeQuantities,
    cover: Coverage,
    setting: Steering,
    count: int,
    seed: int,
) -> list[ArrayVariables]:
    """The array as it is, and then random variations on it or on a beam of the mask's shape."""
    random, places, n = np.random.default_rng(seed), wavelengths(array), array.count
    held, exact = np.asarray(array.currents, complex), 0.0
    if beam := cover.judged.mask.beam_deg:
        held = np.abs(held) + 0j
        exact = -2 * np.pi * places @ spherical_axes(*beam)[0] * (not setting.by_delay.any())
    own, starts = held * np.exp(1j * (exact - setting.phases)), []
    for index in range(count):
        spread = index / max(count - 1, 1)
        noise = random.normal(size=(5, n)) * (0.02 + 0.3 * spread if count > 1 else 0.0)
        wanted = None
        if index or count == 1:
            defocus = (-1) ** index * (index - 1) / max(count - 2, 1) * (count > 1)
            wanted = _shaped_beam(places, cover, defocus, random.uniform(-0.15, 0.15) * spread)
        if wanted is None:
            wanted = own * np.exp(noise[0] + 1j * noise[1])
        else:
            wanted = wanted * np.exp(0.2 * noise[0] + 0.2j * noise[1]) * np.exp(-1j * exact)
        shifts = np.zeros((n, 3))
        if freedom.positions:
            # Crowding the elements toward the middle is a taper of its own.
            offsets = places - places.mean(axis=0)
            inward = 1 - np.linalg.norm(offsets, axis=1) / np.linalg.norm(offsets, axis=1).max()
            shifts = 0.3 * noise[2:].T - 0.4 * spread * inward[:, None] * offsets
        starts.append(freedom.nearest(array, held, wanted, shifts))
    return starts
