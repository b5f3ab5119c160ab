"""Which of a contract's states are modes, and where the others lie among the rows of a path's state.

A method fits the value of waiting once for each mode, a combination of the modes' values. Every state that a
choice can affect must be one. The other states are free: a path alone decides them.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from . import _sizes
from ._events import StoredEvent
from ._formula import Formula, State
from ._table import REDUCTIONS, Row

# A state that no choice affects fits better as a mode, but each mode costs a fit. This allows three Booleans.
_SPARE_MODES = 8


class FreeState(NamedTuple):
    """A state that takes `width` rows of the path's free state, from `row` on."""

    state: State
    row: int
    width: int


class Roles(NamedTuple):
    """The modes and the free states, each in the contract's order."""

    modes: tuple[State, ...]
    free: tuple[FreeState, ...]


def _spread(start: Iterable[int], readers: Sequence[Sequence[int]]) -> set[int]:
    found = set(start)
    stack = list(found)
    while stack:
        for reader in readers[stack.pop()]:
            if reader not in found:
                found.add(reader)
                stack.append(reader)
    return found


class States:
    """A contract's states by their rows in its table, and what each one affects."""

    def __init__(
        self, rows: Sequence[Row], formulas: Sequence[Formula], events: Sequence[StoredEvent]
    ) -> None:
        self.by_row = {row: own for row, own in enumerate(formulas) if isinstance(own, State)}
        self._require_distinct_names()
        # A row is read by the operations on it, and by the states that are set to it.
        readers: list[list[int]] = [[] for _ in rows]
        for row, (_, operands, _) in enumerate(rows):
            for operand in operands:
                readers[operand].append(row)
        self._changed, chosen = set(), set()
        for event in events:
            for state, value in (pair for action in event.actions for pair in action.sets):
                readers[value].append(state)
                self._changed.add(state)
                if event.party != "nobody":
                    chosen.add(state)
        self._readers = readers
        self._chosen = self._affected(chosen)

        # Being by asset spreads in the same way, as far as a reduction over the assets.
        narrow = {row for row, (op, _, _) in enumerate(rows) if op == "pick" or op in REDUCTIONS}
        sources = [row for row, (op, _, _) in enumerate(rows) if op in ("spot", "by_asset")]
        sources += [row for row, state in self.by_row.items() if isinstance(state.initial, tuple)]
        self.wide = _spread(sources, [[row for row in own if row not in narrow] for own in readers])
        self._require_listed()

    def _affected(self, states: Iterable[int]) -> set[int]:
        """These states, and those that are set from them directly or in turn."""
        return _spread(states, self._readers) & self.by_row.keys()

    def _modes(self, states: Iterable[int]) -> int:
        return math.prod(len(self.by_row[row].values or ()) for row in states)

    def _require_distinct_names(self) -> None:
        _sizes.require(len(self.by_row), _sizes.STATES, "this contract would have {} states", "use fewer")
        named: dict[str, State] = {}
        for state in self.by_row.values():
            if (other := named.setdefault(state.name, state)) is not state:
                raise ValueError(f"states that differ must have different names, got {other!r} and {state!r}")

    def _require_listed(self) -> None:
        states = [self.by_row[row] for row in sorted(self._chosen)]
        for state in states:
            if state.values is None:
                raise ValueError(
                    f"state {state.name!r} must list its values or be Boolean, since a choice can affect it; "
                    f"write State({state.name!r}, initial, values=range(...))"
                )
            if isinstance(state.initial, tuple) and len(state.initial) > 1:
                raise _chosen_by_asset(state)
        if (modes := self._modes(self._chosen)) > _sizes.MODES:
            sizes = ", ".join(f"{len(state.values or ()):,} of {state.name!r}" for state in states[:6])
            raise ValueError(
                f"the states that choices affect would make {f'{modes:,}' if modes < 1e15 else 'countless'} modes "
                f"from their values ({sizes}{', ...' * (len(states) > 6)}), and the limit is {_sizes.MODES:,}; "
                "list fewer values"
            )

    def roles(self, assets: int) -> Roles:
        """Each state's role under a model of this many assets."""
        wide = self.wide if assets > 1 else set()
        if by_asset := self._chosen & wide:
            raise _chosen_by_asset(self.by_row[min(by_asset)])
        listed = {row for row, state in self.by_row.items() if state.values is not None and row not in wide}
        modes, most = set(self._chosen), min(self._modes(self._chosen) * _SPARE_MODES, _sizes.MODES)
        for row in sorted((listed & self._changed) - modes, key=lambda row: (self._modes([row]), row)):
            # A free state cannot read a mode, so whatever is set from this state must become one with it.
            if self._modes(modes | {row}) <= most:
                wider = modes | self._affected([row])
                if wider <= listed and self._modes(wider) <= most:
                    modes = wider
        free, first = [], 0
        for row, state in self.by_row.items():
            if row not in modes:
                free.append(FreeState(state, first, assets if row in wide else 1))
                first += free[-1].width
        return Roles(tuple(self.by_row[row] for row in sorted(modes)), tuple(free))


def _chosen_by_asset(state: State) -> ValueError:
    return ValueError(
        f"state {state.name!r} must be one number, since a choice can affect it, got one for each asset; reduce "
        "it with .min(), .max(), .any() or the like, or give each asset a state of its own"
    )
