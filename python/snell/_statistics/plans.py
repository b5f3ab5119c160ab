"""How many paths a mean and an independent gap need for an interval of a given width."""

import math
from typing import NamedTuple

import numpy as np

from .._support.estimate import Estimate
from . import allowances
from .allowances import Z

# A part of an interval that takes over this share of the width leaves too little for the rest.
MOST = 0.7
# The shares of the room that the gap's standard error may take. The cost is flat near its least, so few will do.
_GAP_SHARES = np.linspace(0.05, 0.9, 18)
# The rounding error counts at both ends, and no number of paths reduces it.
_LEAST_ROOM = 2.1
# These keep a division by 0, and a square, within a double's range.
_TINY, _HUGE = 1e-300, 1e30


class Plan(NamedTuple):
    cost: float  # Of the paths still to come. Infinite if the gap alone is too wide.
    paths: float
    gap_paths: float


def cheapest(width: float, mean: Estimate, cost: float, gap: Estimate, gap_cost: float | None) -> Plan:
    """The costs are per path. With no `gap_cost`, the gap gets no more paths.

    With the standard errors s of the mean and e of the gap, width = gap + Z (s + sqrt(s^2 + e^2)). So with
    room = (width - gap) / Z, each e allows s = (room^2 - e^2) / (2 room). Paths grow as 1 / error^2.
    """
    room = (width - gap.mean) / Z
    errors = np.array([gap.stderr]) if gap_cost is None else np.minimum(_GAP_SHARES * room, gap.stderr)
    if room <= errors[0] or room <= _LEAST_ROOM * allowances.rounding(mean.mean):
        return Plan(math.inf, 0, 0)
    paths = mean.samples * np.clip(mean.stderr * 2 * room / (room**2 - errors**2 + _TINY), 1, _HUGE) ** 2
    gap_paths = gap.samples * np.clip(gap.stderr / np.maximum(errors, _TINY), 1, _HUGE) ** 2
    costs = (paths - mean.samples) * cost + (gap_paths - gap.samples) * (gap_cost or 0.0)
    best = int(np.argmin(costs))
    return Plan(float(costs[best]), float(paths[best]), float(gap_paths[best]))
