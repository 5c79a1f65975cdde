"""Differentiable antenna patterns, airport scattering and ILS signals."""

import importlib
from typing import TYPE_CHECKING, Any

from jaxant._errors import InputError, InputWarning, ModelWarning

if TYPE_CHECKING:
    from jaxant import antenna, core, data, horn, ils, io, link, optimize, plot, scatter, varr, wire

__version__ = "0.1.0"

__all__ = [
    "InputError",
    "InputWarning",
    "ModelWarning",
    "antenna",
    "core",
    "data",
    "horn",
    "ils",
    "io",
    "link",
    "optimize",
    "plot",
    "scatter",
    "varr",
    "wire",
]


def __getattr__(name: str) -> Any:
    # Namespaces load on first use, so that `jaxant --help` waits for neither JAX nor plotly.
    if name in __all__:
        return importlib.import_module(f"jaxant.{name}")
    raise AttributeError(f"module 'jaxant' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
