"""The wire solver against nec2c: public decks at three frequencies, and an optimized Yagi."""

import os
import re
import tempfile
import warnings
from pathlib import Path

import jax
import numpy as np

import jaxant as ja
from paper.studies import _yagi
from paper.studies._nec_report import nec2c
from paper.studies._output import save

HAS_PATCHES = "satellite"
# nec2c reads no SY card, and gives no answer for the second, so it gets the deck that we write.
REWRITTEN = ("2m_yagi_SY_parametric", "10-20m-moxon")


def by_nec2c(path, antenna, frequencies):
    if path.stem in REWRITTEN:
        with tempfile.TemporaryDirectory() as folder:
            ja.io.write_nec(antenna, Path(folder) / "deck.nec", frequencies=frequencies)
            return nec2c((Path(folder) / "deck.nec").read_text())
    sweep = f"FR 0 3 0 0 {frequencies[0] / 1e6} {np.ptp(frequencies) / 2e6}"
    return nec2c(re.sub(r"(?m)^FR .*", sweep, re.sub(r"(?m)^(NE|NH) .*\n", "", path.read_text())))


def compared(path):
    """The largest differences at the ends and the middle of the deck's sweep."""
    with warnings.catch_warnings(action="ignore"), jax.enable_x64(True):
        deck = ja.io.read_nec(path)
        frequencies = np.linspace(*deck.frequencies[[0, -1]], 3)
        answers, currents = (
            by_nec2c(path, deck.antenna, frequencies),
            deck.antenna.solve(frequencies),
        )
        peaks = np.asarray(currents.gain_dbi(*answers[0].gains.T[:2])).max(axis=1)
        impedances = np.asarray(currents.impedance)
    return {
        "segments": deck.antenna.wires.count,
        "gain_db": abs(peaks - [answer.gains[:, 2].max() for answer in answers]).max(),
        "impedance": abs(impedances / [answer.impedances for answer in answers] - 1).max(),
    }


def main():
    if "JAXANT_CORPUS" not in os.environ:
        print("JAXANT_CORPUS is not set, so the last results for the public decks are kept")
        return
    paths = sorted((Path(os.environ["JAXANT_CORPUS"]).parent / "wires" / "decks").glob("*.nec"))
    decks = {}
    for path in (path for path in paths if path.stem != HAS_PATCHES):
        decks[path.stem] = compared(path)
        print(path.stem, decks[path.stem], flush=True)
    result = _yagi.optimized()
    yagi = {"start": _yagi.by_nec2c(_yagi.START), "end": _yagi.by_nec2c(result.model)}
    save("wires", decks=decks, yagi=yagi | {"steps": result.steps})


if __name__ == "__main__":
    main()
