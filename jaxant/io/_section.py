"""One table of a TOML file: typed values by key, and errors that name the key."""

import contextlib
import dataclasses
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from jaxant._errors import InputError, suggestion

# The keys that hold lengths or speeds, and so follow the file's `units`.
LENGTH_KEYS = frozenset(
    {
        "base",
        "width",
        "depth",
        "height",
        "diameter",
        "position",
        "positions",
        "heights",
        "threshold",
        "stop_end",
        "elevation",
        "start",
        "end",
        "step",
        "offset",
        "crossing_height",
        "radius",
        "point",
        "points",
        "speed",
        "snow_depth",
        "point_a",
        "point_b",
        "point_c_height",
        "point_d",
        "point_e",
        "length",
        "span",
        "fin_chord",
        "jib",
        "counter_jib",
        "corners",
        "shared",
        "default_height",
        "level_height",
        "tolerance",
    }
)
_TEXT_KEYS = frozenset(
    {"name", "corner", "profile", "material", "soil", "up", "crs", "height_field"}
)
_FLAG_KEYS = frozenset({"hole"})
_RANKS = {"base": 1, "origin": 1, "point": 1, "points": 2, "corners": 2, "shared": 1, "facets": 2}
_LARGEST = 1e15
_SHAPES = ("a number", "a list of numbers", "a list of lists of numbers, all of one length")


def _holds_only_numbers(value: Any) -> bool:
    if isinstance(value, list):
        return all(map(_holds_only_numbers, value))
    return isinstance(value, int | float) and not isinstance(value, bool)


@dataclasses.dataclass
class Section:
    """`scale` is metres per unit of the file. Keys match in any letter case."""

    values: dict[str, Any]
    path: Path
    title: str = ""
    scale: float = 1.0

    def __post_init__(self) -> None:
        lowered = {key.lower(): value for key, value in self.values.items()}
        if len(lowered) < len(self.values):
            raise self.error("a key is given twice, in different letter cases; keep one")
        self.values = lowered

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def error(self, fault: object) -> InputError:
        return InputError(f"{self.path}{self.title and ', '}{self.title}: {fault}")

    @contextlib.contextmanager
    def naming_errors(self) -> Iterator[None]:
        """Put the file and the table in front of a model's own complaint."""
        try:
            yield
        except InputError as error:
            if str(error).startswith(str(self.path)):
                raise
            raise self.error(error) from error

    def allow(self, keys: Iterable[str]) -> None:
        keys = list(keys)
        for key in self.values:
            if key not in keys:
                raise self.error(f"unknown key {key!r}; {suggestion(key, keys)}")

    def _get(self, key: str) -> Any:
        if key not in self.values:
            raise self.error(f"the key {key!r} is missing")
        return self.values[key]

    def text(self, key: str, default: str | None = None) -> str:
        value = self._get(key) if default is None else self.values.get(key, default)
        if not isinstance(value, str):
            raise self.error(f"{key} must be text in quotes")
        return value

    def word(self, key: str, default: str | None = None) -> str:
        """Text that names one of a few choices, in lower case with hyphens."""
        return "-".join(self.text(key, default).lower().replace("_", " ").split())

    def flag(self, key: str, default: bool = False) -> bool:
        value = self.values.get(key, default)
        if not isinstance(value, bool):
            raise self.error(f"{key} must be true or false")
        return value

    def numbers(self, key: str, *ranks: int) -> np.ndarray:
        """An array of one of the given ranks, in SI if the key is a length."""
        value, wanted = self._get(key), " or ".join(_SHAPES[rank] for rank in ranks)
        try:
            array = np.array(value, float) if _holds_only_numbers(value) else None
        except (ValueError, OverflowError):
            array = None
        if array is None or array.ndim not in ranks:
            cure = ", without quotes or a unit" if isinstance(value, str) else ""
            raise self.error(f"{key} must be {wanted}{cure}")
        if not (np.abs(array) <= _LARGEST).all():
            bad = array[~(np.abs(array) <= _LARGEST)][0]
            raise self.error(f"{key} must be a finite number below {_LARGEST:g}, not {bad:g}")
        return array * self.scale if key in LENGTH_KEYS else array

    def number(self, key: str, default: float | None = None) -> float:
        return default if default is not None and key not in self else float(self.numbers(key, 0))

    def value(self, key: str) -> Any:
        """Whatever kind of value the key holds wherever it is used."""
        if key in _TEXT_KEYS:
            return self.text(key) if key in ("name", "crs", "height_field") else self.word(key)
        if key in _FLAG_KEYS:
            return self.flag(key)
        return self.numbers(key, _RANKS[key]) if key in _RANKS else self.number(key)

    def file(self, key: str = "file") -> Path:
        """A path, which counts from the site file's folder."""
        return self.path.parent / self.text(key).replace("\\", "/")

    def table(self, key: str) -> "Section":
        if key not in self:
            name = f"{self.title[1:-1]}.{key}" if self.title else key
            raise self.error(f"the table [{name}] is missing")
        if not isinstance(self.values[key], dict):
            raise self.error(f"{key} must be one table, headed [{key}]")
        title = f"{self.title[:-1]}.{key}]" if self.title else f"[{key}]"
        return Section(self.values[key], self.path, title, self.scale)

    def tables(self, key: str) -> list["Section"]:
        """Every `[[key]]`, or the one `[key]`."""
        value = self.values.get(key, [])
        if isinstance(value, dict):
            return [self.table(key)]
        if not isinstance(value, list) or not all(isinstance(each, dict) for each in value):
            raise self.error(f"{key} must be tables, each headed [[{key}]]")
        name = f"{self.title[1:-1]}.{key}" if self.title else key
        return [
            Section(each, self.path, f"[[{name}]] number {number}", self.scale)
            for number, each in enumerate(value, 1)
        ]

    def build(self, model: Any, others: Iterable[str] = (), **given: Any) -> Any:
        """A dataclass from the keys that match its fields. The caller has read the `others`."""
        fields = [field for field in dataclasses.fields(model) if field.init]
        self.allow(dict.fromkeys([*(field.name for field in fields), *others]))
        for field in fields:
            required = field.default is dataclasses.MISSING
            if field.name not in given and (required or field.name in self):
                given[field.name] = self.value(field.name)
        with self.naming_errors():
            return model(**given)


def field_values(model: Any) -> dict[str, Any]:
    """The keys from which `Section.build` makes the model again, less those left at a default."""
    fields = sorted(dataclasses.fields(model), key=lambda field: field.name != "name")
    values = {field: getattr(model, field.name) for field in fields if field.init}
    return {
        field.name: value
        for field, value in values.items()
        if value is not None
        and not (isinstance(value, str | bool | float) and value == field.default)
        and not (field.kw_only and np.shape(value) == () and value == field.default)
    }
