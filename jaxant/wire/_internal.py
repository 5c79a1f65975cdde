"""What the other packages of jaxant may use of this one, beside its public names."""

from jaxant.wire._feed_network import line_length
from jaxant.wire._junctions import GROUNDED, find_junctions, repeated_segments
from jaxant.wire._loading import loaded_segments
from jaxant.wire._wire_array import joined_wires
from jaxant.wire._wires import MAX_SEGMENTS, gathered

__all__ = [
    "GROUNDED",
    "MAX_SEGMENTS",
    "find_junctions",
    "gathered",
    "joined_wires",
    "line_length",
    "loaded_segments",
    "repeated_segments",
]
