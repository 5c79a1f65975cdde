"""Warnings where the solver is weak on the bodies that matter to a result."""

import heapq
import itertools
import warnings
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxant._errors import ModelWarning
from jaxant.core._internal import is_traced
from jaxant.scatter import Finding

if TYPE_CHECKING:
    from jaxant.ils._trace import Flown, Trace

# A part matters if its envelope alone reaches this fraction of the whole site's.
SIGNIFICANT = 0.15
MOST_NAMED = 6
_NEGLIGIBLE_UA = 1e-3
_GROUPS = 12
_LEAST_COHERENCE = 0.9


def _significant(count: int, share: Callable[[np.ndarray], float]) -> Iterator[tuple[int, float]]:
    """Which of `count` parts matter and how much, the greatest first.

    They are flown in a few groups, and only a group that matters is split, so the whole search
    costs about one flight. Where only their sum matters, the greatest stands for all.
    """
    waiting = [(-np.inf, tuple(range(count)))] if count else []
    while waiting:
        size, group = heapq.heappop(waiting)
        if len(group) == 1 and np.isfinite(size):
            yield group[0], -size
            continue
        parts = np.array_split(group, min(_GROUPS, len(group)))
        sizes = np.array([share(part) for part in parts])
        if np.linalg.norm(sizes) >= SIGNIFICANT:
            for i in np.flatnonzero(sizes >= min(SIGNIFICANT, sizes.max())):
                heapq.heappush(waiting, (-sizes[i], tuple(parts[i])))


def _findings(flown: "Flown") -> list[Finding]:
    """As the course antenna illuminates the site, with each body by its index there."""
    fullest = max(flown.channels, key=lambda each: len(each.members))
    found = flown.site.engine.validity(fullest.currents[0]) if fullest.currents else []
    return [each._replace(body=int(fullest.members[each.body])) for each in found]


def _unevenly_lit(flown: "Flown") -> list[str]:
    link = max(flown.channels, key=lambda each: len(each.members))
    paths = link.body_paths[0] if link.body_paths else []
    return [
        f"{flown.site.label(int(index))}: the terrain changes its illumination differently at each"
        " height, and the model takes one factor for the body, so its multipath is approximate"
        for index, path in zip(link.members, paths, strict=False)
        if path.coherence is not None and path.coherence < _LEAST_COHERENCE
    ]


def validity_warnings(
    flown: "Flown", trace: "Trace", limit_ua: Any = np.inf, local: bool = True
) -> list[str]:
    """The solver's findings that matter. Envelopes are weighed against `limit_ua`, if it is set.

    Without `local`, only those are given that hold however small the multipath is.
    """
    limit_ua = limit_ua if np.isfinite(limit_ua).any() else 1.0
    site, envelope, findings = flown.site, np.asarray(trace.envelope_ua), _findings(flown)
    local &= bool(envelope.max() > _NEGLIGIBLE_UA)
    weak = [each for each in findings if each.local and local]

    def share(group: np.ndarray) -> float:
        chosen = [weak[index] for index in group]
        if any(each.faces is None for each in chosen):
            alone = flown.trace(np.isin(range(len(site.scatterers)), [f.body for f in chosen]))
        else:
            alone = flown.trace(faces=np.concatenate([each.faces for each in chosen]))
        return float(np.max(np.asarray(alone.envelope_ua) / limit_ua) / np.max(envelope / limit_ua))

    texts = []
    for index, size in itertools.islice(_significant(len(weak), share), MOST_NAMED):
        amount = "most" if size > 0.7 else f"about {round(size, 1):.0%}"
        finding = weak[index]
        texts.append(
            f"{site.label(finding.body)}: {amount} of the multipath comes from {finding.text}"
        )
    always = (f"{site.label(each.body)}: {each.text}" for each in findings if not each.local)
    return [*texts, *itertools.islice(always, MOST_NAMED), *_unevenly_lit(flown)[:MOST_NAMED]]


def solver_error_ua(flown: "Flown", trace: "Trace") -> float | None:
    """The most that the damped bend differs by the solver's less exact solution, if it has one."""
    coarser = [[currents.coarser() for currents in each.currents] for each in flown.channels]
    if not any(coarser) or any(currents is None for each in coarser for currents in each):
        return None
    pairs: Any = zip(flown.channels, coarser, strict=True)
    rough = flown._replace(channels=[each._replace(currents=own) for each, own in pairs]).trace()
    return float(np.abs(np.asarray(rough.damped_bend_ua) - np.asarray(trace.damped_bend_ua)).max())


def warn_of_weak_faces(
    flown: "Flown", trace: "Trace", limit_ua: Any = np.inf, local: bool = True
) -> None:
    """Issue the `validity_warnings`. Silent under `jit` and `grad`."""
    if flown.site.scatterers and not is_traced(trace):
        for text in validity_warnings(flown, trace, limit_ua, local):
            warnings.warn(text, ModelWarning, stacklevel=3)
