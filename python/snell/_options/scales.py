"""How fast an underlying moves, and the time scales that follow for a grid."""

import math
from typing import NamedTuple

import numpy as np

from .._models import curve
from .._models.black_scholes import BlackScholes
from .._models.model import Model
from .._support.checks import Floats
from .option import Option
from .payoffs import Struck
from .underlyings import Basket, Geometric, Underlying, parts

# A layer that is over within this share of the option's life is worth nothing that a price can show.
_SHORTEST_LIFE = 1e-6


class Motion(NamedTuple):
    """Per year, for each price that can decide an underlying: of its logarithm, if the model has one."""

    drift: Floats
    variance: Floats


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
    """On average between two times. The drift is 0 where the model does not know it."""
    times = np.array([start, end])
    deviations, growth = model._diffusions(times) / math.sqrt(end - start), model._growth(times)
    drift = np.zeros_like(deviations) if growth is None else growth[0] / (end - start) - deviations**2 / 2
    if (weights := sensitivities(on, model)) is None:
        return Motion(drift, deviations**2)
    loads = weights * deviations
    variance = (
        loads @ model._matrix() @ loads if isinstance(model, BlackScholes) else np.abs(loads).sum() ** 2
    )
    return Motion(np.array([weights @ drift]), np.array([max(variance, 0)]))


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
