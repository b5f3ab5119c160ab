"""Which paths are sent into the tails. cpp/snell/pricing/tilt.hpp has the weights that keep the mean right."""

from typing import NamedTuple

import numpy as np

from .. import _core
from .._models.black_scholes import BlackScholes
from .._options.payoffs import Call, Digital, Put
from .._options.scales import motion, sensitivities
from .._options.underlyings import Geometric
from .._support.checks import Floats
from .._trades.task import Task

# In standard deviations. Between them they reach about 6, a chance of one in a billion.
_DRIFTS = (-5.0, -2.5, 2.5, 5.0)
# Each drift's share of the paths. Three quarters have none, so the variance can grow by a third at most.
_SHARE = 1 / 16
# A lognormal price's mean comes from paths that end its spread, in standard deviations, above the median, and its
# variance from twice as far. Beyond the first of these a sample seldom sees the second, and beyond the next, the first.
_SKEWED, _UNSEEN = 1.5, 3.0
# A tilt reaches those paths. Beyond this spread no training path does, and a fit over several steps goes astray.
_UNFITTED = 5.0


class Tilt(NamedTuple):
    weights: Floats  # Of the assets, in the combination that drifts.
    drifts: Floats
    clock: Floats  # Each step's share of the squared drift.

    def build(self, task: Task) -> "_core.pricing.Tilt":
        return _core.pricing.Tilt(task.problem, self.weights, self.drifts, _SHARE, self.clock)


def upside_spread(task: Task) -> float:
    """The standard deviation at maturity of the logarithm of what is paid for, or 0 if the payoff is bounded."""
    payoff, barrier = task.option.payoff, task.barrier
    capped = (
        barrier is not None
        and not barrier.knock_in
        and barrier.upper < np.inf
        and barrier.on.same_as(task.payoff.on)
    )
    bounded = isinstance(payoff, Digital) or (
        isinstance(payoff, Put) and task.payoff.on.weights.min(initial=0) >= 0
    )
    if not task.model._logarithmic or bounded or (capped and isinstance(payoff, Call)):
        return 0.0
    if isinstance(on := task.option._on(), Geometric):
        start, end = task.times[[0, -1]]
        return float(np.sqrt(motion(on, task.model, start, end).variance[0] * (end - start)))
    return float(task.model._spreads(task.times).max())


def _has_one_direction(task: Task) -> bool:
    """Whether a single combination of the assets decides the payoff."""
    return len(task.model._spots()) == 1 or isinstance(task.option._on(), Geometric)


def is_out_of_reach(task: Task, *, tilted: bool) -> bool:
    """Whether the price rests on paths that the sample cannot be trusted to hold."""
    if tilted and _has_one_direction(task) and isinstance(task.model, BlackScholes):
        return len(task.times) > 2 and upside_spread(task) > _UNFITTED
    return upside_spread(task) > _UNSEEN


def choose_tilt(task: Task) -> Tilt | None:
    """None with many assets, where a spline's errors are common enough for any sample to show them."""
    if not task.model._holds_in_the_tails():
        return None
    spread = upside_spread(task)
    if not (_has_one_direction(task) or len(task.model._spots()) == 2 or spread > _SKEWED):
        return None
    weights = sensitivities(task.option._on(), task.model)
    if weights is None:
        spreads = task.model._spreads(task.times)
        weights = 1.0 * (np.arange(len(spreads)) == spreads.argmax())
    times = task.times - task.times[0]
    if spread > _SKEWED:
        return Tilt(weights, np.array([*_DRIFTS, spread + 1, spread + 3]), np.diff(times) / times[-1])
    # A drift that falls as 1 / sqrt(t) moves a path by as many of its standard deviations early as late.
    clock = np.diff(times) / times[1:]
    return Tilt(weights, np.array(_DRIFTS), clock / clock.sum())
