"""nec2c's answers to a deck: impedances, gains and near fields at each frequency."""

import re
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np


class Answer(NamedTuple):
    """At one frequency. `gains` has rows of θ, φ and dBi, and the fields have rows of x, y, z."""

    megahertz: float
    impedances: np.ndarray
    efficiency: float
    gains: np.ndarray
    electric: np.ndarray
    magnetic: np.ndarray


def _rows(text, heading, columns):
    """The first numbers of each row of the tables under a heading."""
    rows = []
    for table in text.split(heading)[1:]:
        body = re.search(r"^(?: +-?\d[\d.]* +-?\d.*\n)+", table + "\n", re.MULTILINE)[0]
        rows += [line.split()[:columns] for line in body.splitlines()]
    return np.array(rows, float).reshape(-1, columns)


def _field(text, heading):
    rows = _rows(text, heading, 9)
    return rows[:, 3::2] * np.exp(1j * np.deg2rad(rows[:, 4::2]))


def nec2c(deck):
    """An `Answer` for each frequency of a deck's text."""
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "deck").write_text(deck)
        command = ["nec2c", "-i", "deck", "-o", "report"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=900)
        report = (Path(folder) / "report").read_text()
    return [
        Answer(
            float(text.split()[0]),
            _rows(text, "ANTENNA INPUT PARAMETERS", 8)[:, 6:] @ [1, 1j],
            float(next(iter(re.findall(r"EFFICIENCY *= *(\S+)", text)), "nan")) / 100,
            _rows(text, "RADIATION PATTERNS", 5)[:, [0, 1, 4]],
            _field(text, "NEAR ELECTRIC FIELDS"),
            _field(text, "NEAR MAGNETIC FIELDS"),
        )
        for text in report.split("FREQUENCY :")[1:]
    ]
