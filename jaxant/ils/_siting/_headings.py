"""The turn at which a body does most harm, at each of many places."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from jaxant.ils._siting._probe import POINTS, Probe
from jaxant.ils._siting._rigid_bodies import Pose
from jaxant.scatter._internal import face_corners, gather_faces

_EVEN_STEP_DEG = 15.0
_SCAN_STEP_DEG = 1.5
_SCAN_DEG = _SCAN_STEP_DEG * np.arange(-8, 9)
_PEAKS, _PEAK_WIDTH_DEG = 3, 2.5
# Each step in degrees, and how many peaks climb on after it.
_CLIMB = ((0.8, 2), (0.4, 1), (0.2, 1))
_MOST_MIRRORS, _LEAST_SHARE, _MIRROR_WIDTH_DEG = 4, 0.1, 10.0
# Of a spread of flight points: the far ones lie close in angle, but each has a limit of its own.
_TARGETS = np.linspace(0, 1, 16) ** 1.25


class Turns(NamedTuple):
    """The turns to try, in degrees.

    Attributes:
        everywhere: those tried at every place.
        mirrors: where the body's largest upright faces look, before it is turned.
        refine: whether to look between them.
        period: the turn after which the body looks the same.
    """

    everywhere: Float[np.ndarray, " n"]
    mirrors: Float[np.ndarray, " faces"] = np.zeros(0)
    refine: bool = False
    period: float = 360.0


def all_turns(probe: Probe) -> Turns:
    """What to try for a body that may face any way."""
    bodies = probe.stage.bodies
    if len(bodies.shapes) == 1 and not hasattr(bodies.shapes[0], "heading_deg"):
        return Turns(np.zeros(1))
    pivot = np.append(np.asarray(bodies.pivots)[0], 0)
    faces = gather_faces(bodies.shapes, probe.stage.site.station.course.centre)
    live = np.asarray(faces.weight) > 0
    corners = (face_corners(faces) - pivot)[live]
    areas = np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]) / 2
    # A half turn changes nothing if it takes each face to one that is alike.
    marks = np.column_stack([corners.mean(axis=1), areas])
    rounded = ({*map(tuple, (marks * [s, s, 1, s, s, 1]).round(1))} for s in (1, -1))
    period = 180.0 if next(rounded) == next(rounded) and len(bodies.shapes) == 1 else 360.0
    mirrors = _main_azimuths(areas[:, 0] + 1j * areas[:, 1], period)
    return Turns(np.arange(0, period, _EVEN_STEP_DEG), mirrors, refine=True, period=period)


def _main_azimuths(areas: np.ndarray, period: float) -> np.ndarray:
    """The few directions in which most of the area looks. `areas` are level vectors."""
    sizes, azimuths, found = np.abs(areas), np.angle(areas, deg=True), []
    whole_degrees = np.arange(period)[:, None]
    apart = (azimuths - whole_degrees + period / 2) % period - period / 2
    near = np.abs(apart) <= _MIRROR_WIDTH_DEG
    least = max(_LEAST_SHARE * (near @ sizes).max(), 1e-6)
    while len(found) < _MOST_MIRRORS and (near @ sizes).max() >= least:
        best = np.argmax(near @ sizes)
        found.append(best + np.average(apart[best], weights=sizes * near[best]))
        sizes = sizes * ~near[best]
    return np.array(found)


def specular_turns(
    probe: Probe, places: np.ndarray, targets: np.ndarray, mirrors: np.ndarray
) -> Float[np.ndarray, "places turns"]:
    """Turns that mirror the antenna toward points of the flight: peaks too narrow for a scan."""
    antenna = np.asarray(probe.stage.site.station.course.positions)[:, :2].mean(axis=0)
    to_antenna = ((antenna - places) @ [1, 1j])[:, None]
    to_flight = (probe.samples.points[targets, :2] - places[:, None]) @ [1, 1j]
    normals = np.angle(np.sign(to_antenna) + np.sign(to_flight), deg=True)
    return (normals[:, :, None] - mirrors).reshape(len(places), -1)


def _distinct_poses(
    offsets: np.ndarray, turns: Float[np.ndarray, "places n"]
) -> tuple[Pose, np.ndarray, np.ndarray]:
    """Each pair of place and turn once; the place of each; and indices that restore the table."""
    pairs = np.stack(np.broadcast_arrays(np.arange(len(turns))[:, None], turns), axis=-1)
    pairs, restore = np.unique(pairs.reshape(-1, 2), axis=0, return_inverse=True)
    place = pairs[:, 0].astype(int)
    poses = Pose(offsets[place, None], pairs[:, 1:], np.ones((len(pairs), 1)))
    return poses, place, restore.reshape(turns.shape)


def _peaks(
    turns: Float[np.ndarray, "places n"],
    ratios: Float[np.ndarray, "places n 3"],
    period: float,
    count: int,
    width_deg: float,
) -> tuple[Float[np.ndarray, "places peaks 3"], Float[np.ndarray, "places peaks 3"]]:
    """For each category, the turns and ratios of the highest few peaks that stand apart."""
    peaks, heights = [], []
    for _ in range(count):
        peaks.append(np.take_along_axis(turns, ratios.argmax(axis=1), axis=1))
        heights.append(ratios.max(axis=1))
        apart = (turns[:, :, None] - peaks[-1][:, None] + period / 2) % period - period / 2
        ratios = np.where(np.abs(apart) < width_deg, -1, ratios)
    return np.stack(peaks, axis=1), np.stack(heights, axis=1)


def _climb(
    sampled: Callable[[np.ndarray], np.ndarray], turns: np.ndarray, ratios: np.ndarray
) -> Float[np.ndarray, "places 3"]:
    """Each peak steps to either side, in ever shorter steps, and the lower peaks drop out."""
    for step, kept in _CLIMB:
        trials = turns + np.array([-step, step])[:, None, None, None]
        found = sampled(np.moveaxis(trials, 0, 1).reshape(len(turns), -1))
        # Each trial is judged in the category whose peak it belongs to.
        found = np.diagonal(found.reshape(len(turns), 2, *turns.shape[1:], -1), axis1=3, axis2=4)
        for trial, ratio in zip(trials, np.moveaxis(found, 1, 0), strict=True):
            turns, ratios = np.where(ratio > ratios, trial, turns), np.maximum(ratio, ratios)
        order = np.argsort(-ratios, axis=1, kind="stable")[:, :kept]
        turns, ratios = (np.take_along_axis(each, order, axis=1) for each in (turns, ratios))
    return turns[:, 0]


def worst_turns(
    probe: Probe, places: Float[np.ndarray, "places 2"], turns: Turns
) -> Sequence[Float[np.ndarray, "places 3"]]:
    """Each category's worst ratio over the whole flight, and the turn in degrees that gives it."""
    offsets = places - np.asarray(probe.stage.bodies.pivots, float)[0]
    # A ratio that climbs toward the runway peaks at a zone's end, and lobes are narrowest abeam.
    ends = np.tile(probe.zone_ends(), (len(places), 1))
    count = POINTS - ends.shape[1]
    spread = np.array([probe.spread(place[None], count) for place in places])
    targets = np.hstack([spread[:, np.round((count - 1) * _TARGETS).astype(int)], ends])
    coarse = np.hstack([spread, ends])
    fine = coarse, np.array([probe.abeam(place) for place in places])

    def sampled(trials: np.ndarray, rows: tuple = fine) -> Float[np.ndarray, "places trials 3"]:
        poses, place, restore = _distinct_poses(offsets, trials)
        return np.max([probe.sampled_ratios(poses, each[place]) for each in rows], axis=0)[restore]

    even = np.tile(turns.everywhere, (len(places), 1))
    tried = np.hstack([even, specular_turns(probe, places, targets, turns.mirrors) % turns.period])
    if turns.refine:
        ratios = sampled(tried, (coarse,))
        # The waves from two faces beat, which ripples the top of a broad peak.
        tops = _peaks(tried, ratios, turns.period, 2, _SCAN_DEG[-1])[0]
        scan = _SCAN_STEP_DEG * (tops / _SCAN_STEP_DEG).round()[..., None] + _SCAN_DEG
        scan = scan.reshape(len(places), -1) % turns.period
        tried, ratios = np.hstack([tried, scan]), np.hstack([ratios, sampled(scan)])
        worst = _climb(sampled, *_peaks(tried, ratios, turns.period, _PEAKS, _PEAK_WIDTH_DEG))
    elif tried.shape[1] > 1:
        worst = np.take_along_axis(tried, sampled(tried).argmax(axis=1), axis=1)
    else:
        worst = tried
    poses, _, restore = _distinct_poses(offsets, worst)
    whole = probe.ratios(poses)[restore]
    return whole.max(axis=1), np.take_along_axis(worst, whole.argmax(axis=1), axis=1)
