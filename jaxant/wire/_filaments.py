"""Solved currents as a radiator: the sum of short current elements, and of their images.

Over real ground each image's field is multiplied by Fresnel's coefficients, which leaves out the
surface wave. Below the ground the field is zero.
"""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float
from scipy.special import roots_legendre

from jaxant.antenna import Element
from jaxant.antenna._internal import path_excess
from jaxant.core import FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT
from jaxant.core._internal import (
    as_real,
    known,
    map_blocks,
    matmul,
    pairs_per_block,
    phasor,
    safe_norm,
)
from jaxant.scatter import CurrentElements, FreeSpace, Ground
from jaxant.scatter._internal import (
    element_waves,
    far_electric_field,
    is_metal,
    mirrored,
    reflected,
    total_fields,
)
from jaxant.wire._current_basis import current_terms

# Currents that were solved at one frequency serve within this share of it.
_BANDWIDTH = 1e-3
# Keeps θ = 90° above the ground.
_HORIZON = -1e-6


def solved_band(frequency: Any) -> tuple[float, float]:
    """The frequencies in Hz at which solved currents may radiate."""
    hertz = known(frequency)
    if hertz is None or np.isnan(hertz).any():
        return 0.0, np.inf
    return float(hertz.min()) * (1 - _BANDWIDTH), float(hertz.max()) * (1 + _BANDWIDTH)


def spans_with_image(points: Any, ground: Ground | FreeSpace) -> np.ndarray:
    """The sides, in m, of the box that holds points and their images in any ground."""
    points = np.asarray(points).reshape(-1, 3)
    if isinstance(ground, Ground):
        points = np.vstack([points, points * [1, 1, -1]])
    return np.ptp(points, axis=0)


def current_moments(
    ends: Float[Array, "n 2 3"], coefficients: Complex[Array, "n 3"], frequency: Array, order: int
) -> tuple[Float[Array, "nodes 3"], Complex[Array, "nodes 3"]]:
    """The places and η₀·I·dl, in V·m, of a Gauss rule of this order on each segment."""
    nodes, weights = (as_real(each)[None] for each in roots_legendre(order))
    halves = (ends[:, 1] - ends[:, 0]) / 2
    x = 2 * np.pi * (frequency / SPEED_OF_LIGHT) * safe_norm(halves)[:, None] * nodes
    currents = sum(coefficients[:, i, None] * term for i, term in enumerate(current_terms(x)))
    positions = ends.mean(axis=1)[:, None] + nodes[..., None] * halves[:, None]
    moments = (FREE_SPACE_IMPEDANCE * weights * currents)[..., None] * halves[:, None]
    return positions.reshape(-1, 3), moments.reshape(-1, 3)


class Filaments(Element):
    """Current elements in the axes of their ground. Fields are in V/m at 1 m.

    Attributes:
        positions: in m.
        moments: η₀·I·dl, in V·m.
        origin: the point, in m, that counts as this element's own position.
        frequency: in Hz, at which the currents were solved.
    """

    positions: Float[Array, "n 3"]
    moments: Complex[Array, "n 3"]
    ground: Ground | FreeSpace
    origin: Float[Array, "3"]
    frequency: Float[Array, ""]

    def field(self, directions: Float[Array, "*batch 3"], frequency: Array) -> Array:
        wavelength, rays = SPEED_OF_LIGHT / frequency, directions.reshape(-1, 3)
        unused = jnp.zeros(len(self.positions), int)
        elements = CurrentElements(self.positions, unused, self.moments[:, None], None, unused)
        field = far_electric_field(elements, self.ground, wavelength, rays)[:, 0]
        field *= phasor(matmul(rays, self.origin[:, None]) / wavelength)
        if isinstance(self.ground, Ground):
            field = jnp.where(rays[:, 2:] > _HORIZON, field, 0)
        return field.reshape(directions.shape)

    def fields_at(
        self, offsets: Float[Array, "*batch 3"], frequency: Array
    ) -> Complex[Array, "*batch 2 3"]:
        """E and η₀H in V/m at offsets r from the origin, over exp(−jkr)."""
        wavelength, up = SPEED_OF_LIGHT / frequency, as_real([[[0.0, 0.0, 1.0]]])
        positions, origin = self.positions[None], self.origin[None, None]

        def of_block(points: Float[Array, "m 3"]) -> Array:
            def wave(sources: Array, seen_from: Any = lambda offsets: offsets) -> Any:
                turns = path_excess(points[:, None], sources - origin) / wavelength
                apart = seen_from(points[:, None] - (sources - origin))
                return element_waves(apart, self.moments[None], None, wavelength, turns[..., None])

            waves, above = [wave(positions)], True
            if isinstance(self.ground, Ground):
                image = wave(mirrored(positions, up), lambda offsets: mirrored(offsets, up))
                sine, is_bare = jnp.abs(image.ray[..., 2:]), is_metal(self.ground)
                gammas = None if is_bare else self.ground.reflections(sine, wavelength)
                waves.append(reflected(image, up, gammas))
                above = (points[:, 2] + self.origin[2] >= 0)[:, None, None]
            return jnp.where(above, jnp.stack([f.sum(axis=1) for f in total_fields(waves)], 1), 0)

        block = max(1, pairs_per_block() // len(self.positions))
        fields = map_blocks(of_block, offsets.reshape(-1, 3), block)
        return fields.reshape(*offsets.shape[:-1], 2, 3)

    def field_at(self, offsets: Float[Array, "*batch 3"], frequency: Array) -> Array:
        return safe_norm(offsets)[..., None] * self.fields_at(offsets, frequency)[..., 0, :]

    def spans(self, frequency: float) -> np.ndarray:
        return spans_with_image(self.positions, self.ground)

    def band(self) -> tuple[float, float]:
        return solved_band(self.frequency)
