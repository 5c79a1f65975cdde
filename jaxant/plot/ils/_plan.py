"""The airfield from above."""

from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.colors import hex_to_rgb

from jaxant.ils import Site, Verdict, ils_points
from jaxant.plot._theme import BLUE, GREEN, GREY, INK, LEGEND_BELOW, ORANGE, RED, figure, plain
from jaxant.plot.ils._airfield import (
    RUNWAY_COLOUR,
    SHAPE_COLOUR,
    airfield_view,
    antenna_positions,
    broken_line,
    closed,
    drawn_faces,
    flight_lines,
    runway_ring,
    station_name,
)
from jaxant.plot.ils._compass import add_compass
from jaxant.plot.ils._face_shares import face_shares, scatterer_shares
from jaxant.plot.ils._terrain_figures import terrain_contours
from jaxant.scatter._internal import Ring, signed_area

_WHERE = "x = %{x:,.0f} m, y = %{y:,.0f} m<extra></extra>"
_MOST_LABELS = 12
_PLOT_PIXELS = 850
# The least share of each class, its name and its colour.
_SHARE_CLASSES = (
    (0.5, "Over 50 % of the worst bend", RED),
    (0.2, "20 to 50 %", ORANGE),
    (0.05, "5 to 20 %", "#F0E442"),
    (-0.05, "Under 5 %", SHAPE_COLOUR),
    (-np.inf, "Opposes the bend", BLUE),
)


def _filled(rings: list[Ring], name: str, colour: str, **style: Any) -> go.Scatter:
    x, y = broken_line(map(closed, rings))
    defaults = {"mode": "lines", "line": {"color": INK, "width": 0.8}, "hoverinfo": "skip"}
    return go.Scatter(x=x, y=y, name=name, fill="toself", fillcolor=colour, **(defaults | style))


def _classes(shares: np.ndarray) -> np.ndarray:
    return np.argmax(shares[:, None] >= [least for least, *_ in _SHARE_CLASSES], axis=1)


def _blamed(
    site: Site, verdict: Verdict, outlines: list[list[Ring]], shares: np.ndarray
) -> list[go.Scatter]:
    """Scatterers tinted by their share, and then faces stroked by theirs."""
    corners, face, _ = drawn_faces(site)
    of_scatterer, of_face = _classes(shares), _classes(np.append(face_shares(verdict), 0.0)[face])
    tints, strokes = [], []
    for index, (_, name, colour) in enumerate(_SHARE_CLASSES):
        rings = [ring for i in np.flatnonzero(of_scatterer == index) for ring in outlines[i]]
        stroked = colour != SHAPE_COLOUR and index in of_face
        if rings:
            tint = f"rgba{(*hex_to_rgb(colour), 1 if colour == SHAPE_COLOUR else 0.45)}"
            tints.append(
                _filled(
                    rings, name, tint, legendgroup=name, legendrank=index, showlegend=not stroked
                )
            )
        if stroked:
            x, y = broken_line(map(closed, corners[of_face == index, :, :2]))
            style = {"mode": "lines", "line": {"color": colour, "width": 3}, "hoverinfo": "skip"}
            strokes.append(
                go.Scatter(x=x, y=y, name=name, legendgroup=name, legendrank=index, **style)
            )
    return tints + strokes[::-1]


def _labelled(places: np.ndarray, names: list[str], rank: np.ndarray, pixel: float) -> list[int]:
    """Those of highest rank whose labels do not collide, at `pixel` metres a pixel."""
    chosen: list[int] = []
    for i in np.argsort(-rank, kind="stable")[: 10 * _MOST_LABELS]:
        apart = np.abs(places[chosen] - places[i]) / pixel
        reach = np.array([3.2 * (len(names[i]) + len(names[j])) for j in chosen])
        if not ((apart[:, 0] < reach) & (apart[:, 1] < 14)).any():
            chosen.append(int(i))
    return chosen[:_MOST_LABELS]


def _names(
    site: Site, outlines: list[list[Ring]], shares: np.ndarray | None, pixel: float
) -> list[go.Scatter]:
    corners = [np.concatenate(rings) for rings in outlines]
    low, high = (np.array([end(each, axis=0) for each in corners]) for end in (np.min, np.max))
    middle, names = (low + high) / 2, [site.label(i) for i in range(len(outlines))]
    notes = [plain(name) for name in names]
    rank = np.linalg.norm(high - low, axis=1)
    if shares is not None:
        rank = np.abs(shares)
        notes = [f"{n}: {s:.0%} of the worst bend" for n, s in zip(notes, shares, strict=True)]
    right = middle[:, 1] >= 0
    edge = np.column_stack([middle[:, 0], np.where(right, high[:, 1], low[:, 1])])
    shown = _labelled(edge, names, rank, pixel)
    return [
        go.Scatter(
            x=middle[:, 0],
            y=middle[:, 1],
            mode="markers",
            marker={"opacity": 0, "color": SHAPE_COLOUR},
            text=notes,
            hovertemplate="%{text}<br>" + _WHERE,
            showlegend=False,
        ),
        go.Scatter(
            x=edge[shown, 0],
            y=edge[shown, 1],
            mode="text",
            text=[plain(names[i]) for i in shown],
            textposition=["top center" if right[i] else "bottom center" for i in shown],
            textfont={"size": 11},
            hoverinfo="skip",
            showlegend=False,
        ),
    ]


def antenna_marks(site: Site) -> go.Scatter:
    antennas = antenna_positions(site)
    return go.Scatter(
        x=antennas[:, 0],
        y=antennas[:, 1],
        name=station_name(site),
        mode="markers",
        marker={"color": GREEN, "size": 7, "symbol": "diamond"},
        hovertemplate=f"{station_name(site)}<br>{_WHERE}",
    )


def _marks(site: Site) -> list[go.Scatter]:
    points = ils_points(site)
    traces = [
        antenna_marks(site),
        go.Scatter(
            x=[float(x) for x in points.values()],
            y=[0.0] * len(points),
            name="ILS points",
            mode="markers+text",
            text=list(points),
            textposition="bottom center",
            marker={"color": INK, "size": 5},
            hovertemplate="Point %{text}<br>" + _WHERE,
            showlegend=False,
        ),
    ]
    if site.legs:
        x, y, z = broken_line(flight_lines(site), 3)
        path = go.Scatter(
            x=x,
            y=y,
            customdata=z,
            name="Flight",
            mode="lines" if np.isfinite(x).sum() > len(site.legs) else "markers",
            line={"color": BLUE, "width": 1.5},
            hovertemplate="Flight, %{customdata:,.0f} m up<br>" + _WHERE,
        )
        traces.insert(0, path)
    return traces


def plan(
    site: Site,
    verdict: Verdict | None = None,
    *,
    before: Site | None = None,
    title: str | None = None,
) -> go.Figure:
    """The airfield from above, to scale. Zoom out to see the whole flight.

    Args:
        verdict: of this site, to colour scatterers and faces by their share of the worst bend.
        before: an earlier state of the site, whose scatterers are drawn dotted.
        title: by default the site's name.

    >>> import jaxant as ja
    >>> figure = ja.plot.plan(ja.io.read_site(ja.data.path("hangar.toml")))
    """
    outlines = [scatterer.outline() for scatterer in site.scatterers]
    earlier = [ring for each in before.scatterers for ring in each.outline()] if before else []
    rings = [ring for each in outlines for ring in each]
    view = airfield_view(site, earlier + rings)
    width, depth = view[1] - view[0]
    height = np.clip(_PLOT_PIXELS * depth / width, 220, 600)
    result = figure(
        plain(site.name or "Plan" if title is None else title),
        "x, toward the approach (m)",
        "y, to the pilot's right (m)",
        xaxis={"range": view[:, 0], "zeroline": False},
        yaxis={"range": view[:, 1], "zeroline": False, "scaleanchor": "x"},
        legend=LEGEND_BELOW | {"traceorder": "normal"},
        margin={"t": 95},
        height=int(height) + 150,
    )
    if site.terrain is not None:
        result.add_trace(terrain_contours(site, view))
    result.add_trace(_filled([runway_ring(site)], "Runway", RUNWAY_COLOUR, line={"width": 0}))
    if earlier:
        dotted = {"color": GREY, "width": 1.5, "dash": "dot"}
        result.add_trace(_filled(earlier, "Before", "rgba(0,0,0,0)", line=dotted))
    if outlines:
        shares = scatterer_shares(site, verdict)
        if verdict is None or shares is None:
            result.add_trace(_filled(rings, "Scatterers", SHAPE_COLOUR))
        else:
            result.add_traces(_blamed(site, verdict, outlines, shares))
        yards = [ring for ring in rings if signed_area(ring) < -1e-3]
        result.add_trace(_filled(yards, "Courtyards", "white", showlegend=False))
        pixel = max(width / _PLOT_PIXELS, depth / height)
        result.add_traces(_names(site, outlines, shares, pixel))
    return add_compass(result.add_traces(_marks(site)), site.runway, view)
