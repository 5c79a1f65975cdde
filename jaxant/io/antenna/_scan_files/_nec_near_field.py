"""The near electric fields in the report of NEC-2, nec2c, nec2++ and 4nec2."""

import re

import numpy as np

from jaxant.io.antenna._pattern_files._pattern_text import (
    PatternText,
    frequency_in,
    starts_as_number,
)
from jaxant.io.antenna._scan_files._scan_columns import UNSTATED, ScanRows, ValueColumn

SIGNATURE = re.compile(r"NUMERICAL ELECTROMAGNETICS CODE|-[- ]+NEAR ELECTRIC FIELDS", re.IGNORECASE)
_BANNER = re.compile(r"[- ]+NEAR ELECTRIC FIELDS", re.IGNORECASE)
_FREQUENCY = re.compile(r"FREQUENCY\s*[=:]", re.IGNORECASE)
_COLUMNS = 9


def _rows_under(source: PatternText, banner: int) -> range:
    below = range(banner + 1, min(banner + 6, len(source)))
    start = next((index for index in below if starts_as_number(source.lines[index])), None)
    if start is None:
        raise source.error(banner, "no rows follow this heading; run NEC again")
    stop = source.end_of_rows(start)
    if stop == len(source):
        source.warn(stop, "the report ends within the near fields, so rows may be missing")
    elif starts_as_number(source.lines[min(stop + 1, len(source) - 1)]):
        source.row(stop, _COLUMNS)  # a damaged row, since the table goes on below it
    return range(start, stop)


def read_nec_rows(source: PatternText) -> ScanRows:
    """Every table of the report: the place, then the size and phase of Ex, Ey and Ez."""
    indices, hertz, frequency, done = [], [], UNSTATED, 0
    for banner in source.find(_BANNER):
        for index in source.find(_FREQUENCY, done, banner):
            frequency = frequency_in(source.lines[index]) or frequency
        indices += (table := _rows_under(source, banner))
        done = table.stop
        hertz += [frequency] * len(table)
    if not indices:
        raise source.error(len(source), "the report has no NEAR ELECTRIC FIELDS; add an NE card")
    rows = source.rows(indices, _COLUMNS)
    fields = rows[:, 3::2] * np.exp(1j * np.radians(rows[:, 4::2]))
    columns = [ValueColumn(field, np.array(hertz), axis) for axis, field in enumerate(fields.T)]
    return ScanRows(np.array([source.line_number(i) for i in indices]), rows[:, :3], columns)
