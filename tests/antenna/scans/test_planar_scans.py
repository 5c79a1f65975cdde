import warnings

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxant as ja
from jaxant.antenna import Scan, back_project, check_scan, propagate, transform_planar
from tests.antenna.scans import dipoles
from tests.antenna.scans.dipoles import HERTZ, PHI, SIZE, THETA, error_db, plane_scan

pytestmark = pytest.mark.filterwarnings("ignore:the scan is truncated")
SOURCE = dipoles.panel()
SCAN = plane_scan(SOURCE)
# Not symmetric in x or y, so that a wrong turn or mirror image of the probe shows.
LOPSIDED = dipoles.Probe(np.array([[0.1, 0.15, 0], [-0.1, -0.1, -0.1]]), np.array([1, 0.6j]))


def probed_scan():
    down, points = np.array([0, 0, -1.0]), SCAN.positions
    values = np.stack([LOPSIDED.voltage(SOURCE, points, axis, down) for axis in np.eye(3)[:2]], -1)
    return Scan(points, values, HERTZ, "xy", probe=LOPSIDED.element)


def test_the_far_field_is_that_of_the_dipoles_in_level_and_phase():
    antenna = transform_planar(SCAN, size=SIZE)
    assert antenna.valid_angle_deg == pytest.approx(np.degrees(np.arctan((9.6 - SIZE) / 4)))
    assert error_db(antenna, SOURCE.far()) < -60
    classical = transform_planar(SCAN, size=SIZE, extrapolate=False)
    assert -45 < error_db(classical, SOURCE.far(), 30) < -25


def test_the_fft_grid_holds_the_same_field():
    antenna = transform_planar(SCAN, size=SIZE)
    u, v, field = map(np.asarray, antenna.on_fft_grid())
    theta, phi = np.degrees([np.arcsin(np.hypot(u[15], v[10])), np.arctan2(v[10], u[15])])
    tangents = np.array(dipoles.unit_vectors(theta, phi)[1:])
    np.testing.assert_allclose(tangents @ field[15, 10], SOURCE.far(theta, phi), rtol=3e-3)


def test_the_order_of_the_samples_does_not_matter():
    order = np.random.default_rng(0).permutation(625)
    shuffled = Scan(SCAN.positions[order], SCAN.samples[order], HERTZ, "xy")
    np.testing.assert_allclose(propagate(shuffled, 1).samples, propagate(SCAN, 1).samples[order])
    assert error_db(transform_planar(shuffled, size=SIZE), SOURCE.far()) < -60


@pytest.mark.slow
@pytest.mark.parametrize(
    ("order", "sign", "names"), [([2, 0, 1], 1, "yz"), ([0, 2, 1], -1, "xz"), ([0, 1, 2], -1, "xy")]
)
def test_the_plane_may_face_along_any_axis(order, sign, names):
    source = dipoles.Dipoles(SOURCE.positions[:, order], SOURCE.moments[:, order])
    points = dipoles.plane_points(2.0 * sign)[:, order]
    scan = Scan(points, source.near(points)[:, ["xyz".index(n) for n in names]], HERTZ, names)
    assert error_db(transform_planar(scan, size=SIZE), source.far()) < -55
    assert propagate(scan, 1.0).distance == pytest.approx(3.0)


@pytest.mark.slow
def test_probe_correction_undoes_a_lopsided_probe():
    scan = probed_scan()
    assert error_db(transform_planar(scan, size=SIZE), SOURCE.far(), 50) < -45
    assert error_db(transform_planar(scan.with_probe(None), size=SIZE), SOURCE.far(), 50) > -20
    ideal = back_project(SCAN).samples
    assert np.abs(back_project(scan).samples - ideal).max() < 0.1 * np.abs(ideal).max()


@pytest.mark.slow
def test_a_pattern_serves_as_the_probe():
    scan = probed_scan().with_probe(LOPSIDED.element.pattern(step_deg=2.0))
    assert error_db(transform_planar(scan, size=SIZE), SOURCE.far(), 50) < -45


def test_an_open_waveguide_has_the_closed_forms_of_its_two_planes():
    probe, sine, cosine = ja.antenna.OpenWaveguide.standard("WR-90"), 0.5, 0.75**0.5
    width, height = np.array([0.02286, 0.01016]) * 10e9 / HERTZ
    ratio = np.sqrt(1 - 1 / (2 * width) ** 2)
    h_plane = (cosine + ratio) * np.cos(np.pi * width * sine) / (1 - (2 * width * sine) ** 2)
    e_plane = (1 + ratio * cosine) * np.sinc(height * sine)
    found = np.sqrt(probe.power(30.0, np.array([0.0, 90.0]), 10e9))
    np.testing.assert_allclose(found, np.array([h_plane, e_plane]) / (1 + ratio), rtol=1e-5)
    with pytest.raises(ja.InputError, match="probe does not work at 299"):
        transform_planar(SCAN.with_probe("WR90"))


@pytest.mark.parametrize("distance", [0.3, -0.8, 3.0, 12.0, 500.0])
def test_propagation_gives_the_field_on_the_other_plane(distance):
    # A Gaussian beam, which is a source at an imaginary place, has no field on the edge.
    def beam(z):
        x, y, _ = dipoles.plane_points(z).T
        distance = np.sqrt((x - 0.3) ** 2 + y**2 + (z + 4j) ** 2)
        return np.exp(-2j * np.pi * (distance - 4j)) / distance

    moved = propagate(Scan(dipoles.plane_points(1.0), beam(1.0), HERTZ), distance)
    expected = beam(1 + distance)
    assert np.abs(moved.samples[:, 0] - expected).max() < 1e-3 * np.abs(expected).max()


def test_back_projection_shows_a_missing_element():
    moments = SOURCE.moments * (np.arange(16) != 6)[:, None]
    change = (
        back_project(plane_scan(SOURCE._replace(moments=moments))).samples
        - back_project(SCAN).samples
    )
    place = SCAN.positions[np.abs(change[:, 0]).argmax()]
    assert np.abs(place - SOURCE.positions[6])[:2].max() < 0.21


def test_each_fault_of_a_scan_is_named_and_a_sound_scan_has_none():
    def doubts(scan):
        return " ".join(check_scan(scan))

    beam = Scan(SCAN.positions, np.exp(-np.sum(SCAN.positions**2, axis=1)) + 0j, HERTZ)
    assert doubts(beam) == ""
    assert "truncated" in doubts(SCAN)
    assert "convention" not in doubts(SCAN)
    assert "convention" in doubts(SCAN.conjugated())
    assert "step is 0.80 wavelengths" in doubts(plane_scan(SOURCE, axis=2 * dipoles.AXIS))
    with pytest.warns(ja.ModelWarning, match="convention"):
        propagate(SCAN.conjugated(), 1.0)


def test_noise_does_not_grow_in_the_extrapolation():
    scan = SCAN.with_values(dipoles.noisy(SCAN.samples, -40, np.random.default_rng(0)))
    with warnings.catch_warnings(action="ignore"):
        noise = transform_planar(scan.with_values(scan.values - SCAN.values), extrapolate=False)
    floor_db = 10 * np.log10(
        noise.power(THETA, PHI).max() / np.sum(abs(SOURCE.far()) ** 2, -1).max()
    )
    assert error_db(transform_planar(scan, size=SIZE), SOURCE.far()) < floor_db + 3


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Scan(SCAN.positions, SCAN.samples, HERTZ), "name each channel"),
        (lambda: Scan(SCAN.positions, -np.ones(625), HERTZ), "not in dB"),
        (lambda: Scan(SCAN.positions, SCAN.samples, HERTZ, "xx"), "right angles"),
        (lambda: SCAN.select(1e9), "nearest is 299.792 MHz"),
        (lambda: transform_planar(SCAN.with_values(abs(SCAN.values))), "amplitudes alone"),
        (
            lambda: transform_planar(Scan(SCAN.positions[1:], SCAN.samples[1:, 0], HERTZ)),
            "even grid",
        ),
        (
            lambda: transform_planar(Scan(SCAN.positions, SCAN.samples[:, 0], HERTZ, "z")),
            "normal to",
        ),
        (lambda: transform_planar(SCAN.with_values(0 * SCAN.values)), "every value"),
        (
            lambda: propagate(
                Scan(dipoles.plane_points(0.0)[:, ::-1], SCAN.samples[:, 0], HERTZ, "y"), 1
            ),
            "through the antenna",
        ),
    ],
)
def test_bad_input_is_refused(make, message):
    with pytest.raises(ja.InputError, match=message):
        make()


@pytest.mark.slow
def test_gradients_agree_with_finite_differences(float64):
    change = plane_scan(dipoles.panel(seed=1)).samples

    def level(step, distance):
        scan = propagate(SCAN.with_values(SCAN.samples + step * change), distance)
        return transform_planar(scan, extrapolate=False).power(20.0, 30.0)

    def extrapolated(step):
        scan = SCAN.with_values(SCAN.samples + step * change)
        return transform_planar(scan, size=SIZE, extrapolate=True).power(20.0, 30.0)

    with warnings.catch_warnings(action="ignore"):
        found = [*jax.jit(jax.grad(level, (0, 1)))(0.0, 1.0), jax.jit(jax.grad(extrapolated))(0.0)]
        pairs = [
            (level(h, 1.0), level(0.0, 1 + h), extrapolated(50 * h) / 50) for h in (1e-4, -1e-4)
        ]
    np.testing.assert_allclose(found, jnp.subtract(*np.array(pairs)) / 2e-4, rtol=5e-3)


def test_sampled_aperture_differs_by_its_obliquity_and_its_cell():
    step, field = 0.42, np.outer(np.hanning(8), np.hanning(8)) + 0j
    side, theta = (np.arange(8) - 3.5) * step, np.array([0.0, 35.0, 55.0])
    with pytest.warns(ja.ModelWarning, match="distance"):
        exact = transform_planar(Scan.on_plane(side, side, 0.0, field, HERTZ, "y"))
    ratio = ja.antenna.sampled_aperture(field, step, HERTZ).power(theta, 90) / exact.power(
        theta, 90
    )
    expected = (1 + np.cos(np.radians(theta))) / 2 * np.sinc(step * np.sin(np.radians(theta)))
    np.testing.assert_allclose(ratio / ratio[0], expected**2, rtol=1e-3)
