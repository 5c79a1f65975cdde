"""The strict check of a file against TIA-804-A."""

import datetime
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from jaxant.io._text import quoted, read_bytes
from jaxant.io.antenna._pattern_files._adf_records import (
    BAND_UNITS,
    COMMENT,
    DATA_UNITS,
    FIELDS,
    PORTS,
    THROUGH_PEAK_DB,
    AdfRecord,
    CutRecords,
    Document,
    Records,
    cut_rows,
    parse,
)
from jaxant.io.antenna._pattern_files._findings import FileFinding
from jaxant.io.antenna._pattern_files._pattern_text import MAX_BYTES, PatternText

_NUMBER = r"\s*[+-]?(?:\d+\.?\d*|\.\d+)\s*"
_ROW = re.compile(rf"{_NUMBER},{_NUMBER}(?:,(?:{_NUMBER})?)?,?")
_ROW_LENGTH = 26
_PORT = f"(?:{'|'.join(PORTS)})"
_FORMS = {
    "FILNUM": (r"\d{1,2}/\d{1,2}", "a number, a slash and the count of files"),
    "FEDORN": ("(?i)right|left", "right or left"),
    "DTDATA": (r"\d{8}", "a date as YYYYMMDD"),
    "GUNITS": (
        f"(?:{'|'.join(BAND_UNITS)})/(?:{'|'.join(DATA_UNITS)})",
        "DBI or DBD, a slash, and DBI, DBD, DBR or LIN",
    ),
    "PATTYP": ("(?i)typical|envelope", "typical or envelope"),
    "PATCUT": (r"H|V|AZ|EL|[PT]\d{3}", "H, V, AZ, EL, Pxxx or Txxx"),
    "POLARI": (f"{_PORT}/{_PORT}", f"two of {', '.join(PORTS)} with a slash between"),
    "ENDFIL": ("EOF", "EOF"),
}
_RANK = {key: rank for rank, key in enumerate(FIELDS)}

# The index of a line, the clause, and what is wrong.
Fault = tuple[int, str, str]


def _is_date(text: str) -> bool:
    try:
        return bool(datetime.date.fromisoformat(text))
    except ValueError:
        return False


def _record_faults(source: PatternText, record: AdfRecord) -> Iterator[Fault]:
    key, text, index = record.key, record.text, record.index
    if key not in FIELDS:
        yield index, "3.2.1", f"{key} is not a field of revision A"
        return
    field, line = FIELDS[key], COMMENT.sub("", source.lines[index]).rstrip()
    if not line.startswith(f"{key}:,"):
        yield index, "3.2.1", f"the record must begin {key}:,"
    if len(line) > field.length:
        yield index, field.clause, f"{key} has {len(line)} characters, over its {field.length}"
    form, words = _FORMS.get(key, (".*", ""))
    if field.numbers:
        form = rf"{_NUMBER}(?:,{_NUMBER}){{{int(key == 'FSTLST')},{field.numbers - 1}}}"
        words = "one number" if field.numbers == 1 else "numbers parted by a comma"
    if text and not (re.fullmatch(form, text) and (key != "DTDATA" or _is_date(text))):
        yield index, field.clause, f"{key} is {quoted(text)}, and must be {words}"


def _missing(records: Records, need: str, index: int, spared: str = "") -> Iterator[Fault]:
    for key, field in FIELDS.items():
        if field.need == need and key != spared and not (key in records and records[key].text):
            at = records[key].index if key in records else index
            yield at, field.clause, f"{key} is required, and is missing or empty"


def _order_faults(document: Document) -> Iterator[Fault]:
    last = None
    for record in (record for record in document.records if record.key in FIELDS):
        repeats = record.key in ("PATFRE", "PATCUT") and last and _RANK[last] >= _RANK["PATCUT"]
        if last and _RANK[record.key] <= _RANK[last] and not repeats:
            fault = "is given twice" if record.key == last else f"must come before {last}"
            yield record.index, "3.1", f"{record.key} {fault}"
        last = record.key


def _count_faults(records: Records, key: str, found: int) -> Iterator[Fault]:
    if key in records and records[key].number not in (None, found):
        record = records[key]
        yield record.index, FIELDS[key].clause, f"{key} is {quoted(record.text)}; {found} follow"


def _cut_faults(
    source: PatternText, cut: CutRecords, rows: np.ndarray, envelope: bool
) -> Iterator[Fault]:
    angles, first = rows[:, 0], cut.rows[0]
    yield from _missing(cut.records, "cut", first)
    yield from _count_faults(cut.records, "NUPOIN", len(rows))
    lines = {index: COMMENT.sub("", source.lines[index]).strip() for index in cut.rows}
    odd = [i for i, line in lines.items() if len(line) > _ROW_LENGTH or not _ROW.fullmatch(line)]
    if odd:
        yield odd[0], "3.2.2.51", f"{len(odd)} row(s) are not angle,level,phase in 26 characters"
    ends = cut.records.get("FSTLST")
    if (
        ends
        and len(ends.numbers) == 2
        and not np.allclose(ends.numbers, angles[[0, -1]], atol=1e-3)
    ):
        yield ends.index, "3.2.2.47", f"the rows run from {angles[0]:g} to {angles[-1]:g}"
    steps = np.diff(angles) * np.sign(angles[-1] - angles[0])
    if (backward := steps < 0 if envelope else steps <= 0).any():
        yield cut.rows[backward.argmax() + 1], "3.2.2.47", "the angles are not monotonic"
    elevation = "PATCUT" in cut.records and cut.records["PATCUT"].text.upper() in ("V", "EL")
    if abs(angles).max() > 180 and (elevation or angles.min() < 0 or angles.max() > 360):
        span = "±180" if elevation else "±180, or 0 to 360"
        yield cut.rows[abs(angles).argmax()], "3.2.2.47", f"the angles must lie within {span}"
    if np.ptp(angles) == 360 and not envelope:
        yield cut.rows[-1], "3.2.2.51", "a typical pattern gives each direction once, not both ends"


def _level_faults(document: Document, peaks: list[float]) -> Iterator[Fault]:
    unit = document.text("GUNITS").upper().partition("/")[2]
    limit = {"DBR": 0.05, "LIN": 1.006}.get(unit, np.inf)
    if max(peaks) > limit:
        yield document.header["GUNITS"].index, "A.1", f"{unit} data cannot rise to {max(peaks):g}"


def _beam_faults(document: Document, cuts: list[CutRecords], peaks: list[float]) -> Iterator[Fault]:
    """The AZ and EL cuts of one frequency both pass through the peak of the beam."""
    linear = document.text("GUNITS").upper().endswith("LIN")
    levels = 20 * np.log10(np.maximum(peaks, 1e-15)) if linear else peaks
    planes: dict[str, tuple[float, int]] = {}
    for cut, level in zip(cuts, levels, strict=True):
        if (record := cut.records.get("PATCUT")) and (name := record.text.upper()) in ("AZ", "EL"):
            planes[name] = max(planes.get(name, (-np.inf, 0)), (level, record.index))
    for name, (level, index) in planes.items():
        if (short := max(levels) - level) > THROUGH_PEAK_DB:
            other = "H" if name == "AZ" else "V"
            yield (
                index,
                "A.1",
                f"the {name} cut misses the peak by {short:.1f} dB; if so, call it {other}",
            )


def _faults(source: PatternText, document: Document) -> Iterator[Fault]:
    envelope = document.text("PATTYP").lower() == "envelope"
    for index, line in enumerate(source.text.split("\n")):
        if not line.isascii():
            yield source.index_of(index + 1), "3.2.1", "characters outside ASCII start here"
            break
    for index in document.strays:
        yield index, "3.2.1", f"{quoted(source.lines[index])} is no record"
    for record in document.records:
        yield from _record_faults(source, record)
    yield from _missing(document.header, "file", 0)
    yield from _order_faults(document)
    yield from _count_faults(document.header, "NOFREQ", len(document.frequencies))
    low, high = document.number("LOWFRQ"), document.number("HGHFRQ")
    if low is not None and high is not None and not 0 < low <= high:
        yield document.header["LOWFRQ"].index, "3.2.2.16", f"{low:g} to {high:g} MHz is no band"
    peaks = []
    for block in document.frequencies:
        start = block.cuts[0].rows[0] if block.cuts and block.cuts[0].rows else len(source)
        yield from _missing(block.records, "frequency", start, spared="PATFRE" * envelope)
        yield from _count_faults(block.records, "NUMCUT", len(block.cuts))
        for cut in block.cuts:
            rows = cut_rows(source, cut)
            peaks.append(rows[:, 1].max())
            yield from _cut_faults(source, cut, rows, envelope)
        yield from _beam_faults(document, block.cuts, peaks[len(peaks) - len(block.cuts) :])
    if peaks:
        yield from _level_faults(document, peaks)
    else:
        yield len(source), "3.1", "the file has no pattern cut"


def _doubts(source: PatternText, document: Document) -> Iterator[Fault]:
    if (revision := document.header.get("REVNUM")) and not re.search("804.?A", revision.text):
        yield revision.index, "3.2.2.1", f"the file follows {quoted(revision.text)}, not TIA-804-A"
    low, high = document.number("LOWFRQ") or 0, document.number("HGHFRQ") or np.inf
    for block in document.frequencies:
        record = block.records.get("PATFRE")
        if record and record.number and not low <= record.number <= high:
            yield record.index, "3.2.2.42", "PATFRE lies outside LOWFRQ to HGHFRQ"
    if Path(source.path).suffix.lower() != ".adf":
        yield 0, "A.1", "the file's name should end in .adf"
    data = read_bytes(source.path, max_bytes=MAX_BYTES) if Path(source.path).is_file() else b""
    if data.count(b"\n") != data.count(b"\r"):
        yield 0, "3.2.1", "records should end in CR LF"


def findings(source: PatternText) -> Iterator[FileFinding]:
    document = parse(source)
    for severity, faults in (("error", _faults), ("warning", _doubts)):
        for index, clause, fault in faults(source, document):
            yield FileFinding(severity, clause, str(source.error(index, fault)))  # pyright: ignore
