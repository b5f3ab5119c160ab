"""The set's value in each scenario at a horizon, by inner paths that go where they move the quantile."""

import math
from typing import NamedTuple

import numpy as np

from .. import _core
from .._statistics.allowances import Z
from .._statistics.quantiles import bracket
from .._support import checks
from .._support.checks import Floats
from .scenarios import Places, Scenarios

# Two inner paths are the fewest that show a variance. Four times as many halve a scenario's error.
_FIRST_INNER, _GROWTH = 2, 4
# A scenario is settled once it is this many of its standard errors from the quantile.
_CLEAR = 4
# The variance at the quantile is pooled over one in this many scenarios, and at least the second number of them.
_POOLED_ONE_IN, _LEAST_POOLED = 200, 100
# About so many inner paths are kept at a time.
_KEPT = 2**22


class Noise(NamedTuple):
    """What inner paths left in the values near a quantile, and whether that was for lack of effort."""

    size: float = 0.0
    unfinished: bool = False


class Revaluation:
    """In today's money, `paid` is the cash so far, and `values` add the live trades. Noise would widen their law."""

    def __init__(self, scenarios: Scenarios, date: int, count: int) -> None:
        self._scenarios, self._run, self._rounds = scenarios, scenarios.netting.run, 0
        self._held = scenarios.until(date, count)
        self.paid, self.values, self.alive = self._held.paid, self._held.paid.copy(), np.zeros(count, bool)
        # By scenario: its inner paths, and the sums of their values and of their squares.
        self._count, self._sums = np.zeros(count), np.zeros((2, count))
        self._starts, self._path_cost = [], 0.0
        for live in self._held.live:
            holding = live.position.holding
            valuers, (mark,) = scenarios.marks(holding, np.array([date]))
            self._starts.append((valuers[mark.valuer], mark.date))
            steps = np.count_nonzero(holding.task.times > scenarios.times[date])
            self._path_cost += steps * holding.valuer.stage.step_cost(holding.task)
            self.alive |= live.alive
        if self.alive.any():
            self._add(np.flatnonzero(self.alive), _FIRST_INNER)

    def _inner_values(self, chosen: Places, inner: int) -> Floats:
        """By scenario and inner path. Trades share random numbers, so they are summed before a variance is taken."""
        run, total = self._run, np.zeros((chosen.size, inner))
        for live, start in zip(self._held.live, self._starts, strict=True):
            own = chosen[alive := live.alive[chosen]]
            states = self._scenarios.states(self._held, live, own)
            total[alive] += live.position.quantity * _core.risk.inner_values(
                *start, states, own, inner, run.seed, self._rounds, run.threads
            )
        return total

    def _add(self, chosen: Places, inner: int) -> None:
        self._run.plan("revaluing", chosen.size * inner * self._path_cost)
        for part in np.array_split(chosen, min(math.ceil(chosen.size * inner / _KEPT), chosen.size)):
            values = self._inner_values(part, inner)
            checks.simulated(values, "the model and drift")
            self._sums[:, part] += values.sum(axis=1), np.einsum("ij,ij->i", values, values)
            self._run.spend(values.size * self._path_cost)
        self._rounds += 1
        self._count[chosen] += inner
        self.values[chosen] = self.paid[chosen] + self._sums[0, chosen] / self._count[chosen]

    def _errors(self, live: Places, edge: float) -> Floats:
        """Each live scenario's standard error. A few paths can understate it, so the edge's pooled one is a floor."""
        count, (sums, squares) = self._count[live], self._sums[:, live]
        variances = np.maximum(squares - sums**2 / count, 0) / (count - 1)
        few = min(max(live.size // _POOLED_ONE_IN, _LEAST_POOLED), live.size)
        near = np.argpartition(np.abs(self.values[live] - edge), few - 1)[:few]
        return np.asarray(np.sqrt(np.maximum(variances, variances[near].mean()) / count))

    def sharpen(self, probability: float, least_error: float) -> Noise:
        """Adds inner paths near this quantile until their noise is below its own error, or below `least_error`."""
        live = np.flatnonzero(self.alive)
        while live.size:
            low, edge, high = bracket(self.values, probability)
            errors = self._errors(live, edge)
            noisy = (np.abs(self.values[live] - edge) < _CLEAR * errors) & (errors > (high - low) / (2 * Z))
            if not (doubtful := noisy & (errors > least_error)).any():
                return Noise(float(np.median(errors[noisy])) if noisy.any() else 0.0)
            fewest = self._count[live[doubtful]].min()
            chosen, inner = live[doubtful & (self._count[live] == fewest)], int(fewest) * (_GROWTH - 1)
            if chosen.size * inner * self._path_cost > self._run.left:
                return Noise(float(np.median(errors[doubtful])), unfinished=True)
            self._add(chosen, inner)
        return Noise()
