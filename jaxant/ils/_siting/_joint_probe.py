"""The probes of several facilities as one, for a search that must satisfy them all."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from jaxant.ils._siting._probe import Probe
from jaxant.ils._siting._rigid_bodies import Pose


class JointProbe:
    """Each ratio is the greatest of the facilities'. Indices have a row for each facility."""

    def __init__(self, probes: Sequence[Probe]) -> None:
        self.probes, first = probes, probes[0]
        self.stage, self.mesh, self.category = first.stage, first.mesh, first.category
        self.descents = 0

    @property
    def evaluations(self) -> int:
        return self.descents + sum(probe.evaluations for probe in self.probes)

    def guide(self) -> "JointProbe | None":
        guides = [guide for probe in self.probes if (guide := probe.guide())]
        return JointProbe(guides) if len(guides) == len(self.probes) else None

    def spread(self, *args: Any) -> np.ndarray:
        return np.stack([probe.spread(*args) for probe in self.probes])

    def critical_points(self, *args: Any) -> np.ndarray:
        return np.stack([probe.critical_points(*args) for probe in self.probes])

    def sampled_ratios(self, poses: Pose, rows: np.ndarray) -> np.ndarray:
        pairs = zip(self.probes, rows, strict=True)
        return np.max([probe.sampled_ratios(poses, own) for probe, own in pairs], axis=0)

    def point_ratios(self, poses: Pose, rows: np.ndarray) -> np.ndarray:
        pairs = zip(self.probes, rows, strict=True)
        return np.hstack([probe.point_ratios(poses, own) for probe, own in pairs])

    def ratios(self, poses: Pose) -> np.ndarray:
        return np.max([probe.ratios(poses) for probe in self.probes], axis=0)

    def terms(self, rows: np.ndarray, start: Pose) -> list[tuple]:
        """For each facility its stage, and its samples and limits at its row of indices."""
        pairs = zip(self.probes, rows, strict=True)
        return [(p.stage, p.at_pose(own, start), p.limits[self.category, own]) for p, own in pairs]
