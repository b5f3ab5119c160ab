"""A contract and a model on one timeline."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .. import _core
from .._inputs.plan import Features, Inputs
from .._statistics.sampling import UNCONTROLLED, Series
from .._support.checks import Floats
from .._trades.decision import Decision
from .._trades.task import HOLDER, ISSUER, Task
from . import _outcomes, _probe
from ._codec import ContractCodec
from ._growth import is_unbounded
from ._inputs import Setting, choose_features, choose_inputs
from ._program import Program, compile_contract, event_numbers, on_more_dates, state_roles
from ._reading import Reading, read

if TYPE_CHECKING:
    from ._contract import Contract

# The scale of a contract is sought this many standard deviations to each side of the spots, within a factor of e^3.
_REACH, _WIDEST = 2, 3
# Cash that varies by less than this share of the contract's size is the same on every path, up to rounding.
_CONSTANT = 1e-12
# Such a sample gives no standard deviation for the default width, so this share of the size stands in: that of a loss
# which one path in 2,500 makes. The width is then 1 basis point of the size, which takes about 100,000 paths.
_UNSEEN_SPREAD = 0.02
# Nominal nanoseconds for one path: of a step, an event, an action in one mode, and an operation of a formula.
_STEP, _EVENT, _ACTION, _PLAIN_OPERATION = 5, 6, 2, 0.3
_OPERATION_COSTS = {
    "constant": 0,
    "by_date": 0,
    "prices": 2,
    "price": 2,
    "exp": 2,
    "log": 2,
    "bond": 4,
    "power": 20,
}
_MARKET_LEAVES = ("prices", "price", "largest_price", "smallest_price", "bond")


class ContractTask(Task):
    """`Task` documents the answers that every trade gives."""

    trade: Contract

    @cached_property
    def program(self) -> Program:
        """What the core runs on each date."""
        nominal = np.append(self.start, self.layout.times[self.first + 1 :])
        return compile_contract(
            self.trade, self.model, self.times, nominal=nominal, after_start=self.start > 0
        )

    def with_times(self, times: Floats) -> Self:
        other = super().with_times(times)
        other.program = on_more_dates(
            self.program, np.searchsorted(other.times, self.times), other.times.size
        )
        return other

    @cached_property
    def _reading(self) -> Reading:
        return read(self.program, len(self.model._spots()))

    @cached_property
    def _agenda(self) -> _core.modes.Agenda:
        free = state_roles(self.trade, self.model).free
        names = [own.state.name for own in free for _ in range(own.width)]
        # From a later start, a path may be in any mode that it could have reached by then.
        first = self.under(self.model)._agenda.live_codes(self.first) if self.start > 0 else []
        return _core.modes.Agenda(self.core_market(), self.program, names, first, self._is_unbounded)

    @cached_property
    def problem(self) -> _core.contracts.Problem:
        return _core.contracts.Problem(self._agenda, self.callbacks)

    @cached_property
    def modes(self) -> Floats:
        return self._agenda.live_counts

    @cached_property
    def _is_unbounded(self) -> bool:
        return self.model._logarithmic and is_unbounded(self.program)

    @property
    def upside_spread(self) -> float:
        return super().upside_spread if self._is_unbounded else 0.0

    @cached_property
    def step_cost(self) -> float:
        """Each operation takes a pass over its rows, and each action of each mode takes a few."""
        scripts = [
            (
                sum(node.width * _OPERATION_COSTS.get(node.op, _PLAIN_OPERATION) for node in script.nodes),
                sum(len(event.actions) + 1 for event in script.events),
                len(script.events),
            )
            for script in self.program.scripts
        ]
        operations, actions, events = np.array([*scripts, (0, 0, 0)])[list(self.program.script_of_date)].T
        return float(_STEP + np.mean(operations + _EVENT * events + _ACTION * actions * self.modes))

    def regression_rows(self, features: int) -> float:
        facts = len(self.times) * (self._agenda.fact_rows + 1)
        return float(super().regression_rows(features) + facts + self.modes.max())

    @property
    def _setting(self) -> Setting:
        rows = self.problem.coordinates, self.problem.model_rows
        return Setting(self._reading, self.model, self.layout, *rows)

    @cached_property
    def _inputs(self) -> Callable[[int], Inputs]:
        """The search for a fit's size asks for each many times."""
        return cache(partial(choose_inputs, self._setting))

    def inputs(self, leaders: int) -> Inputs:
        return self._inputs(min(leaders, len(self.model._spots())))

    def features(self) -> Features:
        return choose_features(self._setting)

    def _dates_of(self, party: str) -> Floats:
        """1 at the dates where the party has a choice."""
        scripts = [any(event.party == party for event in script.events) for script in self.program.scripts]
        return np.array(
            [script >= 0 and scripts[script] for script in self.program.script_of_date], dtype=float
        )

    @cached_property
    def sides(self) -> tuple[str, ...]:
        # On the last date nothing follows, so every rule chooses rightly there.
        return tuple(party for party in (HOLDER, ISSUER) if self._dates_of(party)[:-1].any())

    @property
    def has_choice(self) -> bool:
        return bool(self.sides)

    @cached_property
    def _size(self) -> float:
        spots, moves = self.model._spots(), _REACH * self.model._spreads(self.times)
        ends = (
            spots * np.exp(sign * np.minimum(moves, _WIDEST))
            if self.model._logarithmic
            else spots + sign * moves
            for sign in (-1, 1)
        )
        return _probe.largest_amount(self.program, list(ends))

    @property
    def size(self) -> float:
        return self._size or super().size

    @property
    def only_the_law_moves(self) -> bool:
        return not (self.chooses_today or any(op == "bond" for op, *_ in self.trade._formulas))

    @property
    def reads_todays_prices(self) -> bool:
        script = self.program.script_of_date[0]
        return script >= 0 and any(node.op in _MARKET_LEAVES for node in self.program.scripts[script].nodes)

    def branch(self) -> tuple[bool, ...]:
        return _probe.branches(self.program, self.model._spots())

    @property
    def chooses_today(self) -> bool:
        return bool(self._dates_of(HOLDER)[0] or self._dates_of(ISSUER)[0])

    @cached_property
    def _initial_rows(self) -> Floats:
        """Before the first date's events."""
        rows = np.array(_core.pricing.initial_state(self.problem))
        rows[self.problem.model_rows : -1] = self.program.initial
        return rows[:, None]

    def first_choices(self, strategy: _core.pricing.Strategy) -> tuple[int, ...]:
        return tuple(self.play(strategy, 0, self._initial_rows, 1).actions[0].tolist())

    @cached_property
    def state(self) -> ContractCodec:
        roles = state_roles(self.trade, self.model)
        return ContractCodec(self.model, self.layout.unit, states=self.trade.states, roles=roles)

    def waiting(self, strategy: _core.pricing.Strategy, rows: Floats, threads: int) -> Floats:
        return np.asarray(self.play(strategy, 0, rows, threads).continuation)

    def _require_reachable(self, date: int, rows: Floats) -> None:
        """A fit has nothing to say of other modes."""
        today = date == 0 and self.start == 0
        codes = self._initial_rows[-1].tolist() if today else self._agenda.live_codes(max(date - 1, 0))
        if (unknown := ~np.isin(rows[-1], codes)).any():
            values = self.state.modes(rows[-1, unknown][:1])
            shown = ", ".join(f"{name} = {value[0]:g}" for name, value in values.items())
            raise ValueError(
                f"x must be a state that the contract can reach by time {self.times[date]:g}, got {shown}"
                if codes
                else f"t must be a time at which the contract can be alive, got {self.times[date]:g}"
            )

    def play(self, strategy: _core.pricing.Strategy, date: int, rows: Floats, threads: int) -> Decision:
        self._require_reachable(date, rows)
        actions, cash, waiting, after = _core.modes.decide(strategy, date, rows, threads)
        script = self.program.script_of_date[date]
        numbers = event_numbers(self.trade, self.model)[script] if script >= 0 else ()
        choices = [place for place, number in enumerate(numbers) if self.trade.events[number].by != "nobody"]
        events, taken = tuple(numbers[place] for place in choices), actions[choices].T.astype(int)
        return Decision(events, taken, cash, waiting, after[-1] < 0, self.state.columns(after))

    @cached_property
    def _is_certain(self) -> bool:
        """Whether the formulas ignore the market, or the market has only one path."""
        reads = any(node.op in _MARKET_LEAVES for script in self.program.scripts for node in script.nodes)
        return not reads or self.model._is_still(self.times)

    def _pays_alike(self, paths: Series) -> bool:
        return paths.variance(UNCONTROLLED) <= (_CONSTANT * self.size) ** 2

    def informative(self, paths: Series) -> int:
        """Paths that all pay the same, such as a note's whose barrier none of them met, show nothing of the rest."""
        if self._is_certain:
            return paths.paths
        return 0 if self._pays_alike(paths) else super().informative(paths)

    def scale_of_price(self, price: float, paths: Series) -> float:
        """The price itself is no guide: a swap's is near 0, and most of a note's is sure."""
        spread = (
            _UNSEEN_SPREAD * self.size if self._pays_alike(paths) else paths.variance(UNCONTROLLED) ** 0.5
        )
        return float(min(spread, paths.estimate(_outcomes.CASH_SIZE).mean))

    def outcomes(self, paths: Series) -> dict[str, Any]:
        return _outcomes.outcomes(self.program, self.times, paths)
