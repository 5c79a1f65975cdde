"""Starts for a line of unknown count and spacing, from a scan that has no local minima.

The power pattern of n elements is a Fourier series of n − 1 harmonics in 2π d u. For a given
spacing and element it is linear, and one QR factorization gives the misfit of every count.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy.ndimage

from jaxant._errors import InputError
from jaxant.antenna._fitting._lattice import element_amplitude
from jaxant.antenna._fitting._misfit import DB_PER_NEPER, is_outlier, nested_misfits
from jaxant.antenna._fitting._zeros import minimum_phase

MOST_ELEMENTS = 128
_ELEMENTS = np.array([[0.0, 0.0, 0.0], [0.5, 0.3, 0.0], [1.5, 0.0, 0.0]])
_MOST_SAMPLES = 1500
_SPIKE_DB = 2.0


class Line(NamedTuple):
    """An amplitude pattern over its peak, against the rising direction cosine along the array."""

    cosine: np.ndarray
    amplitude: np.ndarray
    weights: np.ndarray
    floor: float
    clip: float = 0.0

    def take(self, rows: np.ndarray | slice) -> "Line":
        columns = self.cosine[rows], self.amplitude[rows], self.weights[rows]
        return Line(*columns, self.floor, self.clip)

    def level_db(self, amplitude: np.ndarray) -> np.ndarray:
        """Amplitudes on the scale of the loss."""
        return DB_PER_NEPER * np.arcsinh(amplitude / self.floor)

    @property
    def largest_count(self) -> int:
        """The most elements that leave samples over to judge the fit by."""
        return min(int(len(np.unique(self.cosine.round(9))) / 2.5) - 1, MOST_ELEMENTS)


class LineBounds(NamedTuple):
    """What the user knows: the least and greatest spacing, and perhaps the element's exponent."""

    spacing: tuple[float, float]
    exponent: float | None

    @classmethod
    def checked(cls, spacing: Any, exponent: float | None) -> "LineBounds":
        if np.shape(spacing) not in ((), (2,)):
            raise InputError("spacing_wavelengths must be one number, or a pair (least, greatest)")
        least, greatest = np.broadcast_to(np.asarray(spacing, float), 2)
        if not 0.05 <= least <= greatest <= 20:
            raise InputError(f"spacing_wavelengths must rise within 0.05 to 20, unlike {spacing}")
        if exponent is not None and not 0 <= exponent <= 20:
            raise InputError(f"element_exponent must lie between 0 and 20, not {exponent:g}")
        return cls((least, greatest), exponent)

    def element(self, axes: int) -> tuple[np.ndarray, np.ndarray]:
        """The bounds of a `Lattice`'s element."""
        if self.exponent is None:
            return np.array([0.0, 0.0, *[-1.0] * axes]), np.array([20.0, 20.0, *[1.0] * axes])
        known = np.array([self.exponent, 0.0, *[0.0] * axes])
        return known, known


class Guess(NamedTuple):
    count: int  # pyright: ignore[reportIncompatibleMethodOverride]
    spacing: float
    element: np.ndarray
    misfit_db: float


def _harmonics(line: Line, count: int, spacing: float, element: np.ndarray) -> np.ndarray:
    """Columns of 1, cos, sin, cos 2, sin 2 and so on, times the element's power."""
    waves = np.exp(2j * np.pi * spacing * np.outer(line.cosine, np.arange(count))).view(float)
    envelope = element_amplitude(element, line.cosine[:, None]) ** 2
    return np.delete(waves, 1, axis=1) * envelope[:, None]


def _system(line: Line, count: int, spacing: float, element: np.ndarray) -> np.ndarray:
    """Columns of the harmonics and, last, the power, weighted so that errors are near to dB."""
    power = line.amplitude**2
    level = np.maximum(power, scipy.ndimage.median_filter(power, 3, mode="mirror"))
    # The derivative of the loss in power, which would be infinite in a null.
    derivative = 0.5 / np.sqrt((level + line.floor**2) * (level + 0.1 * line.floor**2))
    gains = DB_PER_NEPER * derivative * np.sqrt(line.weights)
    return gains[:, None] * np.column_stack([_harmonics(line, count, spacing, element), power])


def _misfits(line: Line, count: int, spacing: float, element: np.ndarray) -> np.ndarray:
    """The rms misfit in dB of 1, 2, … `count` elements."""
    left = nested_misfits(_system(line, count, spacing, element))
    return np.sqrt(left[1::2] / len(line.cosine))


def survey(line: Line) -> tuple[Line, float]:
    """The line without its outliers, and the length in wavelengths of the source behind it."""
    line = line.take(slice(None, None, -(-len(line.cosine) // _MOST_SAMPLES)))
    if line.largest_count < 2:
        raise InputError(f"{len(line.cosine)} samples in front are too few to fit an array to")
    # Half-wave spacing can imitate any source, and a little less is kinder to the ends.
    dense, element, count = 0.48, _ELEMENTS[0], 2
    level = line.level_db(line.amplitude)
    # A dense array would imitate lone spikes too, so they start outside. Nulls among them return.
    keep = np.abs(level - scipy.ndimage.median_filter(level, 3, mode="mirror")) < _SPIKE_DB
    for _ in range(3):
        misfits = _misfits(line.take(keep), line.take(keep).largest_count, dense, element)
        counts = np.arange(1, len(misfits) + 1)
        noise = misfits / np.sqrt(1 - 2 * counts / keep.sum())
        count = max(counts[np.argmax(noise <= 1.2 * noise.min() + 0.1)], 2)
        system = _system(line, count, dense, element)
        series = np.linalg.lstsq(system[keep, :-1], system[keep, -1], rcond=1e-6)[0]
        power = _harmonics(line, count, dense, element) @ series
        keep = ~is_outlier(line.level_db(np.sqrt(np.abs(power))) - level)
    return line.take(keep), dense * count


def scan(line: Line, length: float, counts: range, limits: LineBounds) -> list[Guess]:
    """For each count, the spacings at which the misfit has a minimum, best first."""
    spacings, shapes = limits.spacing, np.unique(np.clip(_ELEMENTS, *limits.element(1)), axis=0)
    steps = int(np.log(spacings[1] / spacings[0]) * max(length, 5.0) / 0.1) + 1
    grid = np.geomspace(*spacings, steps)
    table = np.full((len(grid), len(shapes), counts.stop), np.inf)
    for row, spacing in enumerate(grid):
        # Elements beyond the source's length would carry nothing.
        count = min(max(int((1.4 * length + 1) / spacing) + 1, counts.start), counts.stop - 1)
        for column, element in enumerate(shapes):
            table[row, column, 1 : count + 1] = _misfits(line, count, spacing, element)
    guesses = []
    for count in counts:
        misfits, elements = table[:, :, count].min(axis=1), table[:, :, count].argmin(axis=1)
        lowest = misfits == scipy.ndimage.minimum_filter1d(misfits, 5, mode="nearest")
        guesses += [
            Guess(count, grid[row], shapes[elements[row]], misfits[row])
            for row in np.flatnonzero(lowest & np.isfinite(misfits))
        ]
    return sorted(guesses, key=lambda guess: guess.misfit_db)


def currents_for(line: Line, guess: Guess) -> np.ndarray:
    """Currents that have about the power pattern of a guess."""
    system = _system(line, guess.count, guess.spacing, guess.element)
    series = np.linalg.lstsq(system[:, :-1], system[:, -1], rcond=1e-5)[0]
    return minimum_phase(np.insert(series, 1, 0.0).view(complex).conj() / 2)
