"""What the other packages of jaxant may use of this one, beside its public names."""

from jaxant.antenna._arrays._element_poses import Mounted
from jaxant.antenna._arrays._elements import path_excess
from jaxant.antenna._arrays._values import known
from jaxant.antenna._patterns._angles import whole_sphere
from jaxant.antenna._patterns._rotations import spherical_axes

__all__ = ["Mounted", "known", "path_excess", "spherical_axes", "whole_sphere"]
