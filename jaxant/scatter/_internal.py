"""What the other packages of jaxant may use of this one, beside its public names."""

from jaxant.scatter._bodies import MAX_FACETS, PARTY_GAP, PARTY_INSET, facet_faces
from jaxant.scatter._faces import face_corners
from jaxant.scatter._gather import gather_faces, gather_patches
from jaxant.scatter._ground import ground_rise, is_metal
from jaxant.scatter._ground_frame import GroundFrame
from jaxant.scatter._level_elements import ELEMENTS
from jaxant.scatter._materials import WALLS, complex_permittivity
from jaxant.scatter._plates import Plates, components
from jaxant.scatter._polygons import (
    Ring,
    edges_cross,
    inside,
    rectangle,
    ring_edges,
    signed_area,
    strips,
)
from jaxant.scatter._radiation import element_waves, far_electric_field
from jaxant.scatter._rays import distance
from jaxant.scatter._scene import body_label
from jaxant.scatter._shapes import MAX_DISTANCE, MAX_SIZE, at_origin, with_fields
from jaxant.scatter._solver import DEFAULT_ACCURACY
from jaxant.scatter._solving import DEFAULT_SOLVER, SOLVERS, as_solver
from jaxant.scatter._sources import elements_of
from jaxant.scatter._surface import patch_points, side_lengths
from jaxant.scatter._terrain import require_level, terrain_height
from jaxant.scatter._terrain_antenna import AntennaOverTerrain
from jaxant.scatter._terrain_bodies import BodyPath, received_over_terrain
from jaxant.scatter._terrain_currents import TerrainCurrents, level_fields
from jaxant.scatter._upright_field import GroundedArray, Receivers, radiated_field
from jaxant.scatter._waves import mirrored, reflected, total_fields
from jaxant.scatter.solvers.optics._lit_surfaces import lit_surfaces
from jaxant.scatter.solvers.optics._reduced_wall import detour, fast_sinc, reduced_wall_field

__all__ = [
    "DEFAULT_ACCURACY",
    "DEFAULT_SOLVER",
    "ELEMENTS",
    "MAX_DISTANCE",
    "MAX_FACETS",
    "MAX_SIZE",
    "PARTY_GAP",
    "PARTY_INSET",
    "SOLVERS",
    "WALLS",
    "AntennaOverTerrain",
    "BodyPath",
    "GroundFrame",
    "GroundedArray",
    "Plates",
    "Receivers",
    "Ring",
    "TerrainCurrents",
    "as_solver",
    "at_origin",
    "body_label",
    "complex_permittivity",
    "components",
    "detour",
    "distance",
    "edges_cross",
    "element_waves",
    "elements_of",
    "face_corners",
    "facet_faces",
    "far_electric_field",
    "fast_sinc",
    "gather_faces",
    "gather_patches",
    "ground_rise",
    "inside",
    "is_metal",
    "level_fields",
    "lit_surfaces",
    "mirrored",
    "patch_points",
    "radiated_field",
    "received_over_terrain",
    "rectangle",
    "reduced_wall_field",
    "reflected",
    "require_level",
    "ring_edges",
    "side_lengths",
    "signed_area",
    "strips",
    "terrain_height",
    "total_fields",
    "with_fields",
]
