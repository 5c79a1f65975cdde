import numpy as np
import pytest

import jaxant as ja

pytestmark = pytest.mark.slow


def yagi(lengths=(0.49, 0.47, 0.43), spacings=(0.2, 0.2)):
    return ja.wire.yagi(lengths, spacings, 0.002, 300e6)


def gain(antenna):
    return float(antenna.solve().gain_dbi(90.0, 0.0, realized=True))


def test_dragged_elements_give_the_antenna_that_is_built_so_and_its_gradient():
    explorer = ja.plot.explore_wires(yagi())
    explorer.drag("place 3", 0.45, 0.3)
    explorer.drag("length 3", 0.0, 0.22)
    assert explorer.gain_dbi == pytest.approx(gain(yagi((0.49, 0.47, 0.44), (0.2, 0.25))), abs=1e-3)
    longer, shorter = (gain(yagi((0.49, 0.47, 0.44 + d), (0.2, 0.25))) for d in (1e-3, -1e-3))
    farther, nearer = (gain(yagi((0.49, 0.47, 0.44), (0.2, 0.25 + d))) for d in (1e-3, -1e-3))
    expected = np.array([farther - nearer, longer - shorter]) / 2e-3
    np.testing.assert_allclose(explorer.gradient[:, 2], expected, rtol=0.02, atol=0.05)
    before = explorer.gain_dbi
    assert gain(explorer.step_uphill()) > before
    explorer.drag("place 3", explorer.settings["places"][1], 0.0)
    assert "Warning" in explorer.status.value
    explorer.reset()
    assert explorer.gain_dbi == pytest.approx(gain(yagi()), abs=1e-3)
