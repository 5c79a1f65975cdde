"""A wire antenna as elements that can be moved and stretched, and the gradient of its gain."""

from typing import Any, NamedTuple

import jax
import numpy as np
from jaxtyping import Array, Bool, Float

from jaxant._errors import InputError
from jaxant.antenna._internal import operands
from jaxant.wire import WireAntenna, Wires
from jaxant.wire._internal import GROUNDED, joined_wires

MAX_ELEMENTS = 40

# A row of the elements' places across the wires, and a row of their lengths, in metres.
Sizes = Float[Any, "2 elements"]


class WireElements(NamedTuple):
    """Each set of joined wires in an antenna.

    Attributes:
        axes: the axis across the wires in which they spread most, and the one that they lie along.
        sizes: those of `antenna`.
        free: which of the sizes can change.
        roots: the point along the wires from which each element grows.
        reaches: the share of its length that lies past that point.
        per_metre: how the ends of each segment follow the two sizes of its element.
    """

    antenna: WireAntenna
    axes: tuple[int, int]
    element_of: np.ndarray
    sizes: Sizes
    free: Bool[np.ndarray, "2 elements"]
    roots: Float[np.ndarray, " elements"]
    reaches: Float[np.ndarray, " elements"]
    per_metre: Float[np.ndarray, "2 segments 2 3"]

    def resized(self, sizes: Sizes) -> WireAntenna:
        """The antenna with other places and lengths. Differentiable."""
        antenna = self.antenna
        _, ends, per_metre, sizes, own = operands(
            antenna.wires.ends, self.per_metre, sizes, self.sizes
        )
        ends = ends + (per_metre * (sizes - own)[:, self.element_of, None, None]).sum(axis=0)
        wires = Wires(ends, antenna.wires.radii, antenna.wires.tags)
        return antenna.replace(wires=wires, junctions=antenna.junctions)


def wire_elements(antenna: WireAntenna) -> WireElements:
    """An element on the ground stays on it, and so grows from its foot."""
    ends, junctions = np.asarray(antenna.wires.ends, float), np.array(antenna.junctions)
    along = int(abs(ends[:, 1] - ends[:, 0]).sum(axis=0).argmax())
    across = int(np.where(np.arange(3) == along, -1, np.ptp(ends, axis=(0, 1))).argmax())
    element_of = joined_wires(junctions)
    if (count := element_of.max() + 1) > MAX_ELEMENTS:
        raise InputError(f"the explorer takes up to {MAX_ELEMENTS} elements, not {count}")
    members = element_of == np.arange(count)[:, None]
    low = np.array([ends[each].min(axis=(0, 1)) for each in members])
    high = np.array([ends[each].max(axis=(0, 1)) for each in members])
    grounded = np.array([(junctions[each] == GROUNDED).any() for each in members])
    middles, lengths, upright = (low + high) / 2, (high - low)[:, along], grounded & (along == 2)
    free = np.array([~(grounded & (across == 2)), lengths > 1e-6 * lengths.max()])
    roots, per_metre = np.where(upright, 0.0, middles[:, along]), np.zeros((2, *ends.shape))
    per_metre[0, ..., across] = 1.0
    per_metre[1, ..., along] = ends[..., along] - roots[element_of, None]
    per_metre[1] /= np.where(free[1], lengths, 1.0)[element_of, None, None]
    per_metre *= free[:, element_of, None, None]
    sizes, reaches = np.array([middles[:, across], lengths]), np.where(upright, 1.0, 0.5)
    return WireElements(
        antenna, (across, along), element_of, sizes, free, roots, reaches, per_metre
    )


@jax.jit
@jax.grad
def gain_gradient(sizes: Sizes, elements: WireElements, beam_deg: Array, frequency: Array) -> Array:
    """Of the realized gain toward (θ, φ), in dB per metre of each size."""
    return (
        elements.resized(sizes).solve(frequency).gain_dbi(beam_deg[0], beam_deg[1], realized=True)
    )
