"""The option's value in each scenario at the horizon, by inner paths that go where they move the quantile."""

import numpy as np

from .. import _core
from .._bounds.stage import Walk
from .._statistics.allowances import Z
from .._statistics.quantiles import bracket
from .._support import checks
from .._support.checks import Floats
from .holding import Holding

# Two inner paths are the fewest that show a variance. Four times as many halve a scenario's error.
_FIRST_INNER, _GROWTH = 2, 4
# A scenario is settled once it is this many of its standard errors from the quantile.
_CLEAR = 4
# The variance at the quantile is pooled over one in this many scenarios, and at least the second number of them.
_POOLED_ONE_IN, _LEAST_POOLED = 200, 100


class Revaluation:
    """`values` are of one trade, with its cash so far, in today's money. Noise would widen their distribution."""

    def __init__(self, holding: Holding, horizon: float, scenarios: int) -> None:
        self._run, self._rounds = holding.run, 0
        self._states, paid, self.alive = holding.until(horizon, scenarios)
        self._paid = np.nan_to_num(paid)
        self.values = self._paid.copy()
        self._count, self._sums = np.zeros(scenarios), np.zeros((2, scenarios))
        if self.alive.any():
            model = holding.task.model
            self._walk = Walk(holding.task.under(model, horizon), holding.valuer.stage)
            self._discount = float(model._discounts(np.array([0, horizon]))[1])
            self._path_cost = self._walk.stage.step_cost(self._walk.task) * self._walk.task.problem.steps
            self._add(np.flatnonzero(self.alive), _FIRST_INNER)

    def _add(self, chosen: np.ndarray, inner: int) -> None:
        run, effort = self._run, chosen.size * inner * self._path_cost
        run.plan("revaluing", effort)
        self._sums[:, chosen] += _core.nested.value_by_inner_paths(
            self._walk.strategy, self._states[:, chosen], inner, run.seed, self._rounds, run.threads
        )
        run.spend(effort)
        self._rounds += 1
        self._count[chosen] += inner
        self.values[chosen] = (
            self._paid[chosen] + self._discount * self._sums[0, chosen] / self._count[chosen]
        )
        checks.simulated(self._sums[:, chosen], "the model and drift")

    def _errors(self, live: np.ndarray, edge: float) -> Floats:
        """Each live scenario's standard error. A few paths can understate it, so the edge's pooled one is a floor."""
        count, (sums, squares) = self._count[live], self._sums[:, live]
        variances = np.maximum(squares - sums**2 / count, 0) / (count - 1)
        few = min(max(live.size // _POOLED_ONE_IN, _LEAST_POOLED), live.size)
        near = np.argpartition(np.abs(self.values[live] - edge), few - 1)[:few]
        return np.asarray(self._discount * np.sqrt(np.maximum(variances, variances[near].mean()) / count))

    def sharpen(self, probability: float, least_error: float) -> float:
        """Adds inner paths near this quantile until their noise is below its own error. Returns any noise left."""
        live = np.flatnonzero(self.alive)
        while live.size:
            low, edge, high = bracket(self.values, probability)
            errors = self._errors(live, edge)
            doubtful = np.abs(self.values[live] - edge) < _CLEAR * errors
            doubtful &= errors > max((high - low) / (2 * Z), least_error)
            if not doubtful.any():
                break
            fewest = self._count[live[doubtful]].min()
            chosen, inner = live[doubtful & (self._count[live] == fewest)], int(fewest) * (_GROWTH - 1)
            if chosen.size * inner * self._path_cost > self._run.left:
                return float(np.median(errors[doubtful]))
            self._add(chosen, inner)
        return 0.0
