"""Barriers that are watched at every moment, and the dates that the Brownian bridge needs for them."""

from __future__ import annotations

import itertools
import math
from typing import TYPE_CHECKING

import numpy as np

from .._models import curve
from .._models.model import Model
from .._support.checks import Floats
from .barriers import CONTINUOUS, Barrier, KnockOut
from .exercise import American
from .payoffs import Digital, Struck
from .scales import motion
from .underlyings import Geometric, parts

if TYPE_CHECKING:
    from .option import Option

# The bridge is exact over a step in which no parameter changes. A curve with more knots than this changes too
# little within a step to matter.
_MOST_KNOTS = 512
# Steps are so short that two levels are this many standard deviations apart. A path then touches both in one
# step with a chance of 2 N(-5), under one in a million.
_CORRIDOR = 5
# After n such steps a path has stayed between the levels with a chance of about exp(-pi^2 n / 50): here 1e-11.
_CORRIDOR_STEPS = 128
# A digital pays strictly beyond its strike, and this share of it is far enough for a barrier to tell.
_JUST_BEYOND = 1e-13


def watched_from(option: Option) -> float | None:
    """The time from which the barrier is watched at every moment, if it is."""
    barrier, exercise = option.barrier, option.exercise
    if barrier is None or isinstance(barrier.times, tuple):
        return None
    if barrier.times == CONTINUOUS:
        return 0.0
    return exercise.start if isinstance(exercise, American) and exercise.start < exercise.maturity else None


def as_touch(option: Option) -> Option:
    """An American digital that is exercised as soon as it is in the money, as a knock-out with a rebate."""
    payoff = option.payoff
    if not isinstance(payoff, Digital):
        raise ValueError(f"a bridged timeline must have a barrier or a digital, got {option}")
    level = payoff.strike + payoff._side * _JUST_BEYOND * abs(payoff.strike)
    lower, upper = (None, level) if payoff._side > 0 else (level, None)
    return option._with(barrier=KnockOut(lower, upper, on=payoff.on, rebate=payoff.cash))


def _is_touch(option: Option, model: Model) -> bool:
    """A digital can pay no more later, so unless a rate is negative it is exercised at the first chance."""
    return (
        isinstance(option.payoff, Digital)
        and isinstance(option.exercise, American)
        and option.barrier is None
        and curve.pieces(model._rate()).min() >= 0
    )


def bridged(option: Option, model: Model, *, optional: bool = True) -> Option | None:
    """The option with the barrier that the bridge watches, if it has one. Only "continuous" is not optional."""
    required = option.barrier is not None and option.barrier.times == CONTINUOUS
    if required and not model._simulates:
        raise ValueError(
            "times='continuous' needs the law between the dates, which Paths does not have; "
            "list the times, or describe the dynamics as a Process"
        )
    if not model._simulates or not (optional or required):
        return None
    option = as_touch(option) if _is_touch(option, model) else option
    # An average has no rough path to bridge: it moves only at its fixings, or smoothly.
    if option.barrier is None or watched_from(option) is None or parts(option.barrier.on)[1]:
        return None
    return option


def bridge_is_exact(option: Option, model: Model) -> bool:
    """Whether the chance of a touch, and what exercise pays just before it, do not depend on the steps."""
    assert option.barrier is not None
    on, alone = option.barrier.on, len(model._spots()) == 1
    if not model._brownian or not (alone or isinstance(on, Geometric)):
        return False
    paid_at_touch = isinstance(option.exercise, American) and isinstance(option.barrier, KnockOut)
    known = isinstance(option.payoff, Struck) and (
        option.payoff.on == on or (alone and not parts(option._on())[1])
    )
    return known or not paid_at_touch


def _corridor_times(barrier: Barrier, model: Model, ends: Floats) -> Floats:
    """Dates at equal steps of the variance. `ends` are the times between which it grows evenly."""
    if barrier.lower is None or barrier.upper is None:
        return np.empty(0)
    width = barrier.upper - barrier.lower
    if model._logarithmic:
        width = math.log(barrier.upper / barrier.lower) if barrier.lower > 0 else width / model._spots().sum()
    rates = [motion(barrier.on, model, *span).variance.max() for span in itertools.pairwise(ends)]
    variances = np.append(0, np.cumsum(rates * np.diff(ends)))
    steps = (width / _CORRIDOR) ** 2 * np.arange(1, _CORRIDOR_STEPS + 1)
    return np.asarray(np.interp(steps[steps < variances[-1]], variances, ends))


def bridge_times(option: Option, model: Model) -> Floats:
    """The knots of the curves, and enough dates for two barriers that are close."""
    start, maturity = watched_from(option) or 0.0, option.exercise.maturity
    knots = sorted({t for t in model._knots() if start < t < maturity})
    ends = np.array([start, *(knots if len(knots) <= _MOST_KNOTS else ()), maturity])
    assert option.barrier is not None
    return np.concatenate([ends, _corridor_times(option.barrier, model, ends)])
