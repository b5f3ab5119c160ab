"""A few weighted means of the log rates, which stand for the whole curve in a fit."""

from typing import Any

import numpy as np

from ..._support.checks import Floats

# Each factor bends the curve in one way at a time, and its past adds further shapes. These many more are followed,
# up to the second number in all. More cost more than they narrow a swaption's interval.
_EXTRA_SHAPES, _MOST_SHAPES = 1, 5


def by_step(sizes: Floats, firsts: Any, last: int, factors: int) -> Floats:
    """Weights by summary, step and rate, on the rates from each step's first to `last`.

    A swap's value moves with a log rate in proportion to the rate's `size`: its accrual, times the bond to its end,
    times its shifted value. So the first summary, the mean with those weights, is the swap rate's linearisation. The
    next are the curve's slope, curvature and so on, by Legendre's polynomials. The last is the first rate, which
    sets the next coupon.
    """
    rates, firsts = np.arange(last + 1), firsts[:, None]
    level = sizes[: last + 1] * (rates >= firsts)
    level = level / level.sum(axis=1, keepdims=True)
    places = 2 * np.cumsum(level, axis=1) - level - 1
    count = min(factors + _EXTRA_SHAPES, _MOST_SHAPES, max(last - int(firsts.min()), 1))
    shapes = np.moveaxis(np.polynomial.legendre.legvander(places, count - 1), -1, 0) * level
    # Less their own means, the later shapes ignore the level.
    shapes[1:] -= shapes[1:].sum(axis=2, keepdims=True) * level
    if last == firsts.min():
        return np.asarray(shapes)
    return np.concatenate([shapes, [(rates == firsts) - level]])
