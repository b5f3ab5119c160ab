"""A term sheet as a whole."""

import collections
import functools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

from .._models.model import Model
from .._support import checks, display, limits
from .._trades.layout import Layout, lay_out
from .._trades.trade import Trade
from . import _sizes, _table, _text
from ._events import Action, Event, StoredEvent, describe, from_stored
from ._formula import Formula, State, entry, from_rows
from ._schedule import Schedule, merged, require_occurrences
from ._states import States
from ._table import Row, Table
from ._task import ContractTask

# A term sheet shows this many of its first states and events, and then the last two.
_SHOWN = 18


def _listed(given: Iterable[Any]) -> tuple[Event, ...]:
    """The events, some of which may come in lists."""
    events: list[Event] = []
    for part in given:
        is_list = isinstance(part, Iterable) and not isinstance(part, str | bytes | Formula)
        for event in part if is_list else [part]:
            checks.instance("each event", event, Event, "a Pay, Set, End, Choice or Right")
            events.append(event)
            _sizes.require(
                len(events),
                _sizes.EVENTS,
                "this contract would have {} events or more",
                "give one many times",
            )
    if not events:
        raise ValueError("a Contract must have at least one event, got none")
    return tuple(events)


def _shortened(entries: list[list[tuple[str, str]]], what: str) -> list[tuple[str, str]]:
    if len(entries) > _SHOWN + 3:
        entries = [*entries[:_SHOWN], [("...", f"{len(entries) - _SHOWN - 2:,} more {what}")], *entries[-2:]]
    return [line for lines in entries for line in lines]


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Contract(Trade):
    """A term sheet, as a list of events. It can be priced wherever an `Option` can.

    Each argument is a `Pay`, `Set`, `End`, `Choice` or `Right`, or a list of them. Events that share a date happen in
    the order listed.
    """

    _tag: ClassVar[str] = "contract"

    # The flat form that is compared, pickled and saved: the formulas' table, the distinct lists of times, and
    # each event with the number of its list.
    _formulas: tuple[Row, ...]
    _times: tuple[tuple[float, ...], ...]
    _events: tuple[tuple[int, StoredEvent], ...]

    # What follows from that form. These differ by contract, and ClassVar only keeps them out of the fields.
    _listed: ClassVar[tuple[Event, ...]]
    _schedule: ClassVar[Schedule]
    _states: ClassVar[States]
    _conditions: ClassVar[tuple[bool, ...]]  # Whether each row is always 0 or 1.

    def __init__(self, *events: Event | Iterable[Event], **_stored: Any) -> None:
        # A file or a pickle gives the flat form's three fields as keywords, in place of events.
        if _stored and (events or _stored.keys() != {"_formulas", "_times", "_events"}):
            raise TypeError(
                f"Contract takes only events, in order, got the keywords {checks.shown(list(_stored))}"
            )
        listed = _listed([_from_stored(**_stored)] if _stored else events)
        table, times = Table(), dict[tuple[float, ...], int]()
        own = tuple((times.setdefault(event.times, len(times)), event._stored(table)) for event in listed)
        self._set(_formulas=tuple(table.rows), _times=tuple(times), _events=own, _listed=listed)
        if _stored and (self._formulas, self._times, own) != tuple(
            map(_stored.get, ("_formulas", "_times", "_events"))
        ):
            raise ValueError("a stored contract must be as snell writes it, got terms that no event has")
        self._set(_schedule=merged([event.times for event in listed]))
        self._set(_conditions=tuple(formula._is_condition for formula in table.formulas))
        self._check_dates()
        self._set(_states=States(table.rows, table.formulas, [event for _, event in own]))

    def _check_dates(self) -> None:
        """Refuse a date that has too many operations, or reads a bond that has matured."""
        total, rounding = 0, 3 * limits.SAME_TIME * self.maturity
        for events, dates in self._schedule.groups:
            first, last = self._schedule.times[dates[[0, -1]]]
            actions = [action for event in events for action in self._events[event][1].actions]
            rows = _table.reached(self._formulas, (row for action in actions for row in action.roots()))
            _sizes.require_date_size(len(rows), first)
            _table.require_total(total := total + len(rows) + len(actions))
            for op, _, data in map(self._formulas.__getitem__, rows):
                if op == "bond" and data[0] < last - rounding:
                    raise ValueError(
                        f"a bond must not have matured when it is read, got bond({data[0]:g}) at time {last:g}; "
                        "write an event for each date, with the bonds that remain"
                    )

    @property
    def events(self) -> tuple[Event, ...]:
        """The events, in order."""
        return self._listed

    @functools.cached_property
    def times(self) -> tuple[float, ...]:
        """The dates on which anything happens, in years from today."""
        return tuple(self._schedule.times.tolist())

    @property
    def maturity(self) -> float:
        """The last date."""
        return float(self._schedule.times[-1])

    @property
    def states(self) -> tuple[State, ...]:
        """The states, in the order in which the events first name them."""
        return tuple(self._states.by_row.values())

    def _maturity(self) -> float:
        return self.maturity

    def _listed_times(self) -> list[float]:
        return list(self.times)

    def _lay_out(self, model: Model, grid: int, bridge: bool) -> Layout:
        if self.times[0] == 0 and (given := model._scenario_times()) and given[0] != 0:
            raise ValueError(
                f"times must include every date of the contract, got none at 0 (the first is {given[0]:g})"
            )
        choices = [time for event in self.events if event.by != "nobody" for time in event.times]
        return lay_out(model, [*choices, self.maturity], self.times, self.maturity)

    def _task_type(self) -> type[ContractTask]:
        return ContractTask

    def _actions(self, event: int, parties: tuple[str, ...]) -> tuple[Action, ...]:
        return self.events[event].actions if self.events[event].by in parties else ()

    def _event_name(self, number: int) -> str:
        """What errors call an event."""
        event = self._events[number][1]
        return f"event {number} ({event.kind}{f' {event.name!r}' if event.name else ''})"

    @functools.cached_property
    def _endings(self) -> dict[tuple[int, int], str]:
        """By event and action, the name of each way of ending. Actions that the user names alike are one way."""
        given, plain = {}, {}
        for number, (_, event) in enumerate(self._events):
            for place, action in enumerate(event.actions):
                if action.ends:
                    given[number, place] = action.name or event.name
                    plain[number, place] = "ended" if event.party == "nobody" else f"ended by {event.party}"
        counts = collections.Counter(given[key] or name for key, name in plain.items())
        for (number, place), name in plain.items():
            if counts[name] > 1:
                action_place = f", action {place}" if len(self._events[number][1].actions) > 1 else ""
                plain[number, place] = f"{name} (event {number}{action_place})"
        return {key: given[key] or name for key, name in plain.items()}

    def _lines(self) -> display.Lines:
        written = _text.formulas(self._formulas)
        events = []
        for number, (times, event) in enumerate(self._events):
            first, *others = describe(event, written)
            label = f"{number}. at {_text.schedule(self._times[times])}"
            events.append([(label, first), *(("", line) for line in others)])
        states = [[("state", repr(state))] for state in self.states]
        count = len(self.times)
        head = ("Contract", f"{count:,} date{'s' * (count > 1)}, maturity {self.maturity:g}")
        return [head, *_shortened(states, "states"), *_shortened(events, "events")]

    def __repr__(self) -> str:
        return display.as_text(self._lines())

    def _repr_html_(self) -> str:
        return display.as_html(self._lines())

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self._formulas, self._times, self._events)

    def __copy__(self) -> "Contract":
        other = object.__new__(type(self))
        other._set(**vars(self))
        return other

    def __deepcopy__(self, memo: object) -> "Contract":
        return self


def _from_stored(_formulas: Any, _times: Any, _events: Any) -> Iterable[Event]:
    _table.require_total(len(_formulas))
    formulas, occurrences = from_rows(_formulas), 0
    for place, event in _events:
        times = entry(_times, place, "an event's list of times")
        # Many events can share one long list, so a short file could otherwise take hours to refuse.
        require_occurrences(occurrences := occurrences + len(times))
        yield from_stored(times, event, formulas)


def _restored(formulas: Any, times: Any, events: Any) -> Contract:
    return Contract(_formulas=formulas, _times=times, _events=events)
