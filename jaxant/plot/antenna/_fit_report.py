"""One page on a fit."""

from jaxant.antenna import Fit, Grid
from jaxant.plot._page import Banner, Block, Heading, PageTable, html_page
from jaxant.plot.antenna import _fit_curves
from jaxant.plot.antenna._fit_parameters import fit_candidates, fit_currents, has_currents


def fit_report(fit: Fit, *, title: str = "") -> str:
    """An offline HTML page of a fit's figures, its parameters, and what the data cannot decide."""
    verdict = "does NOT describe these data" if fit.is_poor else "fits"
    blocks: list[Block] = [
        Banner(f"The {fit.name} model {verdict}: {fit.quality}.", good=not fit.is_poor),
        _fit_curves.fit(fit),
        Heading("Parameters, ± one standard deviation"),
        PageTable(fit.rows()),
        *([fit_currents(fit)] if has_currents(fit) else []),
    ]
    if fit.ambiguities:
        blocks += [Heading("What the data cannot decide"), *fit.ambiguities]
    if fit.notes:
        blocks += [Heading("Notes"), *fit.notes]
    if len(fit.candidates) > 1:
        blocks.append(fit_candidates(fit))
    if isinstance(fit.data.parts[0], Grid):
        blocks.append(_fit_curves.fit_residuals(fit, phase=not fit.fits_level))
    return html_page(title or f"{fit.data.source.name or 'Pattern'}: {fit.name} fit", blocks)
