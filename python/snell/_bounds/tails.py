"""Which paths are sent into the tails. cpp/snell/engine/tilt.hpp has the weights that keep the mean right."""

from typing import NamedTuple

import numpy as np

from .. import _core
from .._support.checks import Floats
from .._trades.task import Task

# In standard deviations. Between them they reach about 6, a chance of one in a billion.
_DRIFTS = (-5.0, -2.5, 2.5, 5.0)
# Each drift's share of the paths. Without jumps, three quarters are plain: the variance grows by a third at most.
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


def is_out_of_reach(task: Task, *, tilted: bool) -> bool:
    """Whether the price rests on paths that the sample cannot be trusted to hold."""
    if tilted and task.has_one_direction and task.model._brownian:
        return len(task.times) > 2 and task.upside_spread > _UNFITTED
    return task.upside_spread > _UNSEEN


def choose_tilt(task: Task) -> Tilt | None:
    """None with many assets, where a spline's errors are common enough for any sample to show them."""
    if not task.model._holds_in_the_tails():
        return None
    spread = task.upside_spread
    if not (task.has_one_direction or len(task.model._spots()) == 2 or spread > _SKEWED):
        return None
    weights = task.direction
    if weights is None:
        spreads = task.model._spreads(task.times)
        weights = 1.0 * (np.arange(len(spreads)) == spreads.argmax())
    times = task.times - task.times[0]
    if spread > _SKEWED:
        return Tilt(weights, np.array([*_DRIFTS, spread + 1, spread + 3]), np.diff(times) / times[-1])
    # A drift that falls as 1 / sqrt(t) moves a path by as many of its standard deviations early as late.
    clock = np.diff(times) / times[1:]
    return Tilt(weights, np.array(_DRIFTS), clock / clock.sum())
