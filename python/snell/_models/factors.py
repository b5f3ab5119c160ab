"""Correlated Ornstein-Uhlenbeck factors, dx = -reversion * x dt + vol dW, and their exact steps."""

from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from .._data import numbers
from .._support import limits
from .._support.checks import Floats
from . import correlation, curve, per_asset
from .model import Model

# A pivot under this share of its diagonal entry is rounding: that factor is a mix of the earlier ones.
_SINGULAR = 1e-13


class LinearSteps(NamedTuple):
    """For the core: next = transition @ state + drift + loadings @ normals. Those three go by step."""

    assets: int
    unit: float
    initial: Floats
    scatter: Floats  # Loadings that give about the spread of the last date.
    transition: Floats
    drift: Floats
    loadings: Floats


def duration(reversion: Floats, length: Floats) -> Floats:
    """The integral of exp(-reversion * t) from 0 to `length`."""
    return np.where(
        reversion > 0, -np.expm1(-reversion * length) / np.where(reversion > 0, reversion, 1), length
    )


def cholesky(covariances: Floats) -> Floats:
    """The lower triangular root of each matrix. They may be singular, and the root is continuous in them."""
    roots = np.zeros_like(covariances)
    for j in range(covariances.shape[-1]):
        rest = covariances[..., j:, j] - np.einsum("...ik,...k->...i", roots[..., j:, :j], roots[..., j, :j])
        pivot = rest[..., :1]
        regular = pivot > _SINGULAR * covariances[..., j, j, None]
        roots[..., j:, j] = np.where(regular, rest / np.sqrt(np.where(regular, pivot, 1)), 0)
    return roots


def by_factor(name: str, value: Any, read: Any) -> Any:
    """One value for all factors or a tuple with one for each, each as `read(name, entry)` gives it."""
    if per_asset.is_listed(value):
        return tuple(read(f"{name} of factor {factor}", entry) for factor, entry in enumerate(value))
    return read(name, value)


def _read_reversion(name: str, value: Any) -> float:
    return numbers.number(name, value, at_least=0, at_most=limits.RATE)


def _read_vol(name: str, value: Any) -> curve.Term:
    return curve.term(name, value, at_least=0, may_be_large=True)


class FactorModel(Model):
    """What the models with the fields `rate`, `reversion`, `vol` and `correlation` share."""

    rate: Any
    reversion: Any
    vol: Any
    correlation: Any
    # The time at which the factors are 0, and the model's curves are the market's.
    _origin: float = 0.0

    _vol_field: ClassVar[str] = "vol"

    def _read_factors(self, **others: Any) -> None:
        """Checks the fields, and makes `reversion` a tuple if there are several factors. `others` are checked."""
        matrix = correlation.read(self.correlation).values
        fields = {
            "reversion": by_factor("reversion", self.reversion, _read_reversion),
            "vol": by_factor("vol", self.vol, _read_vol),
            **others,
            "correlation": matrix if isinstance(matrix, float) else tuple(map(tuple, matrix.tolist())),
        }
        count = per_asset.count(list(fields.items()), "factor", limits.FACTORS)
        if count == 1:
            fields = {name: per_asset.each(value, 1)[0] for name, value in fields.items()}
            fields["correlation"] = matrix if isinstance(matrix, float) else 0.0
        else:
            fields["reversion"] = per_asset.each(fields["reversion"], count)
        correlation.require_uniform(fields["correlation"], count, "factors")
        self._set(rate=curve.term("rate", self.rate), **fields)

    def _reversions(self) -> Floats:
        return np.atleast_1d(np.array(self.reversion))

    def _factor_vols(self) -> tuple[curve.Term, ...]:
        return per_asset.each(self.vol, len(self._reversions()))

    def _factor_names(self) -> list[str]:
        return [f"factor {factor}" for factor in range(len(self._reversions()))]

    def _step_covariances(self, times: Floats) -> Floats:
        """By step, the integral of correlation[i, j] vol[i] vol[j] exp(-(reversion[i] + reversion[j]) (end - t))."""
        vols, rates = self._factor_vols(), np.add.outer(self._reversions(), self._reversions())
        knots = np.array([t for vol in vols for t in curve.knots(vol)])
        cuts = np.union1d(times, knots[(knots > times[0]) & (knots < times[-1])])
        steps = np.searchsorted(times, cuts[:-1], side="right") - 1
        own = np.stack([curve.values_at(vol, (cuts[:-1] + cuts[1:]) / 2) for vol in vols], axis=1)
        lengths, rests = np.diff(cuts)[:, None, None], (times[steps + 1] - cuts[1:])[:, None, None]
        parts = own[:, :, None] * own[:, None, :] * duration(rates, lengths) * np.exp(-rates * rests)
        covariances = np.zeros((len(times) - 1, *rates.shape))
        np.add.at(covariances, steps, parts)
        return np.asarray(covariances * correlation.full(self.correlation, len(vols)))

    def _covariances(self, times: Floats, since: float) -> Floats:
        """By date, the covariance of the factors, given their values at the time `since`."""
        earlier = since < times[0]
        times = np.append(since, times) if earlier else times
        steps, rates = self._step_covariances(times), np.add.outer(self._reversions(), self._reversions())
        decays, totals = np.exp(-rates * np.diff(times)[:, None, None]), np.zeros((len(times), *rates.shape))
        for step, (decay, added) in enumerate(zip(decays, steps, strict=True)):
            totals[step + 1] = decay * totals[step] + added
        return totals[int(earlier) :]

    def _decays(self, times: Floats) -> Floats:
        """By step and factor."""
        return np.asarray(np.exp(-np.outer(np.diff(times), self._reversions())))

    def _rate(self) -> curve.Term:
        rate: curve.Term = self.rate
        return rate

    def _as_of(self, time: float) -> Self:
        return self._with(_origin=time)

    def _knots(self) -> tuple[float, ...]:
        return self._rate_knots() + tuple(t for vol in self._factor_vols() for t in curve.knots(vol))

    def _vols(self) -> Floats:
        return np.concatenate([curve.pieces(vol) for vol in self._factor_vols()])

    def _is_still(self, times: Floats) -> bool:
        return not self._step_covariances(times).any()

    def _shifted(self, vol: float = 0, rate: float = 0) -> Self:
        vols = tuple(curve.shifted(term, vol) for term in self._factor_vols())
        return self._with(vol=vols, rate=curve.shifted(self.rate, rate))

    def _step_cost(self) -> float:
        factors = len(self._reversions())
        return 5 + factors * (3 + 0.2 * factors)
