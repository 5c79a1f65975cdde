"""What every scan format is read into, and how those columns become one array."""

from typing import NamedTuple

import numpy as np
from jaxtyping import Float, Int

from jaxant._errors import InputError
from jaxant.io._output import PathLike
from jaxant.io._text import counted, warn

COMPONENTS = ("x", "y", "z", "theta", "phi")
UNSTATED = -1
_MOST_VALUES = 10**8
_MOST_REPEATS = 0.1


class ValueColumn(NamedTuple):
    """A value in each row. The frequency and the component are the column's, or each row's.

    A frequency is in Hz, and a component is an index into `COMPONENTS`; either may be `UNSTATED`.
    """

    values: np.ndarray
    frequency: float | np.ndarray
    component: int | np.ndarray


class ScanRows(NamedTuple):
    """A file's rows. A place is x, y and z in metres, or if `spherical` r, θ and φ in degrees."""

    lines: Int[np.ndarray, " rows"]
    places: Float[np.ndarray, "rows 3"]
    columns: list[ValueColumn]
    spherical: bool = False


def gathered(rows: ScanRows, path: PathLike) -> tuple[np.ndarray, ...]:
    """The distinct places, frequencies and components, and (frequencies, places, components)."""
    _, first, place = np.unique(rows.places + 0.0, axis=0, return_index=True, return_inverse=True)
    first, place = np.sort(first), np.argsort(np.argsort(first))[place]
    values, hertz, kinds = (
        np.array([np.broadcast_to(part, len(place)) for part in parts])
        for parts in zip(*rows.columns, strict=True)
    )
    (frequencies, frequency), (components, component) = (
        np.unique(labels, return_inverse=True) for labels in (hertz, kinds)
    )
    shape = len(frequencies), len(first), len(components)
    if np.prod(shape) > _MOST_VALUES:
        raise InputError(
            f"{path}: every place needs a value at each of the {shape[0]:,} frequencies"
        )
    cell = np.ravel_multi_index((frequency, place[None], component), shape).ravel()
    counts = np.bincount(cell, minlength=np.prod(shape))
    if not counts.all():
        at, where, kind = np.unravel_index(counts.argmin(), shape)
        missing = [f" at {frequencies[at] / 1e6:g} MHz"] * (shape[0] > 1)
        missing += [f" for polarization {COMPONENTS[components[kind]]}"] * (shape[2] > 1)
        raise InputError(
            f"{path}, line {rows.lines[first[where]]}: this place has no value{''.join(missing)}; "
            "give every place the same frequencies and polarizations"
        )
    means = np.zeros(len(counts), values.dtype)
    np.add.at(means, cell, values.ravel())
    means /= counts
    differs = np.abs(values - means[cell].reshape(values.shape)) > 1e-4 * np.abs(values).max()
    _report_repeats(rows.lines[differs.any(axis=0)], len(place), path)
    return rows.places[first], frequencies, components, means.reshape(shape)


def _report_repeats(lines: np.ndarray, total: int, path: PathLike) -> None:
    if not lines.size:
        return
    fault = f"{path}, line {lines[0]}: {counted(len(lines), 'row')} give other values for one place"
    if len(lines) > _MOST_REPEATS * total:
        raise InputError(
            f"{fault}; keep one scan in a file, or add a column of z, frequency or polarization"
        )
    warn(f"{fault}, so their mean was taken")
