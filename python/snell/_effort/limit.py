"""From the bounds on three grids to the price in continuous time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._bounds.bounds import Bounds
from .._statistics import richardson
from .._statistics.allowances import Z
from .._support.checks import Floats
from .._support.estimate import Estimate

# Exercise is worth this much more than the extrapolation says, at most, as a share of the correction.
_MARGIN = 0.25
# Where the grids' two extrapolations agree by chance, a correction of either sign is still doubted by this share.
_LEAST_DOUBT = 0.02
# A grid's exercise boundary lies 0.58 of a step's standard deviation short of the true one (Broadie, Glasserman and
# Kou 1997). If this share of the paths stop on the first date, the spot is 2.6 of those beyond it.
_NEARLY_ALL = 0.995
# Where more than this share stop on the middle grid's first date, the spot is within two of that step's standard
# deviations of the boundary. The error then has no expansion in the step, whatever ratio the prices happen to show.
_BESIDE_THE_BOUNDARY = 0.1
# Exercise today is certain if waiting is worth less by this many standard errors: a chance of 3 in 100,000.
CERTAIN = 4
# A parabola falls 4 times as far over a whole step as over half of one, and this allows twice that.
_CURVATURE = 8


@dataclass(frozen=True)
class Grid:
    """How a price with American exercise, or with a continuous barrier, came from prices on dates.

    `lower` and `upper` are strict bounds on the option with `dates` exercise dates. `correction` is the
    extrapolated worth of what happens between them. `allowance` is what the interval adds for the grid, on each side
    that needs it: an estimate, not a bound. If `strict_lower`, the interval's lower end needs none, because more
    dates can only add value. A tolerance that is narrower than the correction gives that up.
    The error is taken to fall by `ratio` with four times the dates.
    """

    dates: int
    lower: Estimate
    upper: Estimate | None
    correction: float
    allowance: float
    strict_lower: bool
    ratio: int


@dataclass(frozen=True)
class Limit:
    """Bounds on the value of waiting today, with exercise at any time. `floor` and `ceiling` bound the price."""

    lower: Estimate
    upper: Estimate | None
    floor: float
    ceiling: float
    correction: float = 0.0
    grid_error: float = 0.0  # The part of the width that only a finer grid removes.
    ratio: int = 4
    converging: bool = True
    strict: bool = True  # Whether `lower` is a bound, and not an estimate.

    @property
    def _ends(self) -> Floats:
        """Of the price's 95% interval: that of the lower bound alone, if there is no upper one."""
        upper = self.upper or self.lower
        ends = self.lower.mean - Z * self.lower.stderr, upper.mean + Z * upper.stderr
        return np.asarray(np.clip(ends, self.floor, self.ceiling))

    @property
    def width(self) -> float:
        return float(np.ptp(self._ends))

    def confirms(self, coarser: "Limit") -> bool:
        """Whether this finer grid leaves the coarser ones' interval standing."""
        overlap = max(self._ends[0], coarser._ends[0]) <= min(self._ends[1], coarser._ends[1])
        return bool(overlap and self.converging and coarser.converging)


def _timing(bounds: Bounds) -> Floats:
    """By date, what may be lost if the best time to exercise is sharper than the grid, as at a low volatility.

    Grids that share their best date then agree, and show nothing.
    """
    return bounds.task.timing_losses() * bounds.exercise_probability


def _exercise_is_certain(finest: Bounds) -> bool:
    """Whether the spot is so far inside the exercise region that no finer grid could put it outside."""
    task, upper = finest.task, finest.upper or finest.lower
    first = np.flatnonzero(task.exercise[1:])[0] + 1
    # The payoff falls from today on if it falls over the first step by more than its curvature explains.
    shortfall = task.floor - upper.mean - CERTAIN * upper.stderr - _CURVATURE * _timing(finest)[first]
    return bool(shortfall > 0 and finest.stopping_at_once >= _NEARLY_ALL)


def extrapolate(grids: Sequence[Bounds], *, both_ends: bool = False) -> Limit:
    """With Richardson's weights w, correction = sum of w lower - the finest lower.

    The doubt is the larger of the next term and what slow convergence would leave, plus any loss of timing. More
    dates can only add value, so the finest lower bound stands, and the top is its upper one plus
    1.25 correction + doubt. But each end is the extrapolation of the bounds, moved out by the doubt, where the payoff
    changes with the grid; or if `both_ends` may be estimates, and the prices converge as they should.
    """
    finest, task = grids[-1], grids[-1].task
    alone = Limit(finest.lower, finest.upper, task.floor, task.ceiling, strict=not task.changes_with_grid)
    if len(grids) < 3 or task.floor >= task.ceiling:
        return alone
    if task.is_american and not task.misses_crossings and _exercise_is_certain(finest):
        return alone
    lowers = [bounds.lower for bounds in grids]
    uppers = [bounds.upper or bounds.lower for bounds in grids]
    means = np.array([lower.mean for lower in lowers])
    ratio = task.error_ratio or richardson.observed_ratio(means)
    weights, doubt_weights = richardson.weights(ratio)
    correction = float(weights @ means - means[-1])
    slow, converging = richardson.slow_remainder(lowers, correction)
    doubt = max(abs(float(doubt_weights @ means)), (1 + _MARGIN) * slow)
    if task.is_american:
        doubt += float(_timing(finest).max())
    orderly = (
        both_ends and richardson.has_order(means, ratio) and grids[1].stopping_at_once < _BESIDE_THE_BOUNDARY
    )
    strict = not (task.changes_with_grid or orderly)
    if not strict:
        doubt += _LEAST_DOUBT * abs(correction)
        lower = richardson.combine(weights, lowers, uppers, -doubt)
        top = richardson.combine(weights, uppers, lowers, doubt)
        margin, error = doubt, 2 * doubt
    else:
        correction, last, lower = max(correction, 0), np.array([0, 0, 1]), finest.lower
        top = richardson.combine(last + (1 + _MARGIN) * (weights - last), uppers, lowers, doubt)
        top = replace(top, mean=max(top.mean, uppers[-1].mean, means[-1] + correction))
        margin = _MARGIN * correction + doubt
        # The part of the correction that lies below the floor is no part of the interval.
        error = margin + max(correction - max(task.floor - lower.mean, 0), 0)
    if task.is_american and task.pays_today:
        # Where the grids put the spot in the exercise region, the true boundary may yet lie beyond it.
        top = replace(top, mean=max(top.mean, task.floor + margin))
    return Limit(
        lower, finest.upper and top, task.floor, task.ceiling, correction, error, ratio, converging, strict
    )
