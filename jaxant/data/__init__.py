"""The examples and tables that ship with the package."""

import shutil as _shutil
from pathlib import Path as _Path

from jaxant import _errors

__all__ = ["copy", "names", "path"]

_FOLDER = _Path(__file__).parent


def names() -> list[str]:
    """The name of every shipped file."""
    return sorted(f.name for f in _FOLDER.iterdir() if f.is_file() and f.suffix != ".py")


def path(name: str) -> _Path:
    """The path of a shipped file, such as `"hangar.toml"`."""
    if name not in names():
        raise _errors.InputError(
            f"no example is named {name!r}; {_errors.suggestion(name, names())}"
        )
    return _FOLDER / name


def copy(name: str, folder: str | _Path = ".") -> _Path:
    """Copy a shipped file to a folder, for editing, and return the copy's path.

    A file of that name that is already there is kept, so running a cell again loses no edit.
    """
    source, target = path(name), _Path(folder) / name
    if not target.exists():
        try:
            _shutil.copyfile(source, target)
        except OSError as error:
            raise _errors.InputError(f"{target}: cannot be written: {error.strerror}") from error
    return target
