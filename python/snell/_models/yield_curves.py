"""Another library's yield curve, sampled into the discount factors that a `Curve` is built from."""

import datetime
from typing import Any

import numpy as np

from .._data import dates
from .._support import checks
from .._support.checks import Floats
from .day_counts import day_count

# A curve is read on every day for ten years, and then weekly, which keeps that to some milliseconds.
_DAILY, _HORIZON = 3653, 36_000
# What dropping a node may change a zero rate by: a hundredth of a basis point.
_RATE_ERROR = 1e-6


def is_yield_curve(value: Any) -> bool:
    """Whether it has the methods of a QuantLib yield curve, or of a handle to one."""
    return all(callable(getattr(value, method, None)) for method in ("discount", "referenceDate", "maxDate"))


def _needed(times: Floats, totals: Floats) -> list[int]:
    """The points between which straight lines pass close to all the rest (Douglas and Peucker, 1973)."""
    kept, spans = [], [(0, len(times) - 1)]
    while spans:
        first, last = spans.pop()
        inside = slice(first + 1, last)
        errors = np.abs(
            np.interp(times[inside], times[[first, last]], totals[[first, last]]) - totals[inside]
        )
        if (errors > _RATE_ERROR * times[inside]).any():
            worst = first + 1 + int(np.argmax(errors))
            spans += [(first, worst), (worst, last)]
        else:
            kept.append(last)
    return sorted(kept)


def sample(name: str, curve: Any, today: Any, convention: Any, holidays: Any) -> tuple[Floats, Floats]:
    """Times and discount factors. The curve is asked by date, so its own day count does not matter."""
    if not is_yield_curve(curve):
        raise TypeError(f"{name} must be a QuantLib yield curve, got {checks.shown(curve)}")
    count = day_count(convention, holidays)
    try:
        origin = curve.referenceDate()
        reference, last = dates.read(name, origin).date(), dates.read(name, curve.maxDate()).date()
        start = reference if today is None else dates.read("today", today).date()
        if not reference <= start < last:
            raise ValueError(
                f"today must lie within the curve, from {reference} to before {last}, got {start}"
            )
        end = min((last - start).days, _HORIZON)
        nodes = [(dates.read(name, node).date() - start).days for node in getattr(curve, "dates", tuple)()]
        days = np.unique(np.clip([*range(_DAILY), *range(_DAILY, end, 7), *nodes, end], 0, end)).tolist()
        lag = (start - reference).days
        factors = np.array([curve.discount(origin + (lag + day)) for day in days])
    except RuntimeError as error:
        raise ValueError(
            f"{name} must be a yield curve that gives discount factors, got one that failed: {error}"
        ) from None
    times = np.array([count(start, start + datetime.timedelta(days=day)) for day in days])
    factors = checks.array(f"the discount factors of {name}", factors, above=0)
    # Where several days share a time, as a weekend does with the Monday after it, the last stands for them.
    distinct = (np.diff(times, append=np.inf) > 0) & (times > 0)
    distinct[0] = True
    times, factors = times[distinct], factors[distinct] / factors[0]
    kept = _needed(times, np.log(factors))
    return times[kept], factors[kept]
