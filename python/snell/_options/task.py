"""An option and a model on one timeline: the stopping problem."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .._inputs.plan import Detail, Features, Inputs
from .._statistics.sampling import Series
from .._support import checks, limits
from .._support.checks import Floats
from .._trades.boundary import Boundary, Decide
from .._trades.state import StateCodec
from .._trades.task import Corridor, Task
from .._trades.trade import Fitter
from . import grids, monitoring, terms
from .barriers import KnockIn
from .boundary import find_boundary
from .ceiling import most_payable
from .dominance import worth_exercising
from .exercise import American
from .inputs import Shape, choose_best_inputs, choose_features, choose_inputs, plain_inputs
from .payoffs import Call, Digital, Payoff, Put
from .scales import effective_life, sensitivities
from .timeline import JUST_BEFORE
from .underlyings import Average, Geometric, Max, Min

if TYPE_CHECKING:
    from .option import Option

# A first step of more than this share of the effective life misses most early exercise, on every grid alike.
_COARSE = 0.25
# A barrier that is watched on dates acts as one 0.58 of a step's standard deviation further off. Within this many
# of those deviations of the spot, the coarser grids are not yet on their way to the limit.
_BESIDE = 4
# In spreads, how far in the money an unseen path may be. One that reaches a far strike only just passes it, and one
# that meets a rare barrier may be deep in the money. It pays at least the third number's share of the size.
_PAST_A_STRIKE, _PAST_A_BARRIER, _LEAST_RARE_PAYOFF = 0.25, 2, 0.025
# The rows of a barrier's schedule. By date: whether it is watched then; whether over the whole step to that date; and
# whether the holder may exercise throughout such a step.
_ON_DATE, _OVER_STEP, _EXERCISABLE = range(3)


class OptionTask(Task):
    """`Task` documents the answers that every trade gives."""

    trade: Option

    @property
    def option(self) -> Option:
        return self.trade

    @cached_property
    def _negative_payoffs(self) -> set[float]:
        """The times at which the user's payoff gave any."""
        return set()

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
    def barrier(self) -> terms.BarrierTerms | None:
        if self.watched.barrier is None:
            return None
        barrier = terms.barrier_terms(self.watched.barrier, self.model, self.layout, exercises=self.is_touch)
        return barrier._replace(on=barrier.on.from_date(self.first, self.layout.holds(self.start)))

    @cached_property
    def _allowed(self) -> Floats:
        return self._flags(None) * self.payoff.on.defined()

    @cached_property
    def immediate(self) -> float:
        """What exercise pays today, or 0 if it is not allowed."""
        if self.is_touch:
            return self.size * self.touched
        return _core.pricing.immediate_payoff(self.problem) if self._allowed[0] else 0.0

    @property
    def floor(self) -> float:
        return self.immediate

    @property
    def least_value(self) -> float:
        return 0.0

    @property
    def pays_today(self) -> bool:
        return self.immediate > 0

    @cached_property
    def ceiling(self) -> float:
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
    def watch(self) -> Floats:
        """1 at the dates where the barrier is watched."""
        return np.asarray(self._watching[_ON_DATE])

    @cached_property
    def _watching(self) -> Floats:
        """The barrier's schedule."""
        rows, barrier = np.zeros((3, len(self.times))), self.watched.barrier
        if barrier is None or self.barrier is None:
            return rows
        if (start := monitoring.watched_from(self.watched)) is None:
            rows[_ON_DATE] = self._flags(barrier.times) * self.barrier.on.defined()
            return rows
        times = np.append(self.start, self.layout.times[self.first + 1 :])
        watch = (
            times >= start - limits.SAME_TIME * times[-1]
            if self.layout.bridged or barrier.times
            else self._flags(None)
        )
        rows[_ON_DATE] = watch * self.barrier.on.defined()
        if self.layout.bridged:
            dividends = self.layout.flags([t for t in self.model._dividend_times() if t <= times[-1]])
            jumps = (dividends[self.first + 1 :] != 0) & (np.diff(times) < 2 * JUST_BEFORE * times[-1])
            rows[_OVER_STEP, 1:] = rows[_ON_DATE, :-1] * ~jumps
        if isinstance(self.option.exercise, American) and not self.is_touch:
            window = times >= self.option.exercise.start - limits.SAME_TIME * times[-1]
            rows[_EXERCISABLE, 1:] = rows[_OVER_STEP, 1:] * (window * self.payoff.on.defined())[:-1]
        return rows

    @cached_property
    def _core_option(self) -> _core.contracts.Option:
        if not self.model._simulates and self.times[0] == 0:
            self._require_start(bool(self.exercise[0] or self.watch[0] or self.payoff.on.fixings[0]))
        payoff = self.payoff
        if isinstance(self.option.payoff, Payoff):
            payoff = payoff._replace(function=_checked(self.option.payoff, self._negative_payoffs))
        return _core.contracts.Option(self.core_market(), self.exercise, payoff, self.barrier, self._watching)

    @cached_property
    def problem(self) -> _core.contracts.Problem:
        return _core.contracts.Problem(self._core_option, self.callbacks)

    @cached_property
    def _shape(self) -> Shape:
        rows, bridged = (
            (self.problem.coordinates, self.problem.model_rows),
            bool(self._watching[_OVER_STEP].any()),
        )
        return Shape(
            self.model, self.layout, self.payoff, self.barrier, bridged, *rows, bool(self.watch[1:].all())
        )

    @cached_property
    def _best_inputs(self) -> Callable[[Detail], Inputs]:
        """The search for a fit's size asks for each many times."""
        return cache(partial(choose_best_inputs, self._shape))

    def inputs(self, leaders: int) -> Inputs:
        return choose_inputs(self._shape, leaders)

    def best_inputs(self, detail: Detail) -> Inputs:
        return self._best_inputs(detail._replace(leaders=min(detail.leaders, len(self.model._spots()))))

    def plain_inputs(self) -> Inputs:
        return plain_inputs(self._shape)

    def features(self) -> Features:
        return choose_features(self._shape)

    def corridor(self) -> Corridor:
        (lower, upper, *_), payoff, barrier = super().corridor(), self.payoff, self.barrier
        if barrier is not None and not barrier.knock_in:
            watched = self.watch[1:] != 0
            lower[watched], upper[watched] = barrier.lower, barrier.upper
        if self._shape.opaque:
            return Corridor(lower, upper)
        return Corridor(
            lower, upper, payoff.side, payoff.strike, 0 if payoff.cash else payoff.side, payoff.cash
        )

    def _require_start(self, used: bool) -> None:
        if used and (first := self.model._scenario_times()[0]) != 0:
            raise ValueError(
                f"times must include every date of the option, got none at 0 (the first is {first:g})"
            )
        if self.exercise[0] and np.ptp(self.model._scenarios()[:, 0], axis=0).any():
            raise ValueError(
                "values must start from one state when the option can be exercised at time 0, got several"
            )

    def doubts(self) -> Iterator[str]:
        if self._negative_payoffs:
            yield "the payoff was negative on some paths; that counts as 0, since the holder need not exercise"
        if self.is_american and not self.model._simulates:
            yield "American exercise happens only at the times of the given paths"

    @property
    def size(self) -> float:
        if isinstance(self.option.payoff, Digital):
            return self.option.payoff.cash
        return abs(self.payoff.strike) or super().size

    @cached_property
    def rare_payoff(self) -> float:
        if isinstance(self.option.payoff, Digital):
            return self.size
        spread = float(self.model._spreads(self.times).max()) * (self.size if self.model._logarithmic else 1)
        depth = _PAST_A_BARRIER if self.barrier else _PAST_A_STRIKE
        return float(np.clip(spread * depth, _LEAST_RARE_PAYOFF * self.size, self.size))

    def informative(self, paths: Series) -> int:
        paid = super().informative(paths)
        # A digital that nearly always pays is decided by the few paths that it does not.
        return min(paid, paths.paths - paid) if isinstance(self.option.payoff, Digital) else paid

    @property
    def step_cost(self) -> float:
        return super().step_cost if isinstance(self.option.payoff, Payoff) else 5.0

    @property
    def regimes(self) -> int:
        return 2 if self.barrier and self.barrier.knock_in else 1

    @property
    def memory(self) -> str | None:
        return "an Average" if self.state.averages else "a KnockIn" if self.regimes > 1 else None

    @property
    def life(self) -> float:
        from_today = self.is_american and self.option.exercise.times[0] == 0
        return effective_life(self.option, self.model) if from_today else super().life

    @property
    def level(self) -> float:
        return self.payoff.strike

    @cached_property
    def state(self) -> StateCodec:
        averages = ["average"] * len(self.payoff.on.past_average)
        if self.barrier and not self.barrier.on.same_as(self.payoff.on):
            averages += ["barrier's average"] * len(self.barrier.on.past_average)
        hidden = self._core_option.settles + self.is_touch
        return StateCodec(self.model, self.layout.unit, averages, self.option.barrier is not None, hidden)

    @property
    def direction(self) -> Floats | None:
        return sensitivities(self.option._on(), self.model)

    @property
    def has_one_direction(self) -> bool:
        return super().has_one_direction or isinstance(self.option._on(), Geometric)

    @property
    def sufficient_direction(self) -> Floats | None:
        one_underlying = not self.barrier or self.barrier.on.same_as(self.payoff.on)
        return self.direction if isinstance(self.option._on(), Geometric) and one_underlying else None

    @property
    def _is_bounded(self) -> bool:
        payoff, barrier = self.option.payoff, self.barrier
        if isinstance(payoff, Call) and barrier is not None:
            return not barrier.knock_in and barrier.upper < np.inf and barrier.on.same_as(self.payoff.on)
        if isinstance(payoff, Put):
            return bool(self.payoff.on.weights.min(initial=0) >= 0)
        return isinstance(payoff, Digital)

    @property
    def upside_spread(self) -> float:
        if not self.model._logarithmic or self._is_bounded:
            return 0.0
        if isinstance(self.option._on(), Geometric):
            start, end = self.times[[0, -1]]
            return float(np.sqrt(self.motion(start, end).variance[0] * (end - start)))
        return super().upside_spread

    @property
    def bends_early(self) -> bool:
        return self.has_choice or self.barrier is not None

    @property
    def only_the_law_moves(self) -> bool:
        # A bridge reads the variance, and the user's payoff the time of a date that is squeezed.
        return not (self.layout.bridged or (self._shape.opaque and self.can_be_squeezed))

    @property
    def reads_todays_prices(self) -> bool:
        return any(terms.on.fixings[0] for terms in (self.payoff, self.barrier) if terms)

    def branch(self) -> bool:
        return self.touched

    def boundary(self, decide: Decide) -> Boundary:
        return find_boundary(self, decide)

    @property
    def is_american(self) -> bool:
        return isinstance(self.option.exercise, American)

    @property
    def _averages_continuously(self) -> bool:
        parts = self.option._scheduled()
        return self.is_american and any(isinstance(part, Average) and part.times is None for part in parts)

    @property
    def changes_with_grid(self) -> bool:
        if self._averages_continuously:
            return True
        if self.layout.bridged:
            return not monitoring.bridge_is_exact(self.watched, self.model)
        return self.is_american and self.misses_crossings

    @property
    def misses_crossings(self) -> bool:
        return monitoring.watched_from(self.option) is not None and not self.layout.bridged

    @property
    def error_ratio(self) -> int | None:
        """The error is linear in the step, unless the holder misses crossings of a level: then it is as the root."""
        payoff, on = self.option.payoff, self.option._on()
        if not self.is_american or self.is_touch:
            return 4
        # A put on the maximum or a call on the minimum peaks where two prices cross, and is exercised there.
        peaks = isinstance(on, Max if isinstance(payoff, Put) else Min) and on.of is None
        if peaks or self.misses_crossings or isinstance(payoff, Digital):
            return 2
        # The user's payoff may have a jump or a cap.
        return None if isinstance(payoff, Payoff) else 4

    def timing_losses(self) -> Floats:
        """The discounted payoff has the second derivative f'' = size * rate * drift at its peak in time.

        So missing the peak by half a step h costs f'' h^2 / 8. A knock-in that is exercised as soon as it is touched
        loses its carry, size * (rate + drift), for h / 2 on average.
        """
        steps = np.diff(self.times)
        rate = float(np.abs(np.diff(np.log(self.discounts)) / steps).max())
        drift = float(np.abs(self.motion(0, self.option._maturity()).drift).max()) * self.model._logarithmic
        steps = np.maximum(np.append(steps, 0), np.append(0, steps))
        losses = self.size * rate * drift * steps**2 / 8
        if isinstance(self.option.barrier, KnockIn):
            losses[:-1] += self.size * (rate + drift) * steps[:-1] / 2
        return np.asarray(losses * self.discounts)

    @property
    def can_be_squeezed(self) -> bool:
        return self.is_american and bool(self.layout.exercise[0]) and not self._averages_continuously

    def stands_alone(self, method: Fitter) -> bool:
        if not self.model._simulates:
            return True
        if self.changes_with_grid or (self.is_touch and not monitoring.bridged(self.option, self.model)):
            return False
        return self.is_touch or not self.is_american or grids.is_enough_for_exercise(self, method)

    def _is_beside_barrier(self) -> bool:
        moves, spots = _BESIDE * self.model._diffusions(self.times[:2]), self.model._spots()
        moved = (
            spots * np.exp(sign * moves) if self.model._logarithmic else spots + sign * moves
            for sign in (-1, 1)
        )
        return not self.touched and any(self.under(self.model._moved(own)).touched for own in moved)

    def grid_doubts(self) -> Iterator[str]:
        if not self.is_american:
            return
        step, life = np.diff(self.layout.exercise_times)[0], effective_life(self.option, self.model)
        if step > _COARSE * life:
            yield (
                f"early exercise is decided within about {life:.2g} years, and the grid's first step is {step:.2g}, "
                "so the true price may be higher; fit again on this market"
            )
        if self.misses_crossings and self._is_beside_barrier():
            yield (
                "the barrier is watched on the grid's dates alone, which are too far apart for a spot so close to it"
            )


def _checked(payoff: Payoff, negative: set[float]) -> Callable[[float, Floats], Floats]:
    def pays(time: float, prices: Floats) -> Floats:
        values = checks.returned(
            "the payoff", payoff.fn(time, prices.T), prices.shape[1:], f" at time {time:g}"
        )
        if values.min() < 0:
            negative.add(time)
        return values

    return pays
