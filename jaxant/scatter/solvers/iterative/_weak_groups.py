"""Where a plan and its solution are weak. On the host."""

from collections.abc import Iterator

import numpy as np

from jaxant.core._internal import known
from jaxant.scatter._ground import Ground, is_metal
from jaxant.scatter._scene import Scene
from jaxant.scatter._solver import Finding
from jaxant.scatter._sources import Source
from jaxant.scatter.solvers.iterative._edge_correction import MAX_STEPS
from jaxant.scatter.solvers.iterative._rounds import MAX_ROUNDS, Rounds, edge_tolerance
from jaxant.scatter.solvers.iterative._spending import (
    ALONE,
    CORRECTED,
    TANGENT,
    BodyGroup,
    MethodPlan,
)
from jaxant.scatter.solvers.optics._weak_faces import SMALL_WAVELENGTHS

_MORE_TIME = "give the solver more `seconds`"
# A link that is left out is reported from this strength, and a change from this many `accuracy`.
_STRONG, _UNSETTLED = 0.3, 3


def _fault(group: BodyGroup, cure: str) -> str | None:
    """What is wrong with the method of a group, to follow "the multipath comes from"."""
    if group.method == CORRECTED:
        breadth = np.sort(np.diff(group.box, axis=0)[0])[1]
        if breadth < SMALL_WAVELENGTHS:
            return (
                f"a body only {breadth:.1f} wavelengths across, where the error of iterative"
                f" optics can be 40%; {cure}"
            )
    if group.method != TANGENT:
        return None
    if group.metal and group.closed:
        kind, cure = "a body too large for the budget", _MORE_TIME
    else:
        kind = "a sheet or an open surface" if group.metal else "a body that is not all metal"
    return (
        f"{kind}, which gets shadows and bounces from other bodies but no correction at its edges"
        f" or at grazing; {cure}"
    )


def _ground_matters(scene: Scene, source: Source) -> bool:
    """Whether the ground may reflect the source's wave unlike metal."""
    polarization = getattr(source, "polarization", None)
    level = isinstance(polarization, str) and polarization == "phi"
    return isinstance(scene.ground, Ground) and not is_metal(scene.ground) and not level


def weak_methods(plan: MethodPlan, scene: Scene, source: Source, cure: str) -> Iterator[Finding]:
    """What the plan leaves out. `cure` says how to get the method of moments."""
    for body, method in enumerate(plan.methods()):
        if scene.bodies[body].hole:
            yield Finding(
                body, "a hole, which physical optics subtracts with no shadow on it", True
            )
        elif method == ALONE and plan.share[body] > 0:
            yield Finding(
                body, f"a body that the budget leaves to physical optics; {_MORE_TIME}", True
            )
    neglected = np.max([each.neglected for each in plan.schedules], axis=0, initial=0)
    for index, group in enumerate(plan.groups):
        fault = _fault(group, cure)
        if fault is None and neglected[index] > _STRONG:
            fault = f"a body whose shadow or bounce from a neighbour is left out; {_MORE_TIME}"
        yield from (Finding(body, fault, True) for body in group.bodies if fault)
    corrected = [group.bodies[0] for group in plan.groups if group.method == CORRECTED]
    if corrected and _ground_matters(scene, source):
        yield Finding(
            corrected[0],
            "the ground is taken as metal for the waves that pass between parts of one body, which"
            " is right only for horizontal polarization near grazing",
        )


def unconverged(rounds: Rounds) -> Iterator[Finding]:
    for index, residual in rounds.residuals.items():
        if (left := known(residual)) is not None and not left <= 2 * edge_tolerance(
            rounds.accuracy
        ):
            yield Finding(
                rounds.groups[index].bodies[0],
                f"iterative optics did not converge: {float(left):.2%} of the incident field is"
                f' unbalanced after {MAX_STEPS} steps; check with solver="moments"',
            )
    for index, change in rounds.changes.items():
        if not change <= _UNSETTLED * rounds.accuracy:
            yield Finding(
                rounds.groups[index].bodies[0],
                f"the bounces between bodies did not converge: round {MAX_ROUNDS} still changed its"
                f' currents by {change:.0%}; check with solver="moments"',
            )
