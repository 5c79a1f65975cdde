"""Solving a scene with any solver, and its radar cross section."""

import warnings
from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxant._errors import InputError, ModelWarning, suggestion
from jaxant.antenna import Element, Pattern
from jaxant.core._internal import abs_squared, is_traced, known
from jaxant.scatter._ground import FreeSpace
from jaxant.scatter._radiation import reaction
from jaxant.scatter._scene import Scene
from jaxant.scatter._solver import DEFAULT_ACCURACY, Solver
from jaxant.scatter._sources import AntennaSource, PlaneWave, Source, jones_vector
from jaxant.scatter._surface_currents import ElementCurrents, SurfaceCurrents
from jaxant.scatter.solvers.iterative._auto import Auto
from jaxant.scatter.solvers.iterative._iterative_optics import IterativeOptics
from jaxant.scatter.solvers.moments._moments import Moments
from jaxant.scatter.solvers.optics._physical_optics import PhysicalOptics

SOLVERS: dict[str, type[Solver]] = {
    kind.name: kind for kind in (PhysicalOptics, IterativeOptics, Moments, Auto)
}
DEFAULT_SOLVER = PhysicalOptics.name
_DIRECTIONS_AT_ONCE = 256
_MOST_WARNINGS = 8


def as_solver(solver: Solver | str, accuracy: float = DEFAULT_ACCURACY) -> Solver:
    """A solver from its name. One that is an object already keeps its own accuracy."""
    if isinstance(solver, Solver):
        return solver
    if not isinstance(solver, str) or solver.lower() not in SOLVERS:
        raise InputError(f"unknown solver {solver!r}; {suggestion(str(solver), SOLVERS)}")
    return SOLVERS[solver.lower()](accuracy=accuracy)


def _require_source_above_ground(scene: Scene, source: Source) -> None:
    if isinstance(scene.ground, FreeSpace):
        return
    cure = "raise it, or give the scene ground=FreeSpace()"
    if isinstance(source, AntennaSource):
        if (places := known(source.positions)) is not None and places[:, 2].min() < 0:
            raise InputError(f"the antenna is under the ground; {cure}")
    elif isinstance(source, PlaneWave):
        theta = known(source.theta_deg)
        if theta is not None and np.cos(np.deg2rad(theta)).min() < -1e-6:
            raise InputError(f"the wave comes from under the ground; {cure}")


def solve(
    scene: Scene,
    source: Source | Element | Pattern,
    solver: Solver | str = DEFAULT_SOLVER,
    **placement: Any,
) -> SurfaceCurrents:
    """The currents that a source drives on a scene's bodies. Differentiable.

    Args:
        source: a `PlaneWave`, an `AntennaSource`, or any antenna.
        solver: an object, or a name such as "physical-optics".
        placement: for an antenna, the other arguments of `AntennaSource`.

    >>> import jaxant as ja
    >>> scene = ja.scatter.Scene([ja.scatter.Wall([0, 2, -5], 10, 10)], ja.scatter.FreeSpace())
    >>> currents = ja.scatter.solve(scene, ja.antenna.Dipole("z"), frequency=300e6)
    >>> currents.far_field([80.0, 90.0], -90.0, total=True).shape
    (2, 2)
    """
    if not isinstance(scene, Scene):
        raise InputError(f"expected a ja.scatter.Scene, not a {type(scene).__name__}")
    if not isinstance(source, Source):
        source = AntennaSource(source, **placement)
    elif placement:
        raise InputError(f"give {', '.join(placement)} when you make the source")
    _require_source_above_ground(scene, source)
    solver = as_solver(solver)
    if not scene.bodies:
        return ElementCurrents.of_nothing(scene, source)
    currents = solver.solve(scene, source)
    if not is_traced(currents, scene, source):
        for finding in solver.validity(currents)[:_MOST_WARNINGS]:
            opening = "some of the scattered field comes from " * finding.local
            text = f"{scene.label(finding.body)}: {opening}{finding.text}"
            warnings.warn(text, ModelWarning, stacklevel=2)
    return currents


def rcs(
    scene: Scene,
    frequency: Any,
    theta_deg: Any,
    phi_deg: Any,
    polarization: Any = "theta",
    solver: Solver | str = DEFAULT_SOLVER,
    *,
    incidence_deg: tuple[Any, Any] | None = None,
    receive: Any = None,
) -> Float[Array, "*batch"]:
    """The radar cross section σ = 4π·|E_far|²/|E_incident|², in m². Differentiable.

    Over a ground it includes the paths by way of the ground, but not the ground's own reflection.

    Args:
        frequency: in Hz.
        theta_deg, phi_deg: toward the receiver. They broadcast.
        polarization: of the transmitter: "theta", "phi", "rhcp", "lhcp" or a pair [Eθ, Eφ].
        incidence_deg: θ and φ toward the transmitter. By default it is with the receiver.
        receive: the receiver's polarization; by default that of the transmitter.

    >>> import jaxant as ja
    >>> plate = ja.scatter.Wall([0, 0, -1], width=3, height=2)
    >>> scene = ja.scatter.Scene([plate], ground=ja.scatter.FreeSpace())
    >>> round(float(ja.scatter.rcs(scene, 299_792_458.0, 90, -90)))
    452
    """
    sent = jones_vector(polarization)
    taken = sent if receive is None else jones_vector(receive)
    receiver = PlaneWave(frequency, theta_deg, phi_deg, taken)
    scale = 4 * np.pi / (abs_squared(sent).sum() * abs_squared(taken).sum())
    if incidence_deg is not None:
        if len(incidence_deg) != 2 or any(np.ndim(angle) for angle in incidence_deg):
            raise InputError("incidence_deg must be one direction, (θ, φ)")
        currents = solve(scene, PlaneWave(frequency, *incidence_deg, sent), solver)
        field = currents.far_field(theta_deg, phi_deg)
        return scale * abs_squared(taken[0] * field[..., 0] + taken[1] * field[..., 1])
    # By reciprocity the far field is the reaction with a wave that comes from the receiver.
    theta, phi, fields = receiver.theta_deg.ravel(), receiver.phi_deg.ravel(), []
    if not theta.size:
        raise InputError("give at least one direction")
    size = -(-theta.size // -(-theta.size // _DIRECTIONS_AT_ONCE))
    for first in range(0, theta.size, size):
        rows = np.minimum(np.arange(first, first + size), theta.size - 1)
        out, back = (PlaneWave(frequency, theta[rows], phi[rows], each) for each in (sent, taken))
        fields.append(solve(scene, out, solver).sum_over(reaction, scene.ground, back))
    field = jnp.concatenate(fields)[: theta.size] / (2 * receiver.wavelength)
    return scale * abs_squared(field).reshape(receiver.shape)
