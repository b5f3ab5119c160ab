"""Richardson's extrapolation from prices on three grids, each with four times the steps of the one before."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._support.checks import Floats
from .._support.estimate import Estimate
from .allowances import Z

# Differences that fall by less than this from one grid to the next show no limit.
_SLOWEST_RATIO = 1.3
# Between the ratio 4 of an error that is linear in the step and the ratio 2 of one that is as its root, and nearer
# to the first, since taking a slow error for a fast one is the costly mistake.
_LEAST_LINEAR_RATIO = 3.25
# A ratio of differences between these multiples of the expected one shows that the leading term has taken over.
_ORDER_BAND = (0.8, 1.25)


class Weights(NamedTuple):
    """On the three grids' prices, the coarsest first."""

    limit: Floats
    doubt: Floats  # Of the error that the next term of the expansion would remove.


def weights(ratio: int) -> Weights:
    """If P(n) = P - c / r^n, then P = (r P(n) - P(n - 1)) / (r - 1), from the finer two or the coarser two grids.

    The two differ by the next term. Where that falls by 4, as a term linear in the step does, the finer
    extrapolation still misses a third of their difference. With r = 2 the next term is known to be that one, so it
    is added. With r = 4 it falls faster, and the third is only an allowance.
    """
    fine, coarse = np.array([0, -1, ratio]) / (ratio - 1), np.array([-1, ratio, 0]) / (ratio - 1)
    doubt = (fine - coarse) / 3
    return Weights(fine + doubt if ratio == 2 else fine, doubt)


def observed_ratio(prices: Floats) -> int:
    """4 if the prices converge as fast as the step shrinks, and else 2."""
    return 2 if prices[1] - prices[0] < _LEAST_LINEAR_RATIO * (prices[2] - prices[1]) else 4


def has_order(prices: Floats, ratio: int) -> bool:
    """Whether the prices rise, by differences that fall by about this ratio."""
    first, second = np.diff(prices)
    return bool(second > 0 and _ORDER_BAND[0] * ratio <= first / second <= _ORDER_BAND[1] * ratio)


def combine(
    weights: Floats, rising: Sequence[Estimate], falling: Sequence[Estimate], shift: float
) -> Estimate:
    """shift + the sum of w x, with x from `rising` where w > 0 and from `falling` elsewhere.

    So upper bounds as `rising` and lower ones as `falling` give an upper bound on the sum. The grids are independent.
    """
    chosen = [a if weight > 0 else b for weight, a, b in zip(weights, rising, falling, strict=True)]
    mean = float(weights @ [estimate.mean for estimate in chosen]) + shift
    return Estimate(
        mean, math.hypot(*(weights * [estimate.stderr for estimate in chosen])), chosen[-1].samples
    )


class Remainder(NamedTuple):
    missed: float
    converging: bool


def slow_remainder(prices: Sequence[Estimate], correction: float) -> Remainder:
    """What the correction misses if the differences go on falling as slowly as they have; and whether they fall.

    Differences d1 and d2 with the ratio q = d1 / d2 leave d2 (1/q + 1/q^2 + ...) = d2 / (q - 1) to come. Noise gets
    the benefit of the doubt: d1 is taken at the top of its 95% interval, and d2 at the bottom.
    """
    (first, first_noise), (second, second_noise) = (
        (abs(fine.mean - coarse.mean), Z * math.hypot(fine.stderr, coarse.stderr))
        for coarse, fine in (prices[:2], prices[1:])
    )
    if (last := second - second_noise) <= 0:
        return Remainder(0.0, True)
    ratio = (first + first_noise) / last
    to_come = last / (max(ratio, _SLOWEST_RATIO) - 1)
    return Remainder(max(to_come - abs(correction), 0), ratio >= _SLOWEST_RATIO)
