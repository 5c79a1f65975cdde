"""Limits on VSWR, realized gain and polarization, difference beams, and a user's constraints."""

import json

import numpy as np
import pytest
from scipy.optimize import minimize

import jaxant as ja
from jaxant.antenna import Dipole, DipoleCoupling, Limit, Mask, PortNetwork, check_mask
from tests.antenna.arrays import nec

HERTZ = 299.8e6
PENCIL = Mask.pencil(22, -25, phi_deg=0)
SHIFT = np.eye(8, k=1) + np.eye(8, k=-1)


def synthesize(*args, **options):
    return ja.antenna.synthesize(*args, progress=False, **options)


def dipoles(spacing=0.5, **fields):
    fields = {"element": Dipole("y", 0.48), "coupling": DipoleCoupling(50, 1e-4)} | fields
    return ja.antenna.linear_array(8, spacing, HERTZ, **fields)


def vswr_of(scattering, waves):
    waves = np.asarray(waves)
    reflection = abs(np.asarray(scattering) @ waves / waves)
    return (1 + reflection) / (1 - reflection)


def test_dipoles_radiate_the_power_that_their_ports_accept():
    coupling = DipoleCoupling([50, 30 - 20j, 75, 50, 50, 50, 50, 0], 1e-4)
    array = dipoles(0.3, coupling=coupling).steered(25).failed([7])
    loss_db = 10 * np.log10(array.port_state().mismatch_efficiency)
    assert loss_db < -0.5
    assert array.realized_gain_dbi(25, 0) == pytest.approx(
        float(array.directivity_dbi(25, 0) + loss_db), abs=0.01
    )


def test_a_network_couples_as_the_impedances_that_it_came_from():
    array = dipoles().steered(20)
    network = PortNetwork([HERTZ], [array.port_state().scattering])
    np.testing.assert_allclose(
        network.impedance(HERTZ), array.coupling.impedances(array), atol=1e-3
    )
    gains = [
        each.realized_gain_dbi(np.array([20, 60]), 0)
        for each in (array, array.replace(coupling=network))
    ]
    np.testing.assert_allclose(*gains, atol=0.01)


def test_a_network_varies_with_frequency_and_holds_for_one_layout():
    array = dipoles(coupling=PortNetwork([290e6, 310e6], [0.1 * SHIFT, 0.2 * SHIFT]))
    np.testing.assert_allclose(array.coupling_matrix(295e6), np.eye(8) - 0.125 * SHIFT, atol=1e-6)
    with pytest.raises(ja.InputError, match=r"known only from 289\.97 to 310"):
        array.port_state(320e6)
    with pytest.raises(ja.InputError, match="the port matrix cannot be computed again"):
        synthesize(array, PENCIL, vary="positions", min_spacing=0.3)
    with pytest.warns(ja.ModelWarning, match="finer sweep"):
        dipoles(coupling=PortNetwork([290e6, 310e6], [0.2 * SHIFT, -0.2 * SHIFT])).port_state()


def test_a_broken_requirement_is_never_called_met():
    array = dipoles().tapered(ja.antenna.chebyshev_taper(8, -35))
    mask, worst = Mask.pencil(26, -25, phi_deg=0), float(array.port_state().active_vswr.max())
    assert check_mask(array, mask, max_vswr=worst + 0.01).met
    for broken in (
        {"max_vswr": worst - 0.01},
        {"max_vswr": worst + 0.01, "feed_errors": ja.antenna.ExcitationErrors(phase_deg=0.5)},
        {"min_gain_dbi": float(array.realized_gain_dbi()) + 0.01},
        {"constraints": lambda a: {"own": ja.optimize.at_most(a.currents.real * np.nan, 2.0)}},
    ):
        check = check_mask(array, mask, **broken)
        assert not check.met
        assert repr(check).startswith("MaskCheck(NOT met: the")
    with pytest.raises(ja.InputError, match="no model of its ports"):
        synthesize(dipoles(coupling=None), PENCIL, max_vswr=2)


def lowest_by_slsqp(matrices, band, vswr):
    """The lowest level outside 22°, over symmetric waves, in a direct sum."""
    sines = np.append(0, np.sin(np.radians(np.linspace(22, 90, 200))))
    steering = [np.exp(1j * np.pi * np.outer(sines, np.arange(8)) * f / 299_792_458) for f in band]

    def slack(x):
        waves = np.pad(x[:4] + 1j * x[4:8], (0, 4), "symmetric")
        fields = [abs(a @ (waves - s @ waves)) for a, s in zip(steering, matrices, strict=True)]
        rooms = [vswr - vswr_of(s, waves) for s in matrices]
        return np.hstack([*(x[8] - each[1:] / each[0] for each in fields), *rooms])

    start, limits = [0.4, 0.6, 0.9, 1, 0, 0, 0, 0, 0.1], {"type": "ineq", "fun": slack}
    return 20 * np.log10(minimize(lambda x: x[8], start, method="SLSQP", constraints=limits).fun)


def test_the_vswr_is_held_over_a_band_with_the_lowest_side_lobes():
    matrices = [(0.1 + 0.1j) * SHIFT, (0.05 + 0.13j) * SHIFT]
    array, band = dipoles(coupling=PortNetwork([295e6, 305e6], matrices)), [295e6, 305e6]
    result = synthesize(array, Mask.pencil(22, phi_deg=0), frequencies=band, max_vswr=1.8, starts=1)
    worst = max(vswr_of(each, result.model.currents).max() for each in matrices)
    assert result.met
    assert 1.78 < worst <= 1.8
    assert result.requirements[0].value == pytest.approx(worst, abs=1e-4)
    assert result.checks[0].findings[0].level_db < lowest_by_slsqp(matrices, band, 1.8) + 0.1


@pytest.mark.slow
def test_the_highest_realized_gain_is_that_of_the_closed_form():
    array = dipoles(0.3)
    with pytest.warns(ja.ModelWarning, match="peaks"):
        result = synthesize(array, Mask(beam_deg=60, phi_deg=0), objective="gain")
    # By the Cauchy–Schwarz inequality it is the sum of the ports' own realized gains.
    own = abs(np.asarray(array.responses(60, 0))[:, 1] / np.asarray(array.port_state().incident))
    assert result.requirements[1].value == pytest.approx(10 * np.log10(np.sum(own**2)), abs=0.01)


@pytest.mark.slow
def test_a_users_constraint_holds_at_the_returned_scale():
    def edges(array):
        return {"edges": ja.optimize.at_least(abs(array.currents[::7]), 0.6)}

    result = synthesize(dipoles(coupling=None), Mask.pencil(22, phi_deg=0), constraints=edges)
    assert result.met
    np.testing.assert_allclose(abs(result.model.currents[::7]), 0.6, atol=0.005)


def crossed_dipoles():
    places = np.repeat(dipoles().positions[2:6], 2, axis=0)
    turns = np.tile([[0, 0, 0], [90, 0, 0]], (4, 1))
    return ja.antenna.AntennaArray(places, HERTZ, None, ja.antenna.ShortDipole("x"), turns)


def test_polarizations_and_axial_ratio_are_those_of_crossed_dipoles():
    array = crossed_dipoles().tapered(np.tile([1, -1j], 4))
    limits = [
        Limit(inside_deg=20, axial_ratio_db=1),
        Limit(theta_deg=0, polarization="x", upper_db=-3),
    ]
    ratio, linear = check_mask(
        array, Mask(limits, beam_deg=0, phi_deg=0, polarization="rhcp")
    ).findings
    assert ratio.level_db == pytest.approx(-20 * np.log10(np.cos(np.radians(20))), abs=0.01)
    assert ratio.margin_db == pytest.approx(1 - ratio.level_db, abs=1e-6)
    assert linear.level_db == pytest.approx(-3.01, abs=0.01)
    assert not check_mask(
        array, Mask(limits[:1], phi_deg=0, polarization="lhcp", theta_deg=(-25, 25))
    ).met
    with pytest.raises(ja.InputError, match="model has none"):
        check_mask(
            dipoles(element=None, coupling=None), Mask.pencil(22, polarization="x", phi_deg=0)
        )


@pytest.mark.slow
def test_a_circular_beam_is_made_off_the_axis():
    mask = Mask.pencil(50, beam_deg=25, phi_deg=0, polarization="lhcp").with_limits(
        Limit(inside_deg=10, axial_ratio_db=1), Limit(polarization="rhcp", upper_db=-20)
    )
    result = synthesize(crossed_dipoles(), mask)
    wave = ja.antenna.Polarization(*np.asarray(result.model.far_field(nec.CUT, 0.0)).T)
    near, level = abs(nec.CUT - 25) <= 10, wave.level_db("lhcp")[nec.CUT == 25]
    assert result.met
    assert wave.axial_ratio_db[near].max() < 1.001
    assert (wave.sense[near] == "left").all()
    assert (wave.level_db("rhcp") - level).max() < -19.99


@pytest.mark.slow
def test_a_difference_beam_is_odd_and_as_good_as_bayliss():
    line = ja.antenna.linear_array(24, 0.5, HERTZ)
    mask = Mask.difference(10, phi_deg=0)
    bayliss = check_mask(line.tapered(ja.antenna.bayliss_taper(24, -30)), mask)
    result = synthesize(line, mask, starts=2)
    left, right = result.model.factor(np.array([-4.0, 4.0]), 0.0)
    assert bayliss.met
    assert result.met
    assert abs(left / right + 1) < 0.2
    assert result.sidelobe_db < bayliss.sidelobe_db < -28
    even = line.tapered(np.abs(np.arange(24) - 11.5) - 6)
    assert not check_mask(even, mask).met


@pytest.mark.slow
def test_the_command_exits_1_when_only_the_vswr_is_broken(cli, tmp_path):
    rows = "\n".join(" ".join(f"{x} 0" for x in row) for row in 0.5 * np.eye(8))
    (tmp_path / "a.s8p").write_text(f"# MHz RI\n299.8 {rows}\n")
    (tmp_path / "job.toml").write_text(
        '[array]\ncount = 8\nspacing_m = 0.5\nfrequency_mhz = 299.8\nnetwork_file = "a.s8p"\n'
        '[mask]\nshape = "pencil"\noutside_deg = 22\nsidelobe_db = -20\nphi_deg = 0\n'
    )
    ran = cli(
        "pattern", "synthesize", tmp_path / "job.toml", "--max-vswr", 2, "--starts", 1, "--json"
    )
    found = json.loads(ran.out)
    assert ran.code == 1
    assert not found["met"]
    assert found["margin_db"] > 0
    assert found["requirements"][0]["value"] == pytest.approx(3, abs=1e-3)
