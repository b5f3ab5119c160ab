"""What the models share whose volatility depends on time alone."""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from .._support.checks import Floats
from . import curve, per_asset
from .yielding import Yielding


class Tables(NamedTuple):
    """What the core needs of the log prices. The last three are by step and asset."""

    unit: float
    spots: Floats
    drift: Floats
    deviation: Floats
    cash: Floats  # Empty if there are no cash dividends.


@dataclass(frozen=True, eq=False, repr=False)
class Lognormal(Yielding):
    """`vol` is one value, or a tuple with one for each asset. A subclass adds the field `dividend_yield`."""

    spot: Any
    rate: Any
    vol: Any

    _vol_field: ClassVar[str] = "vol"
    _exact_steps: ClassVar[bool] = True
    _known_parameters: ClassVar[bool] = True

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

    def _vols(self) -> Floats:
        return np.concatenate([curve.pieces(term) for term in per_asset.each(self.vol, 1)])

    def _shifted(self, vol: float = 0, rate: float = 0) -> Self:
        vols = tuple(curve.shifted(term, vol) for term in per_asset.each(self.vol, len(self._spots())))
        return self._with(vol=vols, rate=curve.shifted(self.rate, rate))
