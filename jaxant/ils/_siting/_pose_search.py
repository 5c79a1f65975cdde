"""The search for the best pose: descents from home and from the best of a survey, and a polish."""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxant.core._internal import join_rows, pad_rows
from jaxant.ils._siting._fade import fade_margins, leans_on_fade, plain_poses_near
from jaxant.ils._siting._joint_probe import JointProbe
from jaxant.ils._siting._linear_descent import descend
from jaxant.ils._siting._probe import FlightSamples, Stage, posed_envelope, poses_at_once
from jaxant.ils._siting._rigid_bodies import Pose
from jaxant.ils._siting._rules import CLEAR, RADIUS, Rules
from jaxant.ils._siting._survey import (
    CELL,
    CELL_DEG,
    MOST_STARTS,
    Effort,
    pose_box,
    pose_numbers,
    survey,
)
from jaxant.optimize import History, Result, at_least, minimize, worst

_POINTS, _FIRST_LOOK = 256, 96
_CELLS = np.array([CELL, CELL, CELL_DEG])
_STEPS, _STEPS_A_BODY = 60, 20
_POLISHES = 4
_SETTLING_ZOOMS = (1.0, 0.3, 0.1)
# The descent keeps this far inside each rule, in m, so that its tolerance never crosses one.
_ROOM = 0.02
_SURVEY_SHARE = 0.4
_LIVE_STEPS = 8
_STARTS_ON_A_GPU = 8

# How far a pose breaks the rules, in m, and then its worst ratio.
Rank = tuple[float, float]
# Takes the share of the work that is done, and the best pose so far with its ratio.
Watcher = Callable[[float, Pose, float], None]


class FoundPose(NamedTuple):
    """The best pose, which breaks the rules only if all did, and each descent, the best first."""

    pose: Pose
    ratio: float
    histories: list[History]
    interrupted: bool


def _demands(margins: dict[str, Array]) -> dict[str, Any]:
    return {name: at_least(margin, _ROOM, _ROOM / 2) for name, margin in margins.items()}


def _loss(pose: Pose, terms: list[tuple[Stage, FlightSamples, Array]], rules: Rules) -> tuple:
    ratios = [posed_envelope(stage, pose, samples) / limit for stage, samples, limit in terms]
    return worst(jnp.concatenate(ratios)), _demands(rules.margins(pose))


def _crowding(pose: Pose, rules: Rules) -> tuple:
    margins = rules.deep_margins(pose)
    held = {RADIUS: margins.pop(RADIUS)}
    # Without the cap, the rules that stand far away would set the scale of the smooth maximum.
    room = jnp.minimum(jnp.concatenate([each.ravel() for each in margins.values()]), 1.0)
    return worst(-room), _demands(held)


def _minimize(loss: Callable, starts: Pose, args: tuple, rules: Rules, **options: Any) -> Result:
    real = jax.dtypes.canonicalize_dtype(float)
    starts, rules = jax.tree.map(lambda leaf: np.asarray(leaf, real), (starts, rules))
    return minimize(
        loss,
        starts.take(0),
        args=(*args, rules),
        free=("offset", "turn_deg"),
        scale={"offset": CELL, "turn_deg": CELL_DEG},
        bounds={"offset": (rules.low, rules.high), "turn_deg": (-rules.turn_deg, rules.turn_deg)},
        starts=starts,
        progress=False,
        **options,
    )


def _ends(result: Result, rules: Rules) -> tuple[Pose, list[Result]]:
    """Where each start ended, in the order of the starts."""
    runs = sorted(result.starts, key=lambda run: run.start_index)
    poses = Pose(*(np.array(part, float) for part in zip(*(r.best for r in runs), strict=True)))
    return rules.within_radius(poses), runs


@dataclasses.dataclass
class _PoseSearch:
    """The best pose so far, judged on the whole flight, and the steps that led there."""

    probe: JointProbe
    rules: Rules
    watch: Watcher
    pose: Pose
    rank: Rank = (np.inf, np.inf)
    runs: list[tuple[Rank, History]] = dataclasses.field(default_factory=list)
    done: float = 0.0

    def show(self, done: float) -> None:
        self.done = done
        self.watch(done, self.pose, self.rank[1])

    def consider(self, poses: Pose) -> list[Rank]:
        shortfall = self.rules.shortfall(poses)
        ratios, allowed = np.full(len(shortfall), np.inf), shortfall == 0
        if allowed.any():
            ratios[allowed] = self.probe.ratios(poses.take(allowed))[:, self.probe.category]
        ranks = list(zip(shortfall.tolist(), ratios.tolist(), strict=True))
        if min(ranks) < self.rank:
            self.pose, self.rank = poses.take(ranks.index(min(ranks))), min(ranks)
        return ranks

    def _follow(self, result: Result) -> None:
        self.consider(_ends(result, self.rules)[0].take([0]))
        self.show(self.done)

    def descend(self, starts: Pose, until: float, live: bool = False) -> None:
        if len(self.rules.pivots) > 1:
            self._descend_by_gradient(starts, until, live)
        else:
            self._descend_one_body(starts)
            self.show(until)

    def _descend_one_body(self, starts: Pose) -> None:
        probe, rules, stretch = self.probe, self.rules, self.pose.stretch
        rows = probe.critical_points(starts)
        fades = [fade_margins(each.stage, stretch) for each in probe.probes]

        def posed(numbers: np.ndarray) -> Pose:
            numbers, stretches = numbers * _CELLS, np.tile(stretch, (len(numbers), 1))
            return Pose(numbers[:, None, :2], numbers[:, 2:], stretches)

        def ratios(numbers: np.ndarray) -> np.ndarray:
            return probe.point_ratios(posed(numbers), rows)

        def margins(numbers: np.ndarray) -> np.ndarray:
            poses = posed(numbers)
            room = (
                m.reshape(len(numbers), -1) - 1.5 * CLEAR for m in rules.margins(poses).values()
            )
            return np.hstack([*room, *(of_poses(poses) for of_poses in fades)])

        def follow(numbers: np.ndarray, ratio: float) -> None:
            if ratio < 0.99 * self.rank[1] and (margins(numbers) >= 0).all():
                self.consider(posed(numbers))
            self.show(self.done)

        box = tuple(end / _CELLS for end in pose_box(rules))
        first = pose_numbers(starts) / _CELLS
        ends, histories = descend(ratios, margins, first, box, self.rank[1], follow)
        for index in np.argsort([history.value[-1] for history in histories]):
            # The whole flight can only give a higher ratio than these points of it.
            rank = 0.0, float(histories[index].value[-1])
            rank = self.consider(posed(ends[[index]]))[0] if rank < self.rank else rank
            self.runs.append((rank, histories[index]))

    def _descend_by_gradient(self, starts: Pose, until: float, live: bool) -> None:
        """From each start, in batches of one size, so that any number share one program."""
        probe, rules, count, began = self.probe, self.rules, len(starts.offset), self.done
        rows, devices = probe.critical_points(starts, _POINTS), probe.mesh.size if probe.mesh else 1
        # Over terrain the starts of one batch share the factors of the first, so a batch is small.
        level = all(each.samples.terrain_ua is None for each in probe.probes)
        width = devices * poses_at_once(probe.stage, _STARTS_ON_A_GPU if level else 1)
        options = {"steps": _STEPS + _STEPS_A_BODY * len(rules.pivots), "mesh": probe.mesh}
        options |= {"callback": self._follow, "chunk": _LIVE_STEPS} if live else {}
        for first in range(0, count, width):
            batch = pad_rows(starts.take(slice(first, first + width)), width)
            result = _minimize(_loss, batch, (probe.terms(rows, batch.take(0)),), rules, **options)
            ends, runs = _ends(result, rules)
            runs = runs[: count - first]
            probe.descents += sum(run.steps for run in runs)
            ranks = self.consider(ends.take(slice(len(runs))))
            self.runs += zip(ranks, (run.history for run in runs), strict=True)
            self.show(began + (until - began) * (first + len(runs)) / count)
            if result.status == "interrupted":
                raise KeyboardInterrupt

    def explore(self, effort: Effort, until: float, *others: Pose) -> None:
        """Descend from the best of a survey, and from the `others`."""
        began, rules = self.done, self.rules

        def show(done: float) -> None:
            self.show(began + _SURVEY_SHARE * (until - began) * done)

        poses = survey(self.probe, rules, self.pose.stretch, effort, show)
        if rules.shortfall(poses).all():
            self.consider(poses)
            # The room that is left, if there is any, is too small for a sample to hit.
            poses, _ = _ends(_minimize(_crowding, poses, (), rules, steps=300, batch=1), rules)
        if len(rules.pivots) > 1:  # their descents may end outside the rules
            self.consider(poses)
        poses = join_rows([poses, *others])
        if (allowed := rules.shortfall(poses) == 0).any():
            self.descend(poses.take(allowed), until)

    def polish(self) -> None:
        """Go on from the best pose, with the flight points that matter there, while that gains."""
        for _ in range(_POLISHES if self.runs else 0):
            before, best = self.rank[1], min(range(len(self.runs)), key=lambda i: self.runs[i][0])
            self.descend(self.pose.take(None), until=(1 + self.done) / 2)
            more = self.runs.pop()[1]
            self.runs[best] = self.rank, join_rows([self.runs[best][1], more])
            if self.rank[1] > 0.995 * before:
                break

    def settle(self, home: Pose) -> None:
        """Trade a best pose that leans on the fade for the best plain one near it, or for home."""
        stage = self.probe.stage
        if self.rank[0] or not leans_on_fade(stage, self.pose):
            return
        for zoom in _SETTLING_ZOOMS:
            near = plain_poses_near(stage, self.rules, self.pose, zoom)
            if not len(near.offset):
                return
            if zoom == _SETTLING_ZOOMS[0]:
                self.rank = (np.inf, np.inf)
            self.consider(join_rows([near, home]))


def search(
    probe: JointProbe,
    rules: Rules,
    stretch: Float[np.ndarray, " bodies"],
    effort: Effort,
    watch: Watcher,
) -> FoundPose:
    """The pose of least worst ratio, or on an interrupt the best so far.

    A costly solver descends from the best pose that physical optics finds, and has no survey.
    """
    guide = probe.guide()
    first = guide and search(guide, rules, stretch, effort, lambda d, *best: watch(d / 2, *best))
    home = Pose.unmoved(1, len(stretch))._replace(stretch=stretch[None])
    state, interrupted = _PoseSearch(probe, rules, watch, home.take(0)), False
    ((shortfall, _),) = state.consider(home)
    state.show(0.05 if first is None else 0.5)
    try:
        free = (rules.high > rules.low).any() or rules.turn_deg.any()
        if first is not None:
            ((shortfall, _),), interrupted = (
                state.consider(first.pose.take(None)),
                first.interrupted,
            )
            if free and not shortfall and not interrupted:
                state.descend(first.pose.take(None), until=0.8, live=True)
                state.polish()
        elif free:
            if len(stretch) == 1:
                # A first look gives a good answer early, and stops the weak descents of the second.
                first_look = Effort(
                    min(effort.starts, 3), _FIRST_LOOK, effort.seed + 1, dense=False
                )
                state.explore(first_look, 0.4, home)
                # Only among other bodies does the ratio ripple, and so need a denser search.
                rough = any(each.background.scatterers for each in probe.probes)
                starts = min(effort.starts * (1 + rough), MOST_STARTS)
                effort = dataclasses.replace(effort, starts=starts, dense=rough)
            elif not shortfall:
                state.descend(home, until=0.4, live=True)
            state.explore(effort, until=0.9)
            state.polish()
            state.settle(home)
    except KeyboardInterrupt:
        if state.rank[0]:
            raise  # there is no placement yet, and no proof that there is none
        interrupted = True
    state.show(1.0)
    histories = [history for _, history in sorted(state.runs, key=lambda run: run[0])]
    return FoundPose(state.pose, state.rank[1], histories, interrupted)
