"""What `price` asks of a method. docs/development/extending.md lists the hooks."""

from dataclasses import dataclass, field

from .._bounds.bounds import Bounds
from .._bounds.nesting import AndersenBroadie
from .._bounds.stage import Stage, Walk
from .._models.model import Model
from .._running.run import Run
from .._support import checks
from .._support.value import Value
from .._trades.task import Task
from .._trades.trade import Trade


@dataclass(frozen=True, eq=False, repr=False)
class Method(Value):
    """The base of all methods. One that can fit at several sizes lets `price` choose among them."""

    upper: AndersenBroadie | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if self.upper is not None:
            checks.instance("upper", self.upper, AndersenBroadie, "an AndersenBroadie or None")

    def _fit(self, task: Task, size: int, run: Run) -> Stage:
        """A rule, a martingale or both. `size` is a place in `_fit_costs`."""
        raise NotImplementedError

    def _fit_costs(self, task: Task) -> list[float]:
        """The nominal seconds that a fit takes at each size, smallest first."""
        raise NotImplementedError

    def _fit_cost(self, task: Task, size: int) -> float:
        """One of `_fit_costs`, which a method may know more cheaply."""
        return self._fit_costs(task)[size]

    def _default_size(self, task: Task) -> int:
        """The size to use when there is no tolerance to go by."""
        return 0

    def _training_scenarios(self, task: Task, available: int) -> int:
        """How many of the user's own paths to train on."""
        raise ValueError(
            f"{type(self).__name__} simulates from states of its own choosing, which Paths cannot do; "
            "use LongstaffSchwartz, or describe the dynamics as a Process"
        )

    def _own_bounds(self, walk: Walk, run: Run, may_refit: bool) -> Bounds | None:
        """The method's own estimators, if it has others than the usual ones."""
        return None

    def _bounds_above(self, task: Task) -> bool:
        """Whether the price may get an upper bound. If not, American exercise is spared the finer grids."""
        return True

    def _bridges(self) -> bool:
        """Whether the method can follow a barrier between the dates, where the contract leaves that open."""
        return True

    def _task(self, trade: Trade, model: Model, grid: int = 0) -> Task:
        return trade._task_type()(trade, model, trade._lay_out(model, grid, self._bridges()))

    def _serves_contracts(self) -> bool:
        """Whether the method can fit any trade, and not only choose when an option stops."""
        return False

    def _require_trade(self, trade: Trade) -> None:
        if not (trade._only_stops or self._serves_contracts()):
            raise ValueError(
                f"method must be RidgeSplines, or LongstaffSchwartz with no control, for a {type(trade).__name__}, "
                f"got {self}, which can only choose when an Option is exercised"
            )

    def _is_accurate_everywhere(self) -> bool:
        """Whether the fit's value of waiting is good enough to mark a live trade in any state, at any time."""
        return False

    def _chooses_nesting(self) -> bool:
        """Whether `price` may add inner paths of its own accord."""
        return False

    def _check(self, task: Task) -> None:
        """Refuses, before any work, what the method cannot do on the user's own paths."""
        if self.upper is not None and not task.model._simulates:
            raise ValueError(
                "AndersenBroadie simulates inner paths, which Paths cannot do; "
                "leave out upper, or describe the dynamics as a Process"
            )
