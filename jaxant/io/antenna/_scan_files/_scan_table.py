"""Scans as tables: long, with a row for each frequency, or wide, with columns for each."""

import re
from collections import defaultdict

import numpy as np

from jaxant._errors import InputError
from jaxant.io._column_headings import squeezed
from jaxant.io._table import DEGREES, HERTZ, METRES, Table
from jaxant.io._text import parse_number, quoted, warn
from jaxant.io.antenna._scan_files._scan_columns import COMPONENTS, UNSTATED, ScanRows, ValueColumn

VERSION = 1
_FREQUENCY = re.compile(
    r"(?<![\d.])(\d+(?:[.,p]\d+)?(?:e\+?\d+)?)[\s_(\[]*([kmg]?hz)", re.IGNORECASE
)
_QUANTITY = re.compile(r"s[1-4][1-4]|field|value|measured?|signal|linear|lin|norm(?:alized)?")
# The word that names each part of a complex value, and the words that may stand beside it.
_PARTS = {
    "real": "real|re",
    "imag": "imaginary|imag|im",
    "phase": "(?:phase|pha|angle|ang|arg)(?:in)?(?:deg(?:rees?)?|rad(?:ians?)?)?|deg|rad",
    "db": "(?:amplitude|magnitude|amp|mag|abs|level|power|logmag)?(?:in)?db(?:m|w|u?vm?)?|logmag",
    "size": "amplitude|magnitude|amp|mag|abs",
}
_NAMES = {name: index for index, name in enumerate(COMPONENTS)}
_NAMES |= {"h": 0, "horizontal": 0, "v": 1, "vertical": 1, "co": 0, "cross": 1}
_COMPONENT = "x|y|z|theta|phi|co|cross"
_HEADINGS = {
    part: re.compile(
        rf"e?(?P<before>{_COMPONENT})?(?:pol)?(?P<part>{words})e?(?P<after>{_COMPONENT})?(?:vm|v)?"
    )
    for part, words in _PARTS.items()
}


def _understood(heading: str) -> tuple[str, float, int] | None:
    """The part, frequency and component of a heading like "Ex_re" or "S21 (dB) at 9.5 GHz"."""
    frequency = UNSTATED
    if found := _FREQUENCY.search(heading):
        number = parse_number(re.sub("[,pP]", ".", found[1])) or 0.0
        frequency = number * HERTZ[found[2].lower()]
        heading = re.sub(r"(?i)\b(at|f)\W*$", "", heading[: found.start()]) + heading[found.end() :]
    text = _QUANTITY.sub("", squeezed(re.sub(r"\|(.*)\|", r"\1 abs", heading[:200])))
    for part, pattern in _HEADINGS.items():
        if match := pattern.fullmatch(text):
            name = match["before"] or match["after"]
            # "theta_deg" is a place, and "Etheta (deg)" is a phase.
            if name and match["part"] in ("deg", "rad") and not text.startswith("e"):
                return None
            return part, frequency, _NAMES[name] if name else UNSTATED
    return None


def _phase(table: Table, index: int) -> np.ndarray:
    """A column of phases, in radians."""
    values, heading = table.numbers(index), table.headings[index]
    in_radians = "rad" in squeezed(heading)
    if not in_radians and "deg" not in squeezed(heading):
        in_radians = np.abs(values).max() <= 6.3
        unit = "radians" if in_radians else "degrees"
        warn(f"{table.path}: column {quoted(heading)} states no unit, so it was read as {unit}")
    return values if in_radians else np.radians(values)


def _values(table: Table, parts: dict[str, int]) -> np.ndarray:
    if parts.keys() >= {"real", "imag"}:
        return table.numbers(parts["real"]) + 1j * table.numbers(parts["imag"])
    if parts.keys() & {"real", "imag"} or not parts.keys() & {"db", "size"}:
        raise InputError(
            f"{table.path}: column {quoted(table.headings[min(parts.values())])} has no partner; "
            "give real and imag, or amplitude_db and phase_deg"
        )
    size = table.numbers(parts.get("size", parts.get("db", 0)))
    if "size" not in parts:
        if size.max() > 600:
            raise table.error(int(size.argmax()), "this level is too high to be in dB; mend it")
        size = 10 ** (size / 20)
    elif size.min() < 0:
        fault = "an amplitude is below 0; if they are in dB, head the column amplitude_db"
        raise table.error(int(size.argmin()), fault)
    return size * np.exp(1j * _phase(table, parts["phase"])) if "phase" in parts else size


def _row_components(table: Table) -> np.ndarray | int:
    names = "polarization", "polarisation", "pol", "component"
    if not table.has(*names):
        return UNSTATED
    cells = [squeezed(cell).removeprefix("e") for cell in table.text(*names)]
    for row in (row for row, cell in enumerate(cells) if cell not in _NAMES):
        raise table.error(row, f"the polarization must be one of {', '.join(_NAMES)}")
    return np.array([_NAMES[cell] for cell in cells])


def _columns(table: Table) -> list[ValueColumn]:
    groups: dict[tuple[float, int], dict[str, int]] = defaultdict(dict)
    for index, heading in enumerate(table.headings):
        if found := _understood(heading):
            part, frequency, component = found
            if (other := groups[frequency, component].setdefault(part, index)) != index:
                raise InputError(
                    f"{table.path}: the columns {quoted(table.headings[other])} and "
                    f"{quoted(heading)} name the same thing; remove one, or add each one's "
                    "frequency or polarization to its heading"
                )
    if not groups:
        raise InputError(
            f"{table.path}: no column of values was found; head them real and imag, "
            "or amplitude_db and phase_deg"
        )
    names, row_component = ("frequency", "freq", "f"), _row_components(table)
    row_frequency = table.numbers(*names, units=HERTZ) if table.has(*names, units=HERTZ) else None
    if row_frequency is not None and row_frequency.min() <= 0:
        raise table.error(int(row_frequency.argmin()), "the frequency must be above 0")
    columns = [
        ValueColumn(
            _values(table, parts),
            row_frequency if frequency == UNSTATED and row_frequency is not None else frequency,
            row_component if component == UNSTATED else component,
        )
        for (frequency, component), parts in groups.items()
    ]
    if len({np.iscomplexobj(column.values) for column in columns}) > 1:
        raise InputError(f"{table.path}: only some columns have a phase; give it for all or none")
    return columns


def table_rows(table: Table, length_unit: str | None) -> ScanRows:
    """The rows of a table. A coordinate that it lacks is 0."""
    if table.has("version") and (table.numbers("version") != VERSION).any():
        raise table.error(0, f"this jaxant reads scan tables of version {VERSION}; upgrade it")
    lengths = METRES if length_unit is None else {**METRES, "": METRES[length_unit]}

    def length(*names: str) -> np.ndarray:
        there = table.has(*names, units=lengths)
        return table.numbers(*names, units=lengths) if there else np.zeros(len(table))

    names = [(axis, f"{axis} position", f"{axis} pos", f"position {axis}") for axis in "xyz"]
    spherical = sum(table.has(*each, units=lengths) for each in names) < 2
    if not spherical:
        places = [length(*each) for each in names]
    elif table.has("theta", units=DEGREES):
        angles = (table.numbers(name, units=DEGREES, assume="deg") for name in ("theta", "phi"))
        places = [length("r", "radius", "range"), *angles]
    else:
        raise InputError(
            f"{table.path}: no columns of places were found; head them x_mm, y_mm and z_mm, "
            "or r_m, theta_deg and phi_deg"
        )
    lines = np.array([row.line for row in table.rows])
    return ScanRows(lines, np.transpose(places), _columns(table), spherical)
