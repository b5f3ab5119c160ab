"""Both bounds on the value of waiting today, for one fit, and the paths that narrow them most cheaply."""

import copy
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._running.run import Run
from .._statistics import allowances, plans
from .._statistics.allowances import Z
from .._statistics.plans import Plan
from .._statistics.sampling import EXERCISES, PAID, PLAIN, STEPS, UNCONTROLLED, Draw, Series, Tally
from .._statistics.splitting import choose_splits
from .._support.checks import Floats
from .._support.estimate import Estimate
from .._trades.task import HOLDER, ISSUER
from .nesting import AndersenBroadie
from .stage import Walk

# Fewer paths than these can miss the rare large errors of a good fit, and understate the standard error.
_FIRST_PATHS, _FIRST_DUAL, _FIRST_OUTER = 16_384, 4_096, 2_048
# A glance takes one in this many of them.
_GLANCE_ONE_IN = 4
# Pricing paths that would take more nominal seconds than this stop at half, if the gap is then over this many of their
# standard errors. The gap is then most of the width, and the price can be near only one end of the interval.
_LONGEST_LOOK, _GAP_OUTWEIGHS = 3, 5
# The first outer paths are for this many exercise dates. More dates get fewer, down to an eighth.
_OUTER_DATES = 16
# A first look with inner paths takes fewer, down to a glance, if it would take more nominal seconds than this.
_NESTED_LOOK = 0.25
# The cost of nesting is measured on one in this many of the first outer paths.
_PILOT_ONE_IN = 16
# A first look takes no more than the inverse of this of the effort that is left.
_FIRST_LOOKS = 3
# Where the user fixes the pricing paths, the dual gap takes as many up to this number, and a quarter beyond.
_MATCHED_DUAL = 20_000
# The paths of a chunk: enough to outweigh the cost of handing it to a thread, and few enough to share out evenly.
# Nested paths cost far more each, so their chunks are smaller.
_CHUNK_BLOCKS, _SMALLEST_CHUNK, _LARGEST_CHUNK = 4, 1024, 4096
_SMALLEST_NESTED_CHUNK, _LARGEST_NESTED_CHUNK = 8, 64
# Each try at nesting takes this many times the inner paths of the last, within these limits.
_INNER_GROWTH, _FEWEST_INNER, _MOST_INNER = 4, 16, 2**16
# The share of the width that the noise of inner paths may add to the gap.
_INNER_NOISE = 0.07
# If no number of paths reaches the width, a nested gap is kept where it is under this share of the one before.
_MUCH_NARROWER = 0.8
# A gap comes from few paths, and a first look may miss them. So it gets at least this share of the pricing effort.
_GAP_SHARE = 0.1
# A plan aims at this share of the width, so that the noise in the errors seldom calls for another stage.
_AIM = 0.98
# A stage adds at most this many times the paths so far, whose errors may be too rough to plan further.
_MOST_GROWTH = 5
# Splitting is considered where the paths must grow this many times, which pays for a new start and for the paths that
# show on which steps the noise arises.
_SPLIT_GROWTH, _NOISE_PATHS = 10, 8_192
# A gap that is wider than asked gets an interval this many times as wide: more paths would then gain little.
# Rounding gets the second number of its errors. An interval within the third's factor of either is left as it is.
_BEYOND_GAP, _BEYOND_ROUNDING, _NEAR_ENOUGH = 1.3, 20, 1.05
# A budget is used up once this share of it is left.
_CRUMBS = 0.02
_TINY = 1e-300

# The column of a lower bound's squared deviations.
_SQUARES = 2
# One side's gap has two columns, itself and its squared deviations; and after the steps one count, of the paths where
# it is positive.
_GAP_COLUMNS, _GAP_SQUARES, _POSITIVE = 2, 1, 1


def _on_each_side(sample: Callable[[str, Draw], Tally], sides: tuple[str, ...], draw: Draw) -> Tally:
    """The sides' tallies as one, with their columns and counts one after the other and their steps added up."""
    moments, counts = zip(*(sample(side, draw) for side in sides), strict=True)
    steps = sum(own[STEPS] for own in counts)
    return np.concatenate(moments, axis=1), np.array([steps, *(own[_POSITIVE] for own in counts)])


class Bounds:
    """What the fitted rules earn, and on paths of its own a gap for each party that chooses.

    With the issuer's rule fixed, the best holder gets at most earned + the holder's gap: an upper bound. With the
    holder's fixed, the best issuer pays at least earned - the issuer's gap: a lower one. An option has no issuer's
    choice, so what its rule earns is the lower bound.
    """

    def __init__(self, walk: Walk, run: Run) -> None:
        self.walk, self.task, self._run = walk, walk.task, run
        self._step_cost = walk.stage.step_cost(walk.task)
        self.inner = 0  # The most inner paths of the gap in use.
        self._rare_error = 0.0
        self._nesting_factor: float | None = None  # What nested paths were found to cost, over the guess.
        self._whole_paths: Series | None = None  # Those that came before paths were split.
        self._may_split = True
        self.gap: Series | None = None
        self.paths = self._series(
            walk.lower_bound, max(self.task.problem.block_size * _CHUNK_BLOCKS, _SMALLEST_CHUNK)
        )

    def _series(
        self, sample: Callable[[Draw], Tally], chunk: int, steps: float = 1, branch: int = 0
    ) -> Series:
        return Series(
            sample,
            self._run,
            branch=self.task.layout.grid + (branch << 32),
            chunk=min(chunk, _LARGEST_CHUNK),
            step_cost=self._step_cost,
            steps=steps * self.task.problem.steps,
        )

    def _nested(self, inner: int, noise: float) -> Series:
        """With `noise`, most states are far from the boundary, and take few of the `inner` paths."""
        # A guess at the inner paths for each step: half of the dates are in the money, and a path lasts half of them.
        dates = self.task.exercise[1:-1].sum()
        each = dates * (min(inner, 2 + inner / 16) if noise else inner) / 4
        chunk = _LARGEST_NESTED_CHUNK
        if not noise:
            chunk = int(np.clip(_LARGEST_CHUNK // inner, _SMALLEST_NESTED_CHUNK, chunk))
        return self._gap_series(partial(self.walk.nested_gap, inner, noise), chunk, 1 + each, inner)

    def _gap_series(
        self, sample: Callable[[str, Draw], Tally], chunk: int, steps: float = 1, branch: int = 0
    ) -> Series:
        sides = self.task.sides
        return self._series(partial(_on_each_side, sample, sides), chunk, steps * len(sides), branch)

    def start(self, paths: int | None, upper: AndersenBroadie | None) -> None:
        """Take exactly this many pricing paths, or else a first batch; and a first look at the gap."""
        if not self.task.model._simulates:
            paths = paths or len(self.task.model._scenarios())
        first = paths or self._affordable(_FIRST_PATHS, self.paths)
        is_long = paths is None and first * self.paths.path_cost > _LONGEST_LOOK
        self.paths.extend(first / 2 if is_long else first, "lower bound", exact=paths is not None)
        self._start_gap(paths, upper)
        if is_long and self.gap_size <= _GAP_OUTWEIGHS * self.earned.stderr:
            self.paths.extend(first, "lower bound")

    def glance(self) -> None:
        """A shorter first look, for an interval whose width lies elsewhere. `start` may complete it."""
        self.paths.extend(self._affordable(_FIRST_PATHS // _GLANCE_ONE_IN, self.paths), "lower bound")
        if self.task.has_choice:
            self.gap = self._gap_series(self.walk.dual_gap, self.paths.chunk)
            self.gap.extend(self._affordable(_FIRST_DUAL // _GLANCE_ONE_IN, self.gap), "upper bound")

    def _affordable(self, paths: int, series: Series) -> float:
        """A first look is one chunk at least."""
        return max(min(paths, self._run.left / _FIRST_LOOKS / series.path_cost), 1)

    def _start_gap(self, paths: int | None, upper: AndersenBroadie | None) -> None:
        if not self.task.has_choice:
            return
        if upper is not None:
            self.gap, self.inner = self._nested(upper.inner, 0), upper.inner
            self.gap.extend(upper.outer, "upper bound", exact=True)
        elif self.walk.stage.martingale is not None:
            self.gap = self.gap or self._gap_series(self.walk.dual_gap, self.paths.chunk)
            wanted = (
                max(min(paths, _MATCHED_DUAL), paths // 4)
                if paths
                else self._affordable(_FIRST_DUAL, self.gap)
            )
            self.gap.extend(wanted, "upper bound", exact=paths is not None)

    def without_gap(self) -> "Bounds":
        """A copy that shares the pricing paths."""
        other = copy.copy(self)
        other.gap = None
        return other

    def extras(self) -> dict[str, Any]:
        """The fields of `Price` that only some methods fill."""
        return {}

    def advice(self, width: float) -> str | None:
        """What to raise for this width, if the method knows better than the usual advice."""
        return None

    @property
    def _first_outer(self) -> int:
        """With more dates, each path costs more and is likelier to show a gap."""
        return int(
            np.clip(_OUTER_DATES * _FIRST_OUTER / self.task.exercise.sum(), _FIRST_OUTER / 8, _FIRST_OUTER)
        )

    def _nested_path_cost(self, inner: int) -> float:
        return self._nested(inner, 1).path_cost * (self._nesting_factor or 1)

    def _outer_paths(self, path_cost: float) -> float:
        """Of a first look. Where they are costly it takes fewer, and `narrow` adds what the width needs."""
        return float(np.clip(_NESTED_LOOK / path_cost, self._first_outer / _GLANCE_ONE_IN, self._first_outer))

    def next_nesting(self, width: float) -> tuple[int, float]:
        """The inner paths to try next, and what a first look with them would cost."""
        # Their noise widens the gap by about variance / (inner * spread of the payoff), and again for each ten dates.
        spread, dates = math.sqrt(self.plain_variance), self.task.exercise.sum()
        wanted = self.path_variance * (1 + dates / 10) / max(_INNER_NOISE * width * spread, _TINY)
        inner = int(min(max(wanted, _FEWEST_INNER, _INNER_GROWTH * self.inner), _MOST_INNER))
        path_cost = self._nested_path_cost(inner)
        cost = self._outer_paths(path_cost) * path_cost
        return inner, cost if inner > self.inner else math.inf

    def _inner_noise(self) -> float:
        """The size of an inner path's error, which decides how near the boundary a state needs all of them."""
        assert self.gap is not None
        if not self.inner and (dual := self.gap_size) > 0:
            # A good fit's errors are rare and far above their standard deviation. The dual gap shows their size:
            # if it is x on a few paths and 0 on the rest, its variance over its mean is x.
            self._rare_error = sum(self.gap.variance(column) for column in self._gap_columns) / dual
        return max(math.sqrt(self.path_variance), self._rare_error, _TINY)

    def measure_nesting(self, inner: int) -> bool:
        """Corrects the guess at its cost on a few paths, unless that is done already.

        Deep in the money, or where the fit's errors are large, nesting can cost several times the guess.
        """
        if self._nesting_factor is not None:
            return False
        pilot = self._nested(inner, self._inner_noise())
        guess = pilot.path_cost
        pilot.extend(self._first_outer // _PILOT_ONE_IN, "upper bound", exact=True)
        self._nesting_factor = max(pilot.path_cost / guess, 1)
        return True

    def try_nesting(self, inner: int, width: float) -> bool:
        """Use the nested gap if it reaches the width more cheaply, or is much narrower."""
        before, size, cost = (self.gap, self.inner), self.gap_size, self.plan(width).cost
        self.gap, self.inner = self._nested(inner, self._inner_noise()), inner
        self.gap.extend(self._outer_paths(self._nested_path_cost(inner)), "upper bound")
        if self.plan(width).cost < cost or (cost == math.inf and self.gap_size < _MUCH_NARROWER * size):
            return True
        self.gap, self.inner = before
        return False

    @property
    def simulated(self) -> bool:
        """False if the trade is over before its first step."""
        return bool(self.paths.counts[STEPS])

    @property
    def path_variance(self) -> float:
        """Of what one unsplit path earns, less the martingale."""
        return (self._whole_paths or self.paths).variance()

    @property
    def plain_variance(self) -> float:
        """Of what the rule pays, with no control variate."""
        return self.paths.variance(UNCONTROLLED)

    @property
    def paid(self) -> int:
        """The paths that were paid anything."""
        return int(self.paths.counts[PAID])

    @property
    def exercise_probability(self) -> Floats:
        """By date, for a holder who waits today."""
        return np.asarray(
            self.paths.counts[EXERCISES:][: len(self.task.times)] / max(self.paths.counts[PLAIN], 1)
        )

    @property
    def stopping_at_once(self) -> float:
        """The chance of exercise on the first date after today that is open to it."""
        return float(self.exercise_probability[np.flatnonzero(self.task.exercise[1:])[0] + 1])

    @property
    def earned(self) -> Estimate:
        """By the fitted rules, against each other if both parties choose."""
        estimate = self.paths.estimate()
        if not self.simulated:
            return estimate
        informative = self.task.informative(self.paths)
        stderr = math.hypot(
            allowances.with_unseen(estimate.stderr, min(self.paths.telling(_SQUARES), max(informative, 1))),
            allowances.unvisited(self.task.rare_payoff, informative, estimate.samples),
            allowances.unchecked(estimate.mean, self.paid),
            allowances.rounding(estimate.mean),
        )
        return Estimate(estimate.mean, stderr, estimate.samples)

    @property
    def exercised_today(self) -> bool:
        """Whether exercise today pays something, and no less than waiting."""
        return self.task.pays_today and self.task.floor >= self.earned.mean

    @property
    def _gap_columns(self) -> range:
        return range(0, _GAP_COLUMNS * len(self.task.sides), _GAP_COLUMNS)

    @property
    def gap_size(self) -> float:
        """The mean of the gaps together, or 0 if there are none."""
        return sum(self.gap.estimate(column).mean for column in self._gap_columns) if self.gap else 0.0

    def _gap_of(self, side: str) -> Estimate:
        assert self.gap is not None
        place = self.task.sides.index(side)
        column, seen = self._gap_columns[place], self.gap.counts[_POSITIVE + place]
        estimate, telling = self.gap.estimate(column), self.gap.telling(column + _GAP_SQUARES)
        stderr = math.hypot(
            allowances.with_unseen(estimate.stderr, min(telling, max(seen, 1))),
            allowances.unvisited(math.sqrt(self.path_variance), seen, estimate.samples),
        )
        return Estimate(estimate.mean, stderr, estimate.samples)

    def _gap(self) -> Estimate:
        """The gaps as one, for planning. Their errors are added, which can only overstate the width."""
        if self.gap is None:
            return Estimate(0.0, 0.0, 0)
        gaps = [self._gap_of(side) for side in self.task.sides]
        return Estimate(sum(gap.mean for gap in gaps), sum(gap.stderr for gap in gaps), self.gap.paths)

    def _bound(self, side: str, sign: int) -> Estimate | None:
        earned = self.earned
        if side not in self.task.sides:
            return earned
        if self.gap is None:
            return None
        gap = self._gap_of(side)
        return Estimate(earned.mean + sign * gap.mean, math.hypot(earned.stderr, gap.stderr), gap.samples)

    @property
    def upper(self) -> Estimate | None:
        return self._bound(HOLDER, 1)

    @property
    def lower(self) -> Estimate:
        """Unless `is_bounded_below`, it is only what the rules earn."""
        return self._bound(ISSUER, -1) or self.earned

    @property
    def is_bounded_below(self) -> bool:
        return self.gap is not None or ISSUER not in self.task.sides

    @property
    def width(self) -> float:
        """Of the 95% interval: with that of `earned` for any bound that is missing."""
        lower, upper = self.lower, self.upper or self.earned
        return float(upper.mean - lower.mean + Z * (lower.stderr + upper.stderr))

    def plan(self, width: float, *, fixed_gap: bool = False) -> Plan:
        """The cheapest numbers of paths that should bring the interval within the width."""
        gap_cost = None if self.gap is None or fixed_gap else self.gap.path_cost
        return plans.cheapest(width, self.earned, self.paths.path_cost, self._gap(), gap_cost)

    def _split_paths(self, wanted: float) -> bool:
        """Starts again with paths that split before their noisiest steps, if that is cheaper for so many paths."""
        if not self._may_split or wanted < _SPLIT_GROWTH * max(self.paths.paths, _FIRST_PATHS):
            return False
        self._may_split = False
        if not self.walk.can_split:
            return False
        pilot = self._series(self.walk.noise_by_step, self.paths.chunk)
        pilot.extend(_NOISE_PATHS, "lower bound")
        splits = choose_splits(pilot.squares(), pilot.counts[STEPS + 1 :])
        if splits:
            self._whole_paths = self.paths
            self.paths = self._series(partial(self.walk.lower_bound, splits=splits), self.paths.chunk)
            self.paths.extend(_FIRST_PATHS, "lower bound")
        return bool(splits)

    def narrow(self, width: float, budget: float, *, fixed_gap: bool = False) -> None:
        """Add paths until the interval is within the width, or the budget or their use runs out."""
        end = self._run.spent + budget
        while (left := end - self._run.spent) > _CRUMBS * budget and self.grow(
            width, left, fixed_gap=fixed_gap
        ):
            pass

    def grow(self, width: float, budget: float, *, fixed_gap: bool = False) -> bool:
        """One stage of `narrow`, since early estimates of the errors are rough. False if it has nothing to add."""
        if self.width <= width or not self.task.model._simulates:
            return False
        gap, plan = self._gap(), self.plan(_AIM * width, fixed_gap=fixed_gap)
        if plan.cost == math.inf:
            wider = max(
                _BEYOND_GAP * (gap.mean + Z * gap.stderr * fixed_gap),
                _BEYOND_ROUNDING * allowances.rounding(self.earned.mean),
                width,
            )
            if self.width <= _NEAR_ENOUGH * wider:
                return False
            plan = self.plan(wider, fixed_gap=fixed_gap)
        if self._split_paths(min(plan.paths, budget / self.paths.path_cost)):
            return True
        growing = [(self.paths, plan.paths, "lower bound")]
        if self.gap is not None and not fixed_gap:
            least = _GAP_SHARE * plan.paths * self.paths.path_cost / self.gap.path_cost
            growing.append((self.gap, max(plan.gap_paths, least), "upper bound"))
        extra = [
            np.clip(wanted - series.paths, 0, _MOST_GROWTH * series.paths) for series, wanted, _ in growing
        ]
        cost = sum(more * series.path_cost for more, (series, *_) in zip(extra, growing, strict=True))
        if cost == 0:
            return False
        self._run.plan("lower bound", min(plan.cost, budget))
        for more, (series, _, activity) in zip(extra, growing, strict=True):
            series.extend(series.paths + more * min(budget / cost, 1), activity)
        return True
