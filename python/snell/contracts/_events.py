"""What happens on a contract's dates: payments, changes of state, endings and choices."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, NamedTuple

from .._data.times import increasing_times
from .._support import checks, limits
from . import _constants, _sizes, _text
from ._formula import Formula, State, as_formula, entry
from ._table import Table


class StoredAction(NamedTuple):
    """An action whose formulas and states are rows of a table."""

    pays: int
    when: int
    sets: tuple[tuple[int, int], ...]
    ends: bool
    name: str | None

    def roots(self) -> list[int]:
        """The rows that it reads or sets."""
        return [self.pays, self.when, *(row for pair in self.sets for row in pair)]


class StoredEvent(NamedTuple):
    """An event without its times. Every kind is stored as actions that a party, or nobody, chooses among."""

    kind: str
    party: str
    optional: bool
    actions: tuple[StoredAction, ...]
    name: str | None


class _Part:
    """Immutable, and equal to another of its class that has the same terms."""

    def _set(self, **fields: Any) -> None:
        vars(self).update(fields)

    def _stored(self, table: Table) -> Any:
        raise NotImplementedError

    def _terms(self) -> tuple[Any, ...]:
        table = Table()
        return self._stored(table), tuple(table.rows), getattr(self, "times", None)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, _Part) or type(other) is not type(self):
            return NotImplemented
        return self._terms() == other._terms()

    def __hash__(self) -> int:
        return hash(self._terms())


def _name(value: Any) -> str | None:
    return None if value is None else _constants.name_of("name", value)


def _when(value: Any) -> Formula:
    when = as_formula(value, "when")
    if when._op == "constant" and not when._is_condition:
        raise TypeError(f"when must be a condition, True or False, got {when!r}; for an amount write pays=")
    return when


def _sets(sets: Any) -> tuple[tuple[State, Formula], ...]:
    """The states and their new values, in the order of their names."""
    if sets is None:
        return ()
    checks.instance("sets", sets, Mapping, "a dict from States to their new values")
    pairs: dict[str, tuple[State, Formula]] = {}
    for state, given in sets.items():
        checks.instance("what is set", state, State, "a State")
        if state.name in pairs:
            raise ValueError(f"sets must name each state once, got {state.name!r} twice")
        what = f"the new value of state {state.name!r}"
        value = as_formula(given, what)
        if state.values is not None and value._op in ("constant", "by_asset"):
            _constants.among(what, value._data[0], state.values)
        pairs[state.name] = state, value
    return tuple(pairs[name] for name in sorted(pairs))


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Action(_Part):
    """One thing that a party may do in a `Choice`, where `when` holds.

    The holder receives `pays`, each state in `sets` takes its new value, and with `ends` nothing follows. All of
    these formulas are read before any state changes. Results call it by its `name`.
    """

    pays: Formula
    when: Formula
    _pairs: tuple[tuple[State, Formula], ...]
    ends: bool
    name: str | None

    def __init__(
        self,
        pays: Any = 0,
        *,
        when: Any = True,
        sets: Mapping[State, Any] | None = None,
        ends: bool = False,
        name: str | None = None,
    ) -> None:
        self._set(pays=as_formula(pays, "pays"), when=_when(when), _pairs=_sets(sets))
        self._set(ends=checks.flag("ends", ends), name=_name(name))

    @property
    def sets(self) -> Mapping[State, Formula]:
        """The new value of each state that it changes."""
        return MappingProxyType(dict(self._pairs))

    @property
    def _is_idle(self) -> bool:
        """Whether it does nothing, as when a choice that is not optional says where the party may pass."""
        return not (self._pairs or self.ends) and (self.pays._op, self.pays._data) == ("constant", (0,))

    def _stored(self, table: Table) -> StoredAction:
        pays, when = table.add(self.pays), table.add(self.when)
        sets = tuple((table.add(state), table.add(value)) for state, value in self._pairs)
        return StoredAction(pays, when, sets, self.ends, self.name)

    def __repr__(self) -> str:
        stored, rows, _ = self._terms()
        return f"Action({_describe_action(stored, _text.formulas(rows))})"


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Event(_Part):
    """The base of all events: on each of `times`, the party `by` takes one of `actions`, or if `optional`, none.

    Where `by` is "nobody", the action happens whenever it is allowed.
    """

    times: tuple[float, ...]
    actions: tuple[Action, ...]
    by: str
    optional: bool
    name: str | None

    def _start(
        self, times: Any, *actions: Action, by: str = "nobody", optional: bool = True, name: Any = None
    ) -> None:
        kind = type(self).__name__
        if isinstance(times, Formula):
            raise TypeError(f"the times of {kind} must be a number or a list, got {times!r}; they come first")
        times = increasing_times(f"the times of {kind}", times)
        checks.number(f"the last of the times of {kind}", times[-1], at_most=limits.YEARS)
        self._set(times=times, actions=actions, by=by, optional=optional, name=_name(name))

    def _stored(self, table: Table) -> StoredEvent:
        kind = next(cls.__name__ for cls in type(self).__mro__ if cls.__module__ == __name__)
        actions = tuple(action._stored(table) for action in self.actions)
        return StoredEvent(kind, self.by, self.optional, actions, self.name)

    def __repr__(self) -> str:
        stored, rows, _ = self._terms()
        lines = describe(stored, _text.formulas(rows))
        return f"<{stored.kind} at {_text.schedule(self.times)}: {' '.join(map(str.strip, lines))}>"


class Pay(Event):
    """On each of `times` the holder receives `amount`, which may be negative."""

    def __init__(self, times: Any, amount: Any, *, name: str | None = None) -> None:
        self._start(times, Action(as_formula(amount, "amount")), name=name)


class Set(Event):
    """On each of `times` the `state` takes `value`."""

    def __init__(self, times: Any, state: State, value: Any, *, name: str | None = None) -> None:
        checks.instance("state", state, State, "a State")
        self._start(times, Action(sets={state: value}), name=name)


class End(Event):
    """On each of `times`, where `when` holds, the holder receives `pays` and nothing follows."""

    def __init__(self, times: Any, when: Any = True, pays: Any = 0, *, name: str | None = None) -> None:
        self._start(times, Action(pays, when=when, ends=True), name=name)


def _party(by: Any) -> str:
    return checks.choice("by", by, ("holder", "issuer"))


class Choice(Event):
    """On each of `times` the party `by` takes one allowed action, or if `optional`, none.

    The holder maximises what the holder receives, and the issuer minimises it.
    """

    def __init__(
        self, times: Any, *actions: Action, by: str = "holder", optional: bool = True, name: str | None = None
    ) -> None:
        if not actions:
            raise ValueError("a Choice must have at least one Action, got none")
        _sizes.require(len(actions), _sizes.ACTIONS, "this Choice would have {} actions", "offer fewer")
        for action in actions:
            checks.instance("each action of a Choice", action, Action, "an Action")
        self._start(times, *actions, by=_party(by), optional=checks.flag("optional", optional), name=name)


class Right(Event):
    """A right that the party `by` may use on any of `times` where `when` holds. The holder then receives `pays`.

    Using it ends the contract, unless `sets` is given: then those states change, and the contract goes on.
    """

    def __init__(
        self,
        times: Any,
        pays: Any = 0,
        *,
        by: str = "holder",
        when: Any = True,
        sets: Mapping[State, Any] | None = None,
        name: str | None = None,
    ) -> None:
        self._start(times, Action(pays, when=when, sets=sets, ends=sets is None), by=_party(by), name=name)


def from_stored(times: Any, stored: Any, formulas: list[Formula]) -> Event:
    """The event, with every check that building it by hand would get. Terms that its kind lacks are dropped."""

    def formula(row: Any) -> Any:
        return entry(formulas, row, "an event's formula")

    kind, by, optional, listed, name = stored
    actions = [
        Action(
            formula(pays),
            when=formula(when),
            sets={formula(state): formula(value) for state, value in sets},
            ends=ends,
            name=own,
        )
        for pays, when, sets, ends, own in listed
    ]
    kinds: dict[str, Callable[[Action], Event]] = {
        "Pay": lambda first: Pay(times, first.pays, name=name),
        "Set": lambda first: Set(times, *entry(first._pairs, 0, "the state of a Set"), name=name),
        "End": lambda first: End(times, first.when, first.pays, name=name),
        "Choice": lambda _: Choice(times, *actions, by=by, optional=optional, name=name),
        "Right": lambda first: Right(
            times, first.pays, by=by, when=first.when, sets=None if first.ends else first.sets, name=name
        ),
    }
    return kinds[checks.choice("an event's kind", kind, kinds)](entry(actions, 0, "an event's action"))


def _describe_action(action: StoredAction, written: list[_text.Written]) -> str:
    pays, when = written[action.pays].text, written[action.when].text
    steps = [f"pay {pays}"] if pays != "0" else []
    steps += [f"set {written[state].text} to {written[value].text}" for state, value in action.sets]
    steps += ["end"] * action.ends
    text = (" and ".join(steps) or "do nothing") + (f" if {when}" if when != "1" else "")
    return f"{action.name}: {text}" if action.name else text


def describe(event: StoredEvent, written: list[_text.Written]) -> list[str]:
    """The event as lines of a term sheet."""
    name = f"{event.name}: " if event.name else ""
    if len(event.actions) == 1:
        party = (
            "" if event.party == "nobody" else f"{event.party} {'may' if event.optional else 'must'} choose: "
        )
        return [name + party + _describe_action(event.actions[0], written)]
    lines = [f"  - {_describe_action(action, written)}" for action in event.actions]
    if len(lines) > 8:
        lines = [*lines[:5], f"  ... {len(lines) - 6:,} more actions", lines[-1]]
    return [f"{name}{event.party} {'may' if event.optional else 'must'} choose one of", *lines]
