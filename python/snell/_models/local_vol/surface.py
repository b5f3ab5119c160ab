"""Volatilities by time and price."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from ..._data import numbers
from ..._data.times import increasing_times
from ..._support import checks, limits
from ..._support.checks import Floats
from ..._support.value import Value, frozen_array
from .. import curve

# Marks a gap. Unlike NaN it equals itself, so that surfaces compare, and no volatility is negative.
GAP = -1.0


@dataclass(frozen=True, eq=False, repr=False)
class Surface(Value):
    """Volatilities on a grid: `vols[i][j]` is that at `times[i]` and `prices[j]`.

    It is linear in the price and in time between those, and flat beyond them. With `stepwise=True`, each row holds
    up to its time instead, as in a `Curve`. With `gaps=True` an entry may be NaN or empty, which suits a table of
    quotes for `LocalVol.from_implied_vols`; `vols` then has -1 there.
    """

    _tag = "surface"

    times: Any
    prices: Any
    vols: Any
    stepwise: bool = field(default=False, kw_only=True)
    gaps: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        times = increasing_times("times", self.times)
        prices = np.atleast_1d(numbers.array("prices", self.prices, ndim=(0, 1), above=0))
        if prices.size == 0 or (np.diff(prices) <= 0).any():
            raise ValueError(f"prices must be one or more, strictly increasing, got {checks.shown(prices)}")
        gaps, given = checks.flag("gaps", self.gaps), numbers.parsed("vols", self.vols)
        empty: Any = False
        if isinstance(given, np.ndarray) and given.dtype.kind == "f":
            empty = np.isnan(given) | (gaps & (given == GAP))
            if empty.any() and not gaps:
                raise ValueError(
                    f"vols must be finite, got nan for entry {tuple(np.argwhere(empty)[0].tolist())}; for a table "
                    "of quotes with empty cells, pass gaps=True"
                )
            given = np.where(empty, 0, given) if gaps else given
        vols = checks.array("vols", given, at_least=0, at_most=limits.RATE)
        shape = len(times), prices.size
        if vols.shape != shape and not (vols.ndim < 2 and 1 in shape and vols.size == max(shape)):
            advice = "; transpose it" * (vols.shape == shape[::-1])
            raise ValueError(
                f"vols must have a row for each of the {shape[0]} times and a column for each of the {shape[1]} "
                f"prices, got shape {vols.shape}{advice}"
            )
        if np.all(empty):
            raise ValueError("vols must hold at least one volatility, got only gaps")
        # A local volatility can be huge in a far corner, so the middle one tells a percentage.
        curve.term("vols", np.median(vols[~np.broadcast_to(empty, vols.shape)]), at_least=0)
        self._set(
            times=times,
            prices=tuple(prices.tolist()),
            vols=frozen_array(np.where(empty, GAP, vols).reshape(shape)),
            stepwise=checks.flag("stepwise", self.stepwise),
            gaps=gaps,
        )

    def __call__(self, time: Any, price: Any) -> Any:
        """The volatility at a time and a price, or at arrays of them that broadcast."""
        self._require_whole("a Surface that is read")
        time, price = np.broadcast_arrays(numbers.array("time", time), numbers.array("price", price))
        (row, later), (column, higher) = self._rows(time), _cells(np.array(self.prices), price)
        corners = (
            self.vols[np.minimum(row + i, len(self.times) - 1), np.minimum(column + j, len(self.prices) - 1)]
            * (later if i else 1 - later)
            * (higher if j else 1 - higher)
            for i in (0, 1)
            for j in (0, 1)
        )
        return np.asarray(sum(corners))[()]

    def _require_whole(self, name: str) -> None:
        if (missing := int((self.vols == GAP).sum())) > 0:
            raise ValueError(
                f"{name} must have no gaps, got {missing}; pass quotes to LocalVol.from_implied_vols"
            )

    def _rows(self, times: Floats) -> tuple[Any, Floats]:
        """For each time, a row and the share of the next."""
        if self.stepwise:
            return np.searchsorted(self.times[:-1], times), np.zeros(np.shape(times))
        return _cells(np.array(self.times), times)

    def _variances(self, times: Floats, prices: Floats) -> Floats:
        """By step and price, the integral of the squared volatility."""
        knots = np.array(self.times)
        cuts = np.union1d(times, knots[(knots > times[0]) & (knots < times[-1])])
        table = np.array([np.interp(prices, self.prices, row) for row in self.vols])
        rises = np.diff(table, axis=0, append=table[-1:])
        # Between two cuts the volatility is linear, so its mean square is middle^2 + change^2 / 12.
        rows, shares = self._rows((cuts[:-1] + cuts[1:]) / 2)
        squares = (table[rows] + shares[:, None] * rises[rows]) ** 2
        if not self.stepwise:
            changes = np.diff(np.interp(cuts, knots, np.arange(len(knots))))
            squares += (changes[:, None] * rises[rows]) ** 2 / 12
        return np.asarray(
            np.add.reduceat(squares * np.diff(cuts)[:, None], np.searchsorted(cuts, times[:-1]))
        )

    def _raised(self, amount: float) -> Self:
        return self._with(vols=frozen_array(self.vols + amount))


def _cells(knots: Floats, values: Floats) -> tuple[Any, Floats]:
    places = np.interp(values, knots, np.arange(len(knots)))
    return np.floor(places).astype(int), places - np.floor(places)
