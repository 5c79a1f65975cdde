"""The solved currents of a wire antenna, and what follows from them at its ports and in space.

With peak voltages V and currents I = Y·V at ports whose lines have the impedance Z₀, the incident
waves are a = (V + Z₀I)/2√Z₀, and S = (1 + √Z₀·Y·√Z₀)⁻¹·(1 − √Z₀·Y·√Z₀). Gain is 4π·r²|E|²/2η₀ over
the accepted power ½Re(V·I*), and realized gain is the same over the incident power ½|a|².
"""

import dataclasses
import warnings
from collections.abc import Callable
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Complex, Float

from jaxant._errors import InputError, ModelWarning
from jaxant.antenna import AntennaArray, Element, Pattern, PortState
from jaxant.antenna._internal import as_size, operands, product
from jaxant.core import FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT, direction
from jaxant.core._internal import (
    abs_squared,
    as_complex,
    as_real,
    html_table,
    known,
    phasor,
    power_to_db,
    require_finite,
    safe_abs,
    safe_norm,
)
from jaxant.scatter import FreeSpace, Ground
from jaxant.wire._filaments import Filaments, current_moments, solved_band, spans_with_image
from jaxant.wire._thin_wire_rules import near_field_doubts

# Gauss points in a segment. Three serve from one segment's length away, and eight from a quarter.
_FAR_ORDER, _NEAR_ORDER = 3, 8


def _times(matrix: Any, vector: Any) -> Any:
    """A matrix times a vector, for each frequency."""
    return (matrix * vector[..., None, :]).sum(axis=-1)


class WireCurrents(Element):
    """What `WireAntenna.solve` gives. It is an `Element` at its frequency, in V/m at 1 m.

    After a sweep every result has a leading axis of frequencies, and `currents[i]` is one of them.

    Attributes:
        frequency: in Hz.
        ends: of the segments, in m.
        port_positions: in m.
        coefficients: c₀, c₁ and c₂ of the current c₀ + c₁·sin ks + c₂·(1 − cos ks) on each
            segment, in A, for 1 V at each port with the others shorted.
        admittance_matrix: Y of the ports, in S.
        loss_matrix: L, in S, such that loads, metal and networks absorb ½Re(V*·L·V).
        voltages: at the ports, in V.
        line_impedances: Z₀ of the ports, in Ω.
    """

    frequency: Float[Array, "*f"]
    ends: Float[Array, "*f n 2 3"]
    port_positions: Float[Array, "*f ports 3"]
    coefficients: Complex[Array, "*f n 3 ports"]
    admittance_matrix: Complex[Array, "*f ports ports"]
    loss_matrix: Complex[Array, "*f ports ports"]
    voltages: Complex[Array, "*f ports"]
    line_impedances: Float[Array, "*f ports"]
    ground: Ground | FreeSpace

    def __getitem__(self, index: int) -> "WireCurrents":
        if not self.frequency.ndim:
            raise InputError("these currents are of one frequency, so they take no index")
        index = range(len(self.frequency))[index]
        return jax.tree.map(lambda leaf: leaf[index], self)

    def _one(self) -> "WireCurrents":
        if self.frequency.ndim:
            raise InputError("these currents are of a sweep; choose one frequency, as currents[0]")
        return self

    def _each(self, function: Callable[["WireCurrents"], Any]) -> Any:
        return jax.lax.map(function, self) if self.frequency.ndim else function(self)

    def _at_ports(self) -> tuple[Any, Any, Any, Any]:
        """The array module, V, I and Z₀."""
        xp, y, v, z0 = operands(self.admittance_matrix, self.voltages, self.line_impedances)
        return xp, v, _times(y, v), z0

    @property
    def segment_currents(self) -> Complex[Array, "*f n"]:
        """At the centre of each segment, in A."""
        return as_complex(_times(*operands(self.coefficients[..., 0, :], self.voltages)[1:]))

    @property
    def port_currents(self) -> Complex[Array, "*f ports"]:
        """Into each port, in A."""
        return as_complex(self._at_ports()[2])

    @property
    def impedance(self) -> Complex[Array, "*f ports"]:
        """V/I at each port, in Ω, while all are driven: the active impedance."""
        _, voltages, currents, _ = self._at_ports()
        return as_complex(voltages / currents)

    @property
    def impedance_matrix(self) -> Complex[Array, "*f ports ports"]:
        """Z of the ports, in Ω."""
        xp, admittance = operands(self.admittance_matrix)
        return as_complex(xp.linalg.inv(admittance))

    @property
    def scattering_matrix(self) -> Complex[Array, "*f ports ports"]:
        """S of the ports, each referred to its own line."""
        xp, admittance, z0 = operands(self.admittance_matrix, self.line_impedances)
        scaled = admittance * xp.sqrt(z0[..., :, None] * z0[..., None, :])
        identity = xp.broadcast_to(xp.eye(z0.shape[-1]), scaled.shape)
        return as_complex(xp.linalg.solve(identity + scaled, identity - scaled))

    @property
    def incident_waves(self) -> Complex[Array, "*f ports"]:
        """The waves a, in √W peak, that give the ports their voltages."""
        xp, voltages, currents, z0 = self._at_ports()
        return as_complex((voltages + z0 * currents) / (2 * xp.sqrt(z0)))

    @property
    def reflection(self) -> Complex[Array, "*f ports"]:
        """The reflection coefficient of each port while all are driven."""
        _, voltages, currents, z0 = self._at_ports()
        return as_complex((voltages - z0 * currents) / (voltages + z0 * currents))

    @property
    def vswr(self) -> Float[Array, "*f ports"]:
        """Of `reflection`. It is infinite at a port that gives back more than it gets."""
        size = safe_abs(self.reflection)
        return jnp.where(size < 1, (1 + size) / jnp.where(size < 1, 1 - size, 1.0), np.inf)

    @property
    def input_power(self) -> Float[Array, "*f"]:
        """What the ports accept together, in W."""
        _, voltages, currents, _ = self._at_ports()
        return as_real((voltages.conj() * currents).real.sum(axis=-1) / 2)

    @property
    def efficiency(self) -> Float[Array, "*f"]:
        """The share of `input_power` that loads, metal and networks leave. Soil does not count."""
        _, loss, voltages, power = operands(self.loss_matrix, self.voltages, self.input_power)
        return as_real(1 - (voltages.conj() * _times(loss, voltages)).real.sum(axis=-1) / 2 / power)

    def driven(self, voltages: Any = None, *, waves: Any = None) -> "WireCurrents":
        """The currents for other voltages at the ports, in V, or for incident waves, in √W peak."""
        if (voltages is None) == (waves is None):
            raise InputError("give either voltages or waves")
        require_finite(excitation=voltages if waves is None else waves)
        xp, given, z0 = operands(voltages if waves is None else waves, self.line_impedances)
        if given.shape not in (z0.shape, z0.shape[-1:]):
            raise InputError(f"give one value for each of {z0.shape[-1]} ports, not {given.shape}")
        given = xp.broadcast_to(given, z0.shape)
        if waves is not None:
            given = xp.sqrt(z0) * (given + _times(operands(self.scattering_matrix)[1], given))
        return dataclasses.replace(self, voltages=as_complex(given))

    def _filaments(self, order: int = _FAR_ORDER, origin: Any = (0.0, 0.0, 0.0)) -> Filaments:
        return _filaments(self._one(), order, as_real(origin))

    def field(self, directions: Float[Array, "*batch 3"], frequency: Array) -> Array:
        return self._filaments().field(directions, frequency)

    def field_at(self, offsets: Float[Array, "*batch 3"], frequency: Array) -> Array:
        return self._filaments().field_at(offsets, frequency)

    def spans(self, frequency: float) -> np.ndarray:
        return spans_with_image(self.ends, self.ground)

    def band(self) -> tuple[float, float]:
        return solved_band(self.frequency)

    def gain_dbi(
        self, theta_deg: ArrayLike, phi_deg: ArrayLike, *, realized: bool = False
    ) -> Float[Array, "..."]:
        """The gain of both polarizations together. If `realized`, less the loss by mismatch."""
        require_finite(theta_deg=theta_deg, phi_deg=phi_deg)
        return _gain_dbi(self, as_real(theta_deg), as_real(phi_deg), realized)

    def _isotropic(self, realized: bool) -> Array:
        """r²|E|² of an isotropic antenna with the same power."""
        power = abs_squared(self.incident_waves).sum(axis=-1) / 2 if realized else self.input_power
        return FREE_SPACE_IMPEDANCE * power / (2 * np.pi)

    def average_gain(self, *, size_wavelengths: float | None = None) -> Float[Array, ""]:
        """The radiated power over `input_power`, by integration over the sphere.

        In free space or over metal it should equal `efficiency`, which tests the model.
        """
        return self._one().mean_power(size_wavelengths=size_wavelengths) / self._isotropic(False)

    def gain_pattern(
        self, *, realized: bool = False, step_deg: float | None = None, name: str = ""
    ) -> Pattern:
        """The whole sphere as a `Pattern` of gain with phase, with a grid for each frequency."""
        grids = []
        for one in list(self) if self.frequency.ndim else [self]:  # pyright: ignore[reportArgumentType]
            share_db = power_to_db(one.mean_power() / one._isotropic(realized))
            grids += one.pattern(step_deg=step_deg).scaled(share_db, "gain").grids
        return Pattern(grids, quantity="gain", name=name)

    def embedded(self, port: int) -> "WireCurrents":
        """The currents for a unit wave into one port, counted from 0, with the rest matched."""
        count = self.voltages.shape[-1]
        if not 0 <= port < count:
            raise InputError(f"ports count from 0 to {count - 1}, and not to {port}")
        return self.driven(waves=np.eye(count)[port])

    def array(self) -> AntennaArray:
        """The ports as an `AntennaArray` of embedded elements, which has the same fields.

        Its excitation is the incident waves, so `scattering_matrix` gives its active reflection.
        """
        places = self._one().port_positions
        elements = [self.embedded(i)._filaments(origin=place) for i, place in enumerate(places)]
        return AntennaArray(places, self.frequency, self.incident_waves, elements)

    def port_state(self, frequency: ArrayLike | None = None) -> PortState:
        self._one().frequency_or(frequency)
        scale = (FREE_SPACE_IMPEDANCE / (4 * np.pi)) ** 0.5
        return PortState(self.scattering_matrix, self.incident_waves * scale)

    def _near_fields(self, points: ArrayLike) -> Array:
        require_finite(points=points)
        places = as_size(points)
        if places.shape[-1:] != (3,):
            raise InputError(f"points must have shape (..., 3), not {places.shape}")
        for doubt in near_field_doubts(known(self.ends), known(places), self.ground):
            warnings.warn(doubt, ModelWarning, stacklevel=3)
        return _near_fields(self, places)

    def electric_field(self, points: ArrayLike) -> Complex[Array, "... 3"]:
        """E in V/m at points (..., 3) in m, with the reactive terms."""
        return self._near_fields(points)[..., 0, :]

    def magnetic_field(self, points: ArrayLike) -> Complex[Array, "... 3"]:
        """H in A/m at points (..., 3) in m, with the reactive terms."""
        return self._near_fields(points)[..., 1, :] / FREE_SPACE_IMPEDANCE

    def _repr_html_(self) -> str:
        impedances = np.asarray(self.impedance).reshape(self.frequency.size, -1)
        ratios = np.asarray(self.vswr).reshape(impedances.shape)
        rows = [
            (f"{hertz / 1e6:.6g}", port, f"{z.real:.2f} {z.imag:+.2f}j", f"{vswr:.2f}")
            for i, hertz in enumerate(np.ravel(self.frequency))
            for port, (z, vswr) in enumerate(zip(impedances[i], ratios[i], strict=True), 1)
        ]
        return html_table(rows, header=("MHz", "Port", "Impedance (Ω)", "VSWR"), caption="Ports")


@eqx.filter_jit
def _filaments(currents: WireCurrents, order: int, origin: Array) -> Filaments:
    coefficients = product(currents.coefficients, currents.voltages)
    moments = current_moments(currents.ends, coefficients, currents.frequency, order)
    return Filaments(*moments, currents.ground, origin, currents.frequency)


@eqx.filter_jit
def _gain_dbi(currents: WireCurrents, theta_deg: Array, phi_deg: Array, realized: bool) -> Array:
    def of_one(one: WireCurrents) -> Array:
        field = one.field(direction(theta_deg, phi_deg), one.frequency)
        return power_to_db(abs_squared(field).sum(axis=-1) / one._isotropic(realized))

    return currents._each(of_one)


@eqx.filter_jit
def _near_fields(currents: WireCurrents, points: Array) -> Array:
    def of_one(one: WireCurrents) -> Array:
        delay = phasor(safe_norm(points) * (one.frequency / SPEED_OF_LIGHT))
        return delay[..., None, None] * one._filaments(_NEAR_ORDER).fields_at(points, one.frequency)

    return currents._each(of_one)
