"""Signs that a site is not what its author meant, which would otherwise pass in silence."""

from collections.abc import Iterator

import numpy as np

from jaxant.ils._inspection import ground_level
from jaxant.ils._sector import misphased_sbo
from jaxant.ils._site import Site
from jaxant.ils._stations import Localizer
from jaxant.ils._trace import Flown
from jaxant.ils._validity import MOST_NAMED
from jaxant.scatter import Wall

_LOCALIZER_MHZ, _GLIDE_SLOPE_MHZ = (108.0, 112.0), (328.6, 335.4)
_OFF_THRESHOLD = 0.3  # m


def _of_station(site: Site) -> Iterator[str]:
    is_localizer = isinstance(site.station, Localizer)
    kind = "localizer" if is_localizer else "glide slope"
    low, high = _LOCALIZER_MHZ if is_localizer else _GLIDE_SLOPE_MHZ
    megahertz = float(site.station.frequency) / 1e6
    if not low - 0.01 <= megahertz <= high + 0.01:
        yield f"{megahertz:g} MHz is outside the {kind} band, {low:g} to {high:g} MHz"
    ahead = float(np.asarray(site.station.course.centre)[0]) - float(site.runway.threshold)
    if ahead > 0:
        yield (
            f"the {kind} stands {ahead:,.0f} m out from the threshold, under the approach;"
            " x grows toward the approach, so its x should be less than the threshold's"
        )


def _of_phases(site: Site) -> Iterator[str]:
    """Where no width is set, nothing else finds a localizer's SBO in phase with its CSB."""
    if not isinstance(site.station, Localizer):
        return
    for carrier, antenna in zip(("course", "clearance"), site.station.antennas, strict=False):
        aside = np.asarray(antenna.positions, float)[:, 1]
        # Across the course, the SBO pattern has the gradient Σ jky·sbo.
        gradient = 1j * (aside - aside.mean()) @ np.asarray(antenna.sbo)
        error_deg = np.angle(gradient * np.conj(np.asarray(antenna.csb).sum()), deg=True)
        if np.ptp(aside) and (fault := misphased_sbo(site.station, carrier, float(error_deg))):
            yield fault


def _of_dark_scatterers(flown: Flown) -> Iterator[str]:
    site, first = flown.site, flown.channels[0]
    idle = [set(first.members[currents.idle_bodies()]) for currents in first.currents]
    dark = sorted(set.intersection(*idle)) if idle else []
    # On a map, neighbours often cover every wall that faces the antenna.
    dark = [index for index in dark if not np.any(getattr(site.scatterers[index], "shared", 0))]
    if away := [site.label(index) for index in dark]:
        more = f" and {len(away) - MOST_NAMED} more" if len(away) > MOST_NAMED else ""
        cause = "the antenna may be inside such a body"
        if any(isinstance(site.scatterers[index], Wall) for index in dark):
            cause = "a wall has one side, which adding 180 to heading_deg turns round"
        yield (
            f"the antenna lights no face of {', '.join(away[:MOST_NAMED])}{more}, so no multipath"
            f" is counted; {cause}"
        )


def _of_terrain(site: Site) -> Iterator[str]:
    threshold = np.array([float(site.runway.threshold), 0, 0])
    if site.terrain is not None and abs(height := ground_level(site, threshold)) > _OFF_THRESHOLD:
        yield (
            f"the terrain's height at the threshold is {height:.1f} m, and should be 0, since the"
            " flight and the datum height count from there; take that much from every height"
        )


def likely_mistakes(flown: Flown) -> list[str]:
    """A sentence for each."""
    site = flown.site
    return [*_of_station(site), *_of_phases(site), *_of_terrain(site), *_of_dark_scatterers(flown)]
