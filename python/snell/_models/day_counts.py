"""Calendar dates as times in years."""

import datetime
from typing import Any

import numpy as np

from .. import _checks

_YEAR_LENGTHS = {"actual/365": 365, "actual/360": 360, "30/360": 360}


def _day(name: str, value: Any) -> datetime.date:
    try:
        if isinstance(value, np.datetime64):
            value = value.astype("datetime64[D]").item()
        day = datetime.date.fromisoformat(value) if isinstance(value, str) else value
        return datetime.date(day.year, day.month, day.day)
    except (AttributeError, TypeError, ValueError):
        raise ValueError(
            f"{name} must be calendar dates such as '2027-03-19', got {_checks.shown(value)}"
        ) from None


def _thirty_day_months(start: datetime.date, end: datetime.date) -> int:
    first = min(start.day, 30)
    last = min(end.day, 30) if first == 30 else end.day
    return 360 * (end.year - start.year) + 30 * (end.month - start.month) + last - first


def year_fractions(start: Any, dates: Any, convention: str = "actual/365") -> Any:
    """The years from `start` to each of `dates`: a float for one date, and an array for several.

    Dates are `datetime.date` objects, ISO strings, or NumPy's or pandas' timestamps; the time of day is
    ignored. `convention` is "actual/365" (fixed), "actual/360" or "30/360" (the bond basis).
    """
    given = convention.lower() if isinstance(convention, str) else convention
    convention = _checks.choice("convention", given, _YEAR_LENGTHS)
    origin, single = _day("start", start), np.ndim(dates) == 0
    ends = [_day("dates", date) for date in ([dates] if single else dates)]
    days = [
        _thirty_day_months(origin, end) if convention == "30/360" else (end - origin).days for end in ends
    ]
    years = np.array(days, dtype=np.float64) / _YEAR_LENGTHS[convention]
    return float(years[0]) if single else years
