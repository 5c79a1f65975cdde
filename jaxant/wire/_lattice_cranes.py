"""Tower cranes as lattices of wire, whose currents the method of moments finds.

The incident field E takes the place of the sources: a segment Δ·ŝ has the voltage Δ·ŝ·E.
"""

import itertools
from typing import ClassVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxant._errors import InputError
from jaxant.antenna._internal import operands
from jaxant.core._internal import as_real, known, require_positive
from jaxant.scatter import (
    Crane,
    CurrentElements,
    ElementCurrents,
    Finding,
    FreeSpace,
    Ground,
    Scene,
    Solver,
    Source,
    SurfaceCurrents,
)
from jaxant.wire._filaments import current_moments
from jaxant.wire._ground_images import GroundImages
from jaxant.wire._junctions import find_junctions
from jaxant.wire._thin_wire_rules import check_ground, size_doubts
from jaxant.wire._wire_matrix import WireEquation, discretized
from jaxant.wire._wires import Wires, gathered

_SEGMENTS_PER_WAVELENGTH = 8
_GAUSS_ORDER = 2


def _members(back: int, front: int, levels: int) -> np.ndarray:
    """Pairs of corners (i, j, k) on a grid: each bay's edges, and a brace on its four sides."""
    mast = [((back, 0, k), 2) for k in range(levels)]
    boom = [((i, 0, levels), 0) for i in range(back + front + 1)]
    members, steps = set(), np.eye(3, dtype=int)
    for corner, axis in mast + boom:
        for along, a, b in itertools.product(range(3), (0, 1), (0, 1)):
            start = corner + a * steps[along - 1] + b * steps[along - 2]
            members.add((*start, *(start + steps[along])))
        for across, side in itertools.product((1, 2), (0, 1)):
            start = corner + side * steps[axis - across]
            members.add((*start, *(start + steps[axis] + steps[axis + across - 3])))
    pairs = np.array(sorted(members)).reshape(-1, 2, 3)
    return pairs[pairs[..., 2].any(axis=1)]  # nothing lies along the ground


def _lattice(crane: Crane, radius: Array, wavelength: float, tag: int) -> Wires:
    """Bays are about as long as they are wide."""
    xp, width, height, jib, counter_jib = operands(
        crane.width, crane.height, crane.jib, crane.counter_jib
    )
    spans = counter_jib - width / 2, jib - width / 2, height - width
    back, front, levels = (max(0, round(float(known(span / width)))) for span in spans)  # pyright: ignore[reportArgumentType]
    levels = max(levels, 1)
    stations = (
        xp.concatenate(
            [
                xp.linspace(-width / 2, -counter_jib, back + 1)[::-1],
                xp.linspace(width / 2, jib, front + 1),
            ]
        ),
        xp.stack([-width / 2, width / 2]),
        xp.append(xp.linspace(0, height - width, levels + 1), height),
    )
    members = _members(back, front, levels)
    corners = xp.stack([each[members[..., axis]] for axis, each in enumerate(stations)], axis=-1)
    lengths = np.linalg.norm(np.diff(np.asarray(known(corners)), axis=1)[:, 0], axis=1)
    counts = np.ceil(_SEGMENTS_PER_WAVELENGTH * lengths / wavelength).astype(int)
    along = np.concatenate([(np.arange(n)[:, None] + [0, 1]) / n for n in counts])[..., None]
    corners = corners[np.repeat(np.arange(len(counts)), counts)]
    ends = corners[:, :1] * (1 - along) + corners[:, 1:] * along
    return Wires(ends, radius, tag).turned(crane.heading_deg)


@eqx.filter_jit
def _elements(
    wires: Wires,
    origin: Float[Array, "3"],
    labels: Array,
    ground: Ground | FreeSpace,
    source: Source,
) -> CurrentElements:
    """`wires` counts from `origin`, so that float32 keeps their shape far from the antenna."""
    segments, basis = discretized(wires.ends, wires.radii, labels, 2 * np.pi / source.wavelength)
    images = None
    if isinstance(ground, Ground):
        images = GroundImages(segments, Ground(), "reflection", None, source.wavelength)
    incident = source.fields(ground, wires.centres + origin[None])[0]
    voltages = (incident * jnp.diff(wires.ends, axis=1)).sum(axis=-1)
    equation = WireEquation(segments, basis, jnp.zeros_like(voltages[:, 0]), images, False)
    positions, moments = jax.vmap(current_moments, (None, 2, None, None), (None, 1))(
        wires.ends, equation.currents(voltages), source.frequency, _GAUSS_ORDER
    )
    areas = jnp.repeat(2 * np.pi * wires.radii * wires.lengths / _GAUSS_ORDER, _GAUSS_ORDER)
    owners = jnp.repeat(np.array(wires.tags) - 1, _GAUSS_ORDER)
    return CurrentElements(positions + origin[None], areas, moments, None, owners)


class LatticeCranes(Solver):
    """A solver for scenes of `ja.scatter.Crane` alone, which takes each as a lattice of wires.

    The mast and the jib are square trusses with a brace on each side of each bay. The cranes
    interact. Soil shapes the incident and the scattered wave, but counts as metal between one wire
    and another. `jax.grad` works, and `jit` does not, since the sizes set the number of wires.

    Args:
        radius: of every member, in m.
    """

    name: ClassVar[str] = "lattice-cranes"

    radius: Float[Array, ""] = eqx.field(converter=as_real, default=0.04)

    def __check_init__(self) -> None:
        require_positive(radius=self.radius)

    def wires(self, scene: Scene, wavelength: float) -> Wires:
        """The lattices, with x and y from the first crane's foot and a tag for each crane."""
        cranes = [body for body in scene.bodies if isinstance(body, Crane)]
        if len(cranes) < len(scene.bodies) or any(c.material is not None for c in cranes):
            raise InputError("LatticeCranes solves only metal cranes; remove the other bodies")
        origin = _origin(scene)
        return gathered(
            [
                _lattice(crane, self.radius, wavelength, tag).moved(crane.base - origin)
                for tag, crane in enumerate(cranes, 1)
            ]
        )

    def solve(self, scene: Scene, source: Source) -> SurfaceCurrents:
        if not scene.bodies:
            return ElementCurrents.of_nothing(scene, source)
        if any(known(leaf) is None for leaf in jax.tree.leaves((scene.bodies, source.frequency))):
            raise InputError("LatticeCranes cannot run under jit or vmap, and so not in a search")
        wires = self.wires(scene, float(np.asarray(known(source.wavelength))))
        ground = Ground() if scene.ground is None else scene.ground
        check_ground(wires, ground, "reflection", False)
        labels = find_junctions(np.asarray(known(wires.ends)), isinstance(ground, Ground))
        elements = _elements(wires, _origin(scene), jnp.asarray(labels), ground, source)
        return ElementCurrents(scene, source, elements)

    def validity(self, currents: SurfaceCurrents) -> list[Finding]:
        if not currents.scene.bodies:
            return []
        wavelength = float(currents.source.wavelength)
        doubts = size_doubts(self.wires(currents.scene, wavelength), wavelength)
        return [Finding(0, f"in the lattice, {doubt}") for doubt in doubts]


def _origin(scene: Scene) -> Float[Array, "3"]:
    return scene.bodies[0].base.at[2].set(0)
