"""What the models with a spot, a rate, a volatility and a yield share."""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from .._support.checks import Floats
from . import curve, per_asset
from .model import Model


class Tables(NamedTuple):
    """What the core needs of the log prices. The last three are by step and asset."""

    unit: float
    spots: Floats
    drift: Floats
    deviation: Floats
    cash: Floats  # Empty if there are no cash dividends.


@dataclass(frozen=True, eq=False, repr=False)
class Lognormal(Model):
    """Each of `spot`, `vol` and the yield is one value, or a tuple with one for each asset."""

    spot: Any
    rate: Any
    vol: Any

    _vol_field: ClassVar[str] = "vol"
    _exact_steps: ClassVar[bool] = True
    _known_parameters: ClassVar[bool] = True

    def _yields(self) -> Any:
        raise NotImplementedError

    def _by_asset(self, value: Any, times: Floats, power: int = 1) -> Floats:
        return per_asset.integrals(value, len(self._spots()), times, power)

    def _tables(self, times: Floats, unit: float, drag: Any = 0.0) -> Tables:
        """`drag` is taken off the drift of each step."""
        variance, cash = self._by_asset(self.vol, times, 2), self._cash(times)
        drift = self._growth(times) - variance / 2 - drag
        return Tables(
            unit,
            self._spots(),
            drift,
            np.sqrt(np.maximum(variance, 0)),
            cash if cash.any() else np.empty(0),
        )

    def _spots(self) -> Floats:
        return np.atleast_1d(np.array(self.spot))

    def _rate(self) -> curve.Term:
        rate: curve.Term = self.rate
        return rate

    def _growth(self, times: Floats) -> Floats:
        return curve.integrals(self.rate, times)[:, None] - self._by_asset(self._yields(), times)

    def _rate_knots(self) -> tuple[float, ...]:
        return tuple(t for term in {self.rate, *per_asset.each(self._yields(), 1)} for t in curve.knots(term))

    def _knots(self) -> tuple[float, ...]:
        return self._rate_knots() + tuple(
            t for vol in set(per_asset.each(self.vol, 1)) for t in curve.knots(vol)
        )

    def _spreads(self, times: Floats) -> Floats:
        return np.sqrt(self._by_asset(self.vol, times[[0, -1]], 2).ravel())

    def _is_still(self, times: Floats) -> bool:
        return not self._spreads(times).any()

    def _holds_in_the_tails(self) -> bool:
        return True

    def _moved(self, spots: Floats) -> Self:
        return self._with(spot=tuple(spots.tolist()))

    def _with_returns(self, returns: curve.Term | Floats) -> Self:
        return self._with(**per_asset.with_returns(self._yields(), returns))

    def _shifted_yield(self, asset: int, shift: float) -> Self:
        yields = per_asset.shifted(self._yields(), len(self._spots()), asset, shift)
        return self._with(dividend_yield=yields)

    def _vols(self) -> Floats:
        return np.concatenate([curve.pieces(term) for term in per_asset.each(self.vol, 1)])

    def _shifted(self, vol: float = 0, rate: float = 0) -> Self:
        vols = tuple(curve.shifted(term, vol) for term in per_asset.each(self.vol, len(self._spots())))
        return self._with(vol=vols, rate=curve.shifted(self.rate, rate))


def one_asset(spot: Any, rate: Any, dividend_yield: Any) -> dict[str, Any]:
    """The checked fields that every model of one asset has."""
    return {
        "spot": curve.single("spot", spot, above=0),
        "rate": curve.term("rate", rate),
        "dividend_yield": curve.term("dividend_yield", dividend_yield),
    }
