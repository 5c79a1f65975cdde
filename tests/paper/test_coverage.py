"""Small twins of the trials of error bars. VARR's is in tests/varr/test_inversion.py."""

import numpy as np
import pytest

import jaxant as ja
from paper.studies import coverage

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    "name",
    [
        "element errors, complex",
        "element errors, amplitude, uneven",
        "linear array, amplitude",
        "phase centre",
        "spherical waves",
        "own model",
        "horn gains",
    ],
)
def test_a_well_posed_fit_holds_the_truth_and_does_not_warn(name):
    shares = coverage.tally(name, range(12))
    assert shares["held"] >= 0.9
    assert shares["warned"] == 0


def test_rival_element_errors_are_listed_warned_of_and_held():
    shares = coverage.tally("element errors, amplitude", range(8))
    assert shares["held"] >= 0.95
    assert shares["warned"] == 1


def test_the_truth_is_among_the_rivals():
    turn_deg = np.array([30.0, -10, 5, 25, -35, 0, 10, -25])
    array = ja.antenna.linear_array(8, 0.5, coverage.HERTZ)
    built = array.tapered(np.exp(1j * np.radians(turn_deg)))
    field = coverage.measured(
        np.random.default_rng(0), np.asarray(built.factor(coverage.ANGLES, 0)), False, -70
    )
    with pytest.warns(ja.ModelWarning, match="Other solutions"):
        fit = ja.antenna.fit_element_errors(
            array, ja.antenna.Cut(coverage.ANGLES, field, sweep="theta")
        )
    found = [fit["phase_error_deg"].value, *(rival["phase_error_deg"] for rival in fit.rivals)]
    assert np.abs(np.array(found) - turn_deg).max(axis=1).min() < 1
