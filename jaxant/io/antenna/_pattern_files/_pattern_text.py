"""A pattern file as numbered lines, and the rows of numbers among them."""

import bisect
import contextlib
import re
from collections.abc import Container, Iterator, Sequence

import numpy as np
from jaxtyping import Bool, Float

from jaxant._errors import InputError
from jaxant.io._column_headings import HERTZ
from jaxant.io._output import PathLike
from jaxant.io._text import HUGE, parse_number, plain_characters, quoted, split_lines, warn
from jaxant.io._workbook import read_table_text

MAX_BYTES = 256 * 2**20
MAX_LINES = 4_000_000

NUMBER = r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?"
# How programs print the logarithm of zero, and a finite level that stands for it.
NULL = re.compile(r"[-−](?<![\w.].)(?i:inf(?:inity)?|∞|1\.#inf0*)(?!\w)")
NULL_DB = -999_999
_FREQUENCY = re.compile(r"(?<![\d.,])(\d[\d.,]*(?:e[+-]?\d+)?)[\s(\[]*([kmg]?hz)", re.IGNORECASE)
_STARTS_AS_NUMBER = re.compile(r'"?[+-]?\.?\d')
# Fortran drops the E of a three-digit exponent, and lets a full column touch its neighbour.
_BARE_EXPONENT = re.compile(r"(\.\d+)([+-]\d{3})(?![\d.])")
_TOUCHING = re.compile(r"(?<=\d)(?=-\d*\.)")
_BLANKS_APART, _COMMAS_APART = re.compile(r"[\s;\"]+"), re.compile(r"[\s;,\"]+")


def starts_as_number(line: str) -> bool:
    """Whether a line is meant as a row of numbers, sound or not."""
    return _STARTS_AS_NUMBER.match(line) is not None


def numbers_in(line: str, widths: Container[int]) -> list[float] | None:
    """The numbers of a row, if it has an allowed count. The count tells what a comma means."""
    line = _TOUCHING.sub(" ", _BARE_EXPONENT.sub(r"\1E\2", line))
    for separator in (_BLANKS_APART, _COMMAS_APART):
        words = [word for part in separator.split(line) if (word := part.strip(","))]
        if len(words) in widths:
            values = [parse_number(word.replace(",", ".")) for word in words]
            if all(value is not None and abs(value) < HUGE for value in values):
                return values  # pyright: ignore[reportReturnType]
    return None


def frequency_in(text: str) -> float | None:
    """The first frequency in free text that has its unit, in Hz."""
    found = _FREQUENCY.search(text)
    value = found and parse_number(found[1])
    return value * HERTZ[found[2].lower()] if found and value and value > 0 else None


def first_number(text: str) -> float | None:
    """The first number in free text, such as a header value with its unit."""
    found = re.search(NUMBER, text)
    return parse_number(found[0].rstrip(",").replace(",", ".")) if found else None


class PatternText:
    """The trimmed lines of a file that are not blank. An index counts those lines alone."""

    def __init__(self, text: str, path: PathLike) -> None:
        self.path, self.text = path, text
        trimmed = list(map(str.strip, split_lines(plain_characters(text), path, MAX_LINES)))
        self._line_numbers = [n for n, line in enumerate(trimmed, 1) if line.strip(",;")]
        self.lines = [trimmed[number - 1] for number in self._line_numbers]

    @classmethod
    def read(cls, path: PathLike) -> "PatternText":
        return cls(read_table_text(path, max_bytes=MAX_BYTES), path)

    def with_finite_nulls(self) -> "PatternText":
        """The same file with `NULL_DB` for each −∞."""
        text, count = NULL.subn(str(NULL_DB), self.text)
        return PatternText(text, self.path) if count else self

    def __len__(self) -> int:
        return len(self.lines)

    def line_number(self, index: int) -> int:
        """The line of the file at `index`; past the end, its last line."""
        return self._line_numbers[min(index, len(self) - 1)] if self.lines else 1

    def index_of(self, line_number: int) -> int:
        return bisect.bisect_left(self._line_numbers, line_number)

    def error(self, index: int, fault: str) -> InputError:
        return InputError(f"{self.path}, line {self.line_number(index)}: {fault}")

    def warn(self, index: int, doubt: str) -> None:
        warn(f"{self.path}, line {self.line_number(index)}: {doubt}")

    def find(
        self, pattern: re.Pattern[str], start: int = 0, stop: int | None = None
    ) -> Iterator[int]:
        """The index of each line that begins with `pattern`."""
        return (i for i in range(len(self))[start:stop] if pattern.match(self.lines[i]))

    def has(self, pattern: re.Pattern[str], within: int | None = None) -> bool:
        """Whether one of the first lines begins with `pattern`."""
        return next(self.find(pattern, stop=within), None) is not None

    def end_of_rows(self, start: int) -> int:
        """The index of the first line from `start` that is not a row of numbers."""
        text = (i for i in range(start, len(self)) if not _STARTS_AS_NUMBER.match(self.lines[i]))
        return next(text, len(self))

    def _line(self, index: int, without: re.Pattern[str] | None) -> str:
        if index >= len(self):
            raise self.error(index, "the file ends early; copy or export it again")
        return without.sub(" ", self.lines[index]) if without else self.lines[index]

    def row(self, index: int, *widths: int, without: re.Pattern[str] | None = None) -> list[float]:
        """The numbers on one line, as many as one of `widths`, once `without` is taken out."""
        values = numbers_in(self._line(index, without), widths)
        if values is None:
            wanted = " or ".join(map(str, widths))
            raise self.error(
                index, f"{quoted(self.lines[index])} is not a row of {wanted} numbers; mend it"
            )
        return values

    def rows(
        self, indices: Sequence[int], width: int, without: re.Pattern[str] | None = None
    ) -> Float[np.ndarray, "rows width"]:
        """The numbers on one or more lines. Clean lines take NumPy's fast reader."""
        lines = [self._line(index, without).rstrip(",") for index in indices]
        with contextlib.suppress(ValueError):
            delimiter = "," if "," in lines[0] else None
            values = np.loadtxt(lines, delimiter=delimiter, comments=None, ndmin=2)
            if values.shape == (len(lines), width) and (abs(values) < HUGE).all():
                return values
        return np.array([self.row(index, width, without=without) for index in indices])

    def level_rows(
        self, indices: Sequence[int], in_db: Sequence[bool]
    ) -> Float[np.ndarray, "rows width"]:
        """Rows of a file `with_finite_nulls`, whose nulls must lie in the columns that are dB."""
        rows = self.rows(indices, len(in_db))
        misplaced = ((rows == NULL_DB) & ~np.array(in_db)).any(axis=1)
        self.refuse(indices, misplaced, "only a level in dB can be -inf; mend the row")
        return rows

    def refuse(self, indices: Sequence[int], bad: Bool[np.ndarray, " rows"], fault: str) -> None:
        """Raise for the first of these lines that is `bad`, if any is."""
        if bad.any():
            raise self.error(indices[int(bad.argmax())], fault)

    def block(self, heading: int, claimed: float | None) -> range:
        """The rows that follow line `heading`, which must be as many as `claimed`."""
        count = self.count(heading, claimed)
        found = range(heading + 1, self.end_of_rows(heading + 1))
        if len(found) != count:
            raise self.error(
                min(found.stop, found.start + count),
                f"{count:,} rows are announced from line {self.line_number(found.start)}, but "
                f"{len(found):,} follow; mend the rows or the count",
            )
        return found

    def count(self, index: int, claimed: float | None, what: str = "rows") -> int:
        """A count that line `index` claims, refused at once if the file cannot hold it."""
        if claimed is None or claimed < 1 or claimed != int(claimed):
            raise self.error(index, f"the count of {what} must be a whole number above 0; mend it")
        if claimed >= len(self) - index:
            raise self.error(
                index,
                f"{claimed:,.0f} {what} are announced, but only {len(self) - index - 1:,} lines "
                "follow; mend the count, or copy the file again if it was cut short",
            )
        return int(claimed)
