import re
import warnings

import equinox as eqx
import jax
import numpy as np
import pytest

import jaxant as ja
from jaxant.ils._trace import Flown
from jaxant.scatter import Cylinder, Footprint, Wall
from tests.scatter.airfield import feature, geojson, rectangle, runway, site

pytestmark = pytest.mark.slow

# Lit at 59°, and mirrors the antenna onto the runway.
SOUND = Wall([300, 500, 0], 60, 25, 0, name="sound")
GRAZED = Wall([1500, 200, 0], 80, 20, name="grazed")


def findings(*scatterers, run=ja.ils.fly):
    with warnings.catch_warnings(record=True, action="always") as caught:
        run(site(*scatterers))
    texts = [str(each.message) for each in caught if each.category is ja.ModelWarning]
    return [text for text in texts if "too fast for a step" not in text]


@pytest.mark.parametrize("run", [ja.ils.fly, ja.ils.assess])
def test_a_grazed_wall_is_named(run):
    (text,) = findings(SOUND, GRAZED, run=run)
    assert re.match(
        r"grazed: most .* the wall that faces -y, which is lit 7\.6° from grazing", text
    )
    assert "can be 110%" in text
    assert "behind" not in text


def test_sound_faces_and_weak_ones_that_do_not_matter_pass_in_silence():
    hangar = Wall([1100, 450, 0], 100, 30, 0)
    assert findings(hangar, Wall([2500, -700, 0], 2, 2, -150)) == []
    assert findings(Cylinder([1200, 200, 0], 30, 20)) == []
    assert findings(Wall([1500, 200, 0], 80, 20, 180), Wall([900, 200, 0], 80, 20, 180)) == []


def test_a_small_wall_is_named_and_a_finely_drawn_tank_is_not():
    (text,) = findings(Wall([900, 200, 0], 4, 20, -60, name="post"))
    assert re.match(r"post: .* only 1\.5 wavelengths", text)
    angles = np.arange(60) * np.pi / 30
    assert findings(Footprint([900, 200, 0], 15 * np.c_[np.cos(angles), np.sin(angles)], 20)) == []


def test_a_wall_behind_another_is_named():
    back = Wall([1200, 300, 0], 40, 20, -76, name="back")
    (text,) = findings(Wall([1000, 250, 0], 60, 25, 104, name="screen"), back)
    assert re.match("back: .* stands behind screen", text)
    assert findings(Wall([1000, 350, 0], 60, 25, 104), back) == []


def test_one_culprit_among_many_is_found_in_few_flights(monkeypatch):
    posts = [Wall([2000 + 3 * i, -900 - 3 * i, 0], 1, 1, -100) for i in range(200)]
    flights, trace = [], Flown.trace
    monkeypatch.setattr(Flown, "trace", lambda *a, **k: flights.append(0) or trace(*a, **k))
    assert [text.split(":")[0] for text in findings(*posts[:77], GRAZED, *posts[77:])] == ["grazed"]
    assert len(flights) < 30


def test_a_shared_wall_left_bare_is_named(tmp_path):
    halves = [feature(rectangle(x, 200, 30, 40), height=18, name=str(x)) for x in (900, 930)]
    first, second = ja.io.read_footprints(geojson(tmp_path, *halves), runway())
    assert not any("shared" in text for text in findings(first, second))
    moved = eqx.tree_at(lambda shape: shape.base, first, first.base - np.float32([0, 500, 0]))
    assert [text[:3] for text in findings(moved, second) if "shared" in text] == ["900", "930"]


def test_tracing_is_silent():
    assert findings(SOUND, GRAZED, run=lambda site: jax.eval_shape(ja.ils.fly, site)) == []
