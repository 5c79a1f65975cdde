"""An array of elements, and the everyday changes to its excitation.

E(u) = Σ (C w)ₙ gₙ(u) exp(+jk rₙ·u), for an excitation w, a coupling matrix C and element patterns
g. Mailloux, Phased Array Antenna Handbook, chapter 1.
"""

import dataclasses
from collections.abc import Sequence
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Complex, Float

from jaxant._errors import InputError
from jaxant.antenna._arrays import _excitations
from jaxant.antenna._arrays._array_checks import check_alike, checked_elements, shaped
from jaxant.antenna._arrays._coupling import Coupling, Matrix
from jaxant.antenna._arrays._dipole_coupling import check_dipole_lengths
from jaxant.antenna._arrays._element_poses import Mounted, far_terms, near_terms, sum_terms
from jaxant.antenna._arrays._elements import Isotropic
from jaxant.antenna._arrays._embedded import are_embedded, embed
from jaxant.antenna._arrays._factor import array_factor
from jaxant.antenna._arrays._radiator import (
    Directions,
    Element,
    Field,
    Hertz,
    real_times,
    spherical_parts,
)
from jaxant.antenna._arrays._rearrange import (
    has_fixed_coupling,
    moves,
    rearranged,
    subset,
    with_coupling_model,
)
from jaxant.antenna._arrays._values import (
    as_size,
    check_choice,
    check_positions,
    element_flags,
    operands,
    product,
)
from jaxant.antenna._ports._port_state import PortState
from jaxant.core import SPEED_OF_LIGHT, direction
from jaxant.core._internal import (
    as_complex,
    as_real,
    html_table,
    known,
    matmul,
    phasor,
    require_finite,
    require_positive,
    safe_norm,
)

# A coupling matrix serves within this share of the array's frequency.
_MATRIX_BANDWIDTH = 0.01


@eqx.filter_jit
def _responses(array: "AntennaArray", theta_deg: Array, phi_deg: Array, frequency: Hertz) -> Array:
    theta, phi = jnp.broadcast_arrays(theta_deg, phi_deg)
    terms = far_terms(array, direction(theta, phi), frequency)
    terms = jnp.swapaxes(spherical_parts(terms, theta[..., None], phi[..., None]), -1, -2)
    if array.coupling is not None:
        terms = matmul(terms, array.coupling_matrix(frequency))
    if array.delays is not None:
        terms *= jnp.broadcast_to(phasor(array.delays * frequency), terms.shape)
    return jnp.swapaxes(terms, -1, -2)


class AntennaArray(Element):
    """Elements with their positions and excitation. Each change returns a new array.

    An array is itself an element, so an array of arrays models subarrays, overlapped or not.

    Args:
        positions: (n, 3), in metres.
        frequency: in Hz, at which phase shifters are set.
        currents: (n,) the complex excitation. By default all are 1.
        element: one model for all, or a list of n of one kind, such as embedded patterns.
        orientations_deg: (3,) for all or (n, 3): yaw, pitch and roll, as in `euler_rotation`.
            (φ, θ, 0) makes an element's +z axis face (θ, φ).
        delays: (n,) true time delays, in seconds.
        coupling: an (n, n) matrix, with which the elements carry coupling @ (the delayed currents);
            or a `Coupling`, such as `DipoleCoupling` or a `PortNetwork`, which gives that matrix at
            each frequency.

    >>> import jaxant as ja
    >>> line = ja.antenna.linear_array(16, spacing=0.05, frequency=2.998e9)
    >>> beam = line.tapered(ja.antenna.chebyshev_taper(16, -30)).steered(20)
    >>> print(f"{beam.directivity_dbi(20, 0):.1f} dBi")
    11.4 dBi
    """

    positions: Float[Array, "n 3"]
    frequency: Hertz
    currents: Complex[Array, " n"]
    element: Element | tuple[Element, ...]
    orientations_deg: Float[Array, "*n 3"] | None
    delays: Float[Array, " n"] | None
    coupling: Matrix | Coupling | None

    def __init__(
        self,
        positions: ArrayLike,
        frequency: ArrayLike,
        currents: ArrayLike | None = None,
        element: Element | Sequence[Element] | None = None,
        orientations_deg: ArrayLike | None = None,
        delays: ArrayLike | None = None,
        coupling: ArrayLike | Coupling | None = None,
    ) -> None:
        require_finite(positions=positions)
        require_positive(frequency=frequency)
        self.positions = as_size(positions)
        check_positions(self.positions)
        n = len(self.positions)
        self.frequency = shaped("frequency", frequency, as_size, ())
        currents = np.ones(n) if currents is None else currents
        self.currents = shaped("currents", currents, as_complex, (n,))
        self.element = checked_elements(Isotropic() if element is None else element, n)
        self.orientations_deg = shaped("orientations_deg", orientations_deg, as_real, (3,), (n, 3))
        self.delays = shaped("delays", delays, as_real, (n,))
        if isinstance(self.element, tuple) and are_embedded(self.element):
            turned = orientations_deg is not None
            self.element, placed = embed(self.element, self.positions, self.frequency, turned)
            self.positions = as_size(placed)
        check_alike(self.members)
        is_model = isinstance(coupling, Coupling)
        self.coupling = coupling if is_model else shaped("coupling", coupling, as_complex, (n, n))

    def __check_init__(self) -> None:
        if isinstance(self.coupling, Coupling):
            self.coupling.check(self)
        elif self.coupling is not None:
            check_dipole_lengths(self)

    @property
    def count(self) -> int:
        """The number of elements."""
        return len(self.positions)

    @property
    def shared_element(self) -> Element | None:
        """The element as mounted, if all are alike and face one way: then patterns multiply."""
        if isinstance(self.element, tuple) or np.ndim(self.orientations_deg) == 2:  # pyright: ignore[reportArgumentType]
            return None
        return Mounted(self.element, self.orientations_deg)

    @property
    def members(self) -> tuple[Element, ...]:
        """The element of each position, or else the one that they share."""
        return self.element if isinstance(self.element, tuple) else (self.element,)

    def as_array(self) -> "AntennaArray":
        return self

    def embedded(self, frequency: ArrayLike | None = None) -> "AntennaArray":
        """An equal array in which each element has a pattern. Only a wire array gives another."""
        return self

    def band(self) -> tuple[float, float]:
        parts = [self.members[0], *[self.coupling] * isinstance(self.coupling, Coupling)]
        lows, highs = zip(*(part.band() for part in parts), strict=True)
        return max(lows), min(highs)

    def spans(self, frequency: float) -> np.ndarray:
        own = np.max([member.spans(frequency) for member in self.members], axis=0)
        own = own if self.orientations_deg is None else np.linalg.norm(own)
        return np.ptp(np.asarray(self.positions), axis=0) + own

    def doubts(self, frequency: float) -> list[str]:
        doubts, own = self.members[0].doubts(frequency), known(self.frequency)
        if isinstance(self.coupling, Coupling):
            return doubts + self.coupling.doubts(self, frequency)
        if has_fixed_coupling(self) and own and abs(frequency / own - 1) > _MATRIX_BANDWIDTH:
            stale = f"the coupling matrix is for {own / 1e6:.5g} MHz"
            return [*doubts, f"{stale}, and is used at another frequency; give a Coupling"]
        return doubts

    def coupling_matrix(self, frequency: ArrayLike | None = None) -> Matrix:
        """The matrix that takes the delayed currents to what the elements carry."""
        hertz = self.frequency_or(frequency)
        if isinstance(self.coupling, Coupling):
            return as_complex(self.coupling.matrix(self, hertz))
        return as_complex(np.eye(self.count)) if self.coupling is None else self.coupling

    def drive(self, frequency: ArrayLike | None = None) -> Complex[Array, " n"]:
        """The currents after the delays, and before the coupling."""
        if self.delays is None:
            return self.currents
        return _excitations.delayed(self.currents, self.delays, self.frequency_or(frequency))

    def port_state(self, frequency: ArrayLike | None = None) -> PortState:
        coupling = with_coupling_model(self).coupling
        if not isinstance(coupling, Coupling):
            return super().port_state(frequency)
        return coupling.port_state(self, self.frequency_or(frequency))

    def excitation(self, frequency: ArrayLike | None = None) -> Complex[Array, " n"]:
        """What the elements carry, after the delays and the coupling."""
        currents = self.drive(frequency)
        if self.coupling is not None:
            currents = product(*operands(self.coupling_matrix(frequency), currents)[1:])
        return as_complex(currents)

    def factor(
        self, theta_deg: ArrayLike, phi_deg: ArrayLike, frequency: ArrayLike | None = None
    ) -> Complex[Array, "*batch"]:
        """The array factor, which leaves the elements' own patterns out."""
        hertz = self.frequency_or(frequency)
        return array_factor(self.positions, self.excitation(hertz), hertz, theta_deg, phi_deg)

    def field(self, directions: Directions, frequency: Hertz) -> Field:
        return sum_terms(far_terms, self, directions, self.excitation(frequency), frequency)

    def field_at(self, offsets: Float[Array, "*batch 3"], frequency: Hertz) -> Field:
        total = sum_terms(near_terms, self, offsets, self.excitation(frequency), frequency)
        return real_times(safe_norm(offsets)[..., None], total)

    def far_field(
        self, theta_deg: ArrayLike, phi_deg: ArrayLike, frequency: ArrayLike | None = None
    ) -> Field:
        hertz, element = self.frequency_or(frequency), self.shared_element
        if element is None:
            return super().far_field(theta_deg, phi_deg, hertz)
        factor = self.factor(theta_deg, phi_deg, hertz)
        return factor[..., None] * element.far_field(theta_deg, phi_deg, hertz)

    def near_field(self, points: ArrayLike, frequency: ArrayLike | None = None) -> Field:
        """Ex, Ey and Ez (or a scalar) at points (..., 3), tending to far field × exp(−jkr)/r.

        Dipoles bring their reactive fields. For any other element, a point must be in that
        element's own far field, however near it is to the array.
        """
        require_finite(points=points)
        points, hertz = as_real(points), as_real(self.frequency_or(frequency))
        if points.shape[-1:] != (3,):
            raise InputError(f"points must have shape (..., 3), not {points.shape}")
        total = sum_terms(near_terms, self.embedded(hertz), points, self.excitation(hertz), hertz)
        return total * phasor(safe_norm(points) * (hertz / SPEED_OF_LIGHT))[..., None]

    def responses(
        self, theta_deg: ArrayLike, phi_deg: ArrayLike, frequency: ArrayLike | None = None
    ) -> Complex[Array, "*batch n components"]:
        """The far field for a unit current at each port in turn: the steering vectors."""
        require_finite(theta_deg=theta_deg, phi_deg=phi_deg)
        hertz = as_real(self.frequency_or(frequency))
        return _responses(self.embedded(hertz), as_real(theta_deg), as_real(phi_deg), hertz)

    def replace(self, **fields: Any) -> "AntennaArray":
        """The array with other values for some of its constructor's arguments.

        If the elements move, a coupling matrix that came from `dipole_impedances` is computed
        again. Any other matrix, and embedded patterns, stay as they are and give a `ModelWarning`.
        """
        if "coupling" in fields or "element" in fields or not moves(self, fields.get("positions")):
            return dataclasses.replace(self, **fields)
        return rearranged(self, lambda array: dataclasses.replace(array, **fields))

    def tapered(self, weights: ArrayLike) -> "AntennaArray":
        """The currents times n weights. A grid of weights is read row by row, as layouts are."""
        _, currents, gains = operands(self.currents, weights)
        if gains.size != self.count:
            raise InputError(f"{self.count} elements need as many weights, not {gains.size}")
        return self.replace(currents=currents * gains.ravel().astype(currents.dtype))

    def steered(
        self,
        theta_deg: ArrayLike,
        phi_deg: ArrayLike = 0.0,
        *,
        by: str = "phase",
        subarrays: ArrayLike | None = None,
    ) -> "AntennaArray":
        """The array with the phases or delays added that turn a broadside beam to (θ, φ).

        Args:
            theta_deg: from +z; below 0 it lies toward φ + 180°.
            phi_deg: from +x toward +y.
            by: "phase", which squints with frequency; "delay", which does not; or "hybrid", with
                a delay for each subarray and a phase for each element.
            subarrays: a label for each element. Those that share one share a phase or a delay.
        """
        check_choice("by", by, ("phase", "delay", "hybrid"))
        if by == "hybrid" and subarrays is None:
            raise InputError("hybrid steering needs subarrays, a label for each element")
        exact = _excitations.steering_delays(self.positions, theta_deg, phi_deg)
        shared = exact if subarrays is None else _excitations.subarray_means(exact, subarrays)
        if by == "phase":
            return self.replace(
                currents=_excitations.delayed(self.currents, shared, self.frequency)
            )
        rest = exact - shared if by == "hybrid" else 0 * shared
        delays = shared if self.delays is None else shared + self.delays
        currents = _excitations.delayed(self.currents, rest, self.frequency)
        return self.replace(currents=currents, delays=delays)

    def focused(self, point: ArrayLike) -> "AntennaArray":
        """The array with the phases added that focus a broadside beam at a point."""
        xp, positions, focus = operands(self.positions, shaped("point", point, as_real, (3,)))
        excess = xp.linalg.norm(focus) - xp.linalg.norm(positions - focus[None], axis=1)
        delays = excess / SPEED_OF_LIGHT
        return self.replace(currents=_excitations.delayed(self.currents, delays, self.frequency))

    def nulled(self, theta_deg: ArrayLike, phi_deg: ArrayLike = 0.0) -> "AntennaArray":
        """The least change of the currents that puts a null in each of these directions."""
        source = self
        if self.shared_element is not None:
            coupling = None if self.coupling is None else self.coupling_matrix()
            source = self.replace(element=None, coupling=coupling)
        xp, responses = operands(source.responses(theta_deg, phi_deg))
        rows = xp.swapaxes(responses, -1, -2).reshape(-1, self.count)
        return self.replace(currents=_excitations.without_responses(self.currents, rows))

    def quantized(
        self,
        phase_bits: int | None = None,
        *,
        amplitude_step_db: float | None = None,
        delay_step: float | None = None,
    ) -> "AntennaArray":
        """The excitation rounded to what digital parts can set. `delay_step` is in seconds."""
        currents, delays = (
            _excitations.quantized(self.currents, phase_bits, amplitude_step_db),
            self.delays,
        )
        if delay_step is not None:
            require_positive(delay_step=delay_step)
            delays = None if delays is None else _excitations.round_to(delays, delay_step)
        return self.replace(currents=currents, delays=delays)

    def failed(self, elements: ArrayLike | Sequence[int]) -> "AntennaArray":
        """The array with some elements not excited: indices from 0, or a flag for each."""
        return self.tapered(~element_flags(elements, self.count))

    def perturbed(
        self,
        key: Array,
        *,
        amplitude_error_db: ArrayLike = 0.0,
        phase_error_deg: ArrayLike = 0.0,
        failure_rate: ArrayLike = 0.0,
    ) -> "AntennaArray":
        """One draw of normal errors of these deviations, and of failures. `vmap` the key."""
        errors = amplitude_error_db, phase_error_deg, failure_rate
        return self.tapered(_excitations.random_errors(key, self.count, *errors))

    def selected(self, elements: ArrayLike | Sequence[int]) -> "AntennaArray":
        """Only some elements, by index or by flag: to thin an array, or to trim its outline."""
        keep = np.flatnonzero(element_flags(elements, self.count))
        if len(keep) == self.count:
            return self
        return rearranged(self, lambda array: subset(array, keep))

    def _repr_html_(self) -> str:
        spans = np.ptp(np.asarray(self.positions), axis=0) * float(self.frequency) / SPEED_OF_LIGHT
        rows = [
            ("Elements", f"{self.count} × {type(self.members[0]).__name__}"),
            ("Frequency", f"{float(self.frequency) / 1e6:.6g} MHz"),
            ("Size", f"{' × '.join(f'{span:.3g}' for span in spans)} wavelengths"),
            ("Fed", np.count_nonzero(np.asarray(self.currents))),
        ]
        return html_table(rows, caption="Antenna array")
