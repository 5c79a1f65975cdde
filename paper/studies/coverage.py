"""Seeded trials of every fit that reports intervals: does it hold the truth, or else warn?

Each trial simulates data by code of its own, and returns the errors and the half-widths of their
95 % intervals.
"""

import warnings

import jax.numpy as jnp
import numpy as np
from scipy.special import j1

import jaxant as ja
from tests.antenna.fitting.simulated import column, cosines, noise, strip, vertical_cut, waves
from tests.horn import coupling
from tests.varr import beams

HERTZ = ja.core.SPEED_OF_LIGHT
ANGLES = np.arange(-90.0, 91.0)
SINE, COSINE = np.sin(np.radians(ANGLES)), np.cos(np.radians(ANGLES))
THETA, PHI = np.arange(0.0, 90.1, 3), np.arange(0.0, 360, 15)
EVEN, UNEVEN = np.arange(8) / 2, np.array([0, 0.45, 1.05, 1.5, 2.3, 2.85, 3.3, 4.2])


def compared(fit, **truths):
    errors, reaches = [], []
    for name, truth in truths.items():
        low, high = fit[name].interval(0.95)
        error = fit[name].value - truth
        errors.append((error + 180) % 360 - 180 if name.startswith("phase") else error)
        reaches.append((high - low) / 2)
    errors, reaches = (np.concatenate([np.ravel(x) for x in each]) for each in (errors, reaches))
    return errors[reaches > 1e-6], reaches[reaches > 1e-6]  # a reference element is 1 ± 0


def measured(random, field, phase, noise_db=-50):
    field = field / abs(field).max() + noise(random, field.shape, noise_db)
    return field if phase else abs(field)


def element_errors(random, phase, places=EVEN, size=1.0):
    gain, turn = 10 ** (random.normal(0, size, 8) / 20), random.normal(0, 20 * size, 8)
    field = np.exp(2j * np.pi * np.outer(SINE, places)) @ (gain * np.exp(1j * np.radians(turn)))
    array = ja.antenna.AntennaArray(np.outer(places, [1, 0, 0]), HERTZ)
    cut = ja.antenna.Cut(ANGLES, measured(random, field, phase), sweep="theta")
    fit = ja.antenna.fit_element_errors(array, cut)
    return compared(fit, gain=gain / gain.mean(), phase_error_deg=turn - turn.mean())


def lattice_truth(fit, currents):
    relative = currents / currents.flat[np.argmin(fit["amplitude"].sigma)]
    return {"amplitude": abs(relative), "phase_deg": np.angle(relative, deg=True)}


def linear_array(random, phase):
    currents, spacing = 1 + noise(random, 8, -14), random.uniform(0.65, 0.9)
    fit = ja.antenna.fit_linear_array(
        vertical_cut(measured(random, column(currents, spacing), phase))
    )
    if fit.findings["elements"] != 8:
        return np.ones(1), np.zeros(1)
    return compared(fit, spacing_wavelengths=spacing, **lattice_truth(fit, currents))


def planar_array(random, phase):
    (u, v, w), spacing = cosines(THETA, PHI), random.uniform(0.7, 0.9, 2)
    currents = 1 + noise(random, (4, 3), -14)
    rows, columns = waves(4, spacing[0], u), waves(3, spacing[1], v)
    field = measured(random, np.einsum("tpi,ij,tpj->tp", rows, currents, columns) * w, phase)
    fit = ja.antenna.fit_planar_array(ja.antenna.Grid(THETA, PHI, field), elements=(4, 3))
    return compared(fit, spacing_wavelengths=spacing, **lattice_truth(fit, currents))


def horn_aperture(random, phase):
    (u, v, w), lags = cosines(THETA, PHI), random.uniform(0.1, 0.35, 2)
    width, height = random.uniform(3, 3.6), random.uniform(2.2, 2.8)
    h_plane = strip(width, lags[0], u + 0.5 / width) + strip(width, lags[0], u - 0.5 / width)
    field = measured(random, h_plane * strip(height, lags[1], v) * (1 + w), phase)
    fit = ja.antenna.fit_aperture(ja.antenna.Grid(THETA, PHI, field))
    return compared(fit, width_wavelengths=width, height_wavelengths=height, lag_wavelengths=lags)


def disc(random):
    (u, v, w), diameter = cosines(THETA, PHI), random.uniform(3, 3.6)
    x = np.pi * diameter * np.hypot(u, v) + 1e-9
    field = measured(random, j1(x) / x * (1 + w), phase=False)
    fit = ja.antenna.fit_aperture(ja.antenna.Grid(THETA, PHI, field), shape="disc")
    return compared(fit, diameter_wavelengths=diameter, edge=1.0, lag_wavelengths=0.0)


def phase_centre(random):
    (u, v, w), place = cosines(THETA, PHI), random.uniform(-1, 1, 3)
    field = np.exp(2j * np.pi * np.tensordot(place, [u, v, w], 1)) * (THETA < 50)[:, None]
    fit = ja.antenna.fit_phase_centre(ja.antenna.Grid(THETA, PHI, measured(random, field, True)))
    return compared(fit, position_wavelengths=place)


def spherical_waves(random):
    theta, phi = np.arange(5.0, 180, 10), np.arange(0.0, 360, 20)
    t, p = np.radians(np.meshgrid(theta, phi, indexing="ij"))
    size = random.uniform(0.5, 1)
    field = size * 1.5**0.5 * np.array([np.cos(t) * np.cos(p), -np.sin(p)])
    pattern = ja.antenna.Pattern.from_field(theta, phi, *field + noise(random, field.shape, -45))
    return compared(ja.antenna.fit_spherical_waves(pattern, degree=2), mean_power=size**2)


def cosine_beam(model, theta_deg, phi_deg):
    return model["size"] * jnp.maximum(jnp.cos(jnp.deg2rad(theta_deg)), 1e-6) ** model["power"]


def own_model(random):
    power = random.uniform(1, 4)
    cut = ja.antenna.Cut(ANGLES, measured(random, COSINE**power, True), sweep="theta")
    fit = ja.antenna.fit_model(cosine_beam, {"size": 0.8, "power": 2.0}, cut)
    return compared(fit, size=1.0, power=power)


def varr(random):
    trial = beams.trial(int(random.integers(10**6)))
    values, sigmas = beams.estimates(ja.varr.invert(trial.run))
    return values - trial.figures, 1.96 * sigmas


def horn_gains(random):
    """The errors of the coupling are drawn as the budget is told; its other sources are absent."""
    names, track = ["A1", "A2", "B1"], np.linspace(2.5, 3.0, 126)
    horns = {name: ja.horn.standard_horn(coupling.MODELS[name]) for name in names}
    common = random.normal(0, 0.05)
    sweeps = {
        pair: coupling.sweep(pair, track, random, error_db=common + random.normal(0, 0.05))
        for pair in (("A1", "A2"), ("A1", "B1"), ("A2", "B1"))
    }
    found = ja.horn.calibrate(sweeps, horns, 10e9)
    budget = found.budget(ja.horn.RangeTolerances(size=0, separation=0, frequency=0, model_db=0))
    errors = [found.gain_db[name] - coupling.GAINS_DB[name] for name in budget.names]
    return np.array(errors), 1.96 * budget.total_db


TRIALS = {
    "element errors, complex": lambda random: element_errors(random, True),
    "element errors, amplitude": lambda random: element_errors(random, False),
    "element errors, amplitude, small": lambda random: element_errors(random, False, size=0.1),
    "element errors, amplitude, uneven": lambda random: element_errors(random, False, UNEVEN),
    "linear array, complex": lambda random: linear_array(random, True),
    "linear array, amplitude": lambda random: linear_array(random, False),
    "planar array, complex": lambda random: planar_array(random, True),
    "planar array, amplitude": lambda random: planar_array(random, False),
    "horn aperture, complex": lambda random: horn_aperture(random, True),
    "horn aperture, amplitude": lambda random: horn_aperture(random, False),
    "disc, amplitude": disc,
    "phase centre": phase_centre,
    "spherical waves": spherical_waves,
    "own model": own_model,
    "VARR": varr,
    "horn gains": horn_gains,
}


def tally(name, seeds):
    """The shares of intervals that hold the truth, that hold or warn, and of fits that warn."""
    held, warned = [], []
    for seed in seeds:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            errors, reaches = TRIALS[name](np.random.default_rng(seed))
        held.append(np.mean(abs(errors) <= reaches))
        warned.append(any(each.category is ja.ModelWarning for each in caught))
    either = np.maximum(held, warned)
    return {"held": np.mean(held), "held_or_warned": np.mean(either), "warned": np.mean(warned)}


def main():
    from paper.studies._output import save  # which turns warnings off, so not for the tests

    fits = {}
    for name in TRIALS:
        # Counting elements and sizing an aperture take seconds for each fit.
        trials = 12 if any(word in name for word in ("array", "aperture", "disc")) else 40
        fits[name] = {"trials": trials, **tally(name, range(1000, 1000 + trials))}
        print(name, fits[name], flush=True)
    save("coverage", fits=fits)


if __name__ == "__main__":
    main()
