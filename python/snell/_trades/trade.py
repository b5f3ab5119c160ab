"""What the rest of snell asks of a trade before it has a timeline."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Protocol

from .._data.labels import Labels
from .._models.model import Model
from .._support.value import Value
from .layout import Layout

if TYPE_CHECKING:
    from .task import Task

# No grid has more steps than this.
FINEST_GRID = 2048


class Fitter(Protocol):
    """What a trade's choice of grids needs to know of the method."""

    def _task(self, trade: Trade, model: Model, grid: int = 0) -> Task: ...

    def _bounds_above(self, task: Task) -> bool: ...


@dataclass(frozen=True, eq=False, repr=False)
class Trade(Value):
    """The base of everything that can be priced. A subclass must define the first three hooks."""

    # Whether the only choice is the holder's, of when to stop for one payment. Some methods can do no more.
    _only_stops: ClassVar[bool] = False

    def _maturity(self) -> float:
        """The last date."""
        raise NotImplementedError

    def _lay_out(self, model: Model, grid: int, bridge: bool) -> Layout:
        """The timeline, with `grid` steps for what happens in continuous time. `bridge` is `Method._bridges`."""
        raise NotImplementedError

    def _task_type(self) -> type[Task]:
        """The class that joins such a trade with a model and a timeline."""
        raise NotImplementedError

    def _first_grids(self, model: Model, method: Fitter) -> tuple[int, ...]:
        """The grids to start on: one, or three with four times the steps each. 0 is the trade's own dates alone."""
        return (0,)

    def _listed_times(self) -> list[float]:
        """The dates on which anything is due, apart from exercise."""
        return []

    def _actions(self, event: int, parties: tuple[str, ...]) -> tuple[object, ...]:
        """What an event of a `Decision` offers, if one of these parties chooses in it."""
        return ()

    def _warn_if_implausible(self) -> None:
        """Warns of terms that can be priced, but are unlikely to be what was meant."""

    def _stands_for(self, other: Trade, labels: Labels | None) -> bool:
        """Whether a policy for this trade serves the other, on assets with these labels."""
        return self == other
