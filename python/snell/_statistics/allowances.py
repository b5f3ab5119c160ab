"""What a standard error allows for beyond the sample's own variance."""

import math

# A sample may have missed this many paths of a rare kind. The chance of missing more is exp(-4), under 2%.
_UNSEEN = 4
# The martingale's means and the normals are exact to well within this share of the price.
ROUNDING = 1e-8


def with_unseen(stderr: float, telling: float) -> float:
    """Where the variance rests on k paths, a few more like them would raise it by the factor 1 + 4 / k."""
    return stderr * math.sqrt(1 + _UNSEEN / telling)


def unvisited(size: float, seen: int, samples: int) -> float:
    """The error from a few unseen paths of this size, if no path of their kind was seen at all."""
    return 0.0 if seen else math.sqrt(_UNSEEN) * size / samples


def unchecked(price: float, paid: int) -> float:
    """A martingale supplies a price even where few paths go, and only the paths that are paid can show its errors.

    A quarter of the price goes unchecked by all of them with the chance (3/4)^paid.
    """
    return abs(price) / 4 * 0.75**paid
