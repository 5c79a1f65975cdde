"""Constants, devices and the phasor kernel."""

from jaxant._disk_cache import use_disk_cache
from jaxant.core._constants import FOOT, FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT
from jaxant.core._devices import device_mesh
from jaxant.core._directions import direction
from jaxant.core._phasor import phasor_sum

__all__ = [
    "FOOT",
    "FREE_SPACE_IMPEDANCE",
    "SPEED_OF_LIGHT",
    "device_mesh",
    "direction",
    "phasor_sum",
    "use_disk_cache",
]
