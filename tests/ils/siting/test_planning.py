"""Height limits, protected areas and holding positions, against fresh runs of `assess`."""

import dataclasses
import json

import numpy as np
import pytest

import jaxant as ja
from jaxant.ils._studies._screen import Screen
from jaxant.scatter._internal import inside
from tests.ils.sites import CASES, faulty

SITE = CASES.parent / "faults" / "inspected_site.toml"
GRID = "--x", 800, 900, "--y", 200, 300, "--step", 100, "--heading-deg", 0


def airfield():
    site = faulty("inspected_site")
    return site.replace(flight=ja.ils.Approach(12000.0, 900.0, 7.0, speed=70.0))


def glide_slope():
    station = ja.io.read_site(ja.data.path("application.toml"), "glide-slope").station
    runway = dataclasses.replace(airfield().runway, threshold=3000.0)
    return ja.ils.Site(runway, station, flight=ja.ils.Approach(11000.0, 2980.0, 4.0, speed=70.0))


def passes(body, site=None):
    verdict = ja.ils.assess((site or airfield()).replace(scatterers=[body]), explain=False)
    return verdict.status("III") == "passed"


def largest(x, y, heading_deg):
    return ja.scatter.Aircraft([x, y, 0], 73, heading_deg, span=80, height=24.1, diameter=7.8)


@pytest.fixture(scope="module")
def heights():
    random = np.random.default_rng(3)
    x, y, step = random.uniform(500, 700), random.uniform(-430, -370), random.uniform(240, 260)
    grid = {"x": (x, x + 4 * step), "y": (y, y + 3 * step), "step": step}
    return ja.ils.height_map(airfield(), 60, 40, **grid, progress=False)


@pytest.mark.slow
def test_a_building_passes_just_under_the_height_map_and_fails_10_percent_over(heights):
    assert heights.heights.size == 20
    assert 0 < heights.heights.min() <= heights.heights.max() < heights.max_height
    found = []
    for (row, column), height in np.ndenumerate(heights.heights):
        place, heading = [heights.x[column], heights.y[row], 0], heights.headings_deg[row, column]
        under, over = (ja.scatter.Building(place, 60, 40, f * height, heading) for f in (0.99, 1.1))
        found.append((passes(under), passes(over)))
    assert found == [(True, False)] * 20


@pytest.mark.slow
def test_a_height_holds_between_the_places_of_the_grid_and_at_any_heading(heights):
    low, high = ([heights.x[end], heights.y[end], turn] for end, turn in [(0, -10), (-1, 10)])
    trials = np.random.default_rng(4).uniform(low, high, (12, 3))
    limits = [(x, y, heights.at(x, y), turn) for x, y, turn in trials]
    assert sum(height > 0 for _, _, height, _ in limits) >= 6
    assert all(passes(ja.scatter.Building([x, y, 0], 60, 40, h, a)) for x, y, h, a in limits if h)


@pytest.mark.slow
def test_the_height_limits_of_a_glide_slope_hold_and_leave_no_building_at_its_mast():
    site, grid = glide_slope(), {"x": (2590, 2990), "y": (20, 220), "headings_deg": [0, 20]}
    found = ja.ils.height_map(site, 60, 40, **grid, max_height=30, progress=False)
    height, heading = found.at(2790, 220), found.headings_deg[1, 1]
    buildings = (ja.scatter.Building([2790, 220, 0], 60, 40, f * height, heading) for f in (1, 1.1))
    assert [passes(building, site) for building in buildings] == [True, False]
    assert found.at(2700, 130) == 0


@pytest.mark.slow
def test_a_map_that_a_full_check_contradicts_says_so(cli, monkeypatch):
    monkeypatch.setattr("jaxant.ils._studies._screen._MARGIN", 0.5)
    run = cli("ils", "heights", SITE, "--size", 60, 40, *GRID)
    assert run.code == 1
    assert "Do not rely on this result" in run.out


@pytest.mark.slow
def test_the_layers_of_a_height_map_hold_its_heights_in_the_right_places(heights, tmp_path):
    import rasterio
    import shapely

    for name in ("a.tif", "a.geojson"):
        ja.io.write_height_map(heights, tmp_path / name)
    features = json.loads((tmp_path / "a.geojson").read_text())["features"]
    place = heights.x[2] + 120, heights.y[0] + 120
    lonlat = ja.io.site_to_lonlat(heights.site.runway, place)
    (cell,) = (f for f in features if shapely.contains_xy(shapely.geometry.shape(f), *lonlat))
    with rasterio.open(tmp_path / "a.tif") as image:
        (pixel,) = next(image.sample([lonlat]))
    assert pixel == pytest.approx(cell["properties"]["height_m"])
    assert 0 <= heights.at(*place) - pixel < 0.1
    assert "Checked in full" in ja.plot.height_map_report(heights)


@pytest.mark.slow
@pytest.mark.parametrize(("of", "x"), [(airfield, 900.0), (glide_slope, 2900.0)])
def test_an_aircraft_passes_at_the_holding_position_and_not_20_m_nearer(of, x):
    found = ja.ils.holding_position(of(), "F", [[x, 250], [x, 100]], static_share=0)
    y = float(found.aircraft.base[1])
    assert found.nose == pytest.approx((x, y - 36.5), abs=0.01)
    assert [passes(largest(x, y - nearer, -90), of()) for nearer in (0, 20)] == [True, False]
    (needle,) = found.needles.values()
    assert (needle.envelope_ua > needle.limit_ua).any()
    assert "does not hold" in ja.plot.holding_report(found)


@pytest.mark.slow
def test_the_sensitive_area_holds_every_part_of_an_aircraft_that_fails():
    grid = {"x": (700, 1000), "y": (0, 400), "step": 50, "headings_deg": [-90], "progress": False}
    with pytest.warns(ja.ModelWarning, match="edge of the grid"):
        found = ja.ils.protected_areas(airfield(), "largest", **grid)
    critical, sensitive = found.areas
    assert sensitive.allowance == pytest.approx(0.8)
    assert [check.passed for check in found.checks] == [True]
    assert critical.area_m2 < sensitive.area_m2
    assert "Half-width" in ja.plot.protected_areas_report(found)
    rings = [ring for polygon in sensitive.polygons for ring in polygon]
    outcomes = set()
    for y in np.arange(110, 400, 55):
        aircraft = largest(870, y, -90)
        outcomes.add((passes(aircraft), bool(inside(rings, aircraft.outline()[0]).all())))
    assert {(False, True), (True, False)} <= outcomes
    assert (False, False) not in outcomes


def test_a_taxiway_comes_from_a_map_and_runs_toward_the_runway(tmp_path):
    runway = airfield().runway
    points = ja.io.site_to_lonlat(runway, [[900, 0], [900, 200], [1000, 300]]).tolist()
    nodes = [{"lon": lon, "lat": lat} for lon, lat in points]
    tags = {"aeroway": "taxiway", "ref": "M2"}
    ways = [{"type": "way", "id": i, "tags": tags, "geometry": nodes[i : i + 2]} for i in (0, 1)]
    line = {"properties": tags, "geometry": {"type": "LineString", "coordinates": points}}
    for document in ({"elements": ways}, {"features": [line]}):
        (tmp_path / "map.json").write_text(json.dumps(document))
        route = ja.io.read_route(tmp_path / "map.json", runway, "m2")
        np.testing.assert_allclose(route, [[1000, 300], [900, 200], [900, 0]], atol=0.01)
    branch = ja.io.site_to_lonlat(runway, [[900, 200], [400, 210]]).tolist()
    longer = line | {"geometry": {"type": "LineString", "coordinates": branch}}
    (tmp_path / "map.json").write_text(json.dumps({"features": [longer, line]}))
    with pytest.warns(ja.InputWarning, match="has branches"):
        np.testing.assert_array_equal(ja.io.read_route(tmp_path / "map.json", runway, "M2"), route)
    with pytest.raises(ja.InputError, match="no taxiway 'M3'"):
        ja.io.read_route(tmp_path / "map.json", runway, "M3")


@pytest.mark.slow
def test_the_commands_write_their_reports_and_layers(cli, tmp_path):
    site, page = tmp_path / "site.toml", tmp_path / "a.html"
    unbuilt = (
        "[[building]]\nname = 'hall'\nbase = [900, 90, 0]\nwidth = 90\ndepth = 60\nheight = 40"
    )
    site.write_text(f"{SITE.read_text()}\n{unbuilt}\n")
    layer = "--geojson", tmp_path / "a.geojson"
    (tmp_path / "route.csv").write_text("x_m,y_m\n900,140\n900,100\n")
    jobs = {
        "heights": ("--size", 60, 40, *GRID, *layer, "--geotiff", tmp_path / "a.tif"),
        "areas": ("--aircraft", "F", *GRID, *layer),
        "hold": (tmp_path / "route.csv", "--aircraft", "F", "--static-share", 0),
        "inspect": (SITE.with_name("simulated_inspection.csv"), "--nm"),
    }
    found = {}
    for job, options in jobs.items():
        run = cli("ils", job, site, *options, "--proposal", "hall", "--html", page, "--json")
        assert run.code == 0
        found[job] = json.loads(run.out)
    assert 5 < np.min(found["heights"]["heights"]) < 30
    assert [area["kind"] for area in found["areas"]["areas"]] == ["critical", "sensitive"]
    assert found["hold"]["nose"] == pytest.approx([900, 81], abs=3)
    assert found["inspect"]["shift_ua"] == pytest.approx(2, abs=0.5)


@pytest.mark.slow
def test_two_carriers_of_one_array_are_screened_as_they_are_one_by_one():
    site = airfield().replace(station=ja.ils.localizer_preset("generic-14-dual", 110.1e6))
    screen, pose = Screen(site, largest(0, 0, 0), "III"), ([900, 170], -70, 1, np.arange(0, 768, 6))
    assert screen._one_array
    together, screen._one_array = screen.phasors(*pose), False
    assert np.abs(together - screen.phasors(*pose)).max() < 1e-3 * np.abs(together).max()
