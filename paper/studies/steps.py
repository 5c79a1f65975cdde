"""The verdict on a hangar at random places, at flight steps of 5 m and 0.5 m.

Both are also held against bends that are judged at the flight's own points, with no resampling.
"""

import numpy as np

import jaxant as ja
from jaxant.ils._bends import judge_bends, mean_course_weights
from jaxant.ils._receiver import damp
from paper.studies._output import save

PLACES = 100


def at_own_points(trace):
    """Each category's status, and the worst ratio of category III."""
    bend = np.asarray(damp(trace.bend_ua, trace.points, trace.speed, 0.4), float)
    bend -= mean_course_weights(trace) @ bend
    judged = [judge_bends(trace, bend, category) for category in ("I", "II", "III")]
    return [each.status for each in judged], max(zone.ratio for zone in judged[-1].zones)


def trial(site, random):
    base = [random.uniform(400, 3300), random.choice([-1, 1]) * random.uniform(170, 600), 0]
    hangar = ja.scatter.Building(base, 90, 60, 22, random.uniform(-20, 20), name="hangar")
    coarse, fine = (
        ja.ils.assess(site.replace(scatterers=[hangar], flight=flight))
        for flight in (ja.ils.Approach(11000.0, 900.0, step, speed=70.0) for step in (5.0, 0.5))
    )
    statuses, ratio = at_own_points(fine.trace)
    return (
        (coarse.categories, coarse.headline) == (fine.categories, fine.headline),
        [each.status for each in coarse.categories.values()] == statuses,
        at_own_points(coarse.trace)[0] == statuses,
        coarse.category == "III",
        abs(coarse.checks[-1].value / ratio - 1),
    )


if __name__ == "__main__":
    site, random = ja.io.read_site(ja.data.path("hangar.toml")), np.random.default_rng(0)
    *counts, errors = zip(*(trial(site, random) for _ in range(PLACES)), strict=True)
    names = (
        "same_at_both_steps",
        "same_as_even_half_metre",
        "same_without_resampling",
        "category_iii",
    )
    totals = {name: sum(each) for name, each in zip(names, counts, strict=True)}
    save("steps", places=PLACES, **totals, worst_ratio_error=max(errors))
