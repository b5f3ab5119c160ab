"""A contract as the engine reads it, for one model and one timeline.

Dates that have the same events share a script. Its nodes are operations, each on earlier ones:

- Leaves: "constant", "by_date" (a value for each date of the timeline), "prices", "price", "largest_price" and
  "smallest_price" (of the prices times positive scales), "state" (free state before the date's events), "mode"
  (as the event finds it), and "bond" (where it differs by path).
- Arithmetic, comparisons, logic and "where", as in NumPy. "member" gives its operand, or NaN if that is not listed.
- Over the assets: "max", "min", "dot" and "pick".
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._models.model import Model
from .._support.checks import Floats
from .._trades.layout import nearest
from . import _constants, _sizes, _table, _text
from ._events import StoredAction, StoredEvent
from ._formula import State
from ._market import Market
from ._nodes import Node, Nodes
from ._states import Roles

if TYPE_CHECKING:
    from ._contract import Contract


class Action(NamedTuple):
    """`pays` and `when` are nodes, `sets` pairs a mode with a node, and `ending` is -1 if the contract goes on."""

    pays: int
    when: int
    sets: tuple[tuple[int, int], ...]
    ending: int


class Event(NamedTuple):
    """`party` is "holder" or "issuer", or "nobody" where the first allowed action happens."""

    party: str
    optional: bool
    actions: tuple[Action, ...]
    name: str


class Script(NamedTuple):
    """A date's events. `updates` pairs a first row of free state with the node that it holds afterwards."""

    nodes: tuple[Node, ...]
    events: tuple[Event, ...]
    updates: tuple[tuple[int, int], ...]


class ModeState(NamedTuple):
    """A state with a fit for each of its values."""

    name: str
    values: Floats
    initial: float


class Program(NamedTuple):
    """`initial` has each row of free state, and `script_of_date` is -1 where nothing happens."""

    initial: Floats
    modes: tuple[ModeState, ...]
    scripts: tuple[Script, ...]
    script_of_date: tuple[int, ...]
    endings: tuple[str, ...]


def state_roles(contract: Contract, model: Model) -> Roles:
    """The program's modes, and its free states with their rows."""
    return contract._states.roles(len(model._spots()))


def _is_update(event: StoredEvent, contract: Contract, modes: dict[str, int]) -> bool:
    """Whether it sets a free state, which a script does in `updates` and not in an event."""
    return event.kind == "Set" and contract._states.by_row[event.actions[0].sets[0][0]].name not in modes


def event_numbers(contract: Contract, model: Model) -> tuple[tuple[int, ...], ...]:
    """For each script, where its events are in `contract.events`. Their actions keep their order."""
    modes = {state.name: place for place, state in enumerate(state_roles(contract, model).modes)}
    return tuple(
        tuple(
            number for number in group.events if not _is_update(contract._events[number][1], contract, modes)
        )
        for group in contract._schedule.groups
    )


class _Compiler:
    """What all of a program's scripts share."""

    def __init__(self, contract: Contract, market: Market, roles: Roles) -> None:
        self.contract, self.market = contract, market
        self.modes = {state.name: place for place, state in enumerate(roles.modes)}
        self.free = {own.state.name: own for own in roles.free}
        self.endings = {name: place for place, name in enumerate(dict.fromkeys(contract._endings.values()))}
        self._arrays: dict[int, Floats] = {}
        self._operations = self._dated_values = 0

    def initial(self, state: State) -> Floats:
        """A state's first value, in the order of the model's assets."""
        return self.market.by_asset(f"the initial value of state {state.name!r}", *state._data[1:3])

    def by_asset(self, row: int) -> Floats:
        """An array of the contract's, in the order of the model's assets."""
        if row not in self._arrays:
            self._arrays[row] = self.market.by_asset(
                "an array in a formula", *self.contract._formulas[row][2]
            )
        return self._arrays[row]

    def count_operation(self) -> None:
        """A formula is compiled again after each Set of a state that it reads, so the contract's size is no bound."""
        self._operations += 1
        _table.require_total(self._operations)

    def count_dated_values(self) -> None:
        """Allow for one more node with a value on every date."""
        self._dated_values += len(self.market.nominal)
        _sizes.require(
            self._dated_values,
            _sizes.DATED_VALUES,
            "the curves and bonds would take {} values or more",
            "let dates share their events",
        )


class _ScriptCompiler:
    """Turns the rows that one group of dates reads into nodes. `dates` are its places in the timeline."""

    def __init__(self, shared: _Compiler, dates: NDArray[np.intp]) -> None:
        self._shared, self._contract, self._market = shared, shared.contract, shared.market
        self._dates, self._times = dates, shared.market.nominal[dates]
        self._nodes = Nodes(shared.market.assets)
        self._node_of_row: dict[int, int] = {}
        self._readers: dict[int, list[int]] = {}  # Of each row, among those that have a node.
        self._updates: dict[str, int] = {}

    def _node(self, root: int) -> int:
        """The node of a row, given the free states that the date's events have set so far."""
        rows, done, stack = self._contract._formulas, self._node_of_row, [root]
        while stack:
            op, operands, data = rows[row := stack[-1]]
            if row in done:
                stack.pop()
            elif missing := [operand for operand in operands if operand not in done]:
                stack += reversed(missing)
            else:
                own = tuple([done[operand] for operand in operands])
                done[stack.pop()] = self._operation(op, own, row) if own else self._leaf(op, data, row)
                for operand in operands:
                    self._readers.setdefault(operand, []).append(row)
                self._shared.count_operation()
        return done[root]

    def _forget(self, state: int) -> None:
        """Drop the nodes of the rows that read a state, which has a new value."""
        stack = [state]
        while stack:
            self._node_of_row.pop(row := stack.pop(), None)
            stack += self._readers.pop(row, ())

    def _leaf(self, op: str, data: tuple[Any, ...], row: int) -> int:
        nodes, market = self._nodes, self._market
        if op == "constant":
            return nodes.constant(data[0])
        if op == "by_asset":
            return nodes.constant(self._shared.by_asset(row))
        if op == "spot":
            market.require_assets("spot()")
            return nodes.prices()
        if op == "time":
            return nodes.by_date(row, self._times)
        if op == "curve":
            return nodes.by_date(row, market.curve(data[0], data[1], self._times))
        if op == "bond":
            prices = market.bonds(data[0])
            return nodes.add("bond", data=data) if prices is None else nodes.by_date(row, prices[self._dates])
        if (name := data[0]) in self._shared.modes:
            return nodes.add("mode", data=[self._shared.modes[name]])
        if name in self._updates:
            return self._updates[name]
        return nodes.add("state", (), self._shared.free[name].width, [self._shared.free[name].row])

    def _operation(self, op: str, operands: tuple[int, ...], row: int) -> int:
        nodes, (_, rows, data) = self._nodes, self._contract._formulas[row]
        width = nodes.nodes[operands[0]].width
        if op == "pick":
            if self._market.assets != 1 and rows[0] not in self._contract._states.wide:
                raise ValueError(f"only a formula by asset can be indexed, got {self._written(row)}")
            asset = self._market.position(data[0])
            return nodes.pick(operands[0], asset) if width > 1 else operands[0]
        if op in ("max", "min"):
            return nodes.extreme(op, operands[0]) if width > 1 else operands[0]
        if op in ("sum", "mean"):
            weights = np.full(width, 1.0 if op == "sum" else 1 / width)
            return nodes.dot(operands[0], weights) if width > 1 else operands[0]
        return nodes.elementwise(op, operands)

    def _written(self, row: int) -> str:
        return _text.formulas(self._contract._formulas[: row + 1])[row].text

    def _number(self, row: int, what: str) -> int:
        """The node of a formula that must be one number."""
        if self._nodes.nodes[node := self._node(row)].width > 1:
            raise ValueError(
                f"{what} must be one number, got {self._written(row)} with one for each of the "
                f"{self._market.assets:,} assets; use .min(), .max(), .sum(), .mean(), @ weights or [asset]"
            )
        return node

    def _known(self, node: int) -> Floats:
        """Its value on each date, or NaN where a path decides it."""
        values = self._nodes.known(node)
        return np.broadcast_to(np.nan if values is None else values, self._times.shape)

    def _require_sound(self, what: str, node: int, values: Any = None, when: int | None = None) -> None:
        """Refuse a value that is known beforehand and is not finite, or not listed, where it is sure to be used."""
        if (known := self._nodes.known(node)) is None or (values is None and np.isfinite(known).all()):
            return
        used = np.full(self._times.shape, True) if when is None else np.abs(self._known(when)) > 0
        is_dated = self._nodes.nodes[node].op == "by_date"
        for date in np.flatnonzero(used)[: None if is_dated else 1]:
            own, where = known[date] if is_dated else known, f"{what} at time {self._times[date]:g}"
            if not np.isfinite(own).all():
                raise ValueError(f"{where} must be finite, got {np.sum(own):g}")
            if values is not None:
                _constants.among(where, own, values)

    def _update(self, action: StoredAction, event: str) -> None:
        (row, value), nodes = action.sets[0], self._nodes
        state = self._contract._states.by_row[row]
        node = self._node(value)
        self._require_sound(f"the new value of state {state.name!r} in {event}", node, state.values)
        if state.values is not None and not (state.values == (0, 1) and self._contract._conditions[value]):
            node = nodes.add("member", (node,), nodes.nodes[node].width, state.values)
        self._updates[state.name] = nodes.widened(node, self._shared.free[state.name].width)
        self._forget(row)

    def _action(self, action: StoredAction, event: str, ending: str | None) -> Action:
        when = self._number(action.when, f"the condition of {event}")
        pays = self._number(action.pays, what := f"the amount of {event}")
        self._require_sound(what, pays, when=when)
        sets = []
        for row, value in action.sets:
            state = self._contract._states.by_row[row]
            node = self._number(value, what := f"the new value of state {state.name!r} in {event}")
            self._require_sound(what, node, state.values, when)
            sets.append((self._shared.modes[state.name], node))
        return Action(pays, when, tuple(sets), -1 if ending is None else self._shared.endings[ending])

    def _event(self, number: int) -> Event | None:
        stored, name = self._contract._events[number][1], self._contract._event_name(number)
        if _is_update(stored, self._contract, self._shared.modes):
            self._update(stored.actions[0], name)
            return None
        actions = tuple(
            self._action(action, name, self._contract._endings.get((number, place)))
            for place, action in enumerate(stored.actions)
        )
        if not stored.optional:
            barred = np.all([self._known(action.when) == 0 for action in actions], axis=0)
            if barred.any():
                raise ValueError(
                    f"{name} is not optional, so it must have an allowed action, got no allowed action at time "
                    f"{self._times[barred][0]:g}"
                )
        return Event(stored.party, stored.optional, actions, name)

    def _on_timeline(self, node: Node) -> Floats:
        """The node's data, with 0 on the dates of other scripts."""
        if node.op != "by_date":
            return node.data
        self._shared.count_dated_values()
        values = np.zeros(len(self._market.nominal))
        values[self._dates] = node.data
        return values

    def script(self, numbers: tuple[int, ...], first_time: float) -> Script:
        """The script of these events, without the nodes that nothing reads in the end."""
        events = [event for event in map(self._event, numbers) if event is not None]
        roots = list(self._updates.values())
        for action in (action for event in events for action in event.actions):
            roots += [action.pays, action.when, *(node for _, node in action.sets)]
        kept = _table.reached(self._nodes.nodes, roots)
        _sizes.require_date_size(len(kept), first_time)
        new = {old: place for place, old in enumerate(kept)}
        nodes = tuple(
            Node(node.op, tuple([new[old] for old in node.operands]), node.width, self._on_timeline(node))
            for node in map(self._nodes.nodes.__getitem__, kept)
        )
        _sizes.require(
            sum(node.width for node in nodes),
            _sizes.DATE_WIDTH,
            f"the formulas at time {first_time:g} would have {{}} operations, counting each asset's",
            "reduce over the assets sooner",
        )

        def renumbered(action: Action) -> Action:
            sets = tuple((mode, new[node]) for mode, node in action.sets)
            return Action(new[action.pays], new[action.when], sets, action.ending)

        events = [event._replace(actions=tuple(map(renumbered, event.actions))) for event in events]
        updates = sorted((self._shared.free[name].row, new[node]) for name, node in self._updates.items())
        return Script(nodes, tuple(events), tuple(updates))


def _places(contract: Contract, market: Market, after_start: bool) -> NDArray[np.intp]:
    """Where each of the contract's dates is in the timeline, or -1 if it is past."""
    times, nominal = contract._schedule.times, market.nominal
    places = nearest(nominal, times)
    past = times < nominal[0] - market.rounding
    if (missing := ~past & (np.abs(nominal[places] - times) > market.rounding)).any():
        raise ValueError(
            f"the dates simulated must include the contract's, got none at time {times[missing][0]:g}"
        )
    if (np.diff(places[~past]) == 0).any():
        raise ValueError("the dates simulated must keep the contract's apart, got two of them as one")
    return np.where(past | (after_start & (places == 0)), -1, places)


def compile_contract(
    contract: Contract, model: Model, times: Any, *, nominal: Any = None, after_start: bool = False
) -> Program:
    """The program for a timeline, which may start at any time and must hold the contract's dates from then on.

    Where the simulated `times` have been moved a little, `nominal` has the dates that they stand for. Events,
    curves and `time()` follow those, and bonds follow `times`. With `after_start`, the first date's events are past.
    """
    times = np.asarray(times, dtype=np.float64)
    nominal = times if nominal is None else np.asarray(nominal, dtype=np.float64)
    market, roles = Market(model, times, nominal, contract.maturity), state_roles(contract, model)
    shared, places = _Compiler(contract, market, roles), _places(contract, market, after_start)
    scripts, script_of_date = [], np.full(len(times), -1)
    # A branch that np.where does not take may divide by zero.
    with np.errstate(all="ignore"):
        for number, (events, own) in enumerate(contract._schedule.groups):
            dates = places[own][places[own] >= 0]
            script_of_date[dates] = number
            scripts.append(_ScriptCompiler(shared, dates).script(events, contract.times[own[0]]))
    initial = [np.broadcast_to(shared.initial(own.state), own.width) for own in roles.free]
    modes = (ModeState(own.name, np.array(own.values), float(shared.initial(own)[0])) for own in roles.modes)
    return Program(
        np.concatenate([np.zeros(0), *initial]),
        tuple(modes),
        tuple(scripts),
        tuple(script_of_date.tolist()),
        tuple(shared.endings),
    )


def on_more_dates(program: Program, places: NDArray[np.intp], dates: int) -> Program:
    """The program for a timeline of so many dates, among which its own have these places. It saves compiling again."""

    def spread(values: Any, elsewhere: Any) -> Any:
        result = np.full(dates, elsewhere)
        result[places] = values
        return result

    def moved(node: Node) -> Node:
        return node._replace(data=spread(node.data, 0.0)) if node.op == "by_date" else node

    return program._replace(
        scripts=tuple(script._replace(nodes=tuple(map(moved, script.nodes))) for script in program.scripts),
        script_of_date=tuple(spread(program.script_of_date, -1).tolist()),
    )
