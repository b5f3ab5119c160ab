"""The contract as a whole."""

from collections.abc import Iterator
from dataclasses import dataclass

from .._support import checks, limits
from .._support.value import Value
from .barriers import Barrier
from .exercise import American, Bermudan, European
from .payoffs import Payoff, Struck
from .underlyings import Average, Underlying, parts


@dataclass(frozen=True, eq=False, repr=False)
class Option(Value):
    """A payoff, the dates on which it may be taken, and perhaps a barrier."""

    payoff: Struck | Payoff
    exercise: European | Bermudan | American
    barrier: Barrier | None = None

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
