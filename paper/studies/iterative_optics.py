"""Physical and iterative optics against the full-wave answers of the tests."""

import numpy as np

import jaxant as ja
from paper.studies._output import PAPER, save

FULL_WAVE = PAPER.parent / "tests" / "scatter" / "fullwave"


def error(path, solver):
    """The largest error of the trace, over the peak bend."""
    site = ja.io.read_site(path).replace(solver=solver)
    table = np.loadtxt(path.with_suffix(".csv"), delimiter=",", skiprows=1)
    found, (clean, expected) = np.asarray(ja.ils.cdi(site, table[:, :3])), table[:, 3:5].T
    return np.abs(found - expected).max() / np.abs(expected - clean).max()


def main():
    solvers = ("physical-optics", "iterative-optics")
    sites = sorted(FULL_WAVE.glob("*.toml"))
    save("iterative_optics", **{p.stem: {each: error(p, each) for each in solvers} for p in sites})


if __name__ == "__main__":
    main()
