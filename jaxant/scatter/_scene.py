"""What scatters: bodies, and the ground or free space around them."""

from collections.abc import Sequence

import equinox as eqx
import numpy as np
from jaxtyping import Float

from jaxant._errors import InputError
from jaxant.scatter._ground import FreeSpace, Ground
from jaxant.scatter._shapes import Scatterer

# The level field vanishes at the ground, so a body may dip this many metres into it without harm.
MAX_DEPTH = 0.5


def _as_bodies(bodies: Scatterer | Sequence[Scatterer]) -> tuple[Scatterer, ...]:
    return (bodies,) if isinstance(bodies, Scatterer) else tuple(bodies)


def body_label(bodies: Sequence[Scatterer], index: int) -> str:
    """A body's name, or else its kind and index."""
    return bodies[index].name or f"{type(bodies[index]).__name__.lower()} {index}"


class Scene(eqx.Module):
    """Bodies, and what they stand on.

    The z of a body or an antenna counts from the ground beneath it. The z of a point at which a
    field is asked counts from the origin, through which a sloping ground passes.

    Attributes:
        bodies: one `Scatterer` or several.
        ground: a `Ground` or `FreeSpace()`. None is a level metal plane at z = 0.
    """

    bodies: tuple[Scatterer, ...] = eqx.field(converter=_as_bodies, default=())
    ground: Ground | FreeSpace | None = None

    def __check_init__(self) -> None:
        if not all(isinstance(body, Scatterer) for body in self.bodies):
            raise InputError("a scene's bodies must be scatterers, such as ja.scatter.Wall")
        if not isinstance(self.ground, Ground | FreeSpace | None):
            raise InputError(f"ground must be a Ground, FreeSpace() or None, not {self.ground!r}")

    def label(self, index: int) -> str:
        """A body's name, or else its kind and index."""
        return body_label(self.bodies, index)


def require_above_ground(
    scene: Scene, lowest: Float[np.ndarray, " n"], owner: np.ndarray, allowed: float = MAX_DEPTH
) -> None:
    """Refuse a body that has a part whose `lowest` point is under the ground."""
    if not isinstance(scene.ground, FreeSpace) and len(lowest) and lowest.min() < -allowed:
        raise InputError(
            f"{scene.label(int(owner[lowest.argmin()]))} reaches {-lowest.min():.3g} m under the"
            " ground; give only the part above it"
        )
