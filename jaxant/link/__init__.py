"""Link margin between a vehicle and a ground station, along a trajectory."""

from jaxant.link._budget import budget, free_space_loss_db
from jaxant.link._link_result import Dropout, LinkBudget
from jaxant.link._model import GroundStation, Link
from jaxant.link._mounting import best_mounting
from jaxant.link._trajectory import Trajectory

Budget = LinkBudget
"""The earlier name of `LinkBudget`."""

__all__ = [
    "Budget",
    "Dropout",
    "GroundStation",
    "Link",
    "LinkBudget",
    "Trajectory",
    "best_mounting",
    "budget",
    "free_space_loss_db",
]
