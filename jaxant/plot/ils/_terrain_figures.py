"""The terrain from the side and from above, and the glide path's height over it."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from jaxant._errors import InputError, suggestion
from jaxant.ils import Site, flight_points
from jaxant.ils._internal import (
    antenna_foot,
    crossing,
    ground_level,
    nominal_descent,
    read_at,
    require_glide_slope,
    stacked,
)
from jaxant.plot._theme import BLUE, GREEN, INK, LEGEND_BELOW, RED, SCALE, figure, plain

SIGNED_SCALE = ((0, BLUE), (0.5, "white"), (1, RED))
_LAND = ((0, "#DCE8D0"), (0.5, "#EFE6C8"), (1, "#C9A87C"))
_X_TITLE = "x, toward the approach (m)"
_COLUMNS, _ROWS, _CUTS, _SAMPLES = 64, 48, 64, 61
_SHOWN_DB = 40.0


def _sampled(site: Site, view: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    x, y = np.linspace(view[0], view[1], _SAMPLES).T
    return x, y, ground_level(site, stacked(x[None], y[:, None], 0.0)).astype(np.float32)


def terrain_contours(site: Site, view: np.ndarray) -> go.Contour:
    """For a plan, between the least and the greatest [x, y]."""
    x, y, z = _sampled(site, view)
    return go.Contour(
        x=x,
        y=y,
        z=z,
        name="Terrain",
        colorscale=_LAND,
        showscale=False,
        ncontours=10,
        contours={"showlabels": True, "labelfont": {"size": 10}},
        line={"width": 0.5, "color": "#8C7B5E"},
        hovertemplate="Ground at %{z:.1f} m<br>x = %{x:,.0f} m, y = %{y:,.0f} m<extra></extra>",
    )


def terrain_surface(site: Site, view: np.ndarray) -> go.Surface:
    """For a scene. It lies a little low, so that it does not hide the runway."""
    x, y, z = _sampled(site, view)
    return go.Surface(
        x=x, y=y, z=z - 0.3, name="Terrain", colorscale=_LAND, showscale=False, hoverinfo="skip"
    )


def terrain_profile(
    site: Site, quantity: str = "carrier", *, end: float | None = None, title: str | None = None
) -> go.Figure:
    """The ground along the centreline, with the field above it.

    Args:
        quantity: "carrier" or "sideband", the course CSB or SBO in dB; or "cdi", the needle.
        end: the greatest x, in m. By default it is 4 km past the threshold.
    """
    if quantity not in (known := ("carrier", "sideband", "cdi")):
        raise InputError(f"unknown quantity {quantity!r}; {suggestion(quantity, known)}")
    foot, threshold = antenna_foot(site), float(site.runway.threshold)
    end = threshold + 4000 if end is None else end
    if not end > foot[0] + 200:
        raise InputError("end must lie 200 m or more before the antenna, at a greater x")
    # The lobes are narrowest near the antenna.
    x = foot[0] + np.geomspace(100, end - foot[0], _COLUMNS)
    fine = np.linspace(foot[0] - 50, end, 600)
    ground = ground_level(site, stacked(fine, 0.0, 0.0))
    low, top = ground.min(), max(ground.max() + 30, foot[2] + 0.085 * (end - foot[0]))
    z = np.linspace(low, top, _ROWS)
    readings = read_at(site, stacked(x[None], 0.0, z[:, None]))
    look = {"z": readings.cdi_ua, "zmin": -150, "zmax": 150, "colorscale": SIGNED_SCALE}
    if quantity != "cdi":
        level = np.asarray(getattr(readings, f"{quantity}_db"))[..., 0]
        level = level + 20 * np.log10(np.hypot(x - foot[0], foot[1]))
        look = {"z": level - level.max(), "zmin": -_SHOWN_DB, "zmax": 0, "colorscale": SCALE}
    label = "CDI (µA)" if quantity == "cdi" else f"{quantity.capitalize()} × range (dB)"
    floor = low - 0.06 * (top - low)
    result = figure(
        plain("The field over the centreline" if title is None else title),
        _X_TITLE,
        "Height above the threshold (m)",
        xaxis_range=[fine[0], end],
        yaxis_range=[floor, top],
        legend=LEGEND_BELOW,
        height=460,
    )
    bar = {"title": {"text": label, "side": "right"}, "thickness": 14}
    result.add_heatmap(x=x, y=z, zsmooth="best", colorbar=bar, name=label, **look)
    outline = {"x": np.r_[fine[0], fine, end], "y": np.r_[floor, ground, floor]}
    earth = {"fill": "toself", "fillcolor": _LAND[2][1], "line": {"color": INK, "width": 1}}
    result.add_scatter(**outline, **earth, mode="lines", name="Ground")
    if site.legs:
        flight = np.asarray(flight_points(site))
        line = {"color": INK, "dash": "dash", "width": 1.5}
        result.add_scatter(x=flight[:, 0], y=flight[:, 2], mode="lines", name="Flight", line=line)
    elements = np.asarray(site.station.course.positions)
    marker = {"color": GREEN, "size": 7, "symbol": "diamond"}
    return result.add_scatter(
        x=elements[:, 0], y=foot[2] + elements[:, 2], mode="markers", name="Antenna", marker=marker
    )


def _height_errors(site: Site) -> tuple[np.ndarray, np.ndarray]:
    require_glide_slope(site, "the path's height")
    (glide_deg, datum), foot = map(float, nominal_descent(site)), antenna_foot(site)
    threshold = float(site.runway.threshold)
    ranges = np.geomspace(
        max(threshold - foot[0], 50), threshold + site.limits.point_a - foot[0], _CUTS
    )
    x, errors = (
        foot[0] + ranges,
        ranges[:, None] * np.deg2rad(glide_deg) * np.linspace(0.35, -0.35, 16),
    )
    nominal = datum + (x - threshold) * np.tan(np.deg2rad(glide_deg))
    needles = read_at(site, stacked(x[:, None], 0.0, nominal[:, None] + errors)).cdi_ua
    return x, np.array([crossing(*cut, 0.0, 0.0) for cut in zip(errors, needles, strict=True)])


def path_height(sites: Site | Mapping[str, Site], *, title: str | None = None) -> go.Figure:
    """How far the needle's zero lies above the nominal straight path, out to point A.

    Args:
        sites: one with a glide slope, or several by name. A gap shows where there is no path.
    """
    named = {"path": sites} if isinstance(sites, Site) else sites
    result = figure(
        plain("The path's height error" if title is None else title),
        _X_TITLE,
        "Above the nominal path (m)",
        xaxis_tickformat="d",
        legend=LEGEND_BELOW,
        height=380,
    )
    for name, site in named.items():
        x, error = _height_errors(site)
        result.add_scatter(x=x, y=error, mode="lines", name=plain(name))
    return result
