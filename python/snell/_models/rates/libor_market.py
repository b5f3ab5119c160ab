"""Lognormal forward rates. cpp/snell/models/rates/libor_market.hpp has the equations."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np

from ... import _core
from ..._data import numbers
from ..._data.times import increasing_times, values_at
from ..._support import checks, limits
from ..._support.checks import Floats
from ..._support.value import frozen_array
from .. import curve
from . import loadings, summaries
from .base import RateModel

# A step's bias is of second order in its variance. bench/step_bias.py measures it at this much.
_STEP_VARIANCE = 0.02
# `_step_bias` is this times the square of that variance. Random caps and floors show no more.
_BIAS_BY_VARIANCE = 0.02
# The core holds a shifted rate below e^5.
_LARGEST_RATE = 100


class LiborTerms(NamedTuple):
    """As in cpp/snell/models/rates/libor_market.hpp."""

    tenor: Floats
    forwards: Floats
    shift: float
    times: Floats
    fixed: list[int]
    discounts: Floats
    loadings: Floats
    scatter: Floats


@dataclass(frozen=True, eq=False, repr=False)
class LiborMarket(RateModel):
    """The LIBOR market model: each simple forward rate between two of `times`, plus `shift`, is lognormal.

    `times` start at 0. `forwards` is one rate for all periods, or one for each. `vol` is one of:

    - a number, or one for each rate: a single factor;
    - an array by rate and factor, or by period, rate and factor;
    - a function `vol(t, fixing)`, which gives a number or the loadings on the factors, for the period from t and
      the rate that fixes at `fixing`. It is called once for each such pair, when the model is built.

    Discount factors are linear between the times, which leaves no arbitrage. By default the periods are cut into
    steps over which no log rate has a variance above 0.02; `steps_per_year` overrides that.
    """

    _tag = "libor_market"

    times: Any
    forwards: Any
    vol: Any
    shift: float = 0
    steps_per_year: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        times = np.array(increasing_times("times", self.times))
        if times[0] != 0 or not 2 <= times.size <= limits.FORWARDS + 1:
            raise ValueError(
                f"times must start at 0 and have 1 to {limits.FORWARDS:,} periods, got {checks.shown(times)}"
            )
        shift = numbers.number("shift", self.shift, at_least=0, below=1 / np.diff(times).max())
        given = values_at("forwards", self.forwards, times[:-1])
        forwards = checks.array("forwards", given, ndim=(0, 1), at_most=_LARGEST_RATE, item="period")
        if forwards.ndim and forwards.size != times.size - 1:
            raise ValueError(
                f"forwards must have one entry for each of the {times.size - 1} periods between times, got "
                f"{forwards.size}"
            )
        if forwards.min() + shift <= 0:
            raise ValueError(
                f"forwards must be above -shift, which is {0.0 - shift:g}, got {forwards.min():g}; raise shift"
            )
        curve.term("forwards", forwards.max())
        self._set(
            times=tuple(times.tolist()),
            forwards=tuple(forwards.tolist()) if forwards.ndim else float(forwards),
            vol=loadings.read(self.vol, times),
            shift=shift,
        )
        curve.term("vol", self._vols().max(), at_least=0)
        if self.steps_per_year is not None:
            self._set(steps_per_year=numbers.number("steps_per_year", self.steps_per_year, above=0))

    def _tenor(self) -> Floats:
        return np.array(self.times)

    def _forwards(self) -> Floats:
        return np.array(np.broadcast_to(self.forwards, len(self.times) - 1))

    def _periods(self, times: Floats) -> Any:
        """The period that each time lies in, or starts."""
        tenor = self._tenor()
        return np.searchsorted(tenor[1:-1], times + 3 * limits.SAME_TIME * tenor[-1], side="right")

    def _step_periods(self, times: Floats) -> Any:
        return np.searchsorted(self._tenor()[1:-1], (times[:-1] + times[1:]) / 2, side="right")

    def _today(self, times: Any) -> Floats:
        """Today's discount factors."""
        tenor = self._tenor()
        factors = np.append(1, np.cumprod(1 / (1 + np.diff(tenor) * self._forwards())))
        return np.asarray(np.interp(times, tenor, factors))

    def _require_within(self, what: str, time: float) -> None:
        if time > self.times[-1] * (1 + 3 * limits.SAME_TIME):
            raise ValueError(
                f"{what} must be at most {self.times[-1]:g}, the last of the LiborMarket's times, got {time:g}"
            )

    def _build(self, times: Floats, unit: float) -> "_core.models.Model":
        discounts, periods = self._discounts(times), self._step_periods(times)
        own, lengths = loadings.by_period(self.vol, len(self.times) - 1, periods), np.diff(times)
        # Each rate is scattered as it moves on average until it fixes.
        lives = np.maximum(lengths @ own.any(axis=2), limits.SAME_TIME)
        scatter = np.tensordot(lengths, own, 1) / lives[:, None] * math.sqrt(lengths.sum())
        own *= np.sqrt(lengths)[:, None, None]
        fixed = (periods + 1).tolist()
        return _core.models.libor_market(
            LiborTerms(self._tenor(), self._forwards(), self.shift, times, fixed, discounts, own, scatter)
        )

    def _rate(self) -> curve.Term:
        accruals = np.diff(self._tenor())
        return curve.Curve(self.times[1:], np.log1p(accruals * self._forwards()) / accruals)

    def _discounts(self, times: Floats) -> Floats:
        self._require_within("a contract's last date", times[-1])
        return np.asarray(self._today(times) / self._today(times[0]))

    def _bonds(self, times: Floats, maturity: float) -> Floats | None:
        self._require_within("a bond's maturity", maturity)
        return None

    def _needed_times(self) -> tuple[float, ...]:
        times: tuple[float, ...] = self.times
        return times

    def _knots(self) -> tuple[float, ...]:
        return self._needed_times()

    def _accurate_step(self, maturity: float) -> float:
        periods = np.arange(np.searchsorted(self._tenor()[:-1], maturity * (1 - limits.SAME_TIME)))
        variance = np.square(loadings.by_period(self.vol, len(self.times) - 1, periods)).sum(axis=2).max()
        return _STEP_VARIANCE / variance if variance > 0 else math.inf

    def _longest_step(self, maturity: float) -> float:
        self._require_within("a contract's last date", maturity)
        return 1 / self.steps_per_year if self.steps_per_year else self._accurate_step(maturity)

    def _step_doubts(self, times: Floats) -> Iterator[str]:
        return self._doubt_of_steps(times, self._accurate_step(times[-1]))

    def _step_bias(self, times: Floats) -> float:
        if self.steps_per_year is not None or len(times) < 2:
            return 0.0
        variance = _STEP_VARIANCE * np.diff(times).max() / self._accurate_step(times[-1])
        return float(_BIAS_BY_VARIANCE * variance**2)

    def _vols(self) -> Floats:
        return loadings.sizes(self.vol, len(self.times) - 1)

    def _is_still(self, times: Floats) -> bool:
        return not self._vols().any()

    def _rate_spread(self, time: float) -> float:
        return float((self._forwards().mean() + self.shift) * self._vols().mean() * math.sqrt(time))

    def _shifted(self, vol: float = 0, rate: float = 0) -> Self:
        """The rates move as continuously compounded ones, like any other model's."""
        accruals, forwards = np.diff(self._tenor()), self._forwards()
        moved = forwards + (1 / accruals + forwards) * np.expm1(accruals * rate)
        return self._with(forwards=tuple(moved.tolist()), vol=loadings.raised(self.vol, vol))

    def _room_for_rates(self) -> float:
        return float(
            (self._forwards().min() + self.shift) / (1 + np.diff(self.times) * self._forwards()).max()
        )

    def _summaries(self, times: Floats, horizon: float) -> Floats:
        tenor = self._tenor()
        sizes = np.diff(tenor) * self._today(tenor[1:]) * (self._forwards() + self.shift)
        last = int(np.searchsorted(tenor[1:-1], horizon * (1 - 3 * limits.SAME_TIME)))
        factors = loadings.by_period(self.vol, len(sizes), np.arange(0)).shape[2]
        weights = summaries.by_step(sizes, np.minimum(self._periods(times[1:]), last), last, factors)
        return frozen_array(weights)

    def _state_names(self) -> list[str]:
        return [f"forward {period}" for period in range(len(self.times) - 1)]

    def _state_kind(self) -> tuple[object, ...]:
        return self._tag, self.times, self.shift

    def _to_state(self, values: Floats, unit: float) -> Floats:
        values = checks.array(
            "a forward rate in x", values.T, above=0.0 - self.shift, at_most=_LARGEST_RATE
        ).T
        discounts = np.cumprod(1 / (1 + np.diff(self._tenor())[:, None] * values), axis=0)
        ones = np.ones_like(values[:1])
        return np.vstack([np.log(values + self.shift), ones, discounts, ones])

    def _from_state(self, rows: Floats, unit: float) -> Floats:
        return np.asarray(np.exp(rows[: len(self.times) - 1]) - self.shift)

    def _step_cost(self) -> float:
        return 10 + 4.0 * len(self.times)
