"""What elements, apertures and arrays share: fields, power, directivity and a sampled pattern.

D(u) = 4π |E(u)|² / ∮ |E|² dΩ. Balanis, Antenna Theory, chapter 2.
"""

import abc
import warnings
from typing import TYPE_CHECKING, Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Complex, Float

from jaxant._errors import InputError, ModelWarning
from jaxant.antenna._arrays._coupling import NO_PORTS
from jaxant.antenna._arrays._sphere_rule import sphere_rule
from jaxant.antenna._arrays._values import operands
from jaxant.antenna._patterns._angles import whole_sphere
from jaxant.antenna._patterns._grid import Grid
from jaxant.antenna._patterns._pattern import Pattern
from jaxant.antenna._patterns._rotations import spherical_axes
from jaxant.antenna._ports._port_state import PortState
from jaxant.core import SPEED_OF_LIGHT, direction
from jaxant.core._internal import (
    abs_squared,
    as_real,
    known,
    power_to_db,
    require_finite,
    require_positive,
    safe_norm,
)

if TYPE_CHECKING:
    from jaxant.antenna._arrays._array import AntennaArray

Directions = Float[Array, "*batch 3"]
Field = Complex[Array, "*batch components"]
Hertz = Float[Array, ""]

_STEPS_DEG = (1.0, 0.5, 0.25, 0.2, 0.1)


def real_times(factor: Array, field: Array) -> Array:
    """A real factor times a complex field, in a form that strict type promotion allows."""
    return factor.astype(field.dtype) * field


def spherical_parts(field: Field, theta_deg: Array, phi_deg: Array) -> Complex[Array, "*batch _"]:
    """The θ and φ components of a Cartesian field, whose leading axes the angles fit."""
    if field.shape[-1] == 1:
        return field
    units = map(as_real, spherical_axes(theta_deg, phi_deg)[1:])
    parts = [real_times(jnp.broadcast_to(unit, field.shape), field).sum(-1) for unit in units]
    return jnp.stack(parts, axis=-1)


@eqx.filter_jit
def _far_field(element: "Element", theta_deg: Array, phi_deg: Array, frequency: Hertz) -> Field:
    theta, phi = jnp.broadcast_arrays(theta_deg, phi_deg)
    return spherical_parts(element.field(direction(theta, phi), frequency), theta, phi)


@jax.jit
def _power(field: Field) -> Array:
    return abs_squared(field).sum(axis=-1)


@jax.jit
def _weighted_sum(values: Array, weights: Array) -> Array:
    return jnp.sum(values * weights)


class ModelFault(str):
    """A doubt so serious that no design is said to meet its limits while it stands."""

    __slots__ = ()


class Element(eqx.Module):
    """A radiator. Subclass it with a `field` method to use a model of your own in an array.

    Each `frequency` is in Hz. An `AntennaArray`, which is an element too, has its own by default.
    """

    @abc.abstractmethod
    def field(self, directions: Directions, frequency: Hertz) -> Field:
        """The far field toward unit vectors in the element's own frame.

        The last axis holds the x, y and z components, or one number if the model has no
        polarization. Fields without polarization add as scalars however the elements are turned.
        """

    def field_at(self, offsets: Float[Array, "*batch 3"], frequency: Hertz) -> Field:
        """The field at points in metres, over exp(−jkr)/r. By default it is the far field."""
        return self.field(offsets / safe_norm(offsets)[..., None], frequency)

    def spans(self, frequency: float) -> np.ndarray:
        """The sides, in metres, of a box as directive as this source. They size sampling grids."""
        return np.zeros(3)

    def band(self) -> tuple[float, float]:
        """The lowest and highest frequency at which the model is known."""
        return 0.0, np.inf

    def doubts(self, frequency: float) -> list[str]:
        """In words, where the model is outside its range. Each is given as a `ModelWarning`."""
        return []

    @property
    def _is_opaque(self) -> bool:
        """Whether `field` is a user's code, which may build models that `doubts` cannot see."""
        return not type(self).__module__.startswith("jaxant.")

    def port_state(self, frequency: ArrayLike | None = None) -> PortState:
        """The waves at the ports, with the active VSWR. Most models have no ports, and refuse."""
        raise InputError(NO_PORTS)

    def solved_at(self, frequency: ArrayLike) -> "Element":
        """An element with this one's field and ports at one frequency, and its costly work done."""
        return self

    def as_array(self) -> "AntennaArray":
        """The antenna as an `AntennaArray`, for a model that has one. Most refuse."""
        raise InputError(
            f"only an AntennaArray or a WireAntenna has an excitation, and a {type(self).__name__} "
            "has none; to fit or design it, use fit_model or synthesize_model"
        )

    def frequency_or(self, frequency: ArrayLike | None) -> Any:
        """The frequency given, once checked, or else this antenna's own."""
        frequency = getattr(self, "frequency", None) if frequency is None else frequency
        if frequency is None:
            raise InputError(f"a {type(self).__name__} has no frequency of its own; give one in Hz")
        require_positive(frequency=frequency)
        (low, high), value = self.band(), known(frequency)
        if value is not None and ((value < low) | (value > high)).any():
            raise InputError(
                f"the antenna is known only from {low / 1e6:.5g} to {high / 1e6:.5g} MHz"
            )
        ends = () if value is None else {float(value.min()), float(value.max())}
        for doubt in {doubt for hertz in ends for doubt in self.doubts(hertz)}:
            warnings.warn(doubt, ModelWarning, stacklevel=3)
        return frequency

    def far_field(
        self, theta_deg: ArrayLike, phi_deg: ArrayLike, frequency: ArrayLike | None = None
    ) -> Field:
        """Eθ and Eφ on the last axis, or one number without polarization. The angles broadcast."""
        require_finite(theta_deg=theta_deg, phi_deg=phi_deg)
        hertz = as_real(self.frequency_or(frequency))
        if hertz.ndim:
            raise InputError("frequency must be one number; use jax.vmap for several")
        return _far_field(self, as_real(theta_deg), as_real(phi_deg), hertz)

    def power(
        self, theta_deg: ArrayLike, phi_deg: ArrayLike, frequency: ArrayLike | None = None
    ) -> Float[Array, "*batch"]:
        """|E|² in the far field, of both polarizations together."""
        return _power(self.far_field(theta_deg, phi_deg, frequency))

    def spans_wavelengths(self, frequency: ArrayLike | None = None) -> np.ndarray:
        """`spans` in wavelengths. The geometry needs values; the excitation may be traced."""

        def value_or_nan(leaf: Any) -> np.ndarray:
            value = known(leaf)
            return np.full(leaf.shape, np.nan) if value is None else value

        leaves = eqx.filter((self, self.frequency_or(frequency)), eqx.is_array_like)
        element, hertz = jax.tree.map(value_or_nan, leaves)
        spans = eqx.combine(element, self).spans(float(hertz)) * float(hertz) / SPEED_OF_LIGHT
        if np.isnan(spans).any():
            raise InputError(
                "under jit or vmap the antenna's size is unknown; keep its geometry and frequency "
                "out of the traced arguments, or give size_wavelengths"
            )
        return spans

    def mean_power(
        self, frequency: ArrayLike | None = None, *, size_wavelengths: float | None = None
    ) -> Float[Array, ""]:
        """The mean of `power` over the sphere, by a Gauss rule that is sized to the antenna.

        Where `jit` or `vmap` traces the geometry, give `size_wavelengths`: the largest
        dimension that the antenna will reach.
        """
        if size_wavelengths is None:
            spans = self.spans_wavelengths(frequency)
        else:
            require_positive(size_wavelengths=size_wavelengths)
            spans = np.array([size_wavelengths, size_wavelengths, 0.0])
        theta, phi, weights = sphere_rule(spans)
        mean = _weighted_sum(self.power(theta, phi, frequency), as_real(weights))
        if known(mean) == 0:
            raise InputError("the antenna radiates nothing; excite at least one element")
        return mean

    def directivity_dbi(
        self,
        theta_deg: ArrayLike = 0.0,
        phi_deg: ArrayLike = 0.0,
        frequency: ArrayLike | None = None,
        *,
        size_wavelengths: float | None = None,
    ) -> Float[Array, "*batch"]:
        """The directivity toward these directions, by default along +z. See `mean_power`."""
        mean = self.mean_power(frequency, size_wavelengths=size_wavelengths)
        return power_to_db(self.power(theta_deg, phi_deg, frequency) / mean)

    def realized_gain_dbi(
        self,
        theta_deg: ArrayLike = 0.0,
        phi_deg: ArrayLike = 0.0,
        frequency: ArrayLike | None = None,
    ) -> Float[Array, "*batch"]:
        """4π × the radiation intensity over the power that the sources have available."""
        ports = self.port_state(frequency)
        available = ports.available_power(1.0 if ports.is_gain else self.mean_power(frequency))
        return power_to_db(self.power(theta_deg, phi_deg, frequency) / available)

    def pattern(
        self,
        frequency: ArrayLike | None = None,
        *,
        step_deg: float | None = None,
        name: str = "",
        size_wavelengths: float | None = None,
    ) -> Pattern:
        """The whole sphere as a `Pattern` of directivity with phase, at one frequency or a list.

        By default `step_deg` is 1, or less where that gives under six samples to a side lobe.
        `size_wavelengths` is as for `mean_power`.
        """
        frequencies = operands(self.frequency_or(frequency))[1].reshape(-1)
        if step_deg is None:
            size = size_wavelengths or np.linalg.norm(self.spans_wavelengths(frequencies.max()))
            step_deg = _sampling_step_deg(float(size))
        theta, phi = whole_sphere(step_deg)
        grids = []
        for hertz in frequencies:
            _, field, mean = operands(
                self.far_field(theta[:, None], phi, hertz),
                self.mean_power(hertz, size_wavelengths=size_wavelengths),
            )
            names = ("total",) if field.shape[-1] == 1 else ("theta", "phi")
            amplitudes = {part: field[..., i] / mean**0.5 for i, part in enumerate(names)}
            grids.append(Grid(theta, phi, amplitudes, frequency=known(hertz)))
        return Pattern(grids, quantity="directivity", name=name)


def _sampling_step_deg(size_wavelengths: float) -> float:
    wanted = np.degrees(1 / 6) / max(size_wavelengths, 1.0)
    if wanted < _STEPS_DEG[-1] / 2:
        warnings.warn(
            f"steps of {_STEPS_DEG[-1]}° are coarse for an antenna {size_wavelengths:.0f} "
            "wavelengths across; use far_field for its peaks and widths",
            ModelWarning,
            stacklevel=3,
        )
    return next((step for step in _STEPS_DEG if step <= wanted), _STEPS_DEG[-1])
