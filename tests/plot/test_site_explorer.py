import numpy as np
import pytest

import jaxant as ja
from tests.ils.siting.sites import hangar_site, ratio_at

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def explorer():
    return ja.plot.explore_site(hangar_site(ja.scatter.Cylinder([2300, 260, 0], 6, 8)), 0)


def test_a_control_changes_the_model_the_trace_and_the_verdict(explorer):
    explorer.set(x=1600, y=230, heading_deg=0, height=28)
    assert explorer.verdict.categories["III"].status == "failed"
    explorer.set(y=0)
    assert "Category III: failed" in explorer.status.value
    assert "the flight passes through building 0" in explorer.status.value
    explorer.set(y=230)
    explorer.controls["height"].value = 8
    assert explorer.model.scatterers[0].height == 8
    assert explorer.verdict.categories["III"].status != "failed"
    assert ja.ils.assess(explorer.model).headline in explorer.status.value
    drawn = explorer.figures[1].data[0].y
    np.testing.assert_allclose(drawn, ja.ils.fly(explorer.model).cdi_ua, atol=2e-3)


def test_the_arrow_runs_down_the_gradient(explorer):
    explorer.set(x=1500, y=260, heading_deg=3, height=20)
    here, trial = np.array([1500, 260, 3]), explorer.trial
    slopes = [
        (ratio_at(explorer.model, *(here + step)) - ratio_at(explorer.model, *(here - step))) / 0.04
        for step in 0.02 * np.eye(3)[1:]
    ]
    np.testing.assert_allclose([trial.per_metre[1], trial.per_degree], slopes, rtol=0.1)
    arrow = explorer.figures[0].layout.annotations[0]
    assert np.sign(arrow.ay) == np.sign(slopes[0])  # a screen counts downward


def test_dragging_the_handle_moves_the_building(explorer):
    before = explorer.verdict
    explorer.drag("building 0", 1234.0, -690.0, done=False)
    assert explorer.verdict is before
    assert "Category" not in explorer.status.value
    assert f"Static ratio (a quick estimate): {explorer.trial.ratio:.3g}" in explorer.status.value
    explorer.drag("building 0", 1234.0, -690.0)
    np.testing.assert_allclose(explorer.verdict.trace.site.scatterers[0].base, [1234, -690, 0])
    plan = explorer.figures[0]
    assert plan.layout.yaxis.range[0] < -750
    assert np.nanmax(next(each.y for each in plan.data if each.name == "Runway strip")) == 140


def test_the_button_optimizes_in_view(explorer):
    explorer.set(x=1600, y=230, heading_deg=0, height=28)
    seen = []
    explorer.controls["heading_deg"].observe(seen.append, names="value")
    explorer.buttons[0].click()
    assert len(seen) > 2
    assert float(ja.ils.worst_ratio(explorer.model)) < 0.5
    explorer.undo()
    np.testing.assert_allclose(explorer.model.scatterers[0].base, [1600, 230, 0])
