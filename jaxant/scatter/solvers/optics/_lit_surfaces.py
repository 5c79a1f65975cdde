"""How an antenna sees a site's faces: at what angle, how large, and behind what. On the host."""

from typing import NamedTuple

import numpy as np
from jaxtyping import Float, Int

from jaxant.scatter._faces import Faces, grazing_sine
from jaxant.scatter._plates import Plates, hidden_by, smooth_surfaces


class LitSurfaces(NamedTuple):
    """The faces that the antenna lights, joined into the flat or smooth surfaces of each shape.

    Attributes:
        of_face: each face's surface, or −1 if it is dark.
        grazing_deg: the mean angle between the surface and the ray from the antenna.
        breadth: its area over its length, in m.
        hidden: the fraction of it that other faces hide from the antenna.
        behind: the scatterer that hides the most of it.
    """

    of_face: Int[np.ndarray, " faces"]
    owner: Int[np.ndarray, " surfaces"]
    area: Float[np.ndarray, " surfaces"]
    grazing_deg: Float[np.ndarray, " surfaces"]
    breadth: Float[np.ndarray, " surfaces"]
    hidden: Float[np.ndarray, " surfaces"]
    behind: Int[np.ndarray, " surfaces"]


def _lengths(corners: np.ndarray, surface: np.ndarray) -> np.ndarray:
    """Each surface's level or upright extent, whichever is greater."""
    extents = np.full((surface.max(initial=-1) + 1, 2, 3), -np.inf)
    np.maximum.at(extents, surface, np.stack([corners, -corners], axis=1).max(axis=2))
    x, y, z = extents.sum(axis=1).T
    return np.maximum(np.hypot(x, y), z)


def lit_surfaces(faces: Faces, eye: Float[np.ndarray, "3"]) -> LitSurfaces:
    """As seen from the centre of the source."""
    weight, owner, plates = np.asarray(faces.weight), np.asarray(faces.owner), Plates.of(faces)
    sine = grazing_sine(faces.replace(base=plates.centre), eye)
    is_lit = (weight != 0) & (sine > 0) & (plates.area > 0)
    lit, of_face = plates.take(is_lit), np.full(len(weight), -1)
    of_face[is_lit] = surface = smooth_surfaces(lit, owner[is_lit])
    area = np.bincount(surface, lit.area)

    def mean(values: np.ndarray) -> np.ndarray:
        return np.bincount(surface, lit.area * values) / area

    # Separate panels in one plane are no narrower than the broadest of them.
    breadth = area / _lengths(lit.corners, surface)
    np.maximum.at(breadth, surface, lit.area / _lengths(lit.corners, np.arange(len(surface))))
    samples = lit.samples(5, 4)
    screens = hidden_by(plates.take(weight > 0), samples.reshape(-1, 3), eye).reshape(
        samples.shape[:2]
    )
    hidden, behind = (screens >= 0).mean(axis=1), np.append(owner[weight > 0], -1)[screens]
    order = np.argsort(-hidden * lit.area)
    most_hidden = order[np.unique(surface[order], return_index=True)[1]]
    return LitSurfaces(
        of_face,
        owner[is_lit][most_hidden],
        area,
        np.rad2deg(np.arcsin(np.minimum(mean(sine[is_lit]), 1))),
        breadth,
        mean(hidden),
        behind[most_hidden].max(axis=1),
    )
