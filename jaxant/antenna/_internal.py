"""What the other packages of jaxant may use of this one, beside its public names."""

from jaxant.antenna._arrays._element_poses import Mounted
from jaxant.antenna._arrays._elements import path_excess
from jaxant.antenna._arrays._values import (
    as_size,
    check_choice,
    check_count,
    known,
    operands,
    product,
)
from jaxant.antenna._patterns._angles import whole_sphere
from jaxant.antenna._patterns._rotations import spherical_axes

__all__ = [
    "Mounted",
    "as_size",
    "check_choice",
    "check_count",
    "known",
    "operands",
    "path_excess",
    "product",
    "spherical_axes",
    "whole_sphere",
]
