"""What `Policy.decide` returns."""

from dataclasses import dataclass
from typing import Any

from .._support.value import Value


@dataclass(frozen=True, eq=False, repr=False)
class Decision(Value):
    """What becomes of a contract on one date, with money in that of the date.

    `events` are the places in `Contract.events` of the date's choices, and `actions` has for each the place of the
    action taken, or -1 for none. `cash` is all that the holder receives on the date, and `continuation` the estimated
    value afterwards: None from a regression on a date with no choice. `state` is the state afterwards, which means
    nothing where the contract has `ended`.

    For several states, every field but `events` has one more axis in front.
    """

    events: tuple[int, ...]
    actions: Any
    cash: Any
    continuation: Any
    ended: Any
    state: Any

    def _first(self) -> "Decision":
        """That of the first state alone."""
        waiting = None if self.continuation is None else float(self.continuation[0])
        figures = float(self.cash[0]), waiting, bool(self.ended[0])
        return Decision(self.events, tuple(self.actions[0].tolist()), *figures, self.state[0])
