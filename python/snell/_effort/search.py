"""Shares the effort on one timeline between a larger fit, inner paths and more pricing paths."""

import math
from functools import cached_property

from .._bounds.bounds import Bounds
from .._bounds.stage import Stage, Walk
from .._methods.method import Method
from .._running.run import Run
from .._trades.task import Task

# The second fit is expected to leave the first of these shares of the cost of pricing and of the rule's loss, the third
# the next, and every later one the last. At the very best each leaves `_BEST_GAIN`.
_GAINS, _BEST_GAIN = (0.55, 0.68, 0.8), 0.2
# After this many larger fits that leave more than this share of the variance, the rest is beyond any fit.
_STALLS, _STALLED = 2, 0.85
# A larger fit replaces the last unless it has this many times the variance. Less may be the noise of a first look.
_WORSE = 1.5
# A search may leap to any fit up to this size. Beyond it the inputs often limit the gain, so it goes size by size.
_LONGEST_LEAP = 3
# A width that would take this many times the effort left gets only the inverse share of it.
_HOPELESS = 16
# An interval is 2 x 1.96 standard errors wide; and this many with room for a gap.
_ERRORS_WIDE, _ERRORS_WIDE_WITH_GAP = 4, 5
# A gap of over this share of the width doubles the paths that the rest needs, so inner paths are worth a try.
_WIDE_GAP = 0.3
# A try, of a fit or of inner paths, may take the inverse of this of the effort left. The paths after it need the rest.
_TRIES = 3
# A first look with inner paths may cost this share of going on without them, and this many times the next fit.
_LOOK_SHARE, _LOOK_FITS = 0.7, 2
# A second look may cost this share of the next fit: a gap that inner paths have left is mostly the rule's own loss.
_SECOND_LOOK_FITS = 0.1
# Beside a wide gap, any larger fit may save this share of the cost, since it also leaves the paths more room.
_SAVING_ON_A_GAP = 0.4
# With its own error, a gap takes up this many times its size. It is taken to leave at least this share of the width.
_GAP_WITH_ERROR, _LEAST_ROOM = 1.4, 0.06
# Paths spread over any number of threads and workers, and a fit over a few threads, so its work counts for more.
_FIT_WEIGHT = 1.5


def _noise_cost(bounds: Bounds, width: float, errors: float) -> float:
    """Of the paths at which the width is this many standard errors: paths = variance (errors / width)^2."""
    return bounds.paths.path_cost * bounds.paths.variance() * (errors / width) ** 2


def fit_stage(method: Method, task: Task, size: int, run: Run) -> Stage:
    cost = method._fit_cost(task, size)
    run.plan("fitting", cost)
    stage = method._fit(task, size, run)
    run.spend(cost)
    return stage


class Search:
    """Given a stage, it never refits. Given `paths`, it takes exactly those. Otherwise its first fit is of this `size`.

    With `glance`, its first look is a short one until `look` is called.
    """

    def __init__(
        self,
        task: Task,
        method: Method,
        stage: Stage | None,
        paths: int | None,
        run: Run,
        *,
        size: int = 0,
        glance: bool = False,
    ) -> None:
        self._task, self._method, self._run = task, method, run
        self._refits = stage is None
        self.size = size and min(size, len(self._costs) - 1)
        if paths and self._refits:
            self.size = method._default_size(task)
        self._nesting_failed, self._stalls, self._needs_gap = False, 0, True
        self._glanced, before = glance, run.spent
        self.bounds = self._start(stage or fit_stage(method, task, self.size, run), paths)
        self.first_cost = run.spent - before
        self._earlier: list[Bounds] = []

    @cached_property
    def _costs(self) -> list[float]:
        """Of the fits, by size. Most searches end before they ask."""
        return self._method._fit_costs(self._task) if self._refits else []

    def look(self) -> None:
        """Completes a glance."""
        if self._glanced:
            self._glanced, before = False, self._run.spent
            self.bounds.start(None, None)
            self.first_cost += self._run.spent - before

    @property
    def best(self) -> Bounds:
        """The narrowest so far. A larger fit starts with few paths, and the effort may run out before it has more."""
        if not self._earlier:
            return self.bounds
        return min([self.bounds, *self._earlier], key=lambda bounds: bounds.width)

    def _start(self, stage: Stage, paths: int | None = None) -> Bounds:
        task = stage.task(self._task.trade, self._task.model)
        walk = Walk(self._task if task == self._task else task, stage)
        bounds = self._method._own_bounds(walk, self._run, self._refits) or Bounds(walk, self._run)
        if self._glanced:
            bounds.glance()
        else:
            bounds.start(paths, self._method.upper)
        if not self._needs_gap:
            bounds.gap = None
        return bounds

    def drop_gap(self) -> None:
        """Spend nothing more on the upper bound."""
        self._needs_gap = False
        self.bounds, *self._earlier = (bounds.without_gap() for bounds in (self.bounds, *self._earlier))

    def _cost(self, bounds: Bounds, width: float) -> float:
        return bounds.plan(width, fixed_gap=self._method.upper is not None).cost

    def affords(self, width: float, budget: float) -> bool:
        """Whether the paths that the width needs would leave most of the budget, even with no larger fit."""
        return _noise_cost(self.bounds, width, _ERRORS_WIDE_WITH_GAP) < budget / _TRIES

    def reach(self, width: float, budget: float, *, thrifty: bool) -> None:
        """Bring the interval within the width, if the budget allows. If `thrifty`, a hopeless width gets little."""
        if self.best.width <= width:
            return
        # Even the largest fit leaves this much noise to pay for.
        larger = max(len(self._costs) - 1 - self.size, 0)
        least = _noise_cost(self.bounds, width, _ERRORS_WIDE) * _BEST_GAIN**larger
        end = self._run.spent + (budget / _HOPELESS if thrifty and least > _HOPELESS * budget else budget)
        while self.bounds.width > width and (
            self._improve(width, end - self._run.spent) or self._look_further(width, end - self._run.spent)
        ):
            pass
        left = end - self._run.spent
        if thrifty and _HOPELESS * budget < self._cost(self.bounds, width):
            left = min(left, budget / _HOPELESS)
        self.bounds.narrow(width, left, fixed_gap=self._method.upper is not None)

    def _look_further(self, width: float, left: float) -> bool:
        """Adds a stage of paths, which may show a gap that calls for another choice."""
        self._nesting_failed = False
        return (
            self._method._chooses_nesting()
            and self._cost(self.bounds, width) < left
            and self.bounds.grow(width, left)
        )

    def _gain(self, size: int) -> float:
        """The share of the cost of pricing that a fit of this size should leave."""
        return math.prod(_GAINS[min(own, len(_GAINS) - 1)] for own in range(self.size, size))

    def _cost_with_fit(self, size: int, width: float) -> float:
        """Of a larger fit, and of the paths that the width would then need beside what is left of a nested gap."""
        gain, bounds = self._gain(size), self.bounds
        loss = bounds.gap_size * gain if bounds.inner else 0
        room = max(width - _GAP_WITH_ERROR * loss, _LEAST_ROOM * width / gain)
        paths = _noise_cost(bounds, room, _ERRORS_WIDE if bounds.inner else _ERRORS_WIDE_WITH_GAP)
        return _FIT_WEIGHT * self._costs[size] + paths * gain

    def _improve(self, width: float, left: float) -> bool:
        """Tries a larger fit or more inner paths, unless more paths alone look cheaper."""
        cost, bounds = self._cost(self.bounds, width), self.bounds
        sizes = [size for size in range(self.size + 1, len(self._costs)) if self._costs[size] < left / _TRIES]
        # With no noise and no gap, the width is all allowance for paths not yet seen, and no fit can narrow that.
        may_gain = self._stalls < _STALLS and (bounds.path_variance > 0 or bounds.gap_size > 0)
        next_fit = self._costs[sizes[0]] if sizes and may_gain else math.inf
        # What the noise would cost if the gap were closed for nothing.
        noise = _noise_cost(bounds, width, _ERRORS_WIDE_WITH_GAP)
        saving = 1 - self._gain(self.size + 1)
        wide = bounds.gap_size > _WIDE_GAP * width
        if (
            wide
            and self._method._chooses_nesting()
            and not self._nesting_failed
            and noise * saving < next_fit
        ):
            inner, first_look = bounds.next_nesting(width)
            fits = _SECOND_LOOK_FITS if bounds.inner else _LOOK_FITS
            if first_look < min(_LOOK_SHARE * cost, left / _TRIES, fits * next_fit):
                if not bounds.measure_nesting(inner):
                    self._nesting_failed = not bounds.try_nesting(inner, width)
                return True
        if next_fit * _FIT_WEIGHT >= cost * max(saving, wide * _SAVING_ON_A_GAP):
            return False
        self.size = min(
            sizes[: max(_LONGEST_LEAP - self.size, 1)], key=lambda size: self._cost_with_fit(size, width)
        )
        self._nesting_failed = False
        other = self._start(fit_stage(self._method, self._task, self.size, self._run))
        if other.path_variance > _STALLED * bounds.path_variance:
            self._stalls += 1
        if other.path_variance < _WORSE * bounds.path_variance:
            self._earlier.append(bounds)
            self.bounds = other
        return True
