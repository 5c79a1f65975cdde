import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import scipy.stats

import jaxant as ja
from jaxant.optimize import log_density, sample
from tests.antenna.fitting import simulated

DATA = np.array([0.3, -0.1, 0.5, 0.2, 0.4, -0.3, 0.6, 0.0])
MEAN = scipy.stats.t(len(DATA) - 1, DATA.mean(), scipy.stats.sem(DATA))
START = {"level": DATA.mean(), "idle": 0.0}


def residuals(model, data):
    return model["level"] - data


def test_an_unknown_noise_gives_students_t():
    density = log_density(residuals, START, args=(DATA,))
    assert density.names == ("idle", "level")
    found = jax.jit(density)(jnp.array([0.0, 0.7])) - density(density.start)
    assert found == pytest.approx(MEAN.logpdf(0.7) - MEAN.logpdf(DATA.mean()), rel=1e-4)


@pytest.mark.slow
def test_draws_follow_the_truncated_t_and_report_their_convergence():
    bounds = {"level": (0.1, None)}
    density = log_density(residuals, START, args=(DATA,), bounds=bounds)
    draws = sample(density, draws=2000)
    assert draws.converged
    expected = MEAN.ppf(MEAN.cdf(0.1) + MEAN.sf(0.1) * np.array([0.1, 0.9]))
    np.testing.assert_allclose(draws.interval("level", 0.8), expected, atol=0.02)
    assert draws.interval("idle") == (-np.inf, np.inf)
    # Steps that are far too long for the posterior cannot adapt in so short a warmup.
    with pytest.warns(ja.ModelWarning, match="not converged"):
        stuck = sample(dataclasses.replace(density, root=density.root * 1e20), draws=2000)
    assert "NOT converged" in repr(stuck)


def beam(model, theta_deg, phi_deg):
    return model["peak"] * jnp.sinc(model["length"] * jnp.sin(jnp.deg2rad(theta_deg)))


@pytest.fixture(scope="module")
def fit():
    angles = np.arange(-60.0, 61.0, 2.0)
    field = np.sinc(4 * np.sin(np.radians(angles))) + simulated.noise(
        np.random.default_rng(0), 61, -40
    )
    cut = ja.antenna.Cut(angles, field, sweep="theta")
    return ja.antenna.fit_model(beam, {"peak": 1.0, "length": 3.9}, cut)


@pytest.mark.slow
def test_a_fits_curve_is_drawn_between_its_samples(fit):
    line = next(trace for trace in ja.plot.fit(fit).data if trace.name == "Model")
    assert np.diff(line.x).max() <= 0.25
    np.testing.assert_allclose(
        10 ** (line.y / 20), abs(np.sinc(4 * np.sin(np.radians(line.x)))), atol=0.01
    )


@pytest.mark.slow
def test_a_fits_posterior_agrees_with_its_error_bars(fit):
    draws = sample(fit)
    assert draws.converged
    low, high = draws.interval("length")
    assert low < 4 < high
    assert draws["length"].std() == pytest.approx(fit["length"].sigma, rel=0.5)
    band, median, _ = ja.plot.posterior_band(fit, draws).data
    high, low = band.y[: len(median.y)], band.y[len(median.y) :][::-1]
    assert np.all((low <= median.y) & (median.y <= high))
    assert len(ja.plot.posterior_pairs(draws).data) == 3


@pytest.mark.slow
def test_a_varr_inversion_has_a_log_density_that_peaks_at_its_pattern():
    run = ja.varr.simulate(ja.varr.gaussian_beam(0.6), np.geomspace(30, 1300, 30), 90, 270)
    inversion = ja.varr.invert(run, smoothing=1.0, noise_k=0.3)
    density = inversion.log_density
    assert density.parameters(density.start)["gain_db"] == pytest.approx(
        inversion.gain_db, abs=0.01
    )
    near = jax.jit(jax.vmap(lambda z: density(density.unwhitened(z))))
    drops = near(jnp.zeros((1, density.root.shape[1]))) - near(0.5 * jnp.eye(density.root.shape[1]))
    assert np.median(drops) == pytest.approx(0.125, rel=0.3)
