"""The [flight] tables of a site file, and tracks from CSV."""

from typing import Any

import numpy as np

from jaxant._errors import InputError, suggestion
from jaxant.core._constants import FOOT
from jaxant.ils._flights import MAX_POINTS, Approach, FixedPoint, Leg, LevelRun, Orbit, Track
from jaxant.ils._stations import GlideSlope, Station
from jaxant.io._column_headings import METRES, SECONDS
from jaxant.io._output import PathLike
from jaxant.io._section import Section, field_values
from jaxant.io._table import read_table
from jaxant.io._text import warn

_KINDS = {
    "approach": Approach,
    "level": LevelRun,
    "orbit": Orbit,
    "point": FixedPoint,
    "track": Track,
}
_OTHER_NAMES = {"level-run": "level", "fixed-point": "point", "offset-approach": "approach"}
_SPEEDS = {"ms": 1.0, "mps": 1.0, "fts": FOOT, "fps": FOOT, "kmh": 1 / 3.6, "kph": 1 / 3.6}
_SPEEDS |= dict.fromkeys(("kt", "kts", "kn", "knot", "knots"), 1852 / 3600)
_SPEED_NAMES = ("speed", "ground speed", "velocity")


def read_track(path: PathLike, speed: float | None = None) -> Track:
    """A flight from a table with the columns x, y and z, each with its unit, as in `x_m`.

    The speed is `speed` in m/s if that is given, or else comes from a column `speed` or `time`.
    With none of them the receiver is static.
    """
    table = read_table(path, max_rows=MAX_POINTS)
    names = (("x",), ("y",), ("z", "height"))
    points = np.column_stack([table.numbers(*each, units=METRES) for each in names])
    speeds: Any = speed or 0.0
    if speed is None and table.has(*_SPEED_NAMES, units=_SPEEDS):
        speeds = table.numbers(*_SPEED_NAMES, units=_SPEEDS)
    elif speed is None and table.has("time", "t", units=SECONDS) and len(points) > 1:
        times = table.numbers("time", "t", units=SECONDS)
        if (np.diff(times) <= 0).any():
            raise table.error(
                int(np.argmax(np.diff(times) <= 0)) + 1, "time must rise from row to row"
            )
        speeds = np.linalg.norm(np.gradient(points, times, axis=0), axis=1)
    elif speed is None and len(table.headings) > len(names):
        warn(
            f"{path}: no column is a speed or a time with its unit, so the receiver is static and"
            " undamped; head one speed_kt or time_s, or set speed"
        )
    try:
        return Track(points, speed=speeds)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def read_leg(section: Section, station: Station) -> Leg:
    kind = section.word("kind", "approach")
    kind = _OTHER_NAMES.get(kind, kind)
    if kind not in _KINDS:
        raise section.error(f"unknown kind {kind!r}; {suggestion(kind, _KINDS)}")
    given: dict[str, Any] = {}
    others = ["kind"]
    if "scatterers" in section:
        indices = section.numbers("scatterers", 1)
        if (indices % 1).any():
            raise section.error("scatterers must be whole numbers, which count from 0")
        given["scatterers"] = indices.astype(int).tolist()
    if kind == "approach" and isinstance(station, GlideSlope) and "glide_deg" not in section:
        given["glide_deg"] = station.angle_deg
    if kind == "orbit":
        others += ["start", "end", "step"]
        for key in (key for key in others[1:] if key in section):
            if f"{key}_deg" in section:
                raise section.error(f"{key} and {key}_deg are the same thing; keep one")
            given[f"{key}_deg"] = section.number(key) / section.scale
    if kind == "track":
        others.append("file")
        if "file" in section and "points" in section:
            raise section.error("give a track's file or its points, but not both")
        if "file" in section:
            track = read_track(
                section.file(), section.number("speed") if "speed" in section else None
            )
            given |= {"points": track.points, "speed": track.speed}
        elif "speed" in section:
            given["speed"] = section.numbers("speed", 0, 1)
    return section.build(_KINDS[kind], others, **given)


def leg_keys(leg: Leg) -> dict[str, Any]:
    kind = next(name for name, model in _KINDS.items() if isinstance(leg, model))
    keys = {"kind": kind} | field_values(leg)
    keys.pop("speed", None)
    return keys | {"speed": leg.speed}
