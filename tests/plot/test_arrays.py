import numpy as np
import pytest

import jaxant as ja
from jaxant import antenna
from tests.antenna.arrays.reference import HERTZ, brute_factor, level_db

LINE = antenna.linear_array(32, 0.5, HERTZ)
PANEL = antenna.rectangular_array((8, 4), 0.5, HERTZ).steered(30, 0)


def pattern_trace(figure):
    return next(trace for trace in figure.data if trace.name == "Pattern")


def test_a_cut_shows_the_pattern_and_the_mask():
    figure = ja.plot.mask(antenna.check_mask(LINE, antenna.Mask.pencil(5, -20, phi_deg=0)))
    trace = pattern_trace(figure)
    expected = level_db(brute_factor(LINE.positions, np.ones(32), np.float64(trace.x), 0))
    np.testing.assert_allclose(10 ** (trace.y / 20), 10 ** (expected / 20), atol=1e-4)
    assert -20 in figure.data[0].y
    assert "NOT met" in figure.layout.title.text


def test_the_map_has_the_beam_where_it_is_steered():
    limit = antenna.Limit(outside_deg=35, upper_db=-10, name="<b>lobes</b>")
    figure = ja.plot.mask_map(antenna.check_mask(PANEL, antenna.Mask([limit], beam_deg=(30, 0))))
    heat, marks = figure.data
    row, column = np.unravel_index(np.nanargmax(heat.z), heat.z.shape)
    assert (heat.x[column], heat.y[row]) == pytest.approx((0.5, 0), abs=0.01)
    assert "<b>" not in marks.hovertext[0]


def test_feeds_and_layouts():
    phases = ja.plot.array_feeds(LINE.steered(30, by="delay").failed([0])).data[1].y
    assert np.isnan(phases[0])
    np.testing.assert_allclose(np.diff(phases[1:]) % 360, 270, atol=0.01)
    assert ja.plot.array_layout(PANEL, colour="phase").layout.yaxis.title.text == "y (m)"
    assert ja.plot.array_layout(antenna.spherical_array(9, 1, HERTZ)).data[0].type == "scatter3d"


def test_explorer_follows_its_controls():
    explorer = ja.plot.explore_array(LINE)
    assert "NOT met" in explorer.status.value
    assert explorer.controls["sidelobe_db"].disabled
    explorer.set(taper="chebyshev", sidelobe_db=-30, steer_deg=20)
    assert not explorer.controls["sidelobe_db"].disabled
    trace = pattern_trace(explorer.figures[0])
    assert trace.x[np.argmax(trace.y)] == pytest.approx(20, abs=0.2)
    assert "side lobes at -30.00 dB" in explorer.status.value
    explorer.controls["spacing"].value = 0.9
    assert "NOT met" in explorer.status.value  # a grating lobe
    explorer.controls["failed"].value = "3, 7"
    assert np.flatnonzero(np.asarray(explorer.model.currents) == 0).tolist() == [3, 7]
    explorer.controls["failed"].value = "99"
    assert explorer.status.value.startswith("Not updated")
