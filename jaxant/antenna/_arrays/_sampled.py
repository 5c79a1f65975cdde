"""A measured or simulated `Pattern` as an element."""

import equinox as eqx
import jax.numpy as jnp
import numpy as np

from jaxant._errors import InputError
from jaxant.antenna._arrays._radiator import Directions, Element, Field, Hertz, real_times
from jaxant.antenna._patterns._grid import Grid
from jaxant.antenna._patterns._pattern import Pattern
from jaxant.antenna._patterns._rotations import direction_angles
from jaxant.core._constants import SPEED_OF_LIGHT
from jaxant.core._numerics import as_complex, as_real

_SAME_FREQUENCY = 1e-6


def _bare_grid(one: Pattern, partial: bool) -> Grid:
    """One set as a grid without its header, so that the elements of an array can be stacked."""
    if not (partial or one.is_whole_sphere):
        raise InputError(
            "the pattern covers only part of the sphere; "
            "pass partial=True if the element radiates nothing elsewhere"
        )
    grid = (one.grids if len(one.grids) == 1 else one.to_sphere(outside_db=-300.0).grids)[0]
    if grid.has_field:
        return Grid(grid.theta_deg, grid.phi_deg, grid.amplitudes)
    total = grid.amplitude("total")
    return Grid(grid.theta_deg, grid.phi_deg, total if grid.has_phase else abs(total))


def _read(grid: Grid, directions: Directions) -> Field:
    theta, phi = direction_angles(directions)
    if not grid.has_field:
        return as_complex(grid.phasor_at(theta, phi, outside=0.0))[..., None]
    vectors, inside = grid.vectors_at(theta, phi)
    return as_complex(jnp.where(inside[..., None], vectors, 0.0))


class SampledElement(Element):
    """An element with the field of a `Pattern`, in that pattern's own axes and scale.

    Two components with phase give a polarized element, and anything less a scalar one. The phase
    must be referred to the element's own position. A pattern at one frequency serves at every
    frequency; between several the field is linear in frequency.

    Args:
        pattern: grids, or two cuts, which are joined as `Pattern.to_sphere` does.
        partial: take the field as 0 where there are no samples, rather than refuse.
    """

    grids: tuple[Grid, ...]
    frequencies: tuple[float, ...] = eqx.field(static=True)

    def __init__(self, pattern: Pattern, *, partial: bool = False) -> None:
        if not isinstance(pattern, Pattern) or pattern.envelope:
            raise InputError("an element needs a Pattern of levels, which an envelope is not")
        self.frequencies = tuple(sorted(pattern.frequencies)) if pattern.frequencies[1:] else ()
        sets = [pattern.select(frequency) for frequency in self.frequencies or [None]]
        self.grids = tuple(_bare_grid(one, partial) for one in sets)
        if len({grid.has_field for grid in self.grids}) > 1:
            raise InputError("only some frequencies of the pattern have phase; select one of them")

    def band(self) -> tuple[float, float]:
        if not self.frequencies:
            return super().band()
        low, *_, high = self.frequencies
        return low * (1 - _SAME_FREQUENCY), high * (1 + _SAME_FREQUENCY)

    def field(self, directions: Directions, frequency: Hertz) -> Field:
        if not self.frequencies:
            return _read(self.grids[0], directions)
        (low, high), knots = self.band(), as_real(self.frequencies)
        shares = [jnp.interp(frequency, knots, as_real(row)) for row in np.eye(len(knots))]
        fields = [
            real_times(s, _read(g, directions)) for s, g in zip(shares, self.grids, strict=True)
        ]
        return jnp.where((frequency >= low) & (frequency <= high), sum(fields), np.nan)

    def spans(self, frequency: float) -> np.ndarray:
        # The samples do not give a size, but their peak over their mean gives an aperture.
        power = np.asarray(self.grids[0].power())
        rings = np.abs(np.sin(np.radians(self.grids[0].theta_deg)))[:, None]
        directivity = power.max() / max((power * rings).mean(), 1e-30)
        return np.full(3, min(directivity, 1e4) ** 0.5 / 2 * SPEED_OF_LIGHT / frequency)
