"""The worst ratio: the static envelope of the multipath over the limit on bends."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxant._errors import InputError
from jaxant.core._internal import as_real, is_traced, join_rows, least
from jaxant.ils._flights import Approach, FixedPoint, Track, point_count
from jaxant.ils._inspection import read_at
from jaxant.ils._site import Site
from jaxant.ils._trace import Flown, flight_points, prepare_flight
from jaxant.ils._zones import EDGE, ils_points, limit_ua

_LONGEST_STEP = 100.0  # m of flight that one point stands for
# What every job says beside a worst ratio, lest it be read as the verdict.
RATIO_NOTE = (
    "The worst ratio is the static envelope of the multipath over the limit on bends. It guides the"
    " search. The verdict comes from the damped receiver and the checks on the facility."
)


def _landing_limits(site: Site, category: str) -> tuple[Array, Array]:
    points = flight_points(site)
    limit = limit_ua(site, points, category)
    landing = [isinstance(leg, Approach | Track | FixedPoint) for leg in site.legs]
    if not all(landing):
        limit = jnp.where(np.repeat(landing, list(map(point_count, site.legs))), limit, np.inf)
    return points, limit


def course_weights(site: Site, points: Float[Any, "m 3"], limited: Any = True) -> Float[Any, " m"]:
    """Weights that average the `limited` points from A to the threshold, or else all of those."""
    marks, limited = ils_points(site), limited & jnp.isfinite(limit_ua(site, points))
    x = jnp.asarray(points)[:, 0]
    gaps = jnp.minimum(jnp.abs(jnp.diff(x)), _LONGEST_STEP)
    inside = limited & (x >= marks["T"] - EDGE) & (x <= marks["A"] + EDGE)
    lengths = (jnp.pad(gaps, (0, 1)) + jnp.pad(gaps, (1, 0))) * jnp.where(
        inside.any(), inside, limited
    )
    return lengths / jnp.maximum(lengths.sum(), EDGE)


def from_mean_course(bend_ua: Float[Any, " m"], weights: Float[Any, " m"]) -> Float[Any, " m"]:
    """The size of a bend whose phase is known, as the terrain's is."""
    return abs(bend_ua - (weights * bend_ua).sum())


def terrain_bends(flown: Flown, limited: Any = True) -> Float[Array, " m"]:
    """What the terrain alone takes of the limit at each point, in µA."""
    bare = join_rows([link._replace(currents=[]).read() for link in flown.channels])
    weights = course_weights(flown.site, flown.path.points, limited)
    return from_mean_course(bare.cdi_ua - bare.clean_ua, weights)


def static_ratio(site: Site) -> float:
    """`worst_ratio` for category III, by the programs that a verdict has already compiled."""
    if site.terrain is not None or any(leg.scatterers is not None for leg in site.legs):
        return float(worst_ratio(site))
    points, limit = (np.asarray(each, float) for each in _landing_limits(site, "III"))
    return float(np.max(read_at(site, points).envelope_ua / limit))


def worst_ratio(site: Site, category: str = "III") -> Float[Array, ""]:
    """The largest envelope of a static receiver over the flight, against the limit there.

    Below 1, no phase of the multipath breaks the limit on bends. It guides a search, and
    `assess` gives the verdict. Over terrain, the terrain's own bend from its mean course is added
    to the envelope of the scatterers. Differentiable.
    """
    _, limit = _landing_limits(site, category)
    if not is_traced(limit) and np.isinf(np.asarray(limit)).all():
        raise InputError(f"the flight is no approach through the zones of category {category}")
    flown = prepare_flight(site, static=True)
    if site.terrain is None:
        envelope = as_real(join_rows([link.read().envelope_ua for link in flown.channels]))
    else:
        every, limited = (
            np.ones(len(site.scatterers)),
            jnp.isfinite(_landing_limits(site, "III")[1]),
        )
        envelope = join_rows([link.read(every).envelope_ua for link in flown.channels])
        envelope = envelope + terrain_bends(flown, limited)
    return jnp.asarray(-least(-envelope / limit, 0))
