"""Iterative optics against full-wave answers, and the plans that it and `Auto` make."""

import json
from pathlib import Path

import jax
import numpy as np
import pytest

import jaxant as ja
from jaxant.scatter import (
    Aircraft,
    Auto,
    Building,
    FreeSpace,
    IterativeOptics,
    PlaneWave,
    Scene,
    Wall,
)
from jaxant.scatter.solvers.iterative import _rounds
from tests.ils.sites import short

FULL_WAVE = Path(__file__).parent / "fullwave"
WAVE = PlaneWave(299_792_458.0, 80.0, 170.0, "phi")  # of 1 m
BOX = Building([0, 0, 0], 4, 3, 2.5)

pytestmark = pytest.mark.filterwarnings("ignore::jaxant.ModelWarning")


def far(scene, solver="iterative-optics", wave=WAVE):
    currents = ja.scatter.solve(scene, wave, solver)
    return currents.far_field(80.0, np.arange(0.0, 360, 15))


def apart(found, reference):
    return np.abs(found - reference).max() / np.abs(reference).max()


def test_the_field_vanishes_inside_a_box():
    currents = ja.scatter.solve(Scene([BOX]), WAVE, "iterative-optics")
    points = [[x, y, 1.4] for x in (-1, 0, 1) for y in (-0.6, 0.6)]
    total = currents.electric_field(points, total=True)
    assert np.abs(total).max() < 0.1 * np.abs(total - currents.electric_field(points)).max()
    assert IterativeOptics().validity(currents) == []


@pytest.mark.slow
def test_two_boxes_that_touch_scatter_as_one():
    halves = [Building([x, 0, 0], 2, 3, 2.5) for x in (-1, 1)]
    assert apart(far(Scene(halves)), far(Scene([BOX]))) < 0.05


def test_a_wall_has_two_sides_and_casts_a_shadow():
    wave = PlaneWave(299_792_458.0, 90.0, -90.0)
    small, screen = Wall([0, 3, -1], 2, 2), Wall([0, 0, -5], 10, 10, 180)
    alone = ja.scatter.solve(Scene([small], FreeSpace()), wave, "iterative-optics").elements()
    both = ja.scatter.solve(Scene([small, screen], FreeSpace()), wave, "iterative-optics")
    shaded = both.weighted(np.array([1.0, 0.0])).elements()
    assert np.abs(alone.electric).sum() == pytest.approx(2 * 4, rel=1e-3)
    assert np.abs(shaded.electric).sum() < 0.4 * np.abs(alone.electric).sum()


def test_a_corner_reflector_returns_its_second_bounce():
    side, height = 8.0, 4.0
    walls = [Wall([side / 2, 0, 0], side, height, 180), Wall([0, side / 2, 0], side, height, 90)]
    # A gap of a wavelength at the fold keeps them apart.
    walls = [Wall(w.base + w.base / 4, side, height, w.heading_deg) for w in walls]
    sigma = ja.scatter.rcs(
        Scene(walls, FreeSpace()), 299_792_458.0, 90, 45, solver="iterative-optics"
    )
    assert abs(10 * np.log10(sigma / (8 * np.pi * (side * height) ** 2))) < 2.5


def test_the_budget_goes_to_the_largest_body_and_the_rest_is_reported():
    bodies = [Building([0, 60 * i, 0], size, size, size) for i, size in enumerate([3, 6, 200])]
    scene = Scene([*bodies, Wall([0, 0, 0.5], 1, 1, hole=True)])
    assert IterativeOptics().methods(scene, WAVE)[2:] == ["physical-optics"] * 2
    scene = Scene(bodies[:2])
    assert IterativeOptics().methods(scene, WAVE) == ["iterative-optics"] * 2
    short_of_time = IterativeOptics(seconds=1.5)
    assert short_of_time.methods(scene, WAVE) == ["physical-optics", "iterative-optics"]


def test_a_short_budget_goes_to_a_body_in_need_and_to_the_one_that_shades_it():
    wave = PlaneWave(299_792_458.0, 88.0, 180.0, "phi")  # toward +x
    places = {"needed": [30, 0], "before it": [0, 0], "aside": [0, 900], "unknown": [0, -900]}
    bodies = [Building([*place, 0], 8, 8, 8) for place in places.values()]
    scene = Scene([*bodies, Building([0, 3000, 0], 150, 150, 40)])
    needs = [2.0, 0.0, 0.01, np.nan, 0.01]
    alone = np.equal(IterativeOptics().for_needs(needs).methods(scene, wave), "physical-optics")
    assert alone.tolist() == [False, False, True, False, True]
    # Where every body fits, the needs change nothing.
    solver, few = IterativeOptics(), Scene(bodies)
    assert solver.for_needs(needs[:4]).methods(few, wave) == solver.methods(few, wave)


@pytest.mark.slow
def test_on_a_large_site_auto_solves_what_bends_the_course_and_states_its_error():
    culprit = Building([1400, 152, 0], 30, 16, 16)
    # These are larger and better illuminated, but they reflect away from the approach.
    others = [Building([x, -700, 0], 200, 100, 12, 20) for x in range(500, 2500, 400)]
    site = ja.io.read_site(ja.data.path("small-hangar.toml"))
    site = site.replace(scatterers=[*others, culprit], solver=Auto(seconds=10))
    assert ja.ils.solver_methods(site) == ["physical-optics"] * 5 + ["iterative-optics"]
    verdict = ja.ils.assess(site, explain=False)
    full_wave_ua = 8.2  # the small hangar alone, as `jaxant demo` finds it
    assert abs(abs(verdict.worst.bend_ua) - full_wave_ua) < verdict.solver_error_ua < 1


def test_a_body_with_sheets_gets_no_correction_of_edges():
    scene = Scene([Aircraft([0, 0, 0], 12.0)])
    assert IterativeOptics().methods(scene, WAVE) == ["shadowed-optics"]


def test_it_says_when_it_did_not_converge(monkeypatch):
    monkeypatch.setattr(_rounds, "MAX_ROUNDS", 2)
    scene = Scene([Wall([0, y, -3], 6, 6) for y in (0, 2)], FreeSpace())
    with pytest.warns(ja.ModelWarning, match="bounces between bodies did not converge"):
        ja.scatter.solve(scene, PlaneWave(299_792_458.0, 90.0, -50.0), "iterative-optics")


def test_auto_gives_the_method_of_moments_what_fits_its_budget():
    scene = Scene([Building([0, 0, 0], 40, 22, 10), Wall([-60, 0, 0], 12, 5, 60)])
    assert Auto().methods(scene, WAVE) == ["iterative-optics", "moments"]
    assert "moments" not in Auto(memory_gb=1e-4).methods(scene, WAVE)
    assert Auto(seconds=1e5, memory_gb=100).methods(scene, WAVE) == ["moments"] * 2


def test_a_site_file_keeps_the_budget(tmp_path):
    path = tmp_path / "site.toml"
    ja.io.write_site(short(BOX, solver=Auto(seconds=300, memory_gb=2)), path)
    site = ja.io.read_site(path)
    assert site.with_solver("auto").engine == Auto(seconds=300, memory_gb=2)
    path.write_text(path.read_text().replace('"auto"', '"physical-optics"'))
    with pytest.raises(ja.InputError, match="solver_seconds has no meaning"):
        ja.io.read_site(path)
    with pytest.raises(ja.InputError, match="seconds must be a number above 0"):
        Auto(seconds=0)


@pytest.mark.slow
def test_gradients_match_central_differences():
    def scene(numbers):
        behind = Wall([5, numbers[2], 0], 3, 2, 70)
        return Scene([Building([0, 0, 0], numbers[0], 3, 2.5, numbers[1]), behind])

    start = np.array([4.1, 12.0, 1.0], "f")
    solver = IterativeOptics(accuracy=1e-3).planned(scene(start), WAVE)

    def power(numbers):
        return (abs(far(scene(numbers), solver)) ** 2)[:8].sum()

    steps = np.diag([0.01, 0.1, 0.01]).astype("f")
    expected = [(power(start + each) - power(start - each)) / (2 * each.sum()) for each in steps]
    assert apart(jax.grad(power)(start), np.array(expected)) < 0.03
    with pytest.raises(ja.InputError, match="planned"):
        jax.jit(lambda numbers: far(scene(numbers)))(start)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "limit"), [("shed", 0.06), ("shadow", 0.07)])
def test_it_agrees_with_the_full_wave(name, limit):
    site = ja.io.read_site(FULL_WAVE / f"{name}.toml").replace(solver="iterative-optics")
    table = np.loadtxt(FULL_WAVE / f"{name}.csv", delimiter=",", skiprows=1)
    found = ja.ils.cdi(site, table[:, :3])
    assert apart(found - table[:, 3], table[:, 4] - table[:, 3]) < limit


@pytest.mark.slow
def test_auto_couples_the_two_methods():
    scene = Scene([Building([0, 0, 0], 3, 4, 3), Wall([7, 0, 0], 3, 2, 60)])
    solver = Auto(seconds=20)
    assert solver.methods(scene, WAVE) == ["iterative-optics", "moments"]
    assert apart(far(scene, solver), far(scene, "moments")) < 0.1


@pytest.mark.slow
def test_a_run_reports_each_method(cli):
    path = FULL_WAVE / "fence.toml"
    found = json.loads(cli("ils", "run", path, "--solver", "iterative-optics", "--json").out)
    assert found["solver"] == "iterative-optics"
    assert found["methods"] == [{"name": "wall 0", "method": "shadowed-optics"}]
    assert any("no correction at its edges" in text for text in found["warnings"])
