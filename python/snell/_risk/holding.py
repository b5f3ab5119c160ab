"""One trade in someone's hands: who decides on exercise, and what it is worth meanwhile."""

import numpy as np

from .. import _core
from .._bounds.bounds import Bounds
from .._bounds.stage import Walk
from .._effort.search import fit_stage
from .._methods.ridge_splines import RidgeSplines, SplineFit
from .._models.model import Model
from .._policy.policy import Policy
from .._running.run import Run
from .._support.checks import Floats
from .._support.estimate import Estimate
from .._trades.trade import Trade

# One trade among many gets this many paths for today's price. `sharpen_price` adds more where they matter.
_FEW_PATHS = 4096


class Holding:
    """The parties follow `policy`. A live trade is marked at its market value, which ridge splines give.

    `budget` is the most nominal seconds for a fit. It is finite if the trade is one of several.
    """

    def __init__(self, trade: Trade, model: Model, policy: Policy, run: Run, budget: float) -> None:
        self.policy = policy
        stage = self.policy._stages[-1]
        self.task = stage.task(trade, model)
        self.holder = self.valuer = Walk(self.task, stage)
        if not (self.policy.method._is_accurate_everywhere() and self.policy.model == model):
            splines = RidgeSplines()
            costs = splines._fit_costs(self.task)[: splines._default_size(self.task) + 1]
            size = max(sum(cost <= budget for cost in costs) - 1, 0)
            self.valuer = Walk(self.task, fit_stage(splines, self.task, size, run))
        self.bounds = Bounds(self.valuer, run)
        self.bounds.start(None if budget == np.inf else _FEW_PATHS, None)
        # Decided once, so that more pricing paths cannot change the scenarios.
        self.exercised_today = self.bounds.exercised_today

    @property
    def price(self) -> Estimate:
        earned = self.bounds.earned
        return Estimate(self.task.floor, 0.0, earned.samples) if self.exercised_today else earned

    def sharpen_price(self, error: float, effort: float) -> None:
        """Brings the price's standard error down to about half of this, if the effort allows."""
        paths = self.bounds.paths
        wanted = paths.paths * (2 * self.price.stderr / error) ** 2
        paths.extend(min(wanted, paths.paths + effort / paths.path_cost), "price")

    @property
    def shortfall(self) -> float:
        """Half the gap between the price's bounds: about how far values fall short for want of a perfect rule."""
        upper = self.bounds.upper
        return (
            0.0 if upper is None or self.exercised_today else float(upper.mean - self.bounds.lower.mean) / 2
        )

    @property
    def decider(self) -> "_core.pricing.Strategy":
        """What the parties follow. With nothing to decide, it spares them the values of waiting."""
        if self.task.has_choice:
            return self.holder.strategy
        return _core.pricing.Strategy(self.task.problem, None, None, None)

    def valuer_at(self, times: Floats) -> "_core.pricing.Strategy":
        """The valuer on a timeline with these further times, of which no two lie in one step.

        A step's spline is a function of the state at the step's end. Its conditional mean from a time within the
        step is therefore the value then, and needs no new fit. From the step's start the strategy is of no use.
        """
        task, fit = self.task.with_times(times), self.valuer.stage.martingale
        assert isinstance(fit, SplineFit)
        steps = np.searchsorted(self.task.times, task.times[1:]) - 1
        return _core.pricing.Strategy(task.problem, None, fit.on_steps(steps).build(task), None)
