"""How a budget of time is spent: which method each body gets, and which bodies are coupled.

Times come from counts of nodes, never from a clock, so a scene always gets the same plan. They are
those of two cores of a desktop computer, for one or two excitations.
"""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from jaxtyping import Float, Int

from jaxant.scatter.solvers.iterative._edge_correction import near_pairs
from jaxant.scatter.solvers.iterative._graded_nodes import CHUNK, NodeRule
from jaxant.scatter.solvers.iterative._scene_survey import SceneSurvey

MOMENTS, CORRECTED, TANGENT, ALONE = (
    "moments",
    "iterative-optics",
    "shadowed-optics",
    "physical-optics",
)

# Of each method on a body, against that body's own multipath, as measured beside moments.
USUAL_ERROR = {CORRECTED: 0.07, TANGENT: 0.5, ALONE: 0.5}

_PAIRS_PER_SECOND = 5e8
_USUAL_STEPS, _USUAL_PASSES = 20, 2
# E as well as H, or the field of M as well as J, takes this many times as long.
_EVERY_FIELD = 10
# An ILS job radiates the currents many times: for each leg, and to share out the blame.
_SECONDS_PER_NODE, _BYTES_PER_NODE = 2e-4, 2e4
_FOR_NODES = 0.25  # of the budget
# The usual error of physical optics on a body, against its own multipath.
_EDGE_ERROR = 0.3
# A body out of the line of the wave reflects to another only now and then.
_ASIDE = 0.25
# Where the budget is short, a body with less need than this is left to physical optics.
_HARMLESS = 0.05


@dataclasses.dataclass(eq=False)
class BodyGroup:
    """Bodies that are solved as one. Lengths are in wavelengths.

    Attributes:
        rule: its nodes, unless the method of moments makes its own.
        near: as in `ClosedSurface`, if its edges are corrected.
        count: of its nodes.
    """

    bodies: list[int]
    method: str
    box: Float[np.ndarray, "2 3"]
    count: int
    metal: bool
    closed: bool = False
    convex: bool = False
    rule: NodeRule | None = None
    near: Int[np.ndarray, "pairs 2"] | None = None


class GroupLink(NamedTuple):
    """The field of one group on another. A `shadow` travels with the incident wave.

    Attributes:
        strength: the most that the field may be, against that on the `origin`.
    """

    origin: int
    target: int
    shadow: bool
    strength: float


class Schedule(NamedTuple):
    """For one direction of the wave: the groups in the order that it meets them, and their links.

    Attributes:
        neglected: for each group, the strongest link to it that the budget left out.
    """

    order: list[int]
    links: list[GroupLink]
    neglected: Float[np.ndarray, " groups"]


@dataclasses.dataclass(eq=False)
class MethodPlan:
    """Bodies in no group get plain physical optics. `share` and `joins` are the `SceneSurvey`'s."""

    groups: list[BodyGroup]
    schedules: list[Schedule]
    share: Float[np.ndarray, " bodies"]
    joins: Int[np.ndarray, "patches 4"]

    def methods(self) -> list[str]:
        """For each body."""
        found = {body: group.method for group in self.groups for body in group.bodies}
        return [found.get(body, ALONE) for body in range(len(self.share))]


def group_of(survey: SceneSurvey, bodies: list[int], method: str, count: int) -> BodyGroup:
    corners = np.concatenate([survey.bodies[index].box for index in bodies])
    box = np.array([corners.min(axis=0), corners.max(axis=0)])
    metal = all(survey.scene.bodies[index].material is None for index in bodies)
    closed = all(survey.bodies[index].closed for index in bodies)
    convex = len(bodies) == 1 and survey.bodies[bodies[0]].convex
    return BodyGroup(bodies, method, box, count, metal, closed, convex)


def _affordable(costs: np.ndarray, order: np.ndarray, budget: float) -> list[int]:
    """Those that fit the budget, when each is taken in its turn if it can be."""
    chosen = []
    for index in order.tolist():
        if costs[index] <= budget:
            budget -= float(costs[index])
            chosen.append(index)
    return chosen


def _coupling(
    survey: SceneSurvey, groups: list[BodyGroup], eye: np.ndarray
) -> tuple[np.ndarray, ...]:
    """Each group's range from `eye`; and for each origin and target, `shadow` and `strength`.

    A face of area A gives at most A/λR of its own illumination at a distance R, and over a ground
    less by the two heights' k·h·h′/R.
    """
    low, high = np.array([group.box for group in groups]).swapaxes(0, 1)
    middle, size = (low + high) / 2, high - low
    radius, ranges = np.linalg.norm(size, axis=1) / 2, np.linalg.norm(middle - eye, axis=1)
    between, ray = middle[None] - middle[:, None], (middle - eye) / (ranges[:, None] + 1e-9)
    distance, along = np.linalg.norm(between, axis=-1) + 1, np.sum(between * ray[:, None], axis=-1)
    aside = np.sqrt(np.maximum(distance**2 - along**2, 0)) - radius[:, None] - radius[None]
    ahead = ranges[:, None] < ranges[None]
    strength = np.minimum(1, np.sort(size, axis=1)[:, 1:].prod(axis=1)[:, None] / distance)
    if survey.grounded:
        strength *= np.minimum(1, np.pi * np.outer(high[:, 2], high[:, 2]) / distance)
    strength *= np.where(ahead & (aside < np.sqrt(distance)), 1, _ASIDE) * ~np.eye(
        len(groups), dtype=bool
    )
    return ranges, ahead & (along > 0.5 * distance), strength


def _link_seconds(groups: list[BodyGroup], images: int) -> Float[np.ndarray, "origins targets"]:
    counts = np.array([CHUNK * -(-group.count // CHUNK) for group in groups], float)
    metal = np.array([group.metal for group in groups])
    simple = np.outer(metal, metal & [group.method != MOMENTS for group in groups])
    pairs = images * np.outer(counts, counts) * np.where(simple, 1, _EVERY_FIELD)
    return _USUAL_PASSES * pairs / _PAIRS_PER_SECOND


def _by_need(survey: SceneSurvey, eye: np.ndarray) -> np.ndarray:
    """The bodies that matter, and those that shade or illuminate them, the greatest first."""
    needs = np.nan_to_num(survey.needs, nan=_HARMLESS)
    survey.rank_by(needs)
    bodies = np.array(list(survey.bodies), int)
    strength = _coupling(survey, [group_of(survey, [i], ALONE, 0) for i in bodies], eye)[2]
    passed_on = survey.illumination[bodies] * np.max(strength * survey.area[None, bodies], axis=1)
    # Half, so that a body comes before one that only shades it.
    needs = np.maximum(needs[bodies], needs.max() * np.minimum(passed_on, 1) / 2)
    order = np.argsort(-needs, kind="stable")
    return bodies[order[needs[order] >= _HARMLESS]]


# Takes the bodies that touch no other. Gives groups for the method of moments, and their seconds.
FullWave = Callable[[SceneSurvey, list[int]], tuple[list[BodyGroup], float]]


def make_plan(
    survey: SceneSurvey,
    eyes: np.ndarray,
    accuracy: float,
    seconds: float,
    memory: float,
    full_wave: FullWave,
) -> MethodPlan:
    """`eyes` has a row for each direction of the wave: where it comes from, in wavelengths."""
    counts = np.full(len(survey.share), np.inf)
    counts[list(survey.bodies)] = [body.node_count for body in survey.bodies.values()]
    room = min(_FOR_NODES * seconds / _SECONDS_PER_NODE, memory / _BYTES_PER_NODE)
    guided = len(survey.needs) and counts[np.isfinite(counts)].sum() > room
    order = _by_need(survey, eyes[0]) if guided else np.argsort(-survey.share, kind="stable")
    share, images = survey.share, 1 + survey.grounded
    if not (chosen := sorted(_affordable(counts, order, room))):
        return MethodPlan([], [], share, survey.joins)
    touching = survey.touching_groups(chosen)
    groups, spent = full_wave(survey, [bodies[0] for bodies, *_ in touching if len(bodies) == 1])
    taken, places = {body for group in groups for body in group.bodies}, {}
    for bodies, rule, own in touching:
        if bodies[0] not in taken and len(rule.live):
            groups.append(group_of(survey, bodies, TANGENT, len(rule.live)))
            groups[-1].rule, places[groups[-1]] = rule, own
    seconds -= spent + _SECONDS_PER_NODE * counts[chosen].sum()

    # Each correction of edges and each link is bought in the order of what it mends for its time.
    light = np.array([survey.illumination[group.bodies].max() for group in groups])
    area = np.array([survey.area[group.bodies].sum() for group in groups])
    area /= max((light * area).max(), np.finfo(float).tiny)
    able = np.array([g.method == TANGENT and g.metal and g.closed for g in groups])
    pairs = np.array([images * g.count**2 * (0.6 if g.convex else 1.0) for g in groups])
    couplings = [_coupling(survey, groups, eye) for eye in eyes]
    mended = np.max([strength for *_, strength in couplings], axis=0) * np.outer(light, area)
    values = np.append(_EDGE_ERROR * able * light * area, mended)
    costs = np.append(_USUAL_STEPS * pairs / _PAIRS_PER_SECOND, _link_seconds(groups, images))
    worthwhile = np.flatnonzero(values > accuracy / 10)
    order = worthwhile[np.argsort(-values[worthwhile] / np.sqrt(costs[worthwhile]), kind="stable")]
    bought = np.isin(np.arange(len(values)), _affordable(costs, order, seconds))
    for group in (groups[index] for index in np.flatnonzero(bought[: len(groups)])):
        group.method, group.near = CORRECTED, near_pairs(*places[group])
    linked, schedules = bought[len(groups) :].reshape(mended.shape), []
    for ranges, shadow, strength in couplings:
        links = [
            GroupLink(i, j, bool(shadow[i, j]), strength[i, j])
            for i, j in np.argwhere(linked).tolist()
        ]
        neglected = np.max(strength * (~linked & (mended > accuracy)), axis=0)
        schedules.append(Schedule(np.argsort(ranges, kind="stable").tolist(), links, neglected))
    return MethodPlan(groups, schedules, share, survey.joins)
