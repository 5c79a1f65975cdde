"""The figures of cross sections, currents and fields show the numbers that they are given."""

import numpy as np
import pytest

import jaxant as ja
from jaxant.scatter import CurrentElements, ElementCurrents, FreeSpace, PlaneWave, Scene, Wall

ETA = 376.7303


@pytest.fixture(scope="module")
def currents():
    """1 A/m along z on one half of a plate, and 0.1 A/m on the other."""
    scene = Scene([Wall([0, 0, -1], 4, 2)], FreeSpace())
    areas, electric = np.full(2, 4, "f"), np.zeros((2, 1, 3), "F")
    electric[:, 0, 2] = ETA * areas * [1, 0.1]
    places = np.array([[-1, 0, 0], [1, 0, 0]], "f")
    elements = CurrentElements(places, areas, electric, None, np.zeros(2, int))
    return ElementCurrents(scene, PlaneWave(300e6, 90, -90), elements)


def test_a_cross_section_is_drawn_in_decibels_and_labels_stay_text():
    figure = ja.plot.rcs([0, 1, 2], {"<b>": [100, 1, 0]}, range_db=40)
    assert figure.data[0].y[:2] == pytest.approx([20, 0])
    assert figure.data[0].name == "&lt;b&gt;"
    assert figure.layout.yaxis.range == (-20, 23)
    assert ja.plot.rcs([0, 1, 2], [100, 1, 0], polar=True).data[0].r == pytest.approx([20, 0, -40])


@pytest.mark.parametrize(("sigma", "cause"), [([3, -20], "not in dB"), ([1, 2, 3], "one row")])
def test_a_wrong_cross_section_is_refused(sigma, cause):
    with pytest.raises(ja.InputError, match=cause):
        ja.plot.rcs([0, 1], sigma)


def test_currents_are_drawn_where_they_flow(currents):
    mesh = ja.plot.surface_currents(currents).data[0]
    assert mesh.intensity[mesh.x < -0.1] == pytest.approx(0, abs=0.01)
    assert mesh.intensity[mesh.x > 0.1] == pytest.approx(-20, abs=0.01)
    with pytest.raises(ja.InputError, match="from 0 to 0"):
        ja.plot.surface_currents(currents, excitation=1)


def test_a_plane_shows_the_field_and_cuts_the_body(currents):
    picture, cut = ja.plot.field_plane(
        currents, (-3, 3), (-2, 2), 0.5, "Ez", total=False, real=True, step=1
    ).data
    x, y = np.meshgrid(picture.x, picture.y)
    points = np.stack([x.T, y.T, 0.5 + 0 * x.T], axis=-1)
    assert picture.z == pytest.approx(np.asarray(currents.electric_field(points))[..., 2].real.T)
    assert [np.nanmin(cut.x), np.nanmax(cut.x), np.nanmax(np.abs(cut.y))] == pytest.approx(
        [-2, 2, 0], abs=1e-4
    )
    with pytest.raises(ja.InputError, match="two of x, y and z"):
        ja.plot.field_plane(currents, (-3, 3), 0, 0)
