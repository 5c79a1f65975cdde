"""An invented airliner's bend after its mesh is simplified, against that of all its triangles."""

import tempfile
import warnings
from pathlib import Path

import numpy as np

import jaxant as ja
from jaxant.io.ils._maps._facets import _cut_triangles
from jaxant.io.ils._maps._triangles import outward_skin
from paper.studies._output import save
from tests.io.maps.airliner import airliner
from tests.scatter.airfield import bend, mismatch

POSES = (([900, 150, 0], 90), ([600, -120, 0], 20), ([1500, 200, 0], 135))
FLIGHT = ja.ils.Approach(5000.0, 1000.0, 40.0)


def bends(facets):
    """A `Mesh` has a limit on facets, so the model is flown in two halves."""
    halves = np.array_split(facets, 2)
    return [
        bend(*(ja.scatter.Mesh(base, half, None, heading) for half in halves), flight=FLIGHT)
        for base, heading in POSES
    ]


def main():
    model = airliner()
    skin = outward_skin(np.array(model.vertices), np.array(model.faces))
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        model.export(path := Path(folder) / "airliner.obj")
        facets = ja.io.read_mesh(path).arguments()["facets"]
    exact = bends(_cut_triangles(skin.triangles, 0.0)[0])
    save(
        "simplified_mesh",
        triangles=len(model.faces),
        facets=len(facets),
        peak_ua=[abs(trace).max() for trace in exact],
        error_of_peak=list(map(mismatch, bends(facets), exact)),
    )


if __name__ == "__main__":
    main()
