"""Correlated geometric Brownian motions."""

from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import numpy as np

from .. import _core
from .._data.labels import Labels
from .._support.checks import Floats
from . import curve, per_asset
from .lognormal import Lognormal
from .model import Transition
from .shares import Shares


@dataclass(frozen=True, eq=False, repr=False)
class BlackScholes(Shares, Lognormal):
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
    _own_fields: ClassVar[tuple[str, ...]] = ("vol",)

    def __post_init__(self) -> None:
        self._read_assets()

    def _read_own(self, name: str, value: Any, own: Labels | None) -> Any:
        return per_asset.terms(name, value, own, at_least=0)

    def _build(self, times: Floats, unit: float) -> "_core.models.Model":
        return _core.models.black_scholes(self._tables(times, unit), self._matrix())

    def _transition(self, times: Floats, unit: float) -> Transition:
        tables = self._tables(times, unit)
        return Transition(tables.drift, tables.deviation, self._matrix())

    def _needed_times(self) -> tuple[float, ...]:
        # Over a step in which two volatilities change differently, the assets' correlation would be off.
        vols = set(per_asset.each(self.vol, 1))
        uneven = len(vols) > 1 and self.correlation != 0
        return self._dividend_times() + tuple(t for vol in vols if uneven for t in curve.knots(vol))

    def _lognormal(self, times: Floats) -> Self:
        return self

    def _step_cost(self) -> float:
        assets = len(self._spots())
        one_factor = isinstance(self.correlation, float) and self.correlation >= 0
        return 3 + assets * (4.5 if one_factor else 5 + 0.03 * assets)


def lognormal_like(model: Shares, times: Floats) -> BlackScholes:
    """The same assets, with constant volatilities that give about the same spreads over these times."""
    vols = model._spreads(times) / np.sqrt(times[-1] - times[0]) if len(times) > 1 else 0 * model._spots()
    # The fields have been checked, and would only repeat their warnings.
    return BlackScholes(1, 0, 0)._with(
        spot=model.spot,
        rate=model.rate,
        vol=tuple(vols.tolist()),
        dividend_yield=model.dividend_yield,
        correlation=getattr(model, model._correlation_field),
        dividends=model._schedule("dividends"),
        proportional_dividends=model._schedule("proportional_dividends"),
    )
