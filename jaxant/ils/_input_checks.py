"""Signs that a site is not what its author meant, which would otherwise pass in silence."""

from collections.abc import Iterator

import numpy as np

from jaxant.ils._site import Site
from jaxant.ils._stations import Localizer
from jaxant.ils._trace import Flown
from jaxant.ils._validity import MOST_NAMED
from jaxant.scatter._internal import inside

_LOCALIZER_MHZ, _GLIDE_SLOPE_MHZ = (108.0, 112.0), (328.6, 335.4)


def _of_station(site: Site) -> Iterator[str]:
    is_localizer = isinstance(site.station, Localizer)
    kind = "localizer" if is_localizer else "glide slope"
    low, high = _LOCALIZER_MHZ if is_localizer else _GLIDE_SLOPE_MHZ
    megahertz = float(site.station.frequency) / 1e6
    if not low - 0.01 <= megahertz <= high + 0.01:
        yield f"{megahertz:g} MHz is outside the {kind} band, {low:g} to {high:g} MHz"
    ahead = float(site.station.course.centre[0]) - float(site.runway.threshold)
    if ahead > 0:
        yield (
            f"the {kind} stands {ahead:,.0f} m out from the threshold, under the approach;"
            " x grows toward the approach, so its x should be less than the threshold's"
        )


def _of_dark_scatterers(flown: Flown) -> Iterator[str]:
    site, first = flown.site, flown.channels[0]
    idle = [set(first.members[currents.idle_bodies()]) for currents in first.currents]
    dark = sorted(set.intersection(*idle)) if idle else []
    antenna = np.asarray(site.station.course.centre, float)[None, :2]
    around = [index for index in dark if inside(site.scatterers[index].outline(), antenna)[0]]
    for index in around[:MOST_NAMED]:
        yield f"{site.label(index)} encloses the antenna, and so is left out; check its base"
    if away := [site.label(index) for index in dark if index not in around]:
        more = f" and {len(away) - MOST_NAMED} more" if len(away) > MOST_NAMED else ""
        yield (
            f"the antenna lights no face of {', '.join(away[:MOST_NAMED])}{more}, so no echo is"
            " counted; a wall has one side, which adding 180 to heading_deg turns round"
        )


def slips(flown: Flown) -> list[str]:
    """A sentence for each."""
    return [*_of_station(flown.site), *_of_dark_scatterers(flown)]
