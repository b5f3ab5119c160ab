"""The price of one asset at which exercise begins, date by date."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._checks import Floats
from .._contracts.payoffs import Struck
from .._contracts.task import Task

# The search covers this many standard deviations beyond the spot and the strike, where there were training paths.
_REACH = 6


class Boundary(NamedTuple):
    """The exercise dates, and the level on each: a put is exercised below it and a call above.

    Where there is no exercise at any price, the level is 0 for a put and infinity for a call.
    """

    times: Floats
    levels: Floats

    @property
    def early_exercise(self) -> bool:
        """Whether exercise happens at any price before the last date."""
        return bool((np.isfinite(self.levels[:-1]) & (self.levels[:-1] != 0)).any())


def search_range(task: Task, asset: int = 0, reach: float = _REACH) -> tuple[float, float]:
    """The prices between which a policy has anything to say."""
    spot, spread = task.model._spots()[asset], task.model._spreads(task.times)[asset]
    ends = [spot, task.payoff.strike or spot]
    if not task.model._logarithmic:
        margin = reach * spread or abs(spot) or 1
        return max(min(ends) - margin, 1e-3 * min(ends) if min(ends) > spread else -math.inf), max(
            ends
        ) + margin
    factor = math.exp(min(max(reach * spread, reach / 12), 20))
    return min(end for end in ends if end > 0) / factor, max(ends) * factor


def find_boundary(task: Task, decide: Callable[[float, Floats], tuple[Floats, Floats]]) -> Boundary:
    """`decide` gives the payoffs and the values of waiting at a time and some prices."""
    low, high = search_range(task)
    prices = (np.geomspace if task.model._logarithmic else np.linspace)(low, high, 1024)
    times, payoff = task.layout.exercise_times, task.option.payoff
    if isinstance(payoff, Struck):
        side = payoff._side * (int(np.sign(task.payoff.on.weights[0])) if task.payoff.on.weights.size else 1)
    else:
        last = decide(times[-1], prices)[0]
        side = 1 if last[-1] > last[0] else -1
    never = math.inf if side > 0 else 0.0 if low > 0 else -math.inf

    def level(time: float) -> float:
        # From out of the money inwards, to the first price that is exercised.
        grid = prices[::side]
        for _ in range(4):
            pays, waiting = decide(time, grid)
            stops = (pays > 0) & (pays > waiting)
            if not stops.any():
                return never
            first = int(np.argmax(stops))
            grid = np.linspace(grid[max(first - 1, 0)], grid[first], 128)
        return float(grid[-1])

    return Boundary(times, np.array([level(time) for time in times]))
