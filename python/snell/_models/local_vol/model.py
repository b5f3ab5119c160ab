"""Dupire's local volatility. cpp/snell/models/equities/local_vol.hpp has the scheme."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np

from ... import _core
from ..._data import numbers
from ..._data.labels import Labels
from ..._support import checks, machine
from ..._support.checks import Floats
from .. import curve, per_asset
from ..black_scholes import BlackScholes, lognormal_like
from ..shares import Shares, is_worth_hedging
from . import steps
from .surface import Surface

# However smooth the surface, a trade has this many steps. With 8, a price out of the money can be 0.3% low.
_FEWEST_STEPS = 32
# With this factor, `_step_bias` is about half of the largest bias on random options.
_BIAS_BY_CHANGE = 0.04


@dataclass(frozen=True, eq=False, repr=False)
class LocalVol(Shares):
    """Any number of correlated assets, each with a volatility that depends on time and on its own price.

    `vol` is a `Surface` of local volatilities, or a list with one for each asset. `LocalVol.from_implied_vols` finds
    them from quotes. The other arguments are those of `BlackScholes`.

    Forwards are exact. Other prices have a bias that falls as the square of the step. By default the steps are so
    short that one changes the volatility by about 6% of itself; `steps_per_year` overrides that.
    """

    _tag = "local_vol"

    spot: Any
    rate: Any
    vol: Any
    dividend_yield: Any = 0
    correlation: Any = 0
    dividends: Any = ()
    proportional_dividends: Any = field(default=(), kw_only=True)
    labels: Any = field(default=None, kw_only=True, compare=False)
    steps_per_year: float | None = field(default=None, kw_only=True)

    _own_fields: ClassVar[tuple[str, ...]] = ("vol",)
    _known_parameters: ClassVar[bool] = True

    def __post_init__(self) -> None:
        self._read_assets()
        for surface in self._surfaces():
            surface._require_whole("vol")
        self._warn_of_other_units()
        if self.steps_per_year is not None:
            self._set(steps_per_year=numbers.number("steps_per_year", self.steps_per_year, above=0))

    @classmethod
    def from_implied_vols(
        cls,
        spot: Any,
        rate: Any,
        vol: Any,
        dividend_yield: Any = 0,
        correlation: Any = 0,
        dividends: Any = (),
        *,
        proportional_dividends: Any = (),
        labels: Any = None,
        steps_per_year: float | None = None,
        quote_error: float | None = None,
    ) -> Self:
        """The model that reprices European options. `vol` is a `Surface` of their implied volatilities by expiry
        and strike, or one for each asset. They are Black's, on the forward after all dividends.

        The fit is smooth where quotes are sparse, and follows them only as closely as their noise warrants.
        `quote_error` is the standard deviation of that noise; by default it is estimated, and at least 0.0005.
        Arbitrage among the quotes gives a warning that names it, and a fit that has none.
        """
        # SciPy's solvers take long to import.
        from .calibration import calibrate

        if quote_error is not None:
            quote_error = numbers.number("quote_error", quote_error, above=0, below=1)
        quoted = cls.__new__(cls)
        quoted._set(
            spot=spot,
            rate=rate,
            vol=vol,
            dividend_yield=dividend_yield,
            correlation=correlation,
            dividends=dividends,
            proportional_dividends=proportional_dividends,
            labels=labels,
            steps_per_year=steps_per_year,
        )
        quoted._read_assets()
        quoted._warn_of_other_units()
        fitted = tuple(
            calibrate(quoted._reordered([asset]), quotes, quote_error, quoted._for_asset(asset))
            for asset, quotes in enumerate(quoted._surfaces())
        )
        return replace(quoted, vol=fitted if len(fitted) > 1 else fitted[0])

    def _read_own(self, name: str, value: Any, own: Labels | None) -> Any:
        listed = per_asset.is_listed(value)
        for surface in value if listed else [value]:
            checks.instance(name, surface, Surface, "a Surface, or a list with one for each asset")
        return tuple(value) if listed else value

    def _for_asset(self, asset: int) -> str:
        return f" for asset {self.labels[asset] if self.labels else asset!r}" * (len(self._spots()) > 1)

    def _warn_of_other_units(self) -> None:
        for asset, (spot, surface) in enumerate(zip(self._spots(), self._surfaces(), strict=True)):
            low, high = surface.prices[0], surface.prices[-1]
            if low < high and not low / 2 <= spot <= 2 * high:
                checks.warn(
                    f"the prices of vol run from {low:g} to {high:g}, and the spot is {spot:g}"
                    f"{self._for_asset(asset)}; they are in money, and not shares of the spot"
                )

    def _surfaces(self) -> tuple[Surface, ...]:
        return per_asset.each(self.vol, len(self._spots()))

    def _spreads(self, times: Floats) -> Floats:
        pairs = zip(self._surfaces(), self._spots(), strict=True)
        return np.sqrt(
            [surface._variances(times[[0, -1]], np.array([spot])).item() for surface, spot in pairs]
        )

    def _is_still(self, times: Floats) -> bool:
        return not any(surface.vols.any() for surface in self._surfaces())

    def _lognormal(self, times: Floats) -> BlackScholes:
        return lognormal_like(self, times)

    def _build(self, times: Floats, unit: float) -> "_core.models.Model":
        surfaces = self._surfaces()
        logs = {surface: steps.nodes(surface, unit, self.steps_per_year) for surface in surfaces}
        machine.require_memory(
            32 * len(times) * sum(len(logs[surface]) for surface in surfaces),
            f"the local volatilities of {len(surfaces):,} assets on {len(times):,} dates",
            "lower steps_per_year or the number of dates",
        )
        tables = {surface: steps.tabulate(surface, times, own, unit) for surface, own in logs.items()}
        typical, own = self._lognormal(times)._tables(times, unit), [tables[one] for one in surfaces]
        return _core.models.local_vol(
            typical, self._matrix(), self._growth(times), own, is_worth_hedging(times)
        )

    def _changes(self, maturity: float, lengths: Floats) -> Floats:
        """For steps of each length, the largest of the assets' `steps.changes`."""
        pairs = set(zip(self._surfaces(), self._spots().tolist(), strict=True))
        return np.asarray(
            np.max([steps.changes(own, spot, maturity, lengths) for own, spot in pairs], axis=0)
        )

    def _accurate_step(self, maturity: float) -> float:
        """The longest that is, or a shorter one than any on offer."""
        lengths = 1 / np.append(steps.STEPS_PER_YEAR, 2 * steps.STEPS_PER_YEAR[-1])
        rough = np.flatnonzero(self._changes(maturity, lengths)[:-1] > steps.MOST_CHANGE)
        return float(lengths[rough[-1] + 1 if rough.size else 0])

    def _longest_step(self, maturity: float) -> float:
        if self.steps_per_year is not None:
            return 1 / self.steps_per_year
        return min(max(self._accurate_step(maturity), 1 / steps.STEPS_PER_YEAR[-1]), maturity / _FEWEST_STEPS)

    def _step_doubts(self, times: Floats) -> Iterator[str]:
        return self._doubt_of_steps(times, self._accurate_step(times[-1]))

    def _step_bias(self, times: Floats) -> float:
        """What is left on the default steps comes from the surface's kinks, and is of first order in the change."""
        if self.steps_per_year is not None or len(times) < 2:
            return 0.0
        return _BIAS_BY_CHANGE * float(self._changes(times[-1], np.diff(times).max(keepdims=True))[0])

    def _kinks(self, asset: int) -> Floats:
        return np.array(self._surfaces()[asset].prices)

    def _knots(self) -> tuple[float, ...]:
        own = {t for surface in self._surfaces() for t in surface.times[: -1 if surface.stepwise else None]}
        return self._rate_knots() + tuple(sorted(own))

    def _holds_in_the_tails(self) -> bool:
        return True

    def _vols(self) -> Floats:
        # Those at the spots set the size of a move, and the least says whether it may go down.
        pairs = zip(self._surfaces(), self._spots(), strict=True)
        return np.concatenate([[*own(np.array(own.times), spot), own.vols.min()] for own, spot in pairs])

    def _shifted(self, vol: float = 0, rate: float = 0) -> Self:
        surfaces = tuple(surface._raised(vol) for surface in self._surfaces())
        return self._with(vol=surfaces, rate=curve.shifted(self.rate, rate))

    def _step_cost(self) -> float:
        assets = len(self._spots())
        return 3 + assets * (14 + 0.03 * assets)
