"""Physical optics against separate integrations, and against what physics requires of it."""

import equinox as eqx
import jax
import numpy as np
import pytest
from scipy.integrate import quad

import jaxant as ja
from jaxant.scatter import Building, Cylinder, Triangle, Wall
from jaxant.scatter._level_elements import ELEMENTS, real_magnetic_pattern
from jaxant.scatter.solvers.optics._filon_sum import filon_weights
from tests.ils.sites import answers, case, mismatch, short
from tests.scatter import dense


def bend(*scatterers, **changes):
    site = short(*scatterers, **changes)
    points = ja.ils.flight_points(site)
    return np.asarray(ja.ils.cdi(site, points)) - ja.ils.cdi(site.replace(scatterers=()), points)


@pytest.mark.parametrize("name", ["hangar", "tank_and_roof", "glide_wall"])
@pytest.mark.filterwarnings("ignore::jaxant.ModelWarning")
def test_the_reference_cases_agree_in_float32(name):
    trace, expected = ja.ils.fly(case(name)), answers(name)
    assert trace.cdi_ua.dtype == np.float32
    np.testing.assert_allclose(trace.points, expected[["x_m", "y_m", "z_m"]].tolist(), atol=1e-3)
    assert mismatch(trace.bend_ua, expected["cdi_ua"] - expected["clean_ua"]) < 0.005
    np.testing.assert_allclose(trace.clean_ua, expected["clean_ua"], atol=0.002)


def test_the_hangar_s_worst_ratio():
    assert ja.ils.worst_ratio(case("hangar"), "III") == pytest.approx(7.33, abs=0.02)


SHAPES = {
    "a wall in the near field": Wall([40, 35, 0], 30, 10, -20),
    "a wall behind the array": Wall([-25, -12, 0], 20, 8, 100),
    "a raised roof that leans forward": Wall([700, -150, 9], 40, 15, 190, -35),
    "a wall beside the flight": Wall([3029, 71, 0], 50, 20, -40),
    "a turned building": Building([2500, 160, 0], 50, 30, 15, 37),
    "a shed with a lit roof": Building([60, 40, 0], 20, 12, 2, 10),
    "a near cylinder": Cylinder([70, -35, 0], 16, 12),
    "a mast": Cylinder([900, 90, 0], 1, 20),
    **{
        f"a {corner} triangle": Triangle([800, 130, 2], 30, 14, -8, 10, corner)
        for corner in ("lower-right", "lower-left", "upper-right", "upper-left")
    },
}


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_each_shape_agrees_with_dense_integration(shape):
    site = short(shape)
    assert mismatch(bend(shape), dense.bend_ua(site, ja.ils.flight_points(site))) < site.accuracy


def test_a_glide_slope_s_near_wall_agrees_with_dense_integration():
    site = short(Wall([2750, 155, 0], 15, 8, -12), name="glide_wall")
    expected = dense.bend_ua(site, ja.ils.flight_points(site))
    assert mismatch(bend(*site.scatterers, name="glide_wall"), expected) < site.accuracy


def test_the_error_follows_the_accuracy_that_is_asked_for():
    site = short(Wall([1618, 226, 0], 60, 20, -30))
    expected = dense.bend_ua(site, ja.ils.flight_points(site))
    errors = [mismatch(bend(*site.scatterers, accuracy=a), expected) for a in (0.2, 0.02, 0.002)]
    assert errors[0] > errors[1] > errors[2]
    assert (np.array(errors) < (0.2, 0.02, 0.002)).all()


@pytest.mark.parametrize("turns", [0.0, 0.03, 0.08, 0.5, -1.7])
def test_filon_weights_are_the_integrals_of_their_parabolas(turns):
    def integral(basis, low, high):
        return quad(
            lambda s: basis(s) * np.exp(-2j * np.pi * turns * s), low, high, complex_func=True
        )[0]

    start, end = (
        integral(lambda s: (s - 1) * (s - 2) / 2, 0, 2),
        integral(lambda s: (s + 1) * (s + 2) / 2, -2, 0),
    )
    real, imag = jax.jit(filon_weights)(np.full(3, turns), *np.eye(3))
    np.testing.assert_allclose(
        real + 1j * imag, [integral(lambda s: 1 - s * s, -1, 1), start, end], atol=2e-5
    )


@pytest.mark.parametrize("turns", [0.0, 0.03, 0.079, 0.081, 0.5, -1.7])
def test_the_derivative_of_filon_weights_matches_differences(turns):
    def weights(turns):
        return jax.numpy.array(filon_weights(turns * np.ones(3), *np.eye(3)))

    with jax.enable_x64(True):
        for order in (weights, jax.jacfwd(weights)):
            differences = (order(turns + 1e-6) - order(turns - 1e-6)) / 2e-6
            np.testing.assert_allclose(jax.jacfwd(order)(turns), differences, atol=1e-5)


@pytest.mark.parametrize(
    "element",
    [
        *(ELEMENTS[name] for name in ("short-dipole", "loop", "directional")),
        ja.scatter.AzimuthTable([-180, 0, 180], [0.2, 1, -0.5]),
    ],
)
def test_a_simple_element_s_magnetic_pattern_is_that_of_its_field(element):
    rays = np.random.default_rng(0).normal(size=(9, 3)).astype(np.float32)
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    found = np.transpose(real_magnetic_pattern(element, *jax.numpy.asarray(rays.T)))
    wanted = np.cross(rays, element.field(jax.numpy.asarray(rays), jax.numpy.asarray(1e8)))
    np.testing.assert_allclose(found, wanted, atol=1e-6)


def test_no_scatterer_and_a_wall_lit_from_behind_give_no_bend():
    assert not np.asarray(ja.ils.fly(short()).bend_ua).any()
    assert np.abs(ja.ils.fly(short()).cdi_ua).max() < 0.01
    assert not bend(Wall([1500, 200, 0], 60, 20, 180)).any()


def test_a_mirrored_site_gives_the_negated_needle():
    def side(sign):
        wall = Wall([1200, sign * 150, 6], 60, 20, 90 - sign * 91, 20)
        return bend(
            wall,
            Building([1600, sign * 230, 0], 80, 50, 20, sign * 7),
            Cylinder([900, sign * 120, 0], 9, 9),
        )

    assert mismatch(-side(-1), side(1)) < 1e-3


def test_a_wall_is_its_halves_its_triangles_and_a_frame_with_its_hole_filled():
    def wall(x=1500, z=0, width=60, height=20, **options):
        return Wall([x, 200, z], width, height, **options)

    whole = bend(wall())
    triangles = [Triangle([1500, 200, 0], 60, 20, corner=c) for c in ("lower-right", "upper-left")]
    assert mismatch(bend(wall(1485, width=30), wall(1515, width=30)), whole) < 0.005
    assert mismatch(bend(wall(height=8), wall(z=8, height=12)), whole) < 0.005
    assert mismatch(bend(*triangles), whole) < 0.005
    assert mismatch(bend(wall(), wall(height=8, hole=True)), bend(wall(z=8, height=12))) < 0.005


def test_a_large_wall_tends_to_the_mirror_image_of_the_array():
    site = short()
    course, points = site.station.course, np.array([[600.0, y, 10.0] for y in range(-20, 21, 5)])
    # Across a metal plane at y = 100, a current along y keeps its sign.
    image = eqx.tree_at(
        lambda a: a.positions,
        course,
        course.positions * np.array([[1, -1, 1]]) + np.array([[0, 200, 0]]),
    )
    direct, echo = (dense.fields(a, site.station.frequency, [], points)[0] for a in (course, image))
    expected = (
        300
        / 0.155
        * (((direct + echo)[:, 1] / (direct + echo)[:, 0]) - direct[:, 1] / direct[:, 0])
    )

    def error(width):
        walled = site.replace(scatterers=[Wall([300, 100, 0], width, width / 4)])
        return mismatch(ja.ils.envelope(walled, points), np.abs(expected))

    # Each end of the large wall is six Fresnel units from the ray, and so still diffracts 4 %.
    assert error(560) < 0.08
    assert error(30) > 10 * error(560)


def test_moving_a_building_or_changing_a_current_compiles_nothing():
    site, compiles = short(Building([1600, 230, 0], 110, 60, 28)), []
    points = ja.ils.flight_points(site)
    before = ja.ils.cdi(site, points)
    near = site.replace(scatterers=[Building([300, -80, 0], 150, 90, 35, 30)])
    near = eqx.tree_at(lambda s: s.station.course.sbo, near, 2 * site.station.course.sbo)

    def listen(event, *_, **__):
        compiles.extend([event] * ("/compile/" in event))

    jax.monitoring.register_event_duration_secs_listener(listen)
    try:
        after = ja.ils.cdi(near, points)
        assert not compiles
        jax.jit(lambda x: x + 1)(1)
        assert compiles
    finally:
        jax.monitoring.unregister_event_duration_listener(listen)
    assert np.abs(after - before).max() > 1
