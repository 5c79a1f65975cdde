"""Recorded traces: tables of distance and needle."""

import numpy as np

from jaxant._errors import InputError, suggestion
from jaxant.ils._design._recording import Recording
from jaxant.ils._flights import MAX_POINTS
from jaxant.ils._site import Site
from jaxant.ils._stations import FULL_SCALE_UA
from jaxant.io._output import PathLike, csv_text, write_file
from jaxant.io._table import METRES, Table, read_table
from jaxant.io._text import warn

_ORIGINS = ("origin", "threshold")
_FROM_THRESHOLD = tuple(
    f"{word} {link} {place}"
    for word in ("distance", "dist", "range")
    for link in ("from", "to", "")
    for place in ("threshold", "thr")
)
_BARE = ("distance", "dist", "range")
_NEEDLE = ("cdi", "deviation", "dev", "needle", "deflection", "crosspointer", "course deviation")
_MICROAMPERES = {"ua": 1.0, "microamps": 1.0, "microamperes": 1.0, "ma": 1e3}


def _needle_ua(table: Table, site: Site, column: str | None) -> np.ndarray:
    per_ddm = FULL_SCALE_UA / site.station.full_scale_ddm
    units = _MICROAMPERES | {"ddm": per_ddm}
    names = _NEEDLE if column is None else (column.lower().removesuffix("_ua"),)
    if not table.has(*names, units=units):
        if column is None and table.has("ua"):
            return table.numbers("ua")
        if column is None and table.has("ddm"):
            return table.numbers("ddm", units={"": per_ddm, "pct": per_ddm / 100})
    elif names == ("ddm",):
        return table.numbers("ddm", units={"": per_ddm, "pct": per_ddm / 100})
    return table.numbers(*names, units=units, assume="uA")


def _x(table: Table, site: Site, distance_from: str | None) -> np.ndarray:
    threshold = float(site.runway.threshold)
    stated = {"origin": ("x",), "threshold": _FROM_THRESHOLD}
    for origin, names in stated.items():
        if table.has(*names, units=METRES):
            offset = threshold if (distance_from or origin) == "threshold" else 0.0
            return table.numbers(*names, units=METRES) + offset
    distance = table.numbers("x", *_BARE, units=METRES)
    if distance_from is None:
        if distance.min() < max(float(site.runway.stop_end or 0.0), 100.0):
            raise InputError(
                f"{table.path}: the distances come down to {distance.min():,.0f} m, and do not say"
                " where they count from; head the column distance_from_threshold_m or x_m, with"
                " its own unit"
            )
        warn(
            f"{table.path}: the distances were taken as the site's x; if they count from the"
            " threshold, head the column distance_from_threshold, with its unit"
        )
    return distance + (threshold if distance_from == "threshold" else 0.0)


def read_recording(
    path: PathLike, site: Site, *, distance_from: str | None = None, column: str | None = None
) -> Recording:
    """Read the needle on one approach, such as the columns `x_m` and `cdi_ua`.

    The distance is `x` or `distance_from_threshold`, with any unit of length. The needle is `cdi`
    or `deviation` in µA, or `ddm`. Columns `y` and `z` are used if they are there.

    Args:
        site: gives the threshold, and the µA of a DDM.
        distance_from: "origin" or "threshold", whatever the heading says.
        column: the needle's heading, if it is another, such as "damped_ua".
    """
    distance_from = distance_from and distance_from.lower()
    if distance_from not in (None, *_ORIGINS):
        raise InputError(
            f"distances cannot count from {distance_from!r}; {suggestion(distance_from, _ORIGINS)}"
        )
    table = read_table(path, max_rows=MAX_POINTS)
    x, cdi_ua = _x(table, site, distance_from), _needle_ua(table, site, column)
    y, z = (table.numbers(n, units=METRES) if table.has(n, units=METRES) else None for n in "yz")
    if z is None and table.has("altitude", "alt", "height", units=METRES):
        warn(
            f"{path}: the heights were left out, and the site's approach was assumed; to use them,"
            " give them above the runway in a column z, with its unit"
        )
    try:
        return Recording(x, cdi_ua, y, z)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def write_recording(recording: Recording, path: PathLike) -> None:
    """Write a recording as `read_recording` takes it."""
    named = {"x_m": recording.x, "y_m": recording.y, "z_m": recording.z, "cdi_ua": recording.cdi_ua}
    columns = {name: values.tolist() for name, values in named.items() if values is not None}
    write_file(path, csv_text(list(columns), zip(*columns.values(), strict=True)))
