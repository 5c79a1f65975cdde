"""How much of a category's limits one body uses, for each of many poses, in milliseconds.

It stands in for `assess` in a search, and uses physical optics. With P the change that the body
makes in a static receiver's phasor, and G the gain of the tone filters and the damping at the
frequency of the body's ripple,

    bend = background + Re(P · G · exp(jφ))

is held to the 95 % rule, and its mean to the limits on the mean course. The phase φ takes its worst
of several values, since half a wavelength of the body's place decides it. A rough share,
from a sixth of the points, errs high. It settles the poses that are far from the limit.
"""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Complex, Float, Int

from jaxant._errors import InputError
from jaxant.core._internal import as_real, safe_norm
from jaxant.ils._bends import (
    NOT_ASSESSED,
    PASSED,
    mean_course_weights,
    on_course,
    sample_seconds,
    share_of_limit,
)
from jaxant.ils._channel import Sums, channel
from jaxant.ils._detector import detect
from jaxant.ils._facility import mean_course_checks
from jaxant.ils._flights import ApproachPart
from jaxant.ils._inspection import ground_level
from jaxant.ils._receiver import ripple_gain
from jaxant.ils._sampling import ground_distance
from jaxant.ils._site import Site
from jaxant.ils._siting._headings import Turns, specular_turns
from jaxant.ils._siting._probe import Probe, Stage
from jaxant.ils._siting._rigid_bodies import Bodies, Pose
from jaxant.ils._stations import Station
from jaxant.ils._studies._study import in_words
from jaxant.ils._terrain_checks import refuse_terrain
from jaxant.ils._verdict import Verdict, assess_when
from jaxant.ils._zones import limit_ua, nominal_descent
from jaxant.scatter import PhysicalOptics, Scatterer

_POINTS, _STRIDE = 768, 6
_ALL_ROWS = np.arange(_POINTS)
# A rough share stands if it leaves this much of the room unused, or is this far over the limit.
_SURE_ROOM, _SURE_SHARE = 0.4, 3.0
_FAINT = 0.25  # of the room: below it at the likeliest headings, no others are tried
_UNHEARD = 0.05
_PHASES = np.exp(2j * np.pi * np.arange(8) / 8)
_MOST_SHIFT_UA, _BISECTIONS = 64.0, 10
_TARGETS = np.linspace(0, _POINTS - 1, 10).astype(int)
_CLIMB_DEG, _PEAKS, _PEAK_WIDTH_DEG = (3.0, 1.5, 0.7), 2, 5.0
# A screened share is raised by this factor, which covers its difference from `assess`.
_MARGIN, _ACCURACY = 1.04, 0.05

Place = Sequence[float] | np.ndarray
Zone = Bool[np.ndarray, " m"] | bool


def _is_one_array(station: Station) -> bool:
    """Whether two carriers are radiated by the same elements."""
    parts = [(antenna.positions, antenna.model) for antenna in station.antennas]
    return len(parts) == 2 and bool(eqx.tree_equal(*parts))


def _carrier_sums(site: Site, points: Array, one_array: bool) -> list[Sums]:
    """The direct and the scattered fields. Carriers of `one_array` share one pass."""
    if not one_array:
        link = channel(site, points, padded=False)
        return [link.direct_sums, link.scattered_sums()]
    columns = jnp.hstack([antenna.currents for antenna in site.station.antennas])
    alone = site.replace(station=eqx.tree_at(lambda s: s.clearance, site.station, None))
    link = channel(alone, points, excitations=[columns], padded=False)
    return [jnp.split(each, 2, axis=2) for (each,) in (link.direct_sums, link.scattered_sums())]


@eqx.filter_jit
def _damped_phasors(
    pose: Pose, stage: Stage, points: Array, speed: Array, one_array: bool
) -> Complex[Array, " m"]:
    """G is taken as linear about the ripple from the body's base, and a step onward gives dP/ds."""
    site = stage.site.replace(scatterers=stage.bodies.posed(pose))
    step = site.station.wavelength / 2
    both = jnp.concatenate([points, points.at[:, 0].add(-step)])
    direct, scattered = _carrier_sums(site, both, one_array)
    total = [a + b for a, b in zip(direct, scattered, strict=True)]
    heard, clean = (detect(site.station, sums).phasor_ua for sums in (total, direct))
    here, onward = jnp.split(heard - clean, 2)
    rays = points[None] - jnp.stack([site.scatterers[0].base, site.station.course.centre])[:, None]
    from_body, direct = rays[..., 0] / safe_norm(rays)
    ripples, lag = (
        (from_body - direct) / site.station.wavelength,
        speed * site.receiver.time_constant,
    )
    gain, gradient = jax.jvp(
        lambda f: ripple_gain(f, speed, lag), (ripples,), (jnp.ones_like(ripples),)
    )
    detuned = (onward * jnp.exp(-2j * np.pi * ripples * step) - here) / (2j * np.pi * step)
    return gain * here + gradient * detuned


def _shift_room_ua(verdict: Verdict, category: str) -> np.ndarray:
    """How far the mean bend may fall, and how far it may rise, before a check fails."""
    site, room = verdict.trace.site, []
    for side in (-1, 1):
        low, high = 0.0, _MOST_SHIFT_UA
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            shift = (verdict.course_shift_ua or 0.0) + side * middle
            checks = mean_course_checks(site, shift, verdict.clearance)
            met = all(check.statuses[category] == PASSED for check in checks)
            low, high = (middle, high) if met else (low, middle)
        room.append(max(low, 1e-3))
    return np.array(room)


def _screened_rows(verdict: Verdict, category: str) -> np.ndarray:
    """Indices into the fine trace, closest together where the limit is tightest."""
    fine = verdict.fine_trace
    site, points = fine.site, np.asarray(fine.points)
    limited = np.isfinite(limit_ua(site, points, category)) | (mean_course_weights(fine) > 0)
    tightest = np.asarray(limit_ua(site, points, "III"))
    rows = np.flatnonzero(on_course(fine) & limited & np.isfinite(tightest))
    along = np.cumsum(np.diff(ground_distance(points[rows]), prepend=0) / tightest[rows])
    return rows[np.searchsorted(along, np.linspace(0, along[-1], _POINTS)).clip(0, len(rows) - 1)]


def _tops(ranked: list[float], share_at: Callable[[float], float]) -> list[float]:
    """Headings at the highest peaks of a scan, after a climb, and beside the very highest."""
    peaks: list[float] = []
    for turn in ranked:
        if len(peaks) < _PEAKS and all(abs(turn - peak) > _PEAK_WIDTH_DEG for peak in peaks):
            peaks.append(turn)
    for step in _CLIMB_DEG:
        peaks = [max((peak - step, peak, peak + step), key=share_at) for peak in peaks]
    highest = max(peaks, key=share_at)
    return [*peaks, highest - _CLIMB_DEG[-1] / 2, highest + _CLIMB_DEG[-1] / 2]


class Screen:
    """One body, given at the origin with a heading of 0, on the site of one facility.

    With a `static_share`, the body moves. Static and moving multipath then add as the root of the
    sum of their squares, and the static part is that share, or the site's own if that is more.

    Attributes:
        allowance: the part of the limits that a share of 1 stands for.
        verdict: on the site without the body, which must meet the category.
        trace: that verdict's, at the points that are screened.
        reach: of the body's outline from its base, in m.
    """

    def __init__(
        self,
        site: Site,
        body: Scatterer,
        category: str,
        *,
        static_share: float | None = None,
    ) -> None:
        refuse_terrain(site, "a search for heights, areas or holding positions")
        facility = in_words(site.station.facility)
        self.site, self.body, self.category = site, body, category
        self.verdict = verdict = assess_when(
            site, f"for the {facility} as it stands", explain=False
        )
        if (status := verdict.status(category)) != PASSED:
            cure = (
                "lengthen the flight"
                if status == NOT_ASSESSED
                else "choose another category, or leave out what is not built yet"
            )
            raise InputError(
                f"even without {body.name}, the {facility} does not meet category {category};"
                f" {cure}. {verdict.headline}"
            )
        rows, fine = _screened_rows(verdict, category), verdict.fine_trace
        points, speed = np.asarray(fine.points)[rows], np.asarray(fine.speed)[rows]
        leg = ApproachPart(points, speed=speed, descent=nominal_descent(site))
        columns: dict[str, Any] = {
            k: np.asarray(v)[rows] for k, v in vars(fine).items() if k != "site"
        }
        self.trace = type(fine)(**columns, site=site.replace(flight=leg))
        bare = site.replace(scatterers=(), flight=leg, solver=PhysicalOptics(accuracy=_ACCURACY))
        self.probe = Probe(bare, Bodies([[body]]), category)
        self.reach = float(np.linalg.norm(np.concatenate(body.outline()), axis=1).max())
        self._limit = np.asarray(limit_ua(site, points, category), float)
        self._seconds = sample_seconds(self.trace) * np.isfinite(self._limit)
        self._weights = mean_course_weights(self.trace)
        self._room = _shift_room_ua(verdict, category).min()
        self._background = np.asarray(self.trace.damped_bend_ua) - (verdict.course_shift_ua or 0.0)
        self._stage, self._one_array = jax.device_put(self.probe.stage), _is_one_array(site.station)
        self._parts = [
            jax.device_put((as_real(points[first::_STRIDE]), as_real(speed[first::_STRIDE])))
            for first in range(_STRIDE)
        ]
        self.allowance, self._phases = 1.0, _PHASES
        self._idle = self._share(np.zeros(_POINTS))
        if static_share is not None:
            self.allowance = float(np.sqrt(max(1 - max(static_share, self._idle) ** 2, 1e-6)))
            # Without a background, opposite phases give the same size of bend.
            self._background, self._idle = np.zeros(_POINTS), 0.0
            self._phases = _PHASES[: len(_PHASES) // 2]

    @staticmethod
    def _pose(place: Place, heading_deg: float, stretch: float) -> Pose:
        parts = [place], [heading_deg], [stretch]
        return Pose(*(np.asarray(part, jax.dtypes.canonicalize_dtype(float)) for part in parts))

    def phasors(
        self, place: Place, heading_deg: float, stretch: float, rows: Int[np.ndarray, " m"]
    ) -> Complex[np.ndarray, " m"]:
        """In µA, at these rows of `trace`. The real part is the damped bend from the body alone."""
        pose, found = self._pose(place, heading_deg, stretch), np.zeros(_POINTS, complex)
        for first in np.unique(rows % _STRIDE):
            points, speed = self._parts[first]
            found[first::_STRIDE] = _damped_phasors(
                pose, self._stage, points, speed, self._one_array
            )
        return found[rows]

    def _share(self, phasors: np.ndarray, zone: Zone = True) -> float:
        if not np.isfinite(phasors).all():
            return np.inf
        limits = self.site.limits
        if len(phasors) < _POINTS:  # a short burst may lie mostly between these points
            limits = dataclasses.replace(limits, exceedance=limits.exceedance / 2)
            phasors = np.repeat(phasors, _STRIDE)
        bends = _MARGIN * np.real(self._phases[:, None] * phasors)
        shifts = bends @ self._weights
        ratios = np.abs(bends + self._background - shifts[:, None]) / self._limit * zone
        of_bends = share_of_limit(ratios, self._seconds, limits)
        return max(of_bends, float(np.abs(shifts).max() / self._room)) / self.allowance

    def _is_sure(self, rough: float) -> bool:
        return not 1 - _SURE_ROOM * (1 - self._idle) <= rough <= _SURE_SHARE

    def is_unheard(self, share: float) -> bool:
        """Whether the body adds next to nothing to the site's own share."""
        return share - self._idle < _UNHEARD * (1 - self._idle)

    def share(self, place: Place, heading_deg: float, stretch: float = 1.0) -> float:
        """Of the limits, which are met up to 1."""
        rough = self._share(self.phasors(place, heading_deg, stretch, _ALL_ROWS[::_STRIDE]))
        if self._is_sure(rough):
            return rough
        return self._share(self.phasors(place, heading_deg, stretch, _ALL_ROWS))

    def worst_headings(
        self, place: Place, turns: Turns, stretch: float = 1.0, zones: Sequence[Zone] = (True,)
    ) -> list[tuple[float, float]]:
        """For each zone of the approach, the greatest share that is found, and its heading."""

        @functools.cache
        def phasors(turn: float, stride: int) -> np.ndarray:
            return self.phasors(place, turn, stretch, _ALL_ROWS[::stride])

        def worst(zone: Zone) -> tuple[float, float]:
            rough = functools.cache(lambda turn: self._share(phasors(turn, _STRIDE), zone))
            ranked = sorted(likeliest, key=rough, reverse=True)
            if rough(ranked[0]) > self._idle + _FAINT * (1 - self._idle):
                ranked = sorted({*likeliest, *turns.everywhere}, key=rough, reverse=True)
            if self._is_sure(rough(ranked[0])):
                return rough(ranked[0]), ranked[0]
            tops = _tops(ranked, rough) if turns.refine else ranked
            return max((self._share(phasors(turn, 1), zone), turn) for turn in tops)

        mirroring = specular_turns(self.probe, np.array([place]), _TARGETS[None], turns.mirrors)[0]
        few = turns.everywhere[:: 3 if turns.refine else 1]
        likeliest = {*few, *mirroring.round() % turns.period}
        return [(share, float(turn % 360)) for share, turn in map(worst, zones)]

    def ceiling(self, place: Place, points: Float[np.ndarray, "m 3"], play: float = 0.0) -> float:
        """How high the lowest of the points passes over the body's ground; 0 at an antenna.

        The body may stand up to `play` m from the place, along x and along y.
        """

        def reached(others: np.ndarray) -> np.ndarray:
            gaps = np.maximum(np.abs(others[:, :2] - place) - play, 0)
            return np.linalg.norm(gaps, axis=1) <= self.reach + float(self.site.station.wavelength)

        if any(reached(np.asarray(each.positions)).any() for each in self.site.station.antennas):
            return 0.0
        over = points[reached(points)]
        return float((over[:, 2] - ground_level(self.site, over)).min()) if len(over) else np.inf

    def with_body(self, place: Place, heading_deg: float, stretch: float = 1.0) -> Site:
        """The whole site with the body in it."""
        pose = self._pose(place, heading_deg, stretch)
        posed = self.probe.stage.bodies.posed(pose, [self.body])
        return self.site.replace(scatterers=[*self.site.scatterers, *posed])
