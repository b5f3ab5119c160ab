"""A trade and a model on one timeline, and all that methods, bounds, Greeks and risk may ask of the three."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from .. import _core
from .._inputs.builder import InputsBuilder, with_pivot
from .._inputs.plan import Detail, Feature, Features, Inputs
from .._models.model import Model
from .._statistics.sampling import PAID, Series
from .._support import checks
from .._support.checks import Floats
from .boundary import Boundary, Decide
from .decision import Decision
from .layout import Layout
from .motion import Motion, motion_along
from .state import StateCodec
from .trade import Fitter, Trade

# The holder makes the most of what the trade pays, and the issuer the least.
HOLDER, ISSUER = "holder", "issuer"

# Discount factors beyond this power of e leave too little of a double's range.
_LARGEST_EXPONENT = 200
# A range of prices spans at most this power of e on each side, and at least 1/12 for each standard deviation.
_WIDEST_RANGE, _LEAST_SPREAD = 20, 1 / 12


class Corridor(NamedTuple):
    """By step, the prices between which a trade lives on.

    At the last date it pays slope * (price - strike) + cash on that `side` of the strike. A side of 0 says nothing.
    """

    lower: Floats
    upper: Floats
    side: float = 0.0
    strike: float = 0.0
    slope: float = 0.0
    cash: float = 0.0


@dataclass
class Task:
    """Each kind of trade has a subclass, which must define `problem`. The other answers default to safe ones.

    With `start`, the problem is valued at that time instead: on a date of the layout, or between two.

    With `lead`, the first date moves later by that much and keeps its rights and duties. The other dates before
    `anchor` move with it, in proportion to their distance from that time. `choices` fixes `exercise`.
    """

    trade: Trade
    model: Model
    layout: Layout
    callbacks: bool = False  # Whether the method calls Python for each block.
    start: float = 0.0
    lead: float = 0.0
    anchor: float = 0.0
    choices: tuple[float, ...] = ()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, field.name) for field in fields(Task))

    def under(self, model: Model, start: float = 0.0) -> Self:
        """The same trade and timeline under another model, or from a later time."""
        return type(self)(self.trade, model, self.layout, self.callbacks, start)

    def with_times(self, times: Floats) -> Self:
        """A task that starts today, with these further dates. They increase, and nothing happens on them."""
        layout, places = self.layout, np.searchsorted(self.layout.times, times)
        dates, exercise = np.insert(layout.times, places, times), np.insert(layout.exercise, places, 0)
        return type(self)(
            self.trade, self.model, layout._with(times=dates, exercise=exercise), self.callbacks
        )

    # The dates, and the problem that the core solves on them.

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
    def exercise(self) -> Floats:
        """1 at the dates where there is a choice worth making, and at the last."""
        flags = np.array(self.layout.exercise[self.first :])
        flags[0] *= self.layout.holds(self.start)
        return flags

    @property
    def has_choice(self) -> bool:
        """Whether there is anything to decide after today."""
        return bool(self.exercise[1:-1].any())

    @cached_property
    def sides(self) -> tuple[str, ...]:
        """The parties whose choices a fitted rule may get wrong. Each adds a gap on its own side of the price."""
        return (HOLDER,) if self.has_choice else ()

    @property
    def watch(self) -> Floats:
        """1 at the other dates whose prices matter."""
        return np.ones(len(self.times))

    @cached_property
    def problem(self) -> "_core.contracts.Problem":
        """The core's form."""
        raise NotImplementedError

    @cached_property
    def state(self) -> StateCodec:
        """The state as users see it."""
        return StateCodec(self.model, self.layout.unit)

    def core_market(self) -> "_core.contracts.Market":
        """The model that moves the paths, with the market of the fit, whose parameters tell the assets apart."""
        model = fitted = self.model._as_of(self.lead)._build(self.times, self.layout.unit)
        market = self.layout.market
        if not (market is None or market is self.model or market._moved(self.model._spots()) == self.model):
            fitted = market._build(self.times, self.layout.unit)
        return _core.contracts.Market(model, fitted, self.times, self.discounts)

    def require_dynamics(self, what: str) -> None:
        """Refuse the user's own scenarios, for a rule that decides by simulating."""
        if not self.model._simulates:
            raise ValueError(
                f"{what} simulates to decide, which Paths cannot do; describe the dynamics as a Process"
            )

    # What a fit should see of the state.

    def inputs(self, leaders: int) -> Inputs:
        """The inputs that suit a spline, following at most `leaders` ranked assets."""
        return self.plain_inputs()

    def best_inputs(self, detail: Detail) -> Inputs:
        """The same, with what only a fresh fit uses. Files that name no inputs are read with `inputs`."""
        return with_pivot(self.inputs(detail.leaders), self.model._pivot(self.layout.times))

    def plain_inputs(self) -> Inputs:
        """Every coordinate as it stands, and the trade's own state."""
        builder = InputsBuilder(self.model, self.problem.coordinates)
        builder.add_coordinates()
        return builder.build()

    def features(self) -> Features:
        """The few numbers that suit a regression."""
        return tuple(Feature("state", index=row) for row in range(self.problem.coordinates))

    def corridor(self) -> Corridor:
        """The trade as a knock-out option on one asset, as far as it is one."""
        return Corridor(np.full(self.problem.steps, -math.inf), np.full(self.problem.steps, math.inf))

    # What a strategy makes of given states, which are the core's rows.

    def waiting(self, strategy: "_core.pricing.Strategy", rows: Floats, threads: int) -> Floats:
        """The estimated value of going on from the first date, once that date's events are past."""
        return np.maximum(_core.pricing.decide(strategy, 0, rows, threads)[1], self.least_value)

    def play(self, strategy: "_core.pricing.Strategy", date: int, rows: Floats, threads: int) -> Decision:
        """The date's events, from states as they are before them."""
        raise ValueError(f"actions need a Contract, got {checks.shown(self.trade)}; use Policy.exercise")

    # What is known of the price without simulating.

    @property
    def floor(self) -> float:
        """A value that the price cannot be below."""
        return -math.inf

    @property
    def least_value(self) -> float:
        """A value that the trade cannot be below in any state."""
        return -math.inf

    @cached_property
    def ceiling(self) -> float:
        """A value that the price cannot be above."""
        return math.inf

    @property
    def pays_today(self) -> bool:
        """Whether the holder may take `floor` today and end the trade. The core then values only waiting."""
        return False

    def doubts(self) -> Iterator[str]:
        """What the simulations so far have shown that an interval does not cover."""
        yield from ()

    # Scales, which steer effort and allowances.

    @property
    def size(self) -> float:
        """The scale of the trade, in money."""
        return float(np.abs(self.model._spots()).max(initial=0)) or 1.0

    @cached_property
    def rare_payoff(self) -> float:
        """Roughly what a path might pay, when none so far has paid anything."""
        return self.size

    def informative(self, paths: Series) -> int:
        """How many of the pricing paths say anything about the price."""
        return int(paths.counts[PAID])

    def scale_of_price(self, price: float, paths: Series) -> float:
        """What the default width is a share of, given a low estimate of the price and the pricing paths."""
        return price

    def outcomes(self, paths: Series) -> dict[str, Any]:
        """The fields of `Price` that only some trades fill."""
        return {}

    @property
    def step_cost(self) -> float:
        """Nominal nanoseconds for the trade's own work in one step of one path."""
        return 20.0 * max(len(self.model._spots()), 1)

    @property
    def regimes(self) -> int:
        """How many values of waiting a fit needs on each date."""
        return 1

    @cached_property
    def modes(self) -> Floats:
        """By date, how many modes the trade may be in afterwards, where its choices do more than end it."""
        return np.ones(len(self.times))

    def regression_rows(self, features: int) -> float:
        """The numbers that a regression on so many features keeps of each training path."""
        return float(self.exercise.sum() * (features + 3) + 2)

    @property
    def memory(self) -> str | None:
        """What the value depends on besides the model's state and being alive, in words; or None if nothing."""
        return "the trade's own state"

    @property
    def life(self) -> float:
        """The time within which most choices are decided."""
        return self.trade._maturity()

    @property
    def level(self) -> float | None:
        """A price near which the payoff bends, such as the strike."""
        return None

    def price_range(self, asset: int, reach: float) -> tuple[float, float]:
        """The prices of an asset up to `reach` standard deviations beyond its spot and the trade's level."""
        spot, spread = self.model._spots()[asset], self.model._spreads(self.times)[asset]
        ends = [spot, self.level or spot]
        if not self.model._logarithmic:
            # A coordinate that starts well above 0 is likely a price, and stays there.
            margin, least = reach * spread or abs(spot) or 1, 1e-3 * min(ends)
            return max(min(ends) - margin, least if min(ends) > spread else -math.inf), max(ends) + margin
        factor = math.exp(min(reach * max(spread, _LEAST_SPREAD), _WIDEST_RANGE))
        return min(end for end in ends if end > 0) / factor, max(ends) * factor

    # How the payoff depends on the assets.

    @property
    def direction(self) -> Floats | None:
        """The weights of the assets' coordinates in the combination that matters most, if there is one."""
        return None

    @property
    def has_one_direction(self) -> bool:
        """Whether a single combination of the assets decides the payoff."""
        return len(self.model._spots()) == 1

    @property
    def sufficient_direction(self) -> Floats | None:
        """The weights of a combination of log prices that is the whole state by itself, if there is one."""
        return None

    def motion(self, start: float, end: float) -> Motion:
        """Of the prices that can decide the trade, on average between two times."""
        return motion_along(self.direction, self.model, start, end)

    @property
    def upside_spread(self) -> float:
        """The standard deviation at maturity of the logarithm of what is paid for, or 0 if the payoff is bounded."""
        return float(self.model._spreads(self.times).max()) if self.model._logarithmic else 0.0

    @property
    def bends_early(self) -> bool:
        """Whether the value has a kink or a jump on some date before the last."""
        return True

    def branch(self) -> object:
        """What today's prices have decided. The value is smooth in the spots only while this stays the same."""
        return None

    @property
    def only_the_law_moves(self) -> bool:
        """Whether volatilities, rates and the passing of time reach the cash only through the prices on the dates."""
        return False

    @property
    def reads_todays_prices(self) -> bool:
        """Whether the core's value depends on the spots other than through the prices on later dates."""
        return True

    @property
    def chooses_today(self) -> bool:
        """Whether the core's strategy makes a choice on the first date, so that the value has a kink where it flips."""
        return False

    def first_choices(self, strategy: "_core.pricing.Strategy") -> tuple[int, ...]:
        """The actions that it takes there."""
        return ()

    def boundary(self, decide: Decide) -> Boundary:
        """The prices of one asset at which a rule exercises."""
        raise ValueError(f"a boundary needs an Option, got a {type(self.trade).__name__}")

    # Grids, which stand for what happens in continuous time. A trade on listed dates needs none of these.

    @property
    def is_american(self) -> bool:
        """Whether the exercise dates stand for exercise at any time."""
        return False

    @property
    def changes_with_grid(self) -> bool:
        """Whether the payoff is only approximated on a grid, so that a finer one can lower the price."""
        return False

    @property
    def misses_crossings(self) -> bool:
        """Whether a level that counts at every moment is watched on the grid's dates alone."""
        return False

    @property
    def error_ratio(self) -> int | None:
        """By how much the grid's error falls with four times the steps: 4, 2, or None if only prices can tell."""
        return None

    def timing_losses(self) -> Floats:
        """By date, what a path that is exercised then may have lost because its best time was no date of the grid."""
        return np.zeros(len(self.times))

    @property
    def can_be_squeezed(self) -> bool:
        """Whether all dates before the first listed one may be moved without changing the trade."""
        return False

    def stands_alone(self, method: Fitter) -> bool:
        """Whether this one grid needs no allowance. A policy's grid may have been chosen for another market."""
        return True

    def grid_doubts(self) -> Iterator[str]:
        """Why an extrapolation that ends on this grid may be wrong."""
        yield from ()
