"""An option as a whole. It answers as a `Trade` through the other files of this folder."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from .._data.labels import Labels
from .._models.model import Model
from .._support import checks, limits
from .._trades.layout import Layout
from .._trades.trade import Fitter, Trade
from .barriers import Barrier
from .exercise import American, Bermudan, European
from .grids import first_grids
from .payoffs import Payoff, Struck
from .plausibility import warn_of_watching_maturity_alone
from .task import OptionTask
from .timeline import layout_of
from .underlyings import Average, Underlying, parts


@dataclass(frozen=True, eq=False, repr=False)
class Option(Trade):
    """A payoff, the dates on which the holder may take it, and perhaps a barrier.

    Args:
        payoff: A `Call`, `Put`, `DigitalCall`, `DigitalPut` or `Payoff`.
        exercise: A `European`, `Bermudan` or `American`.
        barrier: A `KnockOut`, a `KnockIn` or None.
    """

    _tag = "option"

    payoff: Struck | Payoff
    exercise: European | Bermudan | American
    barrier: Barrier | None = None

    _only_stops: ClassVar[bool] = True

    def __post_init__(self) -> None:
        checks.instance(
            "payoff", self.payoff, (Struck, Payoff), "a Call, Put, DigitalCall, DigitalPut or Payoff"
        )
        checks.instance(
            "exercise", self.exercise, (European, Bermudan, American), "a European, Bermudan or American"
        )
        if self.barrier is not None:
            checks.instance("barrier", self.barrier, Barrier, "a KnockOut, a KnockIn or None")
        maturity = self.exercise.maturity
        for part in self._scheduled():
            if isinstance(part.times, tuple) and part.times[-1] > maturity * (1 + limits.SAME_TIME):
                raise ValueError(
                    f"the times of {type(part).__name__} must end by the maturity {maturity:g}, got {part.times[-1]:g}"
                )

    def _on(self) -> Underlying | None:
        return self.payoff.on if isinstance(self.payoff, Struck) else None

    def _scheduled(self) -> Iterator[Average | Barrier]:
        """The parts that have dates of their own, or else follow the exercise dates."""
        for on in (self._on(), self.barrier.on if self.barrier else None):
            if average := parts(on)[1]:
                yield average
        if self.barrier:
            yield self.barrier

    def _listed_times(self) -> list[float]:
        """The fixings and barrier dates that the contract lists."""
        return [t for part in self._scheduled() if isinstance(part.times, tuple) for t in part.times]

    def _maturity(self) -> float:
        return self.exercise.maturity

    def _lay_out(self, model: Model, grid: int, bridge: bool) -> Layout:
        return layout_of(self, model, grid, bridge)

    def _task_type(self) -> type[OptionTask]:
        return OptionTask

    def _first_grids(self, model: Model, method: Fitter) -> tuple[int, ...]:
        return first_grids(self, model, method)

    def _warn_if_implausible(self) -> None:
        warn_of_watching_maturity_alone(self)

    def _stands_for(self, other: Trade, labels: Labels | None) -> bool:
        if not isinstance(other, Option):
            return False
        # A file holds no code, so any function may be the policy's own.
        by_function = isinstance(self.payoff, Payoff) and isinstance(other.payoff, Payoff)
        own = self._with(payoff=other.payoff) if by_function else self
        return own == other or own._in_order(labels) == other._in_order(labels)

    def _in_order(self, labels: Labels | None) -> "Option":
        """As it is priced on these assets, whichever way its weights and fixings were labelled."""
        option = self
        if on := self._on():
            option = option._with(payoff=self.payoff._with(on=on._in_order(labels)))
        if self.barrier and self.barrier.on:
            option = option._with(barrier=self.barrier._with(on=self.barrier.on._in_order(labels)))
        return option
