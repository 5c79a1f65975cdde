"""The records of a TIA-804 file, split into its header, frequencies and cuts."""

import re
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from jaxant.io._text import parse_number, quoted
from jaxant.io.antenna._pattern_files._pattern_text import (
    NUMBER,
    PatternText,
    numbers_in,
    starts_as_number,
)


class Field(NamedTuple):
    """A row of the standard's Table 1. `numbers` is the most that the record may hold."""

    clause: str
    length: int
    numbers: int
    need: Literal["", "file", "frequency", "cut"]


def _table_1(text: str) -> dict[str, Field]:
    entries = (entry.split() for entry in text.split(","))
    needs = {"-": "", "x": "file", "f": "frequency", "n": "cut"}
    return {
        key: Field(f"3.2.2.{clause}", int(length), int(numbers), needs[need])  # pyright: ignore
        for key, clause, length, numbers, need in entries
    }


# In the order that the standard requires: name, clause, length, numbers, need.
FIELDS = _table_1(
    """REVNUM 1 42 0 x, COMNT1 3 80 0 -, COMNT2 4 80 0 -, ANTMAN 5 42 0 x, MODNUM 6 42 0 x,
    FILNUM 7 13 0 -, PATNUM 8 42 0 -, FEDORN 9 13 0 -, DESCR1 10 80 0 -, DESCR2 11 80 0 -,
    DESCR3 12 80 0 -, DESCR4 13 80 0 -, DESCR5 14 80 0 -, DTDATA 15 16 0 -, LOWFRQ 16 21 1 x,
    HGHFRQ 17 21 1 x, GUNITS 18 15 0 x, LWGAIN 19 12 1 -, MDGAIN 20 16 2 x, HGGAIN 21 12 1 -,
    AZWIDT 22 17 2 x, ELWIDT 23 16 2 -, CONTYP 24 80 0 -, ATVSWR 25 13 1 -, FRTOBA 26 13 2 -,
    ELTILT 27 16 2 x, RADCTR 28 13 1 -, POTOPO 29 12 1 -, MAXPOW 30 17 1 -, ANTLEN 31 14 1 -,
    ANTWID 32 14 1 -, ANTDEP 33 14 1 -, ANTWGT 34 16 1 -, FIELD1 35 80 0 -, FIELD2 36 80 0 -,
    FIELD3 37 80 0 -, FIELD4 38 80 0 -, FIELD5 39 80 0 -, PATTYP 40 16 0 x, NOFREQ 41 10 1 x,
    PATFRE 42 21 1 f, NUMCUT 43 11 1 f, PATCUT 44 12 0 n, POLARI 45 15 0 n, NUPOIN 46 13 1 n,
    FSTLST 47 25 2 n, XORIEN 48 53 0 -, YORIEN 49 53 0 -, ZORIEN 50 53 0 -, ENDFIL 52 11 0 x"""
)
CUT_FIELDS = ("PATCUT", "POLARI", "NUPOIN", "FSTLST", "XORIEN", "YORIEN", "ZORIEN")
THROUGH_PEAK_DB = 1.0  # an AZ or EL cut that falls further short has missed the beam
BAND_UNITS, DATA_UNITS = ("DBI", "DBD"), ("DBI", "DBD", "DBR", "LIN")
PORTS = ("H", "V", "SLR", "SLL", "RCP", "LCP", "ETH", "EPH")
COMMENT = re.compile("!.*")

_RECORD = re.compile(r'"?([A-Z]{5}[A-Z\d])\s*(:?)"?\s*([,;\t]?)(.*)', re.IGNORECASE)
_MARK = re.compile(r'"?(REVNUM|GUNITS|PATCUT)\s*[:,;]', re.IGNORECASE)


class AdfRecord(NamedTuple):
    key: str
    text: str
    index: int  # pyright: ignore[reportIncompatibleMethodOverride]
    decimal_comma: bool = False

    @property
    def numbers(self) -> list[float]:
        """The numbers in the value. A comma parts two, unless the file has another separator."""
        text = self.text.replace(",", "." if self.decimal_comma else " ")
        values = map(parse_number, re.findall(NUMBER, text))
        return [value for value in values if value is not None]

    @property
    def number(self) -> float | None:
        return next(iter(self.numbers), None)


Records = dict[str, AdfRecord]


@dataclass
class CutRecords:
    records: Records
    rows: list[int] = field(default_factory=list)


@dataclass
class FrequencyRecords:
    records: Records = field(default_factory=dict)
    cuts: list[CutRecords] = field(default_factory=list)


@dataclass
class Document:
    """A file's structure. `records` holds every record in order, and `strays` all other text."""

    header: Records = field(default_factory=dict)
    frequencies: list[FrequencyRecords] = field(default_factory=list)
    records: list[AdfRecord] = field(default_factory=list)
    strays: list[int] = field(default_factory=list)

    def text(self, key: str) -> str:
        return self.header[key].text if key in self.header else ""

    def number(self, key: str) -> float | None:
        return self.header[key].number if key in self.header else None


def recognises(source: PatternText) -> bool:
    return source.has(_MARK, 80)


def _record(line: str, index: int) -> AdfRecord | None:
    found = _RECORD.match(line)
    if not found or not (found[2] or found[1].upper() in FIELDS):
        return None
    text = found[4].strip(' \t,;"')
    return AdfRecord(found[1].upper(), text, index, found[3] in (";", "\t"))


def _place(document: Document, record: AdfRecord) -> None:
    blocks = document.frequencies
    if record.key not in ("PATFRE", "NUMCUT", *CUT_FIELDS):
        document.header.setdefault(record.key, record)
        return
    if not blocks or (record.key == "PATFRE" and blocks[-1].cuts):
        blocks.append(FrequencyRecords())
    cuts = blocks[-1].cuts
    if record.key not in CUT_FIELDS:
        blocks[-1].records.setdefault(record.key, record)
    elif not cuts or cuts[-1].rows or record.key in cuts[-1].records:
        cuts.append(CutRecords({record.key: record}))
    else:
        cuts[-1].records[record.key] = record


def parse(source: PatternText) -> Document:
    """Sorts a file's lines, and raises only for one that can have no place."""
    document, rows = Document(), None
    for index, line in enumerate(source.lines):
        line = COMMENT.sub("", line).strip() if "!" in line else line
        if not line:
            continue
        if "ENDFIL" in document.header:
            if _MARK.match(line):
                raise source.error(index, "a second antenna follows ENDFIL; give each its own file")
            document.strays.append(index)
        elif rows is not None and starts_as_number(line):
            rows.append(index)
        elif record := _record(line, index):
            document.records.append(record)
            _place(document, record)
            rows = document.frequencies[-1].cuts[-1].rows if record.key in CUT_FIELDS else None
        elif document.frequencies or numbers_in(line, (2, 3)):
            raise source.error(
                index, f"{quoted(line)} is neither a record nor a row of a cut; mend the line"
            )
        else:
            document.strays.append(index)
    return document


def cut_rows(source: PatternText, cut: CutRecords) -> np.ndarray:
    """A cut's angles, levels and any phases."""
    opening = next(iter(cut.records.values()))
    if not cut.rows:
        raise source.error(opening.index, "this cut has no rows; copy the file again")
    first = source.lines[cut.rows[0]]
    width = len(source.row(cut.rows[0], 2, 3, without=COMMENT))
    rows = source.rows(cut.rows, width, without=COMMENT)
    points = any("." in source.lines[index] for index in cut.rows)
    if (
        width == 3
        and first.count(",") > 1
        and not points
        and (rows[:, 2] >= 0).all()
        and rows[:, 2].any()
    ):
        raise source.error(
            cut.rows[0],
            "the third number may be a phase, or the decimals after a decimal comma; "
            "write the numbers with decimal points",
        )
    return rows
