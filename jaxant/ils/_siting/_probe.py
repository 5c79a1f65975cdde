"""The envelope against its limits, for many poses of a few bodies in a site that stands still.

Where the solver lets bodies scatter independently, the field of all that stands still is computed
once. One program serves every pose, flight and place: it takes a fixed number of flight points,
and a whole flight goes through it in pieces.
"""

import copy
import warnings
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.sharding import Mesh
from jaxtyping import Array, Complex, Float, Int

from jaxant._errors import InputError, ModelWarning
from jaxant.core._internal import (
    filter_program,
    first_rows,
    jobs_at_once,
    join_rows,
    pad_rows,
    shard_rows,
)
from jaxant.ils._channel import channel
from jaxant.ils._flights import Approach, Track
from jaxant.ils._limits import CATEGORIES
from jaxant.ils._sector import commission
from jaxant.ils._site import Site
from jaxant.ils._siting._rigid_bodies import Bodies, Pose, Selection
from jaxant.ils._siting._terrain_paths import EXACT_CELL, SEARCH_CELL, TerrainPaths
from jaxant.ils._trace import prepare_flight
from jaxant.ils._worst_ratio import terrain_bends
from jaxant.ils._zones import limit_ua
from jaxant.scatter import PhysicalOptics, Scene
from jaxant.scatter._internal import BodyPath

POINTS = 128
_POSES_A_CALL, _POSES_ON_A_GPU = 32, 256
_ABEAM_REACH = 500.0  # m


class Stage(NamedTuple):
    """A site with its excitations as radiated, and the bodies to be put there.

    It holds those of the scatterers that must be solved again for each pose.
    """

    site: Site
    bodies: Bodies


class FlightSamples(NamedTuple):
    """Flight points, and each carrier's multipath there from what stands still.

    Over terrain they also have the direct field, the terrain's bend, and the bodies' factors.
    """

    points: Float[Any, "*batch m 3"]
    multipath: list[Complex[Any, "*batch m 1 2"]]
    direct: list[Complex[Any, "*batch m 1 2"]] | None = None
    terrain_ua: Float[Any, "*batch m"] | None = None
    paths: list[list[BodyPath]] | None = None


def posed_envelope(stage: Stage, pose: Pose, samples: FlightSamples) -> Float[Array, " m"]:
    """The envelope in µA, with the bodies in one pose."""
    site = stage.site.replace(scatterers=[*stage.bodies.posed(pose), *stage.site.scatterers])
    present = pose.stretch[np.array(stage.bodies.owners)] > 0
    present = jnp.concatenate([present, jnp.ones(len(stage.site.scatterers), bool)])
    link = channel(site, samples.points, padded=False)._replace(background=samples.multipath)
    if samples.terrain_ua is None:
        return link.read(present).envelope_ua
    link = link._replace(direct_sums=samples.direct, body_paths=samples.paths)
    return link.read(present).envelope_ua + samples.terrain_ua


def poses_at_once(stage: Stage, most: int = _POSES_ON_A_GPU) -> int:
    """How many a device takes side by side. One pose of a full-wave solver fills any device."""
    return jobs_at_once(most) if isinstance(stage.site.engine, PhysicalOptics) else 1


@filter_program
def _envelopes(rows: tuple[Pose, FlightSamples], stage: Stage) -> Float[Array, "poses m"]:
    # Side by side, every pose waits for the one with the most nodes. Only a GPU gains by that.
    width = poses_at_once(stage)
    return jax.lax.map(
        lambda row: posed_envelope(stage, *row), rows, batch_size=width if width > 1 else None
    )


def _approach_samples(site: Site, category: str) -> FlightSamples:
    legs = [leg for leg in site.legs if isinstance(leg, Approach | Track)]
    if not legs:
        raise InputError('the limits on bends need an approach; add a [flight] of kind "approach"')
    flown = prepare_flight(site.replace(flight=legs), static=True)
    points = np.asarray(flown.path.points)
    if np.isinf(np.asarray(limit_ua(site, points, category))).all():
        raise InputError(f"no point of the flight lies where category {category} sets a limit")
    multipath = join_rows([first_rows(c.scattered_sums(), c.unpadded) for c in flown.channels])
    limited = np.isfinite(np.asarray(limit_ua(site, points, "III")))
    samples = FlightSamples(points, multipath)
    if site.terrain is not None:
        direct = join_rows([first_rows(c.direct_sums, c.unpadded) for c in flown.channels])
        samples = FlightSamples(points, multipath, direct, np.asarray(terrain_bends(flown)))
    return jax.tree.map(lambda leaf: leaf[limited], samples)


class Probe:
    """Worst ratios of many poses. It counts the poses that it evaluates.

    Attributes:
        limits: in µA, with a row for each category and a column for each flight point.
    """

    def __init__(
        self,
        background: Site,
        bodies: Bodies,
        category: str,
        mesh: Mesh | None = None,
        *,
        checked: bool = False,
    ) -> None:
        """A job that is `checked` reports from the site's own solver, whichever one searches."""
        if not isinstance(mesh, Mesh | None):
            raise InputError(
                f"mesh must be a JAX mesh, such as ja.core.device_mesh(), not {mesh!r}"
            )
        station = commission(background).station
        scene = Scene([*bodies.shapes, *background.scatterers], background.ground)
        solver = background.engine.for_poses(scene, station.sources()[0], len(bodies.shapes))
        if solver.name != background.engine.name and not checked:
            warnings.warn(
                f'this job computes each trial by "{solver.name}", since "{background.engine.name}"'
                " is too slow for so many; check your choice with `ils run`",
                ModelWarning,
                stacklevel=3,
            )
        site = background.replace(
            station=station, flight=None, name="", solver=solver, terrain=None
        )
        if solver.independent:
            site, self.samples = (
                site.replace(scatterers=()),
                _approach_samples(background, category),
            )
        else:
            bare = Selection(background, (tuple(range(len(background.scatterers))),)).background
            self.samples = _approach_samples(bare, category)
        self.stage, self.mesh, self.evaluations = Stage(site, bodies), mesh, 0
        self.background, points = background, self.samples.points
        self.limits = np.array([limit_ua(background, points, name) for name in CATEGORIES])
        self.category, self._paths = CATEGORIES.index(category), None
        if background.terrain is not None:
            radiating = background.replace(station=station)
            self._paths = TerrainPaths(radiating, background.terrain, points, site.scatterers)

    def with_bodies(self, bodies: Bodies) -> "Probe":
        """The same site with other bodies, without computing its field again."""
        other = copy.copy(self)
        site = self.stage.site
        if site.engine.rigid:
            scene, source = Scene(bodies.shapes, site.ground), site.station.sources()[0]
            solver = self.background.engine.for_poses(scene, source, len(bodies.shapes))
            site = site.replace(solver=solver)
        other.stage = Stage(site, bodies)
        return other

    def guide(self) -> "Probe | None":
        """The same by physical optics, to find where to start; None if that is its solver."""
        if isinstance(self.stage.site.engine, PhysicalOptics):
            return None
        cheap = self.background.replace(solver=PhysicalOptics.name)
        return Probe(cheap, self.stage.bodies, CATEGORIES[self.category], self.mesh)

    def at(
        self, rows: Int[np.ndarray, "poses m"], poses: Pose, cell: float = EXACT_CELL
    ) -> FlightSamples:
        """Each pose's samples. Over terrain, poses within a `cell` in m share their factors."""
        samples = jax.tree.map(lambda leaf: leaf[rows], self.samples)
        if self._paths is None:
            return samples
        return samples._replace(paths=self._paths.at(self.stage.bodies, poses, rows, cell))

    def at_pose(self, rows: Int[np.ndarray, " m"], pose: Pose) -> FlightSamples:
        return jax.tree.map(lambda leaf: leaf[0], self.at(rows[None], pose.take(None)))

    def spread(self, places: Float[np.ndarray, "n 2"], count: int = POINTS) -> np.ndarray:
        """Indices of flight points, closest together where they pass near the places."""
        points, limit = self.samples.points, self.limits[self.category]
        steps = np.linalg.norm(np.diff(points, axis=0, prepend=points[:1]), axis=1)
        ranges = np.linalg.norm(points[:, None, :2] - places, axis=2).min(axis=1) + points[:, 2]
        # The lobes of multipath are even in angle, and the ground's in the logarithm of range.
        density = np.minimum(steps / ranges, 1) * np.where(np.isfinite(limit), 1, 0.25) + 1e-12
        along = np.cumsum(density)
        return np.searchsorted(along, np.linspace(along[0], along[-1], count)).clip(
            0, len(along) - 1
        )

    def zone_ends(self) -> np.ndarray:
        """Indices of the first and last flight points at which each category sets a limit."""
        zones = (np.flatnonzero(np.isfinite(limit)) for limit in self.limits)
        return np.unique(np.concatenate([[zone[0], zone[-1]] for zone in zones if zone.size]))

    def abeam(self, place: Float[np.ndarray, "2"]) -> np.ndarray:
        """Indices of flight points, evenly along the stretch that passes nearest to the place."""
        ranges = np.linalg.norm(self.samples.points[:, :2] - place, axis=1)
        near = np.flatnonzero(ranges <= ranges.min() + _ABEAM_REACH)
        return near[np.linspace(0, len(near) - 1, POINTS).round().astype(int)]

    def critical_points(self, poses: Pose, count: int = POINTS) -> np.ndarray:
        """Indices of flight points: half spread out, and half where the poses do worst."""
        ratios = np.nan_to_num(
            self.whole_envelopes(poses, SEARCH_CELL) / self.limits[self.category]
        )
        weight = (ratios / (ratios.max(axis=1, keepdims=True) + 1e-30)).max(axis=0)
        places = (np.asarray(self.stage.bodies.pivots) + poses.offset).reshape(-1, 2)
        weight[self.spread(places, count // 2)] = np.inf
        return pad_rows(np.argsort(-weight, kind="stable")[:count], count)

    def envelopes(self, poses: Pose, rows: Int[np.ndarray, "poses m"], cell: float) -> np.ndarray:
        """Each pose's envelope in µA, at its own `POINTS` flight points."""
        solver = self.stage.site.engine
        if solver.rigid and not np.isin(poses.stretch, (0, 1)).all():
            raise InputError(
                f'the solver "{solver.name}" needs a new matrix for each height; search for heights'
                " with --solver physical-optics, and check the result with this one"
            )
        # Only physical optics takes a pose with no body in it for nothing.
        size = _POSES_A_CALL if isinstance(solver, PhysicalOptics) else 2
        size = max(size, poses_at_once(self.stage)) * (1 if self.mesh is None else self.mesh.size)
        real = self.samples.points.dtype
        parts = []
        for first in range(0, len(rows), size):
            share = slice(first, first + size)
            batch = Pose(*(part.astype(real) for part in pad_rows(poses.take(share), size)))
            batch.stretch[len(rows) - first :] = 0  # padding with no body in it costs least
            samples = self.at(pad_rows(rows[share], size), batch, cell)
            parts.append(shard_rows(_envelopes, (batch, samples), self.stage, mesh=self.mesh))
        self.evaluations += len(rows)
        return np.asarray(join_rows(parts))[: len(rows)]

    def sampled_ratios(self, poses: Pose, rows: np.ndarray) -> Float[np.ndarray, "poses 3"]:
        """Each category's worst ratio over `POINTS` flight points, the same or each pose's own."""
        rows = np.broadcast_to(rows, (len(poses.offset), POINTS))
        return _largest(self.envelopes(poses, rows, SEARCH_CELL) / self.limits[:, rows]).T

    def point_ratios(self, poses: Pose, rows: np.ndarray) -> Float[np.ndarray, "poses points"]:
        """The ratio of its own category at each of `POINTS` flight points."""
        every = np.broadcast_to(rows, (len(poses.offset), POINTS))
        return self.envelopes(poses, every, SEARCH_CELL) / self.limits[self.category, rows]

    def whole_envelopes(
        self, poses: Pose, cell: float = EXACT_CELL
    ) -> Float[np.ndarray, "poses m"]:
        """Each pose's envelope in µA along the whole flight."""
        count, total = len(poses.offset), self.limits.shape[1]
        pieces = pad_rows(np.arange(total), -(-total // POINTS) * POINTS).reshape(-1, POINTS)
        repeated = poses.take(np.repeat(np.arange(count), len(pieces)))
        envelopes = self.envelopes(repeated, np.tile(pieces, (count, 1)), cell)
        return envelopes.reshape(count, -1)[:, :total]

    def ratios(self, poses: Pose) -> Float[np.ndarray, "poses 3"]:
        """Each category's worst ratio over the whole flight."""
        return _largest(self.whole_envelopes(poses)[:, None] / self.limits)


def _largest(ratios: np.ndarray) -> np.ndarray:
    """Over the last axis. A pose that needs too many nodes gives NaN, and must not pass."""
    return np.where(np.isnan(ratios), np.inf, ratios).max(axis=-1)
