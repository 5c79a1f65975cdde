"""Beamwidth and side lobes of sampled levels."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from jaxant.antenna._patterns._levels import Values
from jaxant.core._dispatch import array_module

# A level that a file gives as exactly 3 dB down must count, whatever its rounding.
_ROUNDING_DB = 1e-9
# A shallower dip does not end the main lobe.
_MAIN_LOBE_DB = 3.0


class LevelCurve(NamedTuple):
    """Levels at rising angles, each direction once, and the index of the peak."""

    angle_deg: np.ndarray
    level_db: Values
    peak: Values
    closed: bool


def _walk(trace: LevelCurve, way: int) -> tuple[Values, Values]:
    """Distance from the peak and drop below it, going one way. An end repeats itself."""
    xp = array_module(trace.level_db)
    count, angles = len(trace.angle_deg), xp.asarray(trace.angle_deg)
    steps = trace.peak + way * xp.arange(count)
    index = steps % count if trace.closed else xp.clip(steps, 0, count - 1)
    turns = steps // count if trace.closed else 0
    distance = way * (angles[index] + 360 * turns - angles[trace.peak])
    return distance, trace.level_db[trace.peak] - trace.level_db[index]


def edge_distance(trace: LevelCurve, way: int, drop_db: float) -> Values:
    """Degrees from the peak to the first drop of `drop_db`, linear in dB; NaN if there is none."""
    xp = array_module(trace.level_db)
    distance, drop = _walk(trace, way)
    below = drop >= drop_db - _ROUNDING_DB
    found, after = below.any(), xp.argmax(below)
    before = after - 1
    share = (drop_db - drop[before]) / xp.where(found, drop[after] - drop[before], 1.0)
    edge = distance[before] + share * (distance[after] - distance[before])
    return xp.where(found, edge, np.nan)[()]


def beyond_main_lobe(trace: LevelCurve, ripple_db: float) -> Values:
    """Which samples lie outside the main lobe.

    The lobe ends each way where the level, once 3 dB down, climbs again by more than `ripple_db`.
    """
    xp = array_module(trace.level_db)
    count = len(trace.angle_deg)
    outside = xp.ones(count, dtype=bool)
    for way in (-1, 1):
        _, drop = _walk(trace, way)
        deepest = xp.maximum.accumulate(drop)
        climbing = (deepest >= _MAIN_LOBE_DB) & (drop < deepest - ripple_db)
        reach = xp.where(climbing.any(), xp.argmax(climbing), count)
        steps = way * (xp.arange(count) - trace.peak)
        steps = steps % count if trace.closed else steps
        outside &= (steps < 0) | (steps >= reach)
    return outside


def _neighbours(rows: int, columns: int) -> tuple[np.ndarray, np.ndarray]:
    """Each pair of touching knots of a sphere, diagonals and the seam included, by flat index."""
    knots = np.arange(rows * columns).reshape(rows, columns)
    pairs = [(knots, np.roll(knots, 1, axis=1))]
    pairs += [(knots[:-1], np.roll(knots[1:], shift, axis=1)) for shift in (-1, 0, 1)]
    first, second = np.concatenate([np.reshape(pair, (2, -1)) for pair in pairs], axis=1)
    return first, second


def highest_side_lobe_db(levels: np.ndarray, known: np.ndarray, ripple_db: float) -> float:
    """The highest side lobe of levels (θ, φ) from pole to pole, relative to the peak, or NaN.

    The highest route from the peak to any knot follows the maximum spanning tree. A knot is in a
    side lobe if that route dips 3 dB below the peak, and more than `ripple_db` below the knot.
    """
    drops = np.where(known, levels[known].max() - levels, np.inf)
    for row in (0, -1):  # a pole is one direction, from whichever side it was sampled
        drops[row] = drops[row].min()
    first, second = _neighbours(*drops.shape)
    drops = drops.ravel()
    cost = np.maximum(drops[first], drops[second])
    usable, top = np.isfinite(cost), int(drops.argmin())
    graph = coo_array((1 + cost[usable], (first[usable], second[usable])), (drops.size,) * 2)
    _, parents = breadth_first_order(minimum_spanning_tree(graph), top, directed=False)

    # The deepest point of each route, found by looking twice as far up the tree each time.
    dips = np.where(parents < 0, np.inf, drops)
    dips[top], parents = 0.0, np.where(parents < 0, top, parents)
    while (parents != top).any():
        dips, parents = np.maximum(dips, dips[parents]), parents[parents]
    lobes = (dips >= _MAIN_LOBE_DB) & (drops + ripple_db < dips)
    return 0.0 - drops[lobes].min() if lobes.any() else np.nan
