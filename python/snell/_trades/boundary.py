"""What `Policy.boundary` returns."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from .._support.checks import Floats

# From a time and some prices to the payoffs and the values of waiting.
Decide = Callable[[float, Floats], tuple[Floats, Floats]]


class _Levels(NamedTuple):
    times: Floats
    levels: Floats


class Boundary(_Levels):
    """The exercise dates, and the level on each: a put is exercised below it and a call above.

    Where there is no exercise at any price, the level is 0 for a put and infinity for a call. The region may
    end again deeper in the money, as under negative rates, so `lower` and `upper` give both its ends. The tuple
    itself is `(times, levels)`.
    """

    _ends: tuple[Floats, Floats] | None = None

    def __new__(
        cls, times: Floats, levels: Floats, lower: Floats | None = None, upper: Floats | None = None
    ) -> Self:
        boundary = super().__new__(cls, times, levels)
        if lower is not None and upper is not None:
            boundary._ends = lower, upper
        return boundary

    @property
    def lower(self) -> Floats:
        """The lowest price exercised on each date: 0 for a usual put. NaN if only levels were given."""
        return self._ends[0] if self._ends else np.full(np.shape(self.levels), np.nan)

    @property
    def upper(self) -> Floats:
        """The highest price exercised on each date: infinity for a usual call. With no exercise it is `lower`."""
        return self._ends[1] if self._ends else np.full(np.shape(self.levels), np.nan)

    @property
    def early_exercise(self) -> bool:
        """Whether exercise happens at any price before the last date."""
        return bool(is_level(self.levels[:-1]).any())

    def __repr__(self) -> str:
        fields = {"times": self.times, "levels": self.levels}
        if (is_level(self.lower) & is_level(self.upper)).any():
            fields |= {"lower": self.lower, "upper": self.upper}
        return f"Boundary({', '.join(f'{name}={value!r}' for name, value in fields.items())})"


def is_level(prices: Floats) -> NDArray[np.bool_]:
    """Which of these are real ends of the region, and not the 0 or infinity that stands for none."""
    return np.asarray(np.isfinite(prices) & (prices != 0))
