"""The synthesis file: an array, a mask and the options of `synthesize`, in TOML."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from jaxant import antenna
from jaxant._errors import suggestion
from jaxant.antenna import AntennaArray, Element, ExcitationErrors, Limit, Mask, Synthesis
from jaxant.core._constants import SPEED_OF_LIGHT
from jaxant.io._output import PathLike
from jaxant.io._section import Section
from jaxant.io._text import read_text
from jaxant.io._toml import parse_toml
from jaxant.io.antenna._excitation_table import read_feeds
from jaxant.io.antenna._mask_table import read_limits
from jaxant.io.antenna._pattern_files._formats import read_pattern

VERSION = 1
_MAX_BYTES = 2**22
# Each layout's function, its lengths, and its other keys.
_LAYOUTS = {
    "linear": (antenna.linear_array, ["spacing"], ["axis"]),
    "rectangular": (antenna.rectangular_array, ["spacing"], []),
    "triangular": (antenna.triangular_array, ["spacing"], []),
    "circular": (antenna.circular_array, ["radius"], []),
    "cylindrical": (antenna.cylindrical_array, ["radius", "spacing"], ["arc_deg"]),
    "spherical": (antenna.spherical_array, ["radius"], ["cap_deg"]),
}
_ELEMENTS = {"isotropic": antenna.Isotropic, "cosine": antenna.CosineElement}
_ELEMENTS |= {"dipole": antenna.Dipole, "short-dipole": antenna.ShortDipole}
_ELEMENT_KEYS = ("element", "element_axis", "element_exponent", "element_file", "element_partial")
# Each shape's function, the keys that it needs, and those that it may have.
_SHAPES = {
    "pencil": (Mask.pencil, ["outside_deg"], ["sidelobe_db"]),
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


def _length_keys(names: list[str]) -> list[str]:
    return [f"{name}_{unit}" for name in names for unit in ("m", "wavelengths")]


def _length(section: Section, name: str, hertz: float, *ranks: int) -> Any:
    """A length in metres, from a key that ends in either unit."""
    metres, waves = _length_keys([name])
    if (metres in section) == (waves in section):
        raise section.error(f"give one of {metres} and {waves}")
    key, scale = (metres, 1.0) if metres in section else (waves, SPEED_OF_LIGHT / hertz)
    return (section.numbers(key, *ranks) * scale).tolist()


def _whole(section: Section, key: str, *ranks: int) -> Any:
    values = section.numbers(key, *ranks)
    if (values % 1).any() or (values < 0).any():
        raise section.error(f"{key} must be a whole number, 0 or more")
    return values.astype(int).tolist()


def _choice(section: Section, key: str, choices: Mapping[str, Any], default: str | None) -> Any:
    if (word := section.word(key, default)) not in choices:
        raise section.error(f"{key} {word!r} is unknown; {suggestion(word, choices)}")
    return choices[word]


def _texts(section: Section, key: str) -> list[str]:
    value = section.values[key]
    values = value if isinstance(value, list) else [value]
    if not values or not all(isinstance(each, str) for each in values):
        raise section.error(f"{key} must be text in quotes, or a list of such")
    return values


def _element(section: Section, files: list[Path]) -> Element | list[Element]:
    if "element_file" in section:
        if "element" in section:
            raise section.error("give element or element_file, and not both")
        paths = [section.path.parent / name for name in _texts(section, "element_file")]
        files += paths
        partial = section.flag("element_partial")
        sampled: Any = [antenna.SampledElement(read_pattern(p), partial=partial) for p in paths]
        return sampled[0] if len(sampled) == 1 else sampled
    kind, fields = _choice(section, "element", _ELEMENTS, "isotropic"), {}
    for name, read in (("axis", section.word), ("exponent", section.number)):
        if f"element_{name}" in section:
            if name not in {field.name for field in dataclasses.fields(kind)}:
                raise section.error(f"this kind of element has no element_{name}; remove it")
            fields[name] = read(f"element_{name}")
    return kind(**fields)


def _array(section: Section, files: list[Path]) -> AntennaArray:
    if "file" in section:
        section.allow(["file", "frequency_mhz", *_ELEMENT_KEYS])
        files.append(section.file())
        hertz = section.number("frequency_mhz") * 1e6 if "frequency_mhz" in section else None
        return read_feeds(section.file(), hertz, element=_element(section, files))
    paired = np.size(section.values.get("count", 0) if "layout" not in section else 0) == 2
    make, lengths, others = _choice(
        section, "layout", _LAYOUTS, "rectangular" if paired else "linear"
    )
    section.allow(
        [
            "layout",
            "file",
            "count",
            "frequency_mhz",
            *_length_keys(lengths),
            *others,
            *_ELEMENT_KEYS,
        ]
    )
    if (hertz := section.number("frequency_mhz") * 1e6) <= 0:
        raise section.error("frequency_mhz must be above 0")
    ranks = (
        (0, 1)
        if make in (antenna.rectangular_array, antenna.triangular_array, antenna.circular_array)
        else (0,)
    )
    sizes = [_length(section, name, hertz, *ranks) for name in lengths]
    extras = {
        k: section.word(k) if k == "axis" else section.number(k) for k in others if k in section
    }
    element = _element(section, files)
    return make(_whole(section, "count", 0, 1), *sizes, hertz, element=element, **extras)


def _limit(section: Section) -> Limit:
    section.allow(field.name for field in dataclasses.fields(Limit))
    readers = {"name": section.text, "minimize": section.flag}
    fields: dict[str, Any] = {
        key: readers[key](key) if key in readers else section.numbers(key, 0, 1, 2)
        for key in section.values
    }
    with section.naming_errors():
        return Limit(**fields)


def _masks(section: Section, limits: list[Limit], files: list[Path]) -> tuple[Mask, ...]:
    ranges = ["beam_deg", "theta_deg", "phi_deg"]
    make, needed, optional = (
        _choice(section, "shape", _SHAPES, None) if "shape" in section else (None, [], [])
    )
    section.allow(["shape", "file", "scans_deg", *ranges, *needed, *optional])
    where: dict[str, Any] = {key: section.numbers(key, 0, 1) for key in ranges if key in section}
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
        shaped = make(**keys, **(where if section.word("shape") == "pencil" else {}))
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
    others = ["vary", "dynamic_range_db", "frequencies_mhz"]
    section.allow([*others, *words, *counts, *_length_keys(lengths), *_ERROR_KEYS])
    options: dict[str, Any] = {key: section.word(key) for key in words if key in section}
    options |= {key: _whole(section, key, 0) for key in counts if key in section}
    for name, ranks in zip(lengths, [(0,), (0, 1)], strict=True):
        if any(key in section for key in _length_keys([name])):
            options[name] = _length(section, name, hertz, *ranks)
    if "vary" in section:
        options["vary"] = [word.lower() for word in _texts(section, "vary")]
    if "dynamic_range_db" in section:
        options["dynamic_range_db"] = section.number("dynamic_range_db")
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
        array = _array(section, files)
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
