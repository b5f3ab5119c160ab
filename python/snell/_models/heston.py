"""Stochastic volatility."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from .. import _core
from .._data import numbers
from .._data.labels import Labels
from .._support import checks, limits
from .._support.checks import Floats
from . import curve, per_asset
from .black_scholes import BlackScholes, lognormal_like
from .shares import Shares, is_worth_hedging

_MAY_BE_CURVES = ("theta", "vol_of_vol")
# The default steps, which keep the bias under the default width for an index's parameters; and the thesis's for Euler.
_STEPS_PER_YEAR, _FEWEST_STEPS, _EULER_STEPS_PER_YEAR = 48, 16, 12
# The scheme's bias stays under the default width while kappa * step and vol_of_vol^2 * step / (mean variance) are
# under these. bench/step_bias.py has cases on both sides.
_MOST_REVERSION, _MOST_NOISE = 0.2, 1.0
# The a, b and c of `_step_bias`. They make it half of the largest bias on random European options, or more.
_BY_DISTANCE, _BY_CORRELATION, _BY_NOISE = 0.02, 0.012, 1.5
# A price goes as the root of the variance, until that is below about this share of its mean.
_SMALL_VARIANCE = 1 / 8


class HestonTerms(NamedTuple):
    """One asset, for the core. The last four go by step."""

    unit: float
    spot: float
    v0: float
    kappa: float
    correlation: float
    log_euler: bool
    lengths: Floats
    carry: Floats
    theta: Floats
    vol_of_vol: Floats


def _total_variance(v0: float, kappa: float, theta: curve.Term, start: float, end: float) -> float:
    """The integral of the mean variance, which moves from v0 towards each piece of theta in turn."""
    cuts, total = np.array([start, *(t for t in curve.knots(theta) if start < t < end), end]), 0.0
    for length, level in zip(np.diff(cuts), curve.values_at(theta, cuts[1:]), strict=True):
        memory = -math.expm1(-kappa * length) / kappa if kappa > 0 else length
        total += level * length + (v0 - level) * memory
        v0 = level + (v0 - level) * math.exp(-kappa * length)
    return max(total, 0)


@dataclass(frozen=True, eq=False, repr=False)
class Heston(Shares):
    """Heston's (1993) model. The variance starts at `v0` and reverts to `theta` at rate `kappa`.

    With several assets, each parameter is one value for all or a list with one for each, aligned by label as in
    `BlackScholes`. `correlation` is between an asset's price and its own variance. `asset_correlation` is between
    the prices: a number for every pair, or a matrix. The variances are correlated only through those. `rate`,
    `dividend_yield`, `theta` and `vol_of_vol` may be curves.

    `scheme` is "qe", Andersen's (2008) quadratic-exponential one, or for one asset "log-euler", Euler's on the
    logarithms of price and variance, as in Ehrlichman (2008). By default "qe" takes 48 steps a year and at least 16
    in all, and intervals allow for the bias of those. With `steps_per_year`, or with "log-euler" and its 12 steps a
    year, they hold the price under the scheme.
    """

    _tag = "heston"

    spot: Any
    rate: Any
    v0: Any
    kappa: Any
    theta: Any
    vol_of_vol: Any
    correlation: Any
    dividend_yield: Any = 0
    scheme: str = "qe"
    steps_per_year: float | None = None
    asset_correlation: Any = 0
    labels: Any = field(default=None, kw_only=True, compare=False)

    _known_parameters: ClassVar[bool] = True
    _own_fields: ClassVar[tuple[str, ...]] = ("v0", "kappa", "theta", "vol_of_vol", "correlation")
    _vol_field: ClassVar[str] = "v0"
    _correlation_field: ClassVar[str] = "asset_correlation"

    def __post_init__(self) -> None:
        named = self.labels is not None
        self._read_assets()
        if (assets := len(self._spots())) == 1:
            names = "spot", *self._own_fields, "dividend_yield"
            self._set(**{name: per_asset.each(getattr(self, name), 1)[0] for name in names})
            self._set(labels=self.labels if named else None)
        self._set(scheme=checks.choice("scheme", self.scheme, ("qe", "log-euler")))
        if self.steps_per_year is not None:
            self._set(steps_per_year=numbers.number("steps_per_year", self.steps_per_year, above=0))
        if self.scheme == "log-euler" and assets > 1:
            raise ValueError(f"scheme must be 'qe' when there are {assets} assets, got 'log-euler'")
        if self.scheme == "log-euler" and self.v0 == 0:
            raise ValueError("v0 must be above 0 for the 'log-euler' scheme, got 0.0")
        for name in ("v0", "theta"):
            if (variance := max(curve.pieces(own).max() for own in self._each(name))) >= 4:
                checks.warn(f"{name} is a variance as a fraction, not a percentage, got {variance:g}")

    def _read_own(self, name: str, value: Any, own: Labels | None) -> Any:
        low, high = (-1, 1) if name == "correlation" else (0, limits.RATE)

        def read(entry: Any, what: str) -> curve.Term:
            if not isinstance(entry, curve.Curve):
                return numbers.number(what, entry, at_least=low, at_most=high)
            if name not in _MAY_BE_CURVES:
                raise TypeError(
                    f"{what} must be a number, got a Curve; only theta and vol_of_vol may be curves"
                )
            checks.array(what, entry.values, at_least=low, at_most=high, item="piece")
            return entry

        if name == "correlation" and np.asarray(value, dtype=object).ndim == 2:
            raise ValueError(
                "correlation must be a number or a list, got a matrix; pass it as asset_correlation"
            )
        if not per_asset.is_listed(value):
            return read(value, name)
        assets = own if own and len(own) == len(value) else range(len(value))
        return tuple(read(entry, f"{name} of asset {a!r}") for a, entry in zip(assets, value, strict=True))

    def _each(self, name: str) -> tuple[Any, ...]:
        return per_asset.each(getattr(self, name), len(self._spots()))

    def _parameters(self) -> Iterator[tuple[Any, ...]]:
        """By asset: v0, kappa, theta, vol_of_vol and correlation."""
        return zip(*map(self._each, self._own_fields), strict=True)

    def _build(self, times: Floats, unit: float) -> "_core.models.Model":
        terms = [
            HestonTerms(
                *(unit, spot, v0, kappa, correlation, self.scheme == "log-euler", np.diff(times), carry),
                theta=curve.means(theta, times),
                vol_of_vol=curve.means(vol_of_vol, times, 2),
            )
            for spot, carry, (v0, kappa, theta, vol_of_vol, correlation) in zip(
                self._spots(), self._growth(times).T, self._parameters(), strict=True
            )
        ]
        if len(terms) == 1:
            return _core.models.heston(terms[0])
        typical = self._lognormal(times)._tables(times, unit)
        return _core.models.several_heston(typical, self._matrix(), terms, is_worth_hedging(times))

    def _lognormal(self, times: Floats) -> BlackScholes:
        return lognormal_like(self, times)

    def _asset_rows(self) -> tuple[int, ...]:
        return (len(self._spots()),)

    def _pivot(self, times: Floats) -> float:
        if len(self._spots()) > 1 or self.scheme != "qe":
            return 0.0
        return float(_SMALL_VARIANCE * self._spreads(times)[0] ** 2 / (times[-1] - times[0]))

    def _longest_step(self, maturity: float) -> float:
        if self.steps_per_year is not None:
            return 1 / self.steps_per_year
        if self.scheme == "log-euler":
            return 1 / _EULER_STEPS_PER_YEAR
        return min(1 / _STEPS_PER_YEAR, maturity / _FEWEST_STEPS)

    def _step_doubts(self, times: Floats) -> Iterator[str]:
        """Of the default steps. Whoever chooses a scheme or its steps has chosen what is priced."""
        if self.steps_per_year is not None or self.scheme != "qe" or len(times) < 2:
            return
        rates = [0.0]
        for spread, (_, kappa, _, vol_of_vol, _) in zip(
            self._spreads(times), self._parameters(), strict=True
        ):
            if spread > 0:
                noise = curve.integrals(vol_of_vol, times[[0, -1]], 2)[0] / spread**2
                rates += [kappa / _MOST_REVERSION, noise / _MOST_NOISE]
        if max(rates) > 0:
            yield from self._doubt_of_steps(times, 1 / max(rates))

    def _step_bias(self, times: Floats) -> float:
        """With k = kappa * step, n steps, and the mean variance v, the worst asset's

        k^2 (a |v0 - theta| / (v max(k n, 1)) + b correlation^2) + c (correlation * vol_of_vol^2 * step / (v n))^2.

        The first part is the error of the trapezoidal rule for the variance's integral. The second is what a step near
        a variance of 0 misses of the skew.
        """
        if self.steps_per_year is not None or self.scheme != "qe" or len(times) < 2:
            return 0.0
        step, life, biases = np.diff(times).max(), times[-1] - times[0], [0.0]
        for spread, (v0, kappa, theta, vol_of_vol, correlation) in zip(
            self._spreads(times), self._parameters(), strict=True
        ):
            if spread > 0:
                distance = (
                    np.abs(curve.means(theta, times) - v0).max() * life / spread**2 / max(kappa * life, 1)
                )
                noise = curve.integrals(vol_of_vol, times[[0, -1]], 2)[0] / spread**2 * step
                biases.append(
                    (kappa * step) ** 2 * (_BY_DISTANCE * distance + _BY_CORRELATION * correlation**2)
                    + _BY_NOISE * (correlation * min(noise, _MOST_NOISE) * step / life) ** 2
                )
        return float(max(biases))

    def _knots(self) -> tuple[float, ...]:
        terms = {term for name in _MAY_BE_CURVES for term in self._each(name)}
        return self._rate_knots() + tuple(t for term in terms for t in curve.knots(term))

    def _spreads(self, times: Floats) -> Floats:
        return np.sqrt(
            [_total_variance(own[0], own[1], own[2], times[0], times[-1]) for own in self._parameters()]
        )

    def _is_still(self, times: Floats) -> bool:
        return not self._spreads(times).any()

    def _holds_in_the_tails(self) -> bool:
        return self.scheme == "qe"

    def _vols(self) -> Floats:
        return np.sqrt(self._each("v0"))

    def _shifted(self, vol: float = 0, rate: float = 0) -> Self:
        variances = tuple((math.sqrt(v0) + vol) ** 2 for v0 in self._each("v0"))
        return self._with(v0=variances, rate=curve.shifted(self.rate, rate))

    def _state_kind(self) -> tuple[object, ...]:
        return *super()._state_kind(), self.scheme

    def _state_names(self) -> list[str]:
        prices = super()._state_names()
        if len(prices) == 1:
            return [*prices, "variance"]
        return [*prices, *(f"variance {name.removeprefix('price ')}" for name in prices)]

    def _to_state(self, values: Floats, unit: float) -> Floats:
        prices, variances = np.split(values, 2)
        for own in variances:
            checks.array("the variance", own, at_least=0)
        return np.vstack(
            [np.log(prices / unit), np.log(variances) if self.scheme == "log-euler" else variances]
        )

    def _from_state(self, rows: Floats, unit: float) -> Floats:
        logs, variances = np.split(rows, 2)
        return np.vstack(
            [unit * np.exp(logs), np.exp(variances) if self.scheme == "log-euler" else variances]
        )

    def _step_cost(self) -> float:
        assets = len(self._spots())
        return 30.0 * assets + 0.12 * assets * (assets - 1)
