"""An array's port matrix over frequency, as measured or simulated, and the coupling that it gives.

A port with the waves a and b has the voltage √R (a + b) and the current (a − b)/√R, for a reference
resistance R. Pozar, Microwave Engineering, chapter 4.
"""

import dataclasses
from typing import Any, ClassVar

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Complex, Float

from jaxant._errors import InputError
from jaxant.antenna._arrays._coupling import Coupling, Matrix
from jaxant.antenna._arrays._embedded import are_embedded
from jaxant.antenna._arrays._values import as_size, check_choice, operands
from jaxant.antenna._ports._port_state import PortState
from jaxant.core._internal import (
    as_complex,
    as_real,
    html_table,
    known,
    require_finite,
    require_positive,
)

# A sweep serves this share of its frequency past each end, since files round their frequencies.
_ROUNDING = 1e-4
# Between samples that differ by more than this, a straight line may be wrong by 0.01 or more.
_GREATEST_STEP = 0.2
_MOST_PASSIVE_GAIN = 1.05

States = Complex[np.ndarray, "*frequencies n states"]


def waves_of(voltages: States, currents: States, ohms: np.ndarray) -> tuple[States, States]:
    """The incident and the reflected waves, for each port's reference resistance."""
    root = np.sqrt(ohms)[:, None]
    return (voltages / root + currents * root) / 2, (voltages / root - currents * root) / 2


def scattering_of(incident: States, reflected: States) -> Complex[np.ndarray, "*frequencies n n"]:
    """S from the waves of n or more independent states of the ports."""
    return reflected @ np.linalg.pinv(incident)


class PortNetwork(Coupling):
    """The scattering matrix of n ports at one or more frequencies. `ja.io.read_network` reads one.

    As an array's `coupling`, it makes the array's `currents` the waves that enter the ports, from
    sources of the reference impedance. It is linear between its frequencies, and holds for one
    layout only.

    Args:
        frequencies: rising, in Hz.
        matrices: S at each frequency, with shape (frequencies, n, n).
        reference_ohm: the resistance to which S refers: one for all ports, or one each.
        radiates: "current" where a port's current radiates the element's pattern, as in a dipole,
            or "voltage", as in a slot. Embedded patterns hold the coupling already, and ignore it.
        embedded_waves: column k has the waves that entered the ports while embedded pattern k was
            taken. By default port k alone took a unit wave, and the others were matched.
        is_gain: whether those waves have the scale of the patterns; see `PortState`.

    >>> pair = PortNetwork([1e9], [[[0.0, 0.2], [0.2, 0.0]]])
    >>> print(f"{pair.impedance(1e9)[0, 1].real:.1f} ohms")
    20.8 ohms
    """

    follows_layout: ClassVar[bool] = False

    frequencies: Float[Array, " frequencies"]
    matrices: Complex[Array, "frequencies n n"]
    reference_ohm: Float[Array, " n"]
    embedded_waves: Complex[Array, "frequencies n n"] | None
    radiates: str = eqx.field(static=True)
    is_gain: bool = eqx.field(static=True)

    def __init__(
        self,
        frequencies: Any,
        matrices: Any,
        reference_ohm: ArrayLike = 50.0,
        *,
        radiates: str = "current",
        embedded_waves: Any = None,
        is_gain: bool = False,
    ) -> None:
        check_choice("radiates", radiates, ("current", "voltage"))
        require_finite(frequencies=frequencies, matrices=matrices)
        require_positive(reference_ohm=reference_ohm)
        self.frequencies, self.matrices = as_size(frequencies), as_complex(matrices)
        shape = self.matrices.shape
        if len(shape) != 3 or shape != (*self.frequencies.shape, shape[2], shape[2]) or 0 in shape:
            raise InputError(f"matrices must have shape (frequencies, n, n), not {shape}")
        if (hertz := known(self.frequencies)) is not None and (np.diff(hertz) < 0).any():
            raise InputError("a network's frequencies must rise")
        if np.shape(reference_ohm) not in ((), shape[2:]):
            raise InputError(f"give one reference_ohm, or {shape[2]} of them")
        self.reference_ohm = as_real(operands(reference_ohm)[1] + np.zeros(shape[2]))
        self.embedded_waves = None if embedded_waves is None else as_complex(embedded_waves)
        self.radiates, self.is_gain = radiates, is_gain

    @property
    def count(self) -> int:
        """The number of ports."""
        return self.matrices.shape[-1]

    def band(self) -> tuple[float, float]:
        if (hertz := known(self.frequencies)) is None:
            return super().band()
        return float(hertz[0]) * (1 - _ROUNDING), float(hertz[-1]) * (1 + _ROUNDING)

    def _at(self, samples: Array, frequency: ArrayLike) -> Any:
        """Samples along the sweep, at one frequency. A traced one outside the sweep gives NaN."""
        (low, high), value = self.band(), known(frequency)
        if np.ndim(frequency) or (value is not None and not low <= value <= high):
            band = f"{low / 1e6:.5g} to {high / 1e6:.5g} MHz"
            raise InputError(f"the port matrix is known from {band}; give one frequency in that")
        xp, sweep, hertz, samples = operands(self.frequencies, frequency, samples)
        place = xp.interp(hertz, sweep, xp.arange(len(sweep), dtype=sweep.dtype))
        below = xp.clip(xp.floor(place), 0, max(len(sweep) - 2, 0)).astype(int)
        share = (place - below).astype(samples.dtype)
        inside = (hertz >= sweep[0] * (1 - _ROUNDING)) & (hertz <= sweep[-1] * (1 + _ROUNDING))
        first, second = samples[below], samples[xp.minimum(below + 1, len(sweep) - 1)]
        return xp.where(inside, first + share * (second - first), np.nan)

    def scattering(self, frequency: ArrayLike) -> Matrix:
        """S at a frequency in Hz."""
        return as_complex(self._at(self.matrices, frequency))

    def _states(self, frequency: ArrayLike) -> tuple[Any, Any, Any]:
        """NumPy or JAX, and the voltages and the currents for a unit wave into each port."""
        xp, scattering, ohms = operands(self._at(self.matrices, frequency), self.reference_ohm)
        identity, root = xp.eye(self.count, dtype=scattering.dtype), xp.sqrt(ohms + 0j)[:, None]
        return xp, (identity + scattering) * root, (identity - scattering) / root

    def impedance(self, frequency: ArrayLike) -> Matrix:
        """Z, in ohms, at a frequency in Hz."""
        xp, voltages, currents = self._states(frequency)
        return as_complex(xp.linalg.solve(currents.T, voltages.T).T)

    def admittance(self, frequency: ArrayLike) -> Matrix:
        """Y, in siemens, at a frequency in Hz."""
        xp, voltages, currents = self._states(frequency)
        return as_complex(xp.linalg.solve(voltages.T, currents.T).T)

    def matrix(self, array: Any, frequency: Any) -> Matrix:
        if not are_embedded(array.element):
            xp, voltages, currents = self._states(frequency)
            root = xp.sqrt(operands(self.reference_ohm)[1] + 0j)[:, None]
            return as_complex(currents * root if self.radiates == "current" else voltages / root)
        if self.embedded_waves is None:
            return as_complex(np.eye(self.count))
        xp, waves = operands(self._at(self.embedded_waves, frequency))
        return as_complex(xp.linalg.inv(waves))

    def port_state(self, array: Any, frequency: Any) -> PortState:
        is_gain = self.is_gain and are_embedded(array.element)
        return PortState(self.scattering(frequency), array.drive(frequency), is_gain)

    def check(self, array: Any) -> None:
        if array.count != self.count:
            raise InputError(f"the network has {self.count} ports for {array.count} elements")

    def doubts(self, array: Any, frequency: float) -> list[str]:
        hertz, matrices = known(self.frequencies), known(self.matrices)
        if hertz is None or matrices is None:
            return []
        nearest, doubts = np.argmin(abs(hertz - frequency)), []
        if np.linalg.norm(matrices[nearest], 2) > _MOST_PASSIVE_GAIN:
            doubts.append("the port matrix returns more power than it takes, which no antenna does")
        if abs(hertz[nearest] - frequency) > _ROUNDING * frequency:
            above = np.searchsorted(hertz, frequency)
            if abs(matrices[above] - matrices[above - 1]).max() > _GREATEST_STEP:
                doubts.append(
                    f"the port matrix changes too much between the samples about "
                    f"{frequency / 1e6:.5g} MHz to be interpolated; give a finer sweep"
                )
        return doubts

    def selected(self, keep: np.ndarray) -> "PortNetwork":
        """The network of only these ports, with the others matched."""
        if self.embedded_waves is not None:
            raise InputError(
                "these embedded patterns are needed for all the ports; to leave elements without "
                "excitation, use failed"
            )
        matrices = jnp.asarray(self.matrices)[:, keep][:, :, keep]
        return dataclasses.replace(self, matrices=matrices, reference_ohm=self.reference_ohm[keep])

    def _repr_html_(self) -> str:
        megahertz = np.asarray(self.frequencies) / 1e6
        rows = [
            ("Ports", self.count),
            ("Frequencies", f"{len(megahertz)}, {megahertz[0]:.6g} to {megahertz[-1]:.6g} MHz"),
            ("Reference", ", ".join(f"{ohms:g} Ω" for ohms in np.unique(self.reference_ohm))),
        ]
        return html_table(rows, caption="Port network")
