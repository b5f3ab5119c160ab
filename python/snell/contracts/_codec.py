"""A contract's state as users see it."""

import math
from dataclasses import dataclass, field

import numpy as np

from .._data import labels
from .._support.checks import Floats
from .._trades.state import StateCodec
from ._constants import among
from ._formula import State
from ._states import Roles


def _places(state: State, given: Floats) -> Floats:
    """Of each given value among the state's own."""
    values = state.values or ()
    return np.searchsorted(values, among(f"state {state.name!r} in x", given, values)).astype(float)


@dataclass(frozen=True)
class ContractCodec(StateCodec):
    """Users see the model's state, then each of `states`, with a column for each asset if it is by asset.

    The core's rows are the model's, the free states', and last one code for all modes: the sum over them of the
    place of the value times the number of combinations of the modes before.
    """

    states: tuple[State, ...] = field(kw_only=True)
    roles: Roles = field(kw_only=True)

    @property
    def _widths(self) -> dict[str, int]:
        """The columns of each state, in the users' order."""
        free = {own.state.name: own.width for own in self.roles.free}
        return {state.name: free.get(state.name, 1) for state in self.states}

    @property
    def names(self) -> list[str]:
        market = self.model._state_names()
        assets = labels.names(self.model._labels()) or range(len(self.model._spots()))
        own = []
        for name, width in self._widths.items():
            own += [name] if width == 1 else [f"{name} of {asset}" for asset in assets]
        return market + [f"state {name}" if name in market else name for name in own]

    def modes(self, codes: Floats) -> dict[str, Floats]:
        """By name, the values of the modes' states that these codes stand for."""
        found, rest = {}, codes.astype(int)
        for state in self.roles.modes:
            values = np.array(state.values, dtype=float)
            rest, places = np.divmod(rest, len(values))
            found[state.name] = values[places]
        return found

    def columns(self, rows: Floats) -> Floats:
        first = len(rows) - 1 - sum(own.width for own in self.roles.free)
        found = {own.state.name: rows[first + own.row :][: own.width] for own in self.roles.free}
        found |= self.modes(np.maximum(rows[-1], 0))
        return np.vstack(
            [self.model._from_state(rows[:first], self.unit), *map(found.__getitem__, self._widths)]
        ).T

    def rows(self, columns: Floats) -> Floats:
        self._check(columns)
        ends = np.cumsum([len(self.model._state_names()), *self._widths.values()])
        market, *own = np.split(columns.T, ends[:-1])
        given = dict(zip(self._widths, own, strict=True))
        code, sizes = np.zeros(len(columns)), [len(state.values or ()) for state in self.roles.modes]
        for number, state in enumerate(self.roles.modes):
            code += _places(state, given[state.name][0]) * math.prod(sizes[:number])
        for state in (own.state for own in self.roles.free if own.state.values is not None):
            _places(state, given[state.name])
        free = (given[own.state.name] for own in self.roles.free)
        return np.vstack([self.model._to_state(market, self.unit), *free, code])
