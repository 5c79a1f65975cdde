"""Public files, as their makers and tools wrote them, against a separate reader's values."""

import json
import os
import warnings
from pathlib import Path

import numpy as np
import pytest

import jaxant as ja
from tests.io.pattern_files import write

FOLDER = os.environ.get("JAXANT_CORPUS")
EXPECTED = json.loads((Path(FOLDER) / "expected.json").read_text()) if FOLDER else {"absent": {}}
# What each doubtful file must be warned of. Every other must read in silence.
DOUBTS = {
    "cloudrf": "GUNITS says DBR",
    "tongyu-791.msi": "vertical_zero=zenith",
    "eftx-slot": "vertical_zero=zenith",
    "eftx-ascle8": "values=field",
    "joined-line": "line 10: a line break is missing",
    "no-gain-unit": "read as dBd",
    "nearfield": "near field",
    "satimo": "read as radians",
    "flann": "read as directivity",
}


def read(path, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return ja.io.read_pattern(path, **options), " ".join(str(w.message) for w in caught)


def assert_same_angle(found, allowed):
    assert min(abs((found - angle + 180) % 360 - 180) for angle in allowed) < 2e-3


def assert_cut(cut, expected, *, offset_db=0.0, sign=1):
    assert len(cut.angle_deg) == expected["points"]
    assert cut.peak_db() - offset_db == pytest.approx(expected["max_db"], abs=2e-3)
    if expected.get("min_db") is not None:
        lowest = max(expected["min_db"] + offset_db, -300)
        assert cut.level_db().min() == pytest.approx(lowest, abs=2e-3)
    ties = expected.get("angles_tied_for_max", [expected["angle_of_max_deg"]])
    if isinstance(ties, list) and np.ptp(cut.level_db()) > 1e-3:
        assert_same_angle(sign * cut.peak_deg(), ties)
    width = np.nan if expected["hpbw_deg"] is None else expected["hpbw_deg"]
    assert cut.beamwidth_deg() == pytest.approx(width, abs=2e-3, nan_ok=True)


def assert_block(one, expected):
    (grid,) = one.grids
    for axis, name in ((grid.theta_deg, "theta"), (grid.phi_deg, "phi")):
        assert [axis[0], axis[-1], len(axis)] == pytest.approx(expected[name], abs=1e-3)
    assert one.peak().level_db == pytest.approx(expected["peak_db"], abs=1e-3)
    place = expected["peak_theta_deg"], expected["peak_phi_deg"]
    assert one.level_db(*place) == pytest.approx(expected["peak_db"], abs=0.01)
    for cut in expected["derived_cuts"]:
        name, angle = cut["name"].removesuffix(" plane").split("=")
        found = one.cut(**{f"{name}_deg": float(angle)})
        if name == "theta" and grid.theta_deg.min() < 0:  # the reference leaves out θ = −90°
            levels = grid.level_db()[np.isclose(grid.theta_deg, float(angle))][0]
            found = ja.antenna.Cut.from_db(grid.phi_deg, levels, sweep="phi")
        assert found.peak_db() == pytest.approx(cut["max_db"], abs=2e-3)
        if cut["hpbw_deg"] is not None:
            assert found.beamwidth_deg() == pytest.approx(cut["hpbw_deg"], abs=2e-3)


@pytest.mark.parametrize("name", EXPECTED)
def test_each_file_gives_its_expected_values(corpus, name):
    expected, (pattern, doubts) = EXPECTED[name], read(corpus / name)
    doubt = next((text for key, text in DOUBTS.items() if key in name), None)
    assert doubt in doubts if doubt else not doubts
    assert pattern.peak_gain_dbi == pytest.approx(expected["peak_gain_dbi"], abs=1e-3)
    assert [f / 1e6 for f in pattern.frequencies] == pytest.approx(expected["frequencies_mhz"])
    if "blocks" in expected:
        for one, block in zip(pattern.split(), expected["blocks"], strict=True):
            assert_block(one, block)
        return
    antennas = [expected, *expected.get("further_antennas", [])]
    cuts = [cut for antenna in antennas for cut in antenna["cuts"]]
    relative = pattern.source_format in ("msi", "adf") and "cloudrf" not in name
    for cut, wanted in zip(pattern.cuts, cuts, strict=True):
        sign = -1 if wanted["name"] == "VERTICAL" else 1
        assert_cut(cut, wanted, offset_db=pattern.peak_gain_dbi if relative else 0, sign=sign)
    if pattern.source_format in ("msi", "adf"):
        assert {k: " ".join(v.split()) for k, v in pattern.header.items()} == expected["header"]


def test_a_downtilt_is_a_negative_elevation(corpus):
    assert read(corpus / "measured/kathrein-742215-t05.msi")[0].cut("vertical").peak_deg() == -5


def test_the_options_that_warnings_suggest_cure_the_file(corpus):
    linear, _ = read(corpus / "msi/eftx-ascle8-linear.prn", values="field")
    assert linear.cut("vertical").beamwidth_deg() == pytest.approx(12.548, abs=1e-3)
    omni, doubts = read(corpus / "msi/tongyu-791.msi", vertical_zero="zenith")
    assert (omni.cut("vertical").peak_deg(), doubts) == (180, "")


def test_one_field_in_two_bases_is_one_field(corpus):
    first, second = (read(corpus / f"grasp/reflector-icomp{n}.cut")[0] for n in (1, 3))
    for one, other in zip(first.cuts, second.cuts, strict=True):
        for name in ("theta", "phi"):
            np.testing.assert_allclose(one.amplitude(name), other.amplitude(name), atol=1e-6)


def test_circular_components_give_one_field_at_the_pole(corpus):
    cuts = read(corpus / "grasp/element-rhcp-sphere.cut")[0].cuts
    along_x = np.array([cut.amplitude("co")[0] for cut in cuts])
    np.testing.assert_allclose(along_x, along_x[0], atol=1e-3)


def test_volts_and_watts_give_the_gain_of_the_same_field(corpus):
    source = read(corpus / "cst/waveguide-6freq.ffs")[0].select(1e9)
    text = read(corpus / "cst/waveguide-thetaphi.txt")[0]
    assert source.efficiency() == pytest.approx(1.0, abs=0.02)
    tilts = [one.polarization(40.0, 30.0).tilt_deg for one in (source, text)]
    assert tilts[0] == pytest.approx(tilts[1], abs=0.5)


@pytest.mark.parametrize("name", [name for name in EXPECTED if name[:3] in ("adf", "msi", "abs")])
def test_two_cut_files_survive_each_conversion(corpus, tmp_path, name):
    pattern = read(corpus / name)[0]
    for ending in ("adf", "msi", "csv"):
        write(pattern, tmp_path / f"out.{ending}")
        back = read(tmp_path / f"out.{ending}")[0]
        assert back.peak_gain_dbi == pytest.approx(pattern.peak_gain_dbi)
        for one, other in zip(pattern.split(), back.split(), strict=True):
            for cut in one.cuts:
                found = other.cut(cut.name).at(cut.angle_deg)
                np.testing.assert_allclose(found.clip(-250), cut.level_db().clip(-250), atol=1e-3)
    assert ja.io.check_pattern(tmp_path / "out.adf").passed
