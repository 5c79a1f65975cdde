"""Near-field transforms against a measured horn and nec2c, and seeded trials of calibration."""

import os
import warnings
from pathlib import Path

import numpy as np

import jaxant as ja
from paper.studies import _nec_array
from paper.studies._output import save

MEASURED_HERTZ, HORN_SIZE = 10.02e9, (0.16, 0.22)
THETA, PHI = np.mgrid[0:30:0.5, 0:360:10.0]
HERTZ = ja.core.SPEED_OF_LIGHT
CUT_DEG = np.linspace(-60, 60, 61)


def measured_planes(folder):
    return [ja.io.read_scan(folder / f"x-band-plane-{n}.txt") for n in ("00", "09", "19")]


def correlation(near, far):
    moved = ja.antenna.propagate(near, far.distance - near.distance).samples
    return abs(np.vdot(moved, far.samples)) / np.linalg.norm(moved) / np.linalg.norm(far.samples)


def difference_db(antenna, reference):
    """The largest and the rms difference of level over the top 10 dB. No level is fitted."""
    levels, expected = (
        10 * np.log10(np.asarray(a.power(THETA, PHI))) for a in (antenna, reference)
    )
    errors = (levels - expected)[expected > expected.max() - 10]
    return np.abs(errors).max(), np.sqrt(np.mean(errors**2))


def measured(planes):
    near, middle, _ = (plane.select(MEASURED_HERTZ) for plane in planes)
    far_fields = {
        name: difference_db(
            *(ja.antenna.transform_planar(s, extrapolate=on) for s in (middle, near))
        )
        for name, on in (("extrapolated", True), ("classical", False))
    }
    return {"correlation": correlation(near, middle), "far_fields_db": far_fields}


def phaseless(planes, frequency):
    """From the measured amplitudes, and from consistent ones with random errors of their size."""
    scans = [plane.select(frequency) for plane in planes]
    reference = ja.antenna.transform_planar(scans[0])
    found = ja.antenna.retrieve_phase(scans, HORN_SIZE)
    horn, random = ja.antenna.equivalent_currents(scans[0], HORN_SIZE), np.random.default_rng(0)
    exact = np.array([horn.measured_on(scan).samples for scan in scans])
    amplitudes = np.abs([scan.samples for scan in scans])
    noise = np.sqrt(np.mean(amplitudes**2)) * 10 ** (found.misfit_db / 20)
    noisy = np.abs(exact + 1.2 * noise * random.standard_normal((*exact.shape, 2)) @ [1, 1j])
    consistent = ja.antenna.retrieve_phase(
        [*map(ja.antenna.Scan.with_values, scans, noisy)], HORN_SIZE
    )
    return {
        "frequency": frequency,
        "error_db": difference_db(found, reference),
        "misfit_db": found.misfit_db,
        "warned": bool(found.cautions),
        "complex_misfit_db": 20
        * np.log10(np.linalg.norm(np.abs(exact) - amplitudes) / np.linalg.norm(amplitudes)),
        "consistent_error_db": difference_db(consistent, horn),
        "consistent_misfit_db": consistent.misfit_db,
    }


def against_nec():
    """The valid angle of each transform, and its worst error there over the top 30 dB."""
    size, random = _nec_array.SIZE, np.random.default_rng(0)
    plane = _nec_array.plane(2.0, 41)
    irregular = _nec_array.at(random.uniform([-5, -5, 1.5], [5, 5, 2.5], (600, 3)))
    antennas = {
        "planar": ja.antenna.transform_planar(plane),
        "planar_classical": ja.antenna.transform_planar(plane, extrapolate=False),
        "spherical": ja.antenna.transform_spherical(_nec_array.sphere(4.0, 7.5)),
        "cap": ja.antenna.transform_spherical(_nec_array.sphere(4.0, 7.5, 120), size=size),
        "currents": ja.antenna.equivalent_currents(irregular, (*size, 0.1)),
        "currents_on_aperture": ja.antenna.equivalent_currents(irregular, size),
    }
    reference = _nec_array.far_field()
    return {
        name: {"valid_deg": a.valid_angle_deg, "error_db": _nec_array.worst_error_db(a, reference)}
        for name, a in antennas.items()
    }


def _noisy(values, level_db, random):
    noise = random.standard_normal((*values.shape, 2)) @ [1, 1j] / 2**0.5
    return values + np.sqrt(np.mean(np.abs(values) ** 2)) * 10 ** (level_db / 20) * noise


def amplitude_trials(count):
    """16 elements with any phases, in four states, read by amplitude at an SNR of 45 dB."""
    design = ja.antenna.linear_array(16, 0.6, HERTZ)
    states = ja.antenna.suggest_states(design, 4, theta_deg=CUT_DEG)
    waves = np.exp(2j * np.pi * np.outer(np.arange(16) * 0.6, np.sin(np.radians(CUT_DEG))))
    worst, covered, warned = [], [], []
    for random in map(np.random.default_rng, range(count)):
        factors = random.uniform(0.8, 1.2, 16) * np.exp(2j * np.pi * random.random(16))
        readings = np.abs(_noisy(states * factors @ waves, -45, random))
        found = ja.antenna.calibrate_array(design, readings, states, theta_deg=CUT_DEG)
        errors = np.angle(
            found.factors / factors * np.conj(found.factors[0] / factors[0]), deg=True
        )
        errors, phase = errors - errors.mean(), found["phase_error_deg"]
        worst.append(np.abs(errors).max())
        covered.append(np.abs(errors) < phase.interval()[1] - phase.value)
        warned.append(bool(found.doubts))
    return {"worst_deg": max(worst), "coverage": np.mean(covered), "warned": sum(warned)}


def dead_element_trials(count):
    """8 × 8 dipoles with errors of 1 dB and 10°, and two dead, scanned at an SNR of 20 dB."""
    dipole = ja.antenna.ShortDipole("x")
    design = ja.antenna.rectangular_array((8, 8), 0.6, HERTZ, element=dipole)
    side = np.linspace(-6, 6, 25)
    points = np.stack(np.meshgrid(side, side, 3.0, indexing="ij"), axis=-1).reshape(-1, 3)
    right = warned = 0
    for random in map(np.random.default_rng, range(count)):
        dead = np.sort(random.choice(64, 2, replace=False))
        errors = np.exp(random.normal(0, 0.115, 64) + 1j * random.normal(0, 0.175, 64))
        field = np.asarray(design.tapered(errors).failed(dead).near_field(points))[:, 0]
        found = ja.antenna.calibrate_array(
            design, ja.antenna.Scan(points, _noisy(field, -20, random), HERTZ)
        )
        right, warned = right + (found.dead == dead.tolist()), warned + bool(found.doubts)
    return {"trials": count, "right": right, "warned": warned}


def main():
    warnings.simplefilter("ignore", ja.ModelWarning)
    if "JAXANT_CORPUS" not in os.environ:
        return print("scans: kept as stored, since JAXANT_CORPUS is not set")
    planes = measured_planes(Path(os.environ["JAXANT_CORPUS"]).parent / "nearfield")
    save(
        "scans",
        measured=measured(planes),
        phaseless=[phaseless(planes, hertz) for hertz in (8.2e9, MEASURED_HERTZ, 11.7e9)],
        nec=against_nec(),
        amplitude=amplitude_trials(100),
        dead=dead_element_trials(20),
    )


if __name__ == "__main__":
    main()
