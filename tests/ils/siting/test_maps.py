import json
import subprocess
import sys
import time

import numpy as np
import pytest
import shapely

import jaxant as ja
from tests.ils.siting.sites import HANGAR, hangar_site, ratio_at

pytestmark = pytest.mark.slow

SMALL = {"width": 40, "depth": 15, "height": 10}
GRID = {"x": (800, 2400), "y": (-400, 400), "step": 400}


@pytest.fixture(scope="module")
def mapped():
    site = hangar_site(**SMALL).replace(runway=ja.ils.Runway(3000, 300, (50, 8), (50.0243, 8)))
    return ja.ils.ratio_map(site, 0, x=(1000, 2000), y=(-375, 375), step=125)


@pytest.mark.parametrize("category", ["I", "II", "III"])
def test_a_value_is_the_worst_ratio_at_its_heading(mapped, category):
    for row, column in [(0, 0), (4, 3), (5, 8)]:
        heading = mapped.headings_deg[category][row, column]
        direct = ratio_at(hangar_site(**SMALL), mapped.x[column], mapped.y[row], heading, category)
        assert mapped.ratios[category][row, column] == pytest.approx(direct, rel=0.01)


def test_the_worst_heading_is_that_of_a_fine_scan():
    site, grid = hangar_site(**SMALL), {"x": (1900, 2700), "y": (150, 550), "step": 400}
    found = ja.ils.ratio_map(site, 0, **grid)
    scanned = ja.ils.ratio_map(site, 0, **grid, headings_deg=np.arange(0, 180, 0.5))
    for category in found.categories:
        assert (found.ratios[category] > 0.97 * scanned.ratios[category]).all()
    # Beside the runway an echo's lobe is only a few flight points wide.
    flown = max(ratio_at(site, 2300, 150, heading) for heading in np.arange(0, 180, 0.5))
    assert found.ratios["III"][0, 1] > 0.97 * flown


def test_a_symmetric_site_has_a_symmetric_map_with_the_runway_blocked(mapped):
    ratios = mapped.ratios["III"]
    np.testing.assert_allclose(ratios, ratios[::-1], rtol=0.02)
    assert np.isinf(ratios[3]).all()
    assert np.isfinite(np.delete(ratios, 3, axis=0)).all()
    assert mapped.area("I") <= mapped.area("II") < mapped.area("III")
    assert mapped.is_cut_off()


def test_the_runway_is_open_to_a_category_whose_limits_end_before_it(mapped):
    for category in ("I", "II"):
        heading = mapped.headings_deg[category][3, 4]
        direct = ratio_at(hangar_site(**SMALL), mapped.x[4], 0, heading, category)
        assert mapped.ratios[category][3, 4] == pytest.approx(direct, rel=0.01)


def test_a_map_gives_the_verdict_of_assess_beside_its_own_ratio(mapped):
    given, _, worst = mapped.spot_checks
    assert given.verdict.headline == ja.ils.assess(hangar_site(**SMALL)).headline
    ratios = mapped.ratios["III"]
    assert worst.ratio == pytest.approx(ratios[np.isfinite(ratios)].max(), rel=0.01)


def test_geojson_holds_the_places_that_fail(mapped, tmp_path):
    ja.io.write_sensitive_areas(mapped, tmp_path / "areas.geojson")
    features = json.loads((tmp_path / "areas.geojson").read_text())["features"]
    places = np.stack(np.meshgrid(mapped.x, mapped.y), axis=-1)[1:-1, 1:-1]
    points = shapely.points(ja.io.site_to_lonlat(mapped.site.runway, places))
    assert [feature["properties"]["category"] for feature in features] == ["I", "II", "III"]
    for feature in features:
        area = shapely.geometry.shape(feature["geometry"])
        assert area.is_valid
        assert all(polygon.exterior.is_ccw for polygon in area.geoms)
        failing = mapped.ratios[feature["properties"]["category"]][1:-1, 1:-1] > 1
        np.testing.assert_array_equal(area.contains(points), failing)


def test_the_figure_draws_each_category(mapped):
    names = {trace.name for trace in ja.plot.ratio_map(mapped).data}
    drawn = {f"Category {name} area" for name in mapped.categories if mapped.area(name)}
    assert {"Category III area"} <= drawn <= names


def test_other_scatterers_count_unless_the_object_is_alone():
    site, box = hangar_site(), ja.scatter.Building([0, 0, 0], **SMALL)
    with pytest.warns(ja.ModelWarning, match="already over 1"):
        among = ja.ils.ratio_map(site, box, **GRID, headings_deg=[0])
    alone = ja.ils.ratio_map(site, box, **GRID, headings_deg=[0], alone=True)
    assert among.background["III"] == pytest.approx(7.33, rel=0.005)
    assert (among.ratios["III"] > 5).all()
    assert alone.ratios["III"][0, 0] == pytest.approx(
        ratio_at(hangar_site(**SMALL), 800, -400, 0), rel=0.01
    )


def test_a_short_flight_gets_a_warning():
    site = hangar_site(**SMALL).replace(flight=ja.ils.Approach(8000, 3000))
    with pytest.warns(ja.ModelWarning, match="does not reach point E"):
        ja.ils.ratio_map(site, 0, **GRID, headings_deg=0)


def test_a_killed_map_resumes_to_the_same_result(cli, tmp_path):
    saved = tmp_path / "map.npz"
    job = ["ils", "map", HANGAR, "--box", 20, 10, 6, "--alone", "--json", "--step", 100]
    job += ["--x", 1000, 2500, "--y", 200, 500]
    command = [sys.executable, "-m", "jaxant", *map(str, job), "--checkpoint", saved]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while not saved.exists() and process.poll() is None:
            time.sleep(0.005)
        process.kill()
    assert 0 < len(np.load(saved)["rows"]) < 64
    assert cli(*job, "--checkpoint", saved).out == cli(*job).out
    assert len(np.load(saved)["rows"]) == 64


def test_a_checkpoint_is_used_for_its_own_job_alone(tmp_path):
    path = tmp_path / "map.npz"

    def run(site, **changes):
        options = GRID | {"headings_deg": 0, "checkpoint": ja.io.Checkpoint(path)} | changes
        return ja.ils.ratio_map(site, 0, **options)

    run(hangar_site())
    kept = dict(np.load(path))
    np.savez(path, **(kept | {"rows": np.full((2, 2, 3), 42.0)}))
    assert run(hangar_site()).ratios["III"][0, :3].tolist().count(42) == 2
    for site, changes in [(hangar_site(height=29), {}), (hangar_site(), {"headings_deg": 1})]:
        with pytest.raises(ja.InputError, match="different job"):
            run(site, **changes)
    np.savez(path, **(kept | {"version": 2}))
    with pytest.raises(ja.InputError, match="version 2"):
        run(hangar_site())
    path.write_text("notes")
    with pytest.raises(ja.InputError, match="not a jaxant checkpoint"):
        run(hangar_site())
    assert path.read_text() == "notes"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"step": 0}, "step"),
        ({"step": 0.01}, "past the limit"),
        ({"x": (5, 1)}, "lesser first"),
        ({"headings_deg": []}, "headings_deg"),
        ({"checkpoint": "map.npz"}, "Checkpoint"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(ja.InputError, match=message):
        ja.ils.ratio_map(hangar_site(), 0, **arguments)
