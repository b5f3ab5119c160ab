"""Callbacks that watch a run, and may stop it."""

from collections.abc import Callable
from typing import Any

import numpy as np


def stops(callback: Callable[..., Any], *args: Any, **kwargs: Any) -> bool:
    """Call a callback, and say whether it asks to stop: by returning True or raising `StopIteration`."""
    try:
        answer = callback(*args, **kwargs)
    except StopIteration:
        return True
    return isinstance(answer, bool | np.bool_) and bool(answer)
