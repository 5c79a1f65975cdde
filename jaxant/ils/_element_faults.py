"""Faults in the excitation of single elements."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxant._errors import InputError, suggestion
from jaxant.ils._design._responses import CARRIERS, KINDS, feeds_of, with_feeds
from jaxant.ils._sector import commission
from jaxant.ils._site import Site
from jaxant.ils._stations import Antenna
from jaxant.scatter._internal import with_fields

_SAME_PLACE = 0.05  # m
_MOST_DB = 60.0


class ElementFault(NamedTuple):
    """An element that is dead, or off in amplitude or phase.

    Attributes:
        element: from 1, in the order of the antenna's positions.
        signal: "csb" or "sbo"; None for both.
        carrier: "course" or "clearance". With None the element is counted in the course antenna,
            and a clearance element at the same place has the fault too.
        name: for reports.
    """

    element: int
    amplitude_db: float = 0.0
    phase_deg: float = 0.0
    dead: bool = False
    signal: str | None = None
    carrier: str | None = None
    name: str = ""

    def describe(self) -> str:
        """The fault in a few words."""
        part = " ".join(filter(None, [self.carrier, self.signal and self.signal.upper()]))
        state = "dead" if self.dead else f"off by {self.amplitude_db:+g} dB, {self.phase_deg:+g}°"
        text = f"{part and part + ' of '}element {self.element} {state}"
        return f"{self.name} ({text})" if self.name else text


def _check(fault: ElementFault, counts: dict[str, int]) -> None:
    for key, choices in {"signal": KINDS, "carrier": list(counts)}.items():
        if (value := getattr(fault, key)) not in (None, *choices):
            raise InputError(f"this station has no {key} {value!r}; {suggestion(value, choices)}")
    count = counts[fault.carrier or CARRIERS[0]]
    if fault.element not in range(1, count + 1):
        raise InputError(f"element must be a whole number from 1 to {count}, not {fault.element:g}")
    if fault.dead == bool(fault.amplitude_db or fault.phase_deg):
        raise InputError("a fault is either dead = true, or has an amplitude_db or a phase_deg")
    if not (abs(fault.amplitude_db) <= _MOST_DB and np.isfinite(fault.phase_deg)):
        raise InputError(f"amplitude_db must lie within ±{_MOST_DB:g}, and phase_deg be finite")


def with_faults(site: Site, faults: ElementFault | Sequence[ElementFault]) -> Site:
    """The site with its width set first and the faults put in after, so that none is tuned out.

    >>> import jaxant as ja
    >>> site = ja.io.read_site(ja.data.path("hangar.toml"))
    >>> faulty = ja.ils.with_faults(site, ja.ils.ElementFault(3, dead=True))
    >>> float(abs(faulty.station.course.csb[2]))
    0.0
    """
    faults, site = [faults] if isinstance(faults, ElementFault) else faults, commission(site)
    antennas: dict[str, Antenna] = dict(zip(CARRIERS, site.station.antennas, strict=False))
    feeds = feeds_of(site.station)
    for fault in faults:
        _check(fault, {carrier: len(antenna.csb) for carrier, antenna in antennas.items()})
        place = np.asarray(antennas[fault.carrier or CARRIERS[0]].positions)[int(fault.element) - 1]
        gain = 10 ** (fault.amplitude_db / 20) * np.exp(1j * np.deg2rad(fault.phase_deg))
        signals = [fault.signal in (None, kind) for kind in KINDS]
        for (carrier, antenna), feed in zip(antennas.items(), feeds, strict=True):
            there = np.linalg.norm(np.asarray(antenna.positions) - place, axis=1) < _SAME_PLACE
            if fault.carrier in (None, carrier):
                feed[np.ix_(there, signals)] *= 0 if fault.dead else gain
    station = with_feeds(site.station, feeds)
    notes = [station.course.label, *(f"fault: {fault.describe()}" for fault in faults)]
    course = with_fields(station.course, label="; ".join(filter(None, notes)))
    return site.replace(station=with_fields(station, course=course))
