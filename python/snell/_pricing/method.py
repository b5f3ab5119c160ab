"""What `price` asks of a method, and the nested upper bound that any method may add."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from .. import _checks, _limits
from .._contracts.task import Task
from .._models.paths import Paths
from .._value import Value
from .run import Run
from .stage import Stage, Walk

if TYPE_CHECKING:
    from .bounds import Bounds


@dataclass(frozen=True, eq=False, repr=False)
class AndersenBroadie(Value):
    """Andersen and Broadie's (2004) upper bound, for any exercise rule.

    On each of `outer` paths, at each date in the money, `inner` paths follow the rule to find the value of
    waiting. Their noise makes the bound looser, never wrong. A method's martingale serves as their control
    variate, and a few dozen then do what takes thousands without.
    """

    outer: int = 1000
    inner: int = 500

    def __post_init__(self) -> None:
        self._set(
            outer=_checks.integer("outer", self.outer, at_least=2, at_most=_limits.PATHS),
            inner=_checks.integer("inner", self.inner, at_least=1, at_most=_limits.INNER_PATHS),
        )


@dataclass(frozen=True, eq=False, repr=False)
class Method(Value):
    """The base of all methods. One that can fit at several sizes lets `price` choose among them."""

    upper: AndersenBroadie | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if self.upper is not None:
            _checks.instance("upper", self.upper, AndersenBroadie, "an AndersenBroadie or None")

    def _fit(self, task: Task, size: int, run: Run) -> Stage:
        raise NotImplementedError

    def _fit_costs(self, task: Task) -> list[float]:
        """The nominal seconds that a fit takes at each size, smallest first."""
        raise NotImplementedError

    def _default_size(self, task: Task) -> int:
        """The size to use when there is no tolerance to go by."""
        return 0

    def _training_scenarios(self, task: Task, available: int) -> int:
        """How many of the user's own paths to train on."""
        raise ValueError(
            f"{type(self).__name__} simulates from states of its own choosing, which Paths cannot do; "
            "use LongstaffSchwartz, or describe the dynamics as a Process"
        )

    def _own_bounds(self, walk: Walk, run: Run, may_refit: bool) -> "Bounds | None":
        """The method's own estimators, if it has others than the usual ones."""
        return None

    def _bounds_above(self) -> bool:
        """Whether the price gets an upper bound."""
        return self.upper is not None

    def _chooses_nesting(self) -> bool:
        """Whether `price` may add inner paths of its own accord."""
        return False

    def _check(self, task: Task) -> None:
        if self.upper is not None and isinstance(task.model, Paths):
            raise ValueError(
                "AndersenBroadie simulates inner paths, which Paths cannot do; "
                "leave out upper, or describe the dynamics as a Process"
            )
