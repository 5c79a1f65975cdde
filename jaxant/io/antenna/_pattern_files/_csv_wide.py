"""Tables with a column for each cut, rewritten with a row for each sample."""

from collections.abc import Mapping, Sequence

from jaxant._errors import InputError
from jaxant.io._rows import Row
from jaxant.io._table import Table
from jaxant.io.antenna._pattern_files._csv_angles import ANGLE, NAMES
from jaxant.io.antenna._pattern_files._csv_levels import DECIBELS

PLANES = {
    "horizontal": ("horizontal", "h", "azimuth", "az"),
    "vertical": ("vertical", "v", "elevation", "el"),
    "E-plane": ("eplane",),
    "H-plane": ("hplane",),
}

# By new heading: the index of the column to take, or one text for every row.
Block = Mapping[str, int | str]


def stacked(table: Table, blocks: Sequence[Block], shared: Sequence[int]) -> Table:
    """The blocks one below another, each beside the `shared` columns and up to its last value."""
    names = list(dict.fromkeys(name for block in blocks for name in block))
    kept, rows = [table.text(index) for index in shared], []
    for block in blocks:
        taken = {name: table.text(at) for name, at in block.items() if isinstance(at, int)}
        own = [taken.get(name) or [str(block.get(name, ""))] * len(table) for name in names]
        filled = [any(cells) for cells in zip(*taken.values(), strict=True)]
        length = len(filled) - filled[::-1].index(True) if any(filled) else 0
        cells = zip(table.rows[:length], zip(*own, *kept, strict=True), strict=False)
        rows += [Row(row.line, list(new)) for row, new in cells]
    if not rows:
        raise table.error(0, "the columns of levels are empty; export the file again")
    headings = [*names, *(table.headings[index] for index in shared)]
    return Table(table.path, table.preamble, headings, rows, table.separator)


def _holds_levels(table: Table, names: tuple[str, ...]) -> bool:
    """Whether a column is named for a plane. A bare azimuth or elevation may be an angle."""
    if not table.has(*names, units=DECIBELS):
        return False
    if table.has(*names[:2], units=DECIBELS):
        return True
    if unit := table.unit(*names, units=DECIBELS):
        return unit in DECIBELS
    return table.width == 3 and all(table.has(*NAMES[key]) for key in ("azimuth", "elevation"))


def stacked_planes(table: Table) -> Table:
    """A table with one angle and a column for each plane, as cuts. Any other stays as it is."""
    planes = {name: names for name, names in PLANES.items() if _holds_levels(table, names)}
    angle = NAMES["angle"] + (NAMES["theta"] if planes.keys() <= {"E-plane", "H-plane"} else ())
    if not planes or not table.has(*angle, units=ANGLE):
        return table
    units = {table.unit(*names, units=DECIBELS) for names in planes.values()}
    if len(units) > 1:
        raise InputError(f"{table.path}: the planes differ in their unit; give all the same")
    level = f"level ({units.pop()})".removesuffix(" ()")
    columns = {name: table.column(*names, units=DECIBELS) for name, names in planes.items()}
    swept = table.column(*angle, units=ANGLE)
    shared = [index for index in range(table.width) if index not in columns.values()]
    long = stacked(table, [{"cut": name, level: at} for name, at in columns.items()], shared)
    if not table.has(*NAMES["angle"], units=ANGLE):
        long.headings[2 + shared.index(swept)] = f"angle {table.unit(*angle, units=ANGLE)}"
    return long
