"""What a fit found: currents with their error bars, and the sizes that it compared."""

import numpy as np
import plotly.graph_objects as go

from jaxant._errors import InputError
from jaxant.antenna import Fit
from jaxant.plot._theme import BLUE, ORANGE, RED, figure

_ROWS = {
    "amplitude": ("Amplitude (strongest = 1)", "", 1.0),
    "phase_deg": ("Phase (°)", "°", 180.0),
    "gain": ("Gain (design = 1)", "", 1.0),
    "phase_error_deg": ("Phase error (°)", "°", 180.0),
}


def has_currents(fit: Fit) -> bool:
    return len(_ROWS.keys() & fit.parameters.keys()) == 2


def fit_currents(fit: Fit) -> go.Figure:
    """Each element's amplitude and phase, or their errors, with 95 % intervals.

    An open circle marks a value that the data leave open. A plane's elements run row by row.
    """
    if not has_currents(fit):
        raise InputError(f"a {fit.name} fit has no currents to show")
    result = figure("Elements, with 95 % intervals", height=470, showlegend=False)
    result.set_subplots(2, 1, shared_xaxes=True, vertical_spacing=0.06)
    for row, name in enumerate((name for name in _ROWS if name in fit.parameters), 1):
        title, unit, useless = _ROWS[name]
        values = np.ravel(fit[name].value)
        reach = np.ravel(fit[name].interval()[1]) - values
        numbers = np.arange(len(values))
        dead, known = np.isin(numbers, fit.findings.get("dead", [])), reach < useless
        result.add_scatter(
            x=numbers,
            y=np.where(dead & (row == 2), np.nan, values),
            error_y={"array": np.where(known, reach, 0.0), "color": BLUE, "width": 3},
            customdata=[
                f"± {r:.2g}{unit}" if ok else "(open)" for r, ok in zip(reach, known, strict=True)
            ],
            mode="markers+text",
            text=np.where(dead, "dead", ""),
            textposition="top center",
            cliponaxis=False,
            marker={
                "color": np.where(dead, RED, BLUE),
                "symbol": np.where(known, "circle", "circle-open"),
                "size": 8,
            },
            hovertemplate=f"element %{{x}}<br>%{{y:.3g}}{unit} %{{customdata}}<extra></extra>",
            row=row,
            col=1,
        )
        result.update_yaxes(title=title, rangemode="tozero", row=row)
        result.update_xaxes(dtick=1 if len(values) <= 32 else None, zeroline=False)
    return result.update_xaxes(title="Element (from 0)", row=2)


def fit_candidates(fit: Fit) -> go.Figure:
    """The misfit and the criterion of each element count, or degree, that a fit compared."""
    if len(fit.candidates) < 2:
        raise InputError("this fit compared no sizes of model")
    counts, misfits, scores, spacings = np.array(fit.candidates).T
    what = "Degree" if "degree" in fit.findings else "Elements"
    notes = ["" if np.isnan(spacing) else f" at {spacing:.3f} λ" for spacing in spacings]
    result = figure(
        "The least criterion is chosen, not the least misfit", height=470, showlegend=False
    )
    result.set_subplots(2, 1, shared_xaxes=True, vertical_spacing=0.06)
    rows = ("Misfit (dB rms)", " dB", misfits), ("Criterion above the least", "", scores)
    for row, (title, unit, values) in enumerate(rows, 1):
        result.add_scatter(
            x=counts,
            y=values,
            customdata=notes,
            cliponaxis=False,
            mode="markers+text",
            text=np.where((scores == 0) & (row == 2), "chosen", ""),
            textposition="top center",
            marker={
                "color": np.where(scores == 0, ORANGE, BLUE),
                "size": np.where(scores == 0, 13, 8),
            },
            hovertemplate=f"{what} %{{x}}%{{customdata}}<br>%{{y:.3g}}{unit}<extra></extra>",
            row=row,
            col=1,
        )
        result.update_yaxes(title=title, rangemode="tozero", row=row)
    return result.update_xaxes(title=what, row=2)
