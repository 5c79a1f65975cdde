import json

import numpy as np
import pytest

import jaxant as ja

pytestmark = pytest.mark.filterwarnings("error::jaxant.ModelWarning")
HORN, HERTZ = ja.horn.standard_horn("SA12-8.2"), 10e9
WAVELENGTH = ja.core.SPEED_OF_LIGHT / HERTZ


def beam_constant(angle_deg, level_db):
    """From F = exp(−Aθ²) itself, without the manual's rounded factor."""
    return 2 * WAVELENGTH / np.pi * -np.log(10 ** (level_db / 20)) / np.radians(angle_deg) ** 2


def test_one_level_in_each_plane_gives_equation_15():
    horn = ja.horn.with_measured_beam(HORN, HERTZ, e_plane=(6, -3), h_plane=(-4, -1.2))
    found, plain = (ja.horn.range_correction(each, HERTZ, 1.5) for each in (horn, HORN))
    wanted = np.array([beam_constant(6, -3), beam_constant(4, -1.2)])
    assert [found.constants.e_beam, found.constants.h_beam] == pytest.approx(wanted, rel=1e-3)
    narrowing = 2.5 * np.log10(np.prod(1 + (wanted / float(plain.distance)) ** 2))
    assert found.rgc_db == pytest.approx(float(plain.rgu_db) + narrowing, abs=1e-3)


def test_an_unlike_pair_takes_the_mean():
    horn = ja.horn.with_measured_beam(HORN, HERTZ, e_plane=(6, -3))
    pair, own = ja.horn.range_correction(horn, HERTZ, 1.5, HORN), ja.horn.constants(HORN, HERTZ)
    mean = (beam_constant(6, -3) + float(own.e_beam)) / 2
    assert pair.constants.e_beam == pytest.approx(mean, rel=1e-3)
    assert pair.constants.h_beam == pytest.approx(float(own.h_beam))


def test_a_horns_own_pattern_gives_its_own_correction():
    horn = ja.horn.with_measured_beam(HORN, HERTZ, ja.horn.pattern(HORN, HERTZ))
    found, plain = (ja.horn.range_correction(each, HERTZ, 2.5).rgc_db for each in (horn, HORN))
    assert found == pytest.approx(float(plain), abs=0.01)


def test_a_noisy_file_that_is_aimed_badly(tmp_path, cli):
    angles = np.arange(-20, 20.1, 0.5)
    noise = np.random.default_rng(0).normal(0, 0.03, (2, len(angles)))
    levels = -3 * ((angles - 1.3) / np.array([[6], [6.5]])) ** 2 + noise
    header = "angle_deg,E-plane (dB),H-plane (dB)"
    np.savetxt(tmp_path / "a.csv", np.c_[angles, levels.T], delimiter=",", header=header)
    table = ("horn", "table", "--horn", "SA12-8.2", "--ghz", 10, "--json")
    found = json.loads(cli(*table, "--pattern", tmp_path / "a.csv").out)
    wanted = [100 * beam_constant(width, -3) for width in (6, 6.5)]
    assert [found["ce_cm"], found["ch_cm"]] == pytest.approx(wanted, rel=0.02)


def test_what_cannot_be_a_measured_beam_is_named():
    with pytest.raises(ja.InputError, match="negative dB"):
        ja.horn.with_measured_beam(HORN, HERTZ, e_plane=(6, 3))
    with pytest.warns(ja.ModelWarning, match="measured CE.*count from the axis"):
        horn = ja.horn.with_measured_beam(HORN, HERTZ, e_plane=(12, -3))
    with pytest.raises(ja.InputError, match="measured at 10 GHz"):
        ja.horn.constants(horn, 9e9)
