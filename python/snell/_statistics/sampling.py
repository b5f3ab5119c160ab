"""Means over paths that can be extended, in waves whose size changes no bit of the result."""

import math
from collections.abc import Callable
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._running.run import Run
from .._support import checks
from .._support.checks import Floats
from .._support.estimate import Estimate

# The count, mean and sum of squared deviations by chunk and column; and counts, the first of them of path-steps.
Tally = tuple[Floats, Floats]

# The counts of a lower bound, as in cpp/snell/engine/bounds.hpp.
STEPS, PAID, PLAIN, EXERCISES = range(4)

# The column of a lower bound that holds what the rule pays, with no control variate.
UNCONTROLLED = 1
# The moments of a column.
_COUNT, _MEAN, _SQUARES = range(3)

# The nominal seconds of one thread's share of a wave, and of an executor's task.
_WAVE = 0.25
# A job with more tasks than this gets longer ones, so that a scheduler can feed more workers.
_TASKS, _LONGEST_TASK = 512, 4.0
# A thread takes at least this many chunks, so that none waits long for the last. The most limits a wave's memory.
_FEWEST_CHUNKS, _MOST_CHUNKS = 8, 2**15
# A mean of squares below this would underflow when squared again.
_NEGLIGIBLE = 1e-140


class Draw(NamedTuple):
    """A range of paths, cut into chunks that each have their own moments."""

    seed: int
    branch: int  # Series with different branches are independent.
    first: int
    paths: int
    chunk: int
    threads: int


class Series:
    """`sample` is picklable. `step_cost` is in nominal seconds, and `steps` is a first guess per path."""

    def __init__(
        self,
        sample: Callable[[Draw], Tally],
        run: Run,
        *,
        branch: int,
        chunk: int,
        step_cost: float,
        steps: float,
    ) -> None:
        self._sample, self._run, self._branch = sample, run, branch
        self._step_cost, self._steps = step_cost, steps
        self.chunk = chunk
        self.paths = 0
        self.moments: Any = None
        self.counts: Any = 0

    @property
    def path_cost(self) -> float:
        """The nominal seconds that one more path takes."""
        return self._step_cost * max(float(self.counts[STEPS]) / self.paths if self.paths else self._steps, 1)

    def extend(self, paths: float, activity: str, *, exact: bool = False) -> None:
        """Simulate until there are this many paths, rounded up to whole chunks unless `exact`."""
        run = self._run
        end = int(paths) if exact else math.ceil(paths / self.chunk) * self.chunk
        if end <= self.paths:
            return
        run.plan(activity, (end - self.paths) * self.path_cost)
        threads = run.threads if run.executor is None else run.remote_threads
        seconds = _WAVE
        if run.executor is not None:
            seconds = min(max((end - self.paths) * self.path_cost / _TASKS, _WAVE), _LONGEST_TASK)
        each = max(
            round(seconds / (self.path_cost * self.chunk)), _FEWEST_CHUNKS if run.executor is None else 1
        )
        wave = min(each * threads, _MOST_CHUNKS) * self.chunk
        draws = (
            Draw(run.seed, self._branch, first, min(wave, end - first), self.chunk, threads)
            for first in range(self.paths, end, wave)
        )
        before, counted = run.spent, self.counts[STEPS] if self.paths else 0
        tallies: Any = run.map(self._sample, draws)
        with closing(tallies):
            for chunks, counts in tallies:
                self.moments = _core.pricing.fold(
                    self.moments if self.paths else np.zeros(chunks.shape[1:]), chunks
                )
                self.counts = self.counts + counts
                self.paths = int(self.moments[0, _COUNT])
                # From the total, so that rounding does not depend on the waves.
                run.spent = before
                run.spend(float(self.counts[STEPS] - counted) * self._step_cost)
                checks.simulated(self.moments, "the model's parameters and its time step")

    def variance(self, column: int = 0) -> float:
        """Per path."""
        return float(self.moments[column, _SQUARES] / max(self.moments[column, _COUNT] - 1, 1))

    def squares(self) -> Floats:
        """By column, the sum of the squared deviations."""
        return np.asarray(self.moments[:, _SQUARES])

    def telling(self, squares: int) -> float:
        """How many paths a variance rests on, from the column of its squared deviations d^2.

        It is (sum of d^2)^2 / (sum of d^4): k if k paths deviate alike and the others not at all.
        """
        count, mean, spread = self.moments[squares]
        return float(count / (1 + spread / mean / mean / count)) if mean > _NEGLIGIBLE else float(count)

    def estimate(self, column: int = 0) -> Estimate:
        """Some columns are kept on only some of the paths."""
        count = int(self.moments[column, _COUNT])
        return Estimate(
            float(self.moments[column, _MEAN]), math.sqrt(self.variance(column) / max(count, 1)), count
        )
