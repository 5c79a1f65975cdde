"""What a file says about its pattern, kept apart from what its samples show."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

HeaderLike = Mapping[str, str] | Iterable[tuple[str, str]]

# Keys of a solved pattern's header: the r·E, in volts, that an amplitude of 1 stands for; and the
# x, y and z of its one source.
FIELD_SCALE, SOURCE_POSITION = "Field scale (V)", "Source position (m)"


class Header(Mapping[str, str]):
    """A file's header as read-only text. A repeated key gives its values on separate lines.

    Attributes:
        records: every (key, value), in the file's order.
    """

    def __init__(self, records: HeaderLike = ()) -> None:
        if isinstance(records, Header):
            records = records.records
        pairs = records.items() if isinstance(records, Mapping) else records
        self.records = tuple((str(key), str(value)) for key, value in pairs)
        self._values: dict[str, list[str]] = {}
        for key, value in self.records:
            self._values.setdefault(key, []).append(value)

    def __getitem__(self, key: str) -> str:
        return "\n".join(self._values[key])

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __hash__(self) -> int:
        return hash(frozenset(self.items()))

    def __repr__(self) -> str:
        return f"Header({dict(self)})"


class DeclaredFigures(NamedTuple):
    """The maker's figures, None where the file gives none. No metric is computed from them."""

    gain_dbi: float | None = None
    horizontal_beamwidth_deg: float | None = None
    vertical_beamwidth_deg: float | None = None
    front_to_back_db: float | None = None
    downtilt_deg: float | None = None
    polarization: str | None = None
