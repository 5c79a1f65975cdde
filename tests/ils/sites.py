"""The reference cases, and small sites that share their compiled programs."""

import functools
from pathlib import Path

import numpy as np

import jaxant as ja

CASES = Path(__file__).parent / "cases"


@functools.cache
def case(name):
    return ja.io.read_site(CASES / f"{name}.toml")


def faulty(name):
    """A site that is easy to judge wrongly."""
    return ja.io.read_site(CASES.parent / "faults" / f"{name}.toml")


def answers(name):
    return np.genfromtxt(CASES / f"{name}.csv", delimiter=",", names=True)


def short(*scatterers, name="hangar", speed=0.0, **changes):
    """A case's station with other scatterers, on an approach of few points."""
    span = (6000.0, 3050.0, 100.0) if name == "glide_wall" else (6000.0, 1000.0, 125.0)
    flight = ja.ils.Approach(*span, speed=speed)
    return case(name).replace(**{"scatterers": scatterers, "flight": flight} | changes)


def bend(site):
    return np.asarray(ja.ils.fly(site).bend_ua)


def mismatch(found, reference):
    """As a fraction of the reference's peak."""
    assert np.abs(reference).max() > 0.01
    return np.abs(found - reference).max() / np.abs(reference).max()
