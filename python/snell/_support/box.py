"""The start and the bounds of a search."""

from typing import Any, NamedTuple

import numpy as np

from . import checks
from .checks import Floats


class Box(NamedTuple):
    """Where a search starts, and the bounds that it keeps."""

    start: Floats
    lower: Floats
    upper: Floats


def checked_box(name: str, start: Any, bounds: Any, item: str) -> Box:
    """The start, moved inside `bounds`: `(low, high)` pairs with None for no limit, or SciPy's `Bounds`."""
    point = np.atleast_1d(checks.array(name, start, ndim=(0, 1), item=item))
    if point.size == 0:
        raise ValueError(f"{name} must have at least one {item}, got none")
    if bounds is None:
        bounds = [(None, None)]
    elif hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    try:
        pairs = np.array(bounds, dtype=object)
        limits = np.where(np.equal(pairs, np.array(None)), [-np.inf, np.inf], pairs).astype(float)
        if pairs.shape[-1:] != (2,):
            raise ValueError
        lower, upper = np.broadcast_to(limits, (point.size, 2)).T
    except (TypeError, ValueError):
        raise ValueError(
            f"bounds must be one (low, high) pair for each of the {point.size} {item}s of {name}, "
            f"got {checks.shown(bounds)}"
        ) from None
    good = (lower <= upper) & (lower < np.inf) & (upper > -np.inf)
    if not good.all():
        i = np.argmin(good)
        raise ValueError(f"bounds must have low <= high, got ({lower[i]}, {upper[i]}) for {item} {i}")
    return Box(np.clip(point, lower, upper), lower, upper)
