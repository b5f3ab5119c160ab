"""Both bounds on the value of waiting today, for one fit, and the paths that narrow them most cheaply."""

import copy
import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._models.paths import Paths
from .._options.payoffs import Digital
from .._running.run import Run
from .._statistics import allowances
from .._statistics.sampling import EXERCISES, PAID, PLAIN, Draw, Series, Tally
from .._support.checks import Floats
from .._support.estimate import Estimate
from .nesting import AndersenBroadie
from .stage import Walk

Z = 1.959963984540054

# Fewer paths than these can miss the rare large errors of a good fit, and understate the standard error.
_FIRST_PATHS, _FIRST_DUAL, _FIRST_OUTER = 16_384, 4_096, 2_048
# A gap comes from few paths, and a first look may miss them. So it gets at least this share of the pricing effort.
_GAP_SHARE = 0.1
# The columns of a lower bound's and a gap's squared deviations.
_SQUARES, _GAP_SQUARES = 2, 1


class Plan(NamedTuple):
    cost: float  # Infinite if the gap alone is too wide.
    paths: float
    gap_paths: float


class Bounds:
    """The upper bound is the lower one plus a gap, which is found on paths of its own."""

    def __init__(self, walk: Walk, run: Run) -> None:
        self.walk, self.task, self._run = walk, walk.task, run
        self._step_cost = walk.stage.step_cost(walk.task)
        self.inner = 0  # The most inner paths of the gap in use.
        self._rare_error = 0.0
        self.gap: Series | None = None
        self.paths = self._series(walk.lower_bound, max(self.task.problem.block_size * 4, 1024))

    def _series(
        self, sample: Callable[[Draw], Tally], chunk: int, steps: float = 1, branch: int = 0
    ) -> Series:
        return Series(
            sample,
            self._run,
            branch=self.task.layout.grid + (branch << 32),
            chunk=min(chunk, 4096),
            step_cost=self._step_cost,
            steps=steps * self.task.problem.steps,
        )

    def _nested(self, inner: int, noise: float) -> Series:
        dates = self.task.exercise[1:-1].sum()
        each = dates * (min(inner, 2 + inner / 16) if noise else inner) / 4
        chunk = 128 if noise else int(np.clip(4096 // inner, 8, 128))
        return self._series(partial(self.walk.nested_gap, inner, noise), chunk, 1 + each, inner)

    def start(self, paths: int | None, upper: AndersenBroadie | None) -> None:
        """Take exactly this many pricing paths, or else a first batch; and a first look at the gap."""
        if isinstance(self.task.model, Paths):
            paths = paths or len(self.task.model.values)
        self.paths.extend(
            paths or self._affordable(_FIRST_PATHS, self.paths), "lower bound", exact=paths is not None
        )
        self._start_gap(paths, upper)

    def _affordable(self, paths: int, series: Series) -> float:
        """A first look is one chunk at least, and takes no more than a third of the effort that is left."""
        return max(min(paths, self._run.left / 3 / series.path_cost), 1)

    def _start_gap(self, paths: int | None, upper: AndersenBroadie | None) -> None:
        if not self.task.has_choice:
            return
        if upper is not None:
            self.gap, self.inner = self._nested(upper.inner, 0), upper.inner
            self.gap.extend(upper.outer, "upper bound", exact=True)
        elif self.walk.stage.martingale is not None:
            self.gap = self._series(self.walk.dual_gap, self.paths.chunk)
            wanted = max(min(paths, 20_000), paths // 4) if paths else self._affordable(_FIRST_DUAL, self.gap)
            self.gap.extend(wanted, "upper bound", exact=paths is not None)

    def without_gap(self) -> "Bounds":
        """A copy that shares the pricing paths."""
        other = copy.copy(self)
        other.gap = None
        return other

    def extras(self) -> dict[str, Any]:
        """The fields of `Price` that only some methods fill."""
        return {}

    def advice(self, width: float) -> str | None:
        """What to raise for this width, if the method knows better than the usual advice."""
        return None

    @property
    def _first_outer(self) -> int:
        """With more dates, each path costs more and is likelier to show a gap."""
        return int(np.clip(16 * _FIRST_OUTER / self.task.exercise.sum(), _FIRST_OUTER / 8, _FIRST_OUTER))

    def next_nesting(self, width: float) -> tuple[int, float]:
        """The inner paths to try next, and what a first look with them would cost."""
        spread = math.sqrt(self.paths.variance(1))
        # Their noise widens the gap by about its variance over the spread of the payoff, for each ten dates.
        wanted = (
            self.paths.variance() * (1 + self.task.exercise.sum() / 10) / max(0.1 * width * spread, 1e-300)
        )
        inner = int(min(max(wanted, 16, 4 * self.inner), 2**16))
        return inner, self._first_outer * self._nested(inner, 1).path_cost if inner > self.inner else math.inf

    def try_nesting(self, inner: int, width: float) -> bool:
        """Use the nested gap if it reaches the width more cheaply, or is much narrower."""
        assert self.gap is not None
        before, cost = (self.gap, self.inner), self.plan(width).cost
        if not self.inner and (dual := self.gap.estimate().mean) > 0:
            # A good fit's errors are rare and far above their standard deviation. The dual gap shows their size.
            self._rare_error = self.gap.variance() / dual
        noise = max(math.sqrt(self.paths.variance()), self._rare_error, 1e-300)
        self.gap, self.inner = self._nested(inner, noise), inner
        self.gap.extend(self._first_outer, "upper bound")
        if self.plan(width).cost < cost or (
            cost == math.inf and self._gap().mean < 0.8 * before[0].estimate().mean
        ):
            return True
        self.gap, self.inner = before
        return False

    @property
    def paid(self) -> int:
        return int(self.paths.counts[PAID])

    @property
    def exercise_probability(self) -> Floats:
        """By date, for a holder who waits today."""
        return np.asarray(self.paths.counts[EXERCISES:] / max(self.paths.counts[PLAIN], 1))

    @property
    def stopping_at_once(self) -> float:
        """The chance of exercise on the first date after today that is open to it."""
        return float(self.exercise_probability[np.flatnonzero(self.task.exercise[1:])[0] + 1])

    @property
    def lower(self) -> Estimate:
        estimate, paid = self.paths.estimate(), self.paid
        if isinstance(self.task.option.payoff, Digital):
            # A digital that nearly always pays is decided by the few paths that it does not.
            paid = min(paid, estimate.samples - paid)
        if self.paths.counts[0] == 0:
            return estimate
        stderr = math.hypot(
            allowances.with_unseen(estimate.stderr, min(self.paths.telling(_SQUARES), max(paid, 1))),
            allowances.unvisited(self.task.rare_payoff, paid, estimate.samples),
            allowances.unchecked(estimate.mean, self.paid),
            allowances.ROUNDING * estimate.mean,
        )
        return Estimate(estimate.mean, stderr, estimate.samples)

    @property
    def exercised_today(self) -> bool:
        """Whether exercise today pays something, and no less than waiting."""
        return self.task.immediate > 0 and self.task.immediate >= self.lower.mean

    def _gap(self) -> Estimate:
        if self.gap is None:
            return Estimate(0.0, 0.0, 0)
        estimate, seen = self.gap.estimate(), self.gap.counts[1]
        stderr = math.hypot(
            allowances.with_unseen(estimate.stderr, min(self.gap.telling(_GAP_SQUARES), max(seen, 1))),
            allowances.unvisited(math.sqrt(self.paths.variance()), seen, estimate.samples),
        )
        return Estimate(estimate.mean, stderr, estimate.samples)

    @property
    def upper(self) -> Estimate | None:
        lower, gap = self.lower, self._gap()
        if self.gap is None:
            return None if self.task.has_choice else lower
        return Estimate(lower.mean + gap.mean, math.hypot(lower.stderr, gap.stderr), gap.samples)

    @property
    def width(self) -> float:
        """Of the 95% interval: that of the lower bound alone, if there is no upper one."""
        lower = self.lower
        upper = self.upper or lower
        return float(upper.mean - lower.mean + Z * (lower.stderr + upper.stderr))

    def plan(self, width: float, *, fixed_gap: bool = False) -> Plan:
        """The cheapest numbers of paths that should bring the interval within the width."""
        lower, gap = self.lower, self._gap()
        room = (width - gap.mean) / Z
        if self.gap is None or fixed_gap:
            errors, gap_cost = np.array([gap.stderr]), 0.0
        else:
            errors, gap_cost = np.minimum(np.linspace(0.05, 0.9, 18) * room, gap.stderr), self.gap.path_cost
        if room <= errors[0] or room <= 2.1 * allowances.ROUNDING * lower.mean:
            return Plan(math.inf, 0, 0)
        # The lower bound's error counts at both ends, and the gap's at the top.
        paths = (
            lower.samples * np.clip(lower.stderr * 2 * room / (room**2 - errors**2 + 1e-300), 1, 1e30) ** 2
        )
        gap_paths = gap.samples * np.clip(gap.stderr / np.maximum(errors, 1e-300), 1, 1e30) ** 2
        costs = (paths - lower.samples) * self.paths.path_cost + (gap_paths - gap.samples) * gap_cost
        best = int(np.argmin(costs))
        return Plan(float(costs[best]), float(paths[best]), float(gap_paths[best]))

    def narrow(self, width: float, budget: float, *, fixed_gap: bool = False) -> None:
        """Add paths until the interval is within the width, or the budget or their use runs out."""
        end = self._run.spent + budget
        while (left := end - self._run.spent) > 0.02 * budget and self.grow(width, left, fixed_gap=fixed_gap):
            pass

    def grow(self, width: float, budget: float, *, fixed_gap: bool = False) -> bool:
        """One stage of `narrow`, since early estimates of the errors are rough. False if it has nothing to add."""
        if self.width <= width or isinstance(self.task.model, Paths):
            return False
        gap, plan = self._gap(), self.plan(0.98 * width, fixed_gap=fixed_gap)
        if plan.cost == math.inf:
            # Nothing but the gap is left once the errors are small beside it.
            wider = max(
                1.3 * (gap.mean + Z * gap.stderr * fixed_gap),
                20 * allowances.ROUNDING * self.lower.mean,
                width,
            )
            if self.width <= 1.05 * wider:
                return False
            plan = self.plan(wider, fixed_gap=fixed_gap)
        growing = [(self.paths, plan.paths, "lower bound")]
        if self.gap is not None and not fixed_gap:
            least = _GAP_SHARE * plan.paths * self.paths.path_cost / self.gap.path_cost
            growing.append((self.gap, max(plan.gap_paths, least), "upper bound"))
        extra = [np.clip(wanted - series.paths, 0, 5 * series.paths) for series, wanted, _ in growing]
        cost = sum(more * series.path_cost for more, (series, *_) in zip(extra, growing, strict=True))
        if cost == 0:
            return False
        self._run.plan("lower bound", min(plan.cost, budget))
        for more, (series, _, activity) in zip(extra, growing, strict=True):
            series.extend(series.paths + more * min(budget / cost, 1), activity)
        return True
