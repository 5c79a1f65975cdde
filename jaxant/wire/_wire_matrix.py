"""The method of moments for thin wires (Burke and Poggio, NEC-2, part I).

At the centre of each segment, of length Δ, with a voltage V in its gap and a load Z in series,

    −Δ·ŝ·E(I) + Z·I = V

E is the field of the current on all wires, with the ground's reflection. One matrix and one
factorization serve every gap.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float, Int

from jaxant.core._constants import FREE_SPACE_IMPEDANCE
from jaxant.core._phasor import Split, map_blocks, pairs_per_block
from jaxant.wire._current_basis import CurrentBasis, current_basis
from jaxant.wire._ground_images import Reflection
from jaxant.wire._segment_fields import Segments, segment_fields


def discretized(
    ends: Float[Array, "n 2 3"], radii: Float[Array, " n"], labels: Int[Array, "n 2"], k: Array
) -> tuple[Segments, CurrentBasis]:
    """The segments in radians at a wavenumber k, and the basis functions on them."""
    spans = ends[:, 1] - ends[:, 0]
    lengths = jnp.linalg.norm(spans, axis=1)
    basis = current_basis(k * lengths / 2, k * radii, labels)
    centres, directions = k * ends.mean(axis=1), spans / lengths[:, None]
    return Segments(centres.T, directions.T, k * lengths / 2, k * radii, ~basis.joined.T), basis


def impedance_matrix(
    segments: Segments,
    basis: CurrentBasis,
    loads: Complex[Array, " n"],
    reflection: Reflection | None,
    extended: bool,
) -> Complex[Array, "n n"]:
    count = len(loads)

    def rows(indices: Int[Array, " m"]) -> Complex[Array, "m n"]:
        targets = jax.tree.map(lambda leaf: leaf[..., indices], segments)
        along = [part[None] for part in targets.directions]
        fields = segment_fields(segments, targets, along, extended)
        if reflection is not None:
            fields = jax.tree.map(jnp.add, fields, reflection(targets, along))
        ohms = FREE_SPACE_IMPEDANCE / (2 * np.pi) * targets.half_lengths[None]
        constant, *others = (Split(-field.imag, field.real).scaled(ohms) for field in fields)
        # Only the constant term has a current at the centre, where the load is.
        own = jnp.where(jnp.arange(count)[:, None] == indices[None], loads[indices][None], 0)
        terms = [Split(constant.real + own.real, constant.imag + own.imag), *others]
        return jax.lax.complex(*(basis.fields(list(part)) for part in zip(*terms, strict=True))).T

    return map_blocks(rows, jnp.arange(count), max(16, pairs_per_block() // count))


def gap_currents(
    segments: Segments,
    basis: CurrentBasis,
    loads: Complex[Array, " n"],
    gaps: Int[Array | np.ndarray, " gaps"],
    reflection: Reflection | None,
    extended: bool,
) -> Complex[Array, "n 3 gaps"]:
    """The coefficients of the current on each segment, in A, for 1 V in each gap in turn."""
    matrix = impedance_matrix(segments, basis, loads, reflection, extended)
    voltages = (jnp.arange(len(loads))[:, None] == gaps[None]).astype(matrix.dtype)
    return basis.coefficients(jnp.linalg.solve(matrix, voltages))
