import json

import jax
import numpy as np
import pytest

import jaxant as ja
from jaxant.ils._design._wall_multipath import Walls, scene_of, wall_multipath
from tests.ils.design.sites import HANGAR, hangar

pytestmark = pytest.mark.slow

WALL = ja.scatter.Wall([2419.0, 322.0, 0.0], 75.0, 18.0, -10.0)


def recorded(*scatterers, offset_ua=0.0):
    trace = ja.ils.fly(hangar().replace(scatterers=scatterers))
    noise = np.random.default_rng(5).normal(offset_ua, 0.5, len(trace.points))
    return ja.ils.Recording(np.asarray(trace.points)[:, 0], np.asarray(trace.cdi_ua) + noise)


def test_the_reduced_wall_has_the_full_model_s_envelope():
    trace = ja.ils.fly(hangar(WALL))
    points = np.asarray(trace.points, float)
    wall = Walls(*np.float32([2419, 322, -10, np.log(75), np.log(18)]))
    reduced = jax.jit(wall_multipath)(wall, scene_of(hangar(), points, 0.0), 0.0)
    wanted = np.asarray(trace.envelope_ua)
    np.testing.assert_allclose(
        abs(np.asarray(reduced))[: len(points)], wanted, atol=0.06 * wanted.max()
    )


def test_the_command_finds_a_wall_hidden_behind_the_hangar_s_bends(cli, tmp_path):
    ja.io.write_recording(recorded(*hangar().scatterers, WALL, offset_ua=2.0), tmp_path / "a.csv")
    run = cli("ils", "locate", HANGAR, tmp_path / "a.csv", "--json", "--html", tmp_path / "a.html")
    found = json.loads(run.out)
    assert run.code == 0
    assert found["fits_well"]
    assert {each["side"] for each in found["candidates"]} == {"left", "right"}
    for each in found["candidates"]:
        assert np.hypot(each["x"] - 2419, abs(each["y"]) - 322) < 5
    assert "cannot tell" in found["ambiguities"]["left or right"]
    assert found["rms_after_ua"] == pytest.approx(0.5, rel=0.1)
    assert "Ambiguities" in (tmp_path / "a.html").read_text()


def test_a_wall_on_the_left_is_found_within_30_m():
    wall = ja.scatter.Wall([1799.0, -229.0, 0.0], 68.0, 12.0, 181.0)
    site = hangar().replace(scatterers=())
    location = ja.ils.locate(site, recorded(wall), area=(0, 4000, -800, -50))
    best = location.candidates[0]
    assert np.hypot(best.x - 1799, best.y + 229) < 30
    assert abs(best.heading_deg) == pytest.approx(180, abs=3)
    assert "Only the left" in location.ambiguities["left or right"]
    chart = location.map
    row, column = np.unravel_index(chart.log_likelihood.argmax(), chart.log_likelihood.shape)
    assert np.hypot(chart.x[column] - 1799, chart.y[row] + 229) < 100


def test_two_hidden_walls_are_both_found():
    other = ja.scatter.Wall([1300.0, -240.0, 0.0], 70.0, 20.0, 183.0)
    location = ja.ils.locate(hangar().replace(scatterers=()), recorded(WALL, other))
    places = sorted((each.x, abs(each.y)) for each in location.reflectors)
    np.testing.assert_allclose(places, [(1300, 240), (2419, 322)], atol=10)
    assert location.fits_well


def test_noise_is_no_reflector():
    location = ja.ils.locate(hangar(), recorded(*hangar().scatterers))
    assert not location.found
    assert "No reflector" in location._repr_html_()


def table(tmp_path, header, distance, needle):
    rows = "\n".join(f"{a:.6f},{b:.8f}" for a, b in zip(distance, needle, strict=True))
    (tmp_path / "trace.csv").write_text(f"{header}\n{rows}\n")
    return tmp_path / "trace.csv"


X = np.linspace(8000, 3000, 200)
UA = np.sin(X / 50)


@pytest.mark.parametrize(
    ("header", "distance", "needle", "options"),
    [
        ("x_m,cdi_ua", X, UA, {}),
        ("Distance to threshold (NM),Deviation (µA)", (X - 3000) / 1852, UA, {}),
        ("X (ft),DDM", X / 0.3048, UA * 0.155 / 150, {}),
        ("range_km,uA", (X - 3000) / 1e3, UA, {"distance_from": "threshold"}),
        ("x_m,damped_ua", X, UA, {"column": "damped_ua"}),
    ],
)
def test_recordings_read_in_any_unit(tmp_path, header, distance, needle, options):
    recording = ja.io.read_recording(table(tmp_path, header, distance, needle), hangar(), **options)
    np.testing.assert_allclose(recording.x, X, atol=0.01)
    np.testing.assert_allclose(recording.cdi_ua, UA, atol=1e-4)


def test_a_distance_that_names_no_origin_is_not_read_in_silence(tmp_path):
    with pytest.warns(ja.InputWarning, match="threshold"):
        ja.io.read_recording(table(tmp_path, "distance_m,cdi_ua", X, UA), hangar())
    with pytest.raises(ja.InputError, match="where they count from"):
        ja.io.read_recording(table(tmp_path, "distance_m,cdi_ua", X - 3000, UA), hangar())


@pytest.mark.parametrize(
    ("header", "count", "options", "words"),
    [
        ("x_m,cdi_ua", 20, (), "100 or more"),
        ("x,cdi_ua", 200, (), "no unit"),
        ("x_m,volts", 200, (), "no cdi column"),
        ("x_m,cdi_ua", 200, ("--area", 5, 0, 0, 5), "area"),
        ("x_m,cdi_ua", 200, ("--damped",), "speed"),
    ],
)
def test_bad_input_gets_one_line(cli, tmp_path, header, count, options, words):
    run = cli("ils", "locate", HANGAR, table(tmp_path, header, X[:count], UA[:count]), *options)
    assert (run.code, run.err.count("\n")) == (2, 1)
    assert words in run.err
