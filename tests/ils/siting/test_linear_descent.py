"""The descent of one body, on problems whose answers are known in closed form."""

import numpy as np
import pytest

from jaxant.ils._siting._fade import fade_margins, leans_on_fade
from jaxant.ils._siting._linear_descent import descend
from jaxant.ils._siting._probe import Stage
from jaxant.ils._siting._rigid_bodies import Bodies, Pose
from tests.ils.siting.sites import hangar_site

CORNERS = np.array([[3.0, 0, 1], [-1, 2, 1], [-1, -2, 1]])
BOX = np.full(3, -5.0), np.full(3, 5.0)


def distances(poses):
    return np.linalg.norm(poses[:, None] - CORNERS, axis=2)


def no_rule(poses):
    return np.ones((len(poses), 1))


def test_it_finds_the_centre_of_the_circle_through_three_points():
    (end,), (history,) = descend(distances, no_rule, np.array([[4.0, -4, 3]]), BOX, np.inf)
    assert distances(end[None]).max() == pytest.approx(2.5, rel=0.005)
    assert (np.diff(history.value) <= 0).all()


@pytest.mark.parametrize("start", [[3.5, 0.5, 1], [0, 0, 1]], ids=["inside", "outside"])
def test_it_ends_on_a_curved_rule_and_leaves_a_fixed_number_alone(start):
    def disc(poses):
        return 1.5 - np.hypot(poses[:, :1] - 3, poses[:, 1:2])

    box = np.array([-5, -5, 1.0]), np.array([5, 5, 1.0])
    (end,), _ = descend(distances, disc, np.array([start], float), box, np.inf)
    assert end == pytest.approx([1.5, 0, 1], abs=0.02)
    assert disc(end[None]) >= 0


def test_the_margins_of_the_fade_agree_with_the_solver():
    site = hangar_site()
    stage = Stage(site.replace(scatterers=()), Bodies([site.scatterers]))
    turns = np.arange(10.2, 11.5, 0.05)[:, None]
    poses = Pose(np.tile([[[40.0, 50]]], (len(turns), 1, 1)), turns, np.ones_like(turns))
    leaning = [leans_on_fade(stage, poses.take(index)) for index in range(len(turns))]
    assert 3 < sum(leaning) < 10
    assert (fade_margins(stage, np.ones(1))(poses).min(axis=1) < 0).tolist() == leaning
