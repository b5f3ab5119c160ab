"""A contract and a model on one timeline."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from .._support.checks import Floats
from .._trades.task import HOLDER, ISSUER, Task
from . import _probe
from ._program import Program, compile_contract

if TYPE_CHECKING:
    from ._contract import Contract

# The scale of a contract is sought this many standard deviations to each side of the spots, within a factor of e^3.
_REACH, _WIDEST = 2, 3


class ContractTask(Task):
    """`Task` documents the answers that every trade gives."""

    trade: Contract

    @cached_property
    def program(self) -> Program:
        """What the core runs on each date."""
        nominal = np.append(self.start, self.layout.times[self.first + 1 :])
        return compile_contract(self.trade, self.model, self.times, nominal=nominal)

    def _dates_of(self, party: str) -> Floats:
        """1 at the dates where the party has a choice."""
        scripts = [any(event.party == party for event in script.events) for script in self.program.scripts]
        return np.array(
            [script >= 0 and scripts[script] for script in self.program.script_of_date], dtype=float
        )

    @cached_property
    def sides(self) -> tuple[str, ...]:
        # On the last date nothing follows, so every rule chooses rightly there.
        return tuple(party for party in (HOLDER, ISSUER) if self._dates_of(party)[:-1].any())

    @property
    def has_choice(self) -> bool:
        return bool(self.sides)

    @cached_property
    def _size(self) -> float:
        spots, moves = self.model._spots(), _REACH * self.model._spreads(self.times)
        ends = (
            spots * np.exp(sign * np.minimum(moves, _WIDEST))
            if self.model._logarithmic
            else spots + sign * moves
            for sign in (-1, 1)
        )
        return _probe.largest_amount(self.program, list(ends))

    @property
    def size(self) -> float:
        return self._size or super().size

    def branch(self) -> tuple[bool, ...]:
        return _probe.branches(self.program, self.model._spots())
