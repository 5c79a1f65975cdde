import json

import numpy as np
import pytest
from scipy.special import j1

import jaxant as ja
from tests.antenna.fitting.simulated import cosines, noise, strip

pytestmark = pytest.mark.slow

# The sampling of the measured horn, so that all share what is compiled.
THETA, PHI = np.arange(0.0, 131, 5), np.arange(0.0, 360, 2)


@pytest.mark.parametrize("megahertz", [8000, 10000])
def test_the_flann_horn_is_within_two_percent_of_its_drawing(cli, corpus, megahertz):
    file = corpus / "measured" / f"flann-horn-ff-{megahertz}.csv"
    found = json.loads(cli("pattern", "fit", file, "--model", "horn", "--json").out)
    assert found["e_plane"] == "x"
    assert (found["height"], found["width"]) == pytest.approx((0.10925, 0.079), rel=0.02)
    assert found["rms_db"] < 0.3


def test_a_horn_in_closed_form_gives_back_its_sides_flare_and_place():
    u, v, w = cosines(THETA, PHI)
    h_plane = strip(3.4, 0.3, u + 0.5 / 3.4) + strip(3.4, 0.3, u - 0.5 / 3.4)
    field = h_plane * strip(2.5, 0.2, v) * (1 + w) * np.exp(2j * np.pi * (0.2 * u - 1.5 * w))
    field = field / np.abs(field).max() + noise(np.random.default_rng(0), u.shape, -50)
    phi = np.deg2rad(PHI)
    pattern = ja.antenna.Pattern.from_field(THETA, PHI, field * np.sin(phi), field * np.cos(phi))
    fit = ja.antenna.fit_aperture(pattern, frequency=ja.core.SPEED_OF_LIGHT / 0.03)
    truth = {"width": 0.102, "height": 0.075, "lag_wavelengths": [0.3, 0.2]}
    for name, value in (truth | {"offset_wavelengths": [0.2, 0, -1.5]}).items():
        assert np.all(np.abs(fit[name].value - value) < 4 * fit[name].sigma)
        assert np.all(fit[name].sigma < 0.002)
    assert fit.findings["e_plane"] == "y"
    assert fit.pattern.level_db(0, 0) == pytest.approx(0, abs=0.02)


def test_two_cuts_of_an_airy_pattern_give_the_diameter():
    angles = np.arange(-20.0, 20.1, 0.25)
    x = np.pi * 18 * np.sin(np.deg2rad(angles)) + 1e-9
    level = 20 * np.log10(np.abs(j1(x) / x) * (1 + np.cos(np.deg2rad(angles)))).round(4)
    pattern = ja.antenna.Pattern.from_cuts((angles, level), (angles, level))
    fit = ja.antenna.fit_aperture(pattern, shape="disc")
    assert fit["diameter_wavelengths"].value == pytest.approx(18, rel=0.005)
    assert fit["edge"].value == pytest.approx(1, abs=0.02)
    assert "diameter" not in fit.parameters


def test_a_cut_shows_the_phase_centre_only_in_its_own_plane():
    angles = np.arange(-180.0, 180, 2)
    sine, cosine = np.sin(np.deg2rad(angles)), np.cos(np.deg2rad(angles))
    # The back lobe is strong, and has another centre.
    field = cosine**4 * np.exp(2j * np.pi * (3.2 * sine - np.where(cosine > 0, 7.5, 2) * cosine))
    field *= np.where(cosine > 0, 1, 0.7)
    field += noise(np.random.default_rng(0), len(angles), -50)
    fit = ja.antenna.fit_phase_centre(ja.antenna.Cut(angles, field, sweep="theta"))
    value, sigma, _ = fit["position_wavelengths"]
    np.testing.assert_allclose(value[[0, 2]], [3.2, -7.5], atol=0.01)
    assert np.isinf(sigma).tolist() == [False, True, False]
    assert np.isnan(fit.rms_db)
    assert fit.rms_deg < 0.5


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        ("fit_aperture", {"shape": "disk"}, "did you mean 'disc'"),
        ("fit_aperture", {"within_deg": 120}, "between 0 and 90"),
        ("fit_phase_centre", {}, "has no phase"),
        ("fit_spherical_waves", {}, "each with its phase"),
        ("fit_planar_array", {"elements": 4}, "must be a pair"),
    ],
)
def test_bad_input_gets_one_clear_error(function, options, message):
    grid = ja.antenna.Grid(THETA, PHI, 1 + cosines(THETA, PHI)[2])
    with pytest.raises(ja.InputError, match=message):
        getattr(ja.antenna, function)(grid, **options)
