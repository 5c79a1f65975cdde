"""What a map's properties say of a building, as OpenStreetMap spells them."""

import re
from typing import Any

from jaxant.core._constants import FOOT
from jaxant.io._text import parse_number, plain_characters

MAX_HEIGHT = 1000.0
_METRES = re.compile(r"([\d.,]+)\s*(?:m\.?|met(?:er|re)s?)?")
_FEET = re.compile(r"""([\d.,]+)\s*(?:ft\.?|feet|foot|['′])\s*(?:([\d.,]+)\s*(?:in|["″”]|''))?""")
_HEIGHT_KEYS = ("height", "building:height", "building_height", "height_m", "est_height")
_LEVEL_KEYS = ("building:levels", "building_levels", "levels")
_GROUND_KEYS = ("landuse", "natural", "leisure", "highway", "boundary", "water")
_GROUND_TAGS = {
    "aeroway": ("aerodrome", "apron", "runway", "taxiway", "helipad", "stopway"),
    "amenity": ("parking",),
}


def tag(tags: dict[str, Any], *keys: str) -> str:
    """The first of the keys that holds something, as text."""
    texts = (str(tags[key]).strip() for key in keys if tags.get(key) is not None)
    return next(filter(None, texts), "")


def metres(text: str) -> float | None:
    """A height such as 24, 24 m, 80 ft or 7'4"; None unless a building could have it."""
    text, height = plain_characters(text).lower(), None
    if match := _METRES.fullmatch(text):
        height = parse_number(match[1])
    elif match := _FEET.fullmatch(text):
        feet, inches = parse_number(match[1]), parse_number(match[2] or "0")
        height = None if feet is None or inches is None else (feet + inches / 12) * FOOT
    return height if height is not None and 0 < height <= MAX_HEIGHT else None


def height_text(tags: dict[str, Any]) -> str:
    feet = tag(tags, "height_ft")
    return tag(tags, *_HEIGHT_KEYS) or (feet and f"{feet} ft")


def storeys(tags: dict[str, Any]) -> float | None:
    count = parse_number(tag(tags, *_LEVEL_KEYS))
    return count if count is not None and 0 < count <= 200 else None


def is_fence(tags: dict[str, Any]) -> bool:
    """Whether a polygon only traces a fence, a wall or a hedge round open ground."""
    barrier = tag(tags, "barrier").lower()
    return barrier not in ("", "no") and not tag(tags, "building", "building:part")


def is_underground(tags: dict[str, Any]) -> bool:
    return tag(tags, "location").lower() == "underground"


def is_canopy(tags: dict[str, Any]) -> bool:
    """Whether it is a roof on posts, with no height given for its underside."""
    return tag(tags, "building").lower() in ("roof", "carport") and not tag(tags, "min_height")


def is_open_ground(tags: dict[str, Any]) -> bool:
    """Whether a polygon is an apron, a field or the like, with nothing to say that it is built."""
    building = tag(tags, "building", "building:part").lower()
    if height_text(tags) or storeys(tags) or building:
        return building == "no"
    paved = any(tag(tags, key).lower() in values for key, values in _GROUND_TAGS.items())
    return paved or bool(tag(tags, *_GROUND_KEYS))
