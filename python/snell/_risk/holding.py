"""An option in someone's hands: who decides on exercise, what it is worth meanwhile, and how the market moves."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._bounds.bounds import Bounds
from .._bounds.stage import Walk
from .._data import assets as by_asset
from .._data import labels
from .._effort.search import fit_stage
from .._methods.method import Method
from .._methods.ridge_splines import RidgeSplines
from .._models import per_asset
from .._models.model import Model
from .._policy.policy import Policy
from .._pricing.api import fit_policy, require_dynamics, resolve
from .._running.run import Run
from .._support import checks
from .._support.checks import Floats
from .._support.estimate import Estimate
from .._trades.trade import Trade

# The most nominal seconds that go on today's price.
_PRICE_EFFORT = 2


def _in_the_order_of(model: Model, world: Model) -> Model:
    """The real-world model with its assets in the pricing model's order, and with its labels."""
    places = labels.order("drift", world._labels(), model._labels())
    if isinstance(places, list) and places != sorted(places):
        if (reordered := world._reordered(places)) is None:
            raise ValueError(
                f"drift must list its coordinates in the model's order, {checks.shown(model._labels())}, "
                f"got {checks.shown(world._labels())}"
            )
        world = reordered
    if not np.array_equal(world._spots(), model._spots()):
        raise ValueError(
            f"drift must start from the model's prices, {checks.shown(model._spots())}, "
            f"got {checks.shown(world._spots())}"
        )
    return world._with(labels=model._labels()) if world._labels() != model._labels() else world


def real_world(model: Model, drift: Any) -> Model:
    """The model with each asset's expected return, before its dividend yield, in place of the rate."""
    if drift is None:
        return model
    if isinstance(drift, Model):
        return _in_the_order_of(model, drift)
    if model._with_returns(0.0) is None:
        raise ValueError(
            f"drift must be a model with the real-world step when the model is a {type(model).__name__}, "
            f"got {checks.shown(drift)}"
        )
    assets = len(model._spots())
    drifts = per_asset.terms(
        "drift", by_asset.read("drift", drift).in_order(model._labels()), model._labels()
    )
    if isinstance(drifts, tuple) and len(drifts) != assets:
        raise ValueError(
            f"drift must have one entry for each of the model's {assets} assets, got {len(drifts)}"
        )
    shared = not isinstance(drifts, tuple) or assets == 1
    world = model._with_returns(
        per_asset.each(drifts, 1)[0] if shared else checks.array("drift", drifts, item="asset")
    )
    assert world is not None
    return world


class Held(NamedTuple):
    """Scenarios at a horizon."""

    states: Floats
    paid: Floats  # In today's money, by each scenario that has ended.
    alive: NDArray[np.bool_]


class Holding:
    """The holder follows `policy`. A live option is marked at its market value, which ridge splines give."""

    def __init__(
        self, option: Trade, model: Model, method: Method | Policy | None, drift: Any, run: Run
    ) -> None:
        require_dynamics(model, "risk revalues the option from new states")
        chosen, self._world, self.run = resolve(option, model, method), real_world(model, drift), run
        self.policy = chosen if isinstance(chosen, Policy) else fit_policy(option, model, chosen, run)
        self.policy._require_match(option, self._world)
        stage = self.policy._stages[-1]
        self.task = stage.task(option, model)
        self.holder = self.valuer = Walk(self.task, stage)
        if not (self.policy.method._is_accurate_everywhere() and self.policy.model == model):
            splines = RidgeSplines()
            self.valuer = Walk(
                self.task, fit_stage(splines, self.task, splines._default_size(self.task), run)
            )
        self.bounds = Bounds(self.valuer, run)
        self.bounds.start(None, None)

    @property
    def price(self) -> Estimate:
        earned = self.bounds.earned
        return Estimate(self.task.floor, 0.0, earned.samples) if self.bounds.exercised_today else earned

    def sharpen_price(self, error: float) -> None:
        """Brings the price's standard error down to about half of this, on at most a few seconds of effort."""
        paths = self.bounds.paths
        wanted = paths.paths * (2 * self.price.stderr / error) ** 2
        paths.extend(min(wanted, paths.paths + min(self.run.left, _PRICE_EFFORT) / paths.path_cost), "price")

    @property
    def shortfall(self) -> float:
        """Half the gap between the price's bounds: about how far values fall short for want of a perfect rule."""
        upper = self.bounds.upper
        return (
            0.0
            if upper is None or self.bounds.exercised_today
            else float(upper.mean - self.bounds.lower.mean) / 2
        )

    def _spend(self, activity: str, scenarios: int, steps: int) -> None:
        effort = scenarios * steps * self.holder.stage.step_cost(self.task)
        self.run.plan(activity, effort)
        self.run.spend(effort)

    def until(self, horizon: float, scenarios: int) -> Held:
        """Follows the policy in the real world."""
        layout, date = self.task.layout, self.task.under(self._world, horizon).first
        if self.bounds.exercised_today:
            return Held(
                np.zeros((0, scenarios)), np.full(scenarios, self.task.floor), np.zeros(scenarios, bool)
            )
        rest = None
        if not layout.holds(horizon):
            # A continuous barrier is watched on the way to the horizon too.
            times, exercise = (
                np.insert(layout.times, date + 1, horizon),
                np.insert(layout.exercise, date + 1, 0),
            )
            rest = replace(
                self.task.under(self._world), layout=layout._with(times=times, exercise=exercise)
            ).problem
        self._spend("scenarios", scenarios, date + 1)
        states, paid, alive = _core.nested.hold_until(
            self.holder.strategy,
            self.task.under(self._world).problem,
            date,
            rest,
            scenarios,
            self.run.seed,
            self.run.threads,
        )
        return Held(states, paid, alive != 0)

    def _on_dates(self, dates: list[int], scenarios: int) -> Floats:
        self._spend("exposure", scenarios, dates[-1])
        world, run = self.task.under(self._world).problem, self.run
        return _core.nested.exposures(
            self.holder.strategy, world, self.valuer.strategy, dates, scenarios, run.seed, run.threads
        )

    def _between_dates(self, time: float, scenarios: int) -> Floats:
        (states, _, alive), values = self.until(time, scenarios), np.zeros(scenarios)
        if alive.any():
            task = self.task.under(self.task.model, time)
            values[alive] = task.waiting(self.valuer.stage.strategy(task), states[:, alive], self.run.threads)
        return values

    def values(self, times: Floats, scenarios: int) -> Floats:
        """By time and scenario, in the money of the time."""
        layout, values = self.task.layout, np.zeros((len(times), scenarios))
        held, dates = layout.holds(times), layout.nearest(times)
        if not self.bounds.exercised_today:
            if held.any():
                distinct, rows = np.unique(dates[held], return_inverse=True)
                values[held] = self._on_dates(distinct.tolist(), scenarios)[rows]
            for row in np.flatnonzero(~held):
                values[row] = self._between_dates(times[row], scenarios)
        values[held & (dates == 0)] = self.price.mean
        return values
