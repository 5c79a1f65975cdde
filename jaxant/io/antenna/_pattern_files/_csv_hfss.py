"""HFSS reports, headed like `dB(GainTotal) [] - Freq='2.4GHz' Phi='0deg'`, as plain tables."""

import re

from jaxant._errors import InputError
from jaxant.io._column_headings import DEGREES, HERTZ
from jaxant.io._table import Table
from jaxant.io._text import quoted, warn
from jaxant.io.antenna._pattern_files._csv_wide import stacked
from jaxant.io.antenna._pattern_files._pattern_text import NUMBER, first_number

_COMPONENTS = {"total": "", "l3x": "co", "l3y": "cross"}
_TRACE = re.compile(
    r"(?:(?P<function>\w+)\()?(?P<kind>realizedgain|gain|dir|re)"
    r"(?P<component>total|theta|phi|rhcp|lhcp|l3x|l3y)(?(function)\))"
    r"\s*(?:\[(?P<unit>\w*)\])?\s*(?:-\s(?P<variation>.*))?",
    re.IGNORECASE,
)
_OTHER_TRACE = re.compile(r"\w+\(\w{4,}[\w(),]*\)\s*(\[|$)|.*\] - \w+='")
_SETTING = re.compile(r"(\$?\w+)='([^']*)'")
_SWEPT = {"freq": HERTZ, "phi": DEGREES, "theta": DEGREES}
_POWERS = {"realizedgain": "realized gain", "gain": "gain", "dir": "directivity"}


def _plain_heading(trace: re.Match[str]) -> str | None:
    """What our own tables would call this trace, if it is a level, a phase or part of a field."""
    function, kind, part, unit = ((text or "").lower() for text in trace.groups()[:4])
    component = _COMPONENTS.get(part, part)
    field = f"e {component or 'total'}"
    if kind == "re":
        return {
            **dict.fromkeys(("db", "db20", "db20normalize"), f"{field} (db)"),
            **dict.fromkeys(("", "mag", "abs"), f"{field} ({unit or 'v'})"),
            **{name: f"{name} {field} ({unit or 'v'})" for name in ("re", "im")},
            **{
                f"{name}_{angle}": f"{component} phase ({angle})"
                for name in ("ang", "cang")
                for angle in ("deg", "rad")
            },
        }.get(function)
    name = f"{_POWERS[kind]} {component}"
    return {
        **dict.fromkeys(("db", "db10"), f"{name} (dbi)"),
        **dict.fromkeys(("", "mag", "abs"), f"{name} (linear)"),
        "db10normalize": f"{field} (db)",
    }.get(function)


def _is_trace(trace: re.Match[str]) -> bool:
    """A bare `GainTotal`, or one with a unit of the user's, is not HFSS's linear gain."""
    if trace["kind"].lower() == "re":
        return bool(trace["function"] or trace["unit"])
    return bool(trace["function"]) or trace["unit"] == ""


def _setting_cell(table: Table, name: str, text: str) -> str:
    """A frequency in Hz or an angle in degrees."""
    found = re.fullmatch(rf"({NUMBER})\s*([a-z]+)", text.lower())
    if not found or found[2] not in _SWEPT[name] or (value := first_number(found[1])) is None:
        raise InputError(
            f"{table.path}: {name}={quoted(text)} in a heading is no number with its unit; mend it"
        )
    return f"{value * _SWEPT[name][found[2]]:.12e}"


def _blocks(table: Table, traces: dict[int, re.Match[str]]) -> list[dict[str, int | str]]:
    """The columns of each variation. Each value of the design's own variables is a group."""
    blocks: dict[str, dict[str, int | str]] = {}
    designs: dict[tuple, int] = {}
    for index, trace in traces.items():
        settings = {k.lower(): v for k, v in _SETTING.findall(trace["variation"] or "")}
        design = tuple(item for item in settings.items() if item[0] not in _SWEPT)
        block = blocks.setdefault(trace["variation"] or "", {})
        block["group"] = str(designs.setdefault(design, len(designs)))
        for name in filter(settings.__contains__, _SWEPT):
            unit = "hz" if name == "freq" else "deg"
            block[f"{name} ({unit})"] = _setting_cell(table, name, settings[name])
        block.setdefault(str(_plain_heading(trace)), index)
    if len({frozenset(block) for block in blocks.values()}) > 1:
        raise InputError(
            f"{table.path}: the traces differ in what they hold; export the same quantities "
            "for every frequency and angle"
        )
    return list(blocks.values())


def plain_report(table: Table) -> Table:
    """An HFSS report with a row for each sample. Any other table stays as it is."""
    found = {index: _TRACE.fullmatch(text) for index, text in enumerate(table.headings)}
    traces = {i: one for i, one in found.items() if one and _is_trace(one) and _plain_heading(one)}
    # Volts and gains have different references, and cannot share a pattern.
    traces = {i: one for i, one in traces.items() if one["kind"].lower() != "re"} or traces
    others = [
        index
        for index, heading in enumerate(table.headings)
        if index not in traces and (found[index] or _OTHER_TRACE.match(heading))
    ]
    if not traces:
        return table
    if others:
        left = ", ".join(quoted(table.headings[index]) for index in others[:3])
        warn(f"{table.path}: these traces were left out: {left}")
    shared = [index for index in range(table.width) if index not in (*traces, *others)]
    return stacked(table, _blocks(table, traces), shared)
