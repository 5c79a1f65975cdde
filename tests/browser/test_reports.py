"""The HTML reports, opened from a file in a browser that has no network."""

import equinox as eqx
import pytest

import jaxant as ja
from jaxant.plot.antenna._irig_figures import irig_page
from jaxant.plot.ils._before_after import before_after_report
from tests.browser.pages import LABEL, Tab

pytestmark = [
    pytest.mark.slow,
    pytest.mark.xdist_group("browser"),
    pytest.mark.filterwarnings("ignore::jaxant.ModelWarning"),
]

_ALL_DRAWN = """() => [...document.querySelectorAll(".plotly-graph-div")].every(plot =>
    plot.querySelector(".trace, .heatmaplayer image, .contour, .gl-container canvas"))"""


def hangar():
    site = ja.io.read_site(ja.data.path("hangar.toml"))
    shed = ja.scatter.Building([1600, 300, 0], 90, 60, 22, name=LABEL)
    return site.replace(name=LABEL, scatterers=[shed])


def ils_run():
    return ja.plot.ils_report([ja.ils.assess(hangar())])


def before_and_after():
    turned = eqx.tree_at(
        lambda s: s.scatterers[0].heading_deg, hangar(), replace_fn=lambda h: h + 20
    )
    return before_after_report(LABEL, ja.ils.assess(hangar()), ja.ils.assess(turned))


def link():
    antenna = ja.io.read_pattern(ja.data.path("rocket-antenna.dat")).replace(name=LABEL)
    station = ja.link.GroundStation(24, "rhcp", place=(39.93, -29.9, 20))
    radio = ja.link.Link(antenna, station, power_dbm=30, required_dbm=-95)
    flight = ja.io.read_trajectory(ja.data.path("rocket-flight.csv"))
    return ja.plot.link_report(radio, ja.link.budget(radio, flight), title=LABEL)


def irig():
    antenna = ja.io.read_pattern(ja.data.path("rocket-antenna.dat")).replace(name=LABEL)
    return irig_page(antenna, ja.io.irig_report(antenna), 30)


@pytest.fixture
def tab(browser):
    opened = Tab(browser, width=400, offline=True)
    yield opened
    opened.close()


@pytest.mark.parametrize("report", [ils_run, before_and_after, link, irig])
def test_a_report_draws_its_figures_offline_at_400_px_and_keeps_a_label_as_text(
    tab, tmp_path, report
):
    file, page = tmp_path / "report.html", tab.page
    report().save(file)
    page.goto(file.as_uri())
    page.wait_for_function(_ALL_DRAWN)
    assert page.locator(".js-plotly-plot").count() >= 2
    assert LABEL in page.locator("h1").inner_text()
    assert page.locator("#injected").count() == 0
    if report in (ils_run, before_and_after):
        assert LABEL in page.locator(".scatterlayer text").all_text_contents()
    assert page.evaluate("document.documentElement.scrollWidth") <= 400
    for area in page.locator('.nsewdrag[data-subplot="xy"]').all():
        assert area.bounding_box()["width"] > 180
    assert page.locator(".modebar-btn").count() > 0
    assert page.locator(".modebar-btn[data-title^=Share]").count() == 0
    assert tab.errors == []
    assert [url for url in tab.requests if not url.startswith(("data:", "blob:"))] == [
        file.as_uri()
    ]
