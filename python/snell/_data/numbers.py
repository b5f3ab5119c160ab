"""Market data as floats. The checks are those of `checks`, after numbers written as text have been read."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._support import checks
from .._support.checks import Floats
from . import cells, dates

# Says where the entry at an index is, as in " in row 'BMW'".
Place = Callable[[tuple[int, ...]], str]


def _entry(index: tuple[int, ...]) -> str:
    return f" for entry {index[0] if len(index) == 1 else index}" if index else ""


def _refusal(name: str, cell: Any, where: str, advice: str) -> TypeError:
    if isinstance(cell, str):
        advice = cells.fault(cell) or advice
    if not advice and (
        dates.is_date(cell) or isinstance(cell, np.timedelta64) or hasattr(cell, "total_seconds")
    ):
        advice = "times must be in years; convert calendar dates with snell.year_fractions"
    what = "hold real numbers" if where else "be a real number"
    shown = str(cell) if isinstance(cell, np.datetime64 | np.timedelta64) else checks.shown(cell)
    return TypeError(f"{name} must {what}, got {shown}{where}{': ' * bool(advice)}{advice}")


def _cell(cell: Any) -> float | None:
    if isinstance(cell, str) and (number := cells.parse(cell)) is not None:
        return number
    if cells.is_blank(cell):
        return np.nan
    if isinstance(cell, str | bytes | np.datetime64 | np.timedelta64 | np.complexfloating):
        return None
    try:
        return float(cell)
    except (TypeError, ValueError, OverflowError):
        return None


def floats(name: str, raw: np.ndarray, place: Place = _entry, advice: str = "") -> Floats:
    """Each cell as a float, and NaN for an empty one. `advice` goes with text that has no known fault."""
    if raw.dtype.kind in "biuf":
        return np.asarray(raw, dtype=np.float64)
    result = np.empty(raw.size)
    for position, cell in enumerate(raw.flat):
        if (number := _cell(cell)) is None:
            index = tuple(map(int, np.unravel_index(position, raw.shape)))
            raise _refusal(name, cell, place(index), advice)
        result[position] = number
    return result.reshape(raw.shape)


def parsed(name: str, value: Any) -> Any:
    """The value with its text read as numbers. What has no regular shape is left for `checks` to refuse."""
    try:
        raw = np.asarray(value)
    except (TypeError, ValueError):
        return value
    if raw.dtype.kind == "U":
        # NumPy would turn the numbers of a mixed list into text as well.
        raw = np.asarray(value, dtype=object)
    if raw.dtype.kind in "OTmM" and value is not None and not np.ma.is_masked(value):
        return floats(name, raw)
    return raw if isinstance(value, list | tuple) else value


def array(name: str, value: Any, **rules: Any) -> Floats:
    """As `checks.array`."""
    return checks.array(name, parsed(name, value), **rules)


def number(name: str, value: Any, **rules: Any) -> float:
    """As `checks.number`."""
    return checks.number(name, parsed(name, value), **rules)
