"""Poses whose walls are plainly lit or plainly dark.

A wall fades in over the first quarter degree from grazing only so that the lit test has a gradient.
A descent will use that fade to tune the wall's echo, which no real wall allows.
"""

import numpy as np

from jaxant.ils._siting._probe import Probe, Stage
from jaxant.ils._siting._rigid_bodies import Pose
from jaxant.ils._siting._rules import Rules
from jaxant.scatter._faces import LIT_TRANSITION
from jaxant.scatter._gather import gather_faces

# A dark wall keeps this share of the fade's width clear, so that rounding cannot light it.
_MARGIN = 0.1
# A round body always has a few facets in the fade; this share of its lit area may be.
_TOLERATED = 0.05
_SHOTS, _REACH, _REACH_DEG = 48, 12.0, 0.5


def leans_on_fade(stage: Stage, pose: Pose) -> bool:
    """Whether some antenna lights a wall of the bodies only in part."""
    shapes = stage.bodies.posed(pose)
    for antenna in stage.site.station.antennas:
        centre = np.asarray(antenna.positions).mean(axis=0)
        faces = gather_faces(shapes, centre)  # pyright: ignore[reportArgumentType]
        normal, toward = np.cross(faces.along, faces.up), centre - np.asarray(faces.base)
        sine = (normal * toward).sum(axis=1) / np.linalg.norm(toward, axis=1)
        area = (
            np.add(faces.width, faces.top_width) * np.abs(faces.weight) * np.asarray(faces.height)
        )
        area *= (np.abs(normal[:, 2]) < 0.9) & (sine > -_MARGIN * LIT_TRANSITION)
        if area[sine < (1 + _MARGIN) * LIT_TRANSITION].sum() > _TOLERATED * area.sum():
            return True
    return False


def ratio_within_a_degree(probe: Probe, pose: Pose) -> float:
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
