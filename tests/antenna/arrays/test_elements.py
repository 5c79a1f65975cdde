import jax
import numpy as np
import pytest
from scipy import special

import jaxant as ja
from jaxant import antenna
from tests.antenna.arrays.reference import HERTZ, level_db, lobes_db, unit

THETA = np.linspace(0.25, 179.75, 360)
SIN, COS = np.sin(np.radians(THETA)), np.cos(np.radians(THETA))


@pytest.mark.parametrize(
    ("element", "theta", "directivity"),
    [
        (antenna.Isotropic(), 0, 1.0),
        (antenna.ShortDipole("y"), 0, 1.5),
        (antenna.Dipole(), 90, 1.64092),
        (antenna.Dipole(length=1.0), 90, 2.41100),
        (antenna.CosineElement(1), 0, 4.0),
        (antenna.CosineElement(200), 0, 402.0),
    ],
)
def test_directivity_has_its_closed_form(element, theta, directivity):
    result = element.directivity_dbi(theta, 0, HERTZ)
    assert result == pytest.approx(10 * np.log10(directivity), abs=1e-3)


def test_dipole_pattern():
    field = np.asarray(antenna.Dipole(length=1.5).far_field(THETA, 20, HERTZ))
    np.testing.assert_allclose(-field[:, 0], np.cos(1.5 * np.pi * COS) / SIN, atol=1e-5)
    np.testing.assert_allclose(field[:, 1], 0, atol=1e-6)


def test_dipole_near_field_has_its_closed_form():
    points = np.array([[0.06, 0, 0.1], [0.3, 0, -0.4], [2, 0, 1], [0.01, 0, 0.5]])
    field = np.asarray(
        antenna.AntennaArray([[0, 0, 0]], HERTZ, element=antenna.Dipole()).near_field(points)
    )
    heights = points[:, 2:] - [0.25, -0.25]
    ranges = np.hypot(points[:, :1], heights)
    waves = np.exp(-2j * np.pi * ranges) / ranges / 2
    np.testing.assert_allclose(field[:, 2], waves.sum(axis=1), rtol=1e-3)
    np.testing.assert_allclose(
        field[:, 0], -(heights * waves).sum(axis=1) / points[:, 0], rtol=1e-3
    )


def test_patch_has_the_cavity_model_in_both_planes():
    patch, front = antenna.Patch(0.33, 0.4), COS > 0
    e_plane, h_plane = (np.abs(patch.far_field(THETA, phi, HERTZ)) for phi in (0, 90))
    np.testing.assert_allclose(e_plane[:, 0], front * np.cos(np.pi * 0.33 * SIN), atol=1e-5)
    np.testing.assert_allclose(h_plane[:, 1], front * COS * np.sinc(0.4 * SIN), atol=1e-5)


@pytest.mark.parametrize("sense", ["rhcp", "lhcp"])
def test_circular_polarization_keeps_its_sense_off_axis(sense):
    field = np.asarray(
        antenna.CircularAperture(0.4, polarization=sense).far_field(THETA, 40, HERTZ)
    )
    wave = antenna.Polarization(*field.T)
    np.testing.assert_allclose(np.abs(wave.component(sense)) ** 2, wave.power, rtol=1e-4)


def test_rectangular_aperture():
    guide = antenna.RectangularAperture(20, 10, edge=(0, 1), polarization=None)
    along_x, along_y = (np.asarray(guide.far_field(THETA, phi, HERTZ))[:, 0] for phi in (0, 90))
    cosine = np.cos(np.pi * 20 * SIN) / (1 - (40 * SIN) ** 2)
    np.testing.assert_allclose(along_x, cosine * (1 + COS) / 2, atol=1e-5)
    np.testing.assert_allclose(along_y, np.sinc(10 * SIN) * (1 + COS) / 2, atol=1e-5)
    uniform = antenna.RectangularAperture(20, 20, polarization=None)
    assert uniform.directivity_dbi(frequency=HERTZ) == pytest.approx(37.01, abs=0.06)


@pytest.mark.parametrize("exponent", [1, 3])
def test_circular_aperture_is_a_bessel_function(float64, exponent):
    x, order = np.pi * 25 * SIN, exponent + 1
    for edge, expected in (
        (1, 2 * special.j1(x) / x),
        (0, special.factorial(order) * special.jv(order, x) / (x / 2) ** order),
    ):
        field = antenna.CircularAperture(25, edge, exponent, None).far_field(THETA, 10, HERTZ)
        np.testing.assert_allclose(field[:, 0], expected * (1 + COS) / 2, atol=1e-12)


def test_uniform_disc_has_the_textbook_lobe_and_gain():
    disc = antenna.CircularAperture(25, polarization=None)
    field = disc.far_field(THETA / 15 - 6, 0, HERTZ)[:, 0]
    assert lobes_db(field)[1] == pytest.approx(-17.57, abs=0.03)
    gain = 20 * np.log10(25 * np.pi)
    assert disc.directivity_dbi(frequency=HERTZ) == pytest.approx(gain, abs=0.06)


def test_sampled_aperture_equals_the_closed_form():
    cells = antenna.sampled_aperture(np.ones((6, 4)), (0.5, 0.25), HERTZ)
    whole = antenna.RectangularAperture(3, 1).far_field(THETA, 30, HERTZ)
    np.testing.assert_allclose(np.asarray(cells.far_field(THETA, 30)) / 24, whole, atol=1e-5)


def test_pattern_is_directivity_with_phase():
    pattern = antenna.Dipole("x").pattern([1e9, 2e9], step_deg=2)
    assert (pattern.quantity, pattern.frequencies) == ("directivity", (1e9, 2e9))
    assert pattern.has_phase
    assert pattern.peak_gain_dbi == pytest.approx(2.151, abs=0.002)
    assert pattern.select(1e9).cut(phi_deg=0).beamwidth_deg() == pytest.approx(78, abs=0.2)


def test_sampled_element_follows_its_pattern_between_frequencies():
    model = antenna.Dipole("x", length=0.5)
    sampled = antenna.SampledElement(model.pattern([0.98 * HERTZ, 1.02 * HERTZ], step_deg=2))
    expected = np.asarray(model.far_field(THETA, 20, HERTZ)) * 1.64092**0.5
    np.testing.assert_allclose(sampled.far_field(THETA, 20, HERTZ), expected, atol=3e-3)
    with pytest.raises(ja.InputError, match="known only from"):
        antenna.linear_array(2, 0.5, 2 * HERTZ, element=sampled).far_field(0, 0)


def test_a_partial_pattern_needs_consent():
    theta, phi = np.arange(0, 91.0), np.arange(0, 360.0, 30)
    levels = level_db(unit(theta[:, None], phi)[..., 2])
    half = antenna.Pattern.from_grid(theta, phi, levels)
    with pytest.raises(ja.InputError, match="partial=True"):
        antenna.SampledElement(half)
    field = antenna.SampledElement(half, partial=True).far_field(THETA, 20, HERTZ)
    np.testing.assert_allclose(field[:, 0], np.maximum(COS, 0), atol=1e-4)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: antenna.Dipole("w"), "use one of x, y, z"),
        (lambda: antenna.CosineElement(-1), "0 or more"),
        (lambda: antenna.CosineElement(1, "rcp"), "did you mean 'rhcp'"),
        (lambda: antenna.Patch(0, 1), "above 0"),
        (lambda: antenna.Dipole().far_field(0, 0), "no frequency of its own"),
        (lambda: antenna.CircularAperture(600).directivity_dbi(frequency=1e10), "too large"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(ja.InputError, match=message):
        make()


def test_a_sampled_cut_is_exact_at_its_own_angles():
    phi = np.arange(-60, 60.1, 0.75)
    values = np.exp(2j * np.pi * np.arange(len(phi)) / 3)
    pattern = antenna.Pattern(cuts=[antenna.Cut(phi, values, sweep="phi", frequency=HERTZ)])
    element = antenna.SampledElement(pattern, partial=True)
    np.testing.assert_allclose(element.far_field(90, phi, HERTZ)[:, 0], values, atol=1e-3)
    with pytest.warns(ja.ModelWarning, match="is used at"):
        element.far_field(90, phi, 2 * HERTZ)


def test_two_sampled_cuts_are_exact_at_their_own_angles():
    azimuth, elevation = np.arange(0, 360, 2.5), np.arange(-90, 90.1, 2.5)
    ripple = -6.0 * (np.arange(len(azimuth)) % 2)
    pattern = antenna.Pattern.from_cuts((azimuth, ripple), (elevation, -abs(elevation) / 9))
    power = antenna.SampledElement(pattern).power(90, -azimuth, HERTZ)
    np.testing.assert_allclose(10 * np.log10(power), ripple, atol=0.01)


def test_the_curvature_of_a_beam_is_right_beside_its_axis():
    aperture = antenna.RectangularAperture(2, 2)
    curvature = jax.jit(jax.vmap(jax.hessian(lambda theta: aperture.power(theta, 0.0, HERTZ))))
    exact = -(2 * (2 * np.pi) ** 2 / 3 + 1) * np.radians(1) ** 2
    np.testing.assert_allclose(curvature(np.array([0, 3e-4, 1e-3, 3e-3])), exact, rtol=1e-3)
