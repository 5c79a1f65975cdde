import json

import numpy as np
import pytest

import jaxant as ja
from tests.antenna.scans import dipoles
from tests.antenna.scans.dipoles import HERTZ

SOURCE = dipoles.panel()


@pytest.fixture
def scan_file(tmp_path):
    ja.io.write_scan(dipoles.plane_scan(SOURCE), tmp_path / "scan.csv")
    return tmp_path / "scan.csv"


def test_propagate_writes_the_field_on_the_same_grid(cli, scan_file, tmp_path):
    out = tmp_path / "out.csv"
    outcome = cli(
        "scan", "propagate", scan_file, "--frequency-mhz", 299.79, "--by-mm", 500, "--csv", out
    )
    assert outcome.code == 0
    assert "only the strongest polarization, x" in outcome.err
    assert out.read_text().startswith("x_mm,y_mm,real,imag\n")
    x, y, real, imag = np.loadtxt(out, delimiter=",", skiprows=1).T
    expected = SOURCE.near(np.c_[x / 1e3, y / 1e3, np.full(625, 2.5)])[:, 0]
    assert np.abs(real + 1j * imag - expected).max() < 0.03 * np.abs(expected).max()


@pytest.mark.slow
def test_farfield_gives_the_directivity_of_the_front_half(cli, scan_file, tmp_path):
    files = "--out", tmp_path / "pattern.csv", "--step-deg", 5, "--html", tmp_path / "page.html"
    found = json.loads(cli("scan", "farfield", scan_file, "--json", *files).out)
    theta, phi = np.mgrid[0.25:90:0.5, 0:360:2.0]
    power = np.sum(np.abs(SOURCE.far(theta, phi)) ** 2, axis=-1)
    expected = 10 * np.log10(power.max() / (np.pi / 4 * np.mean(power * np.sin(np.radians(theta)))))
    assert found["directivity_dbi"] == pytest.approx(expected, abs=0.05)
    pattern = ja.io.read_pattern(tmp_path / "pattern.csv")
    assert pattern.peak().level_db == pytest.approx(expected, abs=0.1)
    assert "The scan is truncated" in (tmp_path / "page.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_calibrate_finds_a_dead_element_and_writes_the_correction(cli, tmp_path):
    design = ja.antenna.AntennaArray(SOURCE.positions, HERTZ, element=ja.antenna.Dipole("x"))
    errors = np.exp(0.3j * np.sin(np.arange(16))) * (np.arange(16) != 9)
    points = dipoles.plane_points(2.0)
    field = np.asarray(design.tapered(errors).near_field(points))[:, 0]
    field = dipoles.noisy(field, -50, np.random.default_rng(0))
    ja.io.write_scan(ja.antenna.Scan(points, field, HERTZ), tmp_path / "scan.csv")
    ja.io.write_feeds(design, tmp_path / "design.csv")
    options = "--array", tmp_path / "design.csv", "--out", tmp_path / "new.csv", "--json"
    arguments = "scan", "calibrate", tmp_path / "scan.csv", *options, "--html", tmp_path / "a.html"
    outcome = cli(*arguments, "--element", "dipole-x")
    assert (outcome.code, json.loads(outcome.out)["dead"]) == (0, [9])
    carried = np.delete(np.asarray(ja.io.read_feeds(tmp_path / "new.csv").currents) * errors, 9)
    np.testing.assert_allclose(carried, carried.mean(), rtol=0.03)
    assert cli(*arguments, "--element", "isotropic").code == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--frequency-mhz", 310], "the nearest is 299.792 MHz"),
        (["--method", "currents"], "give --size-mm"),
        (["--size-mm", "large"], "must look like"),
        (["--probe", "WR91"], "unknown"),
        (["--method", "spherical"], "grid of θ and φ"),
    ],
)
def test_bad_input_gets_one_line(cli, scan_file, options, message):
    code, out, err = cli("scan", "farfield", scan_file, *options)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_the_scan_is_never_overwritten(cli, scan_file):
    assert (
        "is an input" in cli("scan", "propagate", scan_file, "--by-mm", 1, "--csv", scan_file).err
    )
