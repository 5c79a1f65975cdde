"""`jaxant demo`."""

import contextlib
import sys
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import jaxant as ja
from jaxant._process import PROCESS
from jaxant.cli._app import app
from jaxant.cli._console import EXIT_NOT_MET, note, print_table
from jaxant.cli.ils._options import noting_warnings

if TYPE_CHECKING:
    from jaxant.plot._internal import DemoFindings

_RADIUS, _TURN_DEG, _STARTS = 100.0, 25.0, 3
_CHECK_ACCURACY = 0.1


@contextlib.contextmanager
def _progress() -> Iterator[Callable[[float, str], None]]:
    """Yields `show(share, stage)`: a bar on a terminal, and else a line for each stage."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}")
    plain = not sys.stderr.isatty()
    with Progress(*columns, console=Console(stderr=True), transient=True, disable=plain) as bar:
        task = bar.add_task("", total=1.0)

        def show(share: float, stage: str) -> None:
            if plain and stage != bar.tasks[0].description:
                note(f"[{share:4.0%}] {stage}")
            bar.update(task, completed=share, description=stage)

        yield show


def _findings(show: Callable[[float, str], None], check: bool) -> "DemoFindings":
    from jaxant.plot._internal import DemoFindings

    # The deck's own notes, on how its patterns are read, are no news to a newcomer.
    with warnings.catch_warnings(action="ignore", category=ja.InputWarning):
        approach, _ = ja.io.read_sites(ja.data.path("manual_case.deck"))
    site = ja.io.read_site(ja.data.path("small-hangar.toml"))
    moments = ja.scatter.Moments(accuracy=_CHECK_ACCURACY, progress=False)

    def follow(done: float, ratio: float) -> None:
        show(0.1 + 0.4 * done, f"Moving and turning the hangar: worst ratio {ratio:.2f}")

    def place() -> "ja.ils.Placement":
        return ja.ils.place(
            site, "hangar", radius=_RADIUS, turn_deg=_TURN_DEG, starts=_STARTS, progress=follow
        )

    # Compiling keeps only one core busy, so a second thread works beside the search.
    with ThreadPoolExecutor(1) as beside:
        if not check:
            flown, placement = beside.submit(ja.ils.assess, approach), place()
            return DemoFindings(flown.result(), placement, None)
        # The hangar's matrix does not depend on its place, so both checks use one factorization.
        unmoved = site.with_solver(moments)
        factorized = beside.submit(ja.ils.channel, unmoved, unmoved.legs[0])
        before, placement = beside.submit(ja.ils.assess, unmoved), place()
        show(0.5, "Flying the manual's airport")
        manual = ja.ils.assess(approach)
        show(0.8, "Checking both places with the full-wave solver")
        factorized.result()
        after = ja.ils.assess(placement.site.with_solver(moments))
        full_wave = before.result(), after
    return DemoFindings(manual, placement, full_wave)


@app.command()
def demo(
    out: Annotated[Path, typer.Option(help="The folder for report.html.", metavar="DIR")] = Path(
        "jaxant-demo"
    ),
    check: Annotated[bool, typer.Option(help="Check the result with the full-wave solver.")] = True,
) -> None:
    """Fly the manual's airport; move a hangar until the ILS passes; check it with the full wave."""
    from jaxant.io._internal import check_outputs, make_folder, write_file

    PROCESS.expect_few_calls()
    report = out / "report.html"
    make_folder(out)
    check_outputs([report], [])
    with _progress() as show:
        show(0.0, "Flying past the hangar; the first run compiles")
        from jaxant.ils._internal import MOVE_HEADER
        from jaxant.plot._internal import SOLVER_HEADER, demo_report

        with noting_warnings(report) as notes:
            found = _findings(show, check)
        show(0.95, "Writing the report")
        write_file(report, demo_report(found, notes))

    print("The airport of the 1976 ILSS manual")
    print_table(found.manual.summary())
    print("\nA small hangar beside a category III runway, placed by physical optics")
    print_table(found.placement.summary())
    print()
    print_table(found.placement.move_rows(), MOVE_HEADER)
    print()
    print_table(found.solver_rows(), SOLVER_HEADER)
    print(f"\n{found.banner.text}\nOpen {report.resolve()}")
    if not found.banner.good:
        raise typer.Exit(EXIT_NOT_MET)
