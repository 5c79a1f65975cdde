"""An approach over a profile and over a grid, and the gradient in every height."""

from functools import partial

import jax
import numpy as np
from harness import in_turns, peak_megabytes, report, timed

import jaxant as ja

station = ja.ils.glide_slope_preset("null-reference", 332e6, [2710.0, 120.0])
level = ja.ils.commission(ja.ils.Site(ja.ils.Runway(3000.0, 300.0), station))
points = ja.ils.flight_points(level.replace(flight=ja.ils.Approach(11_000.0, 3000.0, 10.0)))
x, y = np.linspace(2700, 7700, 501), np.linspace(-500, 500, 101)
profile = 4 * np.sin((x - 3000) / 400) * (x > 3000)
terrains = {
    "5 km of profile": ja.scatter.Terrain(x, profile),
    "a grid of 5 × 1 km": ja.scatter.Terrain(x, np.outer(profile, np.cos(y / 200)), y),
}


def loss(heights, terrain):
    site = level.replace(terrain=terrain.replace(heights=heights))
    return (ja.ils.cdi(site, points) ** 2).mean()


# Under jit nothing is remembered, so each call solves the terrain again.
forward, backward = jax.jit(loss), jax.jit(jax.value_and_grad(loss))
for name, terrain in terrains.items():
    _, first, seconds = timed(partial(forward, terrain.heights, terrain), repeats=2)
    megabytes = peak_megabytes()
    works = (partial(each, terrain.heights, terrain) for each in (forward, backward))
    seconds, gradient_seconds = in_turns(*works, rounds=4, repeats=1)
    report(
        f"an approach of {len(points)} points over {name}",
        "",
        seconds=seconds,
        compile_seconds=first - seconds,
        megabytes=megabytes,
        note=f"the gradient in {terrain.heights.size:,} heights takes"
        f" {gradient_seconds / seconds:.1f} forward passes and {peak_megabytes():,.0f} MB",
    )
