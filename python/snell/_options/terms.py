"""An option's payoff and barrier in the form that the core reads."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._models.model import Model
from .._support.checks import Floats
from .._trades.layout import Layout
from .barriers import Barrier, KnockIn
from .payoffs import Call, Digital, DigitalCall, DigitalPut, Payoff, Put, Struck
from .underlyings import Average, Basket, Geometric, Max, Min, Underlying, parts

_REDUCTIONS = {type(None): "single", Max: "max", Min: "min", Basket: "basket", Geometric: "geometric"}
_PAYOFFS = {
    Call: "call",
    Put: "put",
    DigitalCall: "digital_call",
    DigitalPut: "digital_put",
    Payoff: "function",
}


def _name(value: object, names: dict[Any, str]) -> str:
    return next(name for kind, name in names.items() if isinstance(value, kind))


class UnderlyingTerms(NamedTuple):
    reduction: str
    weights: Floats
    averaging: str  # "none"; "after" the reduction; or of each asset, "before" it.
    fixings: Floats
    past_count: int
    past_average: Floats

    def same_as(self, other: "UnderlyingTerms") -> bool:
        return all(np.array_equal(getattr(self, name), getattr(other, name)) for name in self._fields)

    def defined(self) -> Floats:
        """1 at the dates where it has a value: an average has none before its first fixing."""
        return np.asarray(
            (np.cumsum(self.fixings) + self.past_count > 0) | (self.averaging == "none"), dtype=np.float64
        )

    def from_date(self, date: int, same: bool) -> "UnderlyingTerms":
        """For a timeline that starts at that date, or if not `same`, between it and the next."""
        fixings = self.fixings[date:].copy()
        fixings[0] *= same
        return self._replace(
            fixings=fixings, past_count=self.past_count + int(self.fixings.sum() - fixings.sum())
        )


class PayoffTerms(NamedTuple):
    kind: str
    strike: float
    cash: float
    on: UnderlyingTerms
    function: Callable[[float, Floats], Floats] | None

    @property
    def side(self) -> int:
        """1 if it pays above the strike, and -1 if below."""
        return -1 if self.kind in ("put", "digital_put") else 1


def _weights(basket: Basket, model: Model) -> Floats:
    assets = len(model._spots())
    if basket.weights is None:
        return np.full(assets, 1 / assets)
    if len(basket.weights) != assets:
        raise ValueError(
            f"weights must have one entry for each of the model's {assets} assets, got {len(basket.weights)}"
        )
    return np.array(basket.weights)


def _past(average: Average, columns: int) -> Floats:
    past = np.array(average.past)
    if past.size and past[0].size != columns:
        raise ValueError(
            f"past must have {columns} value{'s' * (columns > 1)} for each fixing, got shape {past.shape}"
        )
    return past.reshape(-1, columns).mean(axis=0) if past.size else np.zeros(columns)


def underlying_terms(owner: object, on: Underlying | None, model: Model, layout: Layout) -> UnderlyingTerms:
    on = on and on._in_order(model._labels())
    reduction, average = parts(on)
    assets, none = len(model._spots()), np.empty(0)
    if reduction is None and assets > 1 and not isinstance(owner, Payoff):
        what = "on" if on is None else "of"
        raise ValueError(
            f"{what} must say what {type(on or owner).__name__} looks at when there are {assets} assets: "
            f"Max(), Min(), Basket() or Geometric(), got {what}=None"
        )
    weights = _weights(reduction, model) if isinstance(reduction, Basket) else none
    name = _name(reduction, _REDUCTIONS)
    if average is None:
        return UnderlyingTerms(name, weights, "none", np.zeros(len(layout.times)), 0, none)
    each = average is not on and assets > 1
    past = _past(average, assets if each else 1)
    return UnderlyingTerms(
        name, weights, "before" if each else "after", layout.flags(average.times), len(average.past), past
    )


def payoff_terms(payoff: Struck | Payoff, model: Model, layout: Layout) -> PayoffTerms:
    """The function is left for the caller to fill in."""
    strike, on = (payoff.strike, payoff.on) if isinstance(payoff, Struck) else (0.0, None)
    cash = payoff.cash if isinstance(payoff, Digital) else 0.0
    return PayoffTerms(
        _name(payoff, _PAYOFFS), strike, cash, underlying_terms(payoff, on, model, layout), None
    )


class BarrierTerms(NamedTuple):
    knock_in: bool
    lower: float
    upper: float
    on: UnderlyingTerms
    rebate: float
    exercises: bool  # Whether it stands for the exercise boundary of a digital.


def barrier_terms(barrier: Barrier, model: Model, layout: Layout, *, exercises: bool) -> BarrierTerms:
    lower = -math.inf if barrier.lower is None else barrier.lower
    upper = math.inf if barrier.upper is None else barrier.upper
    on = underlying_terms(barrier, barrier.on, model, layout)
    return BarrierTerms(isinstance(barrier, KnockIn), lower, upper, on, barrier.rebate, exercises)
