import equinox as eqx
import jax
import numpy as np
import phased_array
import pytest
from scipy.spatial import distance
from scipy.special import sici

import jaxant as ja
from jaxant import antenna
from tests.antenna.arrays.reference import HERTZ, brute_factor, level_db, random_currents, unit

THETA = np.linspace(-90, 90, 721)
LINE = antenna.linear_array(16, 0.5, HERTZ)


def beam_deg(array, frequency=None):
    return THETA[np.abs(array.factor(THETA, 0, frequency)).argmax()]


def test_directivity_of_isotropic_elements_has_its_closed_form():
    assert LINE.directivity_dbi() == pytest.approx(10 * np.log10(16), abs=1e-3)
    positions = np.random.default_rng(0).uniform(-1, 1, (16, 3)) * [2, 1, 3]
    currents = random_currents(16)
    mean = (currents.conj() @ np.sinc(2 * distance.cdist(positions, positions)) @ currents).real
    expected = 10 * np.log10(abs(brute_factor(positions, currents, 40, 70)) ** 2 / mean)
    array = antenna.AntennaArray(positions, HERTZ, currents)
    assert array.directivity_dbi(40, 70) == pytest.approx(expected, abs=1e-3)


def test_pattern_and_directivity_agree_with_phased_array_modeling():
    layout = phased_array.create_rectangular_array(8, 6, 0.5, 0.6)
    steering = phased_array.steering_vector(2 * np.pi, layout.x, layout.y, 30, 45)
    weights = steering * phased_array.taylor_taper_2d(8, 6, -30, 4)
    theta, phi = np.meshgrid(*np.radians([np.arange(361) / 2, np.arange(361)]), indexing="ij")
    peer = phased_array.total_pattern(
        theta, phi, layout.x, layout.y, weights, 2 * np.pi, phased_array.element_pattern
    )
    array = antenna.rectangular_array((8, 6), (0.5, 0.6), HERTZ, element=antenna.CosineElement())
    pattern = array.tapered(antenna.taylor_taper((8, 6), -30, 4)).steered(30, 45).pattern()
    ours = pattern.grids[0].amplitudes["total"]
    np.testing.assert_allclose(
        ours / abs(ours).max(), peer[::2, :-1] / abs(peer[::2]).max(), atol=2e-5
    )
    directivity = 10 * np.log10(phased_array.compute_directivity(theta, phi, peer))
    assert pattern.peak_gain_dbi == pytest.approx(directivity, abs=0.01)


def test_layouts():
    def gaps(array):
        return np.sort(distance.cdist(array.positions, array.positions))[:, 1]

    np.testing.assert_allclose(gaps(antenna.triangular_array((5, 4), 0.6, HERTZ)), 0.6, rtol=1e-5)
    assert (
        distance.pdist(antenna.triangular_array((2, 2), 0.6, HERTZ).positions) < 0.61
    ).sum() == 5
    np.testing.assert_allclose(gaps(antenna.circular_array([1, 6], [0, 2], HERTZ)), 2, rtol=1e-5)
    ball = antenna.spherical_array(200, 3, HERTZ)
    yaw, pitch, _ = np.asarray(ball.orientations_deg).T
    np.testing.assert_allclose(ball.positions, 3 * unit(pitch, yaw), atol=1e-5)
    assert gaps(ball).min() > 0.8 * gaps(ball).max()
    labels = antenna.subarray_labels((2, 5), (2, 2))
    assert labels.tolist() == [0, 0, 1, 1, 2] * 2


def test_conformal_elements_face_outward():
    drum = antenna.cylindrical_array((8, 2), 1.0, 0.5, HERTZ, element=antenna.CosineElement(2))
    positions = np.asarray(drum.positions, float)
    shadow = np.maximum(unit(THETA, 25) @ (positions * [1, 1, 0]).T, 0)
    expected = (shadow * brute_factor(positions, np.eye(16), THETA, 25)).sum(axis=1)
    np.testing.assert_allclose(drum.far_field(THETA, 25)[:, 0], expected, atol=2e-5)


def test_polarization_turns_with_the_elements():
    turnstile = antenna.AntennaArray(
        np.zeros((2, 3)), HERTZ, [1, -1j], antenna.Dipole("x"), [[0, 0, 0], [90, 0, 0]]
    )
    along_x, along_y = (np.asarray(antenna.Dipole(a).far_field(THETA, 25, HERTZ)) for a in "xy")
    np.testing.assert_allclose(turnstile.far_field(THETA, 25), along_x - 1j * along_y, atol=1e-5)
    upright = LINE.replace(element=antenna.Dipole("x"), orientations_deg=[0, -90, 0])
    expected = LINE.replace(element=antenna.Dipole("z")).far_field(THETA, 25)
    np.testing.assert_allclose(upright.far_field(THETA, 25), expected, atol=1e-4)


def test_each_element_may_have_its_own_sampled_pattern():
    theta, phi = np.arange(0, 181.0, 30), np.arange(0, 360.0, 90)
    gains, flat = random_currents(16), np.ones((7, 4))
    patterns = [antenna.Pattern([antenna.Grid(theta, phi, g * flat)], name=str(g)) for g in gains]
    array = LINE.replace(element=[antenna.SampledElement(pattern) for pattern in patterns])
    expected = brute_factor(LINE.positions, gains, THETA, 0)
    np.testing.assert_allclose(array.far_field(THETA, 0)[:, 0], expected, atol=1e-4)


def test_an_array_of_arrays_is_the_whole_array():
    nested = antenna.linear_array(4, 2.0, HERTZ, element=antenna.linear_array(4, 0.5, HERTZ))
    np.testing.assert_allclose(nested.far_field(THETA, 0), LINE.far_field(THETA, 0), atol=1e-4)


def test_phase_squints_and_delay_does_not():
    squinted = np.degrees(np.arcsin(np.sin(np.radians(40)) / 1.1))
    assert beam_deg(LINE.steered(-40)) == -40
    assert beam_deg(LINE.steered(40), 1.1 * HERTZ) == pytest.approx(squinted, abs=0.13)
    assert beam_deg(LINE.steered(40, by="delay"), 1.1 * HERTZ) == 40
    hybrid = LINE.steered(40, by="hybrid", subarrays=np.arange(16) // 4)
    assert len(set(hybrid.delays.tolist())) == 4
    assert np.abs(hybrid.factor(THETA, 0)).max() == pytest.approx(16)
    assert beam_deg(hybrid, 1.1 * HERTZ) == pytest.approx(39.75, abs=0.26)


def test_subarray_steering_raises_a_quantization_lobe():
    level = level_db(LINE.steered(8, subarrays=np.arange(16) // 4).factor(THETA, 0))
    lobe = np.degrees(np.arcsin(np.sin(np.radians(8)) - 0.5))
    assert np.interp(lobe, THETA, level) == pytest.approx(-7.8, abs=0.3)


def test_nulls_are_deep_and_cost_little():
    coupling = np.eye(16) + 0.2j * np.eye(16, k=1)
    array = LINE.replace(coupling=coupling).steered(10, by="delay").nulled([30, -25, 30])
    level = level_db(array.factor(THETA, 0))
    assert np.interp([30, -25], THETA, level).max() < -100
    assert beam_deg(array) == pytest.approx(10, abs=0.3)


def test_adaptive_currents_null_a_jammer_and_keep_the_beam():
    beam, jammer = np.asarray(LINE.responses([10, -32, 0], 0))[:2, :, 0]
    covariance = np.eye(16) + 1e4 * np.outer(jammer, jammer.conj())
    for currents in (
        antenna.adaptive_currents(beam, covariance=covariance),
        antenna.adaptive_currents(np.stack([beam, jammer]), [1, 0]),
    ):
        response = brute_factor(LINE.positions, currents, np.array([10, -32]), 0)
        np.testing.assert_allclose(response, [1, 0], atol=1e-5)


def test_quantization():
    exact = LINE.tapered(antenna.taylor_taper(16, -25)).steered(17)
    rounded = np.asarray(exact.quantized(3, amplitude_step_db=2).currents)
    np.testing.assert_allclose(np.exp(8j * np.angle(rounded)), 1, atol=1e-5)
    np.testing.assert_allclose(
        level_db(rounded) / 2, np.round(level_db(exact.currents) / 2), atol=1e-5
    )
    assert np.abs(np.angle(rounded / np.asarray(exact.currents))).max() <= np.pi / 8
    steps = np.asarray(LINE.steered(17, by="delay").quantized(delay_step=1e-9).delays) / 1e-9
    np.testing.assert_allclose(steps, np.round(steps), atol=1e-5)


def test_failed_elements_equal_removed_ones():
    array = LINE.steered(20, by="delay")
    kept = array.selected(~np.isin(np.arange(16), [0, 5]))
    assert kept.count == 14
    expected = brute_factor(kept.positions, kept.excitation(), THETA, 0)
    np.testing.assert_allclose(array.failed([0, 5]).factor(THETA, 0), expected, atol=1e-4)


def test_random_errors_have_the_stated_statistics():
    errors = {"amplitude_error_db": 1.0, "phase_error_deg": 10.0, "failure_rate": 0.1}
    draw = jax.jit(jax.vmap(lambda key: LINE.perturbed(key, **errors).currents))
    currents = np.asarray(draw(jax.random.split(jax.random.key(0), 500)))
    alive = currents[currents != 0]
    measured = level_db(alive).std(), np.angle(alive, deg=True).std(), 1 - alive.size / 8000
    assert measured == pytest.approx(tuple(errors.values()), rel=0.1)


def test_near_field_is_the_sum_of_spherical_waves_and_focuses():
    points = np.array([[1, 0, 4.0], [0, 3, 0.2], [2e4, 0, 9e4]])
    ranges = distance.cdist(points, LINE.positions)
    array = LINE.focused(points[0])
    expected = (np.exp(-2j * np.pi * ranges) / ranges) @ np.asarray(array.currents)
    field = np.asarray(array.near_field(points))[:, 0]
    np.testing.assert_allclose(field[:2], expected[:2], rtol=1e-4)
    np.testing.assert_allclose(abs(field), abs(expected), rtol=1e-4)
    assert abs(field[0]) == pytest.approx((1 / ranges[0]).sum(), rel=1e-5)


def test_dipole_impedances_have_their_closed_form():
    gaps = np.array([0.05, 0.5, 1.3])
    impedance = np.asarray(antenna.dipole_impedances(np.outer([0, *gaps], [1, 0, 0]), HERTZ))
    slant = np.hypot(gaps, 0.5)
    sine, cosine = sici(2 * np.pi * np.stack([gaps, slant + 0.5, slant - 0.5]))
    expected = 29.9792 * np.array([2, -1, -1]) @ (cosine - 1j * sine)
    np.testing.assert_allclose(impedance[0], [73.079 + 42.515j, *expected], rtol=1e-4)


def test_power_into_coupled_dipoles_is_the_power_radiated():
    positions = np.array([[0, 0, 0], [0.3, 0, 0.2], [0, 0, 0.6], [0.2, 0.4, -0.3]])
    impedance = np.asarray(antenna.dipole_impedances(positions, HERTZ))
    coupling = antenna.coupling_from_impedance(impedance, 50)
    array = antenna.AntennaArray(
        positions, HERTZ, random_currents(4), antenna.Dipole(), coupling=coupling
    )
    flowing = np.asarray(array.excitation())
    voltages = (impedance + 50 * np.eye(4)) @ flowing
    np.testing.assert_allclose(voltages, (impedance[0, 0] + 50) * random_currents(4), rtol=1e-5)
    accepted = np.asarray(antenna.active_impedance(impedance, flowing)).real @ abs(flowing) ** 2
    assert accepted == pytest.approx(376.73 / np.pi * float(array.mean_power()), rel=1e-4)


def test_scattering_and_impedance_describe_one_network():
    impedance, one = np.array([[70 + 40j, -12 - 30j], [-12 - 30j, 70 + 40j]]), np.eye(2)
    scattering = np.linalg.solve(impedance + 50 * one, impedance - 50 * one)
    waves = np.array([1, 1j])
    currents = np.asarray(antenna.coupling_from_scattering(scattering)) @ waves
    active = np.asarray(antenna.active_impedance(impedance, currents))
    reflection = antenna.active_reflection(scattering, waves)
    np.testing.assert_allclose(reflection, (active - 50) / (active + 50), rtol=1e-5)


def test_gradient_in_every_leaf_equals_finite_differences(float64):
    element = antenna.Patch(0.3, 0.4)
    array = antenna.cylindrical_array((3, 1), 0.5, 0.5, HERTZ, arc_deg=60, element=element)
    array = array.steered(80, 10, by="delay").replace(coupling=np.eye(3) + 0.1)

    def loss(array):
        return array.steered(20).power(75.0, 20.0)

    value, slopes = eqx.filter_jit(loss), eqx.filter_jit(eqx.filter_grad(loss))(array)
    leaves, structure = jax.tree.flatten(array)
    for index, (leaf, slope) in enumerate(zip(leaves, jax.tree.leaves(slopes), strict=True)):
        move = np.abs(leaf).max() * np.cos(np.arange(leaf.size)).reshape(leaf.shape)
        ends = []
        for step in (1e-6, -1e-6):
            moved = [*leaves[:index], np.asarray(leaf) + step * move, *leaves[index + 1 :]]
            ends.append(float(value(jax.tree.unflatten(structure, moved))))
        assert np.sum(np.real(slope) * move) == pytest.approx((ends[0] - ends[1]) / 2e-6, rel=1e-5)


def test_directivity_is_differentiable_in_the_spacing_and_lowers_for_cuda():
    def directivity(spacing, **size):
        return antenna.linear_array(4, spacing, HERTZ).directivity_dbi(**size)

    def exact(spacing):
        return -10 * np.log10(np.sinc(2 * spacing * np.subtract.outer(range(4), range(4))).mean())

    slope = jax.jit(jax.grad(lambda spacing: directivity(spacing, size_wavelengths=3)))
    assert slope(0.6) == pytest.approx((exact(0.6001) - exact(0.5999)) / 2e-4, rel=1e-3)
    assert "callback" not in jax.export.export(slope, platforms=["cuda"])(0.6).mlir_module()
    with pytest.raises(ja.InputError, match="size_wavelengths"):
        jax.jit(directivity)(0.6)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: antenna.linear_array(2.5, 0.5, HERTZ), "whole number"),
        (lambda: antenna.rectangular_array((10**5, 10**5), 0.5, HERTZ), "number of elements"),
        (lambda: antenna.rectangular_array(8, 0.5, HERTZ), "pair"),
        (lambda: LINE.replace(currents=[1, 2]), r"shape \(16,\)"),
        (lambda: LINE.replace(element="dipole"), "must be an Element"),
        (lambda: LINE.replace(element=[antenna.Dipole(), antenna.Isotropic()] * 8), "one kind"),
        (lambda: LINE.tapered([1, 2]), "as many weights"),
        (lambda: LINE.steered(10, by="hybrid"), "needs subarrays"),
        (lambda: LINE.steered([10, 20]), "one theta_deg"),
        (lambda: LINE.failed([16]), "from 0 to 15"),
        (lambda: LINE.failed(range(16)).directivity_dbi(), "radiates nothing"),
        (lambda: LINE.nulled(THETA), "so many nulls"),
        (lambda: antenna.dipole_impedances([[0, 0, 0], [0, 0, 0.3]], HERTZ), "touch"),
        (lambda: antenna.adaptive_currents(np.ones(2), covariance=np.ones((2, 2))), "singular"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(ja.InputError, match=message):
        make()


def test_an_array_shows_itself():
    assert "16 × Isotropic" in LINE._repr_html_()


def test_adaptive_currents_take_the_polarization_of_the_elements():
    array = LINE.replace(element=antenna.Dipole("y"))
    responses = np.asarray(array.responses(np.array([10, 40]), 0))
    currents = np.asarray(antenna.adaptive_currents(responses, [1, 0]))
    np.testing.assert_allclose(responses[..., 1] @ currents, [1, 0], atol=1e-5)
    assert antenna.adaptive_currents(responses[0]).shape == (16,)
    with pytest.raises(ja.InputError, match="pass the whole"):
        antenna.adaptive_currents(responses[..., 0], [1, 0])


def test_a_fixed_geometry_needs_no_size_under_jit_and_vmap():
    def peak_dbi(scan):
        return LINE.steered(scan).pattern(step_deg=10).peak().level_db

    scanned = jax.jit(jax.vmap(lambda scan: LINE.steered(scan).directivity_dbi(scan, 0)))
    np.testing.assert_allclose(scanned(np.array([0.0, 30])), 10 * np.log10(16), atol=1e-3)
    assert jax.jit(peak_dbi)(30.0) == pytest.approx(10 * np.log10(16), abs=1e-3)
