"""Prices on each timeline that the option needs, until the interval is as narrow as asked."""

import math
from typing import NamedTuple

import numpy as np

from .._bounds.bounds import Bounds, Z
from .._bounds.stage import Stage
from .._methods.grids import FINEST_GRID, changes_with_grid, first_grids
from .._methods.method import Method
from .._models.model import Model
from .._options.option import Option
from .._policy.policy import Policy
from .._running.run import Run
from . import american
from .search import Search

# With no tolerance given: this share of the price, but no less than this share of the contract's size.
_RELATIVE_WIDTH, _LEAST_WIDTH = 0.005, 3e-6
# A tolerance is approached by aims that are each this much narrower. The effort grows as the square, so the aims on
# the way cost little, and if the effort runs out it has gone on a width that it could nearly reach.
_STRIDE = 8
# Each round on the grids corrects the last one's estimates of the errors, and few are ever needed.
_ROUNDS = 12


class Outcome(NamedTuple):
    grids: list[Bounds]  # One, or three with the finest last.
    limit: american.Limit


class Solver:
    """With `stages`, those are used as they are."""

    def __init__(
        self,
        option: Option,
        model: Model,
        method: Method,
        stages: tuple[Stage, ...],
        paths: int | None,
        run: Run,
    ) -> None:
        self.option, self.model, self.method, self.run = option, model, method, run
        self.refits = not stages
        self._searches = [Search(stage.task(option, model), method, stage, paths, run) for stage in stages]
        self._coarser: list[list[Bounds]] = []
        for grid in () if stages else first_grids(option, model, method):
            self._add_grid(grid, paths)

    def _add_grid(self, grid: int, paths: int | None = None) -> None:
        task = self.method._task(self.option, self.model, grid)
        self._searches.append(Search(task, self.method, None, paths, self.run))

    @property
    def _latest(self) -> Outcome:
        grids = [search.best for search in self._searches[-3:]]
        return Outcome(grids, american.extrapolate(grids))

    @property
    def best(self) -> Outcome:
        """The narrowest so far. A finer grid has more noise, and the effort may run out before that is paid for."""
        coarser = (Outcome(grids, american.extrapolate(grids)) for grids in self._coarser)
        latest = self._latest
        trusted = (outcome for outcome in coarser if latest.limit.confirms(outcome.limit))
        return min([latest, *trusted], key=lambda outcome: outcome.limit.width)

    def target(self, tolerance: float | None) -> float:
        """The width to aim at, given what is known of the price."""
        if tolerance is not None:
            return tolerance
        grids, limit = self._latest
        price = max(limit.lower.mean - Z * limit.lower.stderr, limit.lower.mean / 2, limit.floor)
        return float(max(_RELATIVE_WIDTH * price, _LEAST_WIDTH * grids[-1].task.size))

    def reach(self, tolerance: float | None) -> None:
        """A tolerance goes by way of the default aim, so that asking for more never gives less."""
        if tolerance is None or tolerance < self.target(None):
            self._aim(None)
        while tolerance is not None and (width := self.best.limit.width) > tolerance:
            aim = tolerance if width < 2 * _STRIDE * tolerance else width / _STRIDE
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
        grid = 4 * finest.bounds.task.layout.grid
        if not self.refits or grid > FINEST_GRID or self.run.left < 8 * finest.first_cost:
            return False
        self._coarser.append(self._latest.grids)
        self._add_grid(grid)
        return True

    def _reach_on_grids(self, width: float, thrifty: bool) -> None:
        if not changes_with_grid(self._searches[-1].bounds.task):
            # The coarser grids then enter through their lower bounds alone.
            for search in self._searches[:-1]:
                search.drop_gap()
        grids, limit = self._latest
        error, noise = limit.grid_error, limit.width - limit.grid_error
        # Noise shows up as grid error too, so a finer grid waits until the noise is the smaller.
        if (
            error > 0.7 * width
            and noise < max(error, 0.3 * width)
            and (self._refine() or noise < 0.3 * error)
        ):
            return
        room = width - error if error <= 0.7 * width else max(0.25 * width, 0.25 * error)
        weights, doubts = american.extrapolation(limit.ratio)
        weights = np.abs(weights) + np.abs(doubts)
        # Each grid's share of the width goes with the cube root of what narrowing it costs.
        costs = np.array([bounds.paths.path_cost for bounds in grids])
        shares = np.cbrt(costs / weights)
        narrowing = 0.95 * room / max(noise, room)
        widths = narrowing * (weights @ [bounds.width for bounds in grids]) * shares / (weights @ shares)
        for search, wanted, cost in zip(self._searches[-3:-1], widths[:-1], costs[:-1], strict=True):
            search.reach(wanted, self.run.left * 0.5 * min(math.sqrt(cost / costs[-1]), 1), thrifty=thrifty)
        # The finest grid costs the most, so it does no more than the others have left for it.
        if (excess := self._latest.limit.width - 0.95 * width) > 0:
            wanted = max(widths[-1], grids[-1].width - excess / weights[-1])
            self._searches[-1].reach(wanted, self.run.left * 0.5, thrifty=thrifty)

    def policy(self) -> Policy:
        stages = tuple(bounds.walk.stage for bounds in self.best.grids)
        return Policy(self.option, self.model, self.method, stages)
