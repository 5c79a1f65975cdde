"""The radiation pattern tables in the report of NEC-2, nec2c, nec2++ and 4nec2."""

import re

from jaxant.antenna._patterns._levels import amplitude_from_db
from jaxant.antenna._patterns._pattern import Pattern, Quantity
from jaxant.io.antenna._pattern_files._assemble import (
    Groups,
    from_db,
    grid_from_rows,
    one_quantity,
    pattern_of,
    row_errors,
    with_total,
)
from jaxant.io.antenna._pattern_files._pattern_text import (
    PatternText,
    frequency_in,
    starts_as_number,
)

_BANNER = re.compile(r"[- ]+RADIATION PATTERNS[- ]+$", re.IGNORECASE)
_PROGRAM = re.compile(r".{0,80}NUMERICAL ELECTROMAGNETICS CODE", re.IGNORECASE)
# Each of these opens a new solution, whose patterns are not those of the last.
_SOLUTION = re.compile(r"FREQUENCY\s*[=:]|[- ]+ANTENNA INPUT PARAMETERS", re.IGNORECASE)
_PLANE_WAVE = re.compile(r"PLANE WAVE[- ]+THETA", re.IGNORECASE)
_SENSE = re.compile("LINEAR|RIGHT|LEFT", re.IGNORECASE)
_COLUMNS = 11  # without the word for the sense, which a null lacks


def recognises(source: PatternText) -> bool:
    return source.has(_PROGRAM, 40) or ("RADIATION PAT" in source.text and source.has(_BANNER))


def _table(source: PatternText, banner: int) -> range:
    """The rows beneath a banner and its headings."""
    heading = range(banner + 1, min(banner + 9, len(source)))
    start = next((index for index in heading if starts_as_number(source.lines[index])), None)
    if start is None:
        raise source.error(banner, "no rows follow this heading; ask RP to print its pattern")
    stop = source.end_of_rows(start)
    if stop == len(source):
        source.warn(stop, "the report ends within a pattern, so rows may be missing")
    elif starts_as_number(source.lines[min(stop + 1, len(source) - 1)]):
        source.row(stop, _COLUMNS)  # a damaged row, since the table goes on below it
    return range(start, stop)


def read(source: PatternText) -> Pattern:
    banners = list(source.find(_BANNER))
    if not banners:
        raise source.error(len(source), "the report has no RADIATION PATTERNS; add an RP card")
    parts, quantities = [], dict[int, Quantity]()
    groups, frequency, group, done = Groups(), None, 0, 0
    for banner in banners:
        if solutions := list(source.find(_SOLUTION, done, banner)):
            stated = [frequency_in(source.lines[index]) for index in solutions]
            frequency = next(filter(None, reversed(stated)), frequency)
            group = groups.next(frequency)
        table = _table(source, banner)
        heading = " ".join(source.lines[banner : table.start]).upper()
        quantities[banner] = "directivity" if "DIRECTIVE" in heading else "gain"
        rows, error = source.rows(table, _COLUMNS, without=_SENSE), row_errors(source, table)
        field = {
            "theta": rows[:, 7] * amplitude_from_db(0.0, rows[:, 8]),
            "phi": rows[:, 9] * amplitude_from_db(0.0, rows[:, 10]),
        }
        amplitudes = with_total(from_db(rows[:, 4], error), field)
        parts.append(
            grid_from_rows(
                rows[:, 0], rows[:, 1], amplitudes, error, frequency=frequency, group=group
            )
        )
        done = table.stop
    for index in source.find(_PLANE_WAVE, stop=banners[-1]):
        source.warn(index, "a plane wave is the source, so the levels are σ/λ² and not gains")
        return pattern_of(parts, quantity="relative")
    return pattern_of(parts, quantity=one_quantity(source, quantities))
