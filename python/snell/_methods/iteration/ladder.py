"""The multilevel estimate of an improved rule's value: a sum over rules with ever more inner paths."""

import math
from functools import partial

import numpy as np

from ... import _core
from ..._bounds.stage import Walk
from ..._running.run import Run
from ..._statistics.level import Level
from ..._statistics.sampling import Draw, Series, Tally
from ..._support.estimate import Estimate

# Each level has this many times the inner paths of the one before.
GROWTH = 4
_FEWEST_INNER = 4
# Two rules seldom differ on a path, so a level's variance means little with fewer paths than these.
PILOT = 1024
# The columns of a level: the fine rule's value, the same with no control, and the fine less the coarse.
FINE, _PAID, DIFFERENCE = range(3)


def rungs(inner: int) -> list[int]:
    """The inner paths of each level, up to `inner`."""
    return [*rungs(inner // GROWTH), inner] if inner // GROWTH >= _FEWEST_INNER else [inner]


def _sample(base: Walk, inner: int, coarse: int, draw: Draw) -> Tally:
    return _core.nested.improvement_level(base.strategy, inner, coarse, draw)


class Ladder(Series):
    """Stands in for the series of a lower bound. Its paths are the first level's, and the others keep in proportion.

    With one rung it is plain nested simulation. Unless `coupled`, that is all it can do.
    """

    def __init__(self, base: Walk, run: Run, inner: int, *, coupled: bool) -> None:
        self._base, self._run, self._coupled = base, run, coupled
        self._known: dict[int, Series] = {}
        self.use([inner])

    def _series(self, inner: int) -> Series:
        """The paths of one rule, and of the rule a rung below on the same draws. They outlast a change of rungs."""
        if inner not in self._known:
            task, coarse = self._base.task, inner // GROWTH * (self._coupled and len(rungs(inner)) > 1)
            self._known[inner] = Series(
                partial(_sample, self._base, inner, coarse),
                self._run,
                branch=task.layout.grid + (inner << 32),
                chunk=int(np.clip(2 ** (14 - inner.bit_length()), 16, 1024)),
                step_cost=self._base.stage.step_cost(task),
                steps=task.problem.steps * (1 + inner * float(task.exercise[1:-1].sum()) / 8),
            )
        return self._known[inner]

    def piloted(self, inner: int) -> Series:
        """The series of one rung, which takes a pilot's paths if it has none."""
        series = self._series(inner)
        if series.paths == 0:
            series.extend(PILOT, "pilot")
        return series

    def use(self, inner: list[int]) -> None:
        """Sum over these rungs from now on."""
        self._inner = inner
        self._terms = [
            (self._series(count), DIFFERENCE if level else FINE) for level, count in enumerate(inner)
        ]
        self._first = self._terms[0][0]
        self.chunk = self._first.chunk

    def _shares(self) -> list[float]:
        """Each level's paths for one of the first's: Giles's (2008) optimum, or before any paths, the theory's."""
        if min(series.paths for series, _ in self._terms) == 0 or self._first.variance() == 0:
            return [(self._inner[0] / count) ** 0.75 for count in self._inner]
        wanted = [math.sqrt(series.variance(column) / series.path_cost) for series, column in self._terms]
        return [share / wanted[0] for share in wanted]

    def extend(self, paths: float, activity: str, *, exact: bool = False) -> None:
        for (series, _), share in zip(self._terms, self._shares(), strict=True):
            series.extend(max(paths * share, min(paths, PILOT)), activity, exact=exact)

    @property
    def paths(self) -> int:  # type: ignore[override]
        return self._first.paths

    @property
    def path_cost(self) -> float:
        shares = self._shares()
        return sum(series.path_cost * share for (series, _), share in zip(self._terms, shares, strict=True))

    @property
    def counts(self) -> np.ndarray:
        """Those of the finest rule, as if it had all the paths."""
        finest = self._terms[-1][0]
        return np.asarray(finest.counts * self.paths / finest.paths)

    def variance(self, column: int = 0) -> float:
        """Per path of the first level. Column 1 is without the control, which gains as much as on that level."""
        total, first = self.paths * sum(level.stderr**2 for level in self.levels()), self._first
        if column == _PAID:
            return first.variance(_PAID) * (total / first.variance() if first.variance() else 1)
        return total

    def telling(self, squares: int) -> float:
        return self.paths

    def estimate(self, column: int = 0) -> Estimate:
        mean = sum(level.mean for level in self.levels())
        return Estimate(mean, math.sqrt(self.variance() / self.paths), self.paths)

    def levels(self) -> tuple[Level, ...]:
        return tuple(
            Level(
                inner,
                series.paths,
                series.estimate(column).mean,
                series.variance(column),
                float(series.counts[0]) / series.paths,
            )
            for inner, (series, column) in zip(self._inner, self._terms, strict=True)
        )

    def cheapest_start(self, inner: list[int]) -> list[int]:
        """The rungs from the one that reaches any standard error at the least cost."""
        alone, added = (
            [math.sqrt(series.variance(column) * series.path_cost) for series in map(self.piloted, inner)]
            for column in (FINE, DIFFERENCE)
        )
        return inner[int(np.argmin([root + sum(added[k + 1 :]) for k, root in enumerate(alone)])) :]
