"""Correlated geometric Brownian motions."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import _checks, _core
from .._checks import Floats
from . import curve, dividends, per_asset
from .lognormal import Lognormal
from .model import Traits


@dataclass(frozen=True, eq=False, repr=False)
class BlackScholes(Lognormal):
    """Any number of correlated lognormal assets, simulated exactly.

    `spot`, `vol` and `dividend_yield` are one value for every asset, or a list with one for each. `rate`, `vol`
    and `dividend_yield` may be curves. `correlation` is a number for every pair, or a positive semidefinite
    matrix.

    `dividends` is a list of `(time, amount)`. With several assets an amount may be a list, or there may be a
    list of pairs for each asset. The price has already dropped at that time, and never below 0.
    `proportional_dividends` has the same form, with amounts as fractions of the price.

    pandas arguments are aligned by label, in the order of `labels` or else of the first that has any.
    """

    dividend_yield: Any = 0
    correlation: Any = 0
    dividends: Any = ()
    proportional_dividends: Any = field(default=(), kw_only=True)
    labels: Any = field(default=None, kw_only=True, compare=False)

    def __post_init__(self) -> None:
        names = ("spot", "vol", "dividend_yield", "correlation")
        if self.labels is None:
            found = [own for name in names if (own := per_asset.labels_of(getattr(self, name)))]
            labels = next((own for own in found if not per_asset.is_positional(own)), None)
            if found and labels and sorted(found[0]) == sorted(labels):
                labels = found[0]
        else:
            _checks.instance("labels", self.labels, (list, tuple), "a list of names")
            labels = tuple(map(str, self.labels))
        given = {name: per_asset.aligned(name, getattr(self, name), labels) for name in names}
        spot = _checks.array("spot", given["spot"], ndim=(0, 1), above=0, item="asset")
        self._set(
            spot=tuple(spot.tolist()) if spot.ndim else float(spot),
            rate=curve.term("rate", self.rate),
            vol=per_asset.terms("vol", given["vol"], at_least=0),
            dividend_yield=per_asset.terms("dividend_yield", given["dividend_yield"]),
            correlation=per_asset.correlation(given["correlation"]),
            dividends=dividends.schedule("dividends", self.dividends, labels),
            proportional_dividends=dividends.schedule(
                "proportional_dividends", self.proportional_dividends, labels, below=1
            ),
            labels=labels,
        )
        assets = per_asset.count(
            [(name, getattr(self, name)) for name in (*names, "labels")]
            + [
                (name, pair[1])
                for name in ("dividends", "proportional_dividends")
                for pair in getattr(self, name)
            ]
        )
        if assets > 1:
            self._set(spot=per_asset.each(self.spot, assets))
        if isinstance(self.correlation, float):
            per_asset.require_semidefinite(1 + (assets - 1) * self.correlation, 1e-9)

    def _matrix(self) -> Floats:
        assets = len(self._spots())
        matrix = np.array(np.broadcast_to(self.correlation, (assets, assets)))
        np.fill_diagonal(matrix, 1)
        return matrix

    def _yields(self) -> Any:
        return self.dividend_yield

    def _build(self, times: Floats, unit: float) -> "_core.models.Model":
        return _core.models.black_scholes(self._tables(times, unit), self._matrix())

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
        labels: tuple[str, ...] | None = self.labels
        return labels

    def _step_cost(self) -> float:
        assets = len(self._spots())
        one_factor = isinstance(self.correlation, float) and self.correlation >= 0
        return 3 + assets * (4.5 if one_factor else 5 + 0.03 * assets)
