"""The reference and the accuracy in the free text of IRIG 253's records 15 to 20 (§4.3)."""

import re
from typing import NamedTuple

from jaxant.io.antenna._pattern_files._assemble import DIPOLE_DBI
from jaxant.io.antenna._pattern_files._pattern_text import NUMBER, first_number

_CLAUSES = re.compile(r";|[.,](?!\d)")
_FIGURE = re.compile(rf"(?<![\d.,])({NUMBER})\s*(?:db|decibel)(d\b)?")
_TOLERANCE = re.compile(rf"(?:±|\+/?-|plus or minus)\s*({NUMBER})\s*(db)?")
_ACCURACY = re.compile("accura|uncertain|toleran|error|precision")
_REFERENCE = re.compile(r"\bref|isotrop|relative to")
_ZERO_IS = re.compile(
    r"(?<![\d.,])(?:0(?:\.0+)?|zero)\s*db\s*(?:level\s*)?"
    r"(?:=|is|equals|corresponds|represents|stands)"
)
_BELOW_ISOTROPIC = re.compile(r"db\s+(?:below|under|down from)\s+(?:an?\s+|the\s+)?isotrop")
# After these words the figure may count from the reference, or the other way about.
_TURNED = re.compile(
    r"below|under|down|less|minus|subtract"
    r"|isotropic (?:level|antenna) (?:is|lies)|above (?:the )?ref"
)
_RECORD = re.compile(
    r"(?:same|\bas\b|see|\bper\b).*?\b(?:rec(?:ord)?\s*(\d+)|above|previous|before)"
)


class Statement(NamedTuple):
    """What one record says. A `like` is the record that it points to, or 0 for the one above."""

    reference_dbi: float | None = None
    accuracy_db: float | None = None
    reference_like: int | None = None
    accuracy_like: int | None = None
    unread: tuple[str, ...] = ()


def _reference(clause: str) -> float | None:
    """The gain that 0 dB stands for, if a clause with no tolerance in it says so plainly."""
    clause, says_zero = _ZERO_IS.subn(" ", clause)
    figures = _FIGURE.findall(clause)
    if len(figures) != 1 or not (says_zero or _REFERENCE.search(clause)):
        return None
    value = (first_number(figures[0][0]) or 0.0) + DIPOLE_DBI * bool(figures[0][1])
    if _BELOW_ISOTROPIC.search(clause):
        return -abs(value)
    return None if _TURNED.search(clause) else value


def statement(record: str) -> Statement:
    """The figures of a record. A figure in dB that has no plain meaning is among the `unread`."""
    said, text = Statement(), re.sub(r"\b(ref|rec)\.", r"\1", record.lower())
    text = re.sub(r"(?:plus |(?<=\s)\+ )(?=\d)", "+", re.sub(r"(?<!or )minus (?=\d)", "-", text))
    for clause in _CLAUSES.split(re.sub(r"(db\w*) and ", r"\1; ", text)):
        of_accuracy, of_reference = _ACCURACY.search(clause), _REFERENCE.search(clause)
        if like := _RECORD.search(clause):
            number = int((like[1] or "0")[:9])
            if of_reference or not of_accuracy:
                said = said._replace(reference_like=number)
            if of_accuracy or not of_reference:
                said = said._replace(accuracy_like=number)
        if tolerance := _TOLERANCE.search(clause):
            said = said._replace(accuracy_db=first_number(tolerance[1]))
            # In "6 ± 1 dB" the unit is that of the 6 too.
            clause = (
                clause[: tolerance.start()]
                + " db " * bool(tolerance[2])
                + clause[tolerance.end() :]
            )
        figures = _FIGURE.findall(clause)
        if of_accuracy and not tolerance and len(figures) == 1:
            said = said._replace(accuracy_db=first_number(figures[0][0]))
        elif said.reference_dbi is None and (value := _reference(clause)) is not None:
            said = said._replace(reference_dbi=value)
        elif figures:
            said = said._replace(unread=(*said.unread, clause.strip()))
    return said
