"""Wires with their currents, and the ports' impedance on a Smith chart and against frequency."""

import numpy as np
import plotly.graph_objects as go

from jaxant._errors import InputError
from jaxant.plot._panels import two_panels
from jaxant.plot._theme import COLOURS, GREY, LEGEND_BELOW, RED, SCALE, figure
from jaxant.scatter import Ground
from jaxant.wire import WireAntenna, WireCurrents

# The share of the largest side that a flat or straight antenna's other sides are drawn with.
_LEAST_SIDE = 0.3


def _solved(model: WireAntenna | WireCurrents) -> WireCurrents:
    if not isinstance(model, WireAntenna | WireCurrents):
        raise InputError(f"give a WireAntenna or its currents, not a {type(model).__name__}")
    return model.solve() if isinstance(model, WireAntenna) else model


def _xyz(points: np.ndarray) -> dict[str, np.ndarray]:
    return dict(zip("xyz", points.T, strict=True))


def wires(model: WireAntenna | WireCurrents) -> go.Figure:
    """The wires, coloured by the size of their current. A sweep shows its middle frequency."""
    currents = _solved(model)
    if currents.frequency.ndim:
        currents = currents[len(currents.frequency) // 2]
    ends, amperes = np.asarray(currents.ends), np.asarray(currents.segment_currents)
    # A third point that is not a number lifts the pen between segments.
    points = np.concatenate([ends, np.full_like(ends[:, :1], np.nan)], axis=1).reshape(-1, 3)
    values = np.stack([1e3 * abs(amperes), np.angle(amperes, deg=True)], axis=1).repeat(3, axis=0)
    result = figure(
        f"Currents at {currents.frequency / 1e6:.6g} MHz", height=520, legend=LEGEND_BELOW
    )
    colours = {"color": values[:, 0], "colorscale": SCALE, "cmin": 0, "cmax": values[:, 0].max()}
    result.add_scatter3d(
        **_xyz(points),
        mode="lines",
        name="Wires",
        showlegend=False,
        line={"width": 7, "colorbar": {"title": "mA, peak"}, **colours},
        customdata=values,
        hovertemplate="%{customdata[0]:.4g} mA at %{customdata[1]:.1f}°<extra></extra>",
    )
    result.add_scatter3d(
        **_xyz(np.asarray(currents.port_positions)),
        mode="markers",
        name="Ports",
        marker={"color": RED, "size": 4},
        text=[f"{z.real:.1f} {z.imag:+.1f}j Ω" for z in np.asarray(currents.impedance)],
        hovertemplate="%{text}<extra></extra>",
    )
    low, high = ends.min(axis=(0, 1)), ends.max(axis=(0, 1))
    has_ground = isinstance(currents.ground, Ground)
    low[2] = 0 if has_ground else low[2]
    sides = 1.1 * np.maximum(high - low, _LEAST_SIDE * (high - low).max())
    limits = (low + high)[:, None] / 2 + sides[:, None] * [-0.5, 0.5]
    if has_ground:
        x, y = limits[0, [0, 1, 1, 0]], limits[1, [0, 0, 1, 1]]
        result.add_mesh3d(
            x=x, y=y, z=0 * x, color=GREY, opacity=0.3, name="Ground", hoverinfo="name"
        )
    scene = {
        f"{n}axis": {"title": f"{n} (m)", "range": r, "nticks": 5}
        for n, r in zip("xyz", limits, strict=True)
    }
    ratios = dict(zip("xyz", 1.6 * sides / np.linalg.norm(sides), strict=True))
    view = {"aspectratio": ratios, "camera": {"eye": {"x": 1.2, "y": -1.6, "z": 0.9}}}
    return result.update_layout(scene=scene | view, margin={"l": 0, "r": 0, "b": 10})


def _by_port(currents: WireCurrents) -> tuple[np.ndarray, ...]:
    """Megahertz; and impedance, VSWR and the line's impedance, each with a row for a port."""
    megahertz = np.ravel(currents.frequency) / 1e6
    values = currents.impedance, currents.vswr, currents.line_impedances
    return megahertz, *(np.reshape(np.asarray(each), (len(megahertz), -1)).T for each in values)


def smith_chart(model: WireAntenna | WireCurrents) -> go.Figure:
    """Each port's active impedance over that of its line. A large dot marks the first frequency."""
    megahertz, impedances, ratios, lines = _by_port(_solved(model))
    ohms = ", ".join(f"{value:g}" for value in np.unique(lines))
    band = " to ".join(f"{value:.6g}" for value in dict.fromkeys(megahertz[[0, -1]]))
    grid = {"gridcolor": "#DADADA", "linecolor": GREY}
    smith = {"realaxis": grid, "imaginaryaxis": grid, "bgcolor": "white"}
    result = figure(f"Impedance over {ohms} Ω, {band} MHz", height=520, smith=smith)
    for port, (z, vswr, line) in enumerate(zip(impedances, ratios, lines, strict=True), 1):
        result.add_scattersmith(
            real=z.real / line,
            imag=z.imag / line,
            mode="lines+markers",
            name=f"Port {port}",
            marker={"size": np.where(np.arange(len(z)), 5, 12), "opacity": 1, "line": {"width": 0}},
            customdata=np.stack([megahertz, z.real, z.imag, vswr], axis=1),
            hovertemplate="%{customdata[0]:.6g} MHz<br>"
            "%{customdata[1]:.1f} %{customdata[2]:+.1f}j Ω<br>VSWR %{customdata[3]:.2f}",
        )
    return result


def impedance_sweep(model: WireAntenna | WireCurrents) -> go.Figure:
    """Each port's resistance and reactance against frequency, over its VSWR."""
    megahertz, impedances, ratios, _ = _by_port(_solved(model))
    result = two_panels("Impedance", "Frequency (MHz)", "Ω", "VSWR")
    mode = "lines" if len(megahertz) > 1 else "markers"
    for port, (z, vswr) in enumerate(zip(impedances, ratios, strict=True)):
        colour, of_port = COLOURS[port % len(COLOURS)], f", port {port + 1}" * (len(ratios) > 1)
        trace = {"x": megahertz, "mode": mode, "line_color": colour}
        result.add_scatter(y=z.real, name=f"Resistance{of_port}", **trace)
        result.add_scatter(y=z.imag, name=f"Reactance{of_port}", line_dash="dash", **trace)
        result.add_scatter(y=vswr, name=f"VSWR{of_port}", yaxis="y2", showlegend=False, **trace)
    return result.update_layout(yaxis2_type="log")
