"""The dates on which a trade is simulated under a model."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._models.black_scholes import BlackScholes
from .._models.model import Model, Traits
from .._support import checks, limits
from .._support.checks import Floats
from .._support.value import Value, frozen_array


@dataclass(frozen=True, eq=False, repr=False)
class Layout(Value):
    """All that a fit assumes of its problem besides the trade. A policy keeps it, for use on a moved market."""

    _tag = "layout"

    times: Any  # From the valuation date on.
    exercise: Any  # 1 where the contract allows exercise, and else 0.
    unit: float  # Logarithms of prices are taken in this unit.
    traits: Traits
    # The steps that stand for American exercise, or for a barrier that the bridge only approximates.
    grid: int = 0
    # Whether a continuous barrier, or an American digital's strike, is watched by the bridge.
    bridged: bool = False
    market: Model | None = None  # With several assets, the market whose parameters tell them apart.

    def __post_init__(self) -> None:
        times = checks.array("times", self.times, ndim=1, at_least=0, at_most=limits.YEARS)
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
        return nearest(self.times, times)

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


def nearest(dates: Floats, times: Any) -> Any:
    """The place of the date that is nearest to each time."""
    return np.searchsorted((dates[1:] + dates[:-1]) / 2, times)


def distinct(times: Any, maturity: float) -> Floats:
    """In order, and none so close to the next that they are one date."""
    times = np.unique(np.append(np.minimum(times, maturity), maturity))
    times = np.unique(np.where(times <= limits.SAME_TIME * maturity, 0, times))
    return np.asarray(times[np.diff(times, append=np.inf) > limits.SAME_TIME * maturity])


def _with_sub_steps(times: Floats, longest: float) -> Floats:
    counts = np.maximum(np.ceil(np.diff(times) / longest - 1e-6), 1)
    limits.require_dates(
        counts.sum(), "this simulation", "lower steps_per_year, jump_rate or the number of dates"
    )
    dates = np.concatenate([[0], np.cumsum(counts)])
    return np.interp(np.arange(dates[-1] + 1), dates, times)


def lay_out(model: Model, exercise: Any, others: Any, maturity: float) -> Layout:
    """The union of today, the trade's exercise and other dates, the model's own dates, and the steps that it needs."""
    times = distinct(np.concatenate([[0], exercise, others, model._needed_times()]), maturity)
    times, spots = _with_sub_steps(times, model._longest_step(maturity)), model._spots()
    unit = float(spots.mean()) if model._logarithmic else 1.0
    market = model._lognormal(times) if spots.size > 1 else None
    layout = Layout(times, np.ones_like(times), unit, model._traits(), market=market)
    return layout._with(exercise=frozen_array(layout.flags(exercise)))
