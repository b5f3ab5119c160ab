"""The dates on which an option is simulated under a model."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._models.black_scholes import BlackScholes
from .._models.model import Model, Traits
from .._models.paths import Paths
from .._support import checks, limits
from .._support.checks import Floats
from .._support.value import Value, frozen_array
from . import monitoring
from .exercise import American
from .option import Option
from .payoffs import Payoff
from .scales import effective_life
from .underlyings import Average

# The moment before a dividend, as a share of the maturity.
JUST_BEFORE = 1e-8
# A curve with more knots than this is smooth enough for an even grid.
_FEW_KNOTS = 32
# An exact bridge gives the same price on any steps. With this many, a spline follows the value beside the barrier.
_BRIDGE_STEPS = 16


@dataclass(frozen=True, eq=False, repr=False)
class Layout(Value):
    """All that a fit assumes of its problem besides the option. A policy keeps it, for use on a moved market."""

    times: Any  # From the valuation date on.
    exercise: Any  # 1 where the contract allows exercise, and else 0.
    unit: float  # Logarithms of prices are taken in this unit.
    traits: Traits
    grid: int = (
        0  # The steps that stand for American exercise, or for a barrier that the bridge only approximates.
    )
    bridged: bool = (
        False  # Whether a continuous barrier, or an American digital's strike, is watched by the bridge.
    )
    market: BlackScholes | None = None  # With several assets, the market whose parameters tell them apart.

    def __post_init__(self) -> None:
        times = checks.array("times", self.times, ndim=1, at_least=0, at_most=1e4)
        exercise = checks.array("exercise", self.exercise, ndim=1)
        checks.instance("traits", self.traits, Traits, "Traits")
        checks.instance("market", self.market, (BlackScholes, type(None)), "a BlackScholes or None")
        if times.size < 2 or exercise.shape != times.shape or (np.diff(times) <= 0).any() or not exercise[-1]:
            raise ValueError(f"times must increase and end with an exercise date, got {checks.shown(times)}")
        self._set(
            times=frozen_array(times),
            exercise=frozen_array(exercise),
            unit=checks.number("unit", self.unit, above=0),
            grid=checks.integer("grid", self.grid),
            bridged=checks.flag("bridged", self.bridged),
        )

    @property
    def exercise_times(self) -> Floats:
        return np.array(self.times[self.exercise != 0])

    def nearest(self, times: Any) -> Any:
        """The date nearest to each time."""
        return np.searchsorted((self.times[1:] + self.times[:-1]) / 2, times)

    def holds(self, times: Any) -> Any:
        """Whether each time is one of the dates."""
        return np.abs(self.times[self.nearest(times)] - times) <= 3 * limits.SAME_TIME * self.times[-1]

    def flags(self, times: Any) -> Floats:
        """1 at the dates of these times, or of exercise if they are None, and else 0."""
        if times is None:
            return np.array(self.exercise)
        flags = np.zeros(len(self.times))
        flags[self.nearest(times)] = 1
        return flags


def _distinct(times: Any, maturity: float) -> Floats:
    """In order, and none so close to the next that they are one date."""
    times = np.unique(np.append(np.minimum(times, maturity), maturity))
    times = np.unique(np.where(times <= limits.SAME_TIME * maturity, 0, times))
    return np.asarray(times[np.diff(times, append=np.inf) > limits.SAME_TIME * maturity])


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
    if isinstance(model, Paths):
        times = np.array(model.times)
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
    return _distinct(times[(times >= start) & (times <= maturity)], maturity)


def _with_sub_steps(times: Floats, longest: float) -> Floats:
    counts = np.maximum(np.ceil(np.diff(times) / longest - 1e-6), 1)
    limits.require_dates(
        counts.sum(), "this simulation", "lower steps_per_year, jump_rate or the number of dates"
    )
    dates = np.concatenate([[0], np.cumsum(counts)])
    return np.interp(np.arange(dates[-1] + 1), dates, times)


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


def lay_out(option: Option, model: Model, grid: int = 0, *, bridge: bool = True) -> Layout:
    """The union of the exercise, fixing, barrier and dividend dates and the model's own steps.

    Without `bridge`, a barrier that follows American exercise is watched on the grid's dates alone.
    """
    maturity, spots = option.exercise.maturity, model._spots()
    american = isinstance(option.exercise, American)
    watched = monitoring.bridged(option, model, optional=bridge)
    exercise = _american_times(option, model, grid) if american else np.array(option.exercise.times)
    others = option._listed_times()
    if watched is not None:
        others += _between_dates(watched, model, grid or _BRIDGE_STEPS).tolist()
    times = _distinct(np.concatenate([[0], exercise, others, model._needed_times()]), maturity)
    times = _with_sub_steps(times, model._longest_step(maturity))
    traits = model._traits()
    if isinstance(option.payoff, Payoff) and model._logarithmic and spots.size > 1:
        traits = replace(traits, symmetric=_is_symmetric(option.payoff, spots, maturity))
    unit = float(spots.mean()) if model._logarithmic else 1.0
    market = model if isinstance(model, BlackScholes) and spots.size > 1 else None
    layout = Layout(times, np.ones_like(times), unit, traits, grid, watched is not None, market)
    return layout._with(exercise=frozen_array(layout.flags(exercise)))
