"""Punched cards: 80 columns, sliced by column and never split on blanks."""

import re
import warnings
from typing import NamedTuple

from jaxant._errors import InputError, InputWarning
from jaxant.io._output import PathLike
from jaxant.io._text import quoted

COLUMNS = 80
_REAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([ED][+-]?\d{1,2})?", re.ASCII | re.IGNORECASE)
_LARGEST = 1e9

Span = tuple[int, int]


def tens(count: int) -> list[Span]:
    """The first `count` fields of ten columns."""
    return [(10 * index + 1, 10 * index + 10) for index in range(count)]


class Card(NamedTuple):
    """Columns count from 1, and a span includes both its ends."""

    path: PathLike
    line: int
    text: str
    role: str

    def _place(self, span: Span | None) -> str:
        columns = "" if span is None else f", columns {span[0]}-{span[1]}"
        return f"{self.path}, line {self.line}{columns} ({self.role} card)"

    def error(self, fault: object, span: Span | None = None) -> InputError:
        return InputError(f"{self._place(span)}: {fault}")

    def warn(self, message: str, span: Span | None = None) -> None:
        warnings.warn(f"{self._place(span)}: {message}", InputWarning, stacklevel=2)

    def field(self, span: Span) -> str:
        return self.text[span[0] - 1 : span[1]].strip()

    def real(self, span: Span, *, implied_decimals: bool = False) -> float:
        """A blank is 0. A number without a point is read as it looks, which Fortran's was not."""
        text = self.field(span)
        if text and not _REAL.fullmatch(text):
            cure = "check that it stands in its own columns"
            if _REAL.fullmatch(re.sub("[Oo]", "0", text)):
                cure = "it has a letter O for a zero"
            elif _REAL.fullmatch(text.replace(",", ".")):
                cure = "write decimals with a point"
            raise self.error(f"{quoted(text)} is not a number; {cure}", span)
        value = float(text.upper().replace("D", "E") or 0)
        if abs(value) > _LARGEST:
            raise self.error(f"{quoted(text)} is past the limit of {_LARGEST:g}", span)
        fills_field = self.text[span[1] - 1 : span[1]].strip()
        if value and "." not in text and (implied_decimals or not fills_field):
            self.warn(
                f"{text} has no decimal point and is read as {value:g}; the 1976 program would"
                " have scaled it",
                span,
            )
        return value

    def reals(self, spans: list[Span], *, implied_decimals: bool = False) -> list[float]:
        return [self.real(span, implied_decimals=implied_decimals) for span in spans]

    def integer(self, span: Span) -> int:
        text = self.field(span)
        if text and not re.fullmatch(r"[+-]?\d+", text, re.ASCII):
            raise self.error(f"{quoted(text)} is not a whole number", span)
        if text.strip("0") and not self.text[span[1] - 1 : span[1]].strip():
            self.warn(
                f"{text} is not at the right of its columns and is read as {text}; the 1976"
                f" program would have read {text}0",
                span,
            )
        return int(text or 0)

    def require_blank(self, *spans: Span) -> None:
        """Text between the fields means that a number has slipped out of its columns."""
        for span in spans:
            if self.field(span):
                raise self.error(
                    f"{quoted(self.field(span))} stands where this card has no field; check the"
                    " columns, and that no card before it is missing",
                    span,
                )


class Cards:
    """A deck, read from the top."""

    def __init__(self, text: str, path: PathLike) -> None:
        self.path, self._lines, self._taken = path, text.removesuffix("\n").split("\n"), 0
        self._last_filled = text.rstrip().count("\n") + 1

    def only_blanks_remain(self) -> bool:
        return self._taken >= self._last_filled

    def skip_blanks(self) -> None:
        while not self.only_blanks_remain() and not self._lines[self._taken].strip():
            self._taken += 1

    def peek(self) -> str:
        return "".join(self._lines[self._taken : self._taken + 1])

    def take(self, role: str, *, free_text: bool = False) -> Card:
        if self._taken >= len(self._lines):
            raise InputError(
                f"{self.path}, line {self._taken + 1}, columns 1-{COLUMNS}: the deck ends where a"
                f" {role} card must follow; it may be cut off"
            )
        self._taken += 1
        card = Card(self.path, self._taken, self._lines[self._taken - 1].rstrip(), role)
        if "\t" in card.text and not free_text:
            column = card.text.index("\t") + 1
            raise card.error("a tab hides which columns are meant; use blanks", (column, column))
        if len(card.text) > COLUMNS and not free_text:
            raise card.error(f"a card has only {COLUMNS} columns", (COLUMNS + 1, len(card.text)))
        return card
