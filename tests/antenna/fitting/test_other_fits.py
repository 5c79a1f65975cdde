import jax.numpy as jnp
import numpy as np
import pytest

import jaxant as ja
from jaxant.antenna._fitting._spherical import _harmonics
from tests.antenna.fitting.simulated import noise

pytestmark = pytest.mark.slow


def test_the_vector_harmonics_are_orthonormal():
    nodes, weights = np.polynomial.legendre.leggauss(8)
    theta, phi = np.meshgrid(np.degrees(np.arccos(nodes)), np.arange(0, 360, 30), indexing="ij")
    waves = _harmonics(4, theta.ravel(), phi.ravel())
    gram = np.einsum("s,sci,scj->ij", np.repeat(weights, 12) * np.pi / 6, waves.conj(), waves)
    np.testing.assert_allclose(gram, np.eye(48), atol=1e-10)


def dipole_along_x(theta_deg, phi_deg, height):
    theta, phi = np.deg2rad(np.meshgrid(theta_deg, phi_deg, indexing="ij"))
    phase = 1.5**0.5 * np.exp(2j * np.pi * height * np.cos(theta))
    return np.cos(theta) * np.cos(phi) * phase, -np.sin(phi) * phase


def test_spherical_waves_of_a_raised_dipole_hold_between_the_samples():
    theta, phi, random = (
        np.arange(-180.0, 180, 12),
        np.arange(0.0, 180, 15),
        np.random.default_rng(0),
    )
    field = [part + noise(random, part.shape, -50) for part in dipole_along_x(theta, phi, 0.15)]
    fit = ja.antenna.fit_spherical_waves(ja.antenna.Pattern.from_field(theta, phi, *field))
    assert 3 <= fit.findings["degree"] <= 5
    assert abs(fit["mean_power"].value - 1) < 4 * fit["mean_power"].sigma < 0.005
    np.testing.assert_allclose(
        fit.model(33.0, 201.0), np.ravel(dipole_along_x(33, 201, 0.15)), atol=0.01
    )
    assert np.abs(fit.model.coefficients[np.abs(fit.model.indices[:, 1]) != 1]).max() < 0.005


def two_sources(model, theta_deg, phi_deg):
    turn = 2j * jnp.pi * model["gap"] * jnp.sin(jnp.deg2rad(theta_deg))
    return model["size"] * (1 + model["ratio"] * jnp.exp(turn))


def fit_two_sources(level, **options):
    cut = ja.antenna.Cut(ANGLES, level, sweep="theta")
    start, bounds = (
        {"gap": 1.0, "ratio": 0.8, "size": 1.0},
        {"gap": (0.1, 3.0), "ratio": (0.1, 4.0)},
    )
    return ja.antenna.fit_model(two_sources, start, cut, bounds=bounds, starts=24, **options)


ANGLES = np.arange(-90.0, 91.0, 2)
PAIR = np.abs(2 + np.exp(2j * np.pi * 1.7 * np.sin(np.deg2rad(ANGLES))))


def test_a_model_of_one_s_own_is_fitted_and_its_twin_named():
    with pytest.warns(ja.ModelWarning, match="other values of ratio, size[.]"):
        fit = fit_two_sources(np.abs(PAIR + noise(np.random.default_rng(0), 91, -40)))
    assert abs(fit["gap"].value - 1.7) < 3 * fit["gap"].sigma < 0.005
    ratios = sorted([fit["ratio"].value, *(rival["ratio"] for rival in fit.rivals)])
    assert ratios == pytest.approx([0.5, 0.5, 2, 2], abs=0.01)  # each with either sign of size
    low, high = fit["ratio"].interval()
    assert low < 0.5 < 2 < high


def test_a_wrong_model_is_warned_of_and_weights_can_set_bad_samples_aside():
    blocked = np.where(ANGLES > 0, 0.6, 1.0) * PAIR
    with pytest.warns(ja.ModelWarning, match="does not describe"):
        assert fit_two_sources(blocked).is_poor
    with pytest.warns(ja.ModelWarning):
        fit = fit_two_sources(blocked, weights=lambda theta, phi: np.where(theta > 0, 1e-9, 1.0))
    np.testing.assert_allclose(fit.fitted[:, 0], PAIR, rtol=1e-3)
