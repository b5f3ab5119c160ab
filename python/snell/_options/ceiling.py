"""The most that an option can be worth, whatever the volatility."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .._models.model import Model
from .._models.paths import Paths
from .._support.checks import Floats
from .barriers import KnockOut
from .exercise import American
from .payoffs import Call, Digital, Struck
from .underlyings import Basket, parts

if TYPE_CHECKING:
    from .option import Option


def _is_watched_at_exercise(option: Option, barrier: KnockOut) -> bool:
    if not isinstance(barrier.times, tuple):
        return True
    return not isinstance(option.exercise, American) and set(option.exercise.times) <= set(barrier.times)


def _largest_payoff(option: Option, model: Model) -> float:
    payoff, barrier = option.payoff, option.barrier
    if isinstance(payoff, Digital):
        return payoff.cash
    if not isinstance(payoff, Struck):
        return math.inf
    reduction, average = parts(payoff.on)
    signed = isinstance(reduction, Basket) and min(reduction.weights or [0]) < 0
    positive = model._logarithmic and not signed and not (average and np.any(np.less(average.past, 0)))
    lowest, highest = 0 if positive else -math.inf, math.inf
    if isinstance(barrier, KnockOut) and barrier.on == payoff.on and _is_watched_at_exercise(option, barrier):
        lowest = lowest if barrier.lower is None else max(lowest, barrier.lower)
        highest = highest if barrier.upper is None else barrier.upper
    return float(max(highest - payoff.strike if payoff._side > 0 else payoff.strike - lowest, 0))


def _worth_of_the_assets(option: Option, model: Model, times: Floats, allowed: Floats) -> float:
    """A call pays less than its assets, and no rule for when to take those beats taking them on their best date."""
    payoff, growth = option.payoff, model._growth(times)
    if not isinstance(payoff, Call) or payoff.strike < 0 or growth is None:
        return math.inf
    reduction, average = parts(payoff.on)
    if average or (isinstance(reduction, Basket) and reduction.weights):
        return math.inf
    logs = (
        np.vstack([np.zeros(growth.shape[1]), np.cumsum(growth, axis=0)])
        + np.log(model._discounts(times))[:, None]
    )
    with np.errstate(over="ignore"):
        return float(model._spots() @ np.exp(logs[allowed != 0].max(axis=0)))


def most_payable(option: Option, model: Model, times: Floats, allowed: Floats) -> float:
    """In today's money. `allowed` is 1 on the exercise dates; a rebate may come on any date."""
    if isinstance(model, Paths) and model.discount is not None:
        return math.inf
    discounts = model._discounts(times)
    rebate = option.barrier.rebate * discounts.max() if option.barrier else 0
    capped = max(_largest_payoff(option, model) * discounts[allowed != 0].max(), rebate)
    return float(min(capped, _worth_of_the_assets(option, model, times, allowed) + rebate))
