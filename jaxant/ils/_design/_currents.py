"""A new excitation that reduces the bends."""

import warnings
from typing import Any, NamedTuple

import equinox as eqx
import jax
import numpy as np

from jaxant._errors import InputError, ModelWarning, suggestion
from jaxant.core._internal import as_complex, as_inexact, float64_on_cpu
from jaxant.ils._clearance import survey_clearance
from jaxant.ils._design._current_design import CurrentDesign
from jaxant.ils._design._demands import (
    Check,
    Demands,
    Figures,
    check,
    demands_on,
    is_set_exactly,
    measure,
)
from jaxant.ils._design._feed_errors import ExcitationTolerance
from jaxant.ils._design._problem import (
    CurrentProblem,
    Freedom,
    loss,
    null_free_feeds,
    observe,
    pose,
)
from jaxant.ils._design._responses import feeds_of, with_feeds
from jaxant.ils._design._symmetry import projectors
from jaxant.ils._limits import as_category
from jaxant.ils._sector import radiating_station, set_width_deg
from jaxant.ils._site import Site
from jaxant.ils._stations import FULL_SCALE_UA, Localizer
from jaxant.ils._verdict import assess
from jaxant.ils._worst_ratio import worst_ratio
from jaxant.optimize import Result, minimize

_VARIED = {"sbo": (False, True), "csb": (True, False), "both": (True, True)}
_RETRIES = 2

_feeds_at = jax.jit(Freedom.feeds)


class _Attempt(NamedTuple):
    site: Site
    feeds: list[np.ndarray]
    figures: Figures
    checks: list[Check]
    result: Result

    @property
    def rank(self) -> tuple[int, float]:
        return sum(not each.met for each in self.checks), self.result.value

    @property
    def feasible(self) -> bool:
        return not self.rank[0]


class _Search:
    """Descents on one problem, each from its own start and with its own feeds free."""

    def __init__(
        self, site: Site, demands: Demands, problem: CurrentProblem, symmetric: bool, **options: Any
    ) -> None:
        self.site, self.demands, self.problem, self.options = site, demands, problem, options
        self.allowed = projectors(site.station, symmetric)
        self.attempts: list[_Attempt] = []

    @property
    def interrupted(self) -> bool:
        return any(attempt.result.status == "interrupted" for attempt in self.attempts)

    @property
    def best(self) -> _Attempt:
        return min(self.attempts, key=lambda attempt: attempt.rank)

    def descend(self, start: list[np.ndarray], vary: str) -> None:
        """Descend, and again with more margin if the clearance sags between the grid's angles."""
        problem = self.problem
        for _ in range(1 + _RETRIES):
            if self.interrupted:
                return
            attempt = self._judged(*self._minimized(start, vary, problem))
            self.attempts.append(attempt)
            sag = -attempt.figures.clearance_margin_ua
            if not attempt.result.feasible or not 0 < sag < 20:
                return
            start = attempt.feeds
            problem = problem._replace(clearance_ua=problem.clearance_ua + 1.5 * sag)

    def _minimized(
        self, start: list[np.ndarray], vary: str, problem: CurrentProblem
    ) -> tuple[list[np.ndarray], Result]:
        # A deep null lies along a valley so flat that float32's rounding would end the descent.
        # The problem is small, so a CPU takes it from a device on which float64 is slow.
        with float64_on_cpu():
            freedom = self._freedom(start, np.array(_VARIED[vary]))
            zeros = [np.zeros_like(origin) for origin in freedom.origin]
            args = freedom, jax.device_put(jax.tree.map(as_inexact, problem))
            result = minimize(loss, zeros, args=args, **self.options)
            return jax.device_get(_feeds_at(freedom, result.best)), result

    def _freedom(self, start: list[np.ndarray], varied: np.ndarray) -> Freedom:
        origins, bases = [], []
        for feed, allowed, largest in zip(start, self.allowed, self.demands.largest, strict=True):
            origins.append(
                as_complex(np.where(varied, np.einsum("kij,jk->ik", allowed, feed), feed))
            )
            bases.append(as_complex(allowed * (varied * largest)[:, None, None]))
        return Freedom(origins, bases)

    def _judged(self, feeds: list[np.ndarray], result: Result) -> _Attempt:
        station = with_feeds(self.site.station, feeds)
        if not is_set_exactly(self.site) and set_width_deg(station, self.site.runway) is not None:
            # The 1976 rule would rescale the new SBO, and so change the width.
            station = Localizer(
                station.frequency, station.course, station.clearance, power_w=station.power_w
            )
        site = eqx.tree_at(lambda site: site.station, self.site, station)
        try:
            figures = measure(site, self.demands)
        except InputError:  # the SBO has lost its sense, so that no width can be set
            figures = Figures(*[np.nan] * len(Figures._fields))
        checks = check(figures, self.demands)
        for name in sorted(result.breaches.keys() - {each.name for each in checks}):
            met = name not in result.unmet
            checks.append(
                Check(name, met, "held" if met else f"missed by {result.breaches[name]:.3g}")
            )
        return _Attempt(site, feeds, figures, checks, result)


def _worst_ratio(problem: CurrentProblem, site: Site, category: str) -> float:
    if site.terrain is not None:
        # The matrices give each element its own factor on a body, and a run gives each signal one.
        return float(worst_ratio(site, category))
    return float(
        np.max(np.asarray(observe(problem.responses, feeds_of(radiating_station(site))).ratios))
    )


def _warn_of_lost_clearance(before: Site, after: Site) -> None:
    """The design holds the clearance without scatterers, but a site is surveyed with them."""
    bare = [site.replace(scatterers=(), flight=None) for site in (before, after)]
    for (old, new), how in (((before, after), "with"), (bare, "without")):
        survey = survey_clearance(new)
        if not survey.passed and survey_clearance(old).passed:
            warnings.warn(
                f"the old feeds passed the ICAO clearance survey {how} the scatterers, and the new"
                f" give {survey.least_ua:.0f} µA at {survey.angle_deg:.1f}° where it asks for"
                f" {survey.required_ua:.0f}; to keep it, ask for more clearance, in µA or degrees",
                ModelWarning,
                stacklevel=3,
            )
            return


def optimize_currents(
    site: Site,
    *,
    category: str = "III",
    vary: str = "sbo",
    max_current: float = 1.5,
    clearance_deg: float = 35.0,
    clearance_ua: float = FULL_SCALE_UA,
    symmetric: bool = True,
    errors: ExcitationTolerance | None = None,
    steps: int = 6000,
    progress: bool = True,
) -> CurrentDesign:
    """Find the currents with the least worst ratio that keep the course, width and clearance.

    Args:
        category: whose bend limits the ratio is taken against.
        vary: "sbo", "csb" or "both", of every carrier.
        max_current: no current may pass this many times the largest at the start in its own
            feed: the CSB or the SBO of one carrier.
        clearance_deg, clearance_ua: without scatterers, the needle stays at or above this from the
            sector's edge out to this far from the course. On a glide slope it ends at 0.3 and at
            1.75 of the path angle, if those are nearer.
        symmetric: keep a localizer's CSB even and its SBO odd.
        errors: design against these: add two standard deviations of the needle to the envelope,
            and keep the clearance by two as well.
        steps: the most evaluations in one descent.

    Returns:
        The design. Its `site` is the solution, and raises `ConstraintError` if there is none.

    >>> import jaxant as ja
    >>> design = ja.ils.optimize_currents(ja.io.read_site(ja.data.path("hangar.toml")))
    >>> design.feasible, design.ratio_after < design.ratio_before
    (True, True)
    """
    category, vary = as_category(category), str(vary).lower()
    if vary not in _VARIED:
        raise InputError(f"cannot vary {vary!r}; {suggestion(vary, _VARIED)}")
    if not site.scatterers and site.terrain is None and errors is None:
        raise InputError("the site has no scatterers, and so no bends to reduce; add one")
    demands = demands_on(site, clearance_deg, clearance_ua, max_current)
    problem = pose(site, category, demands, errors)
    label = "Currents" if progress else False
    search = _Search(site, demands, problem, symmetric, steps=steps, memory=30, progress=label)
    start = feeds_of(problem.responses.station)
    search.descend(start, "sbo" if vary == "both" else vary)
    if vary == "both":
        search.descend(search.best.feeds if search.best.feasible else start, vary)
        if not search.best.feasible:
            search.descend(null_free_feeds(problem, start), vary)
    best = search.best
    if best.feasible:
        _warn_of_lost_clearance(site, best.site)
    return CurrentDesign(
        start=site,
        best=best.site,
        category=category,
        vary=vary,
        errors=errors,
        ratio_before=_worst_ratio(problem, site, category),
        ratio_after=_worst_ratio(problem, best.site, category) if best.feasible else np.nan,
        before=measure(site, demands),
        after=best.figures,
        checks=tuple(best.checks),
        demands=demands,
        status="interrupted" if search.interrupted else best.result.status,
        evaluations=sum(attempt.result.evaluations for attempt in search.attempts),
        history=best.result.history,
        verdict=assess(best.site) if best.feasible else None,
    )
