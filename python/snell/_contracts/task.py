"""An option and a model on one timeline: the stopping problem."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .. import _checks, _core
from .._checks import Floats
from .._models.model import Model
from .._models.paths import Paths
from . import terms, watching
from .dominance import worth_exercising
from .exercise import American
from .option import Option
from .payoffs import Digital, Payoff
from .state import StateCodec
from .timeline import Layout

# Discount factors beyond this power of e leave too little of a double's range.
_LARGEST_EXPONENT = 200


@dataclass
class Task:
    """With `start`, the problem is valued at that time instead: on a date of the layout, or between two.

    With `lead`, the first date moves later by that much and keeps its rights and duties. The other dates before
    `anchor` move with it, in proportion to their distance from that time.
    """

    option: Option
    model: Model
    layout: Layout
    callbacks: bool = False  # Whether the method calls Python for each block.
    start: float = 0.0
    lead: float = 0.0
    anchor: float = 0.0
    negative_payoffs: set[float] = field(
        default_factory=set, compare=False
    )  # The times at which the user's payoff gave any.

    def __reduce__(self) -> tuple[Any, ...]:
        return Task, (
            self.option,
            self.model,
            self.layout,
            self.callbacks,
            self.start,
            self.lead,
            self.anchor,
        )

    @cached_property
    def first(self) -> int:
        """The date of the layout that the problem's date 0 stands for."""
        if self.layout.holds(self.start):
            return int(self.layout.nearest(self.start))
        return int(np.searchsorted(self.layout.times, self.start)) - 1

    @cached_property
    def times(self) -> Floats:
        later = self.layout.times[self.first + 1 :]
        if self.anchor:
            later = later + self.lead * np.maximum(1 - later / self.anchor, 0)
        return np.concatenate([[self.start + self.lead], later])

    def _flags(self, times: Any) -> Floats:
        flags = self.layout.flags(times)[self.first :]
        if not self.layout.holds(self.start):
            exercise = self.option.exercise
            flags[0] = times is None and isinstance(exercise, American) and self.start >= exercise.start
        return flags

    @cached_property
    def payoff(self) -> terms.PayoffTerms:
        payoff = terms.payoff_terms(self.option.payoff, self.model, self.layout)
        return payoff._replace(on=payoff.on.from_date(self.first, self.layout.holds(self.start)))

    @cached_property
    def barrier(self) -> watching.BarrierTerms | None:
        if self.option.barrier is None:
            return None
        barrier = watching.barrier_terms(self.option.barrier, self.model, self.layout)
        return barrier._replace(on=barrier.on.from_date(self.first, self.layout.holds(self.start)))

    @cached_property
    def discounts(self) -> Floats:
        with np.errstate(over="ignore"):
            discounts = self.model._discounts(self.times)
        if not ((discounts > math.exp(-_LARGEST_EXPONENT)) & (discounts < math.exp(_LARGEST_EXPONENT))).all():
            raise ValueError(
                f"rate must give discount factors within 1e-86 to 1e86, got {discounts[-1]:g} at maturity"
            )
        return discounts

    @cached_property
    def _allowed(self) -> Floats:
        return self._flags(None) * self.payoff.on.defined()

    @cached_property
    def immediate(self) -> float:
        """What exercise pays today, or 0 if it is not allowed."""
        return _core.pricing.immediate_payoff(self.problem) if self._allowed[0] else 0.0

    @property
    def touched(self) -> bool:
        """Whether the barrier is touched today."""
        return self.barrier is not None and bool(_core.pricing.initial_state(self.problem)[-1])

    @cached_property
    def exercise(self) -> Floats:
        """1 at the dates where exercise is allowed and may be worth it."""
        return worth_exercising(self.option, self.model, self.times, self.discounts, self._allowed)

    @property
    def has_choice(self) -> bool:
        """Whether there is anything to decide after today."""
        return bool(self.exercise[1:-1].any())

    @cached_property
    def problem(self) -> "_core.contracts.Problem":
        watch = np.zeros(len(self.times))
        if self.option.barrier and self.barrier:
            watch = self._flags(self.option.barrier.times) * self.barrier.on.defined()
        if isinstance(self.model, Paths) and self.times[0] == 0:
            self._require_start(self.model, bool(self.exercise[0] or watch[0] or self.payoff.on.fixings[0]))
        payoff = self.payoff
        if isinstance(self.option.payoff, Payoff):
            payoff = payoff._replace(function=_checked(self.option.payoff, self.negative_payoffs))
        dates = np.column_stack([self.times, self.discounts, self.exercise, watch])
        model = self.model._build(self.times, self.layout.unit)
        return _core.contracts.Problem(model, dates, payoff, self.barrier, self.layout.traits, self.callbacks)

    def _require_start(self, paths: Paths, used: bool) -> None:
        if used and paths.times[0] != 0:
            raise ValueError(
                f"times must include every date of the option, got none at 0 (the first is {paths.times[0]:g})"
            )
        if self.exercise[0] and np.ptp(paths.values[:, 0], axis=0).any():
            raise ValueError(
                "values must start from one state when the option can be exercised at time 0, got several"
            )

    def require_dynamics(self, what: str) -> None:
        """Refuse the user's own scenarios, for a rule that decides by simulating."""
        if isinstance(self.model, Paths):
            raise ValueError(
                f"{what} simulates to decide, which Paths cannot do; describe the dynamics as a Process"
            )

    @property
    def size(self) -> float:
        """The scale of the contract, in money."""
        if isinstance(self.option.payoff, Digital):
            return self.option.payoff.cash
        return abs(self.payoff.strike) or float(np.abs(self.model._spots()).max()) or 1.0

    @cached_property
    def rare_payoff(self) -> float:
        """Roughly what a path might pay, when none so far has paid anything."""
        if isinstance(self.option.payoff, Digital):
            return self.size
        spread = float(self.model._spreads(self.times).max()) * (self.size if self.model._logarithmic else 1)
        # A path that reaches a far strike only just passes it. One that meets a rare barrier may be deep in the money.
        return float(np.clip(spread * (2 if self.barrier else 0.25), 0.025 * self.size, self.size))

    @cached_property
    def state(self) -> StateCodec:
        averages = ["average"] * len(self.payoff.on.past_average)
        if self.barrier and not self.barrier.on.same_as(self.payoff.on):
            averages += ["barrier's average"] * len(self.barrier.on.past_average)
        return StateCodec(self.model, self.layout.unit, averages, self.barrier is not None)


def _checked(payoff: Payoff, negative: set[float]) -> Callable[[float, Floats], Floats]:
    def pays(time: float, prices: Floats) -> Floats:
        values = _checks.returned(
            "the payoff", payoff.fn(time, prices.T), prices.shape[1:], f" at time {time:g}"
        )
        if values.min() < 0:
            negative.add(time)
        return values

    return pays
