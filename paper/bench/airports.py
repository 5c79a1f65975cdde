"""Reading and flying a map of 200 buildings, and a model of 200,000 triangles."""

import json
import tempfile
import warnings
from pathlib import Path

import numpy as np
import trimesh
from harness import peak_megabytes, report, timed

import jaxant as ja
from jaxant.ils._trace import prepare_flight
from tests.io.maps.airliner import airliner

warnings.simplefilter("ignore", ja.ModelWarning)
site = ja.io.read_site(ja.data.path("airport.toml"))
random = np.random.default_rng(0)


def building(index):
    angles = np.sort(random.uniform(0, 2 * np.pi, random.integers(4, 24)))
    angles = (angles + np.linspace(0, 2 * np.pi, len(angles), endpoint=False)) / 2
    centre = [500 + 100 * (index % 25), (300 + 100 * (index // 50)) * (-1) ** (index // 25)]
    ring = centre + random.uniform(10, 35) * np.c_[np.cos(angles), np.sin(angles)]
    coordinates = [ja.io.site_to_lonlat(site.runway, [*ring, ring[0]]).tolist()]
    geometry = {"type": "Polygon", "coordinates": coordinates}
    return {
        "type": "Feature",
        "properties": {"height": random.uniform(5, 25)},
        "geometry": geometry,
    }


with tempfile.TemporaryDirectory() as folder:
    path = Path(folder) / "town.geojson"
    path.write_text(json.dumps({"features": [building(index) for index in range(200)]}))
    town, _, seconds = timed(lambda: ja.io.read_footprints(path, site.runway), repeats=1)
    report("Read 200 footprints", None, seconds=seconds)

    model = trimesh.creation.box([60, 40, 18]).apply_translation([0, 0, 9])
    for _ in range(7):
        model = model.subdivide()
    model.export(path := Path(folder) / "hangar.stl")
    mesh, seconds, _ = timed(lambda: ja.io.read_mesh(path), repeats=0)
    note = f"{len(mesh.arguments()['facets'])} facets"
    report(f"Read {len(model.faces):,} triangles", None, seconds=seconds, note=note)

    (model := airliner()).export(path := Path(folder) / "airliner.obj")
    mesh, seconds, _ = timed(lambda: ja.io.read_mesh(path), repeats=0)
    note = f"{len(mesh.arguments()['facets'])} facets"
    report(f"Read an airliner of {len(model.faces):,} triangles", None, seconds=seconds, note=note)

site = site.replace(scatterers=town, flight=ja.ils.Approach(11000, 900, 5))
_, first, seconds = timed(lambda: prepare_flight(site).trace(), repeats=1)
_, warned, _ = timed(lambda: ja.ils.fly(site), repeats=0)
report(
    "Fly past 200 footprints, 2,021 points, two carriers",
    None,
    seconds=seconds,
    compile_seconds=first - seconds,
    megabytes=peak_megabytes(),
    note=f"{warned / seconds:.1f} times as long with the search for weak faces",
)
