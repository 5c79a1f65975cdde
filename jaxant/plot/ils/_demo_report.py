"""The report of `jaxant demo`."""

from collections.abc import Sequence

from jaxant.ils._siting._placement import Placement
from jaxant.ils._verdict import DISCLAIMER, Verdict
from jaxant.plot._page import Heading, PageTable, html_page
from jaxant.plot.ils._placement_figures import placement_blocks
from jaxant.plot.ils._plan import plan
from jaxant.plot.ils._trace_figures import cdi


def demo_report(manual: Verdict, cure: Placement, warnings: Sequence[str]) -> str:
    """The cured hangar first, since it is the finding, and then the manual's airport."""
    finding, *rest = placement_blocks(cure)
    blocks = [
        finding,
        "At an invented airport, a hangar reflects the localizer onto the approach. jaxant moved"
        " and turned it, by the gradient of the worst ratio: the largest bend that its echo could"
        " make, against the limit there. Both sites were then flown with the damped receiver.",
        *rest,
        Heading("The airport of the 1976 ILSS manual"),
        "The manual's test case, read from its own card deck and flown on its approach.",
        PageTable(manual.summary()),
        plan(manual.trace.site, manual, title=""),
        cdi(manual.trace, "III", title=""),
        *([Heading("Warnings"), *warnings] if warnings else []),
        DISCLAIMER,
    ]
    return html_page("Will this hangar spoil the ILS?", blocks)
