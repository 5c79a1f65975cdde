"""Coupling and embedded patterns stay right when the array changes, or say that they do not."""

import jax
import numpy as np
import pytest

import jaxant as ja
from jaxant import antenna
from tests.antenna.arrays import nec
from tests.antenna.arrays.reference import HERTZ, random_currents

LINE = antenna.linear_array(8, 0.5, HERTZ, element=antenna.Dipole("y"))
YAGI_X = np.outer([-0.2, 0, 0.2, 0.45, 0.7, 0.95], [1, 0, 0])
YAGI_LENGTHS, YAGI_FED = [0.495, 0.47, 0.44, 0.435, 0.43, 0.43], np.eye(6)[1]


def coupled(array, ohms=50.0):
    impedance = antenna.dipole_impedances(array.positions, HERTZ, "y")
    return array.replace(coupling=antenna.coupling_from_impedance(impedance, ohms))


def yagi():
    wires = [antenna.Dipole("y", length) for length in YAGI_LENGTHS]
    return antenna.AntennaArray(YAGI_X, HERTZ, YAGI_FED, wires)


@nec.needs_nec
def test_a_yagi_has_the_gain_of_nec2c(tmp_path):
    theirs = nec.solve(tmp_path, YAGI_X, YAGI_FED, YAGI_LENGTHS, 0.0, 0.002).level_db(90.0, 0.0)
    ours = yagi().replace(coupling=antenna.DipoleCoupling(0.0, 0.002)).directivity_dbi(90, 0)
    # One sinusoid on each wire is 0.66 dB short here; half-wave impedances are 9 dB short.
    assert ours == pytest.approx(theirs, abs=0.7)


def test_a_yagi_refuses_the_matrix_of_half_wave_dipoles_and_needs_a_radius():
    with pytest.raises(ja.InputError, match="for half-wave dipoles"):
        coupled(yagi(), 50 * YAGI_FED)
    with pytest.raises(ja.InputError, match="thickness"):
        yagi().replace(coupling=antenna.DipoleCoupling(0.0)).excitation()
    with pytest.warns(ja.ModelWarning, match="unreliable"):
        yagi().replace(coupling=antenna.DipoleCoupling(0.0, 0.002)).excitation(2 * HERTZ)


def test_unequal_dipoles_radiate_the_power_that_they_accept():
    lengths, model = np.linspace(0.2, 0.65, 6), antenna.DipoleCoupling(30 + 10j, 0.001)
    wires, places = [antenna.Dipole("y", x) for x in lengths], YAGI_X + np.outer(lengths, [0, 2, 1])
    array = antenna.AntennaArray(places, HERTZ, random_currents(6), wires, coupling=model)
    flowing = np.asarray(array.excitation()) * np.sin(np.pi * lengths)
    accepted = (flowing.conj() @ np.asarray(model.impedances(array)) @ flowing).real
    assert accepted == pytest.approx(376.73 / np.pi * float(array.mean_power()), rel=1e-3)


def test_the_matrix_of_dipoles_follows_their_positions():
    ohms, moved = np.linspace(20, 90, 8) + 15j, np.asarray(LINE.positions) * 0.7
    expected = coupled(LINE.replace(positions=moved), ohms).coupling
    found = coupled(LINE, ohms).replace(positions=moved).coupling
    np.testing.assert_allclose(found, expected, atol=1e-4)
    expected = coupled(LINE.selected(range(6)), ohms[:6]).coupling
    np.testing.assert_allclose(coupled(LINE, ohms).selected(range(6)).coupling, expected, atol=1e-4)


def test_a_null_holds_with_a_coupling_model():
    array = LINE.replace(coupling=antenna.DipoleCoupling()).nulled(25)
    assert abs(array.factor(25, 0)) < 1e-4 * abs(array.factor(0, 0))


def test_the_gradient_in_the_spacing_goes_through_the_coupling():
    array, places = coupled(LINE), np.asarray(LINE.positions)

    def carried(scale):
        return abs(array.replace(positions=places * scale).excitation()[0])

    slope = float(carried(0.81) - carried(0.79)) / 0.02
    assert abs(slope) > 0.05
    assert jax.jit(jax.grad(carried))(0.8) == pytest.approx(slope, rel=5e-3)


def test_a_measured_matrix_warns_away_from_its_layout_and_frequency():
    array = LINE.replace(coupling=np.eye(8) + 0.1)
    with pytest.warns(ja.ModelWarning, match="layout has changed"):
        array.replace(positions=np.asarray(LINE.positions) * 0.7)
    with pytest.warns(ja.ModelWarning, match="another frequency"):
        array.excitation(1.2 * HERTZ)
    with pytest.raises(ja.InputError, match="may not vary"):
        antenna.synthesize(array, antenna.Mask.pencil(16), vary="positions", min_spacing=0.25)


@pytest.fixture(scope="module")
def embedded(tmp_path_factory):
    """The embedded patterns of LINE, some voltages, and nec2c's levels with them all applied."""
    folder, volts = tmp_path_factory.mktemp("nec"), 1 + random_currents(8)
    together = nec.cut_db(nec.solve(folder, LINE.positions, volts))
    return nec.solve(folder, LINE.positions, np.eye(8)), volts, 10 ** (together / 20)


def amplitudes(array):
    power = np.asarray(array.power(nec.CUT, 0.0))
    return np.sqrt(power / power.max())


@nec.needs_nec
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("positions", [LINE.positions, np.zeros((8, 3))])
def test_embedded_patterns_add_up_to_the_whole_array(embedded, positions):
    report, volts, expected = embedded
    each = [antenna.SampledElement(one, partial=True) for one in report.split()]
    whole = [antenna.SampledElement(p, partial=True) for p in (report, report.split())]
    for element in (each, *whole):
        array = antenna.AntennaArray(positions, HERTZ, element=element).tapered(volts)
        # The report rounds its gains to 0.01 dB, which is 1.2e-3 of an amplitude.
        np.testing.assert_allclose(amplitudes(array), expected, atol=1.5e-3)
        np.testing.assert_allclose(array.positions, LINE.positions, atol=1e-4)


@nec.needs_nec
def test_embedded_patterns_that_state_no_origin_are_not_shifted_twice(embedded):
    report, volts, expected = embedded
    bare = [antenna.Grid(g.theta_deg, g.phi_deg, g.amplitudes) for g in report.grids]
    element = antenna.SampledElement([antenna.Pattern([grid]) for grid in bare], partial=True)
    with pytest.warns(ja.InputWarning, match="referred to the array's origin"):
        array = LINE.replace(element=element, currents=volts)
    # Their levels are still gains, each over its own input power.
    np.testing.assert_allclose(amplitudes(array), expected, atol=0.03)
    with pytest.warns(ja.ModelWarning, match="not those of the sources"):
        antenna.linear_array(8, 0.6, HERTZ, element=antenna.SampledElement(report, partial=True))
    with pytest.raises(ja.InputError, match="embedded patterns cannot"):
        antenna.synthesize(array, antenna.Mask.pencil(16), vary="positions", min_spacing=0.25)
