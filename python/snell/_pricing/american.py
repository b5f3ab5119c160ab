"""American exercise from Bermudan grids, each with four times the dates of the last."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._contracts.exercise import American
from .._contracts.option import Option
from .._contracts.payoffs import Digital, Payoff, Put
from .._contracts.task import Task
from .._contracts.timeline import lay_out
from .._contracts.underlyings import Max, Min
from .._estimate import Estimate
from .._models.model import Model
from .._models.paths import Paths
from .bounds import Bounds
from .method import Method

FIRST_GRIDS, FINEST_GRID = (8, 32, 128), 2048
# Exercise is worth this much more than the extrapolation says, at most, as a share of the correction.
_MARGIN = 0.25
# An error that falls by less than this from one grid to the next is not taken as linear in the step.
_LEAST_LINEAR_RATIO = 3.25


@dataclass(frozen=True)
class Grid:
    """How an American price came from Bermudan ones.

    `lower` and `upper` are strict bounds on the Bermudan option with `dates` dates. `correction` is the
    extrapolated worth of exercise between them. `allowance` is what the interval adds for the grid, on each side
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


def changes_with_grid(option: Option) -> bool:
    """Whether a barrier or an average follows the exercise dates, so a finer grid can lower the price."""
    return any(part.times is None for part in option._scheduled())


def first_grids(option: Option, model: Model, method: Method) -> tuple[int, ...]:
    """The grids to price on. One is enough if it has no error, or if the error could not be told from noise."""
    if (
        not isinstance(option.exercise, American)
        or isinstance(model, Paths)
        or len(option.exercise.times) == 1
    ):
        return (0,)
    if changes_with_grid(option):
        return FIRST_GRIDS
    finest = Task(option, model, lay_out(option, model, FINEST_GRID))
    open_dates = np.flatnonzero(finest.exercise[1:-1]) + 1
    if open_dates.size == 0 or np.diff(finest.times)[open_dates].max() < 1e-7 * finest.times[-1]:
        return FIRST_GRIDS[:1]
    coarsest = Task(option, model, lay_out(option, model, FIRST_GRIDS[0]))
    return FIRST_GRIDS if method._bounds_above(coarsest) else (64,)


def _ratio(option: Option, means: np.ndarray) -> int:
    """By how much the error falls from one grid to the next. Missed crossings make it fall as a square root."""
    payoff, on = option.payoff, option._on()
    # The user's payoff may have a jump or a cap, which only the grids' prices can show.
    slow = isinstance(payoff, Payoff) and means[1] - means[0] < _LEAST_LINEAR_RATIO * (means[2] - means[1])
    # A put on the maximum or a call on the minimum peaks where two prices cross, and is exercised there.
    peaks = isinstance(on, Max if isinstance(payoff, Put) else Min) and on.of is None
    watched = option.barrier is not None and option.barrier.times is None
    return 2 if slow or peaks or watched or isinstance(payoff, Digital) else 4


def extrapolation(ratio: int) -> tuple[np.ndarray, np.ndarray]:
    """Richardson's weights on the last three grids; and those of the error that a next term would remove."""
    fine, coarse = np.array([0, -1, ratio]) / (ratio - 1), np.array([-1, ratio, 0]) / (ratio - 1)
    doubt = (fine - coarse) / 3
    return (fine + doubt if ratio == 2 else fine), doubt


def _combine(
    weights: np.ndarray, rising: Sequence[Estimate], falling: Sequence[Estimate], shift: float
) -> Estimate:
    chosen = [a if weight > 0 else b for weight, a, b in zip(weights, rising, falling, strict=True)]
    mean = float(weights @ [estimate.mean for estimate in chosen]) + shift
    return Estimate(
        mean, math.hypot(*(weights * [estimate.stderr for estimate in chosen])), chosen[-1].samples
    )


@dataclass(frozen=True)
class Limit:
    """Bounds on the value of waiting today, with exercise at any time."""

    lower: Estimate
    upper: Estimate | None
    correction: float
    grid_error: float  # The part of the width that only a finer grid removes.
    ratio: int = 4


def extrapolate(option: Option, grids: Sequence[Bounds]) -> Limit:
    finest = grids[-1]
    if len(grids) < 3:
        return Limit(finest.lower, finest.upper, 0.0, 0.0)
    lowers = [bounds.lower for bounds in grids[-3:]]
    uppers = [bounds.upper or bounds.lower for bounds in grids[-3:]]
    means = np.array([lower.mean for lower in lowers])
    ratio = _ratio(option, means)
    weights, doubt_weights = extrapolation(ratio)
    correction, doubt = float(weights @ means - means[-1]), abs(float(doubt_weights @ means))
    bounded = finest.upper is not None
    # Where exercise is best today, waiting falls short of it by the whole correction.
    shortfall = finest.task.immediate - uppers[-1].mean
    if shortfall > 0 and shortfall >= 0.9 * correction and not changes_with_grid(option):
        return Limit(finest.lower, finest.upper, 0.0, 0.0)
    if changes_with_grid(option):
        doubt += 0.02 * abs(correction)
        upper = _combine(weights, uppers, lowers, doubt) if bounded else None
        return Limit(_combine(weights, lowers, uppers, -doubt), upper, correction, 2 * doubt, ratio)
    correction, own = max(correction, 0), np.array([0, 0, 1])
    top = _combine(own + (1 + _MARGIN) * (weights - own), uppers, lowers, doubt)
    top = Estimate(max(top.mean, uppers[-1].mean, means[-1] + correction), top.stderr, top.samples)
    return Limit(
        finest.lower, top if bounded else None, correction, (1 + _MARGIN) * correction + doubt, ratio
    )
