"""Scatterers from STL, OBJ and glTF models."""

import io
import re
from pathlib import Path
from typing import Any

import numpy as np

from jaxant._errors import InputError, import_extra
from jaxant.core._checks import require_positive
from jaxant.io._output import PathLike
from jaxant.io._text import plain_characters, read_bytes, read_text, warn
from jaxant.io.ils._maps._facets import cut_facets
from jaxant.io.ils._maps._triangles import outward_skin
from jaxant.scatter._bodies import Mesh
from jaxant.scatter._materials import Material
from jaxant.scatter._shapes import as_point

MAX_BYTES = 128 * 2**20
MAX_TRIANGLES = 1_000_000
TOLERANCE = 0.02
# The axis that points up in each format.
FORMATS = {"stl": "z", "obj": "z", "gltf": "y", "glb": "y"}
_MOST_HEIGHT, _MOST_WIDTH, _LEAST_SIZE, _MOST_OFFSET = 400.0, 3000.0, 0.5, 20_000.0
_VERTEX_LINES = {"stl": r"vertex", "obj": r"v"}
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_UNITS = "set scale to 0.001 if it is in millimetres, 0.01 in centimetres, or 0.0254 in inches"


def _content(path: PathLike, kind: str) -> bytes:
    """The file as trimesh needs it: binary as it is, and text in plain UTF-8."""
    data = read_bytes(path, max_bytes=MAX_BYTES)
    if kind == "glb":
        return data
    if kind == "stl":
        if len(data) == 84 + 50 * int.from_bytes(data[80:84], "little"):
            return data
        if b"facet" not in data[:4096].replace(b"\0", b"").lower():
            raise InputError(f"{path}: this is not STL, or is cut short; export it again")
    text = read_text(path, max_bytes=MAX_BYTES)
    if kind == "gltf":
        return text.encode()
    text = re.sub(r"(?m)^ +| *#.*| +$", "", re.sub(r"[ \t]+", " ", plain_characters(text.lower())))
    text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    # trimesh would pass over a vertex that it cannot read, and so shift all that follow.
    if bad := re.search(rf"(?m)^{_VERTEX_LINES[kind]} (?!{_NUMBER}( {_NUMBER}){{2,}}$)", text):
        line = text.count("\n", 0, bad.start()) + 1
        raise InputError(f"{path}, line {line}: a vertex must be three finite numbers")
    return text.encode("ascii", "replace")


def _load(path: PathLike, kind: str) -> Any:
    trimesh, content = import_extra("trimesh", "geo"), _content(path, kind)
    if re.search(rb"KHR_draco_mesh_compression|EXT_meshopt_compression", content[: 2**20]):
        raise InputError(f"{path}: the model is compressed; export it without mesh compression")
    resolver = trimesh.resolvers.FilePathResolver(str(path))
    try:
        scene = trimesh.load(
            io.BytesIO(content), kind, resolver, force="scene", process=False, skip_materials=True
        )
        placed = [scene.graph[node] for node in scene.graph.nodes_geometry]
        parts = [(matrix, scene.geometry[name]) for matrix, name in placed]
        parts = [(matrix, part) for matrix, part in parts if len(getattr(part, "faces", ()))]
        count = sum(len(part.faces) for _, part in parts)
        if 0 < count <= MAX_TRIANGLES:
            return np.concatenate([p.triangles @ m[:3, :3].T + m[:3, 3] for m, p in parts])
    except Exception as error:  # trimesh raises whatever a damaged file happens to cause
        cause = " ".join(str(error).split())[:80] or type(error).__name__
        raise InputError(
            f"{path}: this cannot be read as {kind.upper()} ({cause}); export it again"
        ) from error
    if count:
        raise InputError(
            f"{path}: {count:,} triangles is past the limit of {MAX_TRIANGLES:,}; export only the"
            " outer shell"
        )
    raise InputError(f"{path}: the model holds no triangles; export its surfaces as a mesh")


def _check_size(triangles: np.ndarray) -> None:
    if not np.isfinite(triangles).all():
        raise InputError("a vertex is not a finite number; export the model again")
    size = np.ptp(triangles, axis=(0, 1))
    measures = "the model measures {:,.5g} × {:,.5g} × {:,.5g} m".format(*size)
    if size[2] > _MOST_HEIGHT or size.max() > _MOST_WIDTH:
        raise InputError(f"{measures}, too large for a building; {_UNITS}")
    if size.max() < _LEAST_SIZE:
        raise InputError(f"{measures}, too small to scatter; set scale to the metres in its unit")
    if (offset := np.abs(triangles).max()) > _MOST_OFFSET:
        raise InputError(
            f"the model lies {offset / 1e3:,.0f} km from its own origin, as if in map coordinates;"
            " export it about a point of its own, and put that point at base"
        )


def _welded(triangles: np.ndarray) -> Any:
    """A trimesh whose triangles share their corners, with none drawn twice or of no size."""
    faces = np.arange(3 * len(triangles)).reshape(-1, 3)
    mesh = import_extra("trimesh", "geo").Trimesh(triangles.reshape(-1, 3), faces, process=False)
    mesh.merge_vertices(digits_vertex=4)
    mesh.update_faces(mesh.unique_faces() & np.diff(np.sort(mesh.faces)).all(axis=1))
    if not len(mesh.faces):
        raise InputError("the model's triangles have no area; export its surfaces as a mesh")
    return mesh


def _facets(triangles: np.ndarray, ground: float, tolerance: float, path: PathLike) -> np.ndarray:
    _check_size(triangles)
    skin = outward_skin(_welded(triangles))
    facets = cut_facets(skin, tolerance, ground)
    if (depth := ground - triangles[..., 2].min()) > tolerance:
        warn(
            f"{path}: the model reaches {depth:.3g} m under the ground, and was cut off there; if"
            ' it should stand whole, raise the z of base, or check up ("y" or "z")'
        )
    repairs = {
        f"turned {skin.turned:,} triangles whose normals pointed inward": skin.turned,
        f"left out {facets.enclosed:,} enclosed facets": facets.enclosed,
        f"gave a back to {facets.backed:,} facets of open sheets": facets.backed,
    }
    if any(repairs.values()):
        warn(f"{path}: {'; '.join(repair for repair, count in repairs.items() if count)}")
    return facets.rows


def read_mesh(
    path: PathLike,
    base: Any = (0.0, 0.0, 0.0),
    heading_deg: float = 0.0,
    scale: float = 1.0,
    *,
    up: str | None = None,
    height: float | None = None,
    tolerance: float = TOLERANCE,
    name: str | None = None,
    material: Material | str | None = None,
    hole: bool = False,
) -> Mesh:
    """An STL, OBJ, glTF or GLB model as a scatterer, with the model's origin at `base`.

    Normals are mended and triangles in one plane are merged, so that cost follows the model's
    size and not its count of triangles. Each repair is reported in an `InputWarning`.

    Args:
        scale: metres in one unit of the model.
        up: the model's upright axis, "y" or "z"; by default y for glTF, and else z.
        height: in m, to stretch the model to.
        tolerance: in m, by which a merged facet may leave the surface.
        name: by default the file's.
    """
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in FORMATS:
        raise InputError(f"{path}: a model must be a .stl, .obj, .gltf or .glb file; export one")
    up = (up or FORMATS[kind]).lower()
    if up not in ("y", "z"):
        raise InputError(f'up must be "y" or "z", not {up!r}')
    require_positive(scale=scale)
    if not 0.002 <= tolerance <= 1:
        raise InputError(f"tolerance must lie from 0.002 to 1 m, not {tolerance:g}")
    ground = -float(np.asarray(as_point(base))[2])
    import_extra("shapely", "geo")
    triangles = _load(path, kind) * scale
    if up == "y":
        triangles = triangles[..., [0, 2, 1]] * [1, -1, 1]
    try:
        facets = _facets(triangles, ground, tolerance, path)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    name = Path(path).stem if name is None else name
    return Mesh(base, facets, height, heading_deg, name=name, material=material, hole=hole)
