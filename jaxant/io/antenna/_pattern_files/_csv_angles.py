"""The direction columns of a pattern table: their unit, their jitter, and the cuts they trace."""

import math

import numpy as np

from jaxant.io._table import DEGREES, Table, Units
from jaxant.io._text import quoted, warn

ANGLE: Units = {"": 1.0, **DEGREES}
NAMES = {
    "theta": ("theta",),
    "phi": ("phi",),
    "azimuth": ("azimuth", "az", "azimuth angle", "bearing"),
    "elevation": ("elevation", "el", "elev", "elevation angle"),
    "angle": ("angle", "deg", "degrees"),
    "fixed": ("fixed",),
}
# How far a positioner's readings of one angle may stray.
_JITTER_DEG = 0.1
_TURN_RAD = 6.3

Columns = dict[str, np.ndarray]


def looks_like_radians(angles: np.ndarray) -> bool:
    """Whether an axis ends on a multiple of π/2, or a step short of one. 3.14 counts as π."""
    quarters = abs(angles).max() / (np.pi / 2)
    step = np.ptp(angles) / max(len(angles) - 1, 1) / (np.pi / 2)
    ends = (quarters, quarters + step)
    return 0.9 < quarters < 4.003 and any(abs(end / round(end) - 1) < 6e-4 for end in ends)


def _bare_in_degrees(table: Table, bare: Columns) -> Columns:
    """Columns that state no unit. They are degrees unless all are small enough to be radians."""
    axes = [np.unique(column[~np.isnan(column)]) for column in bare.values()]
    swept = [axis for axis in axes if len(axis) > 3]
    if not swept or max(abs(axis).max(initial=0) for axis in axes) > _TURN_RAD:
        return bare
    radians = any(map(looks_like_radians, swept))
    heading = table.headings[table.column(*NAMES[next(iter(bare))], units=ANGLE)]
    warn(
        f"{table.path}: column {quoted(heading)} has no unit and stays within ±2π; it was read as "
        f"{'radians' if radians else 'degrees'}, so end each angle's heading with (deg) or (rad)"
    )
    return {key: np.rad2deg(column) for key, column in bare.items()} if radians else bare


def read_angles(table: Table) -> Columns:
    """Each column of angles in degrees, with NaN for an empty cell."""
    angles = {
        key: table.numbers(*names, units=ANGLE, blank=np.nan)
        for key, names in NAMES.items()
        if table.has(*names, units=ANGLE)
    }
    bare = {
        key: column
        for key, column in angles.items()
        if not table.unit(*NAMES[key], units=ANGLE) and not table.has("deg", "degrees")
    }
    return angles | _bare_in_degrees(table, bare)


def _nominal(angles: np.ndarray) -> np.ndarray:
    """For each reading, the middle of those close to it: a round number, if all are near one."""
    values, places = np.unique(angles, return_inverse=True)
    clusters = np.cumsum(np.diff(values, prepend=values[0]) > _JITTER_DEG)[places]
    middles = np.bincount(clusters, angles) / np.bincount(clusters)
    rounded = middles.round(1) + 0.0
    return (rounded if abs(rounded - middles).max() < _JITTER_DEG / 2.5 else middles)[clusters]


def _nodes(angles: Columns) -> int:
    return math.prod(len(np.unique(column)) for column in angles.values())


def without_jitter(table: Table, angles: Columns) -> Columns:
    """Readings moved onto the grid that they just miss, or a cut's end back onto its start."""
    first = next(iter(angles.values()))
    if len(angles) == 1 and np.ptp(first) > 360:
        mended = {name: column.clip(max=column.min() + 360) for name, column in angles.items()}
    elif _nodes(angles) > len(first):
        mended = {name: _nominal(column) for name, column in angles.items()}
    else:
        return angles
    shift = max(abs(mended[name] - angles[name]).max() for name in angles)
    if shift > _JITTER_DEG or _nodes(mended) != len(first):
        return angles
    if shift > _JITTER_DEG / 100:
        warn(f"{table.path}: the angles jitter, and were moved by up to {shift:.2g}° to line up")
    return mended


def _commonest(angles: np.ndarray) -> float:
    values, counts = np.unique(angles, return_counts=True)
    return values[counts.argmax()]


def crossing_cuts(rows: np.ndarray, angles: Columns) -> list[np.ndarray]:
    """The rows of an azimuth cut and an elevation cut, if they are just that; else all as one."""
    if not {"azimuth", "elevation"} <= angles.keys():
        return [rows]
    level, upright = (
        angles[name][rows] == _commonest(angles[name][rows]) for name in ("elevation", "azimuth")
    )
    arms = [rows[level & ~upright], rows[upright & ~level]]
    if not (level | upright).all() or min(map(len, arms)) < 2:
        return [rows]
    # Each cut may bring its own sample of the direction in which they cross.
    arms.sort(key=min)
    shared = rows[level & upright]
    own = (shared[:1], shared[1:]) if len(shared) == 2 else (shared, shared)
    return [np.union1d(arm, crossing) for arm, crossing in zip(arms, own, strict=True)]
