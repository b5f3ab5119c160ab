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


class Stencil(NamedTuple):
    """The rows of `weights` give h f' and an allowance for its error, then h^2 f'' and the same.

    An allowance is a share of the difference from a formula of lower order: a tenth for central differences, and
    half for one-sided ones.
    """

    points: Any  # In steps of h.
    weights: Floats


CENTRAL = Stencil(
    np.arange(-2, 3),
    np.array([[1, -8, 0, 8, -1], [1, -2, 0, 2, -1], [-1, 16, -30, 16, -1], [-1, 4, -6, 4, -1]])
    / np.array([[12], [120]] * 2),
)
# The central weights are those of three points plus this many times the allowance's.
_ALLOWANCES_IN_CENTRAL = 10
INNER = Stencil(np.arange(-1, 2), np.array([[-0.5, 0, 0.5], [0, 0, 0], [1, -2, 1], [0, 0, 0]]))
ONE_SIDED = Stencil(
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


class Sampled(NamedTuple):
    """One grid's derivatives, by order."""

    means: Floats
    noise: Floats
    allowances: Floats  # For the length of the step.


def _columns(series: Series) -> tuple[Floats, Floats]:
    """The means and their errors, with a row for each order: the derivative, then its allowance."""
    count = len(series.moments) // 2
    errors = [column_error(series, column, count) for column in range(count)]
    return series.moments[:count, 1].reshape(-1, 2), np.reshape(errors, (-1, 2))


def outer_noise(series: Series) -> Floats:
    """By order, the error of what the two outer points add to central differences."""
    return _ALLOWANCES_IN_CENTRAL * _columns(series)[1][:, 1]


def sampled(whole: Series, inner: Series | None = None) -> Sampled:
    """From paths on a whole stencil, and any others on the `INNER` points alone.

    Those others borrow the mean of what the outer points add, so both estimate the same five-point difference.
    """
    means, errors = _columns(whole)
    if inner is None:
        return Sampled(means[:, 0], errors[:, 0], means[:, 1])
    own, own_errors = _columns(inner)
    share = inner.paths / (whole.paths + inner.paths)
    completed = own[:, 0] + _ALLOWANCES_IN_CENTRAL * means[:, 1]
    # The borrowed mean comes from the first paths too. Adding the two errors allows for any correlation.
    first_error = (1 - share) * errors[:, 0] + share * outer_noise(whole)
    return Sampled(
        (1 - share) * means[:, 0] + share * completed,
        np.hypot(first_error, share * own_errors[:, 0]),
        means[:, 1],
    )
