"""Poses whose answer does not rest on a smoothing in the solver; see `Solver.is_smoothed`."""

from collections.abc import Callable

import numpy as np

from jaxant.ils._siting._joint_probe import JointProbe
from jaxant.ils._siting._probe import Probe, Stage
from jaxant.ils._siting._rigid_bodies import Pose, turned
from jaxant.ils._siting._rules import Rules
from jaxant.scatter import Scene

_SHOTS, _REACH, _REACH_DEG = 48, 12.0, 0.5


def leans_on_fade(stage: Stage, pose: Pose) -> bool:
    """Whether some antenna lights a wall of the bodies only in part."""
    site = stage.site
    scene = Scene(stage.bodies.posed(pose), site.ground)
    return any(site.engine.is_smoothed(scene, source) for source in site.station.sources())


def fade_margins(stage: Stage, stretch: np.ndarray) -> Callable[[Pose], np.ndarray]:
    """For poses of a single body: values that are below 0 where it leans on the fade."""
    site, (pivot,) = stage.site, np.asarray(stage.bodies.pivots, float)
    scene = Scene(stage.bodies.posed(Pose.unmoved(1)._replace(stretch=stretch)), site.ground)
    sources = {tuple(np.asarray(each.centre).tolist()): each for each in site.station.sources()}

    margins = {at: site.engine.smoothing_margins(scene, each) for at, each in sources.items()}

    def seen_from(poses: Pose, centre: tuple) -> np.ndarray:
        """The body stays at home, and the antenna takes the opposite move."""
        level = pivot + turned(centre[:2] - pivot - poses.offset[:, 0], -poses.turn_deg[:, 0])
        return np.column_stack([level, np.full(len(level), centre[2])])

    return lambda poses: np.hstack([of(seen_from(poses, at)) for at, of in margins.items()])


def ratio_within_a_degree(probe: Probe | JointProbe, pose: Pose) -> float:
    """The worst ratio as all bodies turn by up to 1° either way, which may light a dark wall."""
    turns = np.linspace(-1, 1, 21)[:, None]
    poses = pose.take(None).take(np.zeros(len(turns), int))
    ratios = probe.ratios(poses._replace(turn_deg=poses.turn_deg + turns))
    return float(ratios[:, probe.category].max())


def plain_poses_near(stage: Stage, rules: Rules, pose: Pose, zoom: float) -> Pose:
    """A seeded scatter of poses that meet the rules, and do not lean on the fade."""
    random, bodies = np.random.default_rng(0), len(pose.turn_deg)
    # Every other one only turns, which is all that a body pressed into a corner can do.
    moves = random.uniform(-1, 1, (_SHOTS, bodies, 2)) * (np.arange(_SHOTS) % 2)[:, None, None]
    turns = random.uniform(-1, 1, (_SHOTS, bodies))
    poses = rules.within_radius(
        Pose(
            np.clip(pose.offset + zoom * _REACH * moves, rules.low, rules.high),
            np.clip(pose.turn_deg + zoom * _REACH_DEG * turns, -rules.turn_deg, rules.turn_deg),
            np.broadcast_to(pose.stretch, turns.shape),
        )
    )
    allowed = np.flatnonzero(rules.shortfall(poses) == 0)
    return poses.take(
        np.array([i for i in allowed if not leans_on_fade(stage, poses.take(i))], int)
    )
