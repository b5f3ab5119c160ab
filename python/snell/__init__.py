"""Bermudan and American option prices by simulation, as intervals that hold the true price."""

import importlib
from typing import Any

from ._checks import SnellWarning
from ._estimate import Estimate
from ._machine import show_config

__all__ = ["Estimate", "SnellWarning", "show_config"]

_TOOLS = ("optimize", "plot", "regression", "selection", "variance")


def __getattr__(name: str) -> Any:
    if name in _TOOLS:
        return importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module 'snell' has no attribute {name!r}")
