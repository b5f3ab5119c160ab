"""Calendar dates as times in years."""

import calendar
import datetime
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from .._data import dates as _dates
from .._support import checks

DayCount = Callable[[datetime.date, datetime.date], float]

_DAY = datetime.timedelta(days=1)


def _actual(year: float) -> DayCount:
    return lambda start, end: (end - start).days / year


def _actual_actual(start: datetime.date, end: datetime.date) -> float:
    """Each day counts as a share of its own year."""

    def elapsed(day: datetime.date) -> float:
        return (day.timetuple().tm_yday - 1) / (365 + calendar.isleap(day.year))

    return end.year - start.year + (elapsed(end) - elapsed(start))


def _thirty_day_months(start: datetime.date, end: datetime.date, first: int, last: int) -> float:
    return (360 * (end.year - start.year) + 30 * (end.month - start.month) + last - first) / 360


def _bond_basis(start: datetime.date, end: datetime.date) -> float:
    first = min(start.day, 30)
    return _thirty_day_months(start, end, first, min(end.day, 30) if first == 30 else end.day)


def _eurobond_basis(start: datetime.date, end: datetime.date) -> float:
    return _thirty_day_months(start, end, min(start.day, 30), min(end.day, 30))


def _us_basis(start: datetime.date, end: datetime.date) -> float:
    """The bond basis, but a start on the last day of February counts as the 30th, and so then does such an end."""
    starts_last, ends_last = (day.month == 2 and (day + _DAY).month == 3 for day in (start, end))
    if not starts_last:
        return _bond_basis(start, end)
    return _thirty_day_months(start, end, 30, 30 if ends_last else min(end.day, 30))


def _business_days(holidays: Any) -> DayCount:
    """The first day counts, and the last does not."""
    if hasattr(holidays, "businessDaysBetween"):
        return lambda *days: float(
            holidays.businessDaysBetween(*(_dates.for_quantlib(holidays, day) for day in days)) / 252
        )
    closed = [moment.date() for moment in _dates.read_all("holidays", () if holidays is None else holidays)]
    week = np.busdaycalendar(holidays=closed)
    return lambda start, end: int(np.busday_count(start, end, busdaycal=week)) / 252


_BUSINESS = "business/252"
# Each convention, and its spellings once they are cut down to lower-case letters and digits.
_CONVENTIONS: dict[str, tuple[DayCount, str]] = {
    "actual/365": (_actual(365), "(actual|act|a)365(fixed|f)?"),
    "actual/360": (_actual(360), "(actual|act|a)360"),
    "actual/365.25": (_actual(365.25), "(actual|act|a)36525"),
    "actual/actual": (_actual_actual, "(actual|act|a){2}(isda)?"),
    "30/360": (_bond_basis, "(30|thirty|360)360(bondbasis|bond)?|bondbasis|30a360"),
    "30E/360": (_eurobond_basis, "30e360(eurobondbasis)?|30360(european|eurobond|icma)|eurobondbasis"),
    "30/360 US": (_us_basis, "30u360|30us360|30360(us|usa|sia)"),
    _BUSINESS: (_business_days(None), "(business|bus|bd)252"),
}


def _named(convention: Any) -> str:
    spelling = re.sub("[^a-z0-9]", "", convention.lower()) if isinstance(convention, str) else ""
    known = (name for name, (_, pattern) in _CONVENTIONS.items() if re.fullmatch(pattern, spelling))
    return checks.choice("convention", next(known, convention), _CONVENTIONS)


def day_count(convention: Any, holidays: Any = None) -> DayCount:
    """The years between two days under a convention, given by name or as a QuantLib day counter."""
    counter = hasattr(convention, "yearFraction")
    if holidays is not None:
        if counter or _named(convention) != _BUSINESS:
            raise ValueError(f"holidays needs the convention {_BUSINESS!r}, got {str(convention)!r}")
        return _business_days(holidays)
    if counter:
        return lambda *days: float(
            convention.yearFraction(*(_dates.for_quantlib(convention, day) for day in days))
        )
    return _CONVENTIONS[_named(convention)][0]


def _to_the_second(count: DayCount, start: datetime.datetime, end: datetime.datetime) -> float:
    """Whatever a day counts for is spread evenly over its hours."""
    if (start.tzinfo is None) != (end.tzinfo is None):
        raise ValueError(
            f"start and dates must all have a time zone or all have none, got {start.isoformat()} and "
            f"{end.isoformat()}"
        )
    if (offset := start.utcoffset()) is not None:
        # A fixed offset, so that a change to summer time adds no hour.
        end = end.astimezone(datetime.timezone(offset))

    def years(moment: datetime.datetime) -> float:
        share = (moment - moment.replace(hour=0, minute=0, second=0, microsecond=0)) / _DAY
        before, after = count(start.date(), moment.date()), count(start.date(), moment.date() + _DAY)
        return before + share * (after - before)

    return years(end) - years(start)


def year_fractions(
    start: Any, dates: Any, convention: Any = "actual/365", *, holidays: Any = None, time_of_day: bool = False
) -> Any:
    """The years from `start` to each of `dates`: a float for one date, and an array for several.

    Dates are `datetime` objects, ISO dates or timestamps, or the dates of NumPy, pandas or QuantLib. The time of
    day is ignored unless `time_of_day` is set, which an option that expires later today needs.

    `convention` is "actual/365" (fixed), "actual/360", "actual/365.25", "actual/actual" (ISDA), "30/360" (the bond
    basis), "30E/360", "30/360 US" or "business/252", in any usual spelling such as "ACT/365F"; or a QuantLib day
    counter. "business/252" leaves out weekends and `holidays`, a list of dates or a QuantLib calendar.
    """
    count, origin = day_count(convention, holidays), _dates.read("start", start)
    ends = _dates.read_all("dates", dates)
    if checks.flag("time_of_day", time_of_day):
        years = [_to_the_second(count, origin, end) for end in ends]
    else:
        years = [count(origin.date(), end.date()) for end in ends]
    return years[0] if _dates.is_single(dates) else np.array(years, dtype=np.float64)
