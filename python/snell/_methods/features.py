"""A user's function of the state, such as a basis or a metric, as the core calls it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _core
from .._support import checks
from .._support.checks import Floats
from .._trades.task import Task

StateFunction = Callable[[float, Floats], Any]


def count_features(task: Task, function: StateFunction | None) -> int:
    """The columns that the function returns, or with none, the features that suit the payoff."""
    if function is None:
        return _core.fitting.count_features(task.problem)
    start = np.repeat(_core.pricing.initial_state(task.problem)[:, None], 8, axis=1)
    with np.errstate(all="ignore"):
        shape = np.shape(function(task.layout.exercise_times[0], task.state.columns(start)))
    return max(shape[1], 1) if len(shape) == 2 else 1


def for_the_core(task: Task, name: str, function: StateFunction | None, columns: int) -> StateFunction | None:
    """The function on the core's rows, with its answers checked."""
    if function is None:
        return None

    def on_rows(time: float, rows: Floats) -> Floats:
        x = task.state.columns(rows)
        values = function(time, x)
        values = np.reshape(values, (-1, 1)) if np.shape(values) == (len(x),) else values
        return checks.returned(name, values, (len(x), columns), f" at time {time:g}", "F").T

    return on_rows
