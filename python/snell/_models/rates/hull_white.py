"""A Gaussian short rate."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ... import _core
from ..._support import checks
from ..._support.checks import Floats
from .. import curve
from ..factors import FactorModel, LinearSteps, cholesky, duration
from .base import RateModel

# Rates move by about 1% a year. The factors of a calibrated model may move ten times as far, and offset each other.
_LARGEST_VOL = 0.15


@dataclass(frozen=True, eq=False, repr=False)
class HullWhite(RateModel, FactorModel):
    """Hull and White's (1990) short rate, simulated exactly on any dates, and fitted exactly to the curve `rate`.

    The short rate is a known function of time plus factors that follow dx = -reversion * x dt + vol dW. `vol` is
    in units of the rate, so 0.01 is 100 basis points a year, and may be a curve. Lists of `reversion` and `vol` give
    several factors, as in G2++. `correlation` is between those: a number for every pair, or a matrix.
    """

    _tag = "hull_white"

    rate: Any
    reversion: Any
    vol: Any
    correlation: Any = 0

    _exact_steps: ClassVar[bool] = True
    _known_parameters: ClassVar[bool] = True

    def __post_init__(self) -> None:
        self._read_factors()
        if (largest := self._vols().max()) >= _LARGEST_VOL:
            checks.warn(
                f"vol is in units of the rate, so {largest:g} means {1e4 * largest:,.0f} basis points a year; "
                "for a lognormal volatility, multiply it by the rate"
            )

    def _build(self, times: Floats, unit: float) -> "_core.models.Model":
        """The state is x, whose sum is the short rate less today's forward rate. With y(t) its covariance and
        B = duration(reversion, T - t), the forward rate for T is

            f(t, T) = f(0, T) + the sum of exp(-reversion (T - t)) (x + y B).

        That is a martingale with the bond to T as numeraire, and ends as f(0, T) + the sum of x(T). So over a step
        to T, x has the mean exp(-reversion (T - t)) (x + y B).
        """
        reversions, decays = self._reversions(), self._decays(times)
        covariances = self._covariances(times, self._origin)
        durations = duration(reversions, np.diff(times)[:, None])
        steps = LinearSteps(
            assets=0,
            unit=unit,
            initial=np.zeros(len(reversions)),
            scatter=cholesky(covariances[-1]),
            transition=decays[:, :, None] * np.eye(len(reversions)),
            drift=decays * np.einsum("tij,tj->ti", covariances[:-1], durations),
            loadings=cholesky(self._step_covariances(times)),
        )
        starts = np.array([0.0, *curve.knots(self.rate)])
        rates = curve.values_at(self.rate, np.append(starts[1:], np.inf))
        return _core.models.hull_white(steps, reversions, times, covariances, starts, rates)

    def _rate_spread(self, time: float) -> float:
        return float(np.sqrt(max(self._covariances(np.array([0, time]), 0)[-1].sum(), 0)))

    def _state_names(self) -> list[str]:
        return self._factor_names()

    def _to_state(self, values: Floats, unit: float) -> Floats:
        return np.vstack([values, np.ones_like(values[:1])])

    def _from_state(self, rows: Floats, unit: float) -> Floats:
        return rows[:-1]

    def _step_cost(self) -> float:
        return super()._step_cost() + 4
