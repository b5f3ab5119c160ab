"""Trades under one model, with how much of each is held."""

import copy
import math
from typing import Any, NamedTuple

import numpy as np

from .._methods.method import Method
from .._models.model import Model
from .._policy.policy import Policy
from .._pricing.api import fit_policy, require_dynamics, resolve
from .._pricing.book import is_built_in
from .._running.run import Run
from .._running.side_by_side import side_by_side
from .._support.checks import Floats
from .._support.estimate import Estimate
from .._trades.trade import Trade
from .holding import Holding
from .real_world import real_world
from .trades import Trades

# The fits of several trades share the inverse of this of `max_effort`. A lone trade gets the usual fit.
_FIT_ONE_IN = 40
# The most nominal seconds that go on sharpening today's price.
_PRICE_EFFORT = 2

Terms = tuple[Trade, Method | Policy]


def _policies(keys: list[Terms], model: Model, run: Run, budget: float) -> dict[Terms, Policy | Exception]:
    """Several trades are fitted side by side, so that Python's part of one overlaps the core's part of another."""

    def fit(key: Terms, own: Run) -> Policy:
        trade, method = key
        return method if isinstance(method, Policy) else fit_policy(trade, model, method, own, budget)

    if len(keys) == 1:
        return {keys[0]: fit(keys[0], run)}
    return side_by_side(
        fit, {key: key for key in keys}, lambda key: is_built_in(key[0], model, key[1]), run, "fits"
    )


class Position(NamedTuple):
    holding: Holding
    quantity: float


class NettingSet:
    """Equal trades under equal methods are one holding, so that a long and a short position in it cancel exactly."""

    def __init__(
        self, trades: Trades, quantities: list[float], model: Model, method: Any, drift: Any, run: Run
    ) -> None:
        require_dynamics(model, "risk revalues the option from new states")
        self.model, self.run = model, run
        keys = []
        for name, trade, given in zip(
            trades.names, trades.trades, trades.each("method", method), strict=True
        ):
            with trades.blaming(name):
                keys.append((trade, resolve(trade, model, given)))
        self.world = real_world(model, drift)
        totals = dict.fromkeys(keys, 0.0)
        budget = math.inf if len(totals) == 1 else run.max_effort / _FIT_ONE_IN / len(totals)
        policies, holdings = _policies(list(totals), model, run, budget), {}
        for name, key, quantity in zip(trades.names, keys, quantities, strict=True):
            totals[key] += quantity
            if key not in holdings:
                with trades.blaming(name):
                    if isinstance(policy := policies[key], Exception):
                        raise policy
                    policy._require_match(key[0], self.world)
                    holdings[key] = Holding(key[0], model, policy, run, budget)
        self.holdings = list(holdings.values())
        self.policies: list[Policy] = [holdings[key].policy for key in keys]
        self.positions = [Position(holdings[key], total) for key, total in totals.items() if total]

    def of_one_unit(self) -> "NettingSet":
        """A copy that is long 1 of each holding."""
        other = copy.copy(self)
        other.positions = [Position(holding, 1.0) for holding in self.holdings]
        return other

    @property
    def price(self) -> Estimate:
        """The trades' pricing paths share a seed. Adding their errors allows for any correlation."""
        prices = [(quantity, holding.price) for holding, quantity in self.positions]
        return Estimate(
            float(sum(quantity * price.mean for quantity, price in prices)),
            float(sum(abs(quantity) * price.stderr for quantity, price in prices)),
            min(holding.bounds.paths.paths for holding in self.holdings),
        )

    def sharpen_price(self, error: float) -> None:
        """Brings the price's standard error down to about half of this, on at most a few seconds of effort."""
        total, effort = self.price.stderr, min(self.run.left, _PRICE_EFFORT)
        for holding, _ in self.positions:
            if own := holding.price.stderr:
                holding.sharpen_price(error * own / total, effort / len(self.positions))

    @property
    def shortfall(self) -> float:
        """About how far values may be off for want of perfect rules."""
        return float(sum(abs(quantity) * holding.shortfall for holding, quantity in self.positions))

    @property
    def size(self) -> float:
        """The scale of the positions in money, with nothing netted."""
        return float(sum(abs(quantity) * holding.task.size for holding, quantity in self.positions))

    def gross_spread(self, time: float) -> float:
        """Roughly the sum of the positions' standard deviations at this time."""
        return sum(
            abs(quantity) * math.sqrt(holding.bounds.plain_variance * min(time / holding.task.times[-1], 1))
            for holding, quantity in self.positions
        )

    def clipped(self, values: Floats) -> Floats:
        """Within the range that the set's value cannot leave: options that are held are never worth less than 0."""
        ends = [(quantity, quantity * holding.task.least_value) for holding, quantity in self.positions]
        low = sum(end if quantity > 0 else -math.inf for quantity, end in ends)
        high = sum(end if quantity < 0 else math.inf for quantity, end in ends)
        return np.asarray(np.clip(values, low, high))
