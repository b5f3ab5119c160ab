"""How fast an underlying moves, and the time scales that follow for a grid."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._models import curve
from .._models.model import Model
from .._support.checks import Floats
from .._trades.motion import Motion, motion_along
from .payoffs import Struck
from .underlyings import Basket, Geometric, Underlying, parts

if TYPE_CHECKING:
    from .option import Option

# A layer that is over within this share of the option's life is worth nothing that a price can show.
_SHORTEST_LIFE = 1e-6


def sensitivities(on: Underlying | None, model: Model) -> Floats | None:
    """How a basket or a geometric mean moves with each asset's coordinate today, as a share of its gross size."""
    reduction, spots = parts(on)[0], model._spots()
    if isinstance(reduction, Geometric):
        return np.full(len(spots), 1 / len(spots))
    if not isinstance(reduction, Basket):
        return None
    weights = np.array(reduction._in_order(model._labels()).weights or np.ones(len(spots)))
    if len(weights) != len(spots):
        return None
    return weights * spots / (np.abs(weights) @ spots) if model._logarithmic else weights


def motion(on: Underlying | None, model: Model, start: float, end: float) -> Motion:
    """Of the prices that can decide an underlying, on average between two times."""
    return motion_along(sensitivities(on, model), model, start, end)


def effective_life(option: Option, model: Model) -> float:
    """The time within which most early exercise is decided, however far off maturity is.

    The discounted density of the time at which a drifting Brownian motion first reaches a level falls as
    exp(-(rate + drift^2 / (2 variance)) t). The drift shortens the life only if it leads away from exercise.
    """
    start, maturity = option.exercise.times[0], option.exercise.maturity
    if start == maturity:
        return maturity
    first_change = min([maturity, *(t for t in model._knots() if t > start + _SHORTEST_LIFE * maturity)])
    decay = 1 / maturity
    for end in {first_change, maturity}:
        drift, variance = motion(option._on(), model, start, end)
        away = option.payoff._side * drift < 0 if isinstance(option.payoff, Struck) else True
        leaving = np.where(away & (variance > 0), drift**2 / np.maximum(2 * variance, 1e-200), 0).max()
        rate = curve.integrals(model._rate(), np.array([start, end]))[0] / (end - start)
        decay = max(decay, rate + leaving)
    return float(max(1 / decay, _SHORTEST_LIFE * maturity))
