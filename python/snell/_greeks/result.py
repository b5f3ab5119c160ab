"""What `greeks` returns."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._data import labels
from .._pricing.result import Price
from .._support.display import Displayed, Lines
from .._support.estimate import Estimate

_BY_ASSET, _BY_PAIR = ("delta", "gamma", "vegas", "dividend"), ("cross_gamma", "correlation")


@dataclass(frozen=True, repr=False)
class Greeks(Displayed):
    """Derivatives of the price, each per unit of its variable and with a standard error.

    `delta` and `gamma` are by each asset's own spot: floats for one asset, and arrays for several. `vega` is by
    all volatilities together (for Heston, the root of `v0`), `rho` by the whole rate curve, and `theta` by the
    passing of time, per year. A `Process` has no `vega` or `rho`, because its step is the user's. Under a model of
    rates, `delta` and `gamma` are empty. Under `MeanReverting` they are by the whole forward curve, moved in proportion
    to its first value, and a trade with choices has no `gamma`.

    The other fields are arrays. `vegas` is by each asset's or factor's volatility, `rhos` by each piece of the rate
    curve, and `dividend` by each asset's yield. `cross_gamma` is the matrix of second derivatives in the spots, and
    `correlation` that of the derivatives in each pair's correlation. Each is None where the model has no such
    parameter, or where it would take too many finite differences.

    If the model labels its assets, so do the Greeks by asset, and the printed result has a line for each.

    The standard errors include allowances for the finite differences and for the gap between the price's bounds.
    """

    delta: Estimate
    gamma: Estimate | None
    vega: Estimate | None
    rho: Estimate | None
    theta: Estimate
    price: Price
    vegas: Estimate | None = None
    rhos: Estimate | None = None
    dividend: Estimate | None = None
    cross_gamma: Estimate | None = None
    correlation: Estimate | None = None

    def __post_init__(self) -> None:
        # A policy is refused on a market whose labels are not its own, so these are the market's too.
        if own := labels.names(self.price.policy.model._labels()):
            for name in _BY_ASSET + _BY_PAIR:
                if estimate := getattr(self, name):
                    object.__setattr__(self, name, replace(estimate, labels=own))

    def _named(self) -> list[tuple[str, Estimate]]:
        given = ((name, getattr(self, name)) for name in ("delta", "gamma", "vega", "rho", "theta"))
        return [(name, own) for name, own in given if own and np.size(own.mean)]

    def to_dict(self) -> dict[str, Any]:
        """The price and each Greek with its standard error, as plain values: one row of a pandas DataFrame.

        With labelled assets, "labels" lists them in the order of "delta" and "gamma".
        """
        row: dict[str, Any] = {"value": self.price.value}
        for name, estimate in self._named():
            row[name], row[f"{name}_stderr"] = estimate.to_dict()["mean"], estimate.to_dict()["stderr"]
        return row | ({"labels": list(self.delta.labels)} if self.delta.labels else {})

    def by_asset(self) -> dict[str, list[Any]]:
        """Columns for a pandas DataFrame with a row for each asset: its label or number, and its Greeks."""
        count = np.size(self.delta.mean)
        columns: dict[str, list[Any]] = {"asset": list(self.delta.labels or range(count))}
        for name in _BY_ASSET:
            if (own := getattr(self, name)) and np.size(own.mean) == count:
                columns[name], columns[f"{name}_stderr"] = (
                    np.ravel(own.mean).tolist(),
                    np.ravel(own.stderr).tolist(),
                )
        return columns

    def _lines(self) -> Lines:
        greeks: list[tuple[str, str]] = []
        for name, estimate in self._named():
            if estimate.labels:
                greeks += zip(
                    (f"{name} {label}" for label in estimate.labels), estimate._figures(), strict=True
                )
            else:
                greeks.append((name, str(estimate)))
        return [*self.price._lines()[:2], *greeks, *(("doubt", doubt) for doubt in self.price.doubts)]
