"""What a synthesis says of its design, against a solution of that design from nothing."""

import numpy as np
import pytest

import jaxant as ja
from jaxant import antenna
from jaxant.antenna import Limit, Mask
from tests.antenna.arrays import nec
from tests.antenna.arrays.reference import HERTZ

pytestmark = pytest.mark.slow

LINE = antenna.linear_array(8, 0.5, HERTZ, element=antenna.Dipole("y"))


@nec.needs_nec
def test_coupled_dipoles_that_moved_have_the_side_lobes_of_nec2c(tmp_path):
    impedance = antenna.dipole_impedances(LINE.positions, HERTZ, "y")
    array = LINE.replace(coupling=antenna.coupling_from_impedance(impedance))
    room = {"min_spacing": 0.25, "max_size": 4.5, "starts": 2, "progress": False}
    result = antenna.synthesize(array, Mask.pencil(16, -20, phi_deg=0), vary="positions", **room)
    levels = nec.cut_db(nec.solve(tmp_path, result.model.positions, result.model.currents))
    assert -20 - result.margin_db == pytest.approx(levels[abs(nec.CUT) >= 16].max(), abs=0.4)


@nec.needs_nec
def test_a_notch_from_embedded_patterns_is_there_in_nec2c(tmp_path):
    element = antenna.SampledElement(nec.solve(tmp_path, LINE.positions, np.eye(8)), partial=True)
    mask = Mask.pencil(22, -20, phi_deg=0).with_limits(Limit(theta_deg=(38, 42), upper_db=-60))
    result = antenna.synthesize(LINE.replace(element=element), mask, progress=False)
    levels = nec.cut_db(nec.solve(tmp_path, LINE.positions, result.model.currents))
    assert (result.met, result.pointing_error) == (True, "")
    assert levels[abs(nec.CUT - 40) <= 2].max() < -60
    assert levels[abs(nec.CUT) >= 22].max() < -20
    assert np.isnan(result.directivity_dbi)


@nec.needs_nec
def test_a_notch_at_its_limit_is_at_that_level_in_nec2c(tmp_path):
    element = antenna.SampledElement(nec.solve(tmp_path, LINE.positions, np.eye(8)), partial=True)
    mask = Mask([Limit(theta_deg=(38, 42), upper_db=-60)], beam_deg=0, phi_deg=0)
    result = antenna.synthesize(LINE.replace(element=element), mask, progress=False)
    levels = nec.cut_db(nec.solve(tmp_path, LINE.positions, result.model.currents))
    assert levels[abs(nec.CUT - 40) <= 2].max() == pytest.approx(-60 - result.margin_db, abs=0.3)
    assert result.sidelobe_db < -12


def test_the_peak_is_held_at_the_beam_or_else_reported():
    array, theta = LINE.replace(element=antenna.CosineElement(2)), np.arange(0, 90, 0.02)
    mask = Mask.pencil(24, beam_deg=45, phi_deg=0)
    result = antenna.synthesize(array, mask, progress=False)
    assert theta[np.argmax(result.model.power(theta, 0))] == pytest.approx(45, abs=0.15)
    assert not result.pointing_error
    with pytest.warns(ja.ModelWarning, match="above its beam"):
        tapered = antenna.synthesize(array, mask, vary="amplitudes", progress=False)
    assert "above its beam, at θ = " in tapered.summary
