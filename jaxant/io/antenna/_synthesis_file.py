"""The synthesis file: an array, a mask and the options of `synthesize`, in TOML."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from jaxant import antenna
from jaxant.antenna import AntennaArray, ExcitationErrors, Limit, Mask, Synthesis
from jaxant.io._output import PathLike
from jaxant.io._section import Section
from jaxant.io._text import read_text
from jaxant.io._toml import parse_toml
from jaxant.io.antenna._array_section import (
    choice_of,
    length_keys,
    length_of,
    read_array,
    texts_of,
    whole_numbers,
)
from jaxant.io.antenna._mask_table import read_limits

VERSION = 1
_MAX_BYTES = 2**22
# Each shape's function, the keys that it needs, and those that it may have.
_SHAPES = {
    "pencil": (Mask.pencil, ["outside_deg"], ["sidelobe_db"]),
    "difference": (
        Mask.difference,
        ["outside_deg"],
        ["sidelobe_db", "null_db", "null_deg", "plane_deg"],
    ),
    "flat-top": (Mask.flat_top, ["inside_deg", "outside_deg"], ["ripple_db", "sidelobe_db"]),
    "cosecant": (
        Mask.cosecant,
        ["start_deg", "end_deg", "skirt_deg"],
        ["ripple_db", "sidelobe_db", "horizon_deg"],
    ),
}
_ERROR_KEYS = {
    "amplitude_error_db": "amplitude_db",
    "phase_error_deg": "phase_deg",
    "sigmas": "sigmas",
}


class SynthesisFile(NamedTuple):
    """What a synthesis file holds, and every file that was read for it."""

    array: AntennaArray
    masks: tuple[Mask, ...]
    options: dict[str, Any]
    name: str
    files: tuple[Path, ...]

    def run(self, **options: Any) -> Synthesis:
        """`synthesize` with the file's options, and these in their place."""
        return antenna.synthesize(self.array, self.masks, **(self.options | options))


def _limit(section: Section) -> Limit:
    section.allow(field.name for field in dataclasses.fields(Limit))
    readers = {"name": section.text, "minimize": section.flag, "polarization": section.word}
    fields: dict[str, Any] = {
        key: readers[key](key) if key in readers else section.numbers(key, 0, 1, 2)
        for key in section.values
    }
    with section.naming_errors():
        return Limit(**fields)


def _masks(section: Section, limits: list[Limit], files: list[Path]) -> tuple[Mask, ...]:
    ranges = ["beam_deg", "theta_deg", "phi_deg"]
    make, needed, optional = (
        choice_of(section, "shape", _SHAPES, None) if "shape" in section else (None, [], [])
    )
    section.allow(["shape", "file", "scans_deg", "polarization", *ranges, *needed, *optional])
    where: dict[str, Any] = {key: section.numbers(key, 0, 1) for key in ranges if key in section}
    where["polarization"] = section.word("polarization", "total")
    scans = list(section.numbers("scans_deg", 1, 2)) if "scans_deg" in section else []
    if scans:
        if "beam_deg" in section:
            raise section.error("give beam_deg or scans_deg, and not both")
        where["beam_deg"] = scans[0]
    if "file" in section:
        files.append(section.file())
        tabled, cut = read_limits(section.file())
        limits, where = tabled + limits, cut | where
    if make is not None:
        keys = {
            key: section.number(key) for key in (*needed, *(k for k in optional if k in section))
        }
        shaped = make(**keys, **(where if make in (Mask.pencil, Mask.difference) else {}))
        limits = [*shaped.limits, *limits]
        own = {"theta_deg": shaped.theta_deg, "phi_deg": shaped.phi_deg}
        where = (
            (own if shaped.sweep else {})
            | where
            | {"beam_deg": where.get("beam_deg", shaped.beam_deg)}
        )
    if not limits and "beam_deg" not in where:
        raise section.error("the mask is empty; give a shape, a file, a beam_deg or a [[limit]]")
    return tuple(
        Mask(limits, **(where | {"beam_deg": beam})) for beam in scans or [where.get("beam_deg")]
    )


def _options(section: Section, hertz: float) -> dict[str, Any]:
    lengths, counts = ["min_spacing", "max_size"], ["phase_bits", "starts", "steps", "seed"]
    words = ["objective", "steer_by"]
    levels = ["dynamic_range_db", "max_vswr", "min_gain_dbi"]
    section.allow(
        ["vary", "frequencies_mhz", *levels, *words, *counts, *length_keys(lengths), *_ERROR_KEYS]
    )
    options: dict[str, Any] = {key: section.word(key) for key in words if key in section}
    options |= {key: whole_numbers(section, key, 0) for key in counts if key in section}
    for name, ranks in zip(lengths, [(0,), (0, 1)], strict=True):
        if any(key in section for key in length_keys([name])):
            options[name] = length_of(section, name, hertz, *ranks)
    if "vary" in section:
        options["vary"] = [word.lower() for word in texts_of(section, "vary")]
    options |= {key: section.number(key) for key in levels if key in section}
    if "frequencies_mhz" in section:
        options["frequencies"] = section.numbers("frequencies_mhz", 0, 1) * 1e6
    if errors := {name: section.number(key) for key, name in _ERROR_KEYS.items() if key in section}:
        options["feed_errors"] = ExcitationErrors(**errors)
    return options


def synthesis_from(
    document: dict[str, Any], path: Path, changes: Mapping[str, dict]
) -> SynthesisFile:
    """A parsed file, with some keys of its tables changed."""
    top, files = Section(document, path), []
    top.allow(["version", "name", "array", "mask", "limit", "synthesis"])
    if top.number("version", VERSION) != VERSION:
        raise top.error(f"this jaxant reads synthesis files of version {VERSION}; upgrade it")

    def table(key: str) -> Section:
        values, new = top.table(key).values if key in top else {}, changes.get(key, {})
        # A length in one unit takes the place of the same length in the other.
        replaced = {name.replace("_wavelengths", "_m") for name in new}
        return Section(
            {k: v for k, v in values.items() if k not in replaced} | new, path, f"[{key}]"
        )

    with (section := table("array")).naming_errors():
        array = read_array(section, files)
    limits = [_limit(section) for section in top.tables("limit")]
    with (section := table("mask")).naming_errors():
        masks = _masks(section, limits, files)
    with (section := table("synthesis")).naming_errors():
        options = _options(section, float(array.frequency))
    return SynthesisFile(array, masks, options, top.text("name", path.stem), (path, *files))


def read_document(path: PathLike) -> dict[str, Any]:
    """A synthesis file, parsed but not yet checked."""
    return parse_toml(read_text(path, max_bytes=_MAX_BYTES), path)


def read_synthesis(path: PathLike) -> SynthesisFile:
    """Read a synthesis file. `.run()` then solves it.

    >>> import jaxant as ja
    >>> job = read_synthesis(ja.data.path("cosecant-beam.toml"))
    >>> job.array.count, job.masks[0].range_label
    (24, 'θ -90° to 90°, φ 0°')
    """
    return synthesis_from(read_document(path), Path(path), {})
