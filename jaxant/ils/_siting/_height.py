"""How tall bodies may be."""

from typing import Any

import numpy as np
from jaxtyping import Float

from jaxant._errors import InputError
from jaxant.ils._limits import as_category
from jaxant.ils._site import Site
from jaxant.ils._siting._joint_probe import JointProbe
from jaxant.ils._siting._probe import Probe
from jaxant.ils._siting._rigid_bodies import Bodies, Choice, Pose, Selection, select
from jaxant.scatter import Aircraft

MAX_HEIGHT = 100.0
_HIGHEST_MAX_HEIGHT = 1000.0
_STEP = 0.1  # in m, to which a height is found
_TRIALS = (32, 8, 8, 8)


def own_heights(selection: Selection) -> Float[np.ndarray, " bodies"] | None:
    """The height of each body in m, or None if one has none to vary: a group, or an aircraft."""
    shapes: list[Any] = [group[0] for group in selection.members if len(group) == 1]
    free = [hasattr(shape, "height") and not isinstance(shape, Aircraft) for shape in shapes]
    if sum(free) < len(selection.groups):
        return None
    return np.array([float(shape.height) for shape in shapes])


def require_heights(selection: Selection, max_height: float) -> Float[np.ndarray, " bodies"]:
    if not 1 <= max_height <= _HIGHEST_MAX_HEIGHT:
        raise InputError(f"max_height must lie from 1 to {_HIGHEST_MAX_HEIGHT:,.0f} m")
    heights = own_heights(selection)
    if heights is None:
        raise InputError(
            "a group or an aircraft has no one height to vary; choose single buildings"
        )
    return heights


def height_limit(
    probe: Probe | JointProbe, pose: Pose, heights: np.ndarray, max_height: float
) -> float:
    """The height in m up to which the worst ratio of a pose stays within 1; 0 if there is none."""
    passes, fails = 0, round(max_height / _STEP) + 1
    # The ratio may fall again on the way up, so this seeks the first failure and does not bisect.
    for count in _TRIALS:
        trials = np.unique(np.linspace(passes + 1, fails - 1, count).round().astype(int))
        poses = pose.take(None).take(np.zeros(len(trials), int))
        poses = poses._replace(stretch=_STEP * trials[:, None] / heights)
        failed = probe.ratios(poses)[:, probe.category] > 1
        fails = min(trials[failed], default=fails)
        passes = max(trials[trials < fails], default=passes)
        if fails == passes + 1:
            break
    return round(float(passes * _STEP), 1)


def greatest_height(
    site: Site, scatterer: Choice, category: str = "III", *, max_height: float = MAX_HEIGHT
) -> float:
    """The height in m up to which a scatterer, where it stands, keeps the worst ratio within 1.

    It is found to 0.1 m, and every lower height that was tried is within 1 too. The answer is 0 if
    no height is, and `max_height` if all are. Several scatterers share a height.

    >>> import jaxant as ja
    >>> site = ja.io.read_site(ja.data.path("hangar.toml"))
    >>> 10 < ja.ils.greatest_height(site, "hangar") < 22
    True
    """
    selection = select(site, scatterer)
    heights = require_heights(selection, max_height)
    probe = Probe(selection.background, Bodies(selection.members), as_category(category))
    return height_limit(probe, Pose.unmoved(len(heights)), heights, max_height)
