"""Warnings that a result leans on faces for which physical optics is weak."""

import heapq
import itertools
import warnings
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from jaxtyping import Bool

from jaxant._errors import ModelWarning
from jaxant.core._numerics import is_traced
from jaxant.ils._site import Site
from jaxant.scatter._bodies import Footprint
from jaxant.scatter._lit import LitSurfaces, lit_surfaces
from jaxant.scatter._polygons import inside

if TYPE_CHECKING:
    from jaxant.ils._trace import Flown, Trace

# Against a moment-method wall, the field was 21 % off at 32° from grazing and 30 % at 20°.
GRAZING_DEG = 20.0
SMALL_WAVELENGTHS = 2.0
HIDDEN_FRACTION = 0.3
# A result leans on faces whose envelope alone reaches this fraction of the whole site's.
LEANING = 0.15
MOST_NAMED = 6
_NEGLIGIBLE_UA = 1e-3
_GROUPS = 12


def surfaces_of(flown: "Flown") -> LitSurfaces:
    """As the course antenna sees them. The site must have scatterers."""
    carrier = flown.receptions[0].carriers[0]
    assert carrier.faces is not None
    return lit_surfaces(carrier.faces, carrier.source)


def _leaned_on(suspects: np.ndarray, lean: Callable[[np.ndarray], float]) -> Iterator[tuple]:
    """The suspects that the result leans on and how much, the greatest first.

    They are flown in a few groups, and only a group that matters is split, so the whole search
    costs about one flight. Where only their sum matters, the greatest stands for all.
    """
    waiting = [(-np.inf, tuple(suspects))] if len(suspects) else []
    while waiting:
        size, group = heapq.heappop(waiting)
        if len(group) == 1 and np.isfinite(size):
            yield group[0], -size
            continue
        parts = np.array_split(group, min(_GROUPS, len(group)))
        sizes = np.array([lean(part) for part in parts])
        if np.linalg.norm(sizes) >= LEANING:
            for i in np.flatnonzero(sizes >= min(LEANING, sizes.max())):
                heapq.heappush(waiting, (-sizes[i], tuple(parts[i])))


def _faults(site: Site, surfaces: LitSurfaces) -> Bool[np.ndarray, "surfaces 3"]:
    """Whether each surface is grazed, small, and hidden."""
    least = SMALL_WAVELENGTHS * float(site.station.wavelength)
    grazed, hidden = surfaces.grazing_deg < GRAZING_DEG, surfaces.hidden >= HIDDEN_FRACTION
    return np.column_stack([grazed, surfaces.breadth < least, hidden])


def _described(site: Site, surfaces: LitSurfaces, i: int) -> list[str]:
    """What to say of one surface for each of the `_faults`."""
    own = surfaces.behind[i] in (-1, surfaces.owner[i])
    screen = "another of its own" if own else site.label(int(surfaces.behind[i]))
    return [
        f"is lit {surfaces.grazing_deg[i]:.1f}° from grazing, where physical optics may err by 30 %"
        " or more",
        f"is only {surfaces.breadth[i] / float(site.station.wavelength):.1f} wavelengths across,"
        " too small for physical optics",
        f"stands behind {screen}, though the model has no shadowing",
    ]


def _weak_findings(flown: "Flown", trace: "Trace", limit_ua: Any) -> Iterator[str]:
    site, envelope = flown.site, np.asarray(trace.envelope_ua)
    if not envelope.max() > _NEGLIGIBLE_UA:
        return
    surfaces, peak = surfaces_of(flown), np.max(envelope / limit_ua)
    faults = _faults(site, surfaces)
    # A suspect is those surfaces of one scatterer that have the same faults.
    suspect = np.where(faults.any(axis=1), 8 * surfaces.owner + faults @ [1, 2, 4], -1)

    def lean(group: np.ndarray) -> float:
        chosen = np.isin(suspect, group)
        alone = trace if chosen.all() else flown.trace(surfaces.faces(chosen))
        return float(np.max(np.asarray(alone.envelope_ua) / limit_ua) / peak)

    found: dict[int, list[str]] = {}
    suspects = _leaned_on(np.unique(suspect[suspect >= 0]), lean)
    for each, size in itertools.islice(suspects, MOST_NAMED):
        largest = int(np.argmax(surfaces.area * (suspect == each)))
        reasons = itertools.compress(_described(site, surfaces, largest), faults[largest])
        text = f"a face ({size:.0%} of the worst envelope) that {', and '.join(reasons)}"
        found.setdefault(int(surfaces.owner[largest]), []).append(text)
    for index, texts in found.items():
        yield f"{site.label(index)}: the result leans on {'; and on '.join(texts)}"


def _bared_walls(site: Site) -> Iterator[str]:
    """Shared walls are found when a map is read, and so go stale if a building is moved."""
    probes = {
        index: points
        for index, shape in enumerate(site.scatterers)
        if isinstance(shape, Footprint)
        and len(points := shape.beyond_shared_walls().reshape(-1, 2))
    }
    if not probes:
        return
    points = np.concatenate(list(probes.values()))
    owner = np.repeat(list(probes), [len(each) for each in probes.values()])
    bare = np.ones(len(points), bool)
    for index, shape in enumerate(site.scatterers):
        corners = np.concatenate(rings := shape.outline())
        near = (points >= corners.min(axis=0)) & (points <= corners.max(axis=0))
        near = np.flatnonzero(near.all(axis=1) & (owner != index))
        bare[near] &= ~inside(rings, points[near])
    bared = [i for i in probes if bare[owner == i].reshape(-1, 2).all(axis=1).any()]
    for index in bared[:MOST_NAMED]:
        yield (
            f"{site.label(index)}: a wall is left out as shared, but no neighbour stands against it"
            " now; delete the footprint's `shared` to let it scatter"
        )


def warn_of_weak_faces(flown: "Flown", trace: "Trace", limit_ua: Any = np.inf) -> None:
    """Warn, by scatterer, of grazing, small and hidden faces that matter. Silent under a trace.

    Envelopes are weighed against `limit_ua` at each point, if it is finite anywhere.
    """
    if not flown.site.scatterers or is_traced(trace):
        return
    limit_ua = limit_ua if np.isfinite(limit_ua).any() else 1.0
    for finding in (*_weak_findings(flown, trace, limit_ua), *_bared_walls(flown.site)):
        warnings.warn(finding, ModelWarning, stacklevel=3)
