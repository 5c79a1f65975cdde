"""Height limits, protected areas and holding positions."""

from collections.abc import Iterable, Sequence

import numpy as np
import plotly.graph_objects as go

from jaxant.ils import HeightMap, Holding, ProtectedAreas, Site
from jaxant.ils._internal import (
    DISCLAIMER,
    FULL_CHECK_HEADER,
    HEIGHT_NOTE,
    PROTECTED_HEADER,
    PROTECTED_NOTE,
    FullCheck,
    in_words,
)
from jaxant.plot._page import Banner, Block, Heading, PageTable, Report, html_page
from jaxant.plot._theme import BLUE, LEGEND_BELOW, ORANGE, PURPLE, RED, SKY, figure
from jaxant.plot.ils._compass import framed
from jaxant.plot.ils._placement_figures import WHERE, boundary
from jaxant.plot.ils._plan import antenna_marks, plan

_COLOURS = {"localizer": RED, "glide_slope": PURPLE}
_MARGIN = 120.0  # m
_MOST_LABELLED = 36  # squares in a row


def _around(points: Sequence[np.ndarray], margin: float) -> np.ndarray:
    corners = np.concatenate(points)
    return np.array([corners.min(axis=0) - margin, corners.max(axis=0) + margin])


def _plan(sites: Sequence[Site], title: str) -> go.Figure:
    return plan(sites[0], title=title).add_traces([antenna_marks(site) for site in sites[1:]])


def _page(
    title: str, sites: Sequence[Site], blocks: list[Block], warnings: Iterable[str]
) -> Report:
    blocks += [Heading("Inputs"), *(PageTable(site.summary()) for site in sites)]
    blocks += [Heading("Warnings"), *(list(warnings) or ["None."]), DISCLAIMER]
    return html_page(f"{title}: {sites[0].name or 'site'}", blocks)


def _check_table(checks: Sequence[FullCheck]) -> PageTable:
    return PageTable([check.cells() for check in checks], FULL_CHECK_HEADER, "Checked in full")


def height_map(found: HeightMap, *, title: str = "Greatest height") -> go.Figure:
    """The greatest height in each square of the grid, under the plan."""
    result = _plan(found.sites, title).add_heatmap(
        x=found.x,
        y=found.y,
        z=np.floor(found.cell_heights).astype(np.float32),
        texttemplate="%{z}" if max(found.cell_heights.shape) <= _MOST_LABELLED else None,
        textfont={"size": 10},
        hovertemplate=f"%{{z}} m<br>{WHERE}<extra></extra>",
        zmin=0,
        zmax=found.max_height,
        colorscale=[(0, RED), (0.25, ORANGE), (0.6, SKY), (1, "white")],
        colorbar={"title": {"text": "Height (m)", "side": "right"}, "thickness": 14},
    )
    ends = np.column_stack([found.x[[0, -1]], found.y[[0, -1]]])
    return framed(result, found.site.runway, _around([ends], (found.x[1] - found.x[0]) / 2))


def height_map_report(found: HeightMap, *, warnings: Iterable[str] = ()) -> Report:
    """One offline HTML page: the map, and the full assessments that check it."""
    good, checks = all(check.passed for check in found.checks), _check_table(found.checks)
    blocks = [Banner(found.headline, good), HEIGHT_NOTE, height_map(found, title=""), checks]
    return _page("Height limits", found.sites, blocks, warnings)


def protected_areas(found: ProtectedAreas, *, title: str | None = None) -> go.Figure:
    """The critical and the sensitive area of each facility, over the plan."""
    result, shown = _plan(found.sites, found.headline if title is None else title), []
    for area in found.areas:
        shown += (rings := [ring for polygon in area.polygons for ring in polygon])
        name = f"{in_words(area.facility).capitalize()}: {area.kind}"
        dash = "solid" if area.kind == "critical" else "dash"
        result.add_trace(boundary(rings, name, color=_COLOURS[area.facility], dash=dash, width=2))
    return framed(result, found.site.runway, _around(shown, _MARGIN)) if shown else result


def protected_areas_report(found: ProtectedAreas, *, warnings: Iterable[str] = ()) -> Report:
    """One offline HTML page: the areas as sizes, and on the plan."""
    whole = not any(area.cut_off for area in found.areas)
    blocks = [
        Banner(found.headline, good=whole and all(check.passed for check in found.checks)),
        PROTECTED_NOTE,
        PageTable([area.cells() for area in found.areas], PROTECTED_HEADER),
        protected_areas(found, title=""),
        _check_table(found.checks),
    ]
    return _page("Critical and sensitive areas", found.sites, blocks, warnings)


def _sites(found: Holding) -> list[Site]:
    return [verdict.trace.site for verdict in found.verdicts.values()]


def holding_position(found: Holding, *, title: str = "Holding position") -> go.Figure:
    """The route over the plan, with the aircraft where it must hold."""
    result, stop = _plan(_sites(found), title), found.stop or 0
    parts = {"May taxi": (found.route[: stop + 1], BLUE), "Must wait": (found.route[stop:], RED)}
    for name, (points, colour) in parts.items():
        line = {"color": colour, "width": 2.5}
        result.add_scatter(x=points[:, 0], y=points[:, 1], name=name, mode="lines", line=line)
    return framed(
        result, _sites(found)[0].runway, _around([found.route, found.route * [1, 0]], _MARGIN)
    )


def taxi_needle(found: Holding, facility: str = "localizer") -> go.Figure:
    """The needle of a landing aircraft against time, while the other taxis without holding."""
    needle = found.needles[next(iter(found.needles)) if len(found.needles) == 1 else facility]
    result = figure("", "Time from crossing the threshold (s)", "Bend (µA)")
    limit = np.where(np.isfinite(needle.limit_ua), needle.limit_ua, np.nan)
    both = np.concatenate([needle.time_s, [np.nan], needle.time_s])
    for name, values, line in [
        ("envelope", needle.envelope_ua, {"color": SKY, "width": 1}),
        ("the aircraft's part of the limit", limit, {"color": RED, "dash": "dash", "width": 1.5}),
    ]:
        result.add_scatter(
            x=both, y=np.concatenate([values, [np.nan], -values]), name=name, line=line
        )
    result.add_scatter(x=needle.time_s, y=needle.bend_ua, name="damped bend", line_color=BLUE)
    return result.update_layout(legend=LEGEND_BELOW, height=420)


def holding_report(found: Holding, *, warnings: Iterable[str] = ()) -> Report:
    """One offline HTML page: the holding position, and each needle without holding."""
    blocks: list[Block] = [
        Banner(found.headline, good=found.stop is not None),
        PageTable(found.summary(), caption="With the aircraft there"),
        holding_position(found, title=""),
    ]
    for name in found.needles:
        blocks += [
            Heading(f"The {in_words(name)} if the aircraft does not hold"),
            taxi_needle(found, name),
        ]
    return _page("Holding position", _sites(found), blocks, warnings)
