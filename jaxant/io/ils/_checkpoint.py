"""The finished part of a long job, as a NumPy archive: version 1."""

import io
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path

import numpy as np

from jaxant._errors import InputError
from jaxant.io._output import PathLike, check_outputs, write_file
from jaxant.io._text import warn

FORMAT, VERSION = "jaxant checkpoint", 1
MAX_BYTES = 256 * 2**20
_UNREADABLE = (
    OSError,
    ValueError,
    KeyError,
    TypeError,
    EOFError,
    zipfile.BadZipFile,
    zlib.error,
    NotImplementedError,
    RuntimeError,
)


class Checkpoint:
    """A file in which a map saves as it goes, and from which it resumes once it has been killed.

    Each save replaces the file whole. A file of another job, or of another kind, is refused and
    left as it is. Under `jax.distributed` the first process writes it and all must be able to read.
    """

    def __init__(self, path: PathLike) -> None:
        check_outputs([path], [])
        self.path = Path(path)

    def load(
        self, job: str, still_hold: Callable[[np.ndarray], bool] | None = None
    ) -> np.ndarray | None:
        """The rows that are done, or None if there is no file yet.

        Args:
            job: identifies the work, and the version of jaxant that does it.
            still_hold: whether rows that were saved under another `job` are those of this one.
        """
        if not self.path.exists():
            return None
        foreign = InputError(
            f"{self.path}: this is not a jaxant checkpoint, or it is damaged; choose another name"
        )
        try:
            with zipfile.ZipFile(self.path) as archive:
                if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                    raise foreign
            with np.load(self.path, allow_pickle=False) as saved:
                kind, version = str(saved["format"]), int(saved["version"])
                current = (kind, version) == (FORMAT, VERSION)
                saved_job, rows = (str(saved["job"]), saved["rows"]) if current else ("", None)
        except _UNREADABLE as error:
            raise foreign from error
        if kind != FORMAT:
            raise foreign
        if version != VERSION:
            raise InputError(
                f"{self.path}: this checkpoint is of version {version}, and this jaxant reads"
                f" version {VERSION}; delete it to start again"
            )
        if not isinstance(rows, np.ndarray) or rows.dtype.kind != "f" or not rows.ndim:
            raise foreign
        if saved_job == job:
            return rows
        if still_hold is None or not still_hold(rows):
            raise InputError(
                f"{self.path}: this checkpoint is of a different job: the site, object, grid or"
                " headings have changed, or this version of jaxant gives other answers for them;"
                " delete it, or choose another name"
            )
        warn(
            f"{self.path}: this checkpoint is of another version of jaxant, or of other settings. A"
            " sample of its places still gives the same ratios, so the map resumed from it"
        )
        return rows

    def save(self, job: str, rows: np.ndarray) -> None:
        """Replace the file, whole or not at all."""
        buffer = io.BytesIO()
        np.savez(buffer, format=FORMAT, version=VERSION, job=job, rows=rows)
        write_file(self.path, buffer.getvalue())
