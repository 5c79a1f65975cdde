"""One limit of a mask: a region, and the levels that hold in it."""

import dataclasses
from typing import Any

import numpy as np

from jaxant._errors import InputError
from jaxant.antenna._arrays._values import check_choice
from jaxant.antenna._patterns._rotations import spherical_axes
from jaxant.antenna._synthesis._components import POLARIZATIONS

Direction = tuple[float, float]

# A direction this near a region's edge is in the region.
EDGE_DEG = 1e-9
MAX_KNOTS = 10_000
MAX_DIRECTIONS = 1_000_000


def numbers(name: str, value: Any, low: float, high: float, most: int) -> tuple[float, ...]:
    """One to `most` numbers within a range, as a tuple."""
    try:
        array = np.atleast_1d(value)
    except ValueError:
        array = np.empty(0)
    if array.dtype.kind not in "iuf" or array.ndim != 1 or not 0 < len(array) <= most:
        several = f" or a list of up to {most:,}" if most > 1 else ""
        raise InputError(f"{name} must be a number{several}")
    if not ((array >= low) & (array <= high)).all():
        raise InputError(f"{name} must lie from {low:g} to {high:g}")
    return tuple(array.astype(float).tolist())


def rising_angles(name: str, value: Any, most: int) -> tuple[float, ...]:
    """Values of θ or φ that rise, over at most one turn."""
    angles = numbers(name, value, *((-180, 180) if name == "theta_deg" else (-360, 720)), most)
    if (np.diff(angles) < 0).any() or angles[-1] - angles[0] > 360:
        raise InputError(f"{name} must rise, by at most 360° in all; across 0° write [-10, 10]")
    return angles


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class Limit:
    """Levels that a pattern must keep to in a region, in dB from the mask's reference.

    The region is where all that is given holds; with nothing given, it is the mask's whole range.

    Args:
        upper_db: the highest level allowed. Like `lower_db`, it is one number, or one for each
            angle of `theta_deg` (or else of `phi_deg`), joined by straight lines.
        lower_db: the lowest level allowed.
        minimize: push the highest level here as low as the other limits allow.
        theta_deg: one angle, or rising angles from the first to the last.
        phi_deg: likewise.
        outside_deg: at least this far from the centre.
        inside_deg: at most this far from the centre.
        outside_uv: outside a circle of this radius about the centre in u = sin θ cos φ and
            v = sin θ sin φ; or, for a pair, outside a box of these half-widths.
        inside_uv: inside such a circle or box.
        centre_deg: (θ, φ) of the centre. By default it is the mask's beam, or else +z.
        directions_deg: rows of (θ, φ). The limit holds at these alone.
        name: for reports.
        polarization: of the levels, where it is not the mask's: a limit on cross-polarization.
        axial_ratio_db: the highest allowed, in a mask whose polarization is "rhcp" or "lhcp". A
            wave of the other hand breaks the limit.
    """

    upper_db: Any = None
    lower_db: Any = None
    minimize: bool = False
    theta_deg: Any = None
    phi_deg: Any = None
    outside_deg: Any = None
    inside_deg: Any = None
    outside_uv: Any = None
    inside_uv: Any = None
    centre_deg: Any = None
    directions_deg: Any = None
    name: str = ""
    polarization: str | None = None
    axial_ratio_db: Any = None

    def __post_init__(self) -> None:
        def store(name: str, check: Any, *arguments: Any) -> None:
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, check(name, value, *arguments))

        for name in ("theta_deg", "phi_deg"):
            store(name, rising_angles, MAX_KNOTS)
        for name in ("upper_db", "lower_db"):
            store(name, numbers, -200, 100, MAX_KNOTS)
        for side in ("outside", "inside"):
            store(f"{side}_deg", numbers, 0, 180, 1)
            store(f"{side}_uv", numbers, 0, 2, 2)
        store("centre_deg", checked_direction)
        store("directions_deg", _checked_directions)
        store("axial_ratio_db", numbers, 0.01, 40, 1)
        if self.polarization is not None:
            check_choice("polarization", self.polarization, POLARIZATIONS)
        self._check_levels()

    def _check_levels(self) -> None:
        if not isinstance(self.minimize, bool | np.bool_) or not isinstance(self.name, str):
            raise InputError("minimize must be true or false, and name must be text")
        has_levels = self.upper_db or self.lower_db or self.minimize
        if not (has_levels or self.axial_ratio_db):
            raise InputError("a limit needs upper_db, lower_db or minimize; or axial_ratio_db")
        if self.axial_ratio_db and (has_levels or self.polarization):
            raise InputError("give axial_ratio_db a limit of its own, with only its region")
        knots = len(self.theta_deg or self.phi_deg or (0,))
        if any(len(levels or (0,)) not in (1, knots) for levels in (self.upper_db, self.lower_db)):
            raise InputError(f"give one level, or one for each of the {knots} angles")
        if (
            self.upper_db
            and self.lower_db
            and (np.subtract(self.upper_db, self.lower_db) < 0).any()
        ):
            raise InputError("lower_db is above upper_db; exchange them")

    @property
    def is_curved(self) -> bool:
        """Whether the region has an edge that follows neither θ nor φ."""
        sizes = self.outside_deg, self.inside_deg, self.outside_uv, self.inside_uv
        return any(size is not None for size in sizes)

    def contains(self, theta: np.ndarray, phi: np.ndarray, beam: Direction | None) -> np.ndarray:
        """Whether each direction, in degrees, is in the region. The angles broadcast."""
        inside = np.ones(np.broadcast_shapes(theta.shape, phi.shape), bool)
        if self.theta_deg:
            inside &= (theta >= self.theta_deg[0] - EDGE_DEG) & (
                theta <= self.theta_deg[-1] + EDGE_DEG
            )
        if self.phi_deg:
            inside &= self._unwrapped(phi) <= self.phi_deg[-1] + EDGE_DEG
        if self.directions_deg is not None:
            inside &= np.isin(theta + 1j * phi, self.directions_deg @ [1, 1j])
        if self.is_curved:
            inside &= self._within_curves(theta, phi, self.centre_deg or beam or (0.0, 0.0))
        return inside

    def _unwrapped(self, phi: np.ndarray) -> np.ndarray:
        return (phi - self.phi_deg[0] + EDGE_DEG) % 360 + self.phi_deg[0] - EDGE_DEG

    def _within_curves(self, theta: np.ndarray, phi: np.ndarray, centre: Direction) -> np.ndarray:
        theta, phi, (x, y, z) = np.radians(theta), np.radians(phi), spherical_axes(*centre)[0]
        du, dv = np.sin(theta) * np.cos(phi) - x, np.sin(theta) * np.sin(phi) - y
        inside = np.ones(du.shape, bool)
        for sign, cone, outline in (
            (1, self.outside_deg, self.outside_uv),
            (-1, self.inside_deg, self.inside_uv),
        ):
            if cone:
                chord = np.sqrt(du**2 + dv**2 + (np.cos(theta) - z) ** 2)
                inside &= sign * (chord - 2 * np.sin(np.radians(cone[0]) / 2)) >= -1e-12
            if outline:
                box = np.maximum(abs(du) - outline[0], abs(dv) - outline[-1])
                inside &= sign * (box if outline[1:] else np.hypot(du, dv) - outline[0]) >= -1e-12
        return inside

    def levels(self, levels_db: tuple[float, ...], theta: np.ndarray, phi: np.ndarray) -> Any:
        """`upper_db` or `lower_db` at directions in the region."""
        if len(levels_db) == 1:
            return levels_db[0]
        if self.theta_deg:
            return np.interp(theta, self.theta_deg, levels_db)
        return np.interp(self._unwrapped(phi), self.phi_deg, levels_db)

    @property
    def label(self) -> str:
        """The name, or else the region in words."""
        parts = []
        for symbol, angles in (("θ", self.theta_deg), ("φ", self.phi_deg)):
            if angles:
                ends = dict.fromkeys((angles[0], angles[-1]))
                parts.append(f"{symbol} {' to '.join(f'{end:g}°' for end in ends)}")
        for side in ("outside", "inside"):
            if cone := getattr(self, f"{side}_deg"):
                parts.append(f"{side} {cone[0]:g}°")
            if outline := getattr(self, f"{side}_uv"):
                parts.append(f"{side} {' × '.join(f'{size:g}' for size in outline)} in u-v")
        if self.directions_deg is not None:
            parts.append(f"{len(self.directions_deg)} directions")
        region = ", ".join(parts) or "everywhere"
        return self.name or (f"{self.polarization}: {region}" if self.polarization else region)


def checked_direction(name: str, value: Any) -> Direction:
    """A pair (θ, φ)."""
    pair = numbers(name, value, -360, 720, 2)
    if len(pair) != 2 or abs(pair[0]) > 180:
        raise InputError(f"{name} must be a pair (θ, φ), with θ within ±180°")
    return pair[0], pair[1]


def _checked_directions(name: str, value: Any) -> np.ndarray:
    try:
        rows = np.array(value, dtype=float)
    except (TypeError, ValueError):
        rows = np.empty(0)
    if rows.shape[1:] != (2,) or not 0 < len(rows) <= MAX_DIRECTIONS or not np.isfinite(rows).all():
        raise InputError(f"{name} must be 1 to {MAX_DIRECTIONS:,} rows of finite (θ, φ)")
    return rows
