"""One asset that diffuses and jumps."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _core
from .._data import numbers
from .._support.checks import Floats
from . import curve
from .lognormal import Lognormal, Tables
from .model import Jumps, Transition

# The law of a step is summed over the number of jumps, so steps are kept short enough to have few.
_JUMPS_PER_STEP = 4


@dataclass(frozen=True, eq=False, repr=False)
class JumpDiffusion(Lognormal):
    """The base of the two jump models."""

    _has_jumps = True

    jump_rate: float

    def _check_shared(self) -> None:
        self._set(
            spot=curve.single("spot", self.spot, above=0),
            rate=curve.term("rate", self.rate),
            dividend_yield=curve.term("dividend_yield", self.dividend_yield),
            vol=curve.term("vol", self.vol, at_least=0),
            jump_rate=numbers.number("jump_rate", self.jump_rate, at_least=0),
        )

    def _jump_moments(self) -> tuple[float, float]:
        """The mean relative change of the price in a jump, and the mean square of the log jump."""
        raise NotImplementedError

    def _jump_tables(self, times: Floats, unit: float) -> tuple[Tables, Floats]:
        expected = self.jump_rate * np.diff(times)
        return self._tables(times, unit, (expected * self._jump_moments()[0])[:, None]), expected

    def _longest_step(self, maturity: float) -> float:
        return _JUMPS_PER_STEP / self.jump_rate if self.jump_rate > 0 else math.inf

    def _diffusions(self, times: Floats) -> Floats:
        return super()._spreads(times)

    def _spreads(self, times: Floats) -> Floats:
        jumps = self.jump_rate * (times[-1] - times[0]) * self._jump_moments()[1]
        return np.asarray(np.sqrt(self._diffusions(times) ** 2 + jumps))

    def _step_cost(self) -> float:
        return 20.0


@dataclass(frozen=True, eq=False, repr=False)
class Merton(JumpDiffusion):
    """Merton's (1976) model: `jump_rate` jumps a year, each adding a normal to the log price.

    That normal has mean `jump_mean` and standard deviation `jump_vol`. `rate`, `vol` and `dividend_yield` may
    be curves. The simulation is exact.
    """

    _tag = "merton"

    jump_mean: float
    jump_vol: float
    dividend_yield: Any = 0

    def __post_init__(self) -> None:
        self._check_shared()
        self._set(
            jump_mean=numbers.number("jump_mean", self.jump_mean, at_least=-50, at_most=10),
            jump_vol=numbers.number("jump_vol", self.jump_vol, at_least=0, at_most=10),
        )

    def _jump_moments(self) -> tuple[float, float]:
        return math.expm1(self.jump_mean + self.jump_vol**2 / 2), self.jump_mean**2 + self.jump_vol**2

    def _build(self, times: Floats, unit: float) -> "_core.models.Model":
        return _core.models.merton(*self._jump_tables(times, unit), self.jump_mean, self.jump_vol)

    def _transition(self, times: Floats, unit: float) -> Transition:
        tables, expected = self._jump_tables(times, unit)
        jumps = Jumps(expected, self.jump_mean, self.jump_vol) if self.jump_rate else None
        return Transition(tables.drift, tables.deviation, np.ones((1, 1)), jumps)


@dataclass(frozen=True, eq=False, repr=False)
class Kou(JumpDiffusion):
    """Kou's (2002) model: `jump_rate` jumps a year, each moving the log price by an exponential amount.

    A jump is upward with probability `up_probability`, and its mean size is then `1 / up_rate`; otherwise
    `1 / down_rate`. `up_rate` must exceed 1, or the price has no mean. `rate`, `vol` and `dividend_yield` may
    be curves. The simulation is exact.
    """

    _tag = "kou"

    up_probability: float
    up_rate: float
    down_rate: float
    dividend_yield: Any = 0

    def __post_init__(self) -> None:
        self._check_shared()
        self._set(
            up_probability=numbers.number("up_probability", self.up_probability, at_least=0, at_most=1),
            up_rate=numbers.number("up_rate", self.up_rate, above=1, at_most=1e9),
            down_rate=numbers.number("down_rate", self.down_rate, at_least=0.01, at_most=1e9),
        )

    def _jump_moments(self) -> tuple[float, float]:
        up, down = self.up_probability, 1 - self.up_probability
        change = up / (self.up_rate - 1) - down / (self.down_rate + 1)
        return change, 2 * up / self.up_rate**2 + 2 * down / self.down_rate**2

    def _build(self, times: Floats, unit: float) -> "_core.models.Model":
        return _core.models.kou(
            *self._jump_tables(times, unit), self.up_probability, self.up_rate, self.down_rate
        )
