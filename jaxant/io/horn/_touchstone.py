"""The coupling at one frequency in a network analyser's two-port file, through scikit-rf."""

import io
import re
from pathlib import Path

import numpy as np

from jaxant._errors import InputError, import_extra
from jaxant.io._output import PathLike
from jaxant.io._table import METRES
from jaxant.io._text import read_text

SAME_FREQUENCY = 1e-4  # relative; it shifts the ripple by under 0.1 rad across 50 wavelengths

_SUFFIX = re.compile(r"\.(s\d+p|ts)", re.IGNORECASE)
_LENGTH = re.compile(r"(?<![\d.,])(\d+(?:[.,p]\d+)?)[ _]?(mm|cm|m|in|ft)(?![a-z])")
_OPTIONS = re.compile(r"(?m)^[ \t]*#([^!\n]*)")
_OPTION_KINDS = {r"[kmg]?hz": "GHz", "[syzgh]": "S", "db|ma|ri": "MA", r"r\s+\S+": "R 50"}
_NUMBER_BEFORE = re.compile(r"(?<![a-z\d])\d+[ _-]$")


def is_touchstone(path: PathLike) -> bool:
    return _SUFFIX.fullmatch(Path(path).suffix) is not None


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


def _in_usual_order(options: re.Match[str]) -> str:
    """The standard lets the options stand in any order, and gives each a default."""
    found = (re.search(rf"(?i)(?<!\S)({kind})(?!\S)", options[1]) for kind in _OPTION_KINDS)
    words = [word[0] if word else "" for word in found]
    if len(" ".join(words).split()) != len(options[1].split()):
        return options[0]
    return "# " + " ".join(map(lambda word, usual: word or usual, words, _OPTION_KINDS.values()))


def _scattering(path: PathLike) -> tuple[np.ndarray, np.ndarray]:
    touchstone = import_extra("skrf.io.touchstone", "rf")
    # skrf.Network would first try the file as a pickle, which runs whatever it holds.
    stream = io.StringIO(_OPTIONS.sub(_in_usual_order, read_text(path), count=1))
    stream.name = Path(path).name.lower()
    try:
        frequencies, matrices = touchstone.Touchstone(stream).get_sparameter_arrays()
    except Exception as error:  # its parser raises whatever a damaged line happens to cause
        raise InputError(
            f"{path}: this is damaged or is not Touchstone; export it again, with decimal points"
        ) from error
    if not len(frequencies) or matrices.shape[1:] != (2, 2):
        raise InputError(f"{path}: it holds no two-port data; export S21 in a .s2p file")
    return frequencies, matrices


def read_coupling_db(path: PathLike, frequency: float | None, mismatch: bool) -> float:
    """|S21|² in dB; with `mismatch`, as it would be if neither horn reflected."""
    frequencies, matrices = _scattering(path)
    power = np.abs(matrices[rows_at(frequencies, frequency, path)][0]) ** 2
    if not 0 < power[1, 0] < 1:
        raise InputError(f"{path}: |S21| is not between 0 and 1, so it is no coupling of horns")
    if mismatch and not (power.diagonal() < 1).all():
        raise InputError(f"{path}: |S11| or |S22| is not below 1, so mismatch cannot be removed")
    accepted = np.prod(1 - power.diagonal()) if mismatch else 1.0
    return float(10 * np.log10(power[1, 0] / accepted))
