"""Near-field transforms against a measured horn and nec2c, and seeded trials of calibration."""

import shutil

import pytest

from paper.studies import scans

pytestmark = pytest.mark.filterwarnings("ignore::jaxant.ModelWarning")


@pytest.fixture(scope="module")
def planes(corpus):
    return scans.measured_planes(corpus.parent / "nearfield")


def test_one_measured_plane_predicts_another(planes):
    found = scans.measured(planes)
    assert found["correlation"] >= 0.995
    assert found["far_fields_db"]["extrapolated"][0] < 0.5


@pytest.mark.slow
def test_measured_amplitudes_disagree_with_each_other_and_say_so(planes):
    found = scans.phaseless(planes, scans.MEASURED_HERTZ)
    assert found["consistent_error_db"][0] < 1
    assert found["error_db"][1] < 1
    assert found["warned"]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("nec2c"), reason="nec2c is not installed")
def test_each_transform_agrees_with_nec2c():
    found = scans.against_nec()
    for name in ("planar", "spherical", "cap", "currents"):
        assert found[name]["valid_deg"] > 50
        assert found[name]["error_db"] < 0.1


@pytest.mark.slow
def test_four_states_of_amplitude_give_sixteen_phases():
    found = scans.amplitude_trials(20)
    assert found["worst_deg"] < 1
    assert 0.9 <= found["coverage"] <= 0.99
    assert found["warned"] == 0


@pytest.mark.slow
def test_two_dead_elements_are_found_in_every_noisy_scan():
    assert scans.dead_element_trials(20) == {"trials": 20, "right": 20, "warned": 0}
