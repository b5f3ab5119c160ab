"""The grids that stand for American exercise and continuous barriers. Each has four times the steps of the last."""

import math

import numpy as np

from .._models.model import Model
from .._models.paths import Paths
from .._options import monitoring
from .._options.exercise import American
from .._options.option import Option
from .._options.timeline import crowding
from .._options.underlyings import Average
from .._trades.task import Task
from .method import Method

FIRST_GRIDS, FINEST_GRID = (8, 32, 128), 2048
# What a bridge misses is far less than what exercise between the dates adds.
_BRIDGE_GRIDS = (4, 16, 64)
# With no upper bound there is no interval to widen, and this grid's error is less than a regression's.
_LONE_GRID = 64
# Beyond this crowding, the first of 8 steps outlasts a fifth of the effective life, and shows nothing of the limit.
_CROWDED = 3


def watches_dates_alone(task: Task) -> bool:
    """Whether a continuous barrier goes without the bridge."""
    return monitoring.watched_from(task.option) is not None and not task.layout.bridged


def changes_with_grid(task: Task) -> bool:
    """Whether a barrier or an average is only approximated on a grid, so that a finer one can lower the price."""
    option, american = task.option, isinstance(task.option.exercise, American)
    if american and any(isinstance(part, Average) and part.times is None for part in option._scheduled()):
        return True
    if task.layout.bridged:
        return not monitoring.bridge_is_exact(task.watched, task.model)
    return american and watches_dates_alone(task)


def _has_window(task: Task) -> bool:
    """Whether exercise may pay at some time that is no date of the grid."""
    open_dates = np.flatnonzero(task.exercise[1:-1]) + 1
    return bool(open_dates.size and np.diff(task.times)[open_dates].max() >= 1e-7 * task.times[-1])


def stands_alone(task: Task, method: Method) -> bool:
    """Whether this one grid needs no allowance. A policy's grid was chosen for another market."""
    if isinstance(task.model, Paths):
        return True
    if changes_with_grid(task) or (task.is_touch and not monitoring.bridged(task.option, task.model)):
        return False
    if task.is_touch or not isinstance(task.option.exercise, American):
        return True
    if task.layout.grid >= _LONE_GRID and not method._bounds_above(task):
        return True
    return not _has_window(method._task(task.option, task.model, FINEST_GRID))


def first_grids(option: Option, model: Model, method: Method) -> tuple[int, ...]:
    """The grids to price on. One is enough if it has no error, or if the error could not be told from noise."""
    american = isinstance(option.exercise, American) and len(option.exercise.times) > 1
    if isinstance(model, Paths) or not (american or monitoring.watched_from(option) is not None):
        return (0,)
    coarsest = method._task(option, model, FIRST_GRIDS[0])
    factor = 4 if crowding(option, model) > _CROWDED else 1
    if changes_with_grid(coarsest):
        grids = FIRST_GRIDS if american else _BRIDGE_GRIDS
        if coarsest.layout.bridged:
            # The two finer grids must set the steps, and not the model.
            own = option.exercise.maturity / model._longest_step(option.exercise.maturity)
            factor = max(factor, math.ceil(own / grids[1] - 1e-6))
        return tuple(factor * grid for grid in grids)
    if not american:
        return (0,)
    if coarsest.is_touch:
        return (factor * FIRST_GRIDS[1],)
    if not _has_window(method._task(option, model, FINEST_GRID)):
        return FIRST_GRIDS[:1]
    return tuple(factor * grid for grid in (FIRST_GRIDS if method._bounds_above(coarsest) else (_LONE_GRID,)))
