"""Exercise dates on which waiting is provably at least as good. Closing them keeps noise from using them."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._models.model import Model
from .._support.checks import Floats
from .payoffs import Call, Put
from .underlyings import Basket, Geometric, Max, Min

if TYPE_CHECKING:
    from .option import Option


def worth_exercising(
    option: Option, model: Model, times: Floats, discounts: Floats, allowed: Floats
) -> Floats:
    """The allowed dates, less those from which Jensen's inequality favours waiting for the next."""
    payoff, on, growth = option.payoff, option._on(), model._growth(times)
    if growth is None or option.barrier is not None or not isinstance(payoff, Call | Put):
        return allowed
    call = isinstance(payoff, Call)
    linear = on is None or (isinstance(on, Basket) and min(on.weights or [0]) >= 0)
    if not (linear or isinstance(on, Max if call else (Min, Geometric))) or any(option._scheduled()):
        return allowed
    dates = np.flatnonzero(allowed)
    if len(dates) < 2 or payoff.strike < 0:
        return allowed
    growth = np.add.reduceat(growth, dates[:-1])
    rates = -np.diff(np.log(discounts[dates]))
    rounding = 1e-15
    if call:
        cash = np.add.reduceat(model._cash(times), dates[:-1]).any(axis=1)
        waits = (growth.min(axis=1) >= np.maximum(rates, 0) - rounding) & ~cash
    else:
        waits = (growth.max(axis=1) <= rounding) & (rates <= rounding)
    result = allowed.copy()
    result[dates[:-1][waits]] = 0
    return result
