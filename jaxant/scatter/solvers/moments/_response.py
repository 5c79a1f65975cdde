"""A body's response to waves from near the horizon, compressed so that a new pose costs little.

The right sides b that a low antenna can give span a small space. With Q an orthonormal basis of it,
x = (Z⁻¹·Q)·Qᴴ·b. What Q misses of b is known at each use, so the answer is right or is NaN.
"""

import io
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from jaxant._errors import InputError
from jaxant._whole_files import make_folder, write_files
from jaxant.antenna import ShortDipole
from jaxant.core._internal import abs_squared, as_complex, as_real, matmul
from jaxant.scatter._ground import FreeSpace
from jaxant.scatter._scene import Scene
from jaxant.scatter._shapes import Scatterer, at_origin
from jaxant.scatter._solver import Solver
from jaxant.scatter._sources import AntennaSource, Source
from jaxant.scatter._surface_currents import ElementCurrents, SurfaceCurrents
from jaxant.scatter.solvers.moments._basis import Cells
from jaxant.scatter.solvers.moments._body_mesh import BodyMesh
from jaxant.scatter.solvers.moments._distant_antenna import excited_from_afar
from jaxant.scatter.solvers.moments._placed import MeshPose, PlacedBody, joined_elements
from jaxant.scatter.solvers.moments._solved_body import SolvedBody, pose_of
from jaxant.scatter.solvers.moments._system import Vectors

VERSION = 1
# The antenna may be this many of the body's radii from it, or further.
NEAREST = 2.5
_DIPOLES, _MOST_ROUNDS = 32, 80
_MOST_MISSED = 0.03


class Response(NamedTuple):
    """Qᴴ and Z⁻¹·Q of each class."""

    projection: Complex[Array, "classes rank unknowns"]
    currents: Complex[Array, "classes unknowns rank"]

    def solve(self, right: Vectors) -> Vectors:
        parts = matmul(self.projection, right)
        whole, held = (abs_squared(each).sum(axis=(0, 1)) for each in (right, parts))
        missed = (whole - held).max() > _MOST_MISSED**2 * whole.max()
        return matmul(self.currents, parts) * jnp.where(missed, np.nan, 1.0)


@eqx.filter_jit
def _right_sides(
    mesh: BodyMesh, cells: Cells, ground: Any, frequency: Array, dipoles: Float[Array, "columns 4"]
) -> Vectors:
    """Of unit size. Each level dipole is given by its place in m and its heading in degrees."""
    body = PlacedBody.of(mesh, cells, MeshPose(jnp.zeros(3), jnp.zeros(())))

    def of_dipole(each: Array) -> Array:
        turn = jnp.zeros(3).at[0].set(each[3])
        source = AntennaSource(ShortDipole("y"), each[:3], frequency, orientation_deg=turn)
        return body.excited(ground, source)[..., 0]

    right = jnp.moveaxis(jax.lax.map(of_dipole, dipoles), 0, 2)
    return right / jnp.sqrt(abs_squared(right).sum(axis=(0, 1), keepdims=True))


def _basis(
    right_sides: Callable[[], np.ndarray], tolerance: float
) -> Complex[np.ndarray, "classes rank unknowns"]:
    """Qᴴ, grown from new samples until it misses little of any of them."""
    blocks: list[np.ndarray] = []
    for _ in range(_MOST_ROUNDS):
        rows = np.ascontiguousarray(right_sides().conj().mT)
        # Twice, since once leaves rounding that is no longer small beside the rest.
        for block in 2 * blocks:
            rows -= (rows.conj() @ block.mT).conj() @ block
        full = (len(blocks) + 1) * _DIPOLES > rows.shape[2]
        if blocks and (full or np.linalg.norm(rows, axis=(0, 2)).max() < tolerance):
            break
        vectors, values, _ = np.linalg.svd(rows.mT, full_matrices=False)
        blocks.append(vectors.mT * (values > tolerance / 20)[..., None])
    return np.concatenate(blocks, axis=1)


def compress(
    body: SolvedBody, cells: Cells, ground: Any, frequency: Array, top: float, tolerance: float
) -> Response:
    """From level dipoles all round the body, up to `top` m high."""
    wavelength = float(AntennaSource(ShortDipole(), frequency=frequency).wavelength)
    nearest = NEAREST * wavelength * max(np.linalg.norm(cells.nodes, axis=-1).max(), 1.0)
    random = np.random.default_rng(0)

    def right_sides() -> np.ndarray:
        bearing, closeness, height, turn = random.uniform(size=(4, _DIPOLES))
        place = nearest * np.exp(2j * np.pi * bearing) / np.clip(1.2 * closeness - 0.1, 0.02, 1)
        dipoles = np.column_stack(
            [place.real, place.imag, top * (0.05 + 0.95 * height), 180 * turn]
        )
        return np.asarray(_right_sides(body.mesh, cells, ground, frequency, as_real(dipoles)))

    projection = as_complex(_basis(right_sides, tolerance))
    return Response(projection, body.factors.solve(projection.conj().mT, projection.shape[2]))


def read_response(path: Path) -> Response | None:
    """None if there is no such file or it is damaged; it is then made again."""
    try:
        with np.load(path, allow_pickle=False) as stored:
            version, parts = int(stored["version"]), [stored[name] for name in Response._fields]
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None
    if version != VERSION:
        raise InputError(f"{path}: this is a response of version {version}; upgrade jaxant")
    return Response(*map(as_complex, parts))


def write_response(response: Response, path: Path) -> None:
    archive = io.BytesIO()
    np.savez(archive, version=VERSION, **jax.device_get(response._asdict()))
    make_folder(path.parent)
    write_files({path: archive.getvalue()})


def size_numbers(body: Scatterer, ground: Any) -> Float[Array, " n"]:
    """All of a body's numbers but those of its pose."""
    lift = 0.0 if isinstance(ground, FreeSpace) else body.base[2]
    return jnp.concatenate([jnp.ravel(leaf) for leaf in jax.tree.leaves((at_origin(body), lift))])


class MovableBody(NamedTuple):
    mesh: BodyMesh
    cells: Cells
    response: Response
    sizes: Float[Array, " n"]
    frequency: Float[Array, ""]


class PosedMoments(Solver):
    """The full-wave currents of bodies that only move and turn, each as if it stood alone.

    `Moments.for_poses` makes one. Its currents are NaN if a body's size or the frequency has
    changed, or if the antenna is nearer to a body than `NEAREST` times its radius.
    """

    name: ClassVar[str] = "moments"
    independent: ClassVar[bool] = True
    rigid: ClassVar[bool] = True

    bodies: list[MovableBody]

    def solve(self, scene: Scene, source: Source) -> SurfaceCurrents:
        if not isinstance(source, AntennaSource):
            raise InputError("this solver was made for an antenna, and not for a plane wave")
        if len(scene.bodies) != len(self.bodies):
            raise InputError(f"this solver was made for {len(self.bodies)} bodies, in their order")
        return ElementCurrents(scene, source, _posed_elements(self.bodies, scene, source))


@eqx.filter_jit
def _posed_elements(bodies: list[MovableBody], scene: Scene, source: Any) -> Any:
    parts = []
    for index, (body, shape) in enumerate(zip(bodies, scene.bodies, strict=True)):
        pose = pose_of(shape, scene.ground)
        placed = PlacedBody.of(body.mesh, body.cells, pose)
        right = excited_from_afar(placed, body.cells, pose, scene.ground, source)
        vectors = body.response.solve(right)
        same = jnp.allclose(size_numbers(shape, scene.ground), body.sizes)
        vectors *= jnp.where(same & jnp.isclose(source.frequency, body.frequency), 1.0, np.nan)
        parts.append(placed.elements(vectors, scene.ground, source.wavelength, index))
    return joined_elements(parts)
