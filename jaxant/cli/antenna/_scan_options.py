"""What the `jaxant scan` commands share: their options, and reading a scan by them."""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

import jaxant as ja
from jaxant._errors import InputError
from jaxant.cli.antenna._file_commands import _option

ScanFile = Annotated[Path, typer.Argument(help="A scan; its content decides the format.")]
Megahertz = Annotated[
    float | None, _option("F", "Take this frequency, or give it to a file that has none.")
]
Distance = Annotated[
    float | None, _option("D", "From the aperture, or a sphere's radius, in place of the file's.")
]
Polarization = Annotated[
    str | None, _option("NAME", "x, y, z, theta or phi: name the one channel, or select one.")
]
Probe = Annotated[str | None, _option("NAME", "A waveguide such as WR90, or a pattern file.")]
Conjugate = Annotated[
    bool, typer.Option("--conjugate", help="The file uses the exp(-iwt) convention.")
]
LengthUnit = Annotated[str | None, _option("UNIT", "Of places whose headings state none.")]
Size = Annotated[str | None, _option("WxH", "The antenna's sides; WxHxD for a closed box.")]
PatternOut = Annotated[
    Path | None, _option("FILE", "Write the pattern; the suffix picks a format.")
]
Html = Annotated[Path | None, _option("FILE", "Write a report with figures.")]


def probe_file(probe: str | None) -> Path | None:
    """The file that --probe names, unless it names a waveguide."""
    return None if probe is None or re.fullmatch(r"(?i)wr[- ]?\d+", probe) else Path(probe)


def read_by_options(
    file: Path,
    frequency_mhz: float | None,
    distance_mm: float | None,
    polarization: str | None,
    conjugate: bool,
    length_unit: str | None,
    probe: str | None = None,
) -> "ja.antenna.Scan":
    pattern = probe_file(probe)
    return ja.io.read_scan(
        file,
        frequency=None if frequency_mhz is None else frequency_mhz * 1e6,
        distance=None if distance_mm is None else distance_mm / 1e3,
        polarization=polarization,
        probe=probe if pattern is None else ja.io.read_pattern(pattern),
        conjugate=conjugate,
        length_unit=length_unit,
    )


def sides_of(size_mm: str | None) -> Any:
    """The lengths of --size-mm, in metres."""
    try:
        return (
            None if size_mm is None else [float(s) / 1e3 for s in re.split("[x×]", size_mm.lower())]
        )
    except ValueError:
        raise InputError(f"--size-mm must look like 140x200, not {size_mm!r}") from None


@contextlib.contextmanager
def about(file: Path) -> Iterator[None]:
    """Name the file in an error about its scan."""
    try:
        yield
    except InputError as error:
        cure = " with --frequency-mhz" * str(error).endswith("select one")
        raise InputError(f"{file}: {error}{cure}") from None
