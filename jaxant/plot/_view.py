"""What an explorer shows of its model."""

from collections.abc import Callable, Collection, Mapping, Sequence
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

import plotly.graph_objects as go

from jaxant.plot._theme import PURPLE

# From a point on a figure to the settings that it changes, by name.
Move = Callable[[float, float], Mapping[str, Any]]


class Handle(NamedTuple):
    """A dot that can be dragged, on the first pair of axes of a figure, which must be linear."""

    x: float
    y: float
    moved: Move
    along: Literal["x", "y", "xy"] = "xy"
    figure: int = 0


class View(NamedTuple):
    """The figures and the status line.

    Attributes:
        handles: by name. The name shows when the pointer rests on the dot.
        disabled: the names of the controls and actions that have no effect now.
        clicked: what a click on the first figure changes.
    """

    figures: Sequence[go.Figure]
    status: str
    handles: Mapping[str, Handle] = MappingProxyType({})
    disabled: Collection[str] = ()
    clicked: Move | None = None


def draw_handles(view: View) -> None:
    """Add each handle's dot to its figure."""
    for index, figure in enumerate(view.figures):
        if own := [handle for handle in view.handles.values() if handle.figure == index]:
            figure.add_scatter(
                x=[float(handle.x) for handle in own],
                y=[float(handle.y) for handle in own],
                name="Handles",
                mode="markers",
                marker={"color": PURPLE, "size": 11, "opacity": 0.75},
                hoverinfo="skip",
                showlegend=False,
            )
