"""Arguments that have a new name, and still answer to the name that was released."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])


def _with_both_names(signature: inspect.Signature, former: dict[str, str]) -> inspect.Signature:
    """A positional argument keeps its former name in its place, where callers have seen it."""
    kept, added = [], []
    for each in signature.parameters.values():
        if each.name in former:
            other = each.replace(name=former[each.name])
            if each.kind != each.KEYWORD_ONLY:
                each, other = other, each
            added.append(other.replace(kind=each.KEYWORD_ONLY, default=None))
        kept.append(each)
    return signature.replace(parameters=sorted(kept + added, key=lambda each: each.kind))


def formerly(**former: str) -> Callable[[Function], Function]:
    """Let a function take arguments by their former names too.

    >>> @formerly(devices="mesh")
    ... def run(*, devices=None):
    ...     return devices
    >>> run(mesh=2), run(devices=2)
    (2, 2)
    """

    def decorate(function: Function) -> Function:
        @functools.wraps(function)
        def call(*args: Any, **kwargs: Any) -> Any:
            for new, old in former.items():
                if old in kwargs and new in kwargs:
                    raise TypeError(f"{old} is the former name of {new}; give only {new}")
                if old in kwargs:
                    kwargs[new] = kwargs.pop(old)
            return function(*args, **kwargs)

        wrapper: Any = call
        wrapper.__signature__ = _with_both_names(inspect.signature(function), former)
        return wrapper

    return decorate
