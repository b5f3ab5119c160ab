"""The dates on which an option is simulated under a model."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from .._models.model import Model
from .._support import checks
from .._support.checks import Floats
from .._trades.layout import Layout, distinct, lay_out
from . import monitoring
from .exercise import American
from .payoffs import Payoff
from .scales import effective_life
from .underlyings import Average

if TYPE_CHECKING:
    from .option import Option

# The moment before a dividend, as a share of the maturity.
JUST_BEFORE = 1e-8
# A curve with more knots than this is smooth enough for an even grid.
_FEW_KNOTS = 32
# An exact bridge gives the same price on any steps. With this many, a spline follows the value beside the barrier.
_BRIDGE_STEPS = 16


def crowding(option: Option, model: Model) -> float:
    """The logarithm of the grid's last step over its first: 0 unless the effective life is the shorter.

    A long window then has steps in proportion to time plus half that life, by which most exercise is decided.
    """
    start, maturity = option.exercise.times[0], option.exercise.maturity
    if not isinstance(option.exercise, American) or start == maturity:
        return 0.0
    return math.log(max(2 * (maturity - start) / effective_life(option, model) - 1, 1))


def _graded(start: float, end: float, steps: int, growth: float) -> Floats:
    """Steps that grow in proportion, to exp(growth) times the first. Four times the steps keep every date."""
    shares = np.linspace(0, 1, steps + 1)
    if growth > 1e-9:
        shares = np.expm1(growth * shares) / math.expm1(growth)
    return np.append(start + (end - start) * shares[:-1], end)


def _american_times(option: Option, model: Model, grid: int) -> Floats:
    start, maturity = option.exercise.times[0], option.exercise.maturity
    if not model._simulates:
        times = np.array(model._scenario_times())
    else:
        for part in option._scheduled():
            if isinstance(part, Average) and part.past and part.times is None and start < maturity:
                raise ValueError(
                    "an Average with past fixings needs times under American exercise, since they have no weight "
                    "in a continuous average, got times=None"
                )
        # The worth of waiting changes abruptly at these, so exercise there is worth more than a grid would find.
        drops = [*model._dividend_times(), *option._listed_times()]
        knots = model._rate_knots() if len(model._rate_knots()) <= _FEW_KNOTS else ()
        before = np.array(drops) - JUST_BEFORE * maturity
        if option.barrier is None or not isinstance(option.barrier.times, tuple):
            before = before[: len(model._dividend_times())]
        times = np.concatenate(
            [_graded(start, maturity, grid, crowding(option, model)), drops, before, knots]
        )
    return distinct(times[(times >= start) & (times <= maturity)], maturity)


def _is_symmetric(payoff: Payoff, spots: Floats, time: float) -> bool:
    """Whether a swap and a rotation, which together give every order, leave the payoff as it is."""
    prices = spots.mean() * np.exp(np.sin(np.arange(256.0 * spots.size) ** 2).reshape(256, -1))
    orders = prices.copy(), np.roll(prices, 1, axis=1), prices[:, [1, 0, *range(2, spots.size)]]
    first, *others = (
        checks.returned("the payoff", payoff.fn(time, x), (256,), f" at time {time:g}") for x in orders
    )
    return bool(np.ptp(first) > 0) and all(np.allclose(first, other, rtol=1e-9, atol=0) for other in others)


def _between_dates(option: Option, model: Model, steps: int) -> Floats:
    """The dates that a continuous barrier adds. A dividend is a jump, so it gets a step of its own."""
    start, maturity = monitoring.watched_from(option) or 0.0, option.exercise.maturity
    before = np.array(model._dividend_times()) - JUST_BEFORE * maturity
    # An American option has the same steps for exercise, from its start on.
    even = option.exercise.times[0] if isinstance(option.exercise, American) else maturity
    times = [np.linspace(start, even, math.ceil(steps * (even - start) / maturity) + 1), before[before > 0]]
    return np.concatenate([*times, monitoring.bridge_times(option, model)])


def layout_of(option: Option, model: Model, grid: int, bridge: bool) -> Layout:
    """The union of the exercise, fixing, barrier and dividend dates and the model's own steps.

    Without `bridge`, a barrier that follows American exercise is watched on the grid's dates alone.
    """
    maturity, spots = option.exercise.maturity, model._spots()
    if not spots.size:
        raise ValueError(
            f"an Option needs a model with assets, got {type(model).__name__}, which has only rates; use "
            "snell.products, or write a Contract with bond()"
        )
    american = isinstance(option.exercise, American)
    watched = monitoring.bridged(option, model, optional=bridge)
    exercise = _american_times(option, model, grid) if american else np.array(option.exercise.times)
    others = option._listed_times()
    if watched is not None:
        others += _between_dates(watched, model, grid or _BRIDGE_STEPS).tolist()
    layout = lay_out(model, exercise, others, maturity)._with(grid=grid, bridged=watched is not None)
    if isinstance(option.payoff, Payoff) and model._logarithmic and spots.size > 1:
        symmetric = _is_symmetric(option.payoff, spots, maturity)
        return layout._with(traits=replace(layout.traits, symmetric=symmetric))
    return layout
