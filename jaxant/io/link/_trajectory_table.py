"""A trajectory from a table of time, position and attitude."""

import datetime
import re

import numpy as np
from scipy.spatial.transform import Rotation

from jaxant._errors import InputError
from jaxant.io._output import PathLike
from jaxant.io._table import DEGREES, METRES, SECONDS, Table, read_table
from jaxant.io._text import quoted, warn
from jaxant.link._earth import Place, geodetic, local_axes
from jaxant.link._trajectory import (
    MAX_SAMPLES,
    Trajectory,
    along_velocity,
    is_rotation,
    usual_slip_deg,
)

_TIME = ("time", "t", "flight time", "elapsed time", "elapsed", "timestamp", "utc")
_TIME_UNITS = {**SECONDS, "us": 1e-6}
_LATITUDE, _LONGITUDE = ("latitude", "lat"), ("longitude", "lon", "long", "lng")
_HEIGHT = ("height", "altitude", "alt", "altitude msl", "alt msl", "height msl", "hae")
_EAST, _NORTH = ("east", "easting"), ("north", "northing")
_EARTH_CENTRED = [(f"ecef {axis}", f"{axis} ecef") for axis in "xyz"]
_ATTITUDE = (("heading", "true heading", "hdg", "yaw"), ("pitch",), ("roll", "bank"))
_COSINES = [[f"{axis} axis {part}" for axis in ("roll", "pitch", "yaw")] for part in "xyz"]
# Latitude and longitude are in degrees by universal custom, so their headings need not say so.
_GLOBE_DEGREES = {**DEGREES, "": 1.0}
_CLOCK = re.compile(r"(\d{1,2}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
# Few vehicles fly more sideways than this, but a wrong convention makes them seem to.
_LIKELY_SLIP_DEG = 45.0
# In m/s: beyond any vehicle, and far below what times in days would imply.
_FASTEST = 200_000.0
_DEEPEST = -12_000.0


def _stamp_seconds(table: Table, row: int, cell: str) -> float:
    if clock := _CLOCK.fullmatch(cell):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    try:
        stamp = datetime.datetime.fromisoformat(cell)
    except ValueError:
        raise table.error(
            row, f"{quoted(cell)} is no time; write seconds, 14:05:09.5 or 2024-03-01T14:05:09.5"
        ) from None
    return stamp.replace(tzinfo=stamp.tzinfo or datetime.UTC).timestamp()


def _time(table: Table) -> np.ndarray:
    """Seconds: as given, or from the first row if the column holds clock times."""
    cells = table.text(*_TIME) if table.has(*_TIME) else [""]
    if ":" in cells[0]:
        time = np.array([_stamp_seconds(table, row, cell) for row, cell in enumerate(cells)])
        if _CLOCK.fullmatch(cells[0]):
            time[1:] += 86_400 * np.cumsum(np.diff(time) < -43_200)  # past midnight
        time -= time[0]
    else:
        time = table.numbers(*_TIME, units=_TIME_UNITS, assume="s")
    for row in np.flatnonzero(np.diff(time) <= 0)[:1] + 1:
        raise table.error(
            row, "time does not rise from the row above; sort the rows, and keep one for each time"
        )
    return time


def _within(table: Table, name: str, values: np.ndarray, limit: float) -> np.ndarray:
    for row in np.flatnonzero(abs(values) > limit)[:1]:
        raise table.error(
            row, f"a {name} of {values[row]:g}° is not within ±{limit:g}°; check the column's unit"
        )
    return values


def _above_ground(table: Table, places: Place) -> Place:
    heights = np.asarray(places.height)
    for row in np.flatnonzero(heights < _DEEPEST)[:1]:
        raise table.error(
            row, f"the position is {-heights[row] / 1e3:.0f} km underground; check its unit"
        )
    return places


def _places(table: Table) -> Place | None:
    """The positions on the globe, or None if the table has none."""
    if table.has(*_LATITUDE, units=DEGREES):
        places = Place(
            _within(table, "latitude", table.numbers(*_LATITUDE, units=_GLOBE_DEGREES), 90),
            _within(table, "longitude", table.numbers(*_LONGITUDE, units=_GLOBE_DEGREES), 360),
            table.numbers(*_HEIGHT, units=METRES),
        )
        return _above_ground(table, places)
    if table.has(*_EARTH_CENTRED[0], units=METRES):
        points = [table.numbers(*names, units=METRES) for names in _EARTH_CENTRED]
        return _above_ground(table, geodetic(np.stack(points, axis=-1)))
    return None


def _local_position(table: Table) -> np.ndarray:
    if not table.has(*_EAST, units=METRES):
        raise InputError(
            f"{table.path}: no position is among the columns; head them latitude_deg, "
            "longitude_deg, height_m; or east_m, north_m, up_m; or ecef_x_m, ecef_y_m, ecef_z_m"
        )
    if table.has("down", units=METRES) and not table.has("up", units=METRES):
        up = -table.numbers("down", units=METRES)
    else:
        up = table.numbers("up", *_HEIGHT, units=METRES)
    east, north = (table.numbers(*names, units=METRES) for names in (_EAST, _NORTH))
    return np.stack([east, north, up], axis=-1)


def _check_speed(table: Table, trajectory: Trajectory) -> None:
    speeds = np.linalg.norm(np.diff(trajectory.position, axis=0), axis=1) / np.diff(trajectory.time)
    for row in np.flatnonzero(speeds > _FASTEST)[:1]:
        raise table.error(
            row + 1,
            f"the vehicle would move at {speeds[row] / 1e3:.3g} km/s from the row above; "
            "check the units of time and position, or remove a row that has no fix",
        )


def _angle(table: Table, names: tuple[str, ...]) -> np.ndarray:
    return table.numbers(*names, units=DEGREES, assume="deg")


def _attitude_deg(table: Table) -> list[np.ndarray]:
    if not any(table.has(*names, units=DEGREES) for names in _ATTITUDE):
        raise InputError(
            f"{table.path}: no attitude is among the columns; add heading_deg, pitch_deg and "
            "roll_deg, or let the nose follow the velocity"
        )
    angles = [_angle(table, names) for names in _ATTITUDE]
    bare = not any(table.unit(*names, units=DEGREES) for names in _ATTITUDE)
    if bare and 0 < np.max(np.abs(angles)) <= 2 * np.pi + 1e-3:
        raise InputError(
            f"{table.path}: the attitude has no unit, and is small enough to be in radians; "
            "end its headings with _deg or _rad"
        )
    return angles


def _direction_cosines(table: Table) -> np.ndarray:
    matrices = np.array([[table.numbers(name) for name in row] for row in _COSINES])
    matrices = np.moveaxis(matrices, -1, 0)
    for row in np.flatnonzero(~is_rotation(matrices))[:1]:
        raise table.error(row, "the roll, pitch and yaw axes are not right-handed unit vectors")
    return Rotation.from_matrix(matrices).as_matrix()


def read_trajectory(path: PathLike, *, follow_velocity: bool = False) -> Trajectory:
    """Read a table of time, position and attitude, with a unit in each heading.

    - Time: `time_s`, or clock times, which are counted from the first row.
    - Position: `latitude_deg`, `longitude_deg`, `height_m`; or `ecef_x_m`, `ecef_y_m`, `ecef_z_m`;
      or, over a flat Earth, `east_m`, `north_m` and `up_m` or `down_m`.
    - Attitude: `heading_deg`, `pitch_deg`, `roll_deg`, as in `Trajectory.from_local`; or, with a
      position on the globe, Earth-centred direction cosines `roll_axis_x` to `yaw_axis_z`.

    Args:
        follow_velocity: point the nose along the velocity, and read only the roll, if there is one.

    >>> import jaxant as ja
    >>> float(ja.io.read_trajectory(ja.data.path("rocket-flight.csv")).time[-1])
    120.0
    """
    table = read_table(path, max_rows=MAX_SAMPLES)
    time, places = _time(table), _places(table)

    def flown(*angles_deg: np.ndarray | float) -> Trajectory:
        if places is None:
            return Trajectory.from_local(time, _local_position(table), *angles_deg)
        return Trajectory.from_geodetic(time, *places, *angles_deg)

    level = flown(0.0, 0.0, 0.0)
    _check_speed(table, level)
    if follow_velocity:
        roll = _angle(table, _ATTITUDE[2]) if table.has(*_ATTITUDE[2], units=DEGREES) else 0.0
        if not np.ptp(level.position, axis=0).max() > 1e-3:
            raise InputError(f"{path}: the vehicle never moves, so it has no velocity to follow")
        return flown(*along_velocity(level), roll)
    if places is not None and table.has(_COSINES[0][0]):
        attitude = local_axes(Place(*np.array(places)[:, 0])).T @ _direction_cosines(table)
        trajectory = Trajectory(time, level.position, attitude, level.origin)
    else:
        trajectory = flown(*_attitude_deg(table))
    if (slip := usual_slip_deg(trajectory)) > _LIKELY_SLIP_DEG:
        warn(
            f"{path}: the nose is typically {slip:.0f}° off the velocity; check that heading runs "
            "clockwise from north and that pitch is positive nose up"
        )
    return trajectory
