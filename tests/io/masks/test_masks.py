import json

import numpy as np
import pytest

import jaxant as ja
from jaxant import antenna
from tests.antenna.arrays.reference import HERTZ, brute_factor, level_db, random_currents

MASK = """theta_deg,upper_db,lower_db
-90,-30,
-20,-30,
-20,0,
-14,0,-1
14,0,-1
20,0,
20,-30,
90,-30,
"""
ARRAY = "[array]\ncount = 32\nspacing_wavelengths = 0.5\nfrequency_mhz = 3000\n"
PENCIL = ARRAY + '[mask]\nshape = "pencil"\noutside_deg = 5\nphi_deg = 0\n'


@pytest.fixture
def saved(tmp_path):
    def save(name, text, encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return save


def test_feeds_read_back(tmp_path):
    drum = antenna.cylindrical_array((3, 2), 1.0, 0.5, HERTZ, currents=random_currents(6))
    beams = [drum.failed([2]).steered(80, phi, by="delay") for phi in (0, 30)]
    ja.io.write_feeds(beams, tmp_path / "feeds.csv")
    back = ja.io.read_feeds(tmp_path / "feeds.csv", beam=1)
    for name in ("positions", "currents", "delays", "orientations_deg", "frequency"):
        np.testing.assert_allclose(getattr(back, name), getattr(beams[1], name), rtol=1e-6)
    with pytest.raises(ja.InputError, match="beams: 0, 1"):
        ja.io.read_feeds(tmp_path / "feeds.csv")


def test_feeds_as_a_spreadsheet_saves_them(saved):
    text = "Panel A\n\nX (wavelengths);Amplitude (dB);Phase (°)\n-0,25;0;0\n0,25;-6,0206;90\n"
    array = ja.io.read_feeds(saved("panel.csv", text, "utf-16"), HERTZ / 2)
    np.testing.assert_allclose(array.positions, [[-0.5, 0, 0], [0.5, 0, 0]])
    np.testing.assert_allclose(array.currents, [1, 0.5j], atol=1e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,amplitude,phase_deg\n0,1,0\n", "states no unit"),
        ("n,amplitude,phase_deg\n0,1,0\n", "no positions"),
        ("x_m,amplitude,phase_deg\n0,0,0\n1,-3,0\n", "amplitude_db"),
        ("x_m,version\n0,2\n", "version 1"),
    ],
)
def test_bad_feeds(saved, text, message):
    with pytest.raises(ja.InputError, match=message):
        ja.io.read_feeds(saved("feeds.csv", text), HERTZ)


@pytest.mark.parametrize("order", [1, -1])
def test_mask_table_has_steps_and_open_sides(saved, order):
    header, *rows = MASK.splitlines()
    mask = ja.io.read_mask(saved("mask.csv", "\n".join([header, *rows[::order]])))
    upper, lower, _ = mask.bounds(np.array([-50, -20, -17, 0, 14, 20.0]), np.zeros(1))
    assert upper.tolist() == [-30, -30, 0, 0, 0, -30]
    assert lower.tolist() == [-np.inf] * 3 + [-1, -1, -np.inf]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("theta_deg,upper_db\n0,-3\n20,-9\n10,-9\n", "line 4: the angles turn back"),
        ("theta_deg,upper_db,lower_db\n0,-3,-1\n20,-3,-1\n", "line 2: .* exchange them"),
        ("theta_deg,gain_db\n0,-3\n20,-9\n", "no levels"),
    ],
)
def test_bad_mask_tables(saved, text, message):
    with pytest.raises(ja.InputError, match=message):
        ja.io.read_mask(saved("mask.csv", text))


def test_a_level_under_an_unknown_heading_is_not_dropped_in_silence(saved):
    with pytest.warns(ja.InputWarning, match="no column is headed lower_db"):
        ja.io.read_mask(saved("mask.csv", MASK.replace("lower_db", "floor_db")))


def test_synthesis_file(saved):
    job = ja.io.read_synthesis(
        saved(
            "job.toml",
            "[array]\ncount = [4, 3]\nspacing_m = [0.5, 0.6]\nfrequency_mhz = 300\n"
            'element = "Dipole"\nelement_axis = "x"\n[mask]\nscans_deg = [[0, 0], [30, 90]]\n'
            "[[limit]]\noutside_uv = 0.6\nminimize = true\n"
            '[synthesis]\nvary = ["amplitudes", "positions"]\nmin_spacing_wavelengths = 0.4\n'
            "phase_error_deg = 2\nfrequencies_mhz = [290, 310]\n",
        )
    )
    assert np.ptp(job.array.positions, axis=0).tolist() == pytest.approx([1.5, 1.2, 0])
    assert job.array.element == antenna.Dipole("x")
    assert [mask.beam_deg for mask in job.masks] == [(0, 0), (30, 90)]
    assert job.options["min_spacing"] == pytest.approx(0.39972, rel=1e-4)
    assert job.options["feed_errors"] == antenna.FeedErrors(phase_deg=2)
    assert job.options["frequencies"].tolist() == [290e6, 310e6]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PENCIL + "sidelobes_db = -30\n", r"\[mask\]: unknown key .* did you mean 'sidelobe_db'"),
        (PENCIL + "[[limit]]\ntheta_deg = [30, 20]\nupper_db = -50\n", "number 1: theta_deg"),
        (PENCIL.replace("32", "32.5"), "whole number"),
        (PENCIL.replace("32", "1000000000"), "whole number"),
        (PENCIL.replace("0.5", "0,5"), "line 3: .* decimals with a point"),
        (PENCIL.replace("spacing_wavelengths", "spacing"), "unknown key"),
        ("version = 2\n" + PENCIL, "version 1"),
        (ARRAY, "the mask is empty"),
    ],
)
def test_bad_synthesis_files(saved, text, message):
    with pytest.raises(ja.InputError, match=message):
        ja.io.read_synthesis(saved("job.toml", text))


@pytest.mark.slow
def test_command_writes_feeds_that_meet_a_mask_table(cli, saved, tmp_path):
    array = "--elements", 32, "--spacing-wavelengths", 0.5, "--mhz", HERTZ / 1e6
    outputs = "--csv", tmp_path / "feeds.csv", "--html", tmp_path / "report.html", "--json"
    outcome = cli("pattern", "synthesize", saved("mask.csv", MASK), *array, "--starts", 2, *outputs)
    summary, feeds = json.loads(outcome.out), ja.io.read_feeds(tmp_path / "feeds.csv")
    theta = np.linspace(-90, 90, 3601)
    level = level_db(brute_factor(feeds.positions, feeds.currents, theta, 0))
    assert (outcome.code, summary["met"]) == (0, True)
    assert level[abs(theta) >= 20].max() == pytest.approx(summary["sidelobe_db"], abs=0.05)
    assert level[abs(theta) <= 14].min() > -1
    assert "Mask met" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_command_exits_1_if_the_mask_is_not_met(cli, saved):
    outcome = cli("pattern", "synthesize", saved("job.toml", PENCIL + "sidelobe_db = -50\n"))
    assert outcome.code == 1
    assert outcome.out.startswith("Mask NOT met")


def test_command_refuses_bad_input_in_one_line(cli, saved):
    mask, job = saved("mask.csv", MASK), saved("job.toml", PENCIL)
    for arguments, message in [
        ([mask], "needs an array"),
        ([job, "--elements", "many"], "such as 32"),
        ([job, "--vary", "phase"], "did you mean"),
        ([job, "--csv", job], "is an input"),
    ]:
        outcome = cli("pattern", "synthesize", *arguments)
        assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
        assert message in outcome.err


def test_an_ils_feed_table_reads_back(tmp_path):
    site = ja.io.read_site(ja.data.path("hangar.toml"))
    ja.io.write_feed_table(site, path := tmp_path / "feeds.csv")
    feeds = [feed for feed in ja.ils.feed_table(site) if feed.carrier == "course"]
    with pytest.warns(ja.InputWarning, match="'csb' was read; for another, pass signal='sbo'"):
        csb = ja.io.read_feeds(path, carrier="course")
    sbo = ja.io.read_feeds(path, signal="sbo", carrier="course")
    assert sbo.frequency == pytest.approx(float(site.station.frequency))
    for array, columns in ((csb, slice(5, 7)), (sbo, slice(7, 9))):
        level, phase = np.array([feed[columns] for feed in feeds]).T
        wanted = 10 ** (level / 20) * np.exp(1j * np.radians(phase))
        np.testing.assert_allclose(array.currents, wanted, atol=1e-4)
