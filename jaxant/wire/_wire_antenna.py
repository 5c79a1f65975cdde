"""A wire antenna, and its solution from the wires to the ports."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax.sharding import Mesh
from jaxtyping import Array, ArrayLike, Bool, Complex, Float, Int

from jaxant._errors import InputError
from jaxant.antenna import Element, PortState
from jaxant.antenna._internal import as_size, check_choice, operands
from jaxant.core import SPEED_OF_LIGHT
from jaxant.core._internal import (
    as_complex,
    as_mesh,
    as_real,
    html_table,
    known,
    matmul,
    require_positive,
    shard_rows,
)
from jaxant.scatter import FreeSpace, Ground
from jaxant.wire._circuits import (
    AnyLoad,
    Conductivity,
    Insulation,
    Load,
    Port,
    TransmissionLine,
    TwoPort,
)
from jaxant.wire._feed_network import FeedNetwork, feed_network, gap_voltages
from jaxant.wire._filaments import spans_with_image
from jaxant.wire._ground_images import GROUND_METHODS, GroundImages, RadialScreen
from jaxant.wire._junctions import (
    GROUNDED,
    closed_ends,
    find_junctions,
    joined_ends,
    repeated_segments,
    separate_wires,
)
from jaxant.wire._loading import Tables, load_tables, series_impedances
from jaxant.wire._thin_wire_rules import check_ground, check_sizes, thin_wire_doubts
from jaxant.wire._wire_array import WireArray, wire_array
from jaxant.wire._wire_currents import WireCurrents
from jaxant.wire._wire_matrix import WireEquation, discretized
from jaxant.wire._wires import Wires, gathered

_REPEAT_OHMS = 1e4


def _listed(name: str, items: Any, *kinds: type) -> tuple:
    items = tuple(items) if isinstance(items, list | tuple) else (items,)
    if not all(isinstance(item, kinds) for item in items):
        raise InputError(f"{name} must be a list of {' or '.join(k.__name__ for k in kinds)}")
    return items


def _labels(junctions: Any, wires: Wires, ground: Ground | FreeSpace) -> np.ndarray:
    if isinstance(junctions, str):
        check_choice("junctions", junctions, ("none",))
        return separate_wires(wires.tags)
    if junctions is None:
        if (ends := known(wires.ends)) is None:
            raise InputError(
                "under jit or vmap it is unknown which wires touch; give junctions=other.junctions "
                'from an antenna of the same form, or junctions="none"'
            )
        return find_junctions(ends, isinstance(ground, Ground))
    labels = np.asarray(junctions)
    if labels.shape != (wires.count, 2) or labels.min() < GROUNDED or labels.max() >= labels.size:
        raise InputError(f"junctions must come from an antenna of {wires.count} segments")
    return labels


class WireAntenna(Element):
    """Thin wires with their ports, loads, lines and ground, for the method of moments.

    As an `Element` it is solved at each use, and its field is in V/m at 1 m. Where one frequency
    is used many times, use what `solve` returns, which is an `Element` too.

    Args:
        wires: a list from `straight`, `arc`, `helix` and `polyline`.
        frequency: in Hz, which methods use unless they are given another.
        ports: one or more of `Port`.
        loads: of `Load`, `Conductivity` and `Insulation`.
        networks: of `TransmissionLine` and `TwoPort`.
        ground: a `ja.scatter.Ground` at z = 0. By default there is none.
        ground_method: for real ground: "sommerfeld"; the faster "reflection", which needs the
            wires to be some 0.2 wavelengths high; or "mininec", which is metal to the currents and
            soil to the pattern, as for an upright wire over many radials.
        screen: radial wires in real ground, for "reflection".
        extended_kernel: whether the current flows on a tube, for segments under 8 radii long.
        junctions: by default, ends that touch each other or the ground are joined. Under `jit` that
            cannot be seen, so give the `junctions` of an antenna of the same form, or "none".

    >>> import jaxant as ja
    >>> rod = ja.wire.straight([0, 0, -0.24], [0, 0, 0.24], radius=0.001, segments=21)
    >>> currents = ja.wire.WireAntenna([rod], 300e6, ja.wire.Port(1)).solve()
    >>> print(f"{currents.impedance[0]:.0f} ohm, {currents.gain_dbi(90, 0):.1f} dBi")
    75+11j ohm, 2.1 dBi
    """

    wires: Wires
    frequency: Float[Array, ""]
    ports: tuple[Port, ...]
    loads: tuple[AnyLoad, ...]
    networks: tuple[TransmissionLine | TwoPort, ...]
    ground: Ground | FreeSpace
    ground_method: str = eqx.field(static=True)
    screen: RadialScreen | None
    extended_kernel: bool = eqx.field(static=True)
    junctions: tuple[tuple[int, int], ...] = eqx.field(static=True, repr=False)

    def __init__(
        self,
        wires: Wires | Sequence[Wires],
        frequency: ArrayLike,
        ports: Port | Sequence[Port],
        *,
        loads: AnyLoad | Sequence[AnyLoad] = (),
        networks: TransmissionLine | TwoPort | Sequence[TransmissionLine | TwoPort] = (),
        ground: Ground | FreeSpace | None = None,
        ground_method: str = "sommerfeld",
        screen: RadialScreen | None = None,
        extended_kernel: bool = False,
        junctions: Any = None,
    ) -> None:
        require_positive(frequency=frequency)
        check_choice("ground_method", ground_method, GROUND_METHODS)
        self.wires, self.frequency = gathered(wires), as_size(frequency)
        if self.frequency.ndim:
            raise InputError("frequency must be one number; give a list to solve() for a sweep")
        self.ports = _listed("ports", ports, Port)
        if not self.ports:
            raise InputError("the antenna has no port; give one, such as ja.wire.Port(1)")
        self.loads = _listed("loads", loads, Load, Conductivity, Insulation)
        self.networks = _listed("networks", networks, TransmissionLine, TwoPort)
        self.ground = FreeSpace() if ground is None else ground
        self.ground_method, self.screen = ground_method, screen
        self.extended_kernel = extended_kernel
        check_ground(self.wires, self.ground, ground_method, screen is not None)
        self.junctions = tuple(map(tuple, _labels(junctions, self.wires, self.ground).tolist()))  # pyright: ignore[reportAttributeAccessIssue]
        self._circuit()

    def _circuit(self) -> tuple[Tables, FeedNetwork]:
        wires, network = self.wires, feed_network(self.wires, self.ports, self.networks)
        # A repeated segment repeats an equation. Any load in it leaves all current to the first.
        repeats = np.flatnonzero(repeated_segments(np.array(self.junctions))).tolist()
        if len(fed := np.intersect1d(repeats, network.gaps)):
            raise InputError(f"segment {wires.place(fed[0])} is fed, but repeats an earlier one")
        loads = [*self.loads, *(Load((0, index + 1), _REPEAT_OHMS) for index in repeats)]
        return load_tables(wires, loads), network

    def replace(self, **fields: Any) -> "WireAntenna":
        """The antenna with other values for some of its constructor's arguments.

        With other wires or another ground the junctions are found again, if the wires have values.
        """
        wires = gathered(fields.get("wires", self.wires))
        if fields.keys() & {"wires", "ground"} and known(wires.ends) is not None:
            fields = {"junctions": None} | fields
        return dataclasses.replace(self, **fields)

    def solve(
        self, frequency: ArrayLike | None = None, *, devices: Mesh | int | None = None
    ) -> WireCurrents:
        """The currents at one frequency in Hz, or at each of a list.

        `devices`, a count or a JAX mesh, share the frequencies of a list.
        """
        hertz = as_size(self.frequency_or(frequency))
        if hertz.ndim > 1 or not hertz.size:
            raise InputError(f"frequency must be one number or a list, not of shape {hertz.shape}")
        by_current = np.array([port.current is not None for port in self.ports])
        sources = operands([p.voltage if p.current is None else p.current for p in self.ports])[1]
        impedances = operands([port.impedance for port in self.ports])[1]
        problem = _WireProblem(
            self.wires.ends,
            self.wires.radii,
            np.array(self.junctions),
            *self._circuit(),
            as_complex(sources),
            by_current if by_current.any() else None,
            as_real(impedances),
            self.ground,
            self.screen,
            self.ground_method,
            self.extended_kernel,
        )
        return shard_rows(_sweep, hertz, problem, mesh=as_mesh(devices) if hertz.ndim else None)

    def field(self, directions: Float[Array, "*batch 3"], frequency: Array) -> Array:
        return self.solve(frequency).field(directions, frequency)

    def field_at(self, offsets: Float[Array, "*batch 3"], frequency: Array) -> Array:
        return self.solve(frequency).field_at(offsets, frequency)

    def spans(self, frequency: float) -> np.ndarray:
        return spans_with_image(self.wires.ends, self.ground)

    def doubts(self, frequency: float) -> list[str]:
        ends, radii = known(self.wires.ends), known(self.wires.radii)
        if ends is None or radii is None or np.isnan(ends).any() or np.isnan(radii).any():
            return []
        labels = np.array(self.junctions)
        wires = Wires(closed_ends(ends, labels), radii, self.wires.tags)
        check_sizes(wires, labels, frequency)
        return thin_wire_doubts(self, wires, SPEED_OF_LIGHT / frequency)

    def port_state(self, frequency: ArrayLike | None = None) -> PortState:
        return self.solve(frequency).port_state()

    def solved_at(self, frequency: ArrayLike) -> WireCurrents:
        return self.solve(frequency)

    def as_array(self, moves_with: Mapping[int, int] | None = None) -> WireArray:
        """The antenna as an `AntennaArray` of its ports, which can be steered, tapered and moved.

        A port takes with it the wires that junctions and networks join to it. Other wires stay,
        unless `moves_with` gives their tag a port, counted from 0.
        """
        return wire_array(self, moves_with or {})

    def _repr_html_(self) -> str:
        spans = np.ptp(np.asarray(self.wires.ends), axis=(0, 1))
        rows = [
            ("Segments", self.wires.count),
            ("Frequency", f"{float(self.frequency) / 1e6:.6g} MHz"),
            ("Size", f"{' × '.join(f'{span:.3g}' for span in spans)} m"),
            ("Ports", len(self.ports)),
            ("Loads and networks", len(self.loads) + len(self.networks)),
            ("Ground", "none" if isinstance(self.ground, FreeSpace) else "at z = 0"),
        ]
        return html_table(rows, caption="Wire antenna")


class _WireProblem(eqx.Module):
    """An antenna as plain arrays, so that all antennas of one size share a compiled program."""

    ends: Float[Array, "n 2 3"]
    radii: Float[Array, " n"]
    labels: Int[Any, "n 2"]
    loads: Tables
    network: FeedNetwork
    sources: Complex[Array, " ports"]
    by_current: Bool[Any, " ports"] | None
    line_impedances: Float[Array, " ports"]
    ground: Ground | FreeSpace
    screen: RadialScreen | None
    ground_method: str = eqx.field(static=True)
    extended: bool = eqx.field(static=True)

    def _port_voltages(self, admittance: Complex[Array, "ports ports"]) -> Complex[Array, " ports"]:
        if self.by_current is None:
            return self.sources
        rows = jnp.where(self.by_current[:, None], admittance, jnp.eye(len(admittance)))
        return jnp.linalg.solve(rows, self.sources)

    def solve(self, frequency: Float[Array, ""]) -> WireCurrents:
        wavelength, gaps, ports = SPEED_OF_LIGHT / frequency, self.network.gaps, len(self.sources)
        ends, k = joined_ends(self.ends, self.labels), 2 * np.pi / wavelength
        segments, basis = discretized(ends, self.radii, self.labels, k)
        loads = series_impedances(self.loads, 2 * segments.half_lengths / k, self.radii, frequency)
        images = None
        if isinstance(self.ground, Ground):
            images = GroundImages(
                segments, self.ground, self.ground_method, self.screen, wavelength
            )
        one_volt = (jnp.arange(len(loads))[:, None] == gaps[None]).astype(loads.dtype)
        of_gaps = WireEquation(segments, basis, loads, images, self.extended).currents(one_volt)
        voltages, admittance = gap_voltages(self.network, of_gaps[gaps, 0], ports, k)
        coefficients = matmul(of_gaps, voltages[None])
        centres = coefficients[:, 0]
        in_networks = admittance - matmul(voltages.conj().T, centres[gaps])
        loss = in_networks + matmul(centres.conj().T, loads.real[:, None] * centres)
        places = ends.mean(axis=1)[gaps[:ports]]
        drive = self._port_voltages(admittance), self.line_impedances
        return WireCurrents(
            frequency, ends, places, coefficients, admittance, loss, *drive, self.ground
        )


@jax.jit
def _sweep(frequency: Array, problem: _WireProblem) -> WireCurrents:
    return (
        jax.lax.map(problem.solve, frequency) if jnp.ndim(frequency) else problem.solve(frequency)
    )
