import numpy as np
import pytest
from scipy.constants import c, epsilon_0

import jaxant as ja
from jaxant.scatter import Ground, Material, Wall
from tests.scatter.airfield import BASE, SIZE, bend, mismatch, site

pytestmark = pytest.mark.slow

FREQUENCY = 332e6
K = 2 * np.pi * FREQUENCY / c


def epsilon(permittivity, conductivity, frequency=FREQUENCY):
    return permittivity - 1j * conductivity / (2 * np.pi * frequency * epsilon_0)


def by_snell(permittivity, incidence):
    """Fresnel's sine and tangent laws."""
    refraction = np.arcsin(np.sin(incidence) / np.sqrt(permittivity + 0j))
    less, more = incidence - refraction, incidence + refraction
    return -np.sin(less) / np.sin(more), np.tan(less) / np.tan(more)


def by_impedance(sine, soil, depth=0.0, snow=1.0):
    """The reflection at the top of a layer, as of a loaded transmission line."""
    air, line, load = (1 / np.sqrt(each - 1 + sine**2 + 0j) for each in (1, snow, soil))
    tangent = 1j * np.tan(K * depth / line)
    seen = line * (load + line * tangent) / (line + load * tangent)
    return (seen - air) / (seen + air)


@pytest.mark.parametrize("permittivity", [4.0, epsilon(15, 0.05), epsilon(80, 4)])
def test_fresnel_coefficients_match_the_closed_form(permittivity):
    incidence = np.deg2rad(np.linspace(1, 89.5, 30))
    found = ja.scatter.fresnel(permittivity + 0j, np.cos(incidence))
    np.testing.assert_allclose(found, by_snell(permittivity, incidence), atol=2e-5)


def one_element(height, ground=None, scatterers=(), **changes):
    antenna = ja.ils.Antenna([[0, 0, height]], [1], [0.1], "loop")
    station = ja.ils.GlideSlope(FREQUENCY, antenna)
    return ja.ils.Site(ja.ils.Runway(300), station, scatterers, ground=ground, **changes)


@pytest.mark.parametrize(("depth", "snow"), [(0.0, 1.4), (0.3, 1.4), (0.55, 4.0)])
def test_two_rays_over_soil_and_snow(depth, snow):
    x, z = 2000.0, np.linspace(20, 500, 512)
    ground = Ground("wet", snow_depth=depth, snow_permittivity=snow)
    field = ja.ils.channel(one_element(6, ground), np.c_[x + 0 * z, 0 * z, z]).direct[0][:, 0]
    # The image lies in the top of the snow.
    straight, mirror = np.hypot(x, z - 6), np.hypot(x, z + 6 - 2 * depth)
    reflection = by_impedance((z + 6 - 2 * depth) / mirror, epsilon(30, 0.01), depth, snow)
    rays = [np.exp(-1j * K * r) * x**2 / r**3 for r in (straight, mirror)]
    np.testing.assert_allclose(
        np.abs(field) * x, np.abs(rays[0] + reflection * rays[1]) * x, atol=5e-3
    )


def test_a_very_good_conductor_gives_the_trace_of_metal():
    def trace(material, ground):
        roof = Wall(BASE + 10, 40, 12, -10, 20, material=material)
        return bend(ja.scatter.Building(BASE, *SIZE, -12, material=material), roof, ground=ground)

    good = trace(Material(1, 1e7), Ground(permittivity=1, conductivity=1e7))
    assert mismatch(good, trace(None, None)) < 1e-3


@pytest.mark.parametrize("incidence_deg", [20, 45, 70])
@pytest.mark.parametrize("polarization", ["E in the wall", "H in the wall"])
def test_a_large_wall_reflects_as_fresnel_says(polarization, incidence_deg):
    """High over a ground of air, a plate mirrors the antenna sideways, or downward."""
    air, turn = Ground(permittivity=1), np.deg2rad(incidence_deg)
    if polarization == "H in the wall":
        pose, away = (incidence_deg - 90, 0), [-np.cos(2 * turn), -np.sin(2 * turn), 0]
    else:
        pose, away = (-90, incidence_deg), [-np.cos(2 * turn), 0, np.sin(2 * turn)]
    of_e, of_h = by_snell(epsilon(5.24, 0.02), turn)
    # The antenna stands near the ground, so that the ray from its foot is the true one.
    base = np.array([3000.0, 0, 1])
    points = base + 3000 * np.array(away) + [0, 0, 5]
    fields = []
    for material in (Material(5.24, 0.02), Material(reflection=0.5j), Material(1, 1e9)):
        wall = Wall(base, 14, 14, *pose, material=material)
        fields.append(ja.ils.channel(one_element(8, air, [wall]), points).scattered[0][0, 0])
    expected = of_h if polarization == "H in the wall" else -of_e
    np.testing.assert_allclose(np.divide(fields[:2], fields[2]), [expected, 0.5j], atol=0.01)


@pytest.mark.parametrize("slope_deg", [-0.6, 0.4])
def test_a_slope_tilts_the_glide_path(slope_deg):
    station = ja.ils.glide_slope_preset("null-reference", FREQUENCY, [2700, 120])
    ground = Ground(slope_deg=slope_deg)
    angles = np.linspace(2, 4, 401)
    points = np.c_[2700 + 5e4 + 0 * angles, 120 + 0 * angles, 5e4 * np.tan(np.deg2rad(angles))]
    needle = np.asarray(ja.ils.cdi(site(station=station, ground=ground), points))
    assert angles[np.argmin(np.abs(needle))] == pytest.approx(3 + slope_deg, abs=0.01)


def test_a_sloping_site_is_a_level_one_turned():
    """Turn the whole of a level site about the centreline, and it is one with a cross slope."""
    tilt, level = np.deg2rad(2), site()
    turn = np.array([[1, 0, 0], [0, np.cos(tilt), -np.sin(tilt)], [0, np.sin(tilt), np.cos(tilt)]])

    def standing(places):
        places = np.asarray(places) @ turn.T
        return places - places[..., 1:2] * np.tan(tilt) * np.array([0, 0, 1])

    course = level.station.course
    antenna = ja.ils.Antenna(standing(course.positions), course.csb, course.sbo, course.element)
    points = np.asarray(ja.ils.flight_points(level))
    traces = [
        ja.ils.cdi(site(wall, station=ja.ils.Localizer(110.1e6, each), ground=ground), seen)
        for wall, each, ground, seen in [
            (Wall(BASE, 60, 18), course, Ground(), points),
            (
                Wall(standing(BASE), 60, 18, 0, -2),
                antenna,
                Ground(cross_slope_deg=2),
                points @ turn.T,
            ),
        ]
    ]
    assert mismatch(*np.asarray(traces)) < 0.005


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Ground("damp"), "unknown soil"),
        (lambda: Ground(slope_deg=12), "slope_deg"),
        (lambda: Ground(snow_depth=-1), "snow_depth"),
        (lambda: Material(reflection=1.5), "at most 1"),
        (lambda: Wall(BASE, 9, 9, material="concret"), "did you mean 'concrete'"),
    ],
)
def test_bad_materials_are_refused(make, message):
    with pytest.raises(ja.InputError, match=message):
        make()
