"""The information file of IRIG 253, .TXT: thirty records of free text."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from jaxant.io._output import PathLike
from jaxant.io._text import plain_characters, quoted, read_text
from jaxant.io.antenna._pattern_files._irig_references import statement
from jaxant.io.antenna._pattern_files._pattern_text import frequency_in

RECORDS = 30
TOPICS = {
    1: "programme",
    2: "project office and contact",
    3: "instrumentation system",
    4: "antenna",
    5: "operating frequency",
    6: "φ of the elements",
    8: "stations of the elements",
    10: "place of φ = 0°, θ = 90° on the vehicle",
    11: "major polarization",
    12: "model scale",
    13: "measurement frequency",
    14: "ordering",
    21: "transmitter band",
    22: "receiver band",
    23: "transmitted power",
    27: "least received power",
}
COMPONENT_RECORDS = {
    "rhcp": (15, "right-hand circular"),
    "lhcp": (16, "left-hand circular"),
    "phi": (17, "linear phi"),
    "theta": (18, "linear theta"),
    "45": (19, "linear 45 degrees"),
    "135": (20, "linear 135 degrees"),
}
NOT_APPLICABLE, NOT_STATED = "Not applicable.", "Not stated."
RELATIVE = "Levels are relative, with no isotropic reference."

_MAX_BYTES = 2**20
_NUMBERED = re.compile(r"[-*\s]*Record\s*(\d{1,2})\b[\s:.-]?\s*(.*)", re.IGNORECASE)
_EMPTY = re.compile(r"\W*($|not\s+(applicable|stated|recorded|measured|used)|n/?a\b|none\b)", re.I)
_SPELLINGS = {
    "rhcp": r"right|\brh",
    "lhcp": r"left|\blh",
    "phi": r"\bphi\b|φ",
    "theta": r"theta|θ",
    "45": r"\b45\b",
    "135": r"\b135\b",
}


def is_empty(record: str) -> bool:
    return _EMPTY.match(record) is not None


def companion(path: PathLike, suffix: str) -> Path:
    """The file of the same name with another ending, in whichever letter case it exists."""
    path = Path(path)
    cases = (suffix.upper(), suffix.lower())[:: 1 if path.suffix.isupper() else -1]
    names = [path.with_name(stem + end) for stem in (path.stem, path.stem.upper()) for end in cases]
    return next((name for name in names if name.is_file()), names[0])


class Information(dict[int, str]):
    """Records by number, from 1. `found` is how many the file held."""

    found: int = 0

    @classmethod
    def read(cls, path: PathLike) -> "Information":
        """The records, by their "Record n" labels or else by line. Empty if they cannot be told."""
        lines = plain_characters(read_text(path, max_bytes=_MAX_BYTES)).rstrip().split("\n")
        filled = [line.strip() for line in lines if line.strip() not in ("", "EOF")]
        information, number = cls(), None
        if sum(bool(_NUMBERED.match(line)) for line in filled) > RECORDS // 3:
            for line in filled:
                if labelled := _NUMBERED.match(line):
                    number, line = int(labelled[1]), labelled[2]
                if number:
                    information[number] = f"{information.get(number, '')} {line}".strip()
            information.found = len(information)
            return information
        records = lines if len(lines) == RECORDS else filled
        if len(records) == RECORDS:
            information.update(enumerate((record.strip().strip('"') for record in records), 1))
        information.found = len(records)
        return information

    @classmethod
    def from_header(cls, header: Mapping[str, str]) -> "Information":
        keys = {number: f"Record {number}" for number in range(1, RECORDS + 1)}
        return cls({number: header[key] for number, key in keys.items() if key in header})

    def header(self) -> dict[str, str]:
        return {f"Record {number}": text for number, text in sorted(self.items())}

    def stated(self, *numbers: int) -> list[str]:
        """Those of these records that say something."""
        return [self[number] for number in numbers if not is_empty(self.get(number, ""))]

    @property
    def frequency(self) -> float | None:
        """The operating frequency; a scale model is measured at another."""
        return next(filter(None, map(frequency_in, self.stated(5, 13))), None)

    @property
    def constant(self) -> str | None:
        """Which angle record 14 says was held."""
        text = self.get(14, "").lower().replace("θ", "theta").replace("φ", "phi")
        found = re.search(r"constant\W*(theta|phi)|(theta|phi)", text[text.find("constant") :])
        found = found or re.search(r"(theta|phi)", text)
        return found[found.lastindex or 0] if found else None

    @property
    def components(self) -> dict[str, int]:
        """The recorded components, each with its record's number. Words count before place."""
        recorded = {}
        for usual, (number, _) in COMPONENT_RECORDS.items():
            for text in self.stated(number):
                named = [name for name, word in _SPELLINGS.items() if re.search(word, text.lower())]
                if named or "total" not in text.lower():
                    recorded[named[0] if named and usual not in named else usual] = number
        return recorded

    def _figure(self, number: int, figure: str, like: str) -> float | None:
        """A figure of one record, or of the record that it says it is the same as."""
        for _ in COMPONENT_RECORDS:
            said = statement(self.get(number, ""))
            if getattr(said, figure) is not None or getattr(said, like) is None:
                return getattr(said, figure)
            number = getattr(said, like) or max(filter(self.stated, range(15, number)), default=0)
        return None

    def _reference(self, number: int) -> float | None:
        return self._figure(number, "reference_dbi", "reference_like")

    @property
    def accuracies_db(self) -> dict[str, float]:
        """The accuracy that each component's record states."""
        found = {
            c: self._figure(n, "accuracy_db", "accuracy_like") for c, n in self.components.items()
        }
        return {name: accuracy for name, accuracy in found.items() if accuracy is not None}

    @property
    def is_relative(self) -> bool:
        return any(RELATIVE.lower() in text.lower() for text in self.values())

    def _records_of(self, component: str) -> list[int]:
        """A total has no record of its own, so any of them may speak of it."""
        if component in self.components:
            return [self.components[component]]
        return [number for number, _ in COMPONENT_RECORDS.values() if self.stated(number)]

    def reference_dbi(self, component: str) -> float:
        """The gain that a component's record says its 0 dB stands for."""
        stated = {self._reference(number) or 0.0 for number in self._records_of(component)}
        return stated.pop() if len(stated) == 1 else 0.0

    def reference_doubts(self, component: str) -> Iterator[str]:
        """What could make `reference_dbi` wrong."""
        cure = 'write it as "Isotropic reference value is +6.0 dB."'
        numbers = self._records_of(component)
        for number in numbers:
            for clause in statement(self[number]).unread:
                yield (
                    f"the figure in {quoted(clause, 70)} of record {number} was not understood, "
                    f"and was left out; if it is the reference, {cure}"
                )
        others = {self._reference(number) or 0.0 for number in self._records_of("total")} - {0.0}
        if others and not self.reference_dbi(component) and 0 not in map(self._reference, numbers):
            yield (
                f"another record gives a reference of {max(others):g} dBi, but none was found for "
                f"{component}, so 0 dBi was taken; if it has one, {cure}"
            )
