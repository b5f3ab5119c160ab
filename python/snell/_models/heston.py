"""Stochastic volatility."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from .. import _core
from .._data import numbers
from .._support import checks, limits
from .._support.checks import Floats
from . import curve
from .lognormal import one_asset
from .model import Model


@dataclass(frozen=True, eq=False, repr=False)
class Heston(Model):
    """Heston's (1993) model. The variance starts at `v0` and reverts to `theta` at rate `kappa`.

    `scheme` is "qe", Andersen's (2008) quadratic-exponential one, or "log-euler", Euler's on the logarithms of
    price and variance, as in Ehrlichman (2008). Intervals hold the price under the scheme, whose own bias falls
    as `steps_per_year` rises. By default "qe" takes 48 steps a year and at least 16 in all, and "log-euler" 12
    a year. `rate` and `dividend_yield` may be curves.
    """

    _tag = "heston"

    spot: Any
    rate: Any
    v0: float
    kappa: float
    theta: float
    vol_of_vol: float
    correlation: float
    dividend_yield: Any = 0
    scheme: str = "qe"
    steps_per_year: float | None = None

    _known_parameters: ClassVar[bool] = True

    def __post_init__(self) -> None:
        self._set(
            **one_asset(self.spot, self.rate, self.dividend_yield),
            **{
                name: numbers.number(name, getattr(self, name), at_least=0, at_most=limits.RATE)
                for name in ("v0", "kappa", "theta", "vol_of_vol")
            },
            correlation=numbers.number("correlation", self.correlation, at_least=-1, at_most=1),
            scheme=checks.choice("scheme", self.scheme, ("qe", "log-euler")),
        )
        if self.steps_per_year is not None:
            self._set(steps_per_year=numbers.number("steps_per_year", self.steps_per_year, above=0))
        if self.scheme == "log-euler" and self.v0 == 0:
            raise ValueError("v0 must be above 0 for the 'log-euler' scheme, got 0.0")
        for name, variance in (("v0", self.v0), ("theta", self.theta)):
            if variance >= 4:
                checks.warn(f"{name} is a variance as a fraction, not a percentage, got {variance:g}")

    def _spots(self) -> Floats:
        return np.array([self.spot])

    def _rate(self) -> curve.Term:
        rate: curve.Term = self.rate
        return rate

    def _growth(self, times: Floats) -> Floats:
        return (curve.integrals(self.rate, times) - curve.integrals(self.dividend_yield, times))[:, None]

    def _build(self, times: Floats, unit: float) -> "_core.models.Model":
        terms = self.spot, self.v0, self.kappa, self.theta, self.vol_of_vol, self.correlation
        return _core.models.heston(
            unit, *terms, self.scheme == "log-euler", np.diff(times), self._growth(times)
        )

    def _longest_step(self, maturity: float) -> float:
        if self.steps_per_year is not None:
            return 1 / self.steps_per_year
        return 1 / 12 if self.scheme == "log-euler" else min(1 / 48, maturity / 16)

    def _rate_knots(self) -> tuple[float, ...]:
        return curve.knots(self.rate) + curve.knots(self.dividend_yield)

    def _spreads(self, times: Floats) -> Floats:
        length = times[-1] - times[0]
        memory = -math.expm1(-self.kappa * length) / self.kappa if self.kappa > 0 else length
        return np.sqrt([max(self.theta * length + (self.v0 - self.theta) * memory, 0)])

    def _holds_in_the_tails(self) -> bool:
        return self.scheme == "qe"

    def _moved(self, spots: Floats) -> Self:
        return self._with(spot=float(spots[0]))

    def _vols(self) -> Floats:
        return np.sqrt([self.v0])

    def _shifted(self, vol: float = 0, rate: float = 0) -> Self:
        return self._with(v0=(math.sqrt(self.v0) + vol) ** 2, rate=curve.shifted(self.rate, rate))

    def _with_returns(self, returns: curve.Term | Floats) -> Self:
        return self._with(rate=returns)

    def _state_kind(self) -> tuple[object, ...]:
        return *super()._state_kind(), self.scheme

    def _state_names(self) -> list[str]:
        return ["price", "variance"]

    def _to_state(self, values: Floats, unit: float) -> Floats:
        variance = checks.array("the variance", values[1], at_least=0)
        return np.stack(
            [np.log(values[0] / unit), np.log(variance) if self.scheme == "log-euler" else variance]
        )

    def _from_state(self, rows: Floats, unit: float) -> Floats:
        return np.stack([unit * np.exp(rows[0]), np.exp(rows[1]) if self.scheme == "log-euler" else rows[1]])

    def _step_cost(self) -> float:
        return 30.0
