"""Prices on each timeline that the trade needs, until the interval is as narrow as asked."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._bounds.bounds import Bounds
from .._bounds.stage import Stage
from .._methods.method import Method
from .._models.model import Model
from .._running.run import Run
from .._statistics import richardson
from .._statistics.allowances import Z
from .._statistics.plans import MOST
from .._trades.trade import FINEST_GRID, Trade
from .limit import Limit, extrapolate
from .search import Search

# With no tolerance given: this share of the price, but no less than this share of the contract's size.
_RELATIVE_WIDTH, _LEAST_WIDTH = 0.005, 3e-6
# A tolerance that may be out of reach is approached by aims that are each this much narrower. The effort grows as the
# square, so the aims on the way cost little, and if it runs out it has gone on a width that it could nearly reach.
_STRIDE = 8
# Each round on the grids corrects the last one's estimates of the errors, and few are ever needed.
_ROUNDS = 12
# Each grid has this many times the steps of the last, and so about as many times the cost.
_FINER = 4
# Noise under this share of the width, or of the grid's error, is not what stands in the way.
_SMALL = 0.3
# A glance at the paths will do while their noise and gaps are under this share of the grid's error.
_NEGLIGIBLE = 0.5
# Where the grid's error leaves no room, the noise is still brought down to this share of it, to tell the two apart.
_LEAST_ROOM = 0.25
# The grids aim at this share of their room, so that the noise in the errors seldom calls for another round.
_AIM = 0.95
# The most of the effort left that one grid may take in one round.
_ROUND_SHARE = 0.5


class Outcome(NamedTuple):
    grids: list[Bounds]  # One, or three with the finest last.
    limit: Limit


class Solver:
    """With `stages`, those are used as they are."""

    def __init__(
        self,
        trade: Trade,
        model: Model,
        method: Method,
        stages: tuple[Stage, ...],
        paths: int | None,
        run: Run,
    ) -> None:
        self.trade, self.model, self.method, self.run = trade, model, method, run
        self.refits = not stages
        self._searches = [Search(stage.task(trade, model), method, stage, paths, run) for stage in stages]
        self._coarser: list[list[Bounds]] = []
        self._known: dict[object, Outcome] = {}
        self._tight: float | None = None  # A tolerance that is narrower than the default aim.
        grids = () if stages else trade._first_grids(model, method)
        # Between American grids, the allowance for the grid is usually nearly all of the width.
        glance = len(grids) > 1 and paths is None and method._chooses_nesting()
        for grid in grids:
            self._add_grid(grid, paths, glance=glance)
        if glance and (limit := self._latest.limit).width > (1 + _NEGLIGIBLE) * limit.grid_error:
            self._look()

    def _add_grid(self, grid: int, paths: int | None = None, **start: Any) -> None:
        task = self.method._task(self.trade, self.model, grid)
        self._searches.append(Search(task, self.method, None, paths, self.run, **start))

    def _look(self) -> None:
        for search in self._searches:
            search.look()

    def _outcome(self, grids: list[Bounds]) -> Outcome:
        """Extrapolates only if these bounds have changed since the last time."""
        key = self._tight, *((bounds, bounds.lower, bounds.upper) for bounds in grids)
        if key not in self._known:
            limit = extrapolate(grids)
            # A strict lower end leaves the whole correction in the interval, and is given up only if that is too wide.
            if self._tight and limit.strict and limit.grid_error > MOST * self._tight:
                limit = min(limit, extrapolate(grids, both_ends=True), key=lambda own: own.grid_error)
            self._known[key] = Outcome(grids, limit)
        return self._known[key]

    @property
    def _latest(self) -> Outcome:
        return self._outcome([search.best for search in self._searches[-3:]])

    @property
    def best(self) -> Outcome:
        """The narrowest so far. A finer grid has more noise, and the effort may run out before that is paid for."""
        coarser = (self._outcome(grids) for grids in self._coarser)
        latest = self._latest
        trusted = (outcome for outcome in coarser if latest.limit.confirms(outcome.limit))
        return min([latest, *trusted], key=lambda outcome: outcome.limit.width)

    def target(self, tolerance: float | None) -> float:
        """The width to aim at, given what is known of the price."""
        if tolerance is not None:
            return tolerance
        grids, limit = self._latest
        price = max(limit.lower.mean - Z * limit.lower.stderr, limit.lower.mean / 2, limit.floor)
        task, paths = grids[-1].task, grids[-1].paths
        return float(max(_RELATIVE_WIDTH * task.scale_of_price(price, paths), _LEAST_WIDTH * task.size))

    def reach(self, tolerance: float | None) -> None:
        """A tolerance goes by way of the default aim, so that asking for more never gives less."""
        if tolerance is None or tolerance < self.target(None):
            self._tight = tolerance
            if tolerance is not None:
                self._look()
            self._aim(None)
        while tolerance is not None and (width := self.best.limit.width) > tolerance:
            is_near = width < 2 * _STRIDE * tolerance
            is_cheap = len(self._searches) == 1 and self._searches[0].affords(tolerance, self.run.left)
            aim = tolerance if is_near or is_cheap else width / _STRIDE
            self._aim(aim)
            if self.best.limit.width > aim:
                return

    def _aim(self, tolerance: float | None) -> None:
        thrifty = tolerance is None
        for _ in range(_ROUNDS):
            width, before = self.target(tolerance), self.run.spent
            if self.best.limit.width <= width:
                return
            if len(self._searches) == 1:
                self._searches[0].reach(width, self.run.left, thrifty=thrifty)
            else:
                self._reach_on_grids(width, thrifty)
            if self.run.spent == before or (
                len(self._searches) == 1 and self._searches[0].best.width > width
            ):
                return

    def _refine(self) -> bool:
        """Adds a finer grid, if there is effort left for a first look at it and as much again."""
        finest = self._searches[-1]
        grid = _FINER * finest.bounds.task.layout.grid
        if not self.refits or grid > FINEST_GRID or self.run.left < 2 * _FINER * finest.first_cost:
            return False
        self._coarser.append(self._latest.grids)
        # A fit's errors add up over the dates, so a narrow interval needs more than the smallest.
        self._add_grid(grid, size=max(finest.size, 1) if self._tight else 0)
        return True

    def _reach_on_grids(self, width: float, thrifty: bool) -> None:
        self._look()
        if not (self._searches[-1].bounds.task.changes_with_grid or self._tight):
            # The coarser grids then enter through their lower bounds alone.
            for search in self._searches[:-1]:
                search.drop_gap()
        grids, limit = self._latest
        error, noise = limit.grid_error, limit.width - limit.grid_error
        # Noise shows up as grid error too, so a finer grid waits until the noise is the smaller.
        if (
            error > MOST * width
            and noise < max(error, _SMALL * width)
            and (self._refine() or noise < _SMALL * error)
        ):
            return
        room = width - error if error <= MOST * width else _LEAST_ROOM * max(width, error)
        weights, doubts = richardson.weights(limit.ratio)
        weights = np.abs(weights) + np.abs(doubts)
        # The least of sum(cost / width^2) for a given sum(weight * width) has width ~ (cost / weight)^(1/3).
        costs = np.array([bounds.paths.path_cost for bounds in grids])
        shares = np.cbrt(costs / weights)
        narrowing = _AIM * room / max(noise, room)
        widths = narrowing * (weights @ [bounds.width for bounds in grids]) * shares / (weights @ shares)
        for search, wanted, cost in zip(self._searches[-3:-1], widths[:-1], costs[:-1], strict=True):
            search.reach(
                wanted, self.run.left * _ROUND_SHARE * min(math.sqrt(cost / costs[-1]), 1), thrifty=thrifty
            )
        # The finest grid costs the most, so it does no more than the others have left for it.
        if (excess := self._latest.limit.width - _AIM * width) > 0:
            wanted = max(widths[-1], grids[-1].width - excess / weights[-1])
            self._searches[-1].reach(wanted, self.run.left * _ROUND_SHARE, thrifty=thrifty)

    @property
    def stages(self) -> tuple[Stage, ...]:
        """The fits behind the best outcome."""
        return tuple(bounds.walk.stage for bounds in self.best.grids)
