import numpy as np
import pytest

import jaxant as ja
from jaxant import antenna
from jaxant.antenna import Limit, Mask, check_mask
from tests.antenna.arrays.reference import HERTZ, brute_factor, level_db, random_currents, unit

LINE = antenna.linear_array(32, 0.5, HERTZ)


def test_bounds_follow_knots_and_overlaps():
    limits = [
        Limit(theta_deg=[0, 10, 30], upper_db=[0, -10, -20]),
        Limit(theta_deg=(20, 40), upper_db=-18, lower_db=-50),
    ]
    upper, lower, _ = Mask(limits, phi_deg=0).bounds(np.array([-5, 5, 20, 30, 40.0]), np.zeros(1))
    assert upper.tolist() == [np.inf, -5, -18, -20, -18]
    assert lower.tolist() == [-np.inf, -np.inf, -50, -50, -50]


def test_a_sector_wraps_through_north():
    mask = Mask([Limit(phi_deg=(-10, 10), upper_db=-20)], theta_deg=90)
    upper = mask.bounds(np.array(90.0), np.array([0, 10, 11, 349, 355.0])).upper_db
    assert np.isfinite(upper).tolist() == [True, True, False, False, True]


def test_the_range_grows_to_hold_the_beam_and_the_limits():
    assert Mask.pencil(10, beam_deg=90, phi_deg=0).theta_deg == (0, 180)
    assert Mask([Limit(theta_deg=(120, 150), upper_db=-30)]).theta_deg == (0, 180)
    assert Mask.pencil(10).steered((30, 45)).theta_deg == (0, 90)


def test_a_chebyshev_taper_is_judged_to_a_hundredth_of_a_db():
    array = LINE.tapered(antenna.chebyshev_taper(32, -30)).steered(20)
    assert check_mask(array, Mask.pencil(6, -29.99, beam_deg=20, phi_deg=0)).met
    broken = check_mask(array, Mask.pencil(6, -30.01, beam_deg=20, phi_deg=0))
    assert not broken.met
    assert broken.margin_db == pytest.approx(-0.01, abs=0.002)


def test_the_edge_of_a_region_is_judged_exactly():
    (finding,) = check_mask(LINE, Mask.pencil(2.3456, -10, phi_deg=0)).findings
    expected = level_db(brute_factor(LINE.positions, np.ones(32), np.array([0, 2.3456]), 0))[1]
    assert (abs(finding.theta_deg), finding.level_db) == pytest.approx((2.3456, expected), abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_a_verdict_over_the_sphere_equals_brute_force(seed):
    positions = np.random.default_rng(seed).uniform(-1, 1, (32, 3)) * [1.5, 1, 0.5]
    array = antenna.AntennaArray(positions, HERTZ, 2 + random_currents(32, seed)).steered(40, 300)
    check = check_mask(array, Mask.pencil(30, beam_deg=(40, 300), theta_deg=(0, 180)))
    theta, phi = np.arange(0, 180, 0.7)[:, None], np.arange(0, 360, 0.7)
    field = abs(brute_factor(positions, array.currents, theta, phi))
    outside = unit(theta, phi) @ unit(40, 300) < np.cos(np.radians(30))
    beam = abs(brute_factor(positions, array.currents, 40, 300))
    assert check.findings[0].level_db == pytest.approx(
        20 * np.log10(field[outside].max() / beam) + 0.04, abs=0.05
    )


def test_a_box_in_sine_space():
    array = antenna.rectangular_array((8, 4), 0.5, HERTZ)
    check = check_mask(array, Mask([Limit(outside_uv=(0.25, 0.5), minimize=True)], beam_deg=(0, 0)))
    assert check.sidelobe_db == pytest.approx(-11.303, abs=0.01)  # that of 4 elements


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Limit(theta_deg=(10, 20)), "needs upper_db"),
        (lambda: Limit(theta_deg=(20, 10), upper_db=-9), "must rise"),
        (lambda: Limit(theta_deg=(10, 20), upper_db=[-1, -2, -3]), "each of the 2 angles"),
        (lambda: Limit(upper_db=-9, lower_db=-3), "exchange them"),
        (lambda: Limit(upper_db=np.nan), "must lie from"),
        (lambda: Limit(upper_db="-30"), "must be a number"),
        (lambda: Mask([Limit(theta_deg=(-20, 0), upper_db=-9)]), "only in a cut"),
        (lambda: Mask([Limit(theta_deg=(0, 99), upper_db=-9)], theta_deg=(0, 90)), "leaves"),
        (lambda: Mask([Limit(upper_db=-20)], beam_deg=(0, 0)), "covers the beam"),
        (lambda: Mask.pencil(10, beam_deg=20), "must be a pair"),
        (lambda: Mask.flat_top(20, 10), "must exceed"),
        (lambda: Mask.cosecant(40, 5, 5), "lead away"),
        (lambda: check_mask(LINE, Mask.pencil(120, phi_deg=0)), "holds nowhere"),
        (lambda: check_mask(LINE, Mask([Limit(upper_db=-9), Limit(lower_db=-3)])), "leave a gap"),
        (lambda: check_mask(LINE, Mask.pencil(5), frequency=1e3 * HERTZ), "check the units"),
        (lambda: check_mask(LINE.failed(range(32)), Mask.pencil(5, phi_deg=0)), "nothing"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(ja.InputError, match=message):
        make()


@pytest.mark.parametrize("outside_deg", [2, 5, 30])
def test_the_side_lobe_level_does_not_depend_on_the_window(outside_deg):
    mask = Mask.pencil(outside_deg, -25, phi_deg=0)
    low = LINE.tapered(antenna.chebyshev_taper(32, -60))
    assert check_mask(low, mask).sidelobe_db == pytest.approx(-60, abs=0.02)
    assert check_mask(LINE, mask).sidelobe_db == pytest.approx(-13.233, abs=0.01)
