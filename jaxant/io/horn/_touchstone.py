"""The coupling at one frequency in a network analyser's two-port file."""

import re
from pathlib import Path

import numpy as np

from jaxant._errors import InputError
from jaxant.io._output import PathLike
from jaxant.io._table import METRES
from jaxant.io._text import read_text
from jaxant.io._touchstone_file import parse_touchstone

SAME_FREQUENCY = 1e-4  # relative; it shifts the ripple by under 0.1 rad across 50 wavelengths

_LENGTH = re.compile(r"(?<![\d.,])(\d+(?:[.,p]\d+)?)[ _]?(mm|cm|m|in|ft)(?![a-z])")
_NUMBER_BEFORE = re.compile(r"(?<![a-z\d])\d+[ _-]$")


def separation_in_name(path: PathLike) -> float:
    """The one length in a name such as `A1-B1_250.5cm.s2p`, in m."""
    stem = Path(path).stem.lower()
    lengths = list(_LENGTH.finditer(stem))
    # In 250_5cm the mark may be a decimal point, or may part two numbers.
    if len(lengths) != 1 or _NUMBER_BEFORE.search(stem[: lengths[0].start()]):
        raise InputError(
            f"{path}: the name does not give one separation with its unit; name the file like "
            "pair_250.5cm.s2p, or list the files in a table headed file and separation_cm"
        )
    number, unit = lengths[0].groups()
    return float(re.sub("[,p]", ".", number)) * float(METRES[unit])  # pyright: ignore[reportArgumentType]


def rows_at(frequencies: np.ndarray, frequency: float | None, path: PathLike) -> np.ndarray:
    """Which entries are at the frequency. Without one, there must be no choice."""
    if frequency is None:
        if np.ptp(frequencies) > SAME_FREQUENCY * frequencies[0]:
            raise InputError(f"{path}: it holds several frequencies; say which to read")
        return np.ones(frequencies.size, dtype=bool)
    nearest = frequencies[np.argmin(np.abs(frequencies - frequency))]
    if not abs(nearest - frequency) <= SAME_FREQUENCY * frequency:
        raise InputError(
            f"{path}: it has no point at {frequency / 1e9:.7g} GHz; "
            f"the nearest is {nearest / 1e9:.7g} GHz"
        )
    return frequencies == nearest


def read_coupling_db(path: PathLike, frequency: float | None, mismatch: bool) -> float:
    """|S21|² in dB; with `mismatch`, as it would be if neither horn reflected."""
    frequencies, matrices, _ = parse_touchstone(read_text(path), path)
    if matrices.shape[1:] != (2, 2):
        raise InputError(f"{path}: it holds no two-port data; export S21 in a .s2p file")
    power = np.abs(matrices[rows_at(frequencies, frequency, path)][0]) ** 2
    if not 0 < power[1, 0] < 1:
        raise InputError(f"{path}: |S21| is not between 0 and 1, so it is no coupling of horns")
    if mismatch and not (power.diagonal() < 1).all():
        raise InputError(f"{path}: |S11| or |S22| is not below 1, so mismatch cannot be removed")
    accepted = np.prod(1 - power.diagonal()) if mismatch else 1.0
    return float(10 * np.log10(power[1, 0] / accepted))
