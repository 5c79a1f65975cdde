"""The horizontally polarized elements that an ILS antenna may have by name, or by a table."""

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxant._errors import InputError
from jaxant.antenna import Dipole, Element, ShortDipole
from jaxant.core._internal import as_complex, as_real, is_traced, require_finite


class _ShapedLoop(Element):
    """The field ẑ × u of a small level loop, times a real gain."""

    def _gain(self, x: Array, y: Array) -> Array | float:
        return 1.0

    def field(self, directions: Array, frequency: Array) -> Array:
        x, y = directions[..., 0], directions[..., 1]
        gain = self._gain(x, y)
        return as_complex(jnp.stack([-y * gain, x * gain, jnp.zeros_like(x)], -1))


class LevelLoop(_ShapedLoop):
    """A small level loop, which radiates all round."""


class ForwardBeam(_ShapedLoop):
    """A generic beam along +x, 70° wide, with 26 dB from front to back."""

    def _gain(self, x: Array, y: Array) -> Array:
        return 0.05 + 0.95 * ((1 + x) / 2) ** 4


def real_magnetic_pattern(element: Element, x: Array, y: Array, z: Array) -> list[Array] | None:
    """u × E along unit vectors u, for the elements where it is simple; else None.

    By components and in real numbers, it takes a fraction of the time of `Element.field`.
    """
    if type(element) is ShortDipole and element.axis == "y":
        return [-z, jnp.zeros_like(y), x]
    if type(element).field is not _ShapedLoop.field:
        return None
    gain = element._gain(x, y)  # pyright: ignore[reportAttributeAccessIssue]
    return [-gain * x * z, -gain * y * z, gain * (x * x + y * y)]


ELEMENTS: dict[str, Element] = {
    "short-dipole": ShortDipole("y"),
    "dipole": Dipole("y"),
    "loop": LevelLoop(),
    "directional": ForwardBeam(),
}


class AzimuthTable(_ShapedLoop):
    """A field pattern against azimuth: linear between the rows, and 0 outside them.

    As an element, it is a small level loop times this pattern.

    Attributes:
        azimuth_deg: ascending, from +x toward +y, over at most one turn.
        amplitude: real and signed. For an array it may hold one row for each element.
    """

    azimuth_deg: Float[Array, " angles"] = eqx.field(converter=as_real)
    amplitude: Float[Array, "*elements angles"] = eqx.field(converter=as_real)

    def __check_init__(self) -> None:
        require_finite(azimuth_deg=self.azimuth_deg, amplitude=self.amplitude)
        count = self.azimuth_deg.size
        if self.azimuth_deg.ndim != 1 or count < 2 or self.amplitude.shape[-1:] != (count,):
            raise InputError("a pattern needs two or more azimuths, and one amplitude for each")
        if not is_traced(self.azimuth_deg):
            steps = np.diff(np.asarray(self.azimuth_deg))
            if steps.min() <= 0 or steps.sum() > 360.001:
                raise InputError("a pattern's azimuths must ascend, over at most 360 degrees")

    def toward(self, x: Float[Array, "*m"], y: Float[Array, "*m"]) -> Float[Array, "*m"]:
        """The amplitude along level vectors (x, y); column i takes element i's row."""
        azimuth = jnp.rad2deg(jnp.arctan2(y, jnp.where((x == 0) & (y == 0), 1.0, x)))
        azimuth -= 360 * jnp.floor((azimuth - self.azimuth_deg[0]) / 360)

        def read(angles: Array, row: Array) -> Array:
            return jnp.interp(angles, self.azimuth_deg, row, right=0.0)

        if self.amplitude.ndim == 1:
            return read(azimuth, self.amplitude)
        return jax.vmap(read, in_axes=(-1, 0), out_axes=-1)(azimuth, self.amplitude)

    def _gain(self, x: Array, y: Array) -> Array:
        return self.toward(x, y)
