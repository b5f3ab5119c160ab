"""The loss from a counterparty's default, which is taken to be independent of the market."""

import math
from dataclasses import dataclass

import numpy as np

from .._models import curve
from .._support.checks import Floats
from .._support.estimate import Estimate
from .._support.value import Value

# The scenarios are kept as the means of this many batches, which is enough to show the error of any sum over times.
_BATCHES = 256


def batch_sizes(scenarios: int) -> Floats:
    """They differ by at most 1."""
    return np.diff(np.linspace(0, scenarios, min(_BATCHES, scenarios) + 1).round())


def batch_means(values: Floats, sizes: Floats) -> Floats:
    return np.asarray(np.add.reduceat(values, (np.cumsum(sizes) - sizes).astype(int)) / sizes)


@dataclass(frozen=True, eq=False, repr=False)
class Claims(Value):
    """What the counterparty owes, discounted path by path, by time from 0 on and by batch of scenarios.

    It jumps where cash is paid, so it is kept both `before` and `after` each time's events.
    """

    times: Floats
    before: Floats
    after: Floats
    sizes: Floats
    fit_errors: Floats

    def expected_loss(self, hazard_rate: curve.Term, share: float) -> Estimate:
        """share * the sum over steps of P(default in the step) * (claim after its start + claim before its end) / 2."""
        survival = np.exp(-np.append(0.0, np.cumsum(curve.integrals(hazard_rate, self.times))))
        weights = -share * np.diff(survival)
        losses = weights @ (self.after[:-1] + self.before[1:]) / 2
        sampling = losses.std(ddof=1) / math.sqrt(losses.size)
        # One fit serves every date, so its errors add up.
        fit = weights @ np.maximum(self.fit_errors[:-1], self.fit_errors[1:])
        stderr = math.hypot(sampling, fit, self._trapezoid_error(weights))
        mean = float(np.average(losses, weights=self.sizes))
        return Estimate(mean, stderr, int(self.sizes.sum()), losses.size - 1)

    def _trapezoid_error(self, weights: Floats) -> float:
        """Over a step h, the mean of f is off by h^2 f'' / 12. One step shows no f'', and gets half its change."""
        steps = np.diff(self.times)
        changes = np.average(self.before[1:] - self.after[:-1], axis=1, weights=self.sizes)
        if steps.size < 2:
            return float(weights @ np.abs(changes) / 2)
        errors = weights * steps**2 * np.gradient(changes / steps, self.times[:-1] + steps / 2) / 12
        # Payments between the times make errors of either sign, which may cancel in the estimate and not in fact.
        return math.hypot(errors.sum(), *errors)
