"""Samples of an antenna's near field."""

import copy
from collections.abc import Sequence
from typing import Any

import equinox as eqx
import numpy as np
from jaxtyping import ArrayLike

from jaxant._errors import InputError
from jaxant.antenna._arrays._radiator import Element
from jaxant.antenna._arrays._values import check_count, check_positions, product
from jaxant.antenna._patterns._levels import Values
from jaxant.antenna._patterns._pattern import Pattern
from jaxant.antenna._patterns._rotations import spherical_axes
from jaxant.antenna._scans._probe_response import as_probe, check_probe
from jaxant.antenna._scans._scan_grid import PlaneGrid, plane_grid
from jaxant.core import SPEED_OF_LIGHT
from jaxant.core._internal import (
    array_module,
    as_inexact,
    html_table,
    known,
    require_finite,
    require_not_negative,
    require_positive,
)

MAX_SAMPLES = 1_100_000
NO_GRID = (
    "the samples do not fill an even grid on one plane, with one sample at each node; "
    "for samples at other places use equivalent_currents (--method currents)"
)
_SAME_FREQUENCY = 3e-4  # a frequency that is typed with four digits finds its own


def _polarizations(given: Any, count: int) -> np.ndarray:
    """(1 or samples, channels, 3), from letters or from vectors."""
    if isinstance(given, str):
        if not given or set(given) - set("xyz"):
            raise InputError(f'polarization {given!r} is unknown; use "x", "y", "xy" or vectors')
        given = np.eye(3)[["xyz".index(letter) for letter in given]]
    vectors = np.array(given, float, ndmin=3)
    if vectors.ndim != 3 or vectors.shape[2] != 3 or len(vectors) not in (1, count):
        raise InputError(
            f"polarization must have shape (channels, 3) or ({count}, channels, 3), "
            f"not {np.shape(given)}"
        )
    if not np.allclose(vectors @ vectors.mT, np.eye(vectors.shape[1]), atol=0.02):
        raise InputError("the polarizations must be unit vectors, at right angles to each other")
    return vectors


def _facing(positions: np.ndarray, grid: PlaneGrid | None) -> tuple[float, ...]:
    """The coordinate axis along which the samples lie from the origin; +z if they surround it."""
    mean = positions.mean(axis=0) / max(np.linalg.norm(positions, axis=1).mean(), 1e-30)
    spans = np.ptp(positions, axis=0)
    flat = grid is not None or spans.min() < 0.25 * np.median(spans)
    axis = spans.argmin() if flat else np.abs(mean).argmax() if np.abs(mean).max() > 0.3 else 2
    behind = mean[axis] < (0 if flat else -0.3)
    return tuple((np.eye(3)[axis] * (-1 if behind else 1) + 0.0).tolist())


class Scan(eqx.Module):
    """What a probe measured at some places near an antenna, in the exp(+jωt) convention.

    The antenna stands at the origin. For a planar scan, its aperture is the plane through the
    origin that is parallel to the scan.

    Args:
        positions: (samples, 3), in metres, in any order.
        values: (samples,) or (samples, channels), after an axis of frequencies if there is a list
            of them. Complex values carry phase; real ones are amplitudes alone.
        frequencies: in Hz: one number, or a list.
        polarization: what each channel receives: letters such as "x" or "xy", or unit vectors of
            shape (channels, 3) or (samples, channels, 3).
        probe: an `Element` or `Pattern` that looks along its own +z, or a waveguide such as "WR90".
            By default the values are the electric field itself.
        pointing: (3,) or (samples, 3): where the probe looks. By default it looks squarely at the
            aperture, or at the origin if its polarization differs from sample to sample.

    Attributes:
        values: always (frequencies, samples, channels).
        facing: the coordinate axis, with its sign, that leads from the antenna to the samples.
        grid: the even grid on a plane that the samples fill, or None.
    """

    positions: Values
    values: Values
    frequencies: Values
    polarization: Values
    probe: Element | None
    pointing: Values
    grid: PlaneGrid | None
    facing: tuple[float, ...] = eqx.field(static=True)

    def __init__(
        self,
        positions: ArrayLike,
        values: ArrayLike,
        frequencies: ArrayLike | Sequence[float],
        polarization: str | ArrayLike = "x",
        *,
        probe: Element | Pattern | str | None = None,
        pointing: ArrayLike | None = None,
    ) -> None:
        require_finite(positions=positions, pointing=0.0 if pointing is None else pointing)
        require_positive(frequencies=frequencies)
        self.positions, places = as_inexact(positions), known(positions)
        check_positions(self.positions)
        if places is None:
            raise InputError("make the Scan outside jit and vmap; inside them, use with_positions")
        count, places = check_count("the number of samples", len(places), MAX_SAMPLES), 1.0 * places
        self.frequencies = as_inexact(frequencies).reshape(-1)
        self.polarization = _polarizations(polarization, count)
        self.values, self.probe = self._shaped(values), as_probe(probe)
        self.grid = plane_grid(places.astype(float))
        self.facing = _facing(places, self.grid)
        if pointing is None:
            pointing = -places if len(self.polarization) > 1 else -np.array(self.facing)
        looks = np.array(pointing, float, ndmin=2)
        if looks.shape not in ((1, 3), (count, 3)) or not looks.any(axis=1).all():
            raise InputError(f"pointing must be one direction or {count}, none of length 0")
        self.pointing = looks / np.linalg.norm(looks, axis=1, keepdims=True)

    @classmethod
    def on_plane(
        cls, x: ArrayLike, y: ArrayLike, z: float, values: ArrayLike, *more: Any, **options: Any
    ) -> "Scan":
        """From values of shape (x, y) or (x, y, channels), at one frequency, on a plane of z."""
        positions = np.stack(np.meshgrid(x, y, z, indexing="ij"), axis=-1).reshape(-1, 3)
        samples = as_inexact(values)
        if samples.shape[:2] != (np.size(x), np.size(y)):
            raise InputError(f"values must start with shape {np.size(x), np.size(y)}, x then y")
        return cls(positions, samples.reshape(len(positions), -1), *more, **options)

    @classmethod
    def on_sphere(
        cls,
        radius: ArrayLike,
        theta_deg: ArrayLike,
        phi_deg: ArrayLike,
        values: ArrayLike,
        frequencies: ArrayLike | Sequence[float],
        **options: Any,
    ) -> "Scan":
        """From E_θ and E_φ, on the last axis of `values`, at angles that broadcast."""
        require_positive(radius=radius)
        outward, *tangents = (axis.reshape(-1, 3) for axis in spherical_axes(theta_deg, phi_deg))
        samples = as_inexact(values)
        if samples.shape[-1:] != (2,) or samples.size != 2 * len(outward) * np.size(frequencies):
            raise InputError("values must hold E_θ and E_φ on their last axis, for each direction")
        positions, samples = (
            np.reshape(radius, (-1, 1)) * outward,
            samples.reshape(-1, len(outward), 2),
        )
        return cls(positions, samples, frequencies, np.stack(tangents, axis=1), **options)

    def _shaped(self, values: Any) -> Values:
        require_finite(values=values)
        values = as_inexact(values)
        shape = len(self.frequencies), len(self.positions), self.polarization.shape[1]
        if [n for n in values.shape if n > 1] != [n for n in shape if n > 1]:
            raise InputError(
                f"values of shape {values.shape} do not fit {shape[0]} frequencies, {shape[1]} "
                f'samples and {shape[2]} channels; name each channel, as in polarization="xy"'
            )
        if not np.iscomplexobj(values):
            require_not_negative(**{"an amplitude without phase (linear, not in dB)": values})
        return values.reshape(shape)

    def _with(self, **fields: Any) -> "Scan":
        """A copy that keeps the grid, which could not be found again from traced positions."""
        changed = copy.copy(self)
        vars(changed).update(fields)
        return changed

    def with_values(self, values: ArrayLike) -> "Scan":
        """The scan with other values. `scan.with_values(abs(scan.values))` drops the phase."""
        return self._with(values=self._shaped(values))

    def with_positions(self, positions: ArrayLike) -> "Scan":
        """The scan with its samples moved a little, or moved together along `facing`."""
        if np.shape(positions) != self.positions.shape:
            raise InputError(f"positions must have shape {self.positions.shape}")
        return self._with(positions=as_inexact(positions))

    def with_probe(self, probe: Element | Pattern | str | None) -> "Scan":
        """The same values, as measured by another probe."""
        return self._with(probe=as_probe(probe))

    def conjugated(self) -> "Scan":
        """The scan in the other time convention."""
        return self.with_values(self.values.conj())

    def select(self, frequency: float | None = None) -> "Scan":
        """The scan at one of its frequencies, in Hz; or at its only one."""
        if frequency is None and len(self.frequencies) == 1:
            return self
        listed = np.asarray(self.frequencies) / 1e6
        if frequency is None:
            raise InputError(
                f"the scan has {len(listed)} frequencies, from {listed.min():g} to "
                f"{listed.max():g} MHz; select one"
            )
        require_positive(frequency=frequency)
        nearest = np.argsort(np.abs(listed - frequency / 1e6))
        if abs(listed[nearest[0]] * 1e6 / frequency - 1) > _SAME_FREQUENCY:
            choice = " or ".join(f"{mhz:g}" for mhz in np.sort(listed[nearest[:2]]))
            raise InputError(
                f"the scan has no {frequency / 1e6:g} MHz; the nearest is {choice} MHz"
            )
        return self._with(
            values=self.values[nearest[:1]], frequencies=self.frequencies[nearest[:1]]
        )

    @property
    def frequency(self) -> Any:
        """In Hz, of a scan at one frequency."""
        return self.select().frequencies[0]

    @property
    def wavelength(self) -> Any:
        return SPEED_OF_LIGHT / self.frequency

    @property
    def samples(self) -> Values:
        """(samples, channels): the values of a scan at one frequency."""
        return self.select().values[0]

    @property
    def has_phase(self) -> bool:
        return np.iscomplexobj(self.values)

    @property
    def distance(self) -> Any:
        """The mean distance of the samples from the aperture's plane, in metres."""
        return sum(self.facing) * self.positions[:, int(np.abs(self.facing).argmax())].mean()

    def along(self, directions: np.ndarray) -> Values:
        """(samples, k): the values resolved along k unit vectors, (1 or samples, k, 3)."""
        shares = (self.polarization[:, None] * directions[:, :, None]).sum(axis=-1)
        if len(shares) == 1:
            return product(self.samples, shares[0].T + 0j)
        return (self.samples[:, None, :] * array_module(self).asarray(shares + 0j)).sum(axis=-1)

    def on_grid(self) -> Values:
        """(2, rows, columns): the values of a planar scan, along the two axes of its grid."""
        if self.grid is None:
            raise InputError(NO_GRID)
        return array_module(self).take(self.along(self.grid.axes[None]).T, self.grid.order, axis=1)

    def rows(self) -> list[tuple[str, str]]:
        """The samples, frequencies, channels and probe, as text."""
        megahertz, grid = np.asarray(self.frequencies) / 1e6, self.grid
        band = " to ".join(f"{mhz:g}" for mhz in sorted({megahertz.min(), megahertz.max()}))
        places = f"{len(self.positions):,}"
        if grid is not None:
            places = "{} × {}, in steps of {:.4g} × {:.4g} mm, {:z.4g} mm from the aperture".format(
                *grid.order.shape,
                *(1e3 * step for step in grid.steps),
                round(1e3 * self.distance, 6),
            )
        return [
            ("Samples", places),
            ("Frequencies", f"{len(megahertz)}: {band} MHz"),
            ("Channels", f"{self.values.shape[2]}, with{'out' * (not self.has_phase)} phase"),
            ("Probe", "ideal" if self.probe is None else type(self.probe).__name__),
        ]

    def _repr_html_(self) -> str:
        return html_table(self.rows(), caption="Near-field scan")


def ready(scan: Scan, frequency: float | None, *, phase: bool = True) -> Scan:
    """The scan at one frequency, once it is sure that a transform can use it."""
    if not isinstance(scan, Scan):
        raise InputError("give a Scan, such as ja.io.read_scan returns")
    scan = scan.select(frequency)
    if phase and not scan.has_phase:
        raise InputError(
            "the scan has amplitudes alone; find the phase from two or more planes, "
            "with retrieve_phase or `jaxant scan phaseless`"
        )
    if (values := known(scan.values)) is not None and not values.any():
        raise InputError("every value of the scan is 0")
    check_probe(scan.probe, scan.frequency)
    return scan
