"""Buildings from a GeoJSON file."""

import collections
from pathlib import Path
from typing import Any

import numpy as np

from jaxant._errors import InputError, import_extra
from jaxant.core._checks import require_positive
from jaxant.ils._runway import Runway
from jaxant.ils._site import require_scatterer_count
from jaxant.io._output import PathLike
from jaxant.io._text import quoted, warn
from jaxant.io.ils._maps._geodesy import check_length
from jaxant.io.ils._maps._geojson import MAX_RANGE, Feature, read_features
from jaxant.io.ils._maps._party_walls import Block, party_walls
from jaxant.io.ils._maps._tags import (
    height_text,
    is_canopy,
    is_fence,
    is_open_ground,
    is_underground,
    metres,
    storeys,
    tag,
)
from jaxant.scatter._bodies import Footprint
from jaxant.scatter._materials import WALLS, Material

DEFAULT_HEIGHT = 10.0
LEVEL_HEIGHT = 3.0
_STRAIGHT = 0.02  # m; a corner nearer than this to a straight wall is dropped
_LEAST_AREA = 0.01  # m²

# What was skipped, repaired or assumed, and of which features.
Notes = dict[str, list[str]]


def _shape(feature: Feature) -> tuple[Any, bool]:
    """A valid MultiPolygon, which may be empty, and whether it had to be repaired."""
    shapely = import_extra("shapely", "geo")
    parts = [
        shapely.Polygon(shell, [hole for hole in holes if len(hole) > 2])
        for shell, *holes in feature.polygons or ()
        if len(shell) > 2
    ]
    whole = shapely.union_all(shapely.make_valid(parts, method="structure", keep_collapsed=False))
    kept = [
        part for part in shapely.get_parts(whole.simplify(_STRAIGHT)) if part.area > _LEAST_AREA
    ]
    return shapely.orient_polygons(shapely.MultiPolygon(kept)), not all(shapely.is_valid(parts))


def _top(feature: Feature, name: str, default: float, level: float, notes: Notes) -> float:
    text, count = height_text(feature.tags), storeys(feature.tags)
    if height := metres(text):
        return height
    fault = "a height that cannot be read" if text else "no height"
    how = f"{level:g} m for each of building:levels" if count else f"the default of {default:g} m"
    cure = "level_height" if count else "default_height"
    notes[f"with {fault}, given {how} (set by {cure})"].append(name + (text and f" {quoted(text)}"))
    return count * level if count else default


def _block(feature: Feature, name: str, runway: Runway, notes: Notes, *heights: float) -> Any:
    if feature.polygons is None:
        return notes["skipped, as points or lines and not polygons"].append(name)
    if is_open_ground(feature.tags):
        return notes["skipped, as tagged open ground and not buildings"].append(name)
    if is_fence(feature.tags):
        return notes["skipped, as barriers; give any that matter as walls"].append(name)
    if is_underground(feature.tags):
        return notes["skipped, as underground"].append(name)
    shape, repaired = _shape(feature)
    if shape.is_empty:
        return notes["skipped, as empty or of no area"].append(name)
    if np.hypot(shape.centroid.x - float(runway.threshold), shape.centroid.y) > MAX_RANGE:
        return notes[f"skipped, as over {MAX_RANGE / 1e3:g} km from the threshold"].append(name)
    if repaired:
        notes["with a self-crossing outline, repaired to the area enclosed"].append(name)
    if is_canopy(feature.tags):
        notes["tagged as an open roof, given walls down to the ground"].append(name)
    top = _top(feature, name, heights[0], heights[1], notes)
    bottom = metres(tag(feature.tags, "min_height")) or 0.0
    if bottom >= top:
        notes["with min_height not below the height, stood on the ground"].append(name)
    return Block(shape, bottom if bottom < top else 0.0, top)


def _names(features: list[Feature], stem: str) -> list[str]:
    """Each feature's name, or else the file's; with its number where that is not unique."""
    names = [" ".join(tag(each.tags, "name", "ref", "@id").split()) or stem for each in features]
    counts = collections.Counter(names)
    return [
        name if counts[name] == 1 else f"{name} {feature.number}"
        for name, feature in zip(names, features, strict=True)
    ]


def _sentences(notes: Notes) -> list[str]:
    return [
        f"{len(names):,} feature{'s' * (len(names) > 1)} {what}: {', '.join(names[:3])}"
        + (f" and {len(names) - 3:,} more" if len(names) > 3 else "")
        for what, names in notes.items()
    ]


def read_footprints(
    path: PathLike,
    runway: Runway,
    *,
    default_height: float = DEFAULT_HEIGHT,
    level_height: float = LEVEL_HEIGHT,
    name: str = "",
    material: Material | str | None = None,
) -> list[Footprint]:
    """A scatterer for each Polygon or MultiPolygon of a GeoJSON file, based on its centroid.

    Whatever is skipped, repaired or assumed is counted in an `InputWarning`. Walls that two
    buildings share do not scatter.

    Args:
        runway: with both its ends in WGS 84.
        default_height: in m, of a feature with neither `height` nor `building:levels`.
        level_height: in m, of each of `building:levels`.
        name: of features that have none; by default the file's.
        material: of features whose `material` is not "metal", "concrete" or "glass".

    >>> import jaxant as ja
    >>> runway = ja.io.read_site(ja.data.path("airport.toml")).runway
    >>> ja.io.read_footprints(ja.data.path("airport.geojson"), runway)[0].name
    'terminal'
    """
    require_positive(default_height=default_height, level_height=level_height)
    import_extra("shapely", "geo")
    check_length(runway)
    features, notes = read_features(path, runway), collections.defaultdict(list)
    found = [
        (feature, label, block)
        for feature, label in zip(features, _names(features, name or Path(path).stem), strict=True)
        if (block := _block(feature, label, runway, notes, default_height, level_height))
    ]
    if not found:
        cause = "; ".join(_sentences(notes)) or "it has no features"
        raise InputError(f"{path}: there is no building in it ({cause}); export them as polygons")
    require_scatterer_count(len(found))
    for sentence in _sentences(notes):
        warn(f"{path}: {sentence}")
    footprints = []
    walls = party_walls([block for *_, block in found])
    for (feature, label, block), (corners, shared) in zip(found, walls, strict=True):
        centre, own = (
            np.array(block.shape.centroid.coords[0]),
            tag(feature.tags, "material").lower(),
        )
        try:
            footprint = Footprint(
                [*centre, block.bottom],
                corners - centre,
                block.top - block.bottom,
                shared=shared,
                name=label,
                material=own if own in ("metal", *WALLS) else material,
            )
        except InputError as error:
            raise InputError(f"{path}, feature {feature.number}: {error}") from error
        footprints.append(footprint)
    return footprints
