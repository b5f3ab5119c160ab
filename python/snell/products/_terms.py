"""Reading the arguments that term sheets share."""

from typing import Any

import numpy as np

from .._data import numbers
from .._data.times import increasing_times, values_at
from .._models.curve import Curve
from .._support import checks, limits
from .._support.checks import Floats
from ..contracts import Formula, spot

# No term sheet has a level of ten times its reference price, and 70 is what a percentage looks like.
HIGHEST_LEVEL = 10


def schedule(name: str, value: Any, *, until: float = np.inf, what: str = "the maturity") -> Floats:
    """Times from today on, which end by `until`."""
    times = np.array(increasing_times(name, value))
    if times[-1] > until * (1 + limits.SAME_TIME):
        raise ValueError(f"{name} must end by {what} {until:g}, got {times[-1]:g}")
    return times


def rounding(times: Floats) -> float:
    """Times that differ by less than this are one date."""
    return float(limits.SAME_TIME * times[-1])


def passed(times: Floats, at: Floats) -> Any:
    """How many of `times` have come by each of `at`, that date included."""
    return np.searchsorted(times, at + rounding(times))


def each(name: str, value: Any, times: Floats, **rules: Any) -> Floats:
    """A number for each time, from one for all or a list."""
    given = checks.array(name, values_at(name, value, times), ndim=(0, 1), **rules)
    if given.ndim == 1 and given.size != times.size:
        raise ValueError(
            f"{name} must be a number or have one entry for each of its {times.size:,} dates, got {given.size:,}"
        )
    return np.broadcast_to(given, times.shape)


def by_date(times: Floats, values: Any) -> Any:
    """A number or a curve that a formula reads as `values[i]` at `times[i]`."""
    if np.ptp(values) == 0:
        return float(values[0])
    # A curve has no piece that ends today, so today's value is held until halfway to the next date.
    return Curve([times[0] or times[1] / 2, *times[1:]], values)


def notional(value: Any) -> float:
    """The amount that a note or a bond repays."""
    return numbers.number("notional", value, above=0)


def side(kind: Any) -> int:
    """1 for a call and -1 for a put."""
    return 1 if checks.choice("kind", kind, ("call", "put")) == "call" else -1


def underlying(on: Any) -> Formula:
    """The number that a product is written on: by default the one asset's price."""
    if on is None:
        return spot()
    checks.instance("on", on, Formula, "a formula such as spot()[0] or spot().mean(), or None")
    formula: Formula = on
    return formula


def require_with(name: str, given: bool, needed: str, value: Any) -> None:
    """Refuse a term that means nothing without another."""
    if given and value is None:
        raise ValueError(f"{name} needs {needed}, got {needed}=None")


def require_ordered(low_name: str, low: Any, high_name: str, high: Any) -> tuple[Any, Any]:
    """Two bounds as numbers. Either may be None."""
    low = None if low is None else numbers.number(low_name, low)
    high = None if high is None else numbers.number(high_name, high)
    if low is not None and high is not None and low > high:
        raise ValueError(f"{low_name} must be at most {high_name}, {high:g}, got {low:g}")
    return low, high
