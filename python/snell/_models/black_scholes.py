"""Correlated geometric Brownian motions."""

from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import numpy as np

from .. import _core
from .._data import assets as by_asset
from .._data import labels, numbers, payments
from .._support.checks import Floats
from . import correlation, curve, dividends, per_asset
from .lognormal import Lognormal
from .model import Traits, Transition


@dataclass(frozen=True, eq=False, repr=False)
class BlackScholes(Lognormal):
    """Any number of correlated lognormal assets, simulated exactly.

    `spot`, `vol` and `dividend_yield` are one value for every asset, or a list with one for each. `rate`, `vol`
    and `dividend_yield` may be curves. `correlation` is a number for every pair, or a positive semidefinite
    matrix.

    `dividends` is a list of `(time, amount)`. With several assets an amount may be a list, or there may be a
    list of pairs for each asset. The price has already dropped at that time, and never below 0.
    `proportional_dividends` has the same form, with amounts as fractions of the price. Dividends before today
    are ignored.

    Series, DataFrames and dicts are aligned by label, in the order of `labels` or else of the first that has any.
    """

    _tag = "black_scholes"

    dividend_yield: Any = 0
    correlation: Any = 0
    dividends: Any = ()
    proportional_dividends: Any = field(default=(), kw_only=True)
    labels: Any = field(default=None, kw_only=True, compare=False)

    _brownian: ClassVar[bool] = True

    def __post_init__(self) -> None:
        given = [by_asset.read(name, getattr(self, name)) for name in ("spot", "vol", "dividend_yield")]
        given.append(correlation.read(self.correlation))
        cash = payments.read("dividends", self.dividends)
        shares = payments.read("proportional_dividends", self.proportional_dividends)
        own = labels.given(self.labels)
        if own is None:
            own = by_asset.shared_labels([*given, *(payment.amount for payment in cash + shares)])
        spot, vol, dividend_yield, matrix = (argument.in_order(own) for argument in given)
        spot = numbers.array("spot", spot, ndim=(0, 1), above=0, item="asset", labels=own)
        self._set(
            spot=tuple(spot.tolist()) if spot.ndim else float(spot),
            rate=curve.term("rate", self.rate),
            vol=per_asset.terms("vol", vol, own, at_least=0),
            dividend_yield=per_asset.terms("dividend_yield", dividend_yield, own),
            correlation=matrix if isinstance(matrix, float) else tuple(map(tuple, matrix.tolist())),
            dividends=dividends.schedule(cash, own),
            proportional_dividends=dividends.schedule(shares, own, below=1),
            labels=own,
        )
        assets = per_asset.count(
            [(argument.name, getattr(self, argument.name)) for argument in given]
            + [("dividends", amount) for _, amount in self.dividends]
            + [("proportional_dividends", amount) for _, amount in self.proportional_dividends]
            + [("labels", own)]
        )
        if assets > 1:
            self._set(spot=per_asset.each(self.spot, assets))
        if isinstance(self.correlation, float):
            advice = f"one number for all pairs of {assets} assets must be at least -1/{assets - 1}"
            correlation.require_semidefinite(1 + (assets - 1) * self.correlation, 1e-9, advice)

    def _matrix(self) -> Floats:
        assets = len(self._spots())
        matrix = np.array(np.broadcast_to(self.correlation, (assets, assets)))
        np.fill_diagonal(matrix, 1)
        return matrix

    def _yields(self) -> Any:
        return self.dividend_yield

    def _build(self, times: Floats, unit: float) -> "_core.models.Model":
        return _core.models.black_scholes(self._tables(times, unit), self._matrix())

    def _transition(self, times: Floats, unit: float) -> Transition:
        tables = self._tables(times, unit)
        return Transition(tables.drift, tables.deviation, self._matrix())

    def _growth(self, times: Floats) -> Floats:
        kept = dividends.by_step(self.proportional_dividends, times, len(self._spots()), proportional=True)
        return super()._growth(times) + kept

    def _cash(self, times: Floats) -> Floats:
        return dividends.by_step(self.dividends, times, len(self._spots()))

    def _dividend_times(self) -> tuple[float, ...]:
        return tuple(time for time, amount in self.dividends + self.proportional_dividends if np.any(amount))

    def _needed_times(self) -> tuple[float, ...]:
        # Over a step in which two volatilities change differently, the assets' correlation would be off.
        vols = set(per_asset.each(self.vol, 1))
        uneven = len(vols) > 1 and self.correlation != 0
        return self._dividend_times() + tuple(t for vol in vols if uneven for t in curve.knots(vol))

    def _traits(self) -> Traits:
        pairs = self._matrix()[np.triu_indices(len(self._spots()), 1)]
        amounts = [per_asset.each(amount, 1) for _, amount in self.dividends + self.proportional_dividends]
        return Traits(
            unequal_vols=len(set(per_asset.each(self.vol, 1))) > 1,
            unequal_drifts=any(
                len(set(own)) > 1 for own in [per_asset.each(self.dividend_yield, 1), *amounts]
            ),
            unequal_correlations=bool((pairs != pairs[:1]).any()),
        )

    def _labels(self) -> tuple[str, ...] | None:
        own: tuple[str, ...] | None = self.labels
        return own

    def _reordered(self, places: list[int]) -> Self:
        fields = {
            name: per_asset.reordered(getattr(self, name), places)
            for name in ("spot", "vol", "dividend_yield", "correlation", "labels")
        }
        if isinstance(self.correlation, tuple):
            fields["correlation"] = tuple(per_asset.reordered(row, places) for row in fields["correlation"])
        for name in ("dividends", "proportional_dividends"):
            fields[name] = tuple(
                (t, per_asset.reordered(amount, places)) for t, amount in getattr(self, name)
            )
        return self._with(**fields)

    def _step_cost(self) -> float:
        assets = len(self._spots())
        one_factor = isinstance(self.correlation, float) and self.correlation >= 0
        return 3 + assets * (4.5 if one_factor else 5 + 0.03 * assets)
