"""Where physical optics is weak: faces that are grazed, small or hidden. On the host."""

import itertools
from collections.abc import Iterator

import numpy as np

from jaxant.scatter._bodies import Footprint
from jaxant.scatter._faces import Faces
from jaxant.scatter._gather import gather_patches
from jaxant.scatter._polygons import inside
from jaxant.scatter._scene import Scene
from jaxant.scatter._solver import Finding
from jaxant.scatter._sources import AntennaSource
from jaxant.scatter.solvers.optics._lit_surfaces import LitSurfaces, lit_surfaces

# The error of the field against a moment-method wall, by the angle from grazing in degrees.
_GRAZING_DEG, _ERROR = (5.0, 11.0, 20.0), (1.83, 0.57, 0.30)
SMALL_WAVELENGTHS = 2.0
HIDDEN_FRACTION = 0.3
_CURE = 'Physical optics is unreliable there; check with --solver auto, or solver="auto" in Python'


def _face_name(normal: np.ndarray) -> str:
    axis = int(np.argmax(np.abs(normal)))
    if axis == 2:
        return "the roof" if normal[2] > 0 else "the underside"
    return f"the wall that faces {'+' if normal[axis] > 0 else '-'}{'xy'[axis]}"


def _faults_in_words(scene: Scene, surfaces: LitSurfaces, i: int, wavelength: float) -> list[str]:
    own = surfaces.behind[i] in (-1, surfaces.owner[i])
    screen = "another of its own" if own else scene.label(int(surfaces.behind[i]))
    error = np.exp(np.interp(surfaces.grazing_deg[i], _GRAZING_DEG, np.log(_ERROR)))
    return [
        f"is lit {surfaces.grazing_deg[i]:.1f}° from grazing, where the error of its field can be"
        f" {round(error, 1):.0%}{' or more' if surfaces.grazing_deg[i] < _GRAZING_DEG[0] else ''}",
        f"is only {surfaces.breadth[i] / wavelength:.1f} wavelengths across",
        f"stands behind {screen}, though the model has no shadowing",
    ]


def weak_faces(scene: Scene, faces: Faces, source: AntennaSource) -> Iterator[Finding]:
    """A finding for each group of a body's surfaces that have the same faults."""
    wavelength = float(source.wavelength)
    surfaces = lit_surfaces(faces, np.asarray(source.positions, float).mean(axis=0))
    faults = np.column_stack(
        [
            surfaces.grazing_deg < _GRAZING_DEG[-1],
            surfaces.breadth < SMALL_WAVELENGTHS * wavelength,
            surfaces.hidden >= HIDDEN_FRACTION,
        ]
    )
    group = np.where(faults.any(axis=1), 8 * surfaces.owner + faults @ [1, 2, 4], -1)
    of_face, normals = np.append(group, -1)[surfaces.of_face], np.cross(faces.along, faces.up)
    for each in np.unique(group[group >= 0]):
        largest = int(np.argmax(surfaces.area * (group == each)))
        name = _face_name(normals[surfaces.of_face == largest].sum(axis=0))
        words = _faults_in_words(scene, surfaces, largest, wavelength)
        text = f"{name}, which {', and '.join(itertools.compress(words, faults[largest]))}. {_CURE}"
        yield Finding(int(surfaces.owner[largest]), text, True, np.flatnonzero(of_face == each))


def small_bodies(scene: Scene, wavelength: float) -> list[Finding]:
    """The bodies that are too small for physical optics from every direction."""
    patches = gather_patches(scene.bodies, scene.ground)
    nodes, owner = np.asarray(patches.nodes), np.where(patches.weight, patches.owner, -1)
    findings = []
    for body in np.unique(owner[owner >= 0]):
        size = np.linalg.norm(np.ptp(nodes[owner == body].reshape(-1, 3), axis=0)) / wavelength
        if size < SMALL_WAVELENGTHS:
            findings.append(
                Finding(int(body), f"it is only {size:.2g} wavelengths across. {_CURE}")
            )
    return findings


def stale_walls(scene: Scene) -> Iterator[Finding]:
    """Shared walls are found when a map is read, and so go stale if a building is moved."""
    probes = {
        index: points
        for index, shape in enumerate(scene.bodies)
        if isinstance(shape, Footprint)
        and len(points := shape.beyond_shared_walls().reshape(-1, 2))
    }
    if not probes:
        return
    points = np.concatenate(list(probes.values()))
    owner = np.repeat(list(probes), [len(each) for each in probes.values()])
    bare = np.ones(len(points), bool)
    for index, shape in enumerate(scene.bodies):
        corners = np.concatenate(rings := shape.outline())
        near = (points >= corners.min(axis=0)) & (points <= corners.max(axis=0))
        near = np.flatnonzero(near.all(axis=1) & (owner != index))
        bare[near] &= ~inside(rings, points[near])
    for index in probes:
        if bare[owner == index].reshape(-1, 2).all(axis=1).any():
            yield Finding(
                index,
                "a wall is left out as shared, but no neighbour stands against it now; delete the"
                " footprint's `shared` to let it scatter",
            )
