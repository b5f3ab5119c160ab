"""SciPy's conventions for a callback."""

import inspect
from collections.abc import Callable
from typing import Any

from .._support import checks
from .._support.callbacks import stops
from ._results import Progress

Observer = Callable[[Any, float, int, int], bool]


def observer(callback: Callable[..., Any] | None) -> Observer | None:
    """`callback` as a function of the fields of `Progress` that returns whether to stop."""
    if callback is None:
        return None
    call = checks.function("callback", callback)
    try:
        wants_progress = set(inspect.signature(call).parameters) == {"intermediate_result"}
    except (TypeError, ValueError):
        wants_progress = False
    if wants_progress:
        return lambda *fields: stops(call, intermediate_result=Progress(*fields))
    return lambda x, *_: stops(call, x)
