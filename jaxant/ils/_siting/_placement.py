"""Placing buildings where they bend the course least."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from jax.sharding import Mesh

from jaxant._errors import InputError, ModelWarning
from jaxant.core._internal import formerly, html_table
from jaxant.ils._bends import FAILED, NOT_ASSESSED, PASSED
from jaxant.ils._limits import as_category
from jaxant.ils._site import Site
from jaxant.ils._siting._fade import ratio_within_a_degree
from jaxant.ils._siting._height import MAX_HEIGHT, height_limit, own_heights, require_heights
from jaxant.ils._siting._joint_probe import JointProbe
from jaxant.ils._siting._pose_search import FoundPose, search
from jaxant.ils._siting._probe import Probe
from jaxant.ils._siting._rigid_bodies import Bodies, Choice, Pose, Selection, select
from jaxant.ils._siting._rules import STRIP_HALF_WIDTH, Rules, breaches, make_rules, plot_rings
from jaxant.ils._siting._survey import STARTS, Effort
from jaxant.ils._studies._study import BeforeAndAfter, by_facility, in_words
from jaxant.ils._verdict import Verdict, assess_when
from jaxant.ils._worst_ratio import worst_ratio
from jaxant.optimize import ConstraintError, History
from jaxant.optimize._internal import progress_bar
from jaxant.scatter._internal import Ring

_HEIGHT_ROUNDS = 4
_OUTCOMES = {PASSED: "passes", FAILED: "fails", NOT_ASSESSED: "is not assessed for"}
MOVE_HEADER = ("Body", "From x, y (m)", "To x, y (m)", "Moved (m)", "Turned (°)")


class NoPlaceError(ConstraintError):
    """No placement meets the constraints. `unmet` says how each is broken, by its name."""

    def __init__(self, unmet: dict[str, str]) -> None:
        self.unmet = unmet
        broken = "; ".join(f"{name} ({how})" for name, how in unmet.items())
        super().__init__(f"no placement was found; not met: {broken}. Allow more room")


class Move(NamedTuple):
    """What was done to one body. `start` and `end` are [x, y] of its pivot, in m."""

    name: str
    scatterers: tuple[int, ...]
    start: tuple[float, float]
    end: tuple[float, float]
    turn_deg: float

    @property
    def distance(self) -> float:
        """From `start` to `end`, in m."""
        return float(np.hypot(*np.subtract(self.end, self.start)))


class Placement(NamedTuple):
    """What `place` found. It meets every constraint, but may still fail the category.

    Attributes:
        site: with the bodies in their new places.
        ratio_before, ratio: the worst ratio of the static envelope, over the whole approach.
        ratio_within_a_degree: the worst ratio if the bodies are built up to 1° off their headings.
        before, after: the verdicts of the site's own flight and receiver.
        greatest_height: in m, up to which the worst ratio stays within 1 there, and no more than
            `max_height`. None if a body is a group or an aircraft.
        histories: the descent from each start, the best first.
        evaluations: of the model for one pose, on up to 256 flight points, gradients included.
        interrupted: whether the search was cut short.
        radius, plot, strip: the room that the bodies had: in m, and as rings of corners.
        facilities: the verdicts on each. Of two, `site`, `before` and `after` are of the one that
            ends in the lower category, and each ratio is the greater of theirs.
    """

    site: Site
    category: str
    moves: tuple[Move, ...]
    ratio_before: float
    ratio: float
    ratio_within_a_degree: float
    before: Verdict
    after: Verdict
    greatest_height: float | None
    max_height: float
    histories: list[History]
    evaluations: int
    interrupted: bool
    radius: float | None
    plot: list[Ring]
    strip: Ring | None
    facilities: Mapping[str, BeforeAndAfter] = {}

    @property
    def sites(self) -> list[Site]:
        """Of every facility, with the bodies in their new places."""
        return [pair.after.trace.site for pair in self.facilities.values()]

    @property
    def passed(self) -> bool:
        """Whether the facility then meets every limit of the category, as `assess` judges it."""
        return self.after.status(self.category) == PASSED

    @property
    def failed(self) -> bool:
        """Whether it fails any. With a short flight it may neither pass nor fail."""
        return self.after.status(self.category) == FAILED

    @property
    def headline(self) -> str:
        """The finding, in a few sentences."""
        before, after = (
            _OUTCOMES[each.status(self.category)] for each in (self.before, self.after)
        )
        moved = " and ".join(move.name for move in self.moves)
        name = in_words(self.site.station.facility)
        subject = f"the {name}" if len(self.facilities) > 1 else "the facility"
        why = "" if self.passed else f" {self.after.headline}"
        return (
            f"With {moved} as planned, {subject} {before} category {self.category}. After the"
            f" move it {after} it.{why} The worst ratio of the static envelope goes from"
            f" {self.ratio_before:.3g} to {self.ratio:.3g}."
        )

    def summary(self) -> list[tuple[str, str]]:
        """The findings, in a few rows of text."""
        verdicts = [
            ("Verdict before", self.before.headline),
            ("Verdict after", self.after.headline),
        ]
        return [*verdicts, *self.search_rows()]

    def search_rows(self) -> list[tuple[str, str]]:
        """The part of `summary` that the verdicts do not hold."""
        ratios = f"{self.ratio_before:.3g} before, {self.ratio:.3g} after"
        rows = [("Worst ratio (static envelope)", ratios)]
        rows.append(("If built 1° off its heading", f"up to {self.ratio_within_a_degree:.3g}"))
        if self.greatest_height is not None:
            capped = " or more" if self.greatest_height >= self.max_height else ""
            height = f"{self.greatest_height:g} m{capped}" if self.greatest_height else "none"
            rows.append(("Greatest height for a ratio within 1", height))
        for name, pair in self.facilities.items() if len(self.facilities) > 1 else ():
            rows.append((f"The {in_words(name)} after the move", pair.after.headline))
        if self.interrupted:
            rows.append(("Search", "interrupted; this is the best so far"))
        return rows

    def move_rows(self) -> list[tuple[str, ...]]:
        """Each body's move, as text."""
        return [
            (
                move.name,
                *(f"{x:.1f}, {y:.1f}" for x, y in (move.start, move.end)),
                f"{move.distance:.1f}",
                f"{move.turn_deg:+.2f}",
            )
            for move in self.moves
        ]

    def __repr__(self) -> str:
        return f"Placement({self.headline})"

    def _repr_html_(self) -> str:
        findings = html_table(self.summary(), caption=f"Placement for category {self.category}")
        return findings + html_table(self.move_rows(), header=MOVE_HEADER)


def _moves(selection: Selection, rules: Rules, pose: Pose) -> tuple[Move, ...]:
    starts, ends = rules.pivots.tolist(), (rules.pivots + pose.offset).tolist()
    rows = zip(selection.labels, selection.groups, starts, ends, pose.turn_deg, strict=True)
    return tuple(Move(name, group, tuple(a), tuple(b), float(t)) for name, group, a, b, t in rows)


def _tallest(
    probe: JointProbe, found: FoundPose, heights: np.ndarray, max_height: float, again: Callable
) -> FoundPose:
    """Raise the bodies as far as they pass, and place them anew at that height, until no gain."""
    height = height_limit(probe, found.pose, heights, max_height)
    for _ in range(_HEIGHT_ROUNDS):
        if found.interrupted or not 0 < height < max_height:
            break
        trial = again(height / heights)
        reached = height_limit(probe, trial.pose, heights, max_height)
        if reached <= height or np.isinf(trial.ratio):
            found = found._replace(interrupted=trial.interrupted)
            break
        found, height = trial, reached
    if not height:
        raise NoPlaceError({"height": "the worst ratio is over 1 at any height"})
    pose = found.pose._replace(stretch=height / heights)
    return found._replace(pose=pose, ratio=float(probe.ratios(pose.take(None))[0, probe.category]))


def _verdicts(selections: dict[str, Selection], pose: Pose) -> dict[str, BeforeAndAfter]:
    verdicts = {}
    for name, chosen in selections.items():
        which = f"for the {in_words(name)} " if len(selections) > 1 else ""
        before = assess_when(chosen.site, f"{which}before the move")
        after = assess_when(chosen.posed(pose), f"{which}after the move")
        verdicts[name] = BeforeAndAfter(before, after, tuple(chosen.indices))
    return verdicts


@formerly(scatterer="move", devices="mesh")
def place(
    site: Site | Sequence[Site],
    scatterer: Choice,
    *,
    radius: float | None = None,
    within: Any = None,
    turn_deg: float = 0.0,
    category: str = "III",
    strip_half_width: float = STRIP_HALF_WIDTH,
    gap: float = 0.0,
    tallest: bool = False,
    max_height: float = MAX_HEIGHT,
    starts: int = STARTS,
    samples: int | None = None,
    seed: int = 0,
    devices: Mesh | None = None,
    progress: bool | Callable[[float, float], None] = True,
) -> Placement:
    """Move and turn scatterers to where the worst ratio is least, and fly the result.

    The search samples all the poses that are allowed, and descends from the best few and from
    the site as given. An interrupt returns the best so far.

    Args:
        site: or those of both facilities, as `ja.io.read_sites` gives them, to satisfy both.
        scatterer: its name or index, or a list of them. A list within the list moves as one
            rigid body, about the mean of its bases.
        radius: how far each base may move, in m. By default 0, or any distance `within` a plot.
        within: the corners [x, y] in m of a plot that must hold every outline. In a list of such
            rings, one that runs the other way round cuts a hole.
        turn_deg: how far each may turn, either way.
        strip_half_width: of the runway strip, in m, which no outline may enter; 0 for no strip.
        gap: the least distance in m from any other scatterer.
        tallest: find instead the place that allows the greatest height, and build to that height.
        max_height: the greatest height to try, in m.
        starts: how many of the sampled poses to descend from.
        samples: poses to sample for each body. By default up to one for each 25 m × 25 m × 2°.
        devices: a JAX mesh, among which to share the samples and the starts.
        progress: False for no bar, or a function of the share done and the best ratio so far.

    Raises:
        NoPlaceError: if the constraints cannot be met. It names them.

    >>> import jaxant as ja
    >>> site = ja.io.read_site(ja.data.path("hangar.toml"))
    >>> ja.ils.place(site, "hangar", radius=50, turn_deg=20, starts=1).passed
    True
    """
    selections = {name: select(each, scatterer) for name, each in by_facility(site).items()}
    category, selection = as_category(category), next(iter(selections.values()))
    effort = Effort(starts, samples, seed)
    if radius is None and within is None and not turn_deg and not tallest:
        raise InputError("nothing may move; give a radius, a plot to stay within, or a turn")
    heights = own_heights(selection)
    if tallest or heights is not None:
        heights = require_heights(selection, max_height)
    limits = {"radius": radius, "within": within, "turn_deg": turn_deg, "gap": gap}
    rules = make_rules(
        selection, strip_half_width=strip_half_width, height=max_height * tallest, **limits
    )
    bodies = Bodies(selection.members)
    probe = JointProbe(
        [
            Probe(s.background, bodies, category, devices, checked=not tallest)
            for s in selections.values()
        ]
    )
    count = len(selection.groups)

    with progress_bar(progress is True and "Placing", 100) as show:

        def watch(done: float, _: Pose, ratio: float) -> None:
            show(round(100 * done), f"worst ratio {ratio:.3g}")
            if callable(progress):
                progress(done, ratio)

        def search_at(stretch: np.ndarray) -> FoundPose:
            return search(probe, rules, stretch, effort, watch)

        found = search_at(np.ones(count))
        if unmet := breaches(rules, found.pose, selection):
            raise NoPlaceError(unmet)
        if tallest and heights is not None:
            found = _tallest(probe, found, heights, max_height, search_at)

    evaluations, facilities = probe.evaluations, _verdicts(selections, found.pose)
    worst = min(facilities.values(), key=lambda pair: len(pair.after.facility_category or ""))
    before, greatest = float(probe.ratios(Pose.unmoved(1, count))[0, probe.category]), None
    if type(probe.stage.site.engine) is not type(selection.site.engine):
        # The search had a lighter form of the solver, and the result comes from the whole one.
        before = max(float(worst_ratio(s.site, category)) for s in selections.values())
        after = max(float(worst_ratio(s.posed(found.pose), category)) for s in selections.values())
        found = found._replace(ratio=after)
    elif heights is not None:
        greatest = height_limit(probe, found.pose, heights, max_height)
    off_heading = ratio_within_a_degree(probe, found.pose)
    if found.ratio <= 1 < off_heading and not tallest:
        message = (
            f"the heading is critical: 1° from it, the worst ratio of {found.ratio:.3g}"
            f" rises to {off_heading:.3g}"
        )
        warnings.warn(message, ModelWarning, stacklevel=3)
    return Placement(
        site=worst.after.trace.site,
        category=category,
        moves=_moves(selection, rules, found.pose),
        ratio_before=before,
        ratio=found.ratio,
        ratio_within_a_degree=off_heading,
        before=worst.before,
        after=worst.after,
        greatest_height=greatest,
        max_height=max_height,
        histories=found.histories,
        evaluations=evaluations,
        interrupted=found.interrupted,
        radius=radius,
        plot=[] if within is None else plot_rings(within),
        strip=rules.strip[:, 0] if strip_half_width else None,
        facilities=facilities,
    )
