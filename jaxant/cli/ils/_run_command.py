"""`jaxant ils run` and `jaxant ils convert`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import jaxant as ja
from jaxant.cli._app import ils
from jaxant.cli._console import JsonFlag, print_json, print_table, printable
from jaxant.cli.ils._options import Report, SiteFile, noting_warnings

if TYPE_CHECKING:
    from jaxant.ils import Verdict


def _findings(verdict: "Verdict", ratio: float | None) -> dict[str, Any]:
    clearance, found, trace = verdict.clearance, verdict.sector, verdict.trace
    return {
        "name": trace.site.name,
        "points": len(trace.points),
        "facility_category": verdict.facility_category,
        "headline": verdict.headline,
        "checks": [check._asdict() for check in verdict.checks],
        "category": verdict.category,
        "course_width_deg": verdict.course_width_deg,
        "found": found._asdict(),
        "course_shift_ua": verdict.course_shift_ua,
        "worst_ratio": ratio,
        "peak_bend_ua": abs(trace.bend_ua).max(),
        "worst": verdict.worst._asdict(),
        "scatterers": [share._asdict() for share in verdict.shares],
        "categories": {
            name: {"status": each.status, "zones": [zone._asdict() for zone in each.zones]}
            for name, each in verdict.categories.items()
        },
        "clearance": {
            key: getattr(clearance, key)
            for key in ("passed", "least_ua", "required_ua", "angle_deg")
        },
    }


def _rank(verdict: "Verdict") -> tuple[int, int]:
    return len(verdict.facility_category or ""), len(verdict.category or "")


def _assess_file(file: Path) -> list["Verdict"]:
    sites = ja.io.read_sites(file)
    try:
        return [ja.ils.assess(site) for site in sites]
    except ja.InputError as error:
        raise ja.InputError(f"{file}: {error}") from error


def _print_features(features: list[tuple[Path, Any]]) -> None:
    rows = []
    for file, (number, name, bottom, top, material, reason) in features:
        walls = "" if top is None else f"{bottom:.4g} to {top:.4g}"
        rows.append((file.name, number, name, walls, material or "", reason))
    print_table(rows, ("Map", "Feature", "Name", "Walls (m)", "Material", "Why"))
    print()


@ils.command()
def run(
    file: SiteFile,
    csv: Annotated[Path | None, typer.Option(help="Write every point here.")] = None,
    html: Report = None,
    list_features: Annotated[
        bool, typer.Option("--list-features", help="List each map feature, its height, and why.")
    ] = False,
    json: JsonFlag = False,
) -> None:
    """Fly a site or a deck, and hold the whole facility to the limits of each category."""
    from jaxant.ils._bends import on_course
    from jaxant.ils._facility import FACILITY_HEADER
    from jaxant.ils._verdict import DISCLAIMER, ZONE_HEADER
    from jaxant.ils._zones import static_ratio
    from jaxant.io._output import check_outputs, write_files
    from jaxant.io.ils._any_site import input_files, site_features
    from jaxant.io.ils._trace_csv import trace_csv

    inputs = input_files(file)
    check_outputs([csv, html], inputs)
    with noting_warnings(*inputs) as notes:
        verdicts = _assess_file(file)
    outputs: dict[Path, str | bytes] = {}
    if csv:
        outputs[csv] = trace_csv([verdict.trace for verdict in verdicts])
    if html:
        outputs[html] = ja.plot.ils_report(verdicts, warnings=notes)
    write_files(outputs)

    features = site_features(file) if list_features else []
    approaches = [i for i, verdict in enumerate(verdicts) if on_course(verdict.fine_trace).any()]
    ratios = {i: static_ratio(verdicts[i].trace.site) for i in approaches}
    if json:
        # Of several approaches, the worst speaks for the file.
        leading = min(approaches or range(len(verdicts)), key=lambda i: _rank(verdicts[i]))
        traces = [_findings(verdict, ratios.get(i)) for i, verdict in enumerate(verdicts)]
        totals = {"points": sum(each["points"] for each in traces), "traces": traces}
        if list_features:
            totals["features"] = [{"file": str(at), **each._asdict()} for at, each in features]
        print_json(traces[leading] | totals | {"warnings": notes, "note": DISCLAIMER})
        return
    if list_features:
        _print_features(features)
    for i, verdict in enumerate(verdicts):
        print(printable(verdict.trace.site.name or file.name))
        rows = verdict.summary()
        if ratios.get(i):
            meaning = "times the category III limit, undamped: the worst ratio of place and map"
            rows.append(("Static envelope", f"{ratios[i]:.2f} {meaning}"))
        print_table(rows)
        print()
        print_table([check.cells() for check in verdict.checks], FACILITY_HEADER)
        if i in approaches:
            print()
            print_table(verdict.zone_rows(), ZONE_HEADER)
        print()
    print(DISCLAIMER)


@ils.command()
def convert(
    deck: Annotated[Path, typer.Argument(help="An ILSS card deck.")],
    out: Annotated[
        Path | None, typer.Option(help="The folder for the site files. By default the deck's.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace site files that exist.")] = False,
    json: JsonFlag = False,
) -> None:
    """Write a site file for each trace of a deck: DECK-1.toml, DECK-2.toml and so on."""
    from jaxant.io._output import check_outputs, make_folder, write_files
    from jaxant.io.ils._any_site import input_files
    from jaxant.io.ils._site_file import site_text

    sites, folder = ja.io.read_sites(deck), out or deck.parent
    digits = len(str(len(sites)))
    paths = [folder / f"{deck.stem}-{number:0{digits}}.toml" for number in range(1, len(sites) + 1)]
    for path in paths:
        if path.exists() and not force:
            raise ja.InputError(f"{path}: this file exists; choose another --out, or add --force")
    make_folder(folder)
    check_outputs(paths, input_files(deck))
    write_files({path: site_text(site) for path, site in zip(paths, sites, strict=True)})
    if json:
        print_json({"files": [str(path) for path in paths]})
    else:
        print_table([(path, site.name) for path, site in zip(paths, sites, strict=True)])
