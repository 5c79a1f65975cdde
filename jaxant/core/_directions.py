"""Directions: θ from +z, φ from +x toward +y."""

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float

from jaxant.core._numerics import as_real


def direction(theta_deg: ArrayLike, phi_deg: ArrayLike) -> Float[Array, "*batch 3"]:
    """Unit vectors (sin θ cos φ, sin θ sin φ, cos θ). The angles broadcast."""
    theta, phi = jnp.deg2rad(as_real(theta_deg)), jnp.deg2rad(as_real(phi_deg))
    parts = jnp.sin(theta) * jnp.cos(phi), jnp.sin(theta) * jnp.sin(phi), jnp.cos(theta)
    return jnp.stack(jnp.broadcast_arrays(*parts), axis=-1)
