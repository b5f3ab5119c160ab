"""Levels that end an option, or bring it to life."""

from dataclasses import dataclass
from typing import Any

from .._data import numbers
from .._data.times import increasing_times
from .._support import checks
from .._support.value import Value
from .underlyings import Underlying, check_on

CONTINUOUS = "continuous"


@dataclass(frozen=True, eq=False, repr=False)
class Barrier(Value):
    """The base of `KnockOut` and `KnockIn`."""

    lower: float | None = None
    upper: float | None = None
    times: Any = None
    on: Underlying | None = None
    rebate: float = 0.0

    def __post_init__(self) -> None:
        if self.lower is None and self.upper is None:
            raise ValueError("a barrier must have lower, upper or both, got neither")
        if self.lower is not None:
            self._set(lower=numbers.number("lower", self.lower))
        if self.upper is not None:
            self._set(upper=numbers.number("upper", self.upper))
        if self.lower is not None and self.upper is not None and self.upper <= self.lower:
            raise ValueError(f"upper must be above lower ({self.lower:g}), got {self.upper:g}")
        if isinstance(self.times, str):
            if self.times != CONTINUOUS:
                raise ValueError(
                    f"times must be a list of times, {CONTINUOUS!r} or None, got {checks.shown(self.times)}"
                )
        elif self.times is not None:
            self._set(times=increasing_times("times", self.times))
        check_on(self.on)
        self._set(rebate=numbers.number("rebate", self.rebate, at_least=0))


@dataclass(frozen=True, eq=False, repr=False)
class KnockOut(Barrier):
    """The option ends once the price or `on` is at or beyond `lower` or `upper`, and `rebate` is paid then.

    It is watched at `times`, before exercise on the same date: a list, "continuous" for every moment from today,
    or by default whenever exercise is allowed. An American holder may exercise just before a continuous knock-out.
    """

    _tag = "knock_out"


@dataclass(frozen=True, eq=False, repr=False)
class KnockIn(Barrier):
    """The option can be exercised only once the price or `on` has been at or beyond `lower` or `upper`.

    It is watched at `times`, before exercise on the same date: a list, "continuous" for every moment from today,
    or by default whenever exercise is allowed. If it is never touched, `rebate` is paid at maturity.
    """

    _tag = "knock_in"
