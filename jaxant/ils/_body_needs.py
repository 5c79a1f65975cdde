"""How much each body's multipath matters, so that a solver with a budget spends it there.

The measure is the body's envelope by physical optics, damped at the rate of its beat, over the
limit of category III. It is taken on the nominal approach, so no flight's step changes it.
"""

from typing import TYPE_CHECKING

import numpy as np
from jaxtyping import Float

from jaxant.ils._flights import ROLLOUT_HEIGHT, Approach, Track
from jaxant.ils._site import Site
from jaxant.ils._zones import ils_points, last_point, limit_ua, nominal_descent
from jaxant.scatter import PhysicalOptics, Wall

if TYPE_CHECKING:
    from jaxant.ils._channel import Channel

_POINTS = 512
_EVEN_WITHIN = 3000.0  # m from the last point; further out the points spread


def nominal_approach(site: Site) -> Site | None:
    """By physical optics over level ground. None unless every leg is an approach or a track."""
    if not site.legs or not all(isinstance(leg, Approach | Track) for leg in site.legs):
        return None
    marks = {name: float(x) for name, x in ils_points(site).items()}
    end = marks.get(last_point(site, "III"), marks.get("D", marks["T"]))
    span = np.arcsinh(2 * (marks["A"] - end) / _EVEN_WITHIN)
    x = end + _EVEN_WITHIN * np.sinh(np.linspace(span, 0, _POINTS))
    glide_deg, crossing = map(float, nominal_descent(site))
    z = np.maximum(crossing + (x - marks["T"]) * np.tan(np.deg2rad(glide_deg)), ROLLOUT_HEIGHT)
    speed = round(min(float(np.min(leg.speed)) for leg in site.legs))
    flight = Track(np.column_stack([x, 0 * x, z]), speed=speed)
    return site.replace(flight=flight, solver=PhysicalOptics.name, terrain=None, ground=None)


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-9)


def body_needs(site: Site, link: "Channel") -> Float[np.ndarray, " bodies"]:
    """The part of the limit that each body uses, from a `nominal_approach` and its static channel.

    It is NaN for a wall that is lit from behind, since physical optics gives that no current.
    """
    (leg,), count = site.legs, len(site.scatterers)
    points = np.asarray(leg.points, float)  # pyright: ignore[reportAttributeAccessIssue]
    velocity = np.max(leg.speed) * _unit(np.gradient(points, axis=0))
    direct, limit = _unit(points - np.asarray(site.station.course.centre)), limit_ua(site, points)
    needs = np.zeros(count)
    for index, body in enumerate(site.scatterers):
        rays = _unit(points - np.asarray(body.base)) - direct
        beat_hz = np.sum(rays * velocity, axis=1) / float(site.station.wavelength)
        damping = np.hypot(1, 2 * np.pi * beat_hz * float(site.receiver.time_constant))
        envelope = np.asarray(link.read(np.arange(count) == index).envelope_ua)
        needs[index] = np.max(envelope / damping / np.asarray(limit))
    unlit = link.currents[0].idle_bodies()
    needs[[index for index in unlit if isinstance(site.scatterers[index], Wall)]] = np.nan
    return needs
