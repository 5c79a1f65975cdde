"""The one look of every figure: the Okabe-Ito colours, which colour-blind readers tell apart."""

import html
from typing import Any

import plotly.graph_objects as go

BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PURPLE, GREY, INK = "#56B4E9", "#CC79A7", "#8A8A8A", "#222222"
COLOURS = (BLUE, ORANGE, GREEN, RED, SKY, PURPLE, INK)
SCALE = "Viridis"
LEGEND_BELOW = {"orientation": "h", "y": 0, "yref": "container", "yanchor": "bottom", "x": 0}

# plotly.js offers to upload a figure, and a user's site is not for upload.
_MODEBAR = {"remove": ["sendChartToCloud"]}
_AXIS = {"gridcolor": "#E6E6E6", "zerolinecolor": "#C8C8C8", "linecolor": GREY, "automargin": True}
TEMPLATE = go.layout.Template(
    layout={
        "colorway": COLOURS,
        "colorscale": {"sequential": SCALE},
        "font": {"family": "Helvetica, Arial, sans-serif", "size": 13, "color": INK},
        "title": {"x": 0.01, "xanchor": "left", "font": {"size": 16}},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "xaxis": _AXIS,
        "yaxis": _AXIS,
        "polar": {"angularaxis": {"gridcolor": "#DADADA"}, "radialaxis": {"gridcolor": "#DADADA"}},
        "margin": {"l": 70, "r": 30, "t": 60, "b": 55},
        "hovermode": "closest",
    }
)


def plain(text: object) -> str:
    """A user's text, made safe for a title, legend or hover, where plotly reads markup."""
    return html.escape(str(text), quote=False).replace("$", "&#36;").replace("%{", "%&#123;")


def figure(title: str = "", x: str = "", y: str = "", **layout: Any) -> go.Figure:
    """An empty figure in the theme. Pass a user's text through `plain` first."""
    result = go.Figure(layout={"template": TEMPLATE, "title": {"text": title}, "modebar": _MODEBAR})
    if x or y:
        result.update_layout(xaxis_title=x, yaxis_title=y)
    return result.update_layout(**layout)
