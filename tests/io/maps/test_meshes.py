import sys
import warnings

import equinox as eqx
import numpy as np
import pytest
import trimesh

import jaxant as ja
from jaxant.ils._trace import prepare_flight
from tests.scatter.airfield import (
    BASE,
    HEADING,
    SIZE,
    bend,
    box,
    box_model,
    feature,
    geojson,
    live_faces,
    mismatch,
    rectangle,
    saved,
    site,
)

pytestmark = pytest.mark.filterwarnings("error::jaxant.InputWarning")


def read(folder, model, kind="stl", **options):
    return ja.io.read_mesh(saved(folder, model, kind), BASE, HEADING, **options)


def turned(degrees, axis):
    return trimesh.transformations.rotation_matrix(np.deg2rad(degrees), axis)


def facet_count(scatterer):
    link = prepare_flight(site(scatterer)).channels[0]
    faces, orders, _ = link.currents[0].filon_rule(link.receivers[0].points)
    return np.prod(orders, axis=0) @ np.asarray(faces.weight)


@pytest.mark.parametrize("kind", ["stl", "obj", "glb", "gltf"])
def test_a_mesh_is_its_box(tmp_path, kind):
    model = box_model(offset=(10, 5, 0))
    if kind.startswith("gl"):
        model = trimesh.Scene(model).apply_transform(turned(-90, [1, 0, 0]))
    mesh = ja.io.read_mesh(saved(tmp_path, model, kind), BASE - [10, 5, 0])
    assert mismatch(bend(mesh), bend(ja.scatter.Building(BASE, *SIZE))) < 0.01


def test_ten_thousand_triangles_cost_no_more(tmp_path):
    fine = box_model()
    for _ in range(5):
        fine = fine.subdivide()
    # Turned in its own axes, so that STL's float32 leaves no two triangles quite coplanar.
    mesh = ja.io.read_mesh(saved(tmp_path, fine.apply_transform(turned(HEADING, [0, 0, 1]))), BASE)
    assert len(fine.faces) > 10_000
    assert len(mesh.arguments()["facets"]) == 5
    assert facet_count(mesh) <= 2 * facet_count(read(tmp_path, box_model()))
    assert mismatch(bend(mesh), bend(box())) < 0.01


@pytest.mark.parametrize("flipped", [slice(None), slice(0, None, 3)])
@pytest.mark.parametrize("lacking", [[], [-1], [-1, 1]])
def test_normals_are_mended_even_without_floor_and_roof(tmp_path, flipped, lacking):
    model = box_model()
    faces = model.faces[~np.isin(model.face_normals[:, 2], lacking)]
    faces[flipped] = faces[flipped, ::-1]
    with pytest.warns(ja.InputWarning, match="normals pointed inward"):
        mesh = read(tmp_path, trimesh.Trimesh(model.vertices, faces))
    assert mismatch(bend(mesh), bend(box())) < 0.01


def test_rooms_inside_are_left_out(tmp_path):
    with pytest.warns(ja.InputWarning, match="left out 6 enclosed"):
        mesh = read(tmp_path, box_model() + box_model([20, 20, 8], (0, 0, 2)))
    assert mismatch(bend(mesh), bend(box())) < 0.01


@pytest.mark.parametrize("order", [1, -1])
def test_a_leaning_sheet_scatters_whichever_way_it_was_drawn(tmp_path, order):
    corners = [[-20, 0, 0], [20, 0, 0], [20, 12 * np.sin(0.1), 12 * np.cos(0.1)]]
    with pytest.warns(ja.InputWarning, match="gave a back"):
        mesh = read(tmp_path, trimesh.Trimesh(corners, [[0, 1, 2][::order]]))
    plate = ja.scatter.Triangle(BASE, 40, 12, HEADING, np.rad2deg(0.1))
    assert mismatch(bend(mesh), bend(plate)) < 0.01


def test_a_fine_round_tank_is_a_cylinder(tmp_path):
    tank = trimesh.creation.cylinder(10, 15, sections=2000).apply_translation([0, 0, 7.5])
    mesh = read(tmp_path, tank)
    assert len(mesh.arguments()["facets"]) < len(tank.faces) / 15
    assert mismatch(bend(mesh), bend(ja.scatter.Cylinder(BASE, 20, 15))) < 0.03


def test_a_scanned_box_is_still_a_box(tmp_path):
    rough = box_model().subdivide().subdivide().subdivide().subdivide()
    rough.vertices += np.random.default_rng(0).normal(0, 0.001, rough.vertices.shape)
    mesh = read(tmp_path, rough)
    assert len(mesh.arguments()["facets"]) <= 18
    assert mismatch(bend(mesh), bend(box())) < 0.01


def test_a_model_in_millimetres(tmp_path):
    with pytest.raises(ja.InputError, match=r"model\.stl.*60,000.*0\.001 if it is in millimetres"):
        read(tmp_path, box_model(SIZE * 1000))
    assert read(tmp_path, box_model(SIZE * 1000), scale=0.001).height == pytest.approx(SIZE[2])


def test_what_lies_under_the_ground_is_cut_off(tmp_path):
    with pytest.warns(ja.InputWarning, match="9 m under the ground"):
        mesh = read(tmp_path, trimesh.creation.box(SIZE))
    assert live_faces(mesh)[0].sum() == pytest.approx(200 * 9 + 2400, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.stl", b"\0" * 80 + b"\x05\0\0\0" + b"\1" * 60, "cut short"),
        ("a.obj", b"v 0 0 0\nv 9 0\nv 0 0 9\nf 1 2 3\n", "line 2"),
        ("a.obj", b"v 0 0 0\nv 9 0 0\nv 0 0 9\n", "no triangles"),
        ("a.obj", b"v 0 0 0\nv 9 0 0\nv 0 0 9\nf 1 2 7\n", "cannot be read as OBJ"),
        ("a.glb", b"glTF but not really", "cannot be read as GLB"),
        ("a.ifc", b"ISO-10303-21;", "must be a .stl"),
    ],
)
def test_bad_models_are_refused(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ja.InputError, match=message):
        ja.io.read_mesh(tmp_path / name)


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    path = saved(tmp_path, box_model())
    monkeypatch.setitem(sys.modules, "trimesh", None)
    with pytest.raises(ja.InputError, match=r"trimesh.*'geo' extra"):
        ja.io.read_mesh(path)


TABLES = """
[[footprints]]
file = "map.geojson"
material = "concrete"
[[mesh]]
file = "model.stl"
base = [1200, -250, 0]
heading_deg = 20
[[aircraft]]
base = [600, 150, 0]
length = 70
[[crane]]
base = [700, -200, 0]
height = 45
jib = 50
"""


def test_every_shape_is_written_whole_after_a_move(tmp_path):
    yard = feature(rectangle(900, 200, 50, 50), rectangle(910, 210, 20, 20), height=9)
    geojson(tmp_path, yard, feature(rectangle(880, 210, 20, 20), height=5))
    saved(tmp_path, trimesh.creation.cone(15, 12, sections=5))
    ja.io.write_site(site(), path := tmp_path / "site.toml")
    path.write_text(path.read_text() + TABLES)
    first = ja.io.read_site(path)
    moved = [
        eqx.tree_at(
            lambda shape: (shape.base, shape.heading_deg, shape.height),
            shape,
            (shape.base + 3.3, shape.heading_deg + 7, shape.height * 1.2),
        )
        for shape in first.scatterers
    ]
    (tmp_path / "elsewhere").mkdir()
    ja.io.write_site(first.replace(scatterers=moved), path := tmp_path / "elsewhere/new.toml")
    with warnings.catch_warnings(action="error"):
        again = ja.io.read_site(path).scatterers
    assert len(again) == 5
    assert eqx.tree_equal(list(again), moved)
