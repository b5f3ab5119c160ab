"""Five-point differences of one policy's value, as a sampler."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._bounds.stage import Stage
from .._statistics import allowances
from .._statistics.sampling import Draw, Series, Tally
from .._support.checks import Floats
from .._trades.task import Task


class _Stencil(NamedTuple):
    """The rows of `weights` give h f' and an allowance for its error, then h^2 f'' and the same.

    An allowance is a share of the difference from a formula of lower order: a tenth for central differences, and
    half for one-sided ones.
    """

    points: Any  # In steps of h.
    weights: Floats


CENTRAL = _Stencil(
    np.arange(-2, 3),
    np.array([[1, -8, 0, 8, -1], [1, -2, 0, 2, -1], [-1, 16, -30, 16, -1], [-1, 4, -6, 4, -1]])
    / np.array([[12], [120]] * 2),
)
ONE_SIDED = _Stencil(
    np.arange(5),
    np.array(
        [[-25, 48, -36, 16, -3], [-3, 12, -18, 12, -3], [35, -104, 114, -56, 11], [11, -44, 66, -44, 11]]
    )
    / np.array([[12], [24]] * 2),
)


@dataclass
class Differences:
    """A picklable sampler of a stencil's columns."""

    tasks: Sequence[Task]
    stage: Stage
    weights: Floats

    def __reduce__(self) -> tuple[Any, ...]:
        return Differences, (self.tasks, self.stage, self.weights)

    @cached_property
    def strategies(self) -> list["_core.pricing.Strategy"]:
        tilt = self.stage.tilt(self.tasks[0])
        return [self.stage.strategy(task, tilt) for task in self.tasks]

    def __call__(self, draw: Draw) -> Tally:
        return _core.pricing.combine_lower_bounds(self.strategies, self.weights, draw)


def column_error(series: Series, column: int, columns: int) -> float:
    """Each column's squared deviations come after all the columns."""
    return allowances.with_unseen(series.estimate(column).stderr, series.telling(columns + column))
