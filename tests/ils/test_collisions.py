import numpy as np
import pytest

import jaxant as ja
from jaxant.ils._collisions import Volume, find_collisions
from jaxant.scatter import Aircraft, Building, Crane, Cylinder, Footprint, Mesh, Wall
from tests.ils.sites import faulty, short

ROLLOUT = np.column_stack([np.arange(2500.0, 900, -0.7), np.zeros(2286), np.full(2286, 4.0)])
ELL = [[0, 0], [60, 0], [60, 20], [20, 20], [20, 60], [0, 60]]


def sheds(*places):
    """One mesh of closed boxes, 20 m square and 10 m high."""
    sides = [(0, -10, 0, 0, 0), (10, 0, 0, 90, 0), (0, 10, 0, 180, 0), (-10, 0, 0, 270, 0)]
    rows = [[*side, 20, 20, 0, 10] for side in sides] + [[0, -10, 10, 0, 90, 20, 20, 0, 20]]
    return Mesh([0, 0, 0], np.concatenate([np.add(rows, [x, y] + [0] * 7) for x, y in places]))


def found(*shapes):
    return find_collisions(short(*shapes), [Volume(shape) for shape in shapes], [ROLLOUT])


@pytest.mark.parametrize(
    ("shape", "hit"),
    [
        (Building([1500, 29, 0], 90, 60, 22), True),
        (Building([1500, 31, 0], 90, 60, 22), False),
        (Building([1500, 0, 0], 90, 60, 3.9), False),
        (Building([1500, 0, 10], 90, 60, 5), False),
        (Building([1500.1, 0, 0], 0.1, 60, 22), True),
        (Cylinder([1500, 9, 0], 20, 10), True),
        (Wall([1500, 0, 0], 30, 8, 90), True),
        (Wall([1500, 0, 0], 30, 8, 90, hole=True), False),
        (Crane([1500, 30, 0], 40, 50, 270), False),
        (Crane([1500, 0, 0], 40, 50, 270), True),
        (Aircraft([1500, 25, 0], 70), True),
        (sheds((1500, -200), (1500, 200)), False),
        (sheds((1500, -200), (1500, 5)), True),
    ],
)
def test_a_flight_through_a_body(shape, hit):
    assert bool(found(shape).flight) == hit


def test_an_antenna_inside_a_body():
    assert "building 0 encloses" in found(Building([0, 12, 0], 10, 10, 5)).antenna[0]
    assert found(sheds((0, 0), (300, 300))).antenna
    assert not found(sheds((-100, 0), (100, 0))).antenna
    assert not found(Building([0, 0, 0], 10, 40, 2)).antenna


@pytest.mark.parametrize(
    ("first", "second", "overlap"),
    [
        (Building([900, 300, 0], 90, 60, 22), Building([980, 300, 0], 90, 60, 22), True),
        (Building([900, 300, 0], 90, 60, 22), Building([990, 300, 0], 90, 60, 22), False),
        (Building([900, 300, 0], 90, 60, 22), Building([900, 300, 22], 9, 6, 5), False),
        (Building([900, 300, 0], 90, 60, 22), Cylinder([900, 300, 0], 2, 5), True),
        (Building([900, 300, 0], 90, 60, 22), Wall([900, 270, 0], 20, 8), False),
        (Footprint([900, 300, 0], ELL, 9), Building([945, 345, 0], 30, 30, 9), False),
        (Wall([900, 300, 0], 20, 8, 30), Wall([900, 300, 0], 20, 8, 30), True),
        (Wall([900, 300, 0], 20, 8, 30), Wall([900, 300, 0], 20, 8, 210), False),
        (Aircraft([900, 300, 0], 70), Aircraft([900, 300, 0], 70), True),
        (Crane([900, 300, 0], 40, 50, 37), Crane([900, 300, 0], 40, 50, 37), True),
        (Crane([900, 300, 0], 40, 50), Building([935, 300, 0], 30, 30, 20), False),
    ],
)
def test_bodies_that_overlap_and_bodies_that_touch(first, second, overlap):
    assert bool(found(first, second).bodies) == overlap


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "fault"),
    [("on_runway", "flight passes through hangar"), ("duplicate", "hangar and hangar 2 overlap")],
)
def test_a_collision_fails_the_facility_by_name(name, fault):
    with pytest.warns(ja.ModelWarning, match=fault):
        verdict = ja.ils.assess(faulty(name))
    assert verdict.facility_category is verdict.category is None
    assert fault in verdict.headline
