"""Placing the reference hangar, beside SciPy's differential evolution on the same model."""

import warnings
from pathlib import Path

import numpy as np
from harness import clock, peak_megabytes, report, timed
from scipy.optimize import differential_evolution

import jaxant as ja
from jaxant.ils._siting._probe import POINTS, Probe
from jaxant.ils._siting._rigid_bodies import Bodies, Pose, select

RADIUS, TURN_DEG, SEEDS, MOST_EVALUATIONS = 100.0, 25.0, 7, 9000

warnings.simplefilter("ignore", ja.ModelWarning)
site = ja.io.read_site(Path(__file__).parents[2] / "tests" / "ils" / "cases" / "hangar.toml")
found, first, seconds = timed(
    lambda: ja.ils.place(site, 0, radius=RADIUS, turn_deg=TURN_DEG, progress=False), repeats=3
)
megabytes, target = peak_megabytes(), 1.02 * found.ratio


def seconds_to_target(seed):
    """`place`, stopped by the peer's rule: as soon as the whole flight is within the target."""
    start, reached = clock(), []

    def follow(_, ratio):
        if ratio <= target:
            reached.append(clock() - start)

    ja.ils.place(site, 0, radius=RADIUS, turn_deg=TURN_DEG, seed=seed, progress=follow)
    return min(reached, default=np.inf)


to_target = float(np.median([seconds_to_target(seed) for seed in range(SEEDS)]))
report(
    "placing a hangar from a cold start, with both verdicts",
    None,
    seconds=first,
    compile_seconds=first - seconds,
    megabytes=megabytes,
    note=f"worst ratio {found.ratio_before:.2f} to {found.ratio:.3f}",
)

# The peer gets the same compiled model, a generation at a time, and a box with no constraints:
# at this radius the hangar can enter the strip, but gains nothing there.
selection = select(site, 0)
probe = Probe(selection.background, Bodies(selection.members), "III")
rows = probe.spread(np.asarray(probe.stage.bodies.pivots))


def poses(numbers):
    distance, bearing, turn_deg = numbers.reshape(3, -1)
    offset = distance[:, None] * np.column_stack([np.cos(bearing), np.sin(bearing)])
    return Pose(offset[:, None], turn_deg[:, None], np.ones((len(distance), 1)))


def evolve(seed, cost):
    """Seconds, passes of the model, and the ratio at which it stopped."""
    probe.evaluations, start, reached = 0, clock(), [np.inf]

    def stop(intermediate_result):
        reached[0] = min(reached[0], probe.ratios(poses(intermediate_result.x))[0, 2])
        return reached[0] <= target or probe.evaluations >= MOST_EVALUATIONS

    bounds = [(0, RADIUS), (-np.pi, np.pi), (-TURN_DEG, TURN_DEG)]
    settings = {"vectorized": True, "updating": "deferred", "polish": False, "tol": 1e-3}
    differential_evolution(cost, bounds, seed=seed, callback=stop, **settings)
    return clock() - start, probe.evaluations, reached[0]


costs = {
    "on the whole flight": lambda numbers: probe.ratios(poses(numbers))[:, 2],
    f"on {POINTS} flight points": lambda numbers: probe.sampled_ratios(poses(numbers), rows)[:, 2],
}
for name, cost in costs.items():
    runs = np.array([evolve(seed, cost) for seed in range(SEEDS)])
    peer_seconds, evaluations, ratio = np.median(runs, axis=0)
    report(
        "placing a hangar, 3 free numbers, until within 2 % of the best ratio",
        f"SciPy differential_evolution {name}",
        seconds=to_target,
        peer_seconds=peer_seconds,
        note=f"medians of {SEEDS} seeds; both are stopped by the same rule",
    )
    report(
        "the whole of `place`, with its global survey, greatest height and two verdicts",
        f"SciPy differential_evolution {name}",
        seconds=seconds,
        peer_seconds=peer_seconds,
        compile_seconds=first - seconds,
        megabytes=megabytes,
        note=f"ratio {found.ratio:.3f} in {found.evaluations:,} evaluations; the peer's median is"
        f" {ratio:.3f} in {evaluations:,.0f}, and {(runs[:, 2] <= target).sum()} of {SEEDS} seeds"
        f" come within 2 % before converging or using {MOST_EVALUATIONS:,}",
    )

grid = {"x": (400, 3200), "y": (150, 550), "step": 200}
box = ja.scatter.Building([0, 0, 0], 40, 15, 10)
mapped, _, seconds = timed(lambda: ja.ils.ratio_map(site, box, alone=True, **grid), repeats=1)
report(f"a map of {mapped.ratios['III'].size} places, at any heading", None, seconds=seconds)
