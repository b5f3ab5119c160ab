"""A user's function of the state, such as a basis or a metric, as the core calls it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _core
from .._inputs.plan import Features
from .._support import checks
from .._support.checks import Floats
from .._trades.task import Task

StateFunction = Callable[[float, Floats], Any]


def choose_features(task: Task, function: StateFunction | None) -> tuple[Features, int]:
    """The features that suit the trade, or none if the user's function stands for them; and the number of columns."""
    if function is None:
        features = task.features()
        return features, sum(feature.columns for feature in features)
    start = np.repeat(_core.pricing.initial_state(task.problem)[:, None], 8, axis=1)
    with np.errstate(all="ignore"):
        shape = np.shape(function(task.layout.exercise_times[0], task.state.columns(start)))
    return (), max(shape[1], 1) if len(shape) == 2 else 1


def for_the_core(
    task: Task, name: str, features: Features, function: StateFunction | None, columns: int
) -> Features | StateFunction:
    """The features; or the function on the core's rows, with its answers checked."""
    if function is None:
        return features

    def on_rows(time: float, rows: Floats) -> Floats:
        x = task.state.columns(rows)
        values = function(time, x)
        values = np.reshape(values, (-1, 1)) if np.shape(values) == (len(x),) else values
        return checks.returned(name, values, (len(x), columns), f" at time {time:g}", "F").T

    return on_rows
