"""Standing an object at each place on a grid."""

import hashlib
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol, runtime_checkable

import jax
import numpy as np
from jax.sharding import Mesh
from jaxtyping import Bool, Float

import jaxant
from jaxant._errors import InputError, ModelWarning
from jaxant.core._internal import formerly, require_finite, require_positive
from jaxant.ils._bends import MAX_GAP
from jaxant.ils._flights import ApproachPart
from jaxant.ils._inspection import ground_level
from jaxant.ils._limits import CATEGORIES
from jaxant.ils._site import Site
from jaxant.ils._siting._headings import Turns, all_turns, worst_turns
from jaxant.ils._siting._probe import Probe
from jaxant.ils._siting._ratio_map import RatioMap, SpotCheck
from jaxant.ils._siting._rigid_bodies import Bodies, Name, Pose, Selection, select
from jaxant.ils._siting._rules import body_edges, top_of
from jaxant.ils._stations import Localizer
from jaxant.ils._verdict import assess_when
from jaxant.ils._worst_ratio import static_ratio
from jaxant.ils._zones import ils_points, last_point, nominal_descent
from jaxant.optimize._internal import progress_bar
from jaxant.scatter import Scatterer
from jaxant.scatter._internal import MAX_DISTANCE

STEP = 50.0
MAX_PLACES = 1_000_000
_SAME_RATIO = 1e-3  # relative; above float32's noise, and far below the model's error
_MOST_HEADINGS = 3600
_PLACES_A_BATCH = 16
_SECONDS_BETWEEN_SAVES = 2.0


@runtime_checkable
class Store(Protocol):
    """Keeps the finished rows of one job, as `ja.io.Checkpoint` does in a file."""

    def load(self, job: str, still_hold: Callable[[np.ndarray], bool]) -> np.ndarray | None: ...

    def save(self, job: str, rows: np.ndarray) -> None: ...


def _selection(site: Site, scatterer: Scatterer | Name | Sequence[Name]) -> Selection:
    if isinstance(scatterer, Scatterer):
        return Selection(
            site.replace(scatterers=[*site.scatterers, scatterer]), ((len(site.scatterers),),)
        )
    return select(site, [scatterer])


def map_grid(
    sites: Sequence[Site], x: Any, y: Any, step: float, aside: float = 600.0
) -> list[np.ndarray]:
    """By default from behind the antennas to before the threshold, and `aside` to each side."""
    require_positive(step=step)
    antenna = min(float(np.asarray(site.station.course.positions)[:, 0].mean()) for site in sites)
    near = step * np.floor((antenna - 200) / step)
    localizer = all(isinstance(site.station, Localizer) for site in sites)
    far = float(sites[0].runway.threshold) + (300 if localizer else 1500)
    aside = step * np.ceil(aside / step)
    ranges = {"x": (near, far) if x is None else x, "y": (-aside, aside) if y is None else y}
    require_finite(**ranges)
    for name, ends in ranges.items():
        if np.shape(ends) != (2,) or not -MAX_DISTANCE <= ends[0] < ends[1] <= MAX_DISTANCE:
            raise InputError(f"{name} must be two places in m, the lesser first, near the site")
    counts = [max(np.ceil((high - low) / step - 1e-6), 1) + 1 for low, high in ranges.values()]
    if not counts[0] * counts[1] <= MAX_PLACES:
        raise InputError(
            f"a grid of {counts[0] * counts[1]:,.0f} places is past the limit of {MAX_PLACES:,};"
            " use a longer step or a smaller area"
        )
    return [low + step * np.arange(n) for (low, _), n in zip(ranges.values(), counts, strict=True)]


def turns_to_try(probe: Probe, headings_deg: Any, own_deg: float) -> Turns:
    if headings_deg is None:
        return all_turns(probe)
    headings = np.asarray(headings_deg, float).ravel()
    require_finite(headings_deg=headings)
    if not 1 <= len(headings) <= _MOST_HEADINGS:
        raise InputError(f"headings_deg must hold from 1 to {_MOST_HEADINGS:,} headings")
    return Turns(headings - own_deg)


def _in_the_way(probe: Probe, places: Float[np.ndarray, "n 2"]) -> Bool[np.ndarray, " n"]:
    """Where the object, at some heading, would touch an element or stand in the flight's path."""
    site, bodies = probe.stage
    reach = np.linalg.norm(body_edges(bodies.shapes) - np.asarray(bodies.pivots), axis=-1).max()
    points = probe.samples.points
    low = points[
        points[:, 2] - ground_level(probe.background, points) <= max(map(top_of, bodies.shapes))
    ]
    taken = np.concatenate([low, *(np.asarray(each.positions) for each in site.station.antennas)])
    distance = np.linalg.norm(places[:, None] - taken[:, :2], axis=2).min(axis=1)
    return distance <= reach + float(site.station.wavelength)


def _probes(whole: Probe, background: Site) -> list[Probe]:
    """The probe of the whole approach, and then those that end where categories II and I end."""
    probes = [whole]
    for limits in whole.limits[-2::-1]:
        points = whole.samples.points[np.isfinite(limits)]
        if 1 < len(points) < len(probes[-1].samples.points):
            shorter = ApproachPart(points, descent=nominal_descent(background))
            site = background.replace(flight=shorter)
            probes.append(Probe(site, whole.stage.bodies, "III", whole.mesh))
    return probes


def _map_rows(probes: list[Probe], places: np.ndarray, turns: Turns) -> Float[np.ndarray, "n 2 3"]:
    """For each place, each category's ratio, and then each category's turn.

    An object on the runway is in the way only for a category whose limits reach that far.
    """
    rows = np.tile([[np.inf], [np.nan]], (len(places), 1, len(CATEGORIES)))
    waiting, zone_sizes = np.ones(len(places), bool), np.isfinite(probes[0].limits).sum(axis=1)
    for probe in probes:
        if (free := waiting & ~_in_the_way(probe, places)).any():
            whole = zone_sizes <= len(probe.samples.points)
            found = np.stack(worst_turns(probe, places[free], turns), axis=1)
            rows[free], waiting[free] = np.where(whole, found, rows[free]), False
    return rows


def _job(*parts: Any) -> str:
    """A digest of every number and setting on which a map depends."""
    keyed, structure = jax.tree.flatten(parts)
    digest = hashlib.sha256(f"{jaxant.__version__} {structure}".encode())
    for leaf in map(np.asarray, keyed):
        digest.update(f"{leaf.dtype}{leaf.shape}".encode() + leaf.tobytes())
    return digest.hexdigest()


def _fill(
    probes: list[Probe],
    places: np.ndarray,
    turns: Turns,
    job: str,
    store: Store | None,
    progress: bool,
) -> np.ndarray:
    rows, done = np.empty((len(places), 2, len(CATEGORIES))), 0
    size, last_save = _PLACES_A_BATCH * (probes[0].mesh.size if probes[0].mesh else 1), -np.inf

    def still_hold(saved: np.ndarray) -> bool:
        """Whether one batch of places, spread over the saved ones, has the same ratios now."""
        if saved.shape[1:] != rows.shape[1:] or not 0 < len(saved) <= len(rows):
            return False
        tried = np.unique(np.linspace(0, len(saved) - 1, size).round().astype(int))
        again = _map_rows(probes, places[tried], turns)
        same = np.allclose(
            again[:, 0], saved[tried, 0], rtol=_SAME_RATIO, atol=1e-6, equal_nan=True
        )
        return same and bool(np.isfinite(again[:, 0]).any())

    if store is not None and (saved := store.load(job, still_hold)) is not None:
        rows[: len(saved)], done = saved, len(saved)
    with progress_bar(progress and "Mapping", len(places)) as show:
        while done < len(places):
            rows[done : done + size] = _map_rows(probes, places[done : done + size], turns)
            done = min(done + size, len(places))
            show(done, "places")
            due = done == len(places) or time.monotonic() - last_save >= _SECONDS_BETWEEN_SAVES
            if store is not None and due and jax.process_index() == 0:
                store.save(job, rows[:done])
                last_save = time.monotonic()
    return rows


def _warn(result: RatioMap, points: np.ndarray) -> None:
    site, marks = result.site, ils_points(result.site)
    last = last_point(site, "III")
    if points[:, 0].min() > marks.get(last, -np.inf) + MAX_GAP:
        advice = "lengthen the flight" if last in marks else "give the runway a stop_end"
        message = f"the flight does not reach point {last}, so the areas may be too small; {advice}"
        warnings.warn(message, ModelWarning, stacklevel=4)
    if failed := [name for name in result.categories if result.background[name] > 1]:
        warnings.warn(
            f"without {result.name} the worst ratio is already over 1 for category"
            f" {' and '.join(failed)}; map the object alone to see its own effect",
            ModelWarning,
            stacklevel=4,
        )


def _spot_checks(result: RatioMap, selection: Selection, as_given: bool) -> Iterator[SpotCheck]:
    """The verdict where the object is given, at the edge of its area, and at its worst place."""
    bodies, (shapes,) = Bodies(selection.members), selection.members
    pivot, own_deg = np.asarray(bodies.pivots[0], float), getattr(shapes[0], "heading_deg", 0.0)
    ratios, headings = result.ratios["III"], result.headings_deg["III"]
    poses = {(*pivot.tolist(), float(own_deg)): "as given"} if as_given else {}
    free = np.isfinite(ratios) & (ratios > 0)
    scores = {"ratio nearest to 1": np.maximum(ratios, 1 / (ratios + 1e-30)), "worst": -ratios}
    for which, score in scores.items() if free.any() else ():
        j, i = np.unravel_index(np.where(free, score, np.inf).argmin(), ratios.shape)
        poses.setdefault((float(result.x[i]), float(result.y[j]), float(headings[j, i])), which)
    for (x, y, heading), which in poses.items():
        pose = Pose(np.array([[x, y]]) - pivot, np.array([heading - float(own_deg)]), np.ones(1))
        site = result.site.replace(
            scatterers=[*result.site.scatterers, *bodies.posed(pose, shapes)]
        )
        when = f"with {result.name} at ({x:,.0f}, {y:,.0f}) m, heading {heading:.0f}°"
        yield SpotCheck(which, x, y, heading, static_ratio(site), assess_when(site, when))


@formerly(scatterer="thing", devices="mesh")
def ratio_map(
    site: Site,
    scatterer: Scatterer | Name | Sequence[Name],
    *,
    x: tuple[float, float] | None = None,
    y: tuple[float, float] | None = None,
    step: float = STEP,
    headings_deg: Any = None,
    alone: bool = False,
    checkpoint: Store | None = None,
    devices: Mesh | None = None,
    progress: bool = True,
) -> RatioMap:
    """The worst ratio of each category as an object stands at each place on a grid.

    Each value is `worst_ratio` over the whole approach, with the object at the worst heading found.
    That is the static envelope, and no verdict. A few places are assessed too: see `spot_checks`.

    Args:
        scatterer: a new one; or the name or index of one in the site, which is then taken from its
            place; or a list of those, which move as one body.
        x, y: the least and the greatest, in m. By default the runway, and 600 m to each side.
        step: of the grid, in m.
        headings_deg: the headings that the object may have. By default any.
        alone: leave out the site's other scatterers.
        checkpoint: `ja.io.Checkpoint(path)`, to save as the map goes and to resume from.
        devices: a JAX mesh, among which to share the work.
        progress: False for no progress bar.

    >>> import jaxant as ja
    >>> site = ja.io.read_site(ja.data.path("hangar.toml"))
    >>> found = ja.ils.ratio_map(site, "hangar", x=(1500, 1700), y=(300, 500), step=200)
    >>> found.ratios["III"].shape, bool(found.ratios["III"][0, 0] > 1)
    ((2, 2), True)
    """
    if not isinstance(checkpoint, Store | None):
        raise InputError("checkpoint must be a ja.io.Checkpoint(path)")
    selection, (xs, ys) = _selection(site, scatterer), map_grid([site], x, y, step)
    background, bodies = selection.background, Bodies(selection.members)
    background = background.replace(scatterers=()) if alone else background
    own_deg = float(getattr(bodies.shapes[0], "heading_deg", 0.0))
    probe = Probe(background, bodies, "III", devices)
    turns = turns_to_try(probe, headings_deg, own_deg)
    places = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
    job = _job(background.replace(name=""), bodies, xs, ys, turns.everywhere, turns.refine)
    rows = _fill(_probes(probe, background), places, turns, job, checkpoint, progress)

    unlimited = np.where(np.isinf(probe.limits).all(axis=1), np.nan, 0.0)
    ratios, turned = (rows + unlimited).transpose(1, 2, 0).reshape(2, -1, len(ys), len(xs))
    without = probe.ratios(Pose.unmoved(1, 1)._replace(stretch=np.zeros((1, 1))))[0] + unlimited
    by_category: list[dict[str, Any]] = [
        dict(zip(CATEGORIES, values, strict=True))
        for values in (ratios, (turned + own_deg) % 360, without.tolist())
    ]
    ratio_of, turn_of, background_of = by_category
    named = isinstance(scatterer, Scatterer) and (
        scatterer.name or type(scatterer).__name__.lower()
    )
    result = RatioMap(
        background, named or selection.labels[0], xs, ys, ratio_of, turn_of, background_of
    )
    _warn(result, probe.samples.points)
    checks = _spot_checks(result, selection, as_given=not isinstance(scatterer, Scatterer))
    return result._replace(spot_checks=tuple(checks))
