import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import jaxant as ja
from jaxant.ils._siting._joint_probe import JointProbe
from jaxant.ils._siting._pose_search import search
from jaxant.ils._siting._probe import Probe
from jaxant.ils._siting._rigid_bodies import Bodies, select
from jaxant.ils._siting._rules import make_rules
from jaxant.ils._siting._survey import Effort
from tests.ils.siting.sites import hangar_site

pytestmark = pytest.mark.slow


def work(mesh):
    """A map, and the search behind a placement: the flights that follow it are not shared."""
    selection = select(hangar_site(), 0)
    grid = {"x": (1000, 2000), "y": (200, 700), "step": 500}
    mapped = ja.ils.ratio_map(selection.site, 0, **grid, mesh=mesh)
    rules = make_rules(selection, radius=40, within=None, turn_deg=12, strip_half_width=140, gap=0)
    probe = Probe(selection.background, Bodies(selection.members), "III", mesh)
    found = search(
        JointProbe([probe]), rules, np.ones(1), Effort(starts=3, samples=64), lambda *_: None
    )
    return mapped.ratios["III"].tolist(), found.ratio, len(found.histories)


def test_four_devices_give_what_one_does():
    script = (
        "import json, jaxant as ja; from tests.ils.siting.test_devices import work;"
        "print(json.dumps(work(ja.core.device_mesh(4))))"
    )
    ran = subprocess.run(
        [sys.executable, "-c", script],
        env=os.environ | {"JAX_NUM_CPU_DEVICES": "4"},
        cwd=Path(__file__).parents[3],
        stdout=subprocess.PIPE,
        check=True,
    )
    for shared, single in zip(json.loads(ran.stdout), work(None), strict=True):
        np.testing.assert_allclose(shared, single, rtol=1e-3)
