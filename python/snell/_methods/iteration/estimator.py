"""Chooses the inner paths and the levels for a tolerance."""

from typing import Any

from ..._bounds.bounds import Bounds
from ..._bounds.nesting import AndersenBroadie
from ..._bounds.stage import Walk
from ..._running.run import Run
from ..._support import limits
from .ladder import DIFFERENCE, FINE, GROWTH, PILOT, Ladder, rungs
from .rules import ImprovedRule

# What too few inner paths may cost the rule, as a share of the interval's width: about one standard error.
_BIAS_SHARE = 0.25
# The levels beyond one add this share of its mean. In the limit it is a third, but the means fall slowly at first.
_TAIL = 0.5
_FIRST_INNER, _FIRST_PATHS = 64, 4096


class ImprovementBounds(Bounds):
    """Unless `chooses_inner`, the rule stays as it is. Otherwise `walk` follows the choice."""

    def __init__(
        self, walk: Walk, rule: ImprovedRule, run: Run, *, multilevel: bool, chooses_inner: bool
    ) -> None:
        super().__init__(walk, run)
        self._rule, self._multilevel, self._chooses_inner = rule, multilevel, chooses_inner
        self._upper: AndersenBroadie | None = None

    def _use(self, inner: int) -> None:
        self._rule = self._rule._with(inner=inner)
        self.walk = Walk(self.task, self.walk.stage._with(rule=self._rule))
        self._step_cost = self.walk.stage.step_cost(self.task)
        self._ladder.use(rungs(inner) if self._multilevel else [inner])

    def start(self, paths: int | None, upper: AndersenBroadie | None) -> None:
        self._upper, self._chooses_inner = upper, self._chooses_inner and paths is None
        inner, first = _FIRST_INNER if self._chooses_inner else self._rule.inner, paths or _FIRST_PATHS
        base, coupled = Walk(self.task, self._rule.base), self._multilevel or self._chooses_inner
        self.paths = self._ladder = Ladder(base, self._run, inner, coupled=coupled)
        self._use(inner)
        what = f"{first:,} paths with {inner:,} inner ones"
        limits.require_effort(first * self._ladder.path_cost, self._run.limit, what, "lower inner or paths")
        self._ladder.extend(first, "lower bound", exact=paths is not None)
        self._start_gap(paths, upper)

    def _bias(self, inner: int) -> float:
        """What the levels beyond this one would add. Each level so far gives a rate, as far as it is clear of noise."""
        levels = {count: self._ladder.piloted(count).estimate(DIFFERENCE) for count in rungs(inner)[1:]}
        return float(
            _TAIL
            * max((abs(level.mean) - 2 * level.stderr) * count for count, level in levels.items())
            / inner
        )

    def _wanted_inner(self, width: float, budget: float) -> int:
        inner = self._rule.inner
        while (bias := self._bias(inner)) > _BIAS_SHARE * width and inner * GROWTH <= limits.INNER_PATHS:
            # Inner paths are worth having only as long as enough outer ones can be paid for.
            series = self._ladder.piloted(inner)
            variance = series.variance(DIFFERENCE if self._multilevel else FINE)
            if GROWTH * series.path_cost * max(4 * PILOT, variance / bias**2) > budget:
                break
            inner *= GROWTH
        return inner

    def _deepen(self, width: float, budget: float) -> bool:
        """Takes more inner paths if the width calls for them."""
        if not self._chooses_inner or (inner := self._wanted_inner(width, budget)) == self._rule.inner:
            return False
        self._use(inner)
        self._ladder.extend(PILOT, "pilot")
        self._start_gap(None, self._upper)
        return True

    def narrow(self, width: float, budget: float, *, fixed_gap: bool = False) -> None:
        end = self._run.spent + budget
        # The paths that narrow the interval also show the bias better, so the choice is made again as they come.
        for aim in (4 * width, 2 * width, width):
            while True:
                if self._multilevel:
                    self._ladder.use(self._ladder.cheapest_start(rungs(self._rule.inner)))
                share = (width / aim) ** 2
                super().narrow(aim, share * (end - self._run.spent), fixed_gap=fixed_gap)
                if not self._deepen(width, end - self._run.spent):
                    break

    def extras(self) -> dict[str, Any]:
        return {"levels": self._ladder.levels()}
