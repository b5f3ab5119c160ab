"""The multilevel estimate of an improved rule's value: a sum over rules with ever more inner paths."""

import math
from functools import partial

import numpy as np

from .. import _core
from .._estimate import Estimate
from .._pricing.level import Level
from .._pricing.run import Run
from .._pricing.sampling import Draw, Series, Tally
from .._pricing.stage import Walk

# Each level has this many times the inner paths of the one before.
GROWTH = 4
_FEWEST_INNER = 4
# Two rules seldom differ on a path, so a level's variance means little with fewer paths than these.
PILOT = 1024
# The columns of a level: the fine rule's value, the same with no control, and the fine less the coarse.
_FINE, _PAID, _DIFFERENCE = range(3)


def rungs(inner: int) -> list[int]:
    """The inner paths of each level, up to `inner`."""
    return [*rungs(inner // GROWTH), inner] if inner // GROWTH >= _FEWEST_INNER else [inner]


def _sample(base: Walk, inner: int, coarse: int, draw: Draw) -> Tally:
    return _core.nested.improvement_level(base.strategy, inner, coarse, draw)


class Ladder(Series):
    """Stands in for the series of a lower bound. Its paths are the first level's, and the others keep in proportion.

    With one rung it is plain nested simulation.
    """

    def __init__(self, base: Walk, run: Run, inner: list[int]) -> None:
        self._base, self._run = base, run
        self._step_cost = base.stage.step_cost(base.task)
        self._known: dict[tuple[int, bool], Series] = {}
        self.use(inner)

    def series(self, inner: int, coupled: bool) -> Series:
        """The paths of one rule, alone or coupled to the rule below it. They are kept when the rungs change."""
        if (inner, coupled) not in self._known:
            task = self._base.task
            self._known[inner, coupled] = Series(
                partial(_sample, self._base, inner, inner // GROWTH * coupled),
                self._run,
                branch=task.layout.grid + (inner << 32) + (coupled << 31),
                chunk=int(np.clip(2 ** (14 - inner.bit_length()), 16, 1024)),
                step_cost=self._step_cost,
                steps=task.problem.steps * (1 + inner * float(task.exercise[1:-1].sum()) / 8),
            )
        return self._known[inner, coupled]

    def use(self, inner: list[int]) -> None:
        """Sum over these rungs from now on."""
        self.inner = inner
        self._terms = [self.series(count, level > 0) for level, count in enumerate(inner)]
        self.chunk = self._terms[0].chunk

    def _shares(self) -> list[float]:
        """Each level's paths for one of the first's: Giles's (2008) optimum, or before any paths, the theory's."""
        if min(term.paths for term in self._terms) == 0 or self._terms[0].variance(_DIFFERENCE) == 0:
            return [(self.inner[0] / count) ** 0.75 for count in self.inner]
        wanted = [math.sqrt(term.variance(_DIFFERENCE) / term.path_cost) for term in self._terms]
        return [share / wanted[0] for share in wanted]

    def extend(self, paths: float, activity: str, *, exact: bool = False) -> None:
        for level, (term, share) in enumerate(zip(self._terms, self._shares(), strict=True)):
            term.extend(max(paths * share, min(paths, PILOT)), activity, exact=exact and level == 0)

    @property
    def paths(self) -> int:  # type: ignore[override]
        return self._terms[0].paths

    @property
    def path_cost(self) -> float:
        return sum(term.path_cost * share for term, share in zip(self._terms, self._shares(), strict=True))

    @property
    def counts(self) -> np.ndarray:
        """Those of the finest rule, as if it had all the paths."""
        return np.asarray(self._terms[-1].counts * self.paths / self._terms[-1].paths)

    def variance(self, column: int = 0) -> float:
        """Per path of the first level. Column 1 is without the control, which gains as much as on that level."""
        total = self.paths * sum(term.variance(_DIFFERENCE) / term.paths for term in self._terms)
        first = self._terms[0]
        if column == _PAID:
            return first.variance(_PAID) * (total / first.variance(_FINE) if first.variance(_FINE) else 1)
        return total

    def estimate(self, column: int = 0) -> Estimate:
        mean = sum(term.estimate(_DIFFERENCE).mean for term in self._terms)
        return Estimate(mean, math.sqrt(self.variance() / self.paths), self.paths)

    def level(self, inner: int, coupled: bool) -> Level:
        """The figures of `series`, which takes a pilot's paths if it has none."""
        term = self.series(inner, coupled)
        term.extend(term.paths or PILOT, "pilot")
        mean, variance = term.estimate(_DIFFERENCE).mean, term.variance(_DIFFERENCE)
        return Level(inner, term.paths, mean, variance, float(term.counts[0]) / term.paths)

    def levels(self) -> tuple[Level, ...]:
        return tuple(self.level(count, level > 0) for level, count in enumerate(self.inner))

    def cheapest_start(self, inner: list[int]) -> list[int]:
        """The rungs from the one that reaches any standard error at the least cost."""
        levels = [self.level(count, level > 0) for level, count in enumerate(inner)]
        roots = [math.sqrt(level.variance * level.cost) for level in levels]
        # A coupled level has the fine rule's own variance too.
        alone = [
            math.sqrt(self.series(level.inner, number > 0).variance(_FINE) * level.cost)
            for number, level in enumerate(levels)
        ]
        return inner[int(np.argmin([root + sum(roots[k + 1 :]) for k, root in enumerate(alone)])) :]
