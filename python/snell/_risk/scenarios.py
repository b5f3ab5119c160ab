"""One market's scenarios, on a timeline that holds the dates of all the trades in a netting set.

Each trade is fitted on its own dates, and reads the scenarios there. So its cost does not grow with the others' dates.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._models.model import Model
from .._support import checks, limits
from .._support.checks import Floats
from .holding import Holding
from .netting import NettingSet, Position

Places = NDArray[np.intp]

# The core follows this many positions at a time, which bounds its memory. Each batch simulates the market again.
_BATCH = 32
# A random short rate compounds once a step. With n steps, a discounted value's spread is off by a share of at most
# about 1 / (2 n), and this many keep that below the sampling error, whatever dates the trades have.
_ACCRUAL_STEPS = 128


class CoreScenarios(NamedTuple):
    """As in cpp/snell/engine/risk/netting_set.hpp."""

    market: "_core.contracts.Market"
    start: Floats
    size: int
    seed: int


class Mark(NamedTuple):
    valuer: int
    date: int


class CorePosition(NamedTuple):
    """As in cpp/snell/engine/risk/position.hpp."""

    quantity: float
    holder: "_core.pricing.Strategy"
    dates: list[int]
    offset: float
    watcher: "_core.contracts.Problem | None"
    valuers: list["_core.pricing.Strategy"]
    marks: list[Mark]


class Tables(NamedTuple):
    """By date and scenario, for the whole set. The first three are in the money of the date."""

    waiting: Floats  # The value of going on, once the date's events are past.
    cash: Floats  # What those events paid,
    at_the_end: Floats  # and the part of it that came with a trade's end.
    discounts: Floats


class Live(NamedTuple):
    """A position at a horizon."""

    position: Position
    alive: NDArray[np.bool_]
    rows: Floats  # The trade's own part of the state.


class Held(NamedTuple):
    """Scenarios once the events of a date are past."""

    date: int
    market: Floats
    paid: Floats  # So far, in today's money.
    live: list[Live]  # The positions that live on in any scenario.


def _merged(times: Floats) -> Floats:
    """Times that differ by rounding are one date. The test is relative to each time, and not to the last, which would
    join dates that a short trade keeps apart.
    """
    times = np.unique(times)
    return np.asarray(times[np.diff(times, append=np.inf) > limits.SAME_TIME * times])


def _accrual_times(model: Model, last: float) -> Floats:
    """None where rates are known, or compound on dates of the model's own, as a `LiborMarket`'s do."""
    is_short_rate = model._rate_spread(last) is not None and model._exact_steps
    return np.linspace(0, last, _ACCRUAL_STEPS + 1) if is_short_rate else np.empty(0)


def trade_times(netting: NettingSet) -> Floats:
    """The dates of all the trades' simulations."""
    return _merged(np.concatenate([holding.task.times for holding in netting.holdings]))


class Scenarios:
    """`times` is the timeline, and `dates` has the place in it of each of the times that were asked for."""

    def __init__(self, netting: NettingSet, wanted: Floats) -> None:
        self.netting = netting
        own, first = trade_times(netting), netting.holdings[0].task
        # A time that is within rounding of a trade's date is that date.
        nearest = own[np.searchsorted((own[1:] + own[:-1]) / 2, wanted)]
        wanted = np.where(np.abs(nearest - wanted) <= 3 * limits.SAME_TIME * own[-1], nearest, wanted)
        self.times = _merged(np.concatenate([own, wanted, _accrual_times(netting.model, wanted[-1])]))
        limits.require_dates(
            self.times.size, "these scenarios", "give fewer times, or trades that share dates"
        )
        self.dates: Places = np.searchsorted(self.times, wanted)
        self._unit = first.layout.unit
        moves = netting.world._build(self.times, self._unit)
        self._market = _core.contracts.Market(moves, moves, self.times, netting.model._discounts(self.times))
        self._start = np.array(_core.pricing.initial_state(first.problem))[: first.problem.model_rows]

    def _own_dates(self, holding: Holding) -> Places:
        return np.searchsorted(self.times, holding.task.times)

    def _offset(self, holding: Holding) -> float:
        """A policy from another market takes the logarithms of prices in another unit."""
        return float(np.log(self._unit / holding.task.layout.unit))

    def marks(self, holding: Holding, dates: Places) -> tuple[list["_core.pricing.Strategy"], list[Mark]]:
        """How to value a trade on those of these increasing dates that come before its last.

        Valuer 0 serves the trade's own dates, and valuer k the k-th of the other dates within each of its steps.
        """
        own = self._own_dates(holding)
        dates = dates[dates < own[-1]]
        places = np.searchsorted(own, dates, side="right") - 1
        numbers = np.arange(1, dates.size + 1) - np.searchsorted(dates, own[places], side="right")
        valuers = [holding.valuer.strategy]
        for number in range(1, numbers.max(initial=0) + 1):
            served = numbers == number
            valuers.append(holding.valuer_at(self.times[dates[served]]))
            places[served] += np.arange(1, served.sum() + 1)
        return valuers, list(map(Mark, numbers.tolist(), places.tolist()))

    def _core_position(self, position: Position, dates: Places) -> CorePosition:
        holding, quantity = position
        own, watcher = self._own_dates(holding), None
        if holding.task.layout.bridged:
            others = self.times[np.setdiff1d(np.arange(own[-1]), own)]
            watcher = holding.task.under(self.netting.world).with_times(others).problem
        offset, marks = self._offset(holding), self.marks(holding, dates)
        return CorePosition(quantity, holding.decider, own.tolist(), offset, watcher, *marks)

    def _batches(self, activity: str, count: int, last: int, marked: int) -> Iterator[list[Position]]:
        """The positions that live beyond today. There is always one batch, since the market is wanted too.

        They are followed to the date `last` in `count` scenarios, and valued on `marked` dates.
        """
        run = self.netting.run
        going = [own for own in self.netting.positions if not own.holding.exercised_today]
        batches = [going[first : first + _BATCH] for first in range(0, max(len(going), 1), _BATCH)]
        efforts = [
            1e-9 * count * last * self.netting.world._step_cost()
            + sum(
                count
                * holding.holder.stage.step_cost(holding.task)
                * max(int(np.sum(self._own_dates(holding) <= last)), marked)
                for holding, _ in batch
            )
            for batch in batches
        ]
        run.plan(activity, sum(efforts))
        for batch, effort in zip(batches, efforts, strict=True):
            yield batch
            run.spend(effort)

    def _for_core(self, count: int) -> CoreScenarios:
        return CoreScenarios(self._market, self._start, count, self.netting.run.seed)

    def tables(self, dates: Places, count: int) -> Tables:
        """On these increasing dates, in the first `count` scenarios."""
        tables = np.zeros((len(Tables._fields), dates.size, count))
        for batch in self._batches("exposure", count, dates[-1], dates.size):
            positions = [self._core_position(position, dates) for position in batch]
            _core.risk.add_to_profile(
                self._for_core(count), positions, dates.tolist(), tables, self.netting.run.threads
            )
        for table in tables:
            checks.simulated(table, "the model and drift")
        return Tables(*tables)

    def until(self, date: int, count: int) -> Held:
        """The first `count` scenarios, with every party following its policy."""
        today = [own for own in self.netting.positions if own.holding.exercised_today]
        paid = np.full(count, sum(quantity * holding.task.floor for holding, quantity in today), dtype=float)
        held = Held(date, np.zeros((self._start.size, count)), paid, [])
        for batch in self._batches("scenarios", count, date, 0):
            positions = [self._core_position(position, self.dates[:0]) for position in batch]
            states = _core.risk.hold_until(
                self._for_core(count), positions, date, held.market, paid, self.netting.run.threads
            )
            held.live.extend(
                Live(position, rows[-1] != 0, rows[:-1].copy())
                for position, rows in zip(batch, states, strict=True)
                if rows[-1].any()
            )
        checks.simulated(paid, "the model and drift")
        return held

    def states(self, held: Held, live: Live, chosen: Places) -> Floats:
        """One position's whole state in these scenarios, as the core's rows."""
        states = np.vstack([held.market[:, chosen], live.rows[:, chosen]])
        states[: len(self.netting.model._spots())] += self._offset(live.position.holding)
        return states
