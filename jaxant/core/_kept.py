"""Results that are kept for a later call with equal numbers."""

import hashlib
from collections import OrderedDict
from collections.abc import Callable
from typing import Any, TypeVar

import jax

from jaxant.core._numerics import is_traced, known

Result = TypeVar("Result")
_REMEMBERED_BYTES = 128 * 2**20


class Kept:
    """The latest results by their keys, up to a total size."""

    def __init__(self) -> None:
        self._items: OrderedDict[Any, tuple[Any, float]] = OrderedDict()

    def find(self, key: Any) -> Any:
        """The result of that key, or None."""
        return self._items.get(key, (None,))[0]

    def get(self, key: Any, make: Callable[[], Any], size: float, limit: float) -> Any:
        """The result of that key. Room is made before `make` runs."""
        if key not in self._items:
            while self._items and sum(s for _, s in self._items.values()) + size > limit:
                self._items.popitem(last=False)
            self._items[key] = make(), size
        self._items.move_to_end(key)
        return self._items[key][0]


def digest(*trees: Any) -> str | None:
    """Of the structure and the numbers; None if they are unknown, as under `jit`."""
    leaves, structure = jax.tree.flatten(trees)
    found = hashlib.sha256(str(structure).encode())
    for value in map(known, leaves):
        if value is None:
            return None
        found.update(f"{value.dtype}{value.shape}".encode() + value.tobytes())
    return found.hexdigest()


_remembered = Kept()


def remembered(compute: Callable[..., Result], *args: Any) -> Result:
    """`compute(*args)`, kept for the next call with equal arguments unless it is traced."""
    if is_traced(args):
        return compute(*args)
    key = compute, jax.tree.structure(args), digest(jax.tree.leaves(args))
    found = _remembered.find(key)
    if is_traced(result := compute(*args) if found is None else found):
        return result
    size = sum(leaf.nbytes for leaf in jax.tree.leaves(result))
    return _remembered.get(key, lambda: result, size, _REMEMBERED_BYTES)
