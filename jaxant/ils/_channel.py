"""Each carrier's field at the receiver: direct, and by way of the scatterers.

Every ILS job gets its fields here, and so works with any solver.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.core import eval_context
from jax.sharding import Mesh
from jaxtyping import Array, Complex, Float, Int

from jaxant._errors import InputError
from jaxant.core._internal import (
    Program,
    abs_squared,
    array_module,
    as_real,
    bucket,
    first_rows,
    is_traced,
    known,
    matmul,
    pad_rows,
    power_to_db,
    remembered,
    safe_abs,
)
from jaxant.ils._body_needs import body_needs, nominal_approach
from jaxant.ils._detector import detect
from jaxant.ils._flights import LANDING_DIRECTION, Leg, Path, leg_path, require_point_count
from jaxant.ils._receiver import FILTER_TIME, Motion, ReceiverResponse
from jaxant.ils._sector import over_terrain, radiating_station
from jaxant.ils._site import Site
from jaxant.ils._stations import Station
from jaxant.scatter import AntennaSource, Ground, Scene, Solver, SurfaceCurrents, Terrain
from jaxant.scatter._internal import (
    BodyPath,
    GroundedArray,
    GroundFrame,
    Receivers,
    body_mast,
    distance,
    radiated_field,
    received_over_terrain,
    terrain_height,
)

LEAST_POINTS = 512
# Every resampled leg has this many points, so that all share one compiled program.
LEG_POINTS = 2048
MAX_RANGE = 1e7
_LEAST_LEVEL_HEIGHT = 1.0  # m
_FEW_BODIES, _BODIES_A_BATCH = 4, 128

# Of each carrier, with a row for each padded point, and one sum for each of the receiver's filters.
Sums = list[Complex[Any, "m sums columns"]]


class Readings(NamedTuple):
    cdi_ua: Float[Array, " m"]
    clean_ua: Float[Array, " m"]
    envelope_ua: Float[Array, " m"]
    ddm: Float[Array, " m"]
    carrier_db: Float[Array, "m carriers"]
    sideband_db: Float[Array, "m carriers"]


@Program
def read_fields(
    station: Station, direct: Sums, multipath: Sums, level: Sums | None = None
) -> Readings:
    """From each carrier's direct and scattered CSB and SBO. Bends count from `level`, if given."""
    level = level or direct
    total = [first + second for first, second in zip(direct, multipath, strict=True)]
    clean, heard = detect(station, level, level), detect(station, total, direct)
    level_db = power_to_db(abs_squared(jnp.stack([field[:, 0] for field in total], axis=1)))
    envelope = safe_abs(heard.phasor_ua - clean.phasor_ua)
    return Readings(
        heard.cdi_ua, clean.cdi_ua, envelope, heard.ddm, level_db[..., 0], level_db[..., 1]
    )


class Channel(NamedTuple):
    """A site, solved and set up to be received along one path.

    `direct` and `scattered` are η₀H_z against that 1 m in front of one element of unit current in
    free space. Their phase leaves out the delay from the foot of the carrier's antenna.

    Attributes:
        station: as it radiates, once its width is set.
        currents: on the scatterers, for each carrier. It is empty if there are none.
        level_sums: on a site with terrain, the direct field over level ground.
        body_paths: on such a site, what the terrain does to each carrier by way of each body.
    """

    station: Station
    currents: list[SurfaceCurrents]
    receivers: list[Receivers]
    direct_sums: Sums
    members: Int[np.ndarray, " bodies"]  # the index in the site of each body that was solved
    unpadded: int
    background: Sums | None = None  # from bodies that were solved apart
    level_sums: Sums | None = None
    body_paths: list[list[BodyPath]] | None = None

    @property
    def direct(self) -> list[Complex[Array, "m columns"]]:
        """For each carrier, the CSB and SBO without scatterers, over any terrain."""
        return [sums[: self.unpadded, 0] for sums in self.direct_sums]

    @property
    def scattered(self) -> list[Complex[Array, "m columns"]]:
        """For each carrier, what the scatterers add."""
        return [sums[: self.unpadded, 0] for sums in self.scattered_sums()]

    def scattered_sums(self, bodies: Any = None, faces: Any = None) -> Sums:
        """Of all scatterers; or of each times its weight in `bodies`; or of a `Finding`'s faces."""
        sums = []
        for carrier, currents in enumerate(self.currents):
            if bodies is not None:
                currents = currents.weighted(bodies[self.members])
            currents = currents if faces is None else currents.of_faces(faces)
            if self.body_paths is None:
                sums.append(currents.received(self.receivers[carrier]))
            else:
                paths = self.body_paths[carrier]
                sums.append(received_over_terrain(currents, self.receivers[carrier], paths))
        if not sums:
            return self.background or [np.zeros(s.shape, s.dtype) for s in self.direct_sums]
        if self.background is None:
            return sums
        return [own + other for own, other in zip(sums, self.background, strict=True)]

    def read(self, bodies: Any = None, faces: Any = None) -> Readings:
        """The needle and the field strengths. The arguments are those of `scattered_sums`.

        With either argument, bends count from the needle over the terrain, and so leave it out.
        """
        level = self.level_sums if bodies is None and faces is None else None
        multipath = self.scattered_sums(bodies, faces)
        readings = read_fields(self.station, self.direct_sums, multipath, level)
        return first_rows(readings, self.unpadded)


def static_path(points: Any) -> Path:
    """Points of shape (..., 3), flattened, for a receiver at rest on the landing heading."""
    points = as_real(points)
    if points.shape[-1:] != (3,) or not points.size:
        raise InputError(f"points must have shape (..., 3), not {points.shape}")
    points = array_module(points).asarray(points).reshape(-1, 3)
    require_point_count(len(points))
    nose = np.broadcast_to(LANDING_DIRECTION.astype(points.dtype), points.shape)
    return Path(points, nose, np.zeros(len(points), points.dtype))  # pyright: ignore[reportArgumentType]


def _check_points(array: GroundedArray, local: Any, given: Any, above_ground: Any) -> None:
    """Refuse points at which there is no answer."""
    if is_traced(local, array, above_ground):
        return
    points, positions = np.asarray(local), np.asarray(array.positions)
    wavelength = float(array.wavelength)

    def refuse(index: Any, fault: str) -> None:
        place = ", ".join(f"{part:.6g}" for part in np.asarray(given)[index])
        raise InputError(f"the receiver at ({place}) m {fault}")

    reach = np.abs(points).max(axis=1)
    if not reach.max() <= MAX_RANGE:
        refuse(
            np.argmax(~(reach <= MAX_RANGE)),
            f"is not finite, or over {MAX_RANGE / 1e3:,.0f} km away",
        )
    for index in np.flatnonzero(reach < np.abs(positions).max() + wavelength):
        if np.linalg.norm(positions - points[index], axis=1).min() < wavelength:
            refuse(index, "is on an antenna; keep it a wavelength or more from every element")
    heights = points[:, 2] if above_ground is None else np.asarray(above_ground)
    if heights.min() <= 0:
        cure = "" if above_ground is None else "; the terrain's heights count from the threshold"
        refuse(heights.argmin(), f"is on or under the ground, where there is no signal{cure}")


def _direct_gains(
    response: ReceiverResponse | None,
    nose: Array,
    speed: Array,
    points: Array,
    array: GroundedArray,
) -> tuple[Motion | None, Array | float]:
    """The receiver's motion, and the gain of each of its sums to the direct ray."""
    if response is None:
        return None, 1.0
    drift = nose * (speed * FILTER_TIME / (2 * array.wavelength))[:, None]
    ray = points / distance(points)[:, None]
    motion = Motion(nose, drift, jnp.sum(drift * ray, axis=1))
    return motion, response(motion, *jnp.split(ray, 3, axis=1)).swapaxes(0, 1)


@Program
def _direct(
    source: AntennaSource,
    ground: Ground | None,
    threshold: Array,
    path: Path,
    response: ReceiverResponse | None,
) -> tuple[GroundedArray, Array, Motion | None, Array]:
    frame = GroundFrame.under(source, ground)
    array, points = GroundedArray.of(source, frame), frame.flying(path.points, threshold)
    motion, gains = _direct_gains(
        response, frame.vectors(path.direction), path.speed, points, array
    )
    return array, points, motion, radiated_field(array, points) * gains


@Program
def _direct_over_terrain(
    array: GroundedArray,
    foot: Array,
    terrain_at: tuple,
    path: Path,
    response: ReceiverResponse | None,
) -> tuple[Array, Array, Motion | None, Array, Array]:
    """The points, their heights above the terrain, and the sums over it and over level ground.

    `terrain_at` has the ground's height and the antenna's `changes` at each point.
    """
    points, above = path.points - foot[None], path.points[:, 2] - terrain_at[0]
    motion, gains = _direct_gains(response, path.direction, path.speed, points, array)
    # The level ground passes through the antenna's foot, and a roll-out may lie under it.
    lifted = points.at[:, 2].max(jnp.minimum(above, _LEAST_LEVEL_HEIGHT))
    plane, level = jnp.split(radiated_field(array, jnp.concatenate([points, lifted])), 2)
    change = matmul(terrain_at[1], array.excitations)[:, None]
    return points, above, motion, (plane + change) * gains, level * gains


def _needs(nominal: Site) -> np.ndarray:
    # In batches, since radiating one body of a scene has a cost that grows with the scene.
    starts = range(0, len(nominal.scatterers), _BODIES_A_BATCH)
    batches = (
        nominal.replace(scatterers=nominal.scatterers[at:][:_BODIES_A_BATCH]) for at in starts
    )
    return np.concatenate([body_needs(s, channel(s, s.legs[0].points)) for s in batches])  # pyright: ignore[reportAttributeAccessIssue]


def _guided_solver(site: Site, members: np.ndarray) -> Solver:
    """The site's solver, told which of the bodies matter if it has a budget to share out."""
    solver = site.engine
    if not solver.budgeted or len(members) <= _FEW_BODIES:
        return solver
    if any(known(leaf) is None for leaf in jax.tree.leaves(site)):  # under jit or vmap
        return solver
    with eval_context():
        nominal = nominal_approach(jax.tree.map(_without_tangent, site))
        return solver if nominal is None else solver.for_needs(remembered(_needs, nominal)[members])


def _without_tangent(leaf: Any) -> Any:
    return jax.device_put(known(leaf)) if is_traced(leaf) else leaf


def _solved(site: Site, sources: list[AntennaSource], chosen: Any) -> tuple[list, np.ndarray]:
    everything = np.arange(len(site.scatterers))
    members = everything if chosen is None else np.unique(np.array(chosen, int))
    if not len(members):
        return [], members
    if chosen is not None and site.engine.independent:
        # Every leg then has the same faces, and so one compiled program.
        currents, _ = _solved(site, sources, None)
        return [each.weighted(np.isin(everything, members)) for each in currents], everything
    scene = Scene([site.scatterers[index] for index in members], site.ground)
    solver = _guided_solver(site, members)
    return [solver.solve(scene, source) for source in sources], members


def _channel_over_terrain(
    site: Site,
    terrain: Terrain,
    link: Channel,
    sources: list[AntennaSource],
    path: Path,
    receiver: Receivers,
) -> Channel:
    """Fills in the fields of a `link` that has its station and its currents."""
    receivers, direct, level, body_paths = [], [], [], []
    for source in sources:
        antenna = over_terrain(link.station, source, terrain, site.ground)
        terrain_at = terrain_height(terrain, path.points), antenna.changes(path.points)
        points, above, motion, *sums = _direct_over_terrain(
            antenna.array, antenna.foot, terrain_at, path, receiver.response
        )
        _check_points(antenna.array, points, path.points, above)
        receivers.append(receiver._replace(points=points, motion=motion))
        direct.append(sums[0])
        level.append(sums[1])
        masts = (body_mast(site.scatterers[index]) for index in link.members)
        body_paths.append([BodyPath.of(mast, antenna, terrain, path.points) for mast in masts])
    return link._replace(
        receivers=receivers, direct_sums=direct, level_sums=level, body_paths=body_paths
    )


def solver_methods(site: Site) -> list[str]:
    """The method that the site's solver gives each scatterer under the course antenna.

    >>> import jaxant as ja
    >>> ja.ils.solver_methods(ja.io.read_site(ja.data.path("hangar.toml")))
    ['physical-optics']
    """
    if not site.scatterers:
        return []
    scene = Scene(site.scatterers, site.ground)
    solver = _guided_solver(site, np.arange(len(site.scatterers)))
    return solver.methods(scene, radiating_station(site).sources()[0])


def channel(
    site: Site,
    path: Any,
    *,
    moving: bool = False,
    scatterers: Sequence[int] | None = None,
    excitations: Sequence[Any] | None = None,
    padded: bool = True,
    devices: Mesh | None = None,
) -> Channel:
    """The direct and scattered fields at a receiver, by the site's solver. Differentiable.

    Args:
        path: points [x, y, z] in m, or a leg of a flight.
        moving: filter each arrival by its Doppler shift, as on a leg with a speed.
        scatterers: the indices of those that count. By default all do, or those that a leg lists.
        excitations: for each carrier, columns of excitations in place of its CSB and SBO.
        padded: repeat the last point up to one of a few counts, which then share compiled code.
        devices: a mesh of devices that share the points, such as `ja.core.device_mesh()`.

    >>> import jaxant as ja
    >>> site = ja.io.read_site(ja.data.path("hangar.toml"))
    >>> ja.ils.channel(site, [[5000.0, 0.0, 120.0]]).scattered[0].shape
    (1, 2)
    """
    if isinstance(path, Leg):
        scatterers = path.scatterers if scatterers is None else scatterers
        path = leg_path(path, site.runway, site.relief)
    elif not isinstance(path, Path):
        path = static_path(path)
    pattern, count, station = site.receiver.pattern, len(path.points), radiating_station(site)
    response = ReceiverResponse(pattern, moving) if moving or pattern is not None else None
    # A solver for poses is made for one program, and each further point costs it much.
    if padded and not site.engine.rigid:
        path = pad_rows(path, bucket(count, LEAST_POINTS))
    sources, receivers, direct = station.sources(excitations), [], []
    if site.terrain is not None:
        currents, members = _solved(site, sources, scatterers)
        link, receiver = (
            Channel(station, currents, [], [], members, count),
            Receivers(path.points, response, None, devices),
        )
        return _channel_over_terrain(site, site.terrain, link, sources, path, receiver)
    for source in sources:
        array, points, motion, sums = _direct(
            source, site.ground, site.runway.threshold, path, response
        )
        _check_points(array, points, path.points, None)
        receivers.append(Receivers(points, response, motion, devices))
        direct.append(sums)
    currents, members = _solved(site, sources, scatterers)
    return Channel(station, currents, receivers, direct, members, count)
