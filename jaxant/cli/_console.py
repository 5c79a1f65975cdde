"""What every command shares: results on standard output, all else on standard error."""

import contextlib
import json
import math
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Any

import typer

from jaxant._errors import InputError

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]

# The exit status of a job that ran, but whose constraints, mask or check are not met.
EXIT_NOT_MET = 1


def _plain_json(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return _plain_json(value.tolist())
    if isinstance(value, dict):
        return {key: _plain_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(result: dict[str, Any]) -> None:
    """One object of strict JSON. Arrays become lists, and what is not finite becomes null."""
    print(json.dumps(_plain_json(result), indent=2))


def printable(text: object) -> str:
    """Text on one line, without the control characters that a terminal would obey."""
    return "".join(c if c.isprintable() else " " for c in str(text))


def print_table(rows: Iterable[Sequence[object]], header: Sequence[str] = ()) -> None:
    """Aligned columns of plain text."""
    lines = [[printable(cell) for cell in row] for row in ([header, *rows] if header else rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())


def note(text: object) -> None:
    """One line on standard error."""
    with contextlib.suppress(OSError):  # there is nowhere left to report that
        print(printable(text), file=sys.stderr)


@contextlib.contextmanager
def whole_output() -> Iterator[None]:
    """Raise `InputError` if what is printed cannot be written, as on a full disk."""
    try:
        try:
            yield
        finally:
            if sys.stdout:
                sys.stdout.flush()
    except OSError as error:
        if error.filename is not None:
            raise InputError(f"{error.filename}: {error.strerror}") from error
        # Python would try to write the rest as it exits, and fail again.
        with contextlib.suppress(OSError, ValueError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise InputError(f"the output cannot be written: {error.strerror}") from error
