"""The state as users see it."""

from dataclasses import dataclass, field

import numpy as np

from .._models.model import Model
from .._support import checks
from .._support.checks import Floats


@dataclass(frozen=True)
class StateCodec:
    """Between the core's rows and users' columns: the model's state, any averages, then the barrier's flag."""

    model: Model
    unit: float
    averages: list[str] = field(default_factory=list)
    barrier: bool = False
    hidden: int = 0  # Rows before the flag that are 0 while the option lives.

    @property
    def names(self) -> list[str]:
        return self.model._state_names() + self.averages + ["touched"] * self.barrier

    def columns(self, rows: Floats) -> Floats:
        flag = len(rows) - self.barrier
        own = flag - self.hidden - len(self.averages)
        shown = (
            self.model._from_state(rows[:own], self.unit),
            rows[own : flag - self.hidden],
            rows[flag:] != 0,
        )
        return np.vstack(shown).T

    def _check(self, columns: Floats) -> None:
        names = self.names
        if columns.shape[1] != len(names):
            raise ValueError(
                f"x must have the {len(names)} columns {checks.shown(names)}, got shape {columns.shape}"
            )
        if self.model._logarithmic:
            checks.array("a price in x", columns[:, : len(self.model._spots())], above=0)

    def rows(self, columns: Floats) -> Floats:
        """The barrier's flag may be left out, and is then 0."""
        own, names = len(self.model._state_names()), self.names
        if self.barrier and columns.shape[1] == len(names) - 1:
            columns = np.column_stack([columns, np.zeros(len(columns))])
        self._check(columns)
        rows, flag = columns.T, len(names) - self.barrier
        hidden = np.zeros((self.hidden, len(columns)))
        return np.vstack(
            [self.model._to_state(rows[:own], self.unit), rows[own:flag], hidden, rows[flag:] != 0]
        )
