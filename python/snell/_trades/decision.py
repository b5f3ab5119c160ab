"""What `Policy.decide` returns."""

from dataclasses import dataclass
from typing import Any

from .._support.value import Value


@dataclass(frozen=True, eq=False, repr=False)
class Decision(Value):
    """What happens to a contract on one date. Amounts are in the money of that date.

    Attributes:
        events: The places in `Contract.events` of the date's choices.
        actions: For each of those, the place of the action taken, or -1 for none.
        cash: All that the holder receives on the date.
        continuation: The estimated value of what follows. A regression gives None on a date with no choice.
        ended: Whether the contract has ended.
        state: The state afterwards. It means nothing where the contract has ended.

    If several states were given, every field but `events` has a row for each.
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
