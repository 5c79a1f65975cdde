"""Two panels over one x axis."""

from typing import Any

import plotly.graph_objects as go

from jaxant.plot._theme import figure

LEGEND = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"}


def two_panels(title: str, x: str, upper: str, lower: str, **x_axis: Any) -> go.Figure:
    """An empty figure. A trace goes in the lower panel with `yaxis="y2"`."""
    return figure(
        title,
        xaxis={"title": x, "anchor": "y2", **x_axis},
        yaxis={"title": upper, "domain": (0.36, 1)},
        yaxis2={"title": lower, "domain": (0, 0.3)},
        legend=LEGEND,
        margin={"t": 80},
        height=520,
    )
