"""H_z of the optical currents on every lit face and of their images, by Filon's rule.

Along a line of nodes the integrand is a slow amplitude times exp(−j·2π·turns·s). The rule fits
parabolas to the amplitude and integrates the phase exactly (Filon, 1928).
"""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float, PyTree

from jaxant.core._internal import (
    Split,
    cos_sin,
    filter_program,
    horner,
    loop_sum,
    pairs_per_block,
    quotient,
)
from jaxant.scatter._faces import Faces
from jaxant.scatter._rays import Places, places, rays, two_rays
from jaxant.scatter._upright_field import (
    GroundedArray,
    Response,
    received_sum,
    upright_amplitudes,
    upright_moment,
)
from jaxant.scatter.solvers.optics._filon_nodes import Nodes, illuminated_nodes, node_counts
from jaxant.scatter.solvers.optics._filon_orders import FilonOrders
from jaxant.scatter.solvers.optics._gauss import block_rows, take_rows

MAX_NODES = 2**22

# g = (sin θ − θ cos θ)/θ³, and g′/θ, in θ².
_SERIES = (1 / 3991680, -1 / 45360, 1 / 840, -1 / 30, 1 / 3)
_SERIES_GRADIENT = (-1 / 51891840, 1 / 498960, -1 / 7560, 1 / 210, -1 / 15)


def _filon_parts(turns: Array, middle: Array, starts: Array, ends: Array) -> tuple[Split, Split]:
    """The weights, and their derivative in `turns`."""
    cosine, sine = cos_sin(turns)
    theta = 2 * np.pi * turns
    square = theta * theta
    small = square < 0.25
    near = jnp.where(small, square, 0.0)
    # XLA ends a loop at a division, so that divides 1, and the sine and cosine stay in the loop.
    inverse_cube = quotient(jnp.ones_like(theta), jnp.where(small, 1.0, theta * square))
    g = jnp.where(small, horner(_SERIES, near), (sine - theta * cosine) * inverse_cube)
    even, odd = cosine + (square - 2) * g, theta * g
    weights = Split(
        4 * middle * g + (starts + ends) * (cosine * even + sine * odd),
        (starts - ends) * (cosine * odd - sine * even),
    )
    # The derivative of (even + j·odd)·exp(−jθ) is −2g′·exp(−jθ).
    gradient = jnp.where(
        small, theta * horner(_SERIES_GRADIENT, near), (even - g) * square * inverse_cube
    )
    shape = Split(2 * middle - (starts + ends) * cosine, (starts - ends) * sine)
    return weights, shape.scaled(4 * np.pi * gradient)


@jax.custom_jvp
def filon_weights(turns: Array, middle: Array, starts: Array, ends: Array) -> Split:
    """∫ φ(s) exp(−j 2π·turns·s) ds, φ being a node's piecewise parabola on a unit grid.

    A node is in the `middle` of a facet, or else `starts` one, `ends` one, or does both.
    """
    return _filon_parts(turns, middle, starts, ends)[0]


@filon_weights.defjvp
def _filon_weights_jvp(primals: tuple, tangents: tuple) -> tuple[Split, Split]:
    weights, gradient = _filon_parts(*primals)
    return weights, gradient.scaled(tangents[0])


def _radiate(
    nodes: Nodes,
    currents: Array,
    source: GroundedArray,
    receivers: PyTree,
    response: Response | None,
) -> Array:
    def terms(block: tuple[Places, Any], _: Places) -> tuple[Array, Split]:
        ray = rays(block[0], nodes.place, *linear)
        moment, gained, lag = ray.linear
        straight, mirror = upright_amplitudes(ray, moment, nodes.magnetic)
        amplitude = two_rays(straight, mirror, ray, source.ground, source.wavelength)
        # The phase that one step adds, on the mean of the two rays.
        slip = lag - gained * (ray.inverse + ray.mirror_inverse) / 2
        return ray.excess, amplitude.times(filon_weights(slip, *roles))

    own = nodes.step[0] * nodes.place.x + nodes.step[1] * nodes.place.y
    own += nodes.step[2] * nodes.place.z
    linear = upright_moment(nodes.place, nodes.electric), [-own, *nodes.step[:2]], [nodes.lag]
    roles = [
        role.astype(nodes.lag.dtype)[None] for role in (nodes.middle, nodes.starts, nodes.ends)
    ]
    return received_sum(terms, receivers, nodes.place, currents, response)


def _nodes_per_block() -> int:
    # A building has a few hundred nodes, so a larger block would be mostly padding.
    return min(pairs_per_block() // 1024, 256)


def _block_field(
    block: Array,
    counts: Array,
    faces: Faces,
    orders: FilonOrders,
    source: GroundedArray,
    receivers: PyTree,
    response: Response | None,
) -> Array:
    face, index, live = block_rows(block, _nodes_per_block(), counts)
    faces, orders = take_rows((faces, orders), face)
    nodes, currents = illuminated_nodes(faces, orders, index, source)
    return _radiate(nodes, jnp.where(live[:, None], currents, 0), source, receivers, response)


@filter_program
def scattered_field(
    faces: Faces,
    orders: FilonOrders,
    source: GroundedArray,
    points: Float[Array, "m 3"],
    response: Response | None = None,
    motion: PyTree = None,
) -> Complex[Array, "m sums columns"]:
    """H_z at `points`, less the delay from the origin; NaN if it needs over `MAX_NODES`.

    The loop over blocks of nodes ends when they do, so one program serves every rule. `response`
    weights each arrival for each of its sums, and takes `motion`, which has a row for each point.
    """
    counts = node_counts(faces, orders)
    fits = counts.sum() <= MAX_NODES
    counts = jnp.where(fits, counts, 0).astype(jnp.int32)
    blocks = -(-counts.sum(dtype=jnp.int32) // _nodes_per_block())
    receivers = places(points, source.wavelength), motion
    total = loop_sum(_block_field, blocks, counts, faces, orders, source, receivers, response)
    return jnp.where(fits, total, jnp.nan)
