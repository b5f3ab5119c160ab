"""Arguments with an entry for each time, whose labels may say which time that is."""

import itertools
import re
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple

import numpy as np

from .._support import checks, limits
from .._support.checks import Floats
from . import cells, dates, labels, numbers, tables
from .table import Table

_DAYS = 365
_TENOR = re.compile(r"(\d+(?:\.\d+)?)(d|days?|w|wk|weeks?|m|mo|months?|y|yr|years?)")
_TENOR_YEARS = {"d": 1 / _DAYS, "w": 7 / _DAYS, "m": 1 / 12, "y": 1.0}
# Day counts disagree by a long weekend, and in the long run by the 1.4% between 360 and 365 days, or a little more.
_CALENDAR_SLACK, _CALENDAR_SHARE = 5 / _DAYS, 0.04
# Spreadsheets count days from 1900, so these are the years 1982 to 2119.
_SERIAL_DATES = range(30_000, 80_000)
_NUMBER = r"\d+(?:\.\d+)?"


class Stamps(NamedTuple):
    """What labels say of time. Whole numbers may be years or may count steps. Dates count from the earliest."""

    kind: Literal["years", "whole numbers", "tenors", "dates"]
    values: Floats


def _number(label: Any) -> float | None:
    if isinstance(label, str):
        return cells.parse(label)
    return float(label) if isinstance(label, Real) else None


def is_stamp(label: Any) -> bool:
    """Whether the label is a number, a tenor or a date."""
    return _number(label) is not None or dates.is_date(label) or bool(_TENOR.fullmatch(labels.key(label)))


def _without_prefix(given: Sequence[Any]) -> Sequence[Any]:
    """The numbers in labels such as "t=0.25" and "t=0.5". Whole ones, as in "M1", only number the times."""
    parts = [
        found for label in given if (found := re.fullmatch(rf"(\D*[^\d.-])({_NUMBER})", str(label).strip()))
    ]
    alike = len(parts) == len(given) and len({part[1] for part in parts}) == 1
    return [part[2] for part in parts] if alike and any("." in part[2] for part in parts) else given


def stamps(given: Sequence[Any]) -> Stamps | None:
    """The times that the labels stand for, if they all stand for one."""
    if not len(given):
        return None
    if all(moments := [dates.parse(label) for label in given]):
        days = [moment.replace(tzinfo=None) for moment in moments if moment]
        return Stamps(
            "dates", np.array([(day - min(days)).total_seconds() for day in days]) / (86400 * _DAYS)
        )
    given = _without_prefix(given)
    if None not in (values := [_number(label) for label in given]):
        whole = all(isinstance(label, Integral) or str(label).strip().isdigit() for label in given)
        return Stamps("whole numbers" if whole else "years", np.array(values))
    tenors = [_TENOR.fullmatch("0d" if _number(label) == 0 else labels.key(label)) for label in given]
    if all(tenors):
        return Stamps("tenors", np.array([float(own[1]) * _TENOR_YEARS[own[2][0]] for own in tenors if own]))
    return None


def _agree(found: Stamps, times: Floats) -> bool:
    """Whether the labels, once sorted, are these times but for rounding or the day count."""
    values = np.sort(found.values)
    if found.kind in ("dates", "tenors"):
        times = times - times[0] * (found.kind == "dates")
        return bool((np.abs(values - times) <= _CALENDAR_SLACK + _CALENDAR_SHARE * times).all())
    # Headers are often rounded, though hardly to fewer than two decimals. Six cover single precision.
    decimals = next((d for d in range(2, 6) if np.allclose(values, values.round(d), rtol=0, atol=1e-12)), 6)
    return bool(np.allclose(values, times, rtol=1e-6, atol=0.51 * 10.0**-decimals))


def _count_steps(counts: Floats, times: Floats) -> bool:
    """Whether whole numbers in order merely number the times, or count days, months or other equal steps."""
    if (np.diff(counts) == 1).all() and (counts[0] in (0, 1) or len(counts) == 1):
        return True
    # The count may start today at 0 or 1, or at 0 one step from today.
    return any(
        _agree(Stamps("years", (counts + shift) * times[-1] / (counts[-1] + shift)), times)
        for shift in (0, 1, -1)
        if counts[-1] + shift > times[-1]
    )


def _out_of_order(name: str, before: Any, after: Any) -> ValueError:
    return ValueError(
        f"{name} must have its numbered labels in the order of time, got {checks.shown(after)} after "
        f"{checks.shown(before)}; they may have been sorted as text"
    )


def _first_fall(keys: list[list[float]]) -> int | None:
    return next((k for k, (before, after) in enumerate(itertools.pairwise(keys)) if after < before), None)


def _rankings(found: Floats) -> list[list[int]]:
    """The orders of weight that the labels' numbers may have: a year counts most, and then a month."""
    rankings = [list(ranks) for ranks in itertools.permutations(range(min(found.shape[1], 3)))]
    is_year, may_be_month = found.min(axis=0) > 1900, found.max(axis=0) <= 12
    dated = [ranks for ranks in rankings if is_year[ranks[0]] and (len(ranks) < 3 or may_be_month[ranks[1]])]
    return dated or rankings


def _require_numbered_in_order(name: str, given: Sequence[Any]) -> None:
    """Labels that differ only in their numbers, as M1 and M2 or Q4 2027 and Q1 2028 do, must rise."""
    families: dict[str, list[tuple[list[float], Any]]] = {}
    for label in given:
        text = str(label).strip().casefold()
        if re.search(r"\d", text):
            text = re.sub("[a-z]+", lambda word: f" {dates.MONTHS.get(word[0], word[0])} ", text)
        # The points of 31.01.2027 are no decimal points.
        pattern = _NUMBER if text.count(".") < 2 else r"\d+"
        if own := [float(number) for number in re.findall(pattern, text)]:
            families.setdefault("".join(re.sub(pattern, "#", text).split()), []).append((own, label))
    for family in families.values():
        found = np.array([own for own, _ in family])
        falls = [_first_fall(found[:, ranks].tolist()) for ranks in _rankings(found)]
        if None not in falls:
            last = max(fall or 0 for fall in falls)
            raise _out_of_order(name, family[last][1], family[last + 1][1])


def order(name: str, given: Sequence[Any], times: Floats) -> list[int]:
    """Where each of the times is among the labels, which are as many. Labels that contradict them are refused."""
    straight = list(range(len(given)))
    if (found := stamps(given)) is None:
        _require_numbered_in_order(name, given)
        return straight
    places: list[int] = np.argsort(found.values, kind="stable").tolist()
    if _agree(found, times):
        return places
    # Days or months may be stored as floats.
    short_steps = (
        found.kind == "years" and not (found.values % 1).any() and found.values.max() >= 12 * times[-1]
    )
    if (found.kind == "whole numbers" or short_steps) and _count_steps(found.values[places], times):
        _require_numbered_in_order(name, given)
        return straight
    advice = (
        "if those are not its times, pass a plain array, or read a file that has no header with header=None"
    )
    if found.kind == "whole numbers" and int(found.values.min()) in _SERIAL_DATES:
        advice = dates.SERIAL_ADVICE
    raise ValueError(
        f"{name} must have labels that agree with the times {checks.shown(times)}, got "
        f"{checks.shown(list(labels.as_text(given)))}; {advice}"
    )


def _one_column(name: str, value: Any) -> Table | None:
    table = tables.read(name, value)
    if table is not None and len(table.columns) != 1:
        raise ValueError(f"{name} must be one column, got the columns {checks.shown(table.headers)}")
    return table


def years(name: str, value: Any) -> Any:
    """Times as numbers, from a list, a column or the headers of a file."""
    table = _one_column(name, value)
    return numbers.parsed(name, value) if table is None else table.filled()[:, 0]


def increasing_times(name: str, value: Any) -> tuple[float, ...]:
    """`value` as times in years: at least one, and strictly increasing."""
    given = np.atleast_1d(checks.array(name, years(name, value), ndim=(0, 1), at_least=0))
    if given.size == 0:
        raise ValueError(f"{name} must hold at least one time, got none")
    limits.require_dates(given.size, name, "give fewer")
    close = np.flatnonzero(np.diff(given) <= 2 * limits.SAME_TIME * given[-1])
    if close.size:
        before, after = given[close[0] : close[0] + 2].tolist()
        raise ValueError(
            f"{name} must be strictly increasing, got {after!r} after {before!r} at entry {close[0] + 1}"
        )
    return tuple(given.tolist())


def values_at(name: str, value: Any, times: Floats, source: Any = None) -> Any:
    """A value for each time. `source` is the times as they were given, whose rows a column's may share."""
    if (table := _one_column(name, value)) is None:
        return numbers.parsed(name, value)
    values, own = table.filled()[:, 0], table.row_labels
    if len(values) != len(times):
        return values
    beside = tables.read("times", source)
    if beside is not None and (places := labels.permutation(own, beside.row_labels)):
        return values[places]
    # Whole numbers here are mostly the row numbers that a filter or a sort left, and say nothing of time.
    if table.numbered and not _agree(Stamps("whole numbers", table.rows.astype(float)), times):
        return values
    if table.numbered and sorted(table.rows) == list(range(len(times))) != list(table.rows):
        raise ValueError(
            f"{name} has the labels {checks.shown(table.rows)}, which may be its times or the row numbers that a "
            "sort left; call sort_index() if they are times, and to_numpy() if not"
        )
    return values[order(name, list(table.rows), times)]
