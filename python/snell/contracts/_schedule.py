"""A contract's dates, and which of its events fall on each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._support import limits
from .._support.checks import Floats
from . import _sizes


class Group(NamedTuple):
    """Dates that have the same events."""

    events: tuple[int, ...]
    dates: NDArray[np.intp]


class Schedule(NamedTuple):
    """The dates in order, and their groups in the order of their first dates."""

    times: Floats
    groups: tuple[Group, ...]


def require_occurrences(count: int) -> None:
    """Refuse this many pairs of an event and a date, if they are too many."""
    _sizes.require(count, _sizes.OCCURRENCES, "the events would happen {} times or more", "list fewer")


def merged(event_times: Sequence[Sequence[float]]) -> Schedule:
    """The union of the events' times. Times that differ by rounding are one date, the latest of them or today."""
    require_occurrences(sum(map(len, event_times)))
    given = np.unique(np.concatenate(event_times))
    if (maturity := given[-1]) == 0:
        raise ValueError("a Contract must have a date after today, got only time 0")
    rounding = limits.SAME_TIME * maturity
    given = np.unique(np.where(given <= rounding, 0, given))
    times = given[np.diff(given, append=np.inf) > rounding]
    limits.require_dates(times.size, "this contract", "give fewer")

    events_by_date: list[list[int]] = [[] for _ in times]
    for event, own in enumerate(event_times):
        dates = np.where(np.less_equal(own, rounding), 0, np.searchsorted(times, own))
        if (repeated := np.flatnonzero(np.diff(dates) == 0)).size:
            first, second = own[repeated[0] : repeated[0] + 2]
            raise ValueError(
                f"the times of event {event} must differ by more than rounding, got {first!r} and {second!r}"
            )
        for date in dates.tolist():
            events_by_date[date].append(event)
    groups: dict[tuple[int, ...], list[int]] = {}
    for date, events in enumerate(events_by_date):
        groups.setdefault(tuple(events), []).append(date)
    return Schedule(times, tuple(Group(events, np.array(dates)) for events, dates in groups.items()))
