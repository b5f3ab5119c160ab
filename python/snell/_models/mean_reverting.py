"""A commodity whose price reverts to its forward curve."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from .. import _core
from .._support import checks, limits
from .._support.checks import Floats
from . import curve, per_asset
from .factors import FactorModel, LinearSteps, by_factor, cholesky

# A price determines a factor only through its loading. Where that falls under this share of its largest size,
# dividing by it would magnify rounding.
_LEAST_LOADING = 1e-3
# Power prices have volatilities of many hundred percent, but they revert within days. A log price with a spread
# beyond this is more likely a slip.
_WIDEST_SPREAD = 4


def _level(name: str, value: Any, **rules: Any) -> curve.Term:
    if isinstance(value, curve.Curve):
        checks.array(name, value.values, item="piece", **rules)
        return value
    if np.ndim(value) == 1 and len(value) > 1:
        raise ValueError(
            f"{name} must be a number or a Curve, got {len(value):,} values; pass them to Curve with their times"
        )
    return curve.single(name, value, **rules)


def _loading(name: str, value: Any) -> curve.Term:
    return _level(name, value, at_least=-limits.RATE, at_most=limits.RATE)


@dataclass(frozen=True, eq=False, repr=False)
class MeanReverting(FactorModel):
    """A commodity, simulated exactly. With factors that follow dx = -reversion * x dt + vol dW from 0,

        price(t) = forward(t) * exp(X - variance of X / 2),   X = the sum of loading(t) * x(t).

    So the mean price is the curve `forward`, and `rate` only discounts. `reversion`, `vol` and `loading` are one
    value, or a list with one for each factor; a reversion of 0 gives a Brownian factor. `forward`, `rate`, `vol`
    and `loading` may be curves. `correlation` is between the factors: a number for every pair, or a matrix.
    """

    _tag = "mean_reverting"

    forward: Any
    rate: Any
    reversion: Any
    vol: Any
    correlation: Any = 0
    loading: Any = 1

    _exact_steps: ClassVar[bool] = True
    _spots_are_state: ClassVar[bool] = False

    def __post_init__(self) -> None:
        self._set(forward=_level("forward", self.forward, above=0))
        self._read_factors(loading=by_factor("loading", self.loading, _loading))
        if (spread := float(self._spreads(np.array([0.0, 1.0]))[0])) >= _WIDEST_SPREAD:
            checks.warn(
                f"vol is a fraction, not a percentage, and gives the log price a standard deviation of {spread:.3g} "
                f"after one year, got {checks.shown(self.vol)}"
            )

    def _loadings(self) -> tuple[curve.Term, ...]:
        return per_asset.each(self.loading, len(self._reversions()))

    def _kept(self) -> list[int]:
        """The factors in the state, beside the price. That stands for the one whose loading varies least."""
        sizes = [np.abs(curve.pieces(loading)) for loading in self._loadings()]
        shares = [own.min() / own.max() if own.any() else 0 for own in sizes]
        implied = int(np.argmax(shares)) if max(shares) >= _LEAST_LOADING else None
        return [factor for factor in range(len(sizes)) if factor != implied]

    def _loadings_at(self, times: Floats) -> Floats:
        return np.stack([curve.values_at(loading, times) for loading in self._loadings()], axis=1)

    def _variances(self, times: Floats, since: float) -> Floats:
        """By date, of the log price."""
        loadings = self._loadings_at(times)
        variances = np.einsum("ti,tij,tj->t", loadings, self._covariances(times, since), loadings)
        return np.asarray(np.maximum(variances, 0))

    def _build(self, times: Floats, unit: float) -> "_core.models.Model":
        # On each date, state = views @ factors + levels.
        kept, identity = self._kept(), np.eye(len(self._reversions()))
        views = np.concatenate(
            [self._loadings_at(times)[:, None], np.tile(identity[kept], (len(times), 1, 1))], 1
        )
        levels = np.zeros(views.shape[:2])
        levels[:, 0] = np.log(curve.values_at(self.forward, times) / unit)
        levels[:, 0] -= self._variances(times, self._origin) / 2
        if len(kept) < len(identity):
            factors = np.linalg.inv(views[:-1])
        else:
            factors = np.column_stack([np.zeros(len(identity)), identity])
        transition = views[1:] * self._decays(times)[:, None, :] @ factors
        drift = levels[1:] - np.einsum("tij,tj->ti", transition, levels[:-1])
        scatter = views[0] @ cholesky(self._covariances(times[[0, -1]], times[0])[-1])
        loadings = views[1:] @ cholesky(self._step_covariances(times))
        return _core.models.linear_gaussian(
            LinearSteps(1, unit, levels[0], scatter, transition, drift, loadings)
        )

    def _spots(self) -> Floats:
        return curve.pieces(self.forward)[:1]

    def _moved(self, spots: Floats) -> Self:
        """The whole forward curve moves in proportion."""
        return self._with(forward=self.forward * float(spots[0] / self._spots()[0]))

    def _spreads(self, times: Floats) -> Floats:
        # A seasonal loading may be near 0 at the last time.
        return np.array([self._variances(times, times[0]).max() ** 0.5])

    def _diffusions(self, times: Floats) -> Floats:
        return self._with(reversion=(0.0,) * len(self._reversions()))._spreads(times)

    def _rate_knots(self) -> tuple[float, ...]:
        return tuple(t for term in (self.rate, self.forward, *self._loadings()) for t in curve.knots(term))

    def _holds_in_the_tails(self) -> bool:
        return True

    def _state_names(self) -> list[str]:
        names = self._factor_names()
        return ["price", *(names[factor] for factor in self._kept())]

    def _state_kind(self) -> tuple[object, ...]:
        return self._tag, *self._state_names()

    def _to_state(self, values: Floats, unit: float) -> Floats:
        return np.vstack([np.log(values[:1] / unit), values[1:]])

    def _from_state(self, rows: Floats, unit: float) -> Floats:
        return np.vstack([unit * np.exp(rows[:1]), rows[1:]])
