"""What the models share whose assets grow at a rate less a yield."""

from typing import Any, Self

import numpy as np

from .._support.checks import Floats
from . import curve, per_asset
from .model import Model


class Yielding(Model):
    """A subclass has these fields. `spot` and `dividend_yield` are one value, or a tuple with one for each asset."""

    spot: Any
    rate: Any
    dividend_yield: Any

    def _spots(self) -> Floats:
        return np.atleast_1d(np.array(self.spot))

    def _rate(self) -> curve.Term:
        rate: curve.Term = self.rate
        return rate

    def _moved(self, spots: Floats) -> Self:
        return self._with(spot=tuple(spots.tolist()))

    def _growth(self, times: Floats) -> Floats:
        yields = per_asset.integrals(self.dividend_yield, len(self._spots()), times)
        return curve.integrals(self.rate, times)[:, None] - yields

    def _rate_knots(self) -> tuple[float, ...]:
        terms = {self.rate, *per_asset.each(self.dividend_yield, 1)}
        return tuple(t for term in terms for t in curve.knots(term))

    def _with_returns(self, returns: curve.Term | Floats) -> Self:
        if not isinstance(returns, np.ndarray):
            return self._with(rate=returns)
        # One rate cannot differ by asset, so each return goes into the asset's yield.
        yields = per_asset.each(self.dividend_yield, len(returns))
        return self._with(rate=0.0, dividend_yield=tuple(map(curve.shifted, yields, -returns)))

    def _shifted_yield(self, asset: int, shift: float) -> Self:
        own = enumerate(per_asset.each(self.dividend_yield, len(self._spots())))
        yields = tuple(curve.shifted(term, shift * (place == asset)) for place, term in own)
        return self._with(dividend_yield=yields if len(yields) > 1 else yields[0])
