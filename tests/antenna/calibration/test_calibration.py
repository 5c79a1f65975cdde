import numpy as np
import pytest

import jaxant as ja
from jaxant.antenna import calibrate_array, rotating_element_states, suggest_states
from tests.antenna.scans.dipoles import HERTZ, noisy

pytestmark = pytest.mark.filterwarnings("error::jaxant.ModelWarning")
DESIGN = ja.antenna.linear_array(6, 0.6, HERTZ)
X = (np.arange(6) - 2.5) * 0.6
ANGLES = np.linspace(-60, 60, 31)
WAVES = np.exp(2j * np.pi * np.outer(X, np.sin(np.radians(ANGLES))))
PHASES = np.array([20.0, -35, 5, 40, -10, -20])
FACTORS = np.array([1.1, 0.9, 1.0, 0.8, 1.15, 1.05]) * np.exp(1j * np.radians(PHASES))


def test_one_complex_pattern_gives_the_errors_and_the_correction(tmp_path):
    cut = ja.antenna.Cut(ANGLES, 3j * FACTORS @ WAVES, sweep="theta")
    found = calibrate_array(DESIGN, cut)
    np.testing.assert_allclose(found.factors, FACTORS, atol=1e-4)
    wanted = np.asarray(DESIGN.steered(20).currents)
    ja.io.write_feeds(found.corrected(wanted), tmp_path / "corrected.csv")
    setting = np.asarray(ja.io.read_feeds(tmp_path / "corrected.csv").currents)
    np.testing.assert_allclose(setting * FACTORS, wanted, atol=1e-4)
    np.testing.assert_allclose(found.as_built(setting).currents, wanted, atol=1e-4)


def test_a_dead_element_has_no_phase_and_gets_no_excitation():
    field = noisy(FACTORS * (np.arange(6) != 2) @ WAVES, -45, np.random.default_rng(0))
    found = calibrate_array(DESIGN, field, theta_deg=ANGLES)
    assert found.dead == [2]
    assert np.isinf(found["phase_error_deg"].sigma[2])
    assert found.corrected().currents[2] == 0


def test_too_few_directions_leave_the_errors_undetermined():
    field = noisy(np.full(31, FACTORS.sum()), -45, np.random.default_rng(0))
    with pytest.warns(ja.ModelWarning, match="do not determine"):
        found = calibrate_array(DESIGN, field, theta_deg=0 * ANGLES)
    assert found.dead == []
    with pytest.raises(ja.InputError, match="more states"):
        found.corrected()


@pytest.mark.filterwarnings("ignore:the readings cannot tell")
def test_a_wrong_element_pattern_is_not_passed_in_silence():
    field = FACTORS @ WAVES * np.exp(1j * np.radians(ANGLES) ** 2)
    with pytest.warns(ja.ModelWarning, match="model misses"):
        calibrate_array(DESIGN, field, theta_deg=ANGLES)


@pytest.mark.slow
def test_the_rotating_element_method_works_from_one_near_probe():
    states, point = rotating_element_states(DESIGN), np.array([0.4, 0.0, 2.0])
    distances = np.hypot(X - point[0], point[2])
    readings = np.abs(states * FACTORS @ (np.exp(-2j * np.pi * distances) / distances))
    found = calibrate_array(DESIGN, readings, states, points=point)
    np.testing.assert_allclose(found["phase_error_deg"].value, PHASES, atol=0.01)


@pytest.mark.slow
def test_one_amplitude_pattern_has_rivals_which_the_error_bars_hold():
    with pytest.warns(ja.ModelWarning, match="other solutions"):
        found = calibrate_array(DESIGN, np.abs(FACTORS @ WAVES), theta_deg=ANGLES)
    low, high = found["phase_error_deg"].interval()
    assert np.all((low < PHASES) & (high > PHASES))


@pytest.mark.slow
def test_the_coupling_is_fitted_and_undone():
    apart = np.abs(X[:, None] - X) / 0.6
    coupling = 0.2**apart * np.exp(-2j * apart)
    states = suggest_states(DESIGN, 10, theta_deg=ANGLES, phase=True)
    readings = (states * FACTORS) @ coupling.T @ WAVES
    found = calibrate_array(DESIGN, readings, states, theta_deg=ANGLES, coupling=True)
    np.testing.assert_allclose(found.coupling, coupling, atol=1e-4)
    np.testing.assert_allclose(
        coupling @ (FACTORS * np.asarray(found.corrected().currents)), 1, atol=1e-3
    )


def test_suggested_states_tell_more_than_random_or_rotating_ones():
    def variance(states):
        rows = states * np.exp(-1j * np.angle(states.sum(axis=1, keepdims=True)))
        gradients = np.hstack([rows.real, -rows.imag])
        return np.sum(np.linalg.svd(gradients, compute_uv=False)[:-1] ** -2.0)

    suggested, random = suggest_states(DESIGN, 19), np.random.default_rng(0)
    np.testing.assert_allclose(suggested**4, 1, atol=1e-9)
    drawn = [variance(1j ** random.integers(4, size=(19, 6))) for _ in range(20)]
    assert variance(suggested) < min(*drawn, variance(rotating_element_states(DESIGN)))


@pytest.mark.parametrize(
    ("readings", "states", "message"),
    [
        (np.ones(30), None, r"shape \(1, 31\)"),
        (-np.ones(31), None, "not dB"),
        (np.ones((31, 2)), np.ones((2, 6)), "a row for each state"),
        (np.ones(31), np.ones(5), "a row of 6"),
        (np.zeros(31), None, "every reading is 0"),
    ],
)
def test_bad_input_is_refused(readings, states, message):
    with pytest.raises(ja.InputError, match=message):
        calibrate_array(DESIGN, readings, states, theta_deg=ANGLES)
