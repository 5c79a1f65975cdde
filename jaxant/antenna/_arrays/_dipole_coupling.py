"""Mutual impedances of thin parallel dipoles with sinusoidal currents, by the induced EMF.

For half-lengths h, and referred to the peaks of the currents,

    Z_mn = jη/4π ∫ sin k(h_m − |z|) [g(h_n) + g(−h_n) − 2 cos(k h_n) g(0)] dz,

along wire m, where g(s) = exp(−jkR)/R and R is the distance from the point s of wire n. A self
impedance takes R from the wire's axis to its surface. Carter, Proc. IRE 20 (1932); Balanis,
Antenna Theory, chapter 8.
"""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Complex, Float

from jaxant._errors import InputError
from jaxant.antenna._arrays._coupling import Coupling, Matrix, coupling_from_impedance
from jaxant.antenna._arrays._elements import AXES, Dipole
from jaxant.antenna._arrays._radiator import real_times
from jaxant.antenna._arrays._values import (
    check_choice,
    check_count,
    check_positions,
    operands,
    product,
)
from jaxant.antenna._patterns._rotations import euler_rotation
from jaxant.antenna._ports._port_state import PortState
from jaxant.core import FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT
from jaxant.core._internal import (
    as_complex,
    as_real,
    gauss_rule,
    is_traced,
    known,
    phasor,
    require_finite,
    require_positive,
    safe_divide,
)

MAX_COUPLED = 8192
# In wavelengths. The sinusoid fails for wires that are thicker, or near a full wave long.
_THINNEST, _THICKEST, _LONGEST, _LEAST_GAP = 1e-6, 0.01, 0.7, 0.01
_HALF_WAVE_TOLERANCE = 0.01


@jax.jit
def _induced_emf(
    along: Float[Array, "n n"], across_squared: Float[Array, "n n"], half: Float[Array, " n"]
) -> Matrix:
    """Z_mn, from offsets along the wires and across them. All lengths are in wavelengths."""
    across = jnp.sqrt(across_squared)

    def add(total: Array, node: Array) -> tuple[Array, None]:
        source, side, share, weight = node
        # With z − s = ρ sinh t, dz/R is dt, and the peak of 1/R is gone.
        centre = along - source * half[None, :]
        first, last = (jnp.arcsinh((centre + z) / across) for z in (0.0, side * half[:, None]))
        t = first + share * (last - first)
        current = jnp.sin(2 * np.pi * (half[:, None] - side * (across * jnp.sinh(t) - centre)))
        strength = jnp.where(source == 0, -2 * jnp.cos(2 * np.pi * half[None, :]), 1.0)
        size = weight * side * (last - first) * strength * current
        return total + real_times(size, phasor(across * jnp.cosh(t))), None

    rule = np.transpose(gauss_rule(28))
    nodes = [(source, side, *node) for source in (-1, 0, 1) for side in (-1, 1) for node in rule]
    total, _ = jax.lax.scan(jax.checkpoint(add), as_complex(jnp.zeros_like(along)), as_real(nodes))  # pyright: ignore[reportPrivateImportUsage]
    return 1j * FREE_SPACE_IMPEDANCE / (4 * np.pi) * (total + total.T) / 2


def _offsets(places: Any, axis: str, half: Any) -> tuple[Any, Any]:
    """Between each pair of wires, the offset along them and its square across them."""
    count = check_count("the number of coupled elements", len(places), MAX_COUPLED)
    offsets = [row[:, None] - row[None] for row in places.T]
    along = offsets.pop("xyz".index(axis))
    across_squared = offsets[0] ** 2 + offsets[1] ** 2
    overlap = abs(along) < half[:, None] + half[None, :] - 1e-4
    touching = known((across_squared < _LEAST_GAP**2) & overlap & ~np.eye(count, dtype=bool))
    if touching is not None and touching.any():
        first, second = np.argwhere(touching)[0]
        raise InputError(f"dipoles {first} and {second} touch; move them apart, or check the axis")
    return along, across_squared


def _impedances(places: Any, axis: str, half: Any, radius: Any) -> Matrix:
    xp, places, half, radius = operands(places, half, radius)
    along, across_squared = _offsets(places, axis, half)
    across_squared = across_squared + _THINNEST**2 + xp.diag(radius**2 + xp.zeros_like(half))
    return _induced_emf(as_real(along), as_real(across_squared), as_real(half))


def dipole_impedances(positions: ArrayLike, frequency: ArrayLike, axis: str = "z") -> Matrix:
    """The impedance matrix, in ohms, of thin parallel half-wave dipoles, by the induced EMF.

    For dipoles of other lengths, use `DipoleCoupling`.

    >>> impedance = dipole_impedances([[0, 0, 0], [0.5, 0, 0]], 299_792_458)
    >>> print(f"{complex(impedance[0, 1]):.1f}")
    -12.5-29.9j
    """
    check_choice("axis", axis, AXES)
    require_finite(positions=positions)
    require_positive(frequency=frequency)
    _, metres, hertz = operands(positions, frequency)
    check_positions(metres)
    return _impedances(metres * (hertz / SPEED_OF_LIGHT), axis, np.full(len(metres), 0.25), 0.0)


def _are_parallel_dipoles(array: Any) -> bool:
    return isinstance(array.members[0], Dipole) and np.ndim(array.orientations_deg) < 2


def _wires(array: Any, frequency: Any) -> tuple[Any, str, Any]:
    """The centres in the dipoles' own frame, their axis, and their half-lengths, in wavelengths."""
    lengths = [member.length_wavelengths(frequency) for member in array.members]
    xp, places, hertz, *lengths = operands(array.positions, frequency, *lengths)
    if array.orientations_deg is not None:
        places = product(*operands(places, euler_rotation(*array.orientations_deg))[1:])
    half = xp.broadcast_to(xp.stack(lengths) / 2, (array.count,))
    return places * (hertz / SPEED_OF_LIGHT), array.members[0].axis, half


def _are_half_wave(half: np.ndarray) -> bool:
    return bool(np.abs(2 * half - 0.5).max() <= _HALF_WAVE_TOLERANCE)


class DipoleCoupling(Coupling):
    """The coupling of an array of parallel `Dipole`s of any lengths, by the induced EMF.

    Args:
        source_impedance: in ohms, at the middle of each dipole: one for all, or one each. A
            parasitic element has 0, and a current of 0 in the array.
        radius: of the wires, in metres: one for all, or one each. It sets their reactance, and may
            be left out only for half-wave dipoles.

    >>> import jaxant as ja
    >>> wires = [ja.antenna.Dipole("z", length) for length in (0.5, 0.47, 0.44)]
    >>> yagi = ja.antenna.linear_array(
    ...     3, 0.2, 299_792_458, currents=[0, 1, 0], element=wires,
    ...     coupling=DipoleCoupling([0, 50, 0], radius=0.001),
    ... )
    >>> print(f"{yagi.directivity_dbi(90, 0):.0f} dBi")
    8 dBi
    """

    source_impedance: Complex[Array, "*n"]
    radius: Float[Array, "*n"] | None

    def __init__(self, source_impedance: ArrayLike = 50.0, radius: ArrayLike | None = None) -> None:
        require_finite(source_impedance=source_impedance)
        if radius is not None:
            require_positive(radius=radius)
        self.source_impedance = as_complex(source_impedance)
        self.radius = None if radius is None else as_real(radius)

    def check(self, array: Any) -> None:
        if not _are_parallel_dipoles(array):
            raise InputError("DipoleCoupling needs Dipole elements that all have one orientation")
        if any(leaf.shape not in ((), (array.count,)) for leaf in jax.tree.leaves(self)):
            raise InputError(f"give one source_impedance and radius, or {array.count} of each")
        if not is_traced(array.positions, array.frequency, array.element):
            _offsets(*_wires(array, array.frequency))

    def doubts(self, array: Any, frequency: float) -> list[str]:
        lengths = [known(member.length_wavelengths(frequency)) for member in array.members]
        if any(length is None for length in lengths):
            return []
        half, radius = np.array(lengths) / 2, None if self.radius is None else known(self.radius)
        if self.radius is None and not _are_half_wave(half):
            raise InputError(
                "the reactance of a dipole that is not half a wave long depends on its thickness; "
                "give the array coupling=DipoleCoupling(source_impedance, radius)"
            )
        thick = radius is not None and radius.max() * frequency / SPEED_OF_LIGHT > _THICKEST
        doubt = (
            f"DipoleCoupling is unreliable for wires over {_LONGEST} wavelengths long or over "
            f"{_THICKEST} wavelengths in radius; check the result with a wire solver"
        )
        return [doubt] if thick or 2 * half.max() > _LONGEST else []

    def selected(self, keep: np.ndarray) -> "DipoleCoupling":
        return jax.tree.map(lambda leaf: leaf[keep] if leaf.ndim else leaf, self)

    def _at_peaks(self, array: Any, frequency: Any) -> tuple[Any, ...]:
        """The impedances for the currents' peaks, and each terminal current over its peak."""
        places, axis, half = _wires(array, frequency)
        radius = 0.0 if self.radius is None else self.radius * (frequency / SPEED_OF_LIGHT)
        xp, *values = operands(_impedances(places, axis, half, radius), self.source_impedance, half)
        return *values[:2], xp.sin(2 * np.pi * values[2]) + 0j

    def impedances(self, array: Any, frequency: ArrayLike | None = None) -> Matrix:
        """The impedance matrix at the dipoles' terminals, in ohms, without the sources."""
        impedance, _, terminal = self._at_peaks(array, array.frequency_or(frequency))
        return as_complex(impedance / (terminal[:, None] * terminal[None, :]))

    def matrix(self, array: Any, frequency: Any) -> Matrix:
        impedance, source, terminal = self._at_peaks(array, frequency)
        return coupling_from_impedance(impedance, source * terminal**2)

    def port_state(self, array: Any, frequency: Any) -> PortState:
        impedance, source, terminal = self._at_peaks(array, frequency)
        drive = array.drive(frequency)
        ohms, fed = known(self.source_impedance), known(drive)
        if ohms is not None and fed is not None and ((np.real(ohms) <= 0) & (fed != 0)).any():
            raise InputError("an excited dipole needs a source_impedance with a resistance above 0")
        xp, impedance, source, terminal, drive = operands(impedance, source, terminal, drive)
        loaded = impedance + xp.diag(source * terminal**2)
        root = terminal * xp.sqrt(source.real + 0j)
        scattering = xp.diag(xp.ones_like(root)) - 2 * root[:, None] * xp.linalg.solve(
            loaded, xp.diag(root)
        )
        # A source has |V|²/8R available, and the field of a current I radiates η|I E|²/2π.
        volts = drive * xp.diagonal(loaded) * (np.pi / (4 * FREE_SPACE_IMPEDANCE)) ** 0.5
        return PortState(scattering, safe_divide(volts, root))


def coupling_behind(array: Any) -> DipoleCoupling | None:
    """The model that gives an array's coupling matrix, if that came from `dipole_impedances`.

    Row m of the matrix's inverse is Z_mn / (Z_mm + source m) off the diagonal, and 1 on it.
    """
    given = array.positions, array.frequency, array.element, array.orientations_deg, array.coupling
    if is_traced(given) or not _are_parallel_dipoles(array) or array.count < 2:
        return None
    with jax.ensure_compile_time_eval():
        try:
            places, axis, _ = _wires(array, array.frequency)
            inverse = np.linalg.inv(np.asarray(array.coupling, complex))
            impedance = np.asarray(dipole_impedances(places, SPEED_OF_LIGHT, axis), complex)
        except (InputError, np.linalg.LinAlgError):
            return None
        mutual, identity = impedance - np.diag(impedance.diagonal()), np.eye(array.count)
        admittance = np.sum(mutual.conj() * inverse, axis=1) / np.sum(abs(mutual) ** 2, axis=1)
        coupled = admittance[:, None] * mutual
        if not np.abs(inverse - identity - coupled).max() < 1e-3 * np.abs(coupled).max():
            return None
        return DipoleCoupling(1 / admittance - impedance.diagonal())


def check_dipole_lengths(array: Any) -> None:
    """Refuse the coupling matrix of half-wave dipoles on dipoles of other lengths."""
    if is_traced(array.element, array.frequency) or not _are_parallel_dipoles(array):
        return
    lengths = [member.length_wavelengths(array.frequency) for member in array.members]
    if not _are_half_wave(np.array(lengths) / 2) and coupling_behind(array) is not None:
        raise InputError(
            f"dipole_impedances is for half-wave dipoles, and these are {min(lengths):.3g} to "
            f"{max(lengths):.3g} wavelengths long; give coupling=DipoleCoupling(source_impedance, "
            "radius), which takes each dipole's length"
        )
