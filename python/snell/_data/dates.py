"""Calendar dates in the forms that Python, NumPy, pandas, QuantLib and files give them."""

import contextlib
import datetime
import numbers
import re
import sys
from typing import Any

import numpy as np

from .._support import checks
from . import cells

_MONTH_NAMES = "january february march april may june july august september october november december"
# `strptime` knows the names of months only in the language of the process's locale.
MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
# The forms besides ISO 8601 in which day and month cannot be confused.
_WRITTEN = (
    r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
    r"(?P<day>\d\d?)[-\s]*(?P<month>[a-z]+)[-\s,.]*(?P<year>\d{4})",
    r"(?P<month>[a-z]+)[\s.]+(?P<day>\d\d?)(?:st|nd|rd|th)?[\s,]+(?P<year>\d{4})",
)
SERIAL_ADVICE = (
    "convert a spreadsheet's serial dates with pandas.to_datetime(serials, unit='D', origin='1899-12-30')"
)
_EITHER_ORDER = re.compile(r"\d\d?([-/.])\d\d?\1(\d\d|\d{4})(\s.*)?")


def _from_text(text: str) -> datetime.datetime:
    with contextlib.suppress(ValueError):
        return datetime.datetime.fromisoformat(text)
    for form in _WRITTEN:
        if found := re.fullmatch(form, text.lower()):
            month = MONTHS.get(found["month"]) or int(found["month"])
            return datetime.datetime(int(found["year"]), month, int(found["day"]))
    raise ValueError(text)


def _from_quantlib(date: Any) -> datetime.datetime:
    day = datetime.datetime(date.year(), int(date.month()), date.dayOfMonth())
    # Only builds of QuantLib with intraday dates have a time of day. The others raise when asked for it.
    with contextlib.suppress(AttributeError, RuntimeError):
        return day + datetime.timedelta(days=date.fractionOfDay())
    return day


def parse(value: Any) -> datetime.datetime | None:
    """The moment that the value stands for, or None. A date alone is its midnight."""
    try:
        if isinstance(value, str):
            return _from_text(cells.visible(value))
        if hasattr(value, "dayOfMonth"):
            return _from_quantlib(value)
        if isinstance(value, np.datetime64):
            value = value.astype("datetime64[us]").item()
        clock: list[Any] = [getattr(value, part, 0) for part in ("hour", "minute", "second", "microsecond")]
        moment = datetime.datetime(value.year, value.month, value.day, *clock)
        return moment.replace(tzinfo=getattr(value, "tzinfo", None), fold=getattr(value, "fold", 0))
    except (AttributeError, TypeError, ValueError, RuntimeError):
        return None


def is_date(value: Any) -> bool:
    """Whether it is a date, even one whose day and month cannot be told apart."""
    if isinstance(value, str):
        return cells.parse(value) is None and bool(parse(value) or _EITHER_ORDER.fullmatch(value.strip()))
    return parse(value) is not None


def read(name: str, value: Any) -> datetime.datetime:
    """`parse`, with an error that names the cause."""
    if moment := parse(value):
        return moment
    cause = ""
    if cells.is_blank(value):
        cause = ": one is missing"
    elif isinstance(value, str) and _EITHER_ORDER.fullmatch(value.strip()):
        cause = ": the day may come first or the month; convert it with pandas.to_datetime and its format="
    elif isinstance(value, numbers.Real) or (isinstance(value, str) and cells.parse(value) is not None):
        cause = f": {SERIAL_ADVICE}"
    raise ValueError(f"{name} must be calendar dates such as '2027-03-19', got {checks.shown(value)}{cause}")


def read_all(name: str, values: Any) -> list[datetime.datetime]:
    """One date or several, as a list."""
    if is_single(values):
        values = [values]
    elif hasattr(values, "columns"):
        values = np.squeeze(np.asarray(values), axis=1) if values.shape[1] == 1 else [values]
    return [read(name, value) for value in values]


def is_single(value: Any) -> bool:
    """Whether it is one value, and not a collection."""
    return isinstance(value, str) or not np.iterable(value)


def for_quantlib(owner: Any, day: datetime.date) -> Any:
    """The day as a `Date` of the library that `owner` comes from, which snell itself never imports."""
    modules = (sys.modules.get(kind.__module__) for kind in type(owner).__mro__)
    if date := next((module.Date for module in modules if module and hasattr(module, "Date")), None):
        return date(day.day, day.month, day.year)
    return day
