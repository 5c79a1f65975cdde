"""Sources, fields and radar cross sections by physical optics, against closed forms and images."""

import equinox as eqx
import jax
import numpy as np
import pytest

import jaxant as ja
from jaxant.scatter import (
    AntennaSource,
    Building,
    FreeSpace,
    Ground,
    Material,
    PlaneWave,
    Polyhedron,
    Scene,
    Sphere,
    Wall,
    rcs,
    solve,
)

F, K, ETA = ja.core.SPEED_OF_LIGHT, 2 * np.pi, ja.core.FREE_SPACE_IMPEDANCE
ANGLES = np.linspace(0, 70, 141)


def plate(width=6.0, **options):
    return Scene([Wall([0, 0, -2], width, 4.0, **options)], FreeSpace())


def plate_rcs(angle_deg, width=6.0):
    angle = np.deg2rad(angle_deg)
    return 4 * np.pi * (width * 4 * np.cos(angle) * np.sinc(2 * width * np.sin(angle))) ** 2


def hertzian(moment, offsets):
    """E and η₀H of a short dipole whose far field is the part of `moment` across the ray."""
    r = np.linalg.norm(offsets, axis=-1, keepdims=True)
    u, q, wave = offsets / r, 1 / (1j * K * r), np.exp(-1j * K * r) / r
    along = u * (u @ moment)[:, None]
    electric = moment - along + (q + q * q) * (moment - 3 * along)
    return wave * electric, wave * (1 + q) * np.cross(u, moment)


def error(value, reference):
    return np.abs(np.asarray(value) - reference).max() / np.abs(reference).max()


@pytest.mark.parametrize("polarization", ["theta", "phi"])
def test_a_plate_s_rcs_is_the_closed_form_on_its_lobes(polarization):
    found, exact = rcs(plate(), F, 90, ANGLES - 90, polarization), plate_rcs(ANGLES)
    lobes = (ANGLES == 0) | (np.abs(np.sin(12 * np.pi * np.sin(np.deg2rad(ANGLES)))) > 0.3)
    assert np.abs(10 * np.log10(found / exact))[lobes].max() < 0.02
    assert not np.any(rcs(plate(), F, 90, ANGLES + 10, polarization))


def test_a_plate_reverses_a_circular_wave_and_a_bistatic_lobe_is_specular():
    same, other = (rcs(plate(), F, 90, ANGLES - 90, "rhcp", receive=r) for r in (None, "lhcp"))
    assert same.max() < 1e-8 * other.max()
    assert error(other, plate_rcs(ANGLES)) < 1e-4
    found = rcs(plate(), F, 90, -90 - ANGLES, incidence_deg=(90, -60))
    shape = np.sinc(6 * (0.5 - np.sin(np.deg2rad(ANGLES))))
    assert error(found, 4 * np.pi * (24 * np.cos(np.pi / 6) * shape) ** 2) < 1e-4


def test_a_dielectric_plate_reflects_by_fresnel_in_each_polarization():
    scene, exact = plate(material=Material(6.0)), 4 * np.pi * (24 * np.cos(np.pi / 3)) ** 2
    for name, gamma in zip(("theta", "phi"), ja.scatter.fresnel(6.0 + 0j, 0.5), strict=True):
        found = rcs(scene, F, 90, -150, name, incidence_deg=(90, -30))
        assert found == pytest.approx(exact * abs(complex(gamma)) ** 2, rel=1e-3)


def test_a_sphere_s_rcs_is_the_closed_form():
    ka = K * 2.0
    exact = 4 * np.pi * (1 - np.sin(2 * ka) / ka + (np.sin(ka) / ka) ** 2)
    found = rcs(Scene([Sphere([1, 2, 3], 4.0)], FreeSpace()), F, 40 + ANGLES, 3 * ANGLES)
    np.testing.assert_allclose(found, exact, rtol=0.01)


@pytest.mark.parametrize("axis", ["y", "z"])
def test_a_dipole_before_a_large_wall_tends_to_its_image(axis):
    moment, place = np.eye(3)["xyz".index(axis)], np.array([0.2, -1.0, 0.1])
    points = np.array([[x, -2.0, 0.5] for x in np.linspace(-2, 2, 9)])
    image = hertzian(moment * [-1, 1, -1], points - place * [1, -1, 1])

    def errors(size):
        scene = Scene([Wall([0, 0, -size / 2], size, size)], FreeSpace())
        currents = solve(scene, ja.antenna.ShortDipole(axis), position=place, frequency=F)
        fields = currents.electric_field(points), ETA * currents.magnetic_field(points)
        return np.array([error(*pair) for pair in zip(fields, image, strict=True)])

    assert errors(80).max() < 0.02
    assert errors(5).min() > 5 * errors(80).max()


def test_a_source_s_own_field_is_exact_near_it_and_over_a_sloping_metal_ground():
    points, place = np.array([[0.3, 0.2, 1.4], [4, -3, 0.5]]), np.array([0.0, 0.0, 1.0])
    normal = np.array([-np.sin(np.deg2rad(4)), 0, np.cos(np.deg2rad(4))])
    mirror = np.eye(3) - 2 * np.outer(normal, normal)
    moment = ja.antenna.euler_rotation(30, 50, 0) @ np.array([0, 0, 1.0])
    exact = np.add(
        hertzian(moment, points - place), hertzian(-mirror @ moment, points - mirror @ place)
    )
    source = AntennaSource(ja.antenna.ShortDipole("z"), place, F, orientation_deg=(30, 50, 0))
    currents = solve(Scene(ground=Ground(slope_deg=4)), source)
    assert error(currents.electric_field(points, total=True), exact[0]) < 1e-4
    assert error(ETA * currents.magnetic_field(points, total=True), exact[1]) < 1e-4


def test_the_ground_s_reflection_is_right_at_many_points():
    points = np.random.default_rng(0).uniform(0, 5, (20_000, 3)).astype(np.float32)
    found = jax.jit(lambda points: PlaneWave(F, 0.0).fields(None, points)[0])(points)
    assert error(found[:, 0, 0], 2j * np.sin(K * points[:, 2])) < 1e-4


def test_the_ground_reflects_each_polarization_by_its_own_coefficient():
    brewster = np.rad2deg(np.arctan(3.0))
    up = np.array([[0.0, 0.0, z] for z in np.linspace(0, 2, 9)])

    def strength(name, ground):
        electric, _ = PlaneWave(F, brewster, 0, name).fields(ground, up)
        return np.linalg.norm(electric[:, 0], axis=-1)

    np.testing.assert_allclose(strength("theta", Ground(permittivity=9.0)), 1, atol=1e-4)
    assert strength("phi", Ground(permittivity=9.0))[0] == pytest.approx(0.2, abs=1e-4)
    # Snow of the soil's own permittivity is more soil.
    snow = Ground(permittivity=9.0, snow_depth=0.3, snow_permittivity=9.0)
    np.testing.assert_allclose(strength("theta", snow), 1, atol=1e-4)


@pytest.mark.slow
def test_an_installed_pattern_has_the_gain_of_the_dipole_and_its_image():
    alone = solve(Scene(), ja.antenna.Dipole("y"), position=[0, 0, 0.25], frequency=F).pattern()
    assert float(alone.peak().level_db) == pytest.approx(2.15 + 6.02, abs=0.02)

    def before_a_wall(antenna, distance):
        scene = Scene([Wall([0, distance, -40], 80, 80)], FreeSpace())
        field = solve(scene, antenna, frequency=F).far_field(90, [-90, 90], total=True)
        return np.abs(field)[:, 0]

    front, back = before_a_wall(ja.antenna.Dipole("z"), 0.75)
    assert (front, back) == pytest.approx((2, 0), abs=0.05)
    # A sampled pattern has no near field, which leaves an error of 1/kd at a distance d.
    sampled = ja.antenna.Dipole("z").pattern(F, step_deg=2.0)
    front, back = before_a_wall(sampled, 4.75) / 1.64**0.5
    assert (front, back) == pytest.approx((2, 0), abs=0.1)


def test_the_general_field_is_the_one_that_an_ils_receives():
    site = ja.io.read_site(ja.data.path("hangar.toml")).replace(
        scatterers=[Building([300, 90, 0], 20, 10, 8, -30, material="concrete")],
        ground=Ground("wet"),
    )
    points = np.array([[x, 0.0, 0.05 * x] for x in np.linspace(1000, 3000, 9)])
    link = ja.ils.channel(site, points)
    foot = np.asarray(site.station.course.centre) * [1, 1, 0]
    delay = np.exp(-1j * K * np.linalg.norm(points - foot, axis=1) / site.station.wavelength)
    general = ETA * link.currents[0].magnetic_field(points)[..., 2] / delay[:, None]
    assert error(link.scattered[0], general) < 0.02
    stored = ja.scatter.ElementCurrents(
        link.currents[0].scene, link.currents[0].source, link.currents[0].elements()
    )
    assert error(link._replace(currents=[stored]).scattered[0], general) < 0.005


@pytest.mark.slow
def test_gradients_match_central_differences(float64):
    def scattered(numbers):
        width, heading, height, frequency, permittivity = numbers
        scene = Scene([Wall([0, 3, 0.5], width, 2.0, heading)], Ground(permittivity=permittivity))
        source = AntennaSource(ja.antenna.ShortDipole("z"), [0.5, 0.0, height], F * frequency)
        return abs(solve(scene, source).far_field(70.0, -80.0)[0])

    numbers, steps = np.array([3.0, 10.0, 1.2, 1.0, 5.0]), 1e-5 * np.eye(5)
    both = jax.jit(jax.value_and_grad(scattered))
    differences = [(both(numbers + s)[0] - both(numbers - s)[0]) / 2e-5 for s in steps]
    np.testing.assert_allclose(both(numbers)[1], differences, rtol=1e-5)


def test_a_polyhedron_is_the_box_that_it_draws():
    corners = np.array([[x, y, z] for x in (-15, 15) for y in (-8, 8) for z in (0, 12)], float)
    quads = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [1, 5, 7, 3]])
    site = ja.io.read_site(ja.data.path("hangar.toml"))
    bodies = (
        Building([900, 130, 0], 30, 16, 12, -20),
        Polyhedron([900, 130, 0], corners, quads, -20),
    )
    points = [[x, 0.0, 60.0] for x in range(2000, 5000, 100)]
    box, drawn = (ja.ils.envelope(site.replace(scatterers=[b]), points) for b in bodies)
    assert error(drawn, box) < 0.01
    gradient = eqx.filter_grad(lambda b: b.faces(b.base).height.sum())(bodies[1])
    assert np.isfinite(gradient.vertices).all()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: rcs(plate(), F, 90, 0, solver="optics"), "unknown solver"),
        (lambda: rcs(plate(), F, 90, 0, "vertical"), "unknown polarization"),
        (lambda: rcs(Scene(plate().bodies), F, 80, -90), "2 m under the ground"),
        (lambda: rcs(Scene(), F, 120, 0), "comes from under the ground"),
        (lambda: rcs(plate(9000.0), 100 * F, 90, -90), "past the limit"),
        (lambda: solve(plate(), ja.antenna.Dipole()), "no frequency"),
        (lambda: solve(plate(), PlaneWave(F, 90)).pattern(), "needs an antenna"),
        (lambda: solve(plate(), ja.antenna.Isotropic(), frequency=F).far_field(0, 0), "no polar"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(ja.InputError, match=words):
        call()


def test_a_body_too_small_for_physical_optics_warns():
    with pytest.warns(ja.ModelWarning, match="only 0.72 wavelengths across"):
        rcs(plate(), F / 10, 90, ANGLES - 90)
