"""The findings and the report of `jaxant demo`."""

from collections.abc import Sequence
from typing import NamedTuple

from jaxant.ils import Placement, Verdict
from jaxant.ils._internal import DISCLAIMER, FAILED, PASSED
from jaxant.plot._page import Banner, Block, Heading, PageTable, html_page
from jaxant.plot.ils._placement_figures import placement_blocks
from jaxant.plot.ils._plan import plan
from jaxant.plot.ils._trace_figures import cdi

SOLVER_HEADER = ("Hangar", "Solver", "Worst bend (µA)", "Solver's error (µA)", "Category III")


class DemoFindings(NamedTuple):
    """`full_wave` holds the verdicts before and after the move, unless the check was left out."""

    manual: Verdict
    placement: Placement
    full_wave: tuple[Verdict, Verdict] | None

    @property
    def banner(self) -> Banner:
        """The finding of the best solver that ran."""
        before, after = self.full_wave or (self.placement.before, self.placement.after)
        basis = (
            "The full-wave solver gave both verdicts."
            if self.full_wave
            else "Physical optics gave both verdicts, with no full-wave check."
        )
        if (before.status(), after.status()) == (FAILED, PASSED):
            finding = "The hangar fails as planned and passes when moved (category III)."
        else:
            finding = f"As planned: {before.headline} When moved: {after.headline}"
        return Banner(f"{finding} {basis}", good=after.status() == PASSED)

    def solver_rows(self) -> list[tuple[str, ...]]:
        """Each verdict on the hangar, as text under `SOLVER_HEADER`."""
        solvers = {"physical optics": (self.placement.before, self.placement.after)}
        if self.full_wave:
            solvers["full wave"] = self.full_wave
        return [
            (place, solver, *_figures(verdicts[index]))
            for index, place in enumerate(("as planned", "moved"))
            for solver, verdicts in solvers.items()
        ]


def _figures(verdict: Verdict) -> tuple[str, str, str]:
    error = "not known" if verdict.solver_error_ua is None else f"{verdict.solver_error_ua:.1f}"
    return f"{abs(verdict.worst.bend_ua):.1f}", error, verdict.status()


def _check_blocks(found: DemoFindings) -> list[Block]:
    if not found.full_wave:
        return []
    before, after = found.full_wave
    return [
        Heading("The full-wave check"),
        "The search and the figures above use physical optics, which is an approximation. The"
        " method of moments then solved both sites again. Its error is estimated from a solution of"
        " one order less. The hangar is small so that this is quick. A hangar for an airliner"
        " takes minutes.",
        PageTable(found.solver_rows(), SOLVER_HEADER),
        cdi({"before": before.trace, "after": after.trace}, title=""),
    ]


def demo_report(found: DemoFindings, warnings: Sequence[str]) -> str:
    """The moved hangar first, since it is the finding, and then the manual's airport."""
    _, *rest = placement_blocks(found.placement)
    manual = found.manual
    blocks = [
        found.banner,
        "At an invented airport, a small hangar reflects the localizer onto the approach. jaxant"
        " moved and turned it to where the worst ratio is least, and then assessed both sites.",
        *rest,
        *_check_blocks(found),
        Heading("The airport of the 1976 ILSS manual"),
        "The manual's test case, read from its own card deck and flown on its approach.",
        PageTable(manual.summary()),
        plan(manual.trace.site, manual, title=""),
        cdi(manual.trace, "III", title=""),
        *([Heading("Warnings"), *warnings] if warnings else []),
        DISCLAIMER,
    ]
    return html_page("Will this hangar spoil the ILS?", blocks)
