"""When the holder may exercise."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._data import numbers
from .._data.times import increasing_times
from .._support import checks, limits
from .._support.value import Value


def _maturity(value: Any) -> float:
    if numbers.number("maturity", value) == 0:
        raise ValueError(
            "maturity must be finite and above 0 years, got 0; for an option that expires later today, use "
            "snell.year_fractions with time_of_day=True"
        )
    return numbers.number("maturity", value, above=0, at_most=limits.YEARS)


@dataclass(frozen=True, eq=False, repr=False)
class European(Value):
    """Exercise at maturity alone."""

    _tag = "european"

    maturity: float

    def __post_init__(self) -> None:
        self._set(maturity=_maturity(self.maturity))

    @property
    def times(self) -> tuple[float, ...]:
        """The one exercise date."""
        return (self.maturity,)


@dataclass(frozen=True, eq=False, repr=False)
class Bermudan(Value):
    """Exercise on the listed dates, in years. Today is one of them only if 0 is listed."""

    _tag = "bermudan"

    times: Any

    def __post_init__(self) -> None:
        self._set(times=increasing_times("times", self.times))
        checks.number("the last of times", self.times[-1], above=0, at_most=limits.YEARS)

    @classmethod
    def evenly(cls, maturity: float, dates: int) -> "Bermudan":
        """Equally spaced dates that start one step from today and end at maturity."""
        maturity, dates = _maturity(maturity), checks.integer("dates", dates, at_least=1)
        limits.require_dates(dates, "this exercise schedule", "lower dates, or use American")
        return cls(maturity * (np.arange(1, dates + 1) / dates))

    @property
    def maturity(self) -> float:
        """The last exercise date."""
        return float(self.times[-1])


@dataclass(frozen=True, eq=False, repr=False)
class American(Value):
    """Exercise at any time from `start` to maturity.

    It is priced on Bermudan grids, which include `start` and the moment before each dividend, and the interval
    allows for what the grid misses.
    """

    _tag = "american"

    maturity: float
    start: float = 0

    def __post_init__(self) -> None:
        maturity = _maturity(self.maturity)
        self._set(maturity=maturity, start=numbers.number("start", self.start, at_least=0, at_most=maturity))

    @property
    def times(self) -> tuple[float, ...]:
        """The two ends of the exercise window."""
        return (self.start, self.maturity) if self.start < self.maturity else (self.maturity,)
