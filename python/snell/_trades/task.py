"""An option and a model on one timeline: the stopping problem."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .. import _core
from .._models.model import Model
from .._models.paths import Paths
from .._options import monitoring, terms, watching
from .._options.ceiling import most_payable
from .._options.dominance import worth_exercising
from .._options.exercise import American
from .._options.option import Option
from .._options.payoffs import Digital, Payoff
from .._options.timeline import JUST_BEFORE, Layout
from .._support import checks, limits
from .._support.checks import Floats
from .state import StateCodec

# Discount factors beyond this power of e leave too little of a double's range.
_LARGEST_EXPONENT = 200


@dataclass
class Task:
    """With `start`, the problem is valued at that time instead: on a date of the layout, or between two.

    With `lead`, the first date moves later by that much and keeps its rights and duties. The other dates before
    `anchor` move with it, in proportion to their distance from that time. `choices` fixes `exercise`.
    """

    option: Option
    model: Model
    layout: Layout
    callbacks: bool = False  # Whether the method calls Python for each block.
    start: float = 0.0
    lead: float = 0.0
    anchor: float = 0.0
    choices: tuple[float, ...] = ()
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
            self.choices,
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

    @property
    def is_touch(self) -> bool:
        """Whether this is a digital whose exercise is a knock-out at its strike."""
        return self.layout.bridged and self.option.barrier is None

    @cached_property
    def watched(self) -> Option:
        """The option with the barrier that the core watches."""
        return monitoring.as_touch(self.option) if self.is_touch else self.option

    @cached_property
    def barrier(self) -> watching.BarrierTerms | None:
        if self.watched.barrier is None:
            return None
        barrier = watching.barrier_terms(
            self.watched.barrier, self.model, self.layout, exercises=self.is_touch
        )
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
        if self.is_touch:
            return self.size * self.touched
        return _core.pricing.immediate_payoff(self.problem) if self._allowed[0] else 0.0

    @cached_property
    def ceiling(self) -> float:
        """A value that the option's cannot be above."""
        return max(most_payable(self.option, self.model, self.times, self._allowed), self.immediate)

    @property
    def touched(self) -> bool:
        """Whether the barrier is touched today."""
        return self.barrier is not None and bool(_core.pricing.initial_state(self.problem)[-1])

    @cached_property
    def exercise(self) -> Floats:
        """1 at the dates where exercise is allowed and may be worth it."""
        if self.choices:
            return np.array(self.choices)
        if self.is_touch:
            return np.append(np.zeros(len(self.times) - 1), 1)
        return worth_exercising(self.option, self.model, self.times, self.discounts, self._allowed)

    @property
    def has_choice(self) -> bool:
        """Whether there is anything to decide after today."""
        return bool(self.exercise[1:-1].any())

    @property
    def watch(self) -> Floats:
        """1 at the dates where the barrier is watched."""
        return np.asarray(self._watching[0])

    @cached_property
    def _watching(self) -> Floats:
        """Rows by date: whether the barrier is watched then; whether over the whole step to it; and whether the
        holder may exercise throughout such a step.
        """
        rows, barrier = np.zeros((3, len(self.times))), self.watched.barrier
        if barrier is None or self.barrier is None:
            return rows
        if (start := monitoring.watched_from(self.watched)) is None:
            rows[0] = self._flags(barrier.times) * self.barrier.on.defined()
            return rows
        times = np.append(self.start, self.layout.times[self.first + 1 :])
        watch = (
            times >= start - limits.SAME_TIME * times[-1]
            if self.layout.bridged or barrier.times
            else self._flags(None)
        )
        rows[0] = watch * self.barrier.on.defined()
        if self.layout.bridged:
            dividends = self.layout.flags([t for t in self.model._dividend_times() if t <= times[-1]])
            jumps = (dividends[self.first + 1 :] != 0) & (np.diff(times) < 2 * JUST_BEFORE * times[-1])
            rows[1, 1:] = rows[0, :-1] * ~jumps
        if isinstance(self.option.exercise, American) and not self.is_touch:
            window = times >= self.option.exercise.start - limits.SAME_TIME * times[-1]
            rows[2, 1:] = rows[1, 1:] * (window * self.payoff.on.defined())[:-1]
        return rows

    @cached_property
    def problem(self) -> "_core.contracts.Problem":
        watch, bridged, open_ = self._watching
        if isinstance(self.model, Paths) and self.times[0] == 0:
            self._require_start(self.model, bool(self.exercise[0] or watch[0] or self.payoff.on.fixings[0]))
        payoff = self.payoff
        if isinstance(self.option.payoff, Payoff):
            payoff = payoff._replace(function=_checked(self.option.payoff, self.negative_payoffs))
        dates = np.column_stack([self.times, self.discounts, self.exercise, watch, bridged, open_])
        model = fitted = self.model._build(self.times, self.layout.unit)
        if (market := self.layout.market) is not None and self._has_moved_from(market):
            fitted = market._build(self.times, self.layout.unit)
        return _core.contracts.Problem(
            model, fitted, dates, payoff, self.barrier, self.layout.traits, self.callbacks
        )

    def _has_moved_from(self, market: Model) -> bool:
        """In anything but its spots."""
        return market is not self.model and market._moved(self.model._spots()) != self.model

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
        hidden = self.problem.settles + self.is_touch
        return StateCodec(self.model, self.layout.unit, averages, self.option.barrier is not None, hidden)


def _checked(payoff: Payoff, negative: set[float]) -> Callable[[float, Floats], Floats]:
    def pays(time: float, prices: Floats) -> Floats:
        values = checks.returned(
            "the payoff", payoff.fn(time, prices.T), prices.shape[1:], f" at time {time:g}"
        )
        if values.min() < 0:
            negative.add(time)
        return values

    return pays
