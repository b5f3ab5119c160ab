"""The dates on which an option is simulated under a model."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import _checks, _limits
from .._checks import Floats
from .._models.model import Model, Traits
from .._models.paths import Paths
from .._value import Value, frozen_array
from .exercise import American
from .option import Option
from .payoffs import Payoff
from .underlyings import Average

# The moment before a dividend, as a share of the maturity.
_JUST_BEFORE = 1e-8
# A curve with more knots than this is smooth enough for an even grid.
_FEW_KNOTS = 32


@dataclass(frozen=True, eq=False, repr=False)
class Layout(Value):
    """All that a fit assumes of its problem besides the option. A policy keeps it, for use on a moved market."""

    times: Any  # From the valuation date on.
    exercise: Any  # 1 where the contract allows exercise, and else 0.
    unit: float  # Logarithms of prices are taken in this unit.
    traits: Traits
    grid: int = 0  # The even steps that stand for American exercise.

    def __post_init__(self) -> None:
        times = _checks.array("times", self.times, ndim=1, at_least=0, at_most=1e4)
        exercise = _checks.array("exercise", self.exercise, ndim=1)
        _checks.instance("traits", self.traits, Traits, "Traits")
        if times.size < 2 or exercise.shape != times.shape or (np.diff(times) <= 0).any() or not exercise[-1]:
            raise ValueError(f"times must increase and end with an exercise date, got {_checks.shown(times)}")
        self._set(
            times=frozen_array(times),
            exercise=frozen_array(exercise),
            unit=_checks.number("unit", self.unit, above=0),
            grid=_checks.integer("grid", self.grid),
        )

    @property
    def exercise_times(self) -> Floats:
        return np.array(self.times[self.exercise != 0])

    def nearest(self, times: Any) -> Any:
        """The date nearest to each time."""
        return np.searchsorted((self.times[1:] + self.times[:-1]) / 2, times)

    def holds(self, times: Any) -> Any:
        """Whether each time is one of the dates."""
        return np.abs(self.times[self.nearest(times)] - times) <= 3 * _limits.SAME_TIME * self.times[-1]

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
    times = np.unique(np.where(times <= _limits.SAME_TIME * maturity, 0, times))
    return np.asarray(times[np.diff(times, append=np.inf) > _limits.SAME_TIME * maturity])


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
        drops = [*model._dividend_times(), *(t for part in option._scheduled() for t in part.times or ())]
        knots = model._rate_knots() if len(model._rate_knots()) <= _FEW_KNOTS else ()
        before = np.array(drops) - _JUST_BEFORE * maturity
        if option.barrier is None or option.barrier.times is None:
            before = before[: len(model._dividend_times())]
        times = np.concatenate([np.linspace(start, maturity, grid + 1), drops, before, knots])
    return _distinct(times[(times >= start) & (times <= maturity)], maturity)


def _with_sub_steps(times: Floats, longest: float) -> Floats:
    counts = np.maximum(np.ceil(np.diff(times) / longest - 1e-6), 1)
    _limits.require_dates(
        counts.sum(), "this simulation", "lower steps_per_year, jump_rate or the number of dates"
    )
    dates = np.concatenate([[0], np.cumsum(counts)])
    return np.interp(np.arange(dates[-1] + 1), dates, times)


def _is_symmetric(payoff: Payoff, spots: Floats, time: float) -> bool:
    """Whether a swap and a rotation, which together give every order, leave the payoff as it is."""
    prices = spots.mean() * np.exp(np.sin(np.arange(256.0 * spots.size) ** 2).reshape(256, -1))
    orders = prices.copy(), np.roll(prices, 1, axis=1), prices[:, [1, 0, *range(2, spots.size)]]
    first, *others = (
        _checks.returned("the payoff", payoff.fn(time, x), (256,), f" at time {time:g}") for x in orders
    )
    return bool(np.ptp(first) > 0) and all(np.allclose(first, other, rtol=1e-9, atol=0) for other in others)


def lay_out(option: Option, model: Model, grid: int = 0) -> Layout:
    """The union of the exercise, fixing, barrier and dividend dates and the model's own steps."""
    maturity, spots = option.exercise.maturity, model._spots()
    american = isinstance(option.exercise, American)
    exercise = _american_times(option, model, grid) if american else np.array(option.exercise.times)
    others = [t for part in option._scheduled() for t in part.times or ()]
    times = _distinct(np.concatenate([[0], exercise, others, model._needed_times()]), maturity)
    times = _with_sub_steps(times, model._longest_step(maturity))
    traits = model._traits()
    if isinstance(option.payoff, Payoff) and model._logarithmic and spots.size > 1:
        traits = replace(traits, symmetric=_is_symmetric(option.payoff, spots, maturity))
    unit = float(spots.mean()) if model._logarithmic else 1.0
    layout = Layout(times, np.ones_like(times), unit, traits, grid)
    return layout._with(exercise=frozen_array(layout.flags(exercise)))
