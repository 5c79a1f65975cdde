"""The site explorer."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from jaxant._errors import InputError
from jaxant.ils._limits import as_category
from jaxant.ils._site import Site
from jaxant.ils._siting._placement import NoPlaceError
from jaxant.ils._siting._pose_search import search
from jaxant.ils._siting._rigid_bodies import Name, Pose, select, with_leaves
from jaxant.ils._siting._rules import STRIP_HALF_WIDTH, breaches, make_rules
from jaxant.ils._siting._survey import Effort
from jaxant.ils._siting._trials import Trial, Trials
from jaxant.ils._verdict import assess
from jaxant.plot._explorer import Explorer, slider, widgets
from jaxant.plot._theme import PURPLE
from jaxant.plot.ils._placement_figures import WHERE
from jaxant.plot.ils._plan import plan
from jaxant.plot.ils._trace_figures import cdi

_SIZES = ("width", "depth", "diameter", "jib", "height")
_ARROW_PIXELS, _HANDLE_PIXELS = 45, 7
_CLICK_CELLS = 150
_SIDEWAYS = 700.0


def _controls(site: Site, shape: Any) -> dict[str, Any]:
    x, y, _ = np.asarray(shape.base, float)
    near = float(np.asarray(site.station.course.positions)[:, 0].min())
    controls = {
        "x": slider("x (m)", x, round(near) - 300, round(float(site.runway.threshold)) + 1500, 1),
        "y": slider("y (m)", y, -_SIDEWAYS, _SIDEWAYS, 1),
    }
    if hasattr(shape, "heading_deg"):
        heading = (float(shape.heading_deg) + 180) % 360 - 180
        controls["heading_deg"] = slider("Heading (°)", heading, -180, 180, 0.25)
    for name in _SIZES:
        if hasattr(shape, name):
            size = float(getattr(shape, name))
            controls[name] = slider(f"{name.capitalize()} (m)", size, 1, max(3 * size, 60), 0.5)
    return controls


def _marks(base: np.ndarray, trial: Trial) -> dict[str, list]:
    """A handle to drag, and an arrow down the gradient."""
    x, y = base[:2].tolist()
    handle = {"type": "circle", "xanchor": x, "yanchor": y, "fillcolor": PURPLE, "line_width": 0}
    handle |= {"xsizemode": "pixel", "x0": -_HANDLE_PIXELS, "x1": _HANDLE_PIXELS}
    handle |= {"ysizemode": "pixel", "y0": -_HANDLE_PIXELS, "y1": _HANDLE_PIXELS, "opacity": 0.7}
    steepness = np.linalg.norm(trial.per_metre)
    if not steepness > 0:
        return {"shapes": [handle], "annotations": []}
    right, up = (-_ARROW_PIXELS * trial.per_metre / steepness).tolist()
    # The head is put at the arrow's free end, whose offset is in pixels and counts down.
    arrow = {"x": x, "y": y, "ax": right, "ay": -up, "text": "", "arrowside": "start"}
    arrow |= {"startarrowhead": 2, "arrowwidth": 2, "arrowcolor": PURPLE}
    return {"shapes": [handle], "annotations": [arrow]}


class SiteExplorer(Explorer[Site]):
    """An `Explorer` of one scatterer. `verdict` is what `assess` says of its model."""

    def __init__(self, site: Site, scatterer: Name, category: str, **room: Any) -> None:
        self._selection, self._category, self._room = select(site, scatterer), category, room
        if len(self._selection.indices) > 1:
            raise InputError("the explorer moves one scatterer; give one name or index")
        make_rules(self._selection, **room)  # to refuse bad limits now, and not at the button
        self._index, self._trials = self._selection.indices[0], Trials(self._selection, category)
        controls = _controls(site, site.scatterers[self._index])
        button = widgets().Button(description="Optimize", button_style="primary")
        self._click_cells = [
            np.linspace(controls[name].min, controls[name].max, _CLICK_CELLS) for name in "xy"
        ]
        super().__init__(controls, self._site, self._figures, [button])
        button.on_click(lambda _: self._on_button())
        live = self.figures[0]
        live._config = live._config | {"edits": {"shapePosition": True}}
        live.data[0].on_click(lambda _, hit, __: self._move_to(*hit.xs[:1], *hit.ys[:1]))
        live.layout.on_change(lambda _, shapes: self._on_drag(shapes[0]), "shapes")

    def _site(self, x: float, y: float, **leaves: float) -> Site:
        shapes = list(self._selection.site.scatterers)
        shape = shapes[self._index]
        shapes[self._index] = with_leaves(shape, base=[x, y, np.asarray(shape.base)[2]], **leaves)
        return self._selection.site.replace(scatterers=shapes)

    def _plan(self, site: Site) -> go.Figure:
        x, y = self._click_cells
        # A figure reports a click only on its data, so clear cells cover the ground.
        ground = go.Heatmap(x=x, y=y, z=np.zeros((len(y), len(x)), np.int8), showscale=False)
        ground.update(opacity=0, hovertemplate=f"Click to move here<br>{WHERE}<extra></extra>")
        result = plan(site).add_trace(ground)
        traces: Any = result.data
        result.data = (traces[-1], *traces[:-1])
        marks = _marks(np.asarray(site.scatterers[self._index].base, float), self.trial)
        return result.update_layout(marks, height=420, yaxis_range=(y[0], y[-1]))

    def _figures(self, site: Site) -> tuple[list[go.Figure], str]:
        self.trial = trial = self._trials(site)
        self.verdict = verdict = assess(site)
        status = (
            f"Category {self._category}: {verdict.status(self._category)} · {verdict.headline} ·"
            f" The worst ratio of the static envelope is {trial.ratio:.3g}. It falls"
            f" by {np.linalg.norm(trial.per_metre):.2g} a metre along the arrow"
        )
        if "heading_deg" in self.controls:
            status += f", and changes by {trial.per_degree:+.2g} a degree of heading"
        needle = cdi(verdict.trace, self._category, title="").update_layout(height=380, margin_t=30)
        return [self._plan(site), needle], status

    def _move_to(self, *place: float) -> None:
        if place:
            self.set(x=place[0], y=place[1])

    def _on_drag(self, handle: Any) -> None:
        here = self.controls["x"].value, self.controls["y"].value
        # Redrawing moves the handle too, and reports that here.
        if not np.allclose((handle.xanchor, handle.yanchor), here, rtol=0, atol=0.01):
            self._move_to(handle.xanchor, handle.yanchor)

    def _on_button(self) -> None:
        self.buttons[0].disabled = True
        self.status.value = "Optimizing; the first time, this compiles for some seconds"
        try:
            self.optimize()
        except InputError as error:
            self.status.value = f"Not moved: {error}"
        finally:
            self.buttons[0].disabled = False

    def optimize(self) -> Site:
        """Search from where the scatterer stands, as the button does, and show each gain."""
        selection, shown = self._selection._replace(site=self.model), [np.inf]
        rules = make_rules(selection, **self._room)
        start = {name: control.value for name, control in self.controls.items()}
        # The search stays where the sliders can follow it.
        low, high = (
            [getattr(self.controls[n], end) - start[n] for n in "xy"] for end in ("min", "max")
        )
        rules = rules._replace(low=np.maximum(rules.low, low), high=np.minimum(rules.high, high))

        def watch(_: float, pose: Pose, ratio: float) -> None:
            if ratio < shown[0]:
                shown[0], (dx, dy) = ratio, pose.offset[0]
                values = {"x": start["x"] + dx, "y": start["y"] + dy}
                if "heading_deg" in start:
                    values["heading_deg"] = (
                        start["heading_deg"] + pose.turn_deg[0] + 180
                    ) % 360 - 180
                self.set(**values)

        found = search(self._trials.probe(self.model), rules, np.ones(1), Effort(starts=3), watch)
        if unmet := breaches(rules, found.pose, selection):
            raise NoPlaceError(unmet)
        return self.model


def explore_site(
    site: Site,
    scatterer: Name = 0,
    *,
    category: str = "III",
    radius: float = 100.0,
    turn_deg: float = 25.0,
    strip_half_width: float = STRIP_HALF_WIDTH,
) -> SiteExplorer:
    """Move, turn and resize a scatterer, and see the trace, the verdict and the gradient.

    Use the sliders, drag the dot on the plan, or click the ground. The arrow points the way in
    which the worst ratio falls fastest. Its `.model` is the present `Site`.

    Args:
        scatterer: its name or index.
        radius, turn_deg, strip_half_width: the room that the Optimize button has, from wherever
            the scatterer then stands; see `ja.ils.place`.
    """
    room = {"radius": radius, "turn_deg": turn_deg, "strip_half_width": strip_half_width}
    return SiteExplorer(site, scatterer, as_category(category), within=None, gap=0.0, **room)
