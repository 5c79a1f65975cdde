"""Fields that hold either a name or a model."""

from typing import Any

import jax


@jax.tree_util.register_static
class StaticName(str):
    """Text that passes through `jit` as structure, and not as a leaf."""


def static_name(value: Any) -> Any:
    """Text as a `StaticName`, and anything else as it is."""
    return StaticName(value) if isinstance(value, str) else value
