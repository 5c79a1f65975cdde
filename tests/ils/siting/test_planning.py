"""Height limits, protected areas and holding positions, against fresh runs of `assess`."""

import json

import numpy as np
import pytest

import jaxant as ja
from jaxant.scatter._internal import inside
from tests.ils.sites import CASES, faulty

ROUTE = [[900.0, 330.0], [900.0, 30.0]]


def airfield():
    site = faulty("inspected_site")
    return site.replace(flight=ja.ils.Approach(12000.0, 900.0, 7.0, speed=70.0))


def passes(body):
    return ja.ils.assess(airfield().replace(scatterers=[body])).status("III") == "passed"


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
def test_an_aircraft_passes_at_the_holding_position_and_not_20_m_nearer():
    found = ja.ils.holding_position(airfield(), "F", ROUTE, static_share=0)
    held = found.aircraft
    sizes = {name: getattr(held, name) for name in ("span", "height", "diameter")}
    nearer = ja.scatter.Aircraft(held.base - np.array([0, 20, 0]), held.length, -90, **sizes)
    assert found.nose == pytest.approx((900, float(held.base[1]) - 36.5), abs=0.01)
    assert (passes(held), passes(nearer)) == (True, False)
    assert "if it does not hold" in ja.plot.holding_report(found)


@pytest.mark.slow
def test_the_sensitive_area_holds_every_part_of_an_aircraft_that_fails():
    grid = {"x": (700, 1000), "y": (0, 400), "step": 50, "headings_deg": [-90], "progress": False}
    with pytest.warns(ja.ModelWarning, match="edge of the grid"):
        found = ja.ils.protected_areas(airfield(), "largest", **grid)
    critical, sensitive = found.areas
    assert sensitive.allowance == pytest.approx(0.8)
    assert critical.area_m2 < sensitive.area_m2
    assert "Half-width" in ja.plot.protected_areas_report(found)
    rings = [ring for polygon in sensitive.polygons for ring in polygon]
    outcomes = set()
    for y in np.arange(110, 400, 55):
        aircraft = ja.scatter.Aircraft([870, y, 0], 73, -90, span=80, height=24.1, diameter=7.8)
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
    with pytest.raises(ja.InputError, match="no taxiway 'M3'"):
        ja.io.read_route(tmp_path / "map.json", runway, "M3")


@pytest.mark.slow
def test_the_commands_write_their_reports_and_layers(cli, tmp_path):
    site, page = CASES.parent / "faults" / "inspected_site.toml", tmp_path / "a.html"
    grid = "--x", 800, 900, "--y", 200, 300, "--step", 100, "--heading-deg", 0
    layer = "--geojson", tmp_path / "a.geojson"
    (tmp_path / "route.csv").write_text("x_m,y_m\n900,140\n900,100\n")
    jobs = {
        "heights": ("--size", 60, 40, *grid, *layer, "--geotiff", tmp_path / "a.tif"),
        "areas": ("--aircraft", "F", *grid, *layer),
        "hold": (tmp_path / "route.csv", "--aircraft", "F", "--static-share", 0),
        "inspect": (site.with_name("simulated_inspection.csv"), "--nm"),
    }
    found = {}
    for job, options in jobs.items():
        assert cli("ils", job, site, *options, "--html", page).code == 0
        found[job] = json.loads(cli("ils", job, site, *options, "--json").out)
    assert 5 < np.min(found["heights"]["heights"]) < 30
    assert [area["kind"] for area in found["areas"]["areas"]] == ["critical", "sensitive"]
    assert found["hold"]["nose"] == pytest.approx([900, 81], abs=3)
    assert found["inspect"]["shift_ua"] == pytest.approx(2, abs=0.5)
