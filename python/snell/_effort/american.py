"""From the prices on three grids to the price in continuous time, by Richardson's extrapolation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._bounds.bounds import Bounds, Z
from .._methods.grids import changes_with_grid, watches_dates_alone
from .._options.barriers import KnockIn
from .._options.exercise import American
from .._options.payoffs import Digital, Payoff, Put
from .._options.scales import motion
from .._options.underlyings import Max, Min
from .._support.checks import Floats
from .._support.estimate import Estimate
from .._trades.task import Task

# Exercise is worth this much more than the extrapolation says, at most, as a share of the correction.
_MARGIN = 0.25
# An error that falls by less than this from one grid to the next is not taken as linear in the step.
_LEAST_LINEAR_RATIO = 3.25
# Grids whose differences fall by less than this show no limit.
SLOWEST_RATIO = 1.3
# A grid's exercise boundary lies 0.58 of a step's standard deviation short of the true one (Broadie, Glasserman and
# Kou 1997). If this share of the paths stop on the first date, the spot is 2.6 of those beyond it.
_NEARLY_ALL = 0.995


@dataclass(frozen=True)
class Grid:
    """How a price with American exercise, or with a continuous barrier, came from prices on dates.

    `lower` and `upper` are strict bounds on the option with `dates` exercise dates. `correction` is the
    extrapolated worth of what happens between them. `allowance` is what the interval adds for the grid, on each side
    that needs it: an estimate, not a bound. If `strict_lower`, the interval's lower end needs none, because more
    dates can only add value. The error is taken to fall by `ratio` with four times the dates.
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


def _ratio(task: Task, means: Floats) -> int:
    """By how much the error falls from one grid to the next. Missed crossings make it fall as a square root."""
    payoff, on = task.option.payoff, task.option._on()
    if not isinstance(task.option.exercise, American) or task.is_touch:
        return 4
    # The user's payoff may have a jump or a cap, which only the grids' prices can show.
    slow = isinstance(payoff, Payoff) and means[1] - means[0] < _LEAST_LINEAR_RATIO * (means[2] - means[1])
    # A put on the maximum or a call on the minimum peaks where two prices cross, and is exercised there.
    peaks = isinstance(on, Max if isinstance(payoff, Put) else Min) and on.of is None
    return 2 if slow or peaks or watches_dates_alone(task) or isinstance(payoff, Digital) else 4


def extrapolation(ratio: int) -> tuple[Floats, Floats]:
    """Richardson's weights on the last three grids; and those of the error that a next term would remove."""
    fine, coarse = np.array([0, -1, ratio]) / (ratio - 1), np.array([-1, ratio, 0]) / (ratio - 1)
    doubt = (fine - coarse) / 3
    return (fine + doubt if ratio == 2 else fine), doubt


def _combine(
    weights: Floats, rising: Sequence[Estimate], falling: Sequence[Estimate], shift: float
) -> Estimate:
    chosen = [a if weight > 0 else b for weight, a, b in zip(weights, rising, falling, strict=True)]
    mean = float(weights @ [estimate.mean for estimate in chosen]) + shift
    return Estimate(
        mean, math.hypot(*(weights * [estimate.stderr for estimate in chosen])), chosen[-1].samples
    )


def _slow_remainder(lowers: Sequence[Estimate], correction: float) -> tuple[float, bool]:
    """What the correction misses if the differences go on falling as slowly as they have; and whether they fall.

    Differences d1 and d2 with the ratio q = d1 / d2 leave d2 / (q - 1) to come. Noise gets the benefit of the doubt.
    """
    first, second = (
        (abs(fine.mean - coarse.mean), Z * math.hypot(fine.stderr, coarse.stderr))
        for coarse, fine in (lowers[:2], lowers[1:])
    )
    if (last := second[0] - second[1]) <= 0:
        return 0.0, True
    ratio = sum(first) / last
    return max(last / (max(ratio, SLOWEST_RATIO) - 1) - abs(correction), 0), ratio >= SLOWEST_RATIO


def _carry(task: Task) -> tuple[float, float]:
    """The largest yearly rate of interest, and of drift, that waiting can cost."""
    rates = np.abs(np.diff(np.log(task.discounts)) / np.diff(task.times))
    drift = motion(task.option._on(), task.model, 0, task.option.exercise.maturity).drift
    return float(rates.max()), float(np.abs(drift).max()) * task.model._logarithmic


def _timing(bounds: Bounds) -> Floats:
    """By date, what may be lost if the best time to exercise is sharper than the grid, as at a low volatility.

    Grids that share their best date then agree, and show nothing. The discounted payoff has the second derivative
    size * rate * drift at its peak, so half a step costs that times step^2 / 8. A knock-in that is exercised as
    soon as it is touched loses its carry for up to a whole step.
    """
    task, (rate, drift) = bounds.task, _carry(bounds.task)
    steps = np.diff(task.times)
    steps = np.maximum(np.append(steps, 0), np.append(0, steps))
    losses = task.size * rate * drift * steps**2 / 8
    if isinstance(task.option.barrier, KnockIn):
        losses[:-1] += task.size * (rate + drift) * steps[:-1] / 2
    return np.asarray(losses * task.discounts * bounds.exercise_probability)


def _exercise_is_certain(finest: Bounds) -> bool:
    """Whether the spot is so far inside the exercise region that no finer grid could put it outside."""
    task, upper = finest.task, finest.upper or finest.lower
    first = np.flatnonzero(task.exercise[1:])[0] + 1
    # The payoff falls from today on if it falls over the first step by four times what its curvature explains.
    shortfall = task.immediate - upper.mean - 4 * upper.stderr - 8 * _timing(finest)[first]
    return bool(shortfall > 0 and finest.stopping_at_once >= _NEARLY_ALL)


def extrapolate(grids: Sequence[Bounds]) -> Limit:
    finest, task = grids[-1], grids[-1].task
    alone = Limit(finest.lower, finest.upper, task.immediate, task.ceiling)
    if len(grids) < 3 or task.immediate >= task.ceiling:
        return alone
    american = isinstance(task.option.exercise, American)
    if american and not watches_dates_alone(task) and _exercise_is_certain(finest):
        return alone
    lowers = [bounds.lower for bounds in grids]
    uppers = [bounds.upper or bounds.lower for bounds in grids]
    means = np.array([lower.mean for lower in lowers])
    ratio = _ratio(task, means)
    weights, doubt_weights = extrapolation(ratio)
    correction = float(weights @ means - means[-1])
    slow, converging = _slow_remainder(lowers, correction)
    doubt = max(abs(float(doubt_weights @ means)), (1 + _MARGIN) * slow) + american * float(
        _timing(finest).max()
    )
    if changes_with_grid(task):
        doubt += 0.02 * abs(correction)
        lower, top = _combine(weights, lowers, uppers, -doubt), _combine(weights, uppers, lowers, doubt)
        margin, error = doubt, 2 * doubt
    else:
        correction, own = max(correction, 0), np.array([0, 0, 1])
        lower, top = finest.lower, _combine(own + (1 + _MARGIN) * (weights - own), uppers, lowers, doubt)
        top = replace(top, mean=max(top.mean, uppers[-1].mean, means[-1] + correction))
        margin = _MARGIN * correction + doubt
        error = margin + max(correction - max(task.immediate - lower.mean, 0), 0)
    if american and task.immediate > 0:
        # Where the grids put the spot in the exercise region, the true boundary may yet lie beyond it.
        top = replace(top, mean=max(top.mean, task.immediate + margin))
    return Limit(
        lower, finest.upper and top, task.immediate, task.ceiling, correction, error, ratio, converging
    )
