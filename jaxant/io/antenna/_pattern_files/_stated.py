"""A header's frequency and gain, as people type them: each number with the unit beside it."""

import re

from jaxant.io._column_headings import HERTZ
from jaxant.io._text import quoted
from jaxant.io.antenna._pattern_files._assemble import DIPOLE_DBI
from jaxant.io.antenna._pattern_files._pattern_text import NUMBER, PatternText, first_number

_HERTZ = "[kmg]?hz"
_FREQUENCY = re.compile(rf"((?![+-]){NUMBER})[\s(\[]*({_HERTZ})?")
_BAND = re.compile(rf"\d[\s(\[]*(?:{_HERTZ})?[\s)\]]*(?:-|~|to|\.\.+)\s*\d")
# 1 800 and 1,800 are one number, but 698 960 is two, and 2,400 GHz has a decimal comma.
_GROUPED = re.compile(
    r"(?<![\d.,])[1-9](?:\d{0,2}(?:[ ,'.]\d{3}){2,}|\d?[ ,']\d{3})(?![\d,]|\s*ghz)"
)
_HIGHEST_MHZ = 1e6

_GAIN_UNIT = r"db ?([id])(?!(?<= [id])[a-z])"
_GAIN = re.compile(rf"({NUMBER})(?:[\s(\[]*{_GAIN_UNIT})?")
_TOLERANCE = re.compile(rf"(?:±|\+/?-)\s*{NUMBER}")
# Makers round the dipole's 2.15 dB to 2.1 or 2.2, and each gain to a tenth.
_SAME_GAIN_DB = 0.16


def offset_db(unit: str) -> float:
    """What makes a gain in this unit one in dBi."""
    return DIPOLE_DBI if unit.lower() == "dbd" else 0.0


def gain_unit_in(text: str) -> str | None:
    """The first "dbi" or "dbd" in a text, however it is spelled."""
    found = re.search(_GAIN_UNIT, text.lower())
    return found and f"db{found[1]}"


def _frequencies(text: str) -> list[float]:
    """Each frequency in Hz. One without a unit takes the line's last, or else MHz."""
    figures = [(first_number(number) or 0.0, unit) for number, unit in _FREQUENCY.findall(text)]
    shared = ["", *re.findall(_HERTZ, text)][-1]
    return [
        value * HERTZ[unit or shared or ("mhz" if value < _HIGHEST_MHZ else "hz")]
        for value, unit in figures
    ]


def stated_frequency(
    source: PatternText, index: int, key: str, text: str, *, least_mhz: float = 0.0
) -> float | None:
    """A record's frequency in Hz: a band's middle, or a list's first. Any guess is warned of.

    A bare number below `least_mhz` is doubted too, as it may be GHz.
    """
    plain = _GROUPED.sub(lambda number: re.sub(r"\D", "", number[0]), text.lower())
    values = _frequencies(plain.replace("..", " .. "))
    if not any(values):
        return None
    band = len(values) > 1 and _BAND.search(plain) is not None
    hertz = (values[0] + values[1]) / 2 if band else values[0]
    cure = "give one frequency with its unit, on the line or by --frequency-mhz"
    if not 0 < hertz < 1e15 or plain.startswith("-") or (band and values[0] > values[1]):
        source.warn(index, f"{key} {quoted(text)} is no frequency, and was left out; {cure}")
        return None
    bare = not re.search(_HERTZ, plain)
    odd_size = bare and not least_mhz <= (first_number(plain) or 0) < _HIGHEST_MHZ
    if len(values) > 1 or odd_size or plain != text.lower() or re.search(r"\d,\d{3}\b", plain):
        source.warn(
            index, f"{key} {quoted(text)} was read as {hertz / 1e6:g} MHz; if that is wrong, {cure}"
        )
    return hertz


def stated_gain(
    source: PatternText, index: int, key: str, text: str
) -> tuple[float, str | None] | None:
    """A record's first gain, and its unit if the line tells: "dbi" or "dbd".

    A unit belongs to the number before it, so in `15 (17.15 dBi)` the 15 is dBd.
    """
    plain = _TOLERANCE.sub("", text.lower())
    figures = [(first_number(n) or 0.0, unit and f"db{unit}") for n, unit in _GAIN.findall(plain)]
    if not figures:
        return None
    (gain, unit), others = figures[0], [figure for figure in figures[1:] if figure[1]]
    unit = unit or gain_unit_in(_GAIN.sub("", plain))
    if not others:
        return gain, unit
    dbi = others[0][0] + offset_db(others[0][1])
    for candidate in [unit] if unit else ["dbi", "dbd"]:
        if abs(gain + offset_db(candidate) - dbi) < _SAME_GAIN_DB:
            return gain if unit else dbi - offset_db(candidate), candidate
    if not unit:
        raise source.error(index, f"{key} {quoted(text)} gives gains that differ; keep one")
    source.warn(index, f"{key} {quoted(text)} gives gains that differ, and the first was read")
    return gain, unit
