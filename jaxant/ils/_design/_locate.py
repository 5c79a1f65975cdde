"""Finding the reflector behind a recorded trace."""

import jax
import numpy as np

from jaxant._errors import InputError
from jaxant.core._numerics import as_real
from jaxant.ils._design._echo import Evidence, LocalFlight, Walls, fit, scene_of
from jaxant.ils._design._likelihood import Scorer, independent_samples, search_area
from jaxant.ils._design._location import RIVALRY, Location, Reflector
from jaxant.ils._design._recording import Known, Recording, approach_of, known_of, samples_of
from jaxant.ils._design._reflector_search import FoundWalls, Hunt, residuals
from jaxant.ils._site import Site
from jaxant.ils._terrain_checks import refuse_terrain

# What a reflector must gain over none, in natural logarithms of likelihood. The best of all the
# walls gains about half of this on noise.
_DETECTION = 25.0
_SAME_PLACE = 30.0
_MOST_CANDIDATES = 6
_LEAST_NOISE_UA = 0.05
# No fit is trusted to tell apart walls that differ by this share of the bends: the model's error.
_MODEL_ERROR = 0.03

_fit = jax.jit(fit)


@jax.jit
def _jacobian(wall: Walls, scene: LocalFlight, evidence: Evidence) -> Walls:
    return jax.jacfwd(lambda wall: residuals(wall, scene, evidence))(wall)


def _evidence(cdi_ua: np.ndarray, known: Known, lag: float, rows: int) -> Evidence:
    basis, residual = known.basis(), cdi_ua - known.cdi_ua
    residual -= basis @ (basis.T @ residual)
    padded = (
        np.pad(residual, (0, rows - len(basis))),
        np.pad(basis, [(0, rows - len(basis)), (0, 0)]),
    )
    return Evidence(*map(as_real, (*padded, lag, 0.0)))


def _candidate(found: FoundWalls, scene: LocalFlight, variance: float, best: float) -> Reflector:
    wall, evidence = Walls(*map(as_real, found.wall)), found.evidence
    slopes = np.array(_jacobian(wall, scene, evidence), float)
    # The search's own ranges keep a size or heading that the trace cannot tell from running away.
    prior = np.diag(np.array([2000.0, 2000.0, 90.0, 1.5, 1.5]) ** -2)
    sigma = np.sqrt(np.diag(np.linalg.inv(slopes @ slopes.T / variance + prior)))
    sigma = np.hypot(sigma, float(scene.sources[0].wavelength) / 2)
    x, y, heading, log_width, log_height = map(float, found.wall)
    foot_x, foot_y = np.asarray(scene.foot, float)
    # The model's wall has two sides; name the one that faces the antenna.
    behind = np.sin(np.deg2rad(heading)) * (foot_x - x) < np.cos(np.deg2rad(heading)) * (foot_y - y)
    return Reflector(
        x=x,
        y=y,
        sigma_x=float(sigma[0]),
        sigma_y=float(sigma[1]),
        heading_deg=float((heading + 180 * behind + 180) % 360 - 180),
        width=float(np.exp(log_width)),
        height=float(np.exp(log_height)),
        strength=float(_fit(wall, scene, evidence).gain),
        log_likelihood=(best - found.misfit) / (2 * variance),
    )


def _distinct(ranked: list[FoundWalls]) -> list[FoundWalls]:
    kept: list[FoundWalls] = []
    for found in ranked:
        if all(np.hypot(*np.subtract(found.wall, each.wall)[:2]) > _SAME_PLACE for each in kept):
            kept.append(found)
    return kept


def _conclude(
    finds: list[FoundWalls], scene: LocalFlight, before: np.ndarray
) -> tuple[tuple[Reflector, ...], np.ndarray]:
    """The candidates, if the best stands out from the noise, and what it leaves unexplained."""
    best, energy = finds[0], float(before @ before)
    fitted = _fit(Walls(*map(as_real, best.wall)), scene, best.evidence)
    after = np.asarray(fitted.residual_ua, float)[: len(before)]
    variance = best.misfit / independent_samples(after)
    variance += _MODEL_ERROR**2 * energy / independent_samples(before) + _LEAST_NOISE_UA**2
    if not (energy - best.misfit) / (2 * variance) > _DETECTION:
        return (), before
    ranked = _distinct(finds)
    rivals = [found for found in ranked if found.misfit - best.misfit < 2 * variance * RIVALRY]
    across = [found for found in ranked if found.wall.y * best.wall.y < 0][:1]
    named = _distinct([*rivals[:_MOST_CANDIDATES], *across])
    return tuple(_candidate(f, scene, variance, best.misfit) for f in named), after


def locate(
    site: Site,
    recording: Recording,
    *,
    area: tuple[float, float, float, float] | None = None,
    damped: bool | None = None,
    ignore_known: bool = False,
    seed: int = 0,
    progress: bool = True,
) -> Location:
    """Find where a reflector stands that the site lacks, from the needle on one approach.

    What the site's own scatterers explain is taken out first. The ripple of the rest gives a map
    of likelihood, from whose best places a wall is fitted by gradient. A trace along the centreline
    cannot tell left from right, so read `ambiguities` before acting on the answer.

    Args:
        site: gives the station, what is known to scatter, and the approach's path and speed.
        area: the least and greatest x, then y, of the search, in m.
        damped: whether the needle was recorded through the receiver's damping. By default the fit
            decides. At a speed of 0 it never was.
        ignore_known: take out only the course, to ask whether a known scatterer is to blame.
        seed: of the random trials.
    """
    refuse_terrain(site, "locating a reflector")
    if seed < 0:
        raise InputError(f"seed must be 0 or more, not {seed}")
    area, speed = search_area(site, area), float(approach_of(site).speed)
    if damped and not speed:
        raise InputError("a damped trace needs a speed; give the site's [flight] one")
    points, cdi_ua = samples_of(site, recording)
    known = known_of(
        site.replace(scatterers=(), flight=None) if ignore_known else site, points, speed
    )
    scene = scene_of(site, points, speed)
    count, rows, time_constant = len(points), len(scene.points), site.receiver.time_constant
    evidences = [] if damped else [_evidence(cdi_ua, known, 0.0, rows)]
    if speed and damped is not False:
        lagging = known.damped(points, speed, time_constant)
        evidences.append(_evidence(cdi_ua, lagging, speed * float(time_constant), rows))

    plainest = min(evidences, key=lambda each: np.linalg.norm(each.residual_ua))
    before = np.asarray(plainest.residual_ua, float)[:count]
    score = Scorer(scene, before)
    chart, hunt = score.map(area), Hunt(scene, score, area, seed, progress)
    finds = hunt.run(chart, evidences)
    candidates, after = _conclude(finds, scene, before)
    return Location(
        site=site,
        candidates=candidates,
        map=chart,
        points=points,
        recorded_ua=cdi_ua,
        before_ua=before,
        after_ua=after,
        damped=bool(finds[0].evidence.lag > 0),
    )
