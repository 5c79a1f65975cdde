import numpy as np
import pytest

import jaxant as ja
from jaxant.plot.ils._face_shares import face_shares
from jaxant.scatter import Building, Wall
from tests.scatter.airfield import site

pytestmark = pytest.mark.filterwarnings("ignore::jaxant.ModelWarning")


@pytest.fixture(scope="module")
def verdict():
    hangar = Building([1500, 230, 0], 80, 60, 20, name="<b>hangar</b>")
    return ja.ils.assess(site(hangar, ja.scatter.Cylinder([900, -300, 0], 20, 12)))


def named(figure, name):
    return next(trace for trace in figure.data if trace.name == name)


def test_the_example_airport_is_drawn_in_as_few_traces_as_one_building():
    airport = ja.io.read_site(ja.data.path("airport.toml"))
    one = airport.replace(scatterers=airport.scatterers[:1])
    assert len(airport.scatterers) == 22
    assert len(ja.plot.plan(airport).data) == len(ja.plot.plan(one).data)


def test_a_plan_shows_true_outlines_and_what_stood_before(verdict):
    before = site(Wall([1000, -600, 0], 40, 10, 90))
    figure = ja.plot.plan(verdict.trace.site, before=before)
    np.testing.assert_allclose(named(figure, "Scatterers").x[:4], [1460, 1540, 1540, 1460])
    np.testing.assert_allclose(named(figure, "Before").y[:2], [-620, -580])
    assert figure.layout.yaxis.range[0] < -620
    assert "<b>" not in "".join(text for trace in figure.data for text in trace.text or ())


def test_the_face_that_mirrors_the_antenna_takes_the_blame(verdict):
    assert face_shares(verdict).sum() == pytest.approx(1)
    stroke = [
        trace for trace in ja.plot.plan(verdict.trace.site, verdict).data if trace.line.width == 3
    ]
    np.testing.assert_allclose(stroke[-1].y[:4], 200)
    mesh = named(ja.plot.scene(verdict.trace.site, verdict), "Scatterers")
    np.testing.assert_allclose(mesh.y[mesh.intensity > 50], [200] * 4)
    assert len(mesh.x) == 4 * (5 + 48)


def test_a_bare_site_is_drawn_and_a_foreign_verdict_is_refused(verdict):
    bare = site(flight=None)
    for draw in (ja.plot.plan, ja.plot.scene):
        assert named(draw(bare), "Localizer").x.size == 14
        with pytest.raises(ja.InputError, match="another site"):
            draw(site(verdict.trace.site.scatterers[0]), verdict)
