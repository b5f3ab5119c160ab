"""Chooses the inner paths and the levels for a tolerance."""

from typing import Any

from .. import _limits
from .._pricing.bounds import Bounds
from .._pricing.method import AndersenBroadie
from .._pricing.run import Run
from .._pricing.stage import Walk
from .ladder import GROWTH, PILOT, Ladder, rungs
from .rules import ImprovedRule

# What too few inner paths may cost the rule, as a share of the interval's width: about one standard error.
_BIAS_SHARE = 0.25
_FIRST_INNER, _FIRST_PATHS = 64, 4096


class ImprovementBounds(Bounds):
    """Unless `chooses_inner`, the rule stays as it is. Otherwise `walk` follows the choice."""

    def __init__(self, walk: Walk, run: Run, *, multilevel: bool, chooses_inner: bool) -> None:
        super().__init__(walk, run)
        assert isinstance(walk.stage.rule, ImprovedRule)
        self._rule, self._multilevel, self._chooses_inner = walk.stage.rule, multilevel, chooses_inner
        self._upper: AndersenBroadie | None = None
        self.paths = self._ladder = Ladder(Walk(walk.task, self._rule.base), run, [self._rule.inner])

    def _use(self, inner: int) -> None:
        self._rule = self._rule._with(inner=inner)
        self.walk = Walk(self.task, self.walk.stage._with(rule=self._rule))
        self._step_cost = self.walk.stage.step_cost(self.task)
        self._ladder.use(rungs(inner) if self._multilevel else [inner])

    def start(self, paths: int | None, upper: AndersenBroadie | None) -> None:
        self._upper = upper
        self._use(_FIRST_INNER if self._chooses_inner and paths is None else self._rule.inner)
        self._ladder.extend(paths or _FIRST_PATHS, "lower bound", exact=paths is not None)
        self._start_gap(paths, upper)

    def _bias(self, inner: int) -> float:
        """What the levels beyond this one would add. Their means fall as 1 / inner, at the rate seen so far."""
        levels = [self._ladder.level(count, True) for count in rungs(inner)[1:]]
        rate = max((abs(level.mean) - level.stderr) * level.inner for level in levels[:2])
        # A deep level's pilot is mostly noise, and counts only where it is well clear of that.
        rate = max([rate, *((abs(level.mean) - 3 * level.stderr) * level.inner for level in levels[2:])])
        return rate / (inner * (GROWTH - 1))

    def _choose_inner(self, width: float, budget: float) -> int:
        inner = self._rule.inner
        for count in rungs(inner)[1:3]:
            self._ladder.series(count, True).extend(
                min(8 * PILOT, _FIRST_PATHS * self.width / width), "pilot"
            )
        while self._bias(inner) > _BIAS_SHARE * width and inner * GROWTH <= _limits.INNER_PATHS:
            # Inner paths are worth having only as long as enough outer ones can be paid for.
            each = GROWTH * self._ladder.series(inner, True).path_cost
            variance = self._ladder.series(inner, True).variance(2 if self._multilevel else 0)
            if each * max(4 * PILOT, variance / (GROWTH * self._bias(inner)) ** 2) > budget:
                break
            inner *= GROWTH
        return inner

    def narrow(self, width: float, budget: float, *, fixed_gap: bool = False) -> None:
        if self.width <= width:
            return
        end = self._run.spent + budget
        if self._chooses_inner and (inner := self._choose_inner(width, budget)) != self._rule.inner:
            self._use(inner)
            self._start_gap(None, self._upper)
        if self._multilevel:
            self._ladder.use(self._ladder.cheapest_start(rungs(self._rule.inner)))
        self._ladder.extend(max(self._ladder.paths, PILOT), "lower bound")
        super().narrow(width, end - self._run.spent, fixed_gap=fixed_gap)

    def extras(self) -> dict[str, Any]:
        return {"levels": self._ladder.levels()}
