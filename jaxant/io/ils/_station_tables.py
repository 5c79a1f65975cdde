"""The [localizer] and [glide_slope] tables of a site file."""

from typing import Any

import numpy as np

from jaxant._errors import InputError
from jaxant.ils._presets import glide_slope_preset, localizer_preset
from jaxant.ils._stations import Antenna, GlideSlope, Localizer
from jaxant.io._section import Section
from jaxant.io._toml import Tables
from jaxant.scatter import AzimuthTable, Ground

PATTERN_KEYS = ("pattern_azimuth_deg", "pattern_amplitude")
_ANTENNA_KEYS = ("element", "positions", "csb", "sbo", "csb_phase_deg", "sbo_phase_deg", "label")
_PRESET_KEYS = {
    "localizer": ("antenna", "position", "element"),
    "glide_slope": ("antenna", "position", "element", "heights", "proximity_offsets"),
}
_OWN_KEY = {"localizer": "width_method", "glide_slope": "angle_deg"}


def read_azimuth_table(section: Section) -> AzimuthTable | None:
    if not any(key in section for key in PATTERN_KEYS):
        return None
    with section.naming_errors():
        return AzimuthTable(
            section.numbers(PATTERN_KEYS[0], 1), section.numbers(PATTERN_KEYS[1], 1, 2)
        )


def azimuth_table_keys(table: AzimuthTable | None) -> dict[str, Any]:
    values = () if table is None else (table.azimuth_deg, table.amplitude)
    return dict(zip(PATTERN_KEYS, values, strict=False))


def _currents(section: Section, key: str) -> np.ndarray:
    sizes, phase_key = section.numbers(key, 1), f"{key}_phase_deg"
    phases = section.numbers(phase_key, 0, 1) if phase_key in section else np.zeros(())
    if phases.shape not in ((), sizes.shape):
        raise section.error(f"{phase_key} has {phases.size} values, but {key} has {sizes.size}")
    # Rounding keeps a quarter turn exact.
    return sizes * np.round(np.exp(1j * np.deg2rad(phases)), 15)


def _antenna(section: Section) -> Antenna:
    section.allow(_ANTENNA_KEYS + PATTERN_KEYS)
    table = read_azimuth_table(section)
    element = section.word("element", "short-dipole" if table is None else "table")
    if (element == "table") != (table is not None):
        raise section.error(f'element = "table" goes with {" and ".join(PATTERN_KEYS)}')
    positions, label = section.numbers("positions", 2), section.text("label", "")
    csb, sbo = _currents(section, "csb"), _currents(section, "sbo")
    with section.naming_errors():
        return Antenna(positions, csb, sbo, table or element, label)


def _preset(
    section: Section, kind: str, options: dict[str, Any], ground: Ground | None
) -> Localizer | GlideSlope:
    if "element" in section:
        options["element"] = section.word("element")
    if "position" in section or kind == "glide_slope":
        options["position"] = section.numbers("position", 1)
    if kind == "localizer":
        method = options.pop("width_method", "exact")
        made = localizer_preset(section.word("antenna"), **options)
        width = options.get("course_width_deg", "tailored")
        return Localizer(
            made.frequency, made.course, made.clearance, width, method, power_w=made.power_w
        )
    return glide_slope_preset(
        section.word("antenna"),
        **options,
        heights=section.numbers("heights", 1).tolist() if "heights" in section else None,
        proximity_offsets=section.flag("proximity_offsets", True),
        slope_deg=0.0 if ground is None else float(ground.slope_deg),
    )


def read_station(top: Section, ground: Ground | None) -> Localizer | GlideSlope:
    kinds = [kind for kind in _OWN_KEY if kind in top]
    if len(kinds) != 1:
        raise top.error("a site needs one [localizer] or one [glide_slope]; use a file for each")
    kind, section = kinds[0], top.table(kinds[0])
    shared = ("frequency_mhz", "course_width_deg", "power_w", _OWN_KEY[kind])
    section.allow((*shared, *_PRESET_KEYS[kind], "course", "clearance"))
    preset = "antenna" in section
    clashing = [
        key for key in (("course", "clearance") if preset else _PRESET_KEYS[kind]) if key in section
    ]
    if clashing:
        raise section.error(
            f"{clashing[0]} {'cannot go with' if preset else 'needs'} a preset antenna"
        )
    options: dict[str, Any] = {"frequency": section.number("frequency_mhz") * 1e6}
    for key in shared[1:]:
        if key in section:
            is_word = key not in ("angle_deg", "power_w") and isinstance(section.values[key], str)
            options[key] = section.word(key) if is_word else section.number(key)
    with section.naming_errors():
        if preset:
            return _preset(section, kind, options, ground)
        options["course"] = _antenna(section.table("course"))
        if "clearance" in section:
            options["clearance"] = _antenna(section.table("clearance"))
        return (Localizer if kind == "localizer" else GlideSlope)(**options)


def _antenna_keys(antenna: Antenna) -> dict[str, Any]:
    keys: dict[str, Any] = {"label": antenna.label} if antenna.label else {}
    if not isinstance(antenna.element, str):
        raise InputError("a site file holds an element only by its name, or as an AzimuthTable")
    keys |= {"element": str(antenna.element), "positions": antenna.positions}
    for name, values in {"csb": antenna.csb, "sbo": antenna.sbo}.items():
        currents: Any = np.asarray(values)
        keys[name] = np.abs(currents) if currents.imag.any() else currents.real
        if currents.imag.any():
            phases = np.angle(currents.astype(complex), deg=True)
            keys[f"{name}_phase_deg"] = phases.astype(currents.real.dtype)
    return keys | azimuth_table_keys(antenna.table)


def station_tables(station: Localizer | GlideSlope) -> Tables:
    keys: dict[str, Any] = {"frequency_mhz": float(str(np.asarray(station.frequency)[()])) / 1e6}
    optional = {"course_width_deg": station.course_width_deg, "power_w": station.power_w}
    keys |= {key: value for key, value in optional.items() if value is not None}
    if isinstance(station, GlideSlope):
        kind, keys["angle_deg"] = "glide_slope", station.angle_deg
    else:
        kind = "localizer"
        keys |= {"course_width_deg": "tailored"} if station.tailored else {}
        keys |= {"width_method": station.width_method} if station.width_method != "exact" else {}
    yield f"[{kind}]", keys
    for name, antenna in zip(("course", "clearance"), station.antennas, strict=False):
        yield f"[{kind}.{name}]", _antenna_keys(antenna)
