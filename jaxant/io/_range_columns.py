"""What the readers of range measurements share."""

import contextlib
from collections.abc import Iterator

import numpy as np

from jaxant._errors import InputError
from jaxant.io._output import PathLike
from jaxant.io._table import Table


def refuse_rows(table: Table, faulty: np.ndarray, fault: str) -> None:
    """Raise `InputError` at the line of the first faulty row, if there is one."""
    if faulty.any():
        raise table.error(int(np.argmax(faulty)), fault)


@contextlib.contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Put the file's name before any complaint about what was read from it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
