"""What a standard error allows for beyond the sample's own variance.

What a good martingale leaves is mostly on rare paths. A sample that missed some of them has both a wrong mean and too
small a variance, so its plain standard error is smallest just when it is needed most.
"""

import math

# The half-width of a 95% normal interval, in standard errors.
Z = 1.959963984540054
# A sample may have missed this many paths of a rare kind. Their number is Poisson, so if more were to be expected, the
# chance of seeing none is under exp(-4), or 2%.
_UNSEEN = 4
# The share of the price that may be wrong without any paid path showing it.
_UNCHECKED = 1 / 4
# The martingale's means and the normals are exact to well within this share of the price.
_ROUNDING = 1e-8


def with_unseen(stderr: float, telling: float) -> float:
    """The standard error, had the sample met a few more of the paths that its variance rests on.

    If k paths each deviate by d, then variance = k d^2 / n. With k + 4 of them it is (1 + 4 / k) times that.
    """
    return stderr * math.sqrt(1 + _UNSEEN / telling)


def unvisited(size: float, seen: int, samples: int) -> float:
    """The error from paths of a kind that was seen seldom or not at all, each of which could have added `size`.

    Had there been 4 among n, the mean's standard error would be sqrt(4) size / n. The k that were seen may all have
    been far smaller than is typical, with a chance that is taken to be 2^-k.
    """
    return math.sqrt(_UNSEEN) * size / samples * 0.5**seen


def unchecked(price: float, paid: int) -> float:
    """The error from a part of the price that no path has checked.

    A martingale supplies a price even where few paths go, and only the paths that are paid can show its errors. A
    quarter of the price is missed by all k of them with the chance (3/4)^k, so the mean error is price (3/4)^k / 4.
    """
    return abs(price) * _UNCHECKED * (1 - _UNCHECKED) ** paid


def rounding(price: float) -> float:
    """The error that is left when an exact martingale leaves no noise at all."""
    return _ROUNDING * abs(price)
