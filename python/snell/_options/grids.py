"""The grids that stand for American exercise and continuous barriers. Each has four times the steps of the last."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .._models.model import Model
from .._trades.task import Task
from .._trades.trade import FINEST_GRID, Fitter
from . import monitoring
from .exercise import American
from .timeline import crowding

if TYPE_CHECKING:
    from .option import Option

# The coarsest three on which the error of common options already falls at its limiting rate.
FIRST_GRIDS = (8, 32, 128)
# What a bridge misses is far less than what exercise between the dates adds.
_BRIDGE_GRIDS = (4, 16, 64)
# With no upper bound there is no interval to widen, and this grid's error is less than a regression's.
_LONE_GRID = 64
# Beyond this crowding, the first of 8 steps outlasts a fifth of the effective life, and shows nothing of the limit.
_CROWDED = 3
# A step under this share of the maturity is the moment before a dividend, and hides no time to exercise.
_MOMENT = 1e-7


def _has_window(task: Task) -> bool:
    """Whether exercise may pay at some time that is no date of the grid."""
    open_dates = np.flatnonzero(task.exercise[1:-1]) + 1
    return bool(open_dates.size and np.diff(task.times)[open_dates].max() >= _MOMENT * task.times[-1])


def is_enough_for_exercise(task: Task, method: Fitter) -> bool:
    """Whether exercise on the dates of this one grid may stand for exercise at any time."""
    if task.layout.grid >= _LONE_GRID and not method._bounds_above(task):
        return True
    return not _has_window(method._task(task.trade, task.model, FINEST_GRID))


def first_grids(option: Option, model: Model, method: Fitter) -> tuple[int, ...]:
    """The grids to price on. One is enough if it has no error, or if the error could not be told from noise."""
    american = isinstance(option.exercise, American) and len(option.exercise.times) > 1
    if not model._simulates or not (american or monitoring.watched_from(option) is not None):
        return (0,)
    coarsest = method._task(option, model, FIRST_GRIDS[0])
    factor = 4 if crowding(option, model) > _CROWDED else 1
    if coarsest.changes_with_grid:
        grids = FIRST_GRIDS if american else _BRIDGE_GRIDS
        if coarsest.layout.bridged:
            # The two finer grids must set the steps, and not the model.
            own = option.exercise.maturity / model._longest_step(option.exercise.maturity)
            factor = max(factor, math.ceil(own / grids[1] - 1e-6))
        return tuple(factor * grid for grid in grids)
    if not american:
        return (0,)
    if coarsest.layout.bridged and option.barrier is None:
        # A digital that is exercised at its first touch has nothing to decide.
        return (factor * FIRST_GRIDS[1],)
    if not _has_window(method._task(option, model, FINEST_GRID)):
        return FIRST_GRIDS[:1]
    return tuple(factor * grid for grid in (FIRST_GRIDS if method._bounds_above(coarsest) else (_LONE_GRID,)))
