"""Sites that differ only in their numbers, so that the tests share their compiled programs."""

from pathlib import Path

import numpy as np

import jaxant as ja
from jaxant.ils._siting._rigid_bodies import with_leaves

HANGAR = Path(__file__).parents[1] / "cases" / "hangar.toml"


def hangar_site(*others, **leaves):
    site = ja.io.read_site(HANGAR)
    return site.replace(scatterers=[with_leaves(site.scatterers[0], **leaves), *others])


def ratio_at(site, x, y, heading_deg, category="III"):
    """The worst ratio with the first scatterer elsewhere, by the public path."""
    first, *others = site.scatterers
    moved = with_leaves(first, base=[x, y, 0], heading_deg=heading_deg)
    return float(ja.ils.worst_ratio(site.replace(scatterers=[moved, *others]), category))


def corners(site, index=0):
    return np.concatenate(site.scatterers[index].outline())
