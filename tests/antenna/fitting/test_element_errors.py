import numpy as np
import pytest

import jaxant as ja
from tests.antenna.fitting.simulated import noise, waves

pytestmark = pytest.mark.slow

ANGLES, DEAD = np.arange(-90.0, 91.0), [3, 9]
LIVE = ~np.isin(np.arange(16), DEAD)
DESIGN = np.hamming(20)[2:-2] * np.exp(-0.5j * np.arange(16))


@pytest.fixture(scope="module")
def array():
    return ja.antenna.linear_array(16, 0.5, ja.core.SPEED_OF_LIGHT, currents=DESIGN)


def measured(seed, noise_db=-40):
    """The field on a range of unknown gain and phase, and the true phase errors."""
    random = np.random.default_rng(seed)
    errors_deg = 10 * random.standard_normal(16)
    currents = DESIGN * LIVE * np.exp(1j * np.deg2rad(errors_deg))
    field = waves(16, 0.5, np.sin(np.deg2rad(ANGLES))) @ currents
    field = (field + np.abs(field).max() * noise(random, len(ANGLES), noise_db)) * 30 * np.exp(2j)
    return field, errors_deg - errors_deg[LIVE].mean()


def test_dead_elements_are_found_and_95_percent_intervals_hold_the_truth(array):
    held = {"gain": [], "phase_error_deg": []}
    for seed in range(60):
        field, errors_deg = measured(seed)
        fit = ja.antenna.fit_element_errors(array, ja.antenna.Cut(ANGLES, field, sweep="theta"))
        assert fit.findings["dead"] == DEAD
        assert np.abs(fit["phase_error_deg"].value - errors_deg)[LIVE].max() < 6
        for name, truth in (("gain", 1.0), ("phase_error_deg", errors_deg)):
            low, high = fit[name].interval(0.95)
            held[name].append(((low < truth) & (truth < high))[LIVE])
    # Of 840 intervals, three standard deviations of the share that hold are 2.3 %.
    assert np.mean(held["gain"]) == pytest.approx(0.95, abs=0.023)
    assert np.mean(held["phase_error_deg"]) == pytest.approx(0.95, abs=0.023)


@pytest.mark.parametrize("seed", range(2))
def test_amplitude_finds_the_dead_elements_or_their_mirror_image(array, seed):
    field, _ = measured(seed, noise_db=-55)
    with pytest.warns(ja.ModelWarning, match="Other solutions"):
        fit = ja.antenna.fit_element_errors(
            array, ja.antenna.Cut(ANGLES, abs(field), sweep="theta")
        )
    assert fit.findings["dead"] in (DEAD, [6, 12])
    assert any("mirror image" in sentence for sentence in fit.ambiguities)


def test_the_command_reads_the_design_from_a_table(cli, tmp_path):
    field, _ = measured(0)
    cut = ja.antenna.Cut(ANGLES, field, sweep="theta", frequency=ja.core.SPEED_OF_LIGHT)
    ja.io.write_pattern(ja.antenna.Pattern(cuts=[cut]), tmp_path / "range.csv")
    rows = [
        f"{50 * (n - 7.5)},0,0,{20 * np.log10(abs(current))},{np.angle(current, deg=True)}"
        for n, current in enumerate(DESIGN)
    ]
    (tmp_path / "design.csv").write_text(
        "\n".join(["x_cm,y_cm,z_cm,amplitude_db,phase_deg", *rows])
    )
    options = "--model", "element-errors", "--array", tmp_path / "design.csv"
    outcome = cli("pattern", "fit", tmp_path / "range.csv", *options)
    assert outcome.code == 0
    assert "[3, 9]" in outcome.out
