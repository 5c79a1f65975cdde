from pathlib import Path

import numpy as np
import pytest

import jaxant as ja

HILL = Path(__file__).parents[1] / "ils" / "terrain" / "hill.toml"

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def explorer():
    return ja.plot.explore_terrain(ja.io.read_site(HILL))


def needle(explorer):
    return np.array(explorer.figures[1].data[0].y)


def test_it_starts_as_the_site_is_given(explorer):
    explorer.reset()
    assert {3300, 4300} < set(explorer.corners)
    np.testing.assert_allclose(explorer.model.terrain.height([3300, 3800, 9000]), [0, 9, 18])


def test_a_dot_goes_where_it_is_dragged_and_the_runway_stays(explorer):
    explorer.reset()
    before = needle(explorer)
    explorer.set(relief_percent=50)
    explorer.drag("ground at 4300 m", 0, 20.0)
    heights = explorer.model.terrain.height([2710, 3000, 3300, 4300])
    np.testing.assert_allclose(heights, [0, 0, 0, 20], atol=1e-4)
    assert np.abs(needle(explorer) - before).max() > 1
    assert "highest fill 2.0 m" in explorer.status.value


def test_without_the_hill_the_needle_is_that_of_level_ground(explorer):
    explorer.reset()
    explorer.set(relief_percent=0)
    level = ja.ils.fly(explorer.model.replace(terrain=None)).cdi_ua
    np.testing.assert_allclose(needle(explorer), level, atol=0.2)


def test_a_cliff_is_refused_and_the_model_stays(explorer):
    explorer.reset()
    explorer.drag("ground at 3300 m", 0, 900.0)
    assert explorer.status.value.startswith("Not updated: the terrain is too steep")
    assert explorer.model.terrain.height(3300) == 0
