"""A 12-element Yagi for the most gain over a 2 % band, and what nec2c says of it."""

import tempfile
from pathlib import Path

import numpy as np

import jaxant as ja
from paper.studies._nec_report import nec2c

FREQUENCY, RADIUS = 300e6, 0.003
BAND = FREQUENCY * np.array([0.99, 1.0, 1.01])
START = {"lengths": np.r_[0.5, 0.47, np.full(10, 0.42)], "spacings": np.full(11, 0.25)}
BOUNDS = {"lengths": (0.35, 0.55), "spacings": (0.05, 0.45)}
# A little is kept in hand for the frequencies between the three.
FRONT_TO_BACK_DB, VSWR = 20.5, 1.48


def antenna(sizes):
    return ja.wire.yagi(sizes["lengths"], sizes["spacings"], RADIUS, FREQUENCY)


def figures(sizes):
    """The gain, the front-to-back ratio and the VSWR at each frequency."""
    currents = antenna(sizes).solve(BAND)
    front, back = currents.gain_dbi(90, np.array([0, 180])).T
    return front, front - back, currents.vswr[:, 0]


def loss(sizes):
    gain, ratio, vswr = figures(sizes)
    limits = {
        "front to back": ja.optimize.at_least(ratio, FRONT_TO_BACK_DB),
        "VSWR": ja.optimize.at_most(vswr, VSWR),
    }
    return ja.optimize.worst(-gain), limits


def optimized(steps=600):
    scale = {"lengths": 0.02, "spacings": 0.1}
    options = {"bounds": BOUNDS, "scale": scale, "steps": steps, "progress": False}
    return ja.optimize.minimize(loss, START, **options)


def by_nec2c(sizes, count=11):
    """The worst of each figure at `count` frequencies across the band, from the written deck."""
    with tempfile.TemporaryDirectory() as folder:
        deck, band = Path(folder) / "yagi.nec", np.linspace(BAND[0], BAND[-1], count)
        ja.io.write_nec(antenna(sizes), deck, frequencies=band, directions_deg=[[90, 0], [90, 180]])
        answers = nec2c(deck.read_text())
    front, back = np.transpose([answer.gains[:, 2] for answer in answers])
    ohms = np.array([answer.impedances[0] for answer in answers])
    reflection = abs((ohms - 50) / (ohms + 50)).max()
    return {
        "gain_dbi": front.min(),
        "front_to_back_db": (front - back).min(),
        "vswr": (1 + reflection) / (1 - reflection),
    }
