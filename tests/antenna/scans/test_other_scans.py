"""Spheres, irregular places, amplitudes alone, and errors of position."""

import warnings

import jax
import numpy as np
import pytest

import jaxant as ja
from jaxant.antenna import Scan, equivalent_currents, retrieve_phase, transform_spherical
from tests.antenna.scans import dipoles
from tests.antenna.scans.dipoles import HERTZ, PHI, SIZE, THETA, error_db, plane_scan

pytestmark = pytest.mark.filterwarnings("error::jaxant.ModelWarning")
SOURCE, BOX = dipoles.panel(), (SIZE, SIZE, 0.1)
END_FIRE = dipoles.Probe(np.array([[0, 0, 0], [0, 0, -0.25]]), np.array([1, 1j]))
IDEAL = dipoles.Probe(np.zeros((1, 3)), np.ones(1))


def sphere_scan(theta=np.arange(0, 181, 10.0), phi=np.arange(5, 366, 10.0), probe=IDEAL):  # noqa: B008
    outward, *tangents = dipoles.unit_vectors(theta[:, None], phi)
    values = np.stack([probe.voltage(SOURCE, 3 * outward, t, -outward) for t in tangents], axis=-1)
    element = None if probe is IDEAL else probe.element
    return Scan.on_sphere(3.0, theta[:, None], phi, values, HERTZ, probe=element)


def scattered_scan(probe=IDEAL):
    points = np.random.default_rng(0).uniform([-5, -5, 3], [5, 5, 4], (500, 3))
    values = [probe.voltage(SOURCE, points, axis, np.array([0, 0, -1.0])) for axis in np.eye(3)[:2]]
    element = None if probe is IDEAL else probe.element
    return Scan(points, np.transpose(values), HERTZ, "xy", probe=element)


def test_a_sphere_gives_the_whole_far_field():
    antenna = transform_spherical(sphere_scan())
    assert antenna.valid_angle_deg == 180
    assert error_db(antenna, SOURCE.far()) < -90


def test_theta_may_run_through_the_pole():
    scan = sphere_scan(np.arange(-180, 180, 10.0), np.arange(0, 180, 10.0))
    assert error_db(transform_spherical(scan), SOURCE.far()) < -90


@pytest.mark.slow
def test_a_sphere_is_corrected_for_its_probe():
    scan = sphere_scan(probe=END_FIRE)
    assert error_db(transform_spherical(scan), SOURCE.far()) < -80
    assert error_db(transform_spherical(scan.with_probe(None)), SOURCE.far()) > -30


def test_a_cap_is_right_within_its_valid_angle():
    scan = sphere_scan(np.arange(0, 111, 10.0))
    antenna = transform_spherical(scan, size=BOX)
    assert antenna.valid_angle_deg == pytest.approx(110 - np.degrees(np.arcsin(1.415 / 3)), abs=0.1)
    assert error_db(antenna, SOURCE.far()) < -55
    with pytest.raises(ja.InputError, match="needs the antenna's size"):
        transform_spherical(scan)


def test_a_coarse_sphere_warns():
    with pytest.warns(ja.ModelWarning, match="undersampled"):
        transform_spherical(sphere_scan(np.arange(0, 181, 30.0), np.arange(0, 360, 30.0)))


def test_currents_from_scattered_places_give_the_far_and_the_near_field():
    antenna = equivalent_currents(scattered_scan(), BOX)
    assert 30 < antenna.valid_angle_deg < 80
    assert error_db(antenna, SOURCE.far()) < -60
    other = plane_scan(SOURCE, 6.0)
    assert (
        np.abs(antenna.measured_on(other).samples - other.samples).max()
        < 1e-3 * np.abs(other.samples).max()
    )


@pytest.mark.parametrize("noise_db", [-60, -40])
def test_the_regularization_follows_the_noise(noise_db):
    clean = scattered_scan()
    scan = clean.with_values(dipoles.noisy(clean.samples, noise_db, np.random.default_rng(1)))
    antenna = equivalent_currents(scan, BOX)
    assert antenna.error_db - 6 < error_db(antenna, SOURCE.far()) < antenna.error_db + 9
    assert 0.03 < antenna.regularization / 10 ** (noise_db / 10) < 30


@pytest.mark.slow
def test_currents_are_corrected_for_the_probe():
    scan = scattered_scan(dipoles.Probe(np.array([[0, 0.15, 0], [0, -0.15, 0]]), np.ones(2)))
    truth = np.sum(np.abs(SOURCE.far(30.0, 90.0)) ** 2)
    corrected, plain = (
        10 * np.log10(equivalent_currents(each, BOX).power(30.0, 90.0) / truth)
        for each in (scan, scan.with_probe(None))
    )
    assert abs(corrected) < 0.1
    assert plain == pytest.approx(20 * np.log10(np.cos(2 * np.pi * 0.15 * 0.5)), abs=0.1)


def test_currents_warn_of_the_other_convention_and_of_a_wrong_size():
    with pytest.warns(ja.ModelWarning, match="convention"):
        equivalent_currents(scattered_scan().conjugated(), SIZE)
    with pytest.warns(ja.ModelWarning, match="larger than its size"):
        equivalent_currents(scattered_scan(), 0.05)
    with pytest.raises(ja.InputError, match="size is in metres"):
        equivalent_currents(scattered_scan(), 200)


@pytest.mark.slow
@pytest.mark.parametrize(
    "transform", [transform_spherical, lambda s: equivalent_currents(s, BOX, regularization=1e-4)]
)
def test_gradients_in_the_values_agree_with_finite_differences(transform):
    scan = sphere_scan()
    change = scan.samples * np.cos(scan.positions[:, :1] / 3)

    def level(step):
        return transform(scan.with_values(scan.samples + step * change)).power(20.0, 30.0)

    assert jax.jit(jax.grad(level))(0.0) == pytest.approx(
        float(level(0.01) - level(-0.01)) / 0.02, rel=2e-3
    )


@pytest.mark.slow
def test_two_planes_of_amplitude_give_the_pattern():
    source = dipoles.panel((1, 0, 0))
    planes = [dipoles.plane_points(z) for z in (3.5, 1.5)]
    scans = [Scan(points, abs(source.near(points)[:, 0]), HERTZ) for points in planes]
    antenna = retrieve_phase(scans, SIZE, starts=8)
    truth = 10 * np.log10(np.sum(np.abs(source.far()) ** 2, axis=-1))
    top = (truth > truth.max() - 10) & (THETA < 90)
    assert (
        np.abs(10 * np.log10(np.asarray(antenna.power(THETA, PHI))[top]) - truth[top]).max() < 0.5
    )
    with pytest.raises(ja.InputError, match="two or more distances"):
        retrieve_phase(scans[:1], SIZE)


@pytest.mark.slow
def test_position_errors_are_found_and_their_error_bars_cover():
    random, stated = np.random.default_rng(0), dipoles.plane_points(2.0, dipoles.AXIS[2:-2])
    offsets = random.normal(0, [0.003, 0.003, 0.03], stated.shape)
    values = dipoles.noisy(SOURCE.near(stated + offsets)[:, :2], -65, random)
    found = ja.antenna.fit_probe_positions(
        Scan(stated, values, HERTZ, "xy"), BOX, [0.003, 0.003, 0.03]
    )
    assert np.std((found.offsets.value - offsets)[:, 2]) < 0.6 * 0.03
    low, high = found.offsets.interval()
    assert 0.9 < np.mean(((low < offsets) & (offsets < high))[:, 2]) < 0.99


@pytest.mark.slow
def test_many_directions_give_the_same_field_as_few():
    theta, phi = np.mgrid[0:180:1.0, 0:360:3.0]
    with warnings.catch_warnings(action="ignore"):
        probed = plane_scan(SOURCE).with_probe(ja.antenna.CosineElement(2.0, "y"))
        planar = ja.antenna.transform_planar(probed, extrapolate=False)
    for antenna in (equivalent_currents(scattered_scan(), SIZE), planar):
        many = np.asarray(antenna.far_field(theta.T, phi.T))[-1]
        few = np.asarray(antenna.far_field(theta[:, -1], phi[:, -1]))
        np.testing.assert_allclose(many, few, atol=1e-3 * np.abs(few).max())
