"""Points A to E of an approach, and the limit on bends between them."""

from typing import Any

import jax
import numpy as np
from jaxtyping import Array, Float

from jaxant.core._internal import array_module, as_real, is_traced
from jaxant.ils._flights import Approach, ApproachPart
from jaxant.ils._limits import as_category
from jaxant.ils._site import Site
from jaxant.ils._stations import GlideSlope, Localizer

# A point this close to a zone's end, in m, is in the zone despite rounding.
EDGE = 0.01


def nominal_descent(site: Site) -> tuple[Any, Any]:
    """The nominal path's angle in degrees, and its height over the threshold."""
    for leg in site.legs:
        if isinstance(leg, Approach | ApproachPart):
            glide_deg, height = leg.descent
            if is_traced(glide_deg) or float(glide_deg) > 0:
                return glide_deg, height
    return site.station.angle_deg if isinstance(site.station, GlideSlope) else 3.0, 15.0


def ils_points(site: Site) -> dict[str, Any]:
    """The x in m of points A, B, C and T; for a localizer also D, and E given a stop end."""
    limits, given = (
        site.limits,
        (site.runway.threshold, site.runway.stop_end, *nominal_descent(site)),
    )
    xp = array_module(given)
    threshold, stop_end, glide_deg, height = jax.tree.map(xp.asarray, given)
    to_c = (limits.point_c_height - height) / xp.tan(xp.deg2rad(xp.maximum(glide_deg, 0.1)))
    points = {
        "A": threshold + limits.point_a,
        "B": threshold + limits.point_b,
        "C": threshold + xp.clip(to_c, 0, limits.point_b),
        "T": threshold,
    }
    if isinstance(site.station, Localizer):
        points["D"] = threshold - limits.point_d
        if stop_end is not None:
            points["E"] = stop_end + limits.point_e
    return points


def last_point(site: Site, category: str) -> str:
    """The name of the point to which a category's limits reach."""
    to_e = category == "III" and isinstance(site.station, Localizer)
    return "C" if category == "I" else "E" if to_e else "T"


def limit_ua(site: Site, points: Float[Any, "*batch 3"], category: str = "III") -> Array:
    """The greatest bend allowed at each point's x, in µA; infinite past the last zone."""
    category, marks = as_category(category), ils_points(site)
    xp = array_module(points, marks)
    x = xp.asarray(points)[..., 0]
    at_a, at_b, at_e = site.limits.bends_ua(category, isinstance(site.station, Localizer))
    limit = at_b + (at_a - at_b) * xp.clip((x - marks["B"]) / (marks["A"] - marks["B"]), 0, 1)
    last = last_point(site, category)
    if last != "E":
        end = marks[last]
    else:
        # On a short runway E comes before D, and the limit never widens.
        end = xp.minimum(marks["D"], marks.get("E", marks["D"]))
        limit += (at_e - at_b) * xp.clip(
            (marks["D"] - x) / xp.maximum(marks["D"] - end, EDGE), 0, 1
        )
    return as_real(xp.where(x >= end - EDGE, limit, np.inf))
