"""Each result is judged again by brute force in NumPy. Most share one array, and so one program."""

import functools

import cvxpy
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.spatial import distance

import jaxant as ja
from jaxant import antenna
from jaxant.antenna import ExcitationErrors, Limit, Mask
from tests.antenna.arrays.reference import HERTZ, brute_factor, level_db, random_currents

pytestmark = pytest.mark.slow

synthesize = functools.partial(antenna.synthesize, progress=False)
LINE = antenna.linear_array(32, 0.5, HERTZ)
THETA = np.linspace(-90, 90, 18001)


def cut_db(array):
    return level_db(brute_factor(array.positions, array.currents, THETA, 0))


def chebyshev_edge_deg(count, level_db):
    """Where the main lobe of a Dolph–Chebyshev pattern falls to its side lobes' level."""
    scale = np.cosh(np.arccosh(10 ** (-level_db / 20)) / (count - 1))
    return np.degrees(np.arcsin(2 / np.pi * np.arccos(1 / scale)))


def convex_optimum_db(responses, beam, *constraints):
    """The lowest side lobes that real weights can reach, by cvxpy."""
    weights = cvxpy.Variable(responses.shape[1])
    demands = [beam @ weights == 1, *(constraint(weights) for constraint in constraints)]
    problem = cvxpy.Problem(cvxpy.Minimize(cvxpy.norm_inf(responses @ weights)), demands)
    return 20 * np.log10(problem.solve(cvxpy.CLARABEL))


@pytest.mark.parametrize(("count", "level"), [(32, -30), (32, -55), (64, -25), (64, -40)])
def test_lowest_side_lobes_are_those_of_dolph_chebyshev(count, level):
    edge = chebyshev_edge_deg(count, level)
    result = synthesize(antenna.linear_array(count, 0.5, HERTZ), Mask.pencil(edge, phi_deg=0))
    assert result.sidelobe_db == pytest.approx(level, abs=0.1)
    assert cut_db(result.model)[abs(THETA) >= edge].max() == pytest.approx(level, abs=0.1)
    taper = antenna.chebyshev_taper(count, level)
    np.testing.assert_allclose(np.abs(result.model.currents), taper, atol=0.02)


@pytest.mark.parametrize("edge", [15, 16, 20])
def test_a_12_by_12_array_is_as_good_as_cvxpy(edge):
    result = synthesize(antenna.rectangular_array((12, 12), 0.5, HERTZ), Mask.pencil(edge))
    theta = np.degrees(np.arcsin(np.linspace(np.sin(np.radians(edge)), 1, 50)))[:, None]
    field = brute_factor(result.model.positions, result.model.currents, theta, np.arange(360))
    ours = 20 * np.log10(abs(field).max() / abs(np.sum(result.model.currents)))
    # The problem is convex and symmetric, so real weights that repeat in each quadrant solve it.
    phi, places = np.radians(np.linspace(0, 90, 50)), np.pi * (np.arange(6) + 0.5)
    u, v = (np.outer(np.sin(np.radians(theta)), f(phi)).reshape(-1, 1) for f in (np.cos, np.sin))
    responses = (np.cos(u * places)[:, :, None] * np.cos(v * places)[:, None]).reshape(-1, 36)
    best = convex_optimum_db(responses, np.ones(36))
    assert ours == pytest.approx(best, abs=0.3)
    assert result.sidelobe_db == pytest.approx(ours, abs=0.05)


def test_a_wide_null_beside_a_steered_beam():
    null = Limit(theta_deg=(-30, -20), upper_db=-70)
    result = synthesize(LINE.failed([3]), Mask.pencil(6, beam_deg=20, phi_deg=0).with_limits(null))
    level = cut_db(result.model)
    assert result.met
    assert result.model.currents[3] == 0
    assert level[(THETA >= -30) & (THETA <= -20)].max() < -70
    assert level[abs(THETA - 20) >= 6].max() < -27
    assert np.interp(20, THETA, level) > -0.05  # the peak is at the beam


def test_flat_top():
    result = synthesize(LINE, Mask.flat_top(15, 20, 1.0, phi_deg=0), starts=3)
    level = cut_db(result.model)
    assert result.met
    assert level[abs(THETA) <= 15].min() > -1.001
    assert level[abs(THETA) >= 20].max() == pytest.approx(result.sidelobe_db, abs=0.02)
    assert result.sidelobe_db < -38


def test_cosecant_squared():
    result = synthesize(LINE, Mask.cosecant(5, 40, 6, 1.0, -30), starts=3)
    level, shaped = cut_db(result.model), (THETA >= 5) & (THETA <= 40)
    error = level[shaped] - 20 * np.log10(np.sin(np.radians(5)) / np.sin(np.radians(THETA[shaped])))
    assert result.met
    assert (error.min() > -1, error.max() < 0.01) == (True, True)
    assert level[(THETA <= -1) | (THETA >= 46)].max() < -30


def test_an_impossible_mask_is_said_to_be_unmet():
    result = synthesize(LINE, Mask.pencil(chebyshev_edge_deg(32, -30), -40, phi_deg=0))
    assert not result.met
    assert result.margin_db == pytest.approx(-10, abs=0.1)
    assert "NOT met" in result._repr_html_()


def test_amplitudes_within_a_dynamic_range_reach_the_convex_optimum():
    mask = Mask.pencil(6, phi_deg=0)
    currents = np.asarray(
        synthesize(LINE, mask, vary="amplitudes", dynamic_range_db=10).model.currents
    )
    assert (currents.imag == 0).all()
    assert currents.real.min() >= 10**-0.5 - 1e-6
    responses = brute_factor(LINE.positions, np.eye(32), THETA[THETA >= 6][::10], 0).real
    best = convex_optimum_db(
        responses, np.ones(32), lambda w: w >= 10**-0.5 * cvxpy.max(w), lambda w: w == w[::-1]
    )
    assert cut_db(LINE.tapered(currents))[abs(THETA) >= 6].max() == pytest.approx(best, abs=0.1)


def test_phases_alone_and_then_quantized():
    null = Limit(theta_deg=(-32, -28), minimize=True)
    mask = Mask([null, Limit(outside_deg=5, upper_db=-12)], beam_deg=17, phi_deg=0)
    smooth = synthesize(LINE, mask, vary="phases", starts=1)
    stepped = synthesize(LINE, mask, vary="phases", starts=1, phase_bits=4)
    np.testing.assert_allclose(np.abs(smooth.model.currents), 1, rtol=1e-5)
    np.testing.assert_allclose(np.asarray(stepped.model.currents) ** 16, 1, atol=1e-4)
    designs = smooth.model, stepped.model, smooth.model.quantized(4)
    free, searched, rounded = (cut_db(array)[abs(THETA + 30) <= 2].max() for array in designs)
    assert (smooth.met, stepped.met) == (True, True)
    assert free < -60
    assert searched < rounded - 3


def test_positions_keep_their_least_spacing():
    line = antenna.linear_array(12, 0.6, HERTZ)
    result = synthesize(
        line, Mask.pencil(10, phi_deg=0), vary="positions", min_spacing=0.45, starts=2
    )
    positions = np.asarray(result.model.positions)
    assert 0.45 <= distance.pdist(positions).min() < 0.46
    assert abs(positions[:, 0]).max() <= 3.3 + 1e-6
    assert not positions[:, 1:].any()
    np.testing.assert_allclose(result.model.currents, 1, atol=1e-6)
    assert cut_db(result.model)[abs(THETA) >= 10].max() < -18
    with pytest.raises(ja.InputError, match="no layout was found"):
        synthesize(
            line, Mask.pencil(10, phi_deg=0), vary="positions", min_spacing=0.7, starts=1, steps=30
        )


def test_one_taper_for_a_band_and_scans_bears_feed_errors():
    line, band = antenna.linear_array(16, 0.45, HERTZ), (0.95, 1.05)
    mask = Mask([Limit(outside_uv=0.25, minimize=True)], beam_deg=0, phi_deg=0)
    result = synthesize(
        line,
        [mask, mask.steered(35)],
        frequencies=np.multiply(band, HERTZ),
        steer_by="delay",
        feed_errors=ExcitationErrors(0.3, 2.0),
    )
    np.testing.assert_allclose(*(array.currents for array in result.models), atol=1e-6)
    noise = np.random.default_rng(0).normal(size=(2, 16, 2000))
    errors = 10 ** (0.3 * noise[0] / 20) * np.exp(1j * np.radians(2) * noise[1])
    theta, passed = THETA[::30], []
    for array, scan in zip(result.models, (0, 35), strict=True):
        outside = theta[abs(np.sin(np.radians(theta)) - np.sin(np.radians(scan))) >= 0.25]
        for share in band:
            feeds = np.asarray(array.excitation(share * HERTZ))
            field = brute_factor(share * array.positions, feeds[:, None] * errors, outside, 0)
            levels = 20 * np.log10(abs(field) / abs(np.sum(array.currents)))
            passed.append(
                (levels > np.add(result.sidelobe_db, [[[0]], [[-4]]])).mean(axis=-1).max(axis=-1)
            )
    at_the_level, below_it = np.max(passed, axis=0)
    assert at_the_level < 0.004
    assert below_it > 0.02
    assert "35°, φ 0°, 314.782 MHz" in result._repr_html_()


def test_highest_directivity_of_measured_elements_has_its_closed_form():
    """Each element is isotropic, but has a gain and a phase of its own for synthesis to undo."""
    gains, flat = 1 + 0.3 * random_currents(4), np.ones((3, 4))
    grids = [antenna.Grid([0, 90, 180], [0, 90, 180, 270], gain * flat) for gain in gains]
    elements = [antenna.SampledElement(antenna.Pattern([grid])) for grid in grids]
    line = antenna.linear_array(4, 0.35, HERTZ, element=elements)
    with pytest.warns(ja.ModelWarning, match="above its beam, at θ = 90"):
        result = synthesize(line, Mask(beam_deg=50, phi_deg=0))
    overlap = np.sinc(2 * distance.cdist(line.positions, line.positions))
    toward = brute_factor(line.positions, np.eye(4), 50, 0)
    best = 10 * np.log10((toward @ np.linalg.solve(overlap, toward.conj())).real)
    assert result.objective == "directivity"
    assert result.directivity_dbi == pytest.approx(best, abs=0.01)


def test_superdirectivity_is_held_in_and_warned_of():
    with pytest.warns(ja.ModelWarning, match="superdirective"):
        result = synthesize(antenna.linear_array(32, 0.35, HERTZ), Mask.pencil(3, phi_deg=0))
    assert cut_db(result.model)[abs(THETA) >= 3].max() == pytest.approx(
        result.sidelobe_db, abs=0.05
    )


def test_a_model_of_ones_own():
    def field(model, theta_deg, phi_deg, frequency):
        psi = np.pi * jnp.sin(jnp.radians(theta_deg))
        return 1 + 2 * (model["inner"] * jnp.cos(psi) + model["outer"] * jnp.cos(2 * psi))

    mask, start = Mask.pencil(chebyshev_edge_deg(5, -25), phi_deg=0), {"inner": 1.0, "outer": 1.0}
    options = {"field": field, "progress": False}
    result = antenna.synthesize_model(start, mask, HERTZ, size_wavelengths=2, **options)
    found = [float(result.model[name]) for name in ("outer", "inner")]
    assert found == pytest.approx(antenna.chebyshev_taper(5, -25)[:2], abs=2e-3)
    with pytest.raises(ja.InputError, match="size_wavelengths"):
        antenna.synthesize_model(start, mask, HERTZ, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": "phase"}, "did you mean 'phases'"),
        ({"vary": "positions"}, "give min_spacing"),
        ({"min_spacing": 0.4}, "add 'positions'"),
        ({"vary": "phases", "dynamic_range_db": 10}, "limits amplitudes"),
        ({"phase_bits": 0}, "whole number"),
        ({"objective": "margin"}, "needs a limit"),
        ({"frequencies": [0.0]}, "above 0"),
        ({"starts": 10**6}, "whole number"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ja.InputError, match=message):
        synthesize(LINE, Mask.pencil(5, phi_deg=0), **options)


def test_the_loss_and_its_gradient_lower_for_cuda(monkeypatch):
    class LoweredError(Exception):
        pass

    def lower(loss, start, args, **_):
        slope = jax.jit(jax.grad(lambda variables: loss(variables, *args)[0]))
        raise LoweredError(jax.export.export(slope, platforms=["cuda"])(start).mlir_module())

    monkeypatch.setattr("jaxant.antenna._synthesis._descent.minimize", lower)
    with pytest.raises(LoweredError) as lowered:
        synthesize(LINE, Mask.pencil(5, phi_deg=0))
    assert "callback" not in str(lowered.value)
    assert "f64>" not in str(lowered.value)
