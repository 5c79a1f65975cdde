"""GeoJSON features as polygons in a site's axes."""

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from jaxant._errors import InputError
from jaxant.ils._runway import Runway
from jaxant.io._output import PathLike
from jaxant.io._text import read_text
from jaxant.io.ils._maps._geodesy import lonlat_to_site

MAX_RANGE = 30_000.0
_OTHER_GEOMETRIES = ("point", "multipoint", "linestring", "multilinestring")
_EXPORT = "export it as GeoJSON in WGS 84 (EPSG:4326)"
_WGS84 = re.compile(r"CRS:?84|\b(4326|4979|4258|4269)\b|WGS ?84$", re.IGNORECASE)


class Feature(NamedTuple):
    """`polygons` are lists of rings, the outer first; None if it is only points or lines."""

    number: int
    tags: dict[str, Any]
    polygons: list[list[np.ndarray]] | None


def _lowered(value: Any) -> dict[str, Any]:
    return {k.strip().lower(): v for k, v in value.items()} if isinstance(value, dict) else {}


def _ring(positions: Any) -> np.ndarray:
    ring = np.array([position[:2] for position in positions], float).reshape(len(positions), 2)
    if not np.isfinite(ring).all():
        raise ValueError
    return ring


def _polygons(geometry: Any) -> list[list[np.ndarray]] | None:
    if geometry is None:
        return []
    geometry = _lowered(geometry)
    kind = geometry["type"].lower()
    if kind in _OTHER_GEOMETRIES:
        return None
    if kind == "geometrycollection":
        parts = [part for part in map(_polygons, geometry["geometries"]) if part is not None]
        return [polygon for part in parts for polygon in part] if parts else None
    coordinates = geometry["coordinates"] or []
    polygons = {"polygon": [coordinates], "multipolygon": coordinates}[kind]
    return [[_ring(ring) for ring in polygon] for polygon in polygons if polygon]


def _document(path: PathLike) -> dict[str, Any]:
    text = read_text(path)
    if text.lstrip().startswith("<"):
        raise InputError(f"{path}: this is XML, such as KML or OSM; {_EXPORT}")
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: this is not valid JSON: {error.msg}; {_EXPORT}"
        ) from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: this is not valid JSON; {_EXPORT}") from error
    return {"features": document} if isinstance(document, list) else _lowered(document)


def _features(document: dict[str, Any], path: PathLike) -> Iterator[Feature]:
    if not isinstance(document.get("features", []), list) or not (
        document.keys() & {"features", "geometry", "coordinates", "geometries"}
    ):
        raise InputError(f"{path}: this is JSON, but holds no GeoJSON features; {_EXPORT}")
    for number, feature in enumerate(map(_lowered, document.get("features", [document])), 1):
        properties = _lowered(feature.get("properties"))
        tags = {"id": feature.get("id")} | _lowered(properties.get("tags")) | properties
        try:
            polygons = _polygons(feature.get("geometry", feature))
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
            raise InputError(
                f"{path}, feature {number}: its geometry is not GeoJSON; a Polygon's coordinates"
                " are a list of rings, each a list of [longitude, latitude]"
            ) from error
        yield Feature(number, tags, polygons)


def _nearest(runway: Runway, lonlat: np.ndarray) -> float:
    """How near the threshold the points come, in m."""
    if np.abs(lonlat[:, 1]).max() > 90:
        return np.inf
    offsets = lonlat_to_site(runway, lonlat) - [float(runway.threshold), 0]
    return float(np.linalg.norm(offsets, axis=1).min())


def _check_place(runway: Runway, lonlat: np.ndarray, crs: str, path: PathLike) -> None:
    if np.abs(lonlat).max() > 360:
        raise InputError(
            f"{path}: the coordinates reach {np.abs(lonlat).max():,.0f}, so they are projected and"
            f" not longitude and latitude; {_EXPORT}"
        )
    if crs and not _WGS84.search(crs):
        raise InputError(f"{path}: its crs is {crs!r}, projected or on another datum; {_EXPORT}")
    nearest = _nearest(runway, lonlat)
    if nearest > MAX_RANGE and _nearest(runway, lonlat[:, ::-1]) <= MAX_RANGE:
        raise InputError(
            f"{path}: latitude and longitude look swapped, here or in [runway]; GeoJSON is"
            " [longitude, latitude], and threshold_latlon is [latitude, longitude]"
        )
    if np.isinf(nearest):
        raise InputError(
            f"{path}: a latitude lies past 90°, so the coordinates are swapped or projected;"
            f" {_EXPORT}"
        )
    if nearest > MAX_RANGE:
        raise InputError(
            f"{path}: the nearest polygon lies {nearest / 1e3:,.0f} km from the threshold; check"
            " the signs in threshold_latlon, and that the file is of this airport and not projected"
        )


def read_features(path: PathLike, runway: Runway) -> list[Feature]:
    """Every feature of a file, with its coordinates as x and y in m."""
    document = _document(path)
    features = list(_features(document, path))
    rings = [ring for each in features for polygon in each.polygons or () for ring in polygon]
    if sum(map(len, rings)):
        crs = _lowered(_lowered(document.get("crs")).get("properties"))
        _check_place(runway, np.concatenate(rings), str(crs.get("name", crs.get("code", ""))), path)
        for ring in rings:
            ring[:] = lonlat_to_site(runway, ring)
    return features
