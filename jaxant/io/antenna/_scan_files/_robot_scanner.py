"""The files of a robot-arm scanner with a network analyser (afnboss/nf-color-maps).

Settings stand above the data. The header is `Frequency, X, Y, Z` and then each frequency in Hz
twice, for the real and the imaginary part. A row is `Point n`, a place in mm, and those parts.
Z counts from the first plane, whose distance from the antenna is among the settings.
"""

import re

import numpy as np

from jaxant._errors import InputError
from jaxant.io._output import PathLike
from jaxant.io._table import parse_table
from jaxant.io._text import warn
from jaxant.io.antenna._pattern_files._pattern_text import first_number, numbers_in
from jaxant.io.antenna._scan_files._scan_columns import UNSTATED, ScanRows, ValueColumn

HEADER = re.compile(
    r'^[ "]*Frequency\W+X\W+Y\W+Z[ "]*[,;\t ]+("?\d.*)', re.IGNORECASE | re.MULTILINE
)
_POLARIZATIONS = {"horizontal": 0, "vertical": 1}


def _setting(text: str, name: str) -> str:
    found = re.search(rf"{re.escape(name)}\s*:[ \t]*(\S*)", text, re.IGNORECASE)
    return found[1].strip('",;').lower() if found else ""


def _frequencies(header: re.Match[str], line: int, path: PathLike) -> list[float]:
    numbers = numbers_in(header[1], range(2, 10**6, 2)) or []
    if not numbers or numbers[::2] != numbers[1::2] or min(numbers) <= 0:
        raise InputError(
            f"{path}, line {line}: the header must give each frequency twice, in Hz; mend it"
        )
    return numbers[::2]


def _check_settings(settings: str, rows: int, path: PathLike) -> None:
    x, y, z = (first_number(_setting(settings, f"Points ({axis})")) or 0 for axis in "xyz")
    if x * y and rows not in (x * y, x * z, y * z, x * y * z):
        warn(f"{path}: the settings announce {x:g} × {y:g} points, but the file has {rows:,}")
    if _setting(settings, "FREQ. MULTIPLIER") == "true" or first_number(_setting(settings, "(FC)")):
        warn(
            f"{path}: a frequency multiplier or generator was used; the frequencies in the header "
            "were taken as those at the antenna"
        )


def read_robot_rows(text: str, path: PathLike) -> ScanRows:
    """The rows of a text in which `HEADER` is found."""
    first, *others = HEADER.finditer(text)
    settings, last = text[: first.start()], (first, *others)[-1]
    line = text.count("\n", 0, last.end())
    if re.search(r"^\W*Point\s*\d", text[: last.start()], re.IGNORECASE | re.MULTILINE):
        raise InputError(f"{path}, line {line + 1}: a second scan starts here; keep one in a file")
    frequencies = _frequencies(last, line + 1, path)
    table = parse_table("\n" * line + text[last.end() :], path)
    if table.headings or table.width != 4 + 2 * len(frequencies):
        raise table.error(
            0, f"a row must hold its name, a place and {2 * len(frequencies)} values; mend the rows"
        )
    _check_settings(settings, len(table), path)
    numbers = np.array([table.numbers(index) for index in range(1, table.width)])
    distance = first_number(_setting(settings, "Distance AUT/Robot (mm)"))
    if distance is None:
        warn(f"{path}: the settings give no Distance AUT/Robot, so Z was taken as the distance")
    numbers[2] += distance or 0.0
    component = _POLARIZATIONS.get(_setting(settings, "AUT POLARIZATION"), UNSTATED)
    values = zip(numbers[3::2] + 1j * numbers[4::2], frequencies, strict=True)
    columns = [ValueColumn(column, hertz, component) for column, hertz in values]
    return ScanRows(np.array([row.line for row in table.rows]), numbers[:3].T / 1e3, columns)
