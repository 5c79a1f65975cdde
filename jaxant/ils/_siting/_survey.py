"""Starts for the descent: the best of an even sample of all the poses that the rules allow."""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from jaxtyping import Float
from scipy.stats import qmc

from jaxant._errors import InputError
from jaxant.core._internal import join_rows
from jaxant.ils._siting._edges import gaps_outside
from jaxant.ils._siting._joint_probe import JointProbe
from jaxant.ils._siting._rigid_bodies import Pose
from jaxant.ils._siting._rules import CLEAR, Rules

# About the size of a hill or a valley in the worst ratio, in m and in degrees.
CELL, CELL_DEG = 25.0, 2.0
STARTS = 6
_FEWEST, _MOST = 256, 6144
MOST_STARTS, _MOST_SAMPLES = 1000, 16_000
_DRAW, _MOST_DRAWS, _TRIES = 256, 128, 16
# The best pose is often at a limit, so the sample overshoots each and is clipped to it.
_OVERSHOOT = 1.08
_ZOOMS, _ZOOMED, _SHOTS = (0.6, 0.25), 24, 8
_SPARSENESS = 4
_CRITICAL_POSES, _SECOND_LOOKS = 8, 256


@dataclasses.dataclass(frozen=True)
class Effort:
    """How hard to search; see `place`. Unless it is `dense`, it has fewer samples and no zooms."""

    starts: int = STARTS
    samples: int | None = None
    seed: int = 0
    dense: bool = True

    def __post_init__(self) -> None:
        if not 1 <= self.starts <= MOST_STARTS:
            raise InputError(f"starts must lie from 1 to {MOST_STARTS:,}, not {self.starts}")
        if self.samples is not None and not 1 <= self.samples <= _MOST_SAMPLES:
            raise InputError(f"samples must lie from 1 to {_MOST_SAMPLES:,}, not {self.samples}")
        if self.seed < 0:
            raise InputError(f"seed must be 0 or more, not {self.seed}")


class Candidates(NamedTuple):
    """Poses of one body, with how far each breaks the rules and, if it does not, its ratio."""

    poses: Pose
    shortfall: Float[np.ndarray, " n"]
    ratio: Float[np.ndarray, " n"]

    def ranked(self) -> "Candidates":
        order = np.lexsort((self.ratio, self.shortfall))
        return Candidates(self.poses.take(order), self.shortfall[order], self.ratio[order])


def pose_numbers(poses: Pose) -> Float[np.ndarray, "n 3"]:
    return np.column_stack([poses.offset[:, 0], poses.turn_deg])


def pose_box(rules: Rules) -> tuple[np.ndarray, np.ndarray]:
    return np.append(rules.low, -rules.turn_deg), np.append(rules.high, rules.turn_deg)


def _unjudged(rules: Rules, numbers: Float[np.ndarray, "n 3"]) -> Candidates:
    numbers = np.clip(numbers, *pose_box(rules))
    poses = Pose(numbers[:, None, :2], numbers[:, 2:], np.ones((len(numbers), 1)))
    poses = rules.within_radius(poses)
    return Candidates(poses, rules.shortfall(poses), np.zeros(len(numbers)))


def _sample(
    rules: Rules, count: int | None, random: np.random.Generator, sparseness: int
) -> Candidates:
    """About `count` poses that meet the rules; by default, one for so many cells of their space."""
    low, high = pose_box(rules)
    cells = np.prod(np.maximum((high - low) / [CELL, CELL, CELL_DEG], 1))
    count = count or int(np.clip(cells / sparseness, _FEWEST, _MOST))
    # SciPy 1.14 knows no rng argument.
    sobol = qmc.Sobol(3, seed=random)  # pyright: ignore[reportCallIssue]
    drawn = [_unjudged(rules, np.zeros((1, 3)))]
    for _ in range(min(_MOST_DRAWS, -(-_TRIES * count // _DRAW))):
        numbers = (low + high) / 2 + _OVERSHOOT * (high - low) * (sobol.random(_DRAW) - 0.5)
        near = np.hypot(*numbers[:, :2].T) <= _OVERSHOOT * rules.radius
        drawn.append(_unjudged(rules, numbers[near]))
        if sum((each.shortfall == 0).sum() for each in drawn) >= count:
            break
    found = join_rows(drawn)
    kept = np.cumsum(found.shortfall == 0) <= count + 1
    return Candidates(found.poses.take(kept), found.shortfall[kept], found.ratio[kept])


def _distinct(numbers: Float[np.ndarray, "n 3"], taken: np.ndarray, cell: np.ndarray) -> np.ndarray:
    """Marks the poses that lie a cell or more from all those taken."""
    apart = (np.abs(numbers[:, None] - taken.reshape(-1, 3)) > cell).sum(axis=2)
    return apart.min(axis=1, initial=1) > 0


def _cell(rules: Rules) -> np.ndarray:
    low, high = pose_box(rules)
    return np.minimum([CELL, CELL, CELL_DEG], (high - low) / 8)


def _leaders(found: Candidates, count: int, cell: np.ndarray) -> Float[np.ndarray, "n 3"]:
    """The best poses, each in a valley of its own."""
    numbers, leaders = pose_numbers(found.poses), []
    while len(leaders) < count and len(numbers):
        leaders.append(numbers[0])
        numbers = numbers[_distinct(numbers, numbers[0], cell)]
    return np.array(leaders)


def _survey_body(
    probe: JointProbe, rules: Rules, body: int, stretch: np.ndarray, effort: Effort
) -> Candidates:
    """The ranked poses of one body, with the other bodies left out."""
    own, random = rules.only(body), np.random.default_rng([effort.seed, body])
    mine = np.arange(len(stretch)) == body

    def alone(poses: Pose) -> Pose:
        stretches = poses.stretch * stretch * mine
        return Pose(poses.offset * mine[:, None], poses.turn_deg * mine, stretches)

    def judged(found: Candidates, rows: np.ndarray, most: int | None = None) -> Candidates:
        """A sample of the flight can only understate a ratio, so the larger of two is kept."""
        chosen = np.flatnonzero(found.shortfall == 0)[:most]
        if chosen.size:
            ratios = probe.sampled_ratios(alone(found.poses.take(chosen)), rows)[:, probe.category]
            found.ratio[chosen] = np.maximum(found.ratio[chosen], ratios)
        return found

    found = _sample(own, effort.samples, random, 1 if effort.dense else _SPARSENESS).ranked()
    spread = probe.spread(own.pivots + found.poses.offset[:_DRAW, 0])
    found = judged(found, spread).ranked()
    # A narrow valley is hit off its floor, so look again round the leaders before choosing.
    for zoom in _ZOOMS if found.shortfall[0] == 0 and effort.dense else ():
        leaders = _leaders(found, _ZOOMED, _cell(own))
        critical = probe.critical_points(alone(_unjudged(own, leaders[:_CRITICAL_POSES]).poses))
        nearby = np.repeat(leaders, _SHOTS, axis=0)
        nearby += zoom * _cell(own) * random.standard_normal(nearby.shape)
        found = join_rows([found, judged(_unjudged(own, nearby), spread)]).ranked()
        # Among other scatterers the envelope ripples, so a sample may miss its peak.
        found = judged(found, critical, _SECOND_LOOKS)
        floor = np.median(found.ratio[:_SECOND_LOOKS])  # so that those not seen again stay behind
        found.ratio[_SECOND_LOOKS:] = found.ratio[_SECOND_LOOKS:].clip(floor)
        found = found.ranked()
    return Candidates(found.poses.take(slice(_MOST)), *(part[:_MOST] for part in found[1:]))


def _arrange(
    rules: Rules, surveys: list[Candidates], order: np.ndarray, taken: list[list[np.ndarray]]
) -> Pose:
    """Each body in turn takes its best pose that is new, and clear of those placed before it."""
    pose, placed = Pose.unmoved(len(order)), []
    for body in order:
        own, found = rules.only(body), surveys[body]
        numbers, shapes = pose_numbers(found.poses), own.placed(found.poses)[:, 0]
        shortfall = found.shortfall.copy()
        for other in placed:
            shortfall += np.maximum(rules.gap + CLEAR - gaps_outside(shapes, other).min(-1), 0)
        repeated = ~_distinct(numbers, np.array(taken[body]), 1.5 * _cell(own))
        best = np.lexsort((shortfall, repeated, shortfall > 0))[0]
        pose.offset[body], pose.turn_deg[body] = numbers[best, :2], numbers[best, 2]
        placed.append(shapes[best])
        taken[body].append(numbers[best])
    return pose


def survey(
    probe: JointProbe,
    rules: Rules,
    stretch: Float[np.ndarray, " bodies"],
    effort: Effort,
    show: Callable[[float], None],
) -> Pose:
    """A pose for each start, in different valleys. They break the rules only if all seen did."""
    bodies, random, surveys = len(stretch), np.random.default_rng(effort.seed), []
    for body in range(bodies):
        surveys.append(_survey_body(probe, rules, body, stretch, effort))
        show((body + 1) / bodies)
    taken: list[list[np.ndarray]] = [[] for _ in range(bodies)]
    # The body that does most harm at its best has the first choice; later starts draw lots.
    orders = [np.argsort([-found.ratio[0] for found in surveys])]
    orders += [random.permutation(bodies) for _ in range(effort.starts - 1)]
    poses = [_arrange(rules, surveys, order, taken)._replace(stretch=stretch) for order in orders]
    return Pose(*map(np.stack, zip(*poses, strict=True)))
