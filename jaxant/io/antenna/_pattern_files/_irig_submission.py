"""Which files make one IRIG 253 submission, and which component each data file holds.

Section 4.4 pairs a data file with the information file of its name. The sample of §4.5 records six
components under one information file, and the standard does not say how their files are named.
"""

import contextlib
import itertools
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from jaxant._errors import InputError
from jaxant.io._output import PathLike
from jaxant.io._text import warn
from jaxant.io.antenna._pattern_files._irig_information import Information, companion

_NAME_PARTS = {
    "rhcp": "r|rh|rhc|rhcp|rcp|rc|right|15",
    "lhcp": "l|lh|lhc|lhcp|lcp|lc|left|16",
    "phi": "p|ph|phi|17",
    "theta": "t|th|the|tht|thet|theta|18",
    "135": "135|20",
    "45": "0?45|19",
}
_MOST_NEIGHBOURS = 200
_LEAST_ALIKE = 3  # letters


class Member(NamedTuple):
    """A data file, its information file, and its component if the files' names or order tell."""

    data: Path
    information: Path
    component: str | None = None


def _is_information(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".txt"


def _beside(path: Path, suffix: str) -> list[Path]:
    with contextlib.suppress(OSError):
        found = (file for file in path.parent.iterdir() if file.suffix.lower() == suffix)
        return sorted(found)[:_MOST_NEIGHBOURS]
    return []


def _components(information: Path) -> list[str]:
    with warnings.catch_warnings(action="ignore"), contextlib.suppress(InputError):
        return list(Information.read(information).components)
    return []


def _shared_start(*paths: Path, backward: bool = False) -> int:
    """How many letters the files' names have in common, at their start or at their end."""
    stems = (path.stem.lower()[:: -1 if backward else 1] for path in paths)
    letters = zip(*stems, strict=False)
    return len(list(itertools.takewhile(lambda same: len(set(same)) == 1, letters)))


def _is_paired(path: Path) -> bool:
    return companion(path, ".dat" if _is_information(path) else ".txt").is_file()


def _could_describe(information: Path, data: Path) -> bool:
    """An information file of several components does, by its name or by the count of data files."""
    count, alike = len(_components(information)), _shared_start(information, data)
    if count < 2 or alike == len(information.stem):
        return count >= 2
    unpaired = [path for path in _beside(data, ".dat") if not _is_paired(path)]
    return not _is_paired(information) and (alike >= _LEAST_ALIKE or len(unpaired) == count)


def information_path(data: PathLike) -> Path:
    """The file of a data file's name; or else the one of several components named most like it."""
    data, own = Path(data), companion(data, ".txt")
    if own.is_file() or data.suffix.lower() != ".dat":
        return own
    shared = (path for path in _beside(data, ".txt") if _could_describe(path, data))
    likeness = {path: _shared_start(path, data) for path in shared}
    best = [path for path, alike in likeness.items() if alike == max(likeness.values())]
    return best[0] if len(best) == 1 else own


def data_paths(path: PathLike) -> list[Path]:
    """The data files that an information file stands for. Any other file stands for itself."""
    path = Path(path)
    if not _is_information(path):
        return [path]
    if (own := companion(path, ".dat")).is_file():
        return [own]
    others = _beside(path, ".dat") if len(_components(path)) > 1 else []
    return [data for data in others if information_path(data) == path] or [path]


def _named(data: Path, others: Sequence[Path]) -> str | None:
    """The component that the part of a name stands for in which it differs from the others."""
    stem = data.stem.lower()
    start, end = (_shared_start(data, *others, backward=way) for way in (False, True))
    own = stem[start : len(stem) - end]
    for piece in (own.strip("_- ."), *re.split(r"[_\-. ]", stem)[:0:-1]):
        for name, spellings in _NAME_PARTS.items():
            if re.fullmatch(f"[ge]?_?(?:{spellings})(?:deg)?", piece):
                return name
    return None


def _with_components(data: list[Path], information: Path) -> list[Member]:
    """By the files' names; or else in the order of records 15 to 20, if there is one for each."""
    recorded = _components(information)
    alone = len(data) == 1
    if len(recorded) < 2 or (alone and _is_paired(data[0])):
        return [Member(path, information) for path in data]
    names = [_named(path, [information] if alone else data) for path in data]
    in_order = all(name in (None, due) for name, due in zip(names, recorded, strict=False))
    if len(set(names) & set(recorded)) == len(data):
        how = "by their names"
    elif len(data) == len(recorded) and in_order:
        names, how = recorded, f"in the order of the records of {information.name}"
    else:
        return [Member(path, information) for path in data]
    pairs = ", ".join(f"{path.name} as {name}" for path, name in zip(data, names, strict=True))
    warn(f"{information}: its data files were read {how}: {pairs}")
    return [Member(path, information, name) for path, name in zip(data, names, strict=True)]


def members(paths: Sequence[PathLike]) -> list[Member]:
    """The data files that these names stand for. An information file may be among them."""
    files = [Path(path) for path in paths]
    named = [path for path in files if not _is_information(path)]
    # One that has no data file of its own name goes with the data files that are named.
    lone = [p for p in files if _is_information(p) and not _is_paired(p) and _components(p)[1:]]
    given = lone[0] if len(lone) == 1 and named else None
    found = (d for p in files if p != given and _is_information(p) for d in data_paths(p))
    data = [*named, *(path for path in found if path not in named)]
    groups: dict[Path, list[Path]] = {}
    for path in data:
        text = given if given and not _is_paired(path) else information_path(path)
        groups.setdefault(text, []).append(path)
    return [member for text, group in groups.items() for member in _with_components(group, text)]
