"""One scatterer tried again and again in a site, in milliseconds once it is compiled."""

from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxant.core._numerics import as_real
from jaxant.ils._bends import judge_bends, mean_course_weights, on_course
from jaxant.ils._site import Site
from jaxant.ils._siting._probe import FlightSamples, Probe, Stage, posed_envelope
from jaxant.ils._siting._rigid_bodies import Bodies, Pose, Selection
from jaxant.ils._trace import Trace, fly, prepare_flight
from jaxant.ils._validity import SIGNIFICANT, warn_of_weak_faces

_SLOPE_POINTS = 8


class Trial(NamedTuple):
    """A flight, its status in the category, the worst ratio, and that ratio's gradient."""

    trace: Trace
    status: str
    ratio: float
    per_metre: Float[np.ndarray, "2"]
    per_degree: float


@eqx.filter_jit
def _slope(pose: Pose, stage: Stage, samples: FlightSamples, limit: Array) -> Pose:
    return jax.grad(lambda pose: jnp.max(posed_envelope(stage, pose, samples) / limit))(pose)


class Trials:
    """Keeps the field of the other scatterers, so that a trial costs only the one that changes."""

    def __init__(self, selection: Selection, category: str) -> None:
        self._selection, self._category = selection, category
        self._background = selection.background
        self._probe = Probe(self._background, Bodies(selection.members), category)
        # Where bodies interact, or a leg heeds only some, each trial flies them all.
        self._whole = not (selection.others and selection.site.engine.independent) or any(
            leg.scatterers is not None for leg in selection.site.legs
        )
        channels = [] if self._whole else prepare_flight(self._background).channels
        self._still = [each.scattered_sums() for each in channels]

    def probe(self, site: Site) -> Probe:
        """For the chosen scatterer as it is in `site`."""
        return self._probe.with_bodies(Bodies(self._selection._replace(site=site).members))

    def trace(self, site: Site) -> Trace:
        """As `fly(site)`, for a site that differs only in the chosen scatterer.

        Among others it warns only of that scatterer's weak faces, and only if it matters.
        """
        if self._whole:
            return fly(site)
        chosen = [site.scatterers[index] for index in self._selection.indices]
        flown = prepare_flight(self._background.replace(scatterers=chosen))
        among = [c._replace(background=s) for c, s in zip(flown.channels, self._still, strict=True)]
        trace, alone = flown._replace(site=site, channels=among).trace(), flown.trace()
        if np.max(np.asarray(alone.envelope_ua)) >= SIGNIFICANT * np.max(
            np.asarray(trace.envelope_ua)
        ):
            warn_of_weak_faces(flown, alone)
        return trace

    def __call__(self, site: Site) -> Trial:
        trace, probe, here = self.trace(site), self.probe(site), Pose.unmoved(1)
        damped = np.asarray(trace.damped_bend_ua, float)
        bends = damped - mean_course_weights(trace) @ damped * on_course(trace)
        limit = probe.limits[probe.category]
        ratios = probe.whole_envelopes(here.take(None))[0] / limit
        rows = np.resize(np.argsort(-ratios), _SLOPE_POINTS)
        slope = _slope(
            jax.tree.map(as_real, here), probe.stage, probe.at(rows), as_real(limit[rows])
        )
        offset, turn_deg, _ = jax.device_get(slope)
        status = judge_bends(trace, bends, self._category).status
        return Trial(trace, status, float(ratios.max()), offset[0], float(turn_deg[0]))
