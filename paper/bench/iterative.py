"""Iterative optics on a large hangar, and `auto` on 200 buildings."""

import collections
import warnings

from harness import peak_megabytes, report, timed
from scale import airport

import jaxant as ja

warnings.simplefilter("ignore", ja.ModelWarning)


def fly(work, site):
    """Only the first call is timed, since a solver keeps its solutions."""
    points = ja.ils.flight_points(site)
    seconds = timed(lambda: ja.ils.cdi(site, points), repeats=0)[1]
    counts = collections.Counter(ja.ils.solver_methods(site))
    note = ", ".join(f"{count} by {method}" for method, count in counts.items())
    report(work, None, seconds=seconds, megabytes=peak_megabytes(), note=f"{note}; with compiling")


if __name__ == "__main__":
    hangar = ja.io.read_site(ja.data.path("hangar.toml"))
    fly("a hangar by iterative optics", hangar.replace(solver="iterative-optics"))
    fly("200 buildings by auto", airport(200).replace(solver="auto"))
