"""Prices on each timeline that the option needs, until the interval is as narrow as asked."""

import math

import numpy as np

from .._contracts.option import Option
from .._contracts.task import Task
from .._contracts.timeline import lay_out
from .._models.model import Model
from . import american
from .bounds import Bounds, Z
from .method import Method
from .policy import Policy
from .run import Run
from .search import Search
from .stage import Stage

# With no tolerance given: this share of the price, but no less than this share of the contract's size.
_RELATIVE_WIDTH, _LEAST_WIDTH = 0.005, 3e-6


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
        self._refits = not stages
        self._searches = [Search(stage.task(option, model), method, stage, paths, run) for stage in stages]
        for grid in () if stages else american.first_grids(option, model, method):
            self._add_grid(grid, paths)

    def _add_grid(self, grid: int, paths: int | None = None) -> None:
        task = Task(self.option, self.model, lay_out(self.option, self.model, grid))
        self._searches.append(Search(task, self.method, None, paths, self.run))

    @property
    def grids(self) -> list[Bounds]:
        return [search.bounds for search in self._searches[-3:]]

    @property
    def limit(self) -> american.Limit:
        return american.extrapolate(self.option, self.grids)

    @property
    def width(self) -> float:
        limit, immediate = self.limit, self.grids[-1].task.immediate
        upper = limit.upper or limit.lower
        top, bottom = upper.mean + Z * upper.stderr, limit.lower.mean - Z * limit.lower.stderr
        return float(max(top, immediate) - max(bottom, immediate))

    def target(self, tolerance: float | None) -> float:
        """The width to aim at, given what is known of the price."""
        if tolerance is not None:
            return tolerance
        lower, task = self.limit.lower, self.grids[-1].task
        price = max(lower.mean - Z * lower.stderr, lower.mean / 2, task.immediate)
        return float(max(_RELATIVE_WIDTH * price, _LEAST_WIDTH * task.size))

    def reach(self, tolerance: float | None) -> None:
        for _ in range(12):
            width, before = self.target(tolerance), self.run.spent
            if self.width <= width:
                return
            if len(self._searches) == 1:
                self._searches[0].reach(width, self.run.left)
            else:
                self._reach_on_grids(width)
            if self.run.spent == before or (len(self._searches) == 1 and self.grids[0].width > width):
                return

    def _reach_on_grids(self, width: float) -> None:
        if not american.changes_with_grid(self.option):
            # The coarser grids then enter through their lower bounds alone.
            for search in self._searches[:-1]:
                search.drop_gap()
        error, finest = self.limit.grid_error, self.grids[-1].task.layout.grid
        noise = self.width - error
        # Noise shows up as grid error too, so a finer grid waits until the noise is the smaller.
        if error > 0.7 * width and noise < max(error, 0.3 * width):
            if self._refits and finest < american.FINEST_GRID and self.run.left > 4 * self.run.spent:
                self._add_grid(4 * finest)
                return
            if noise < 0.3 * error:
                return
        room = width - error if error <= 0.7 * width else max(0.25 * width, 0.25 * error)
        weights, doubts = american.extrapolation(self.limit.ratio)
        weights = np.abs(weights) + np.abs(doubts)
        grids = self.grids
        # Each grid's share of the width goes with the cube root of what narrowing it costs.
        costs = np.array([bounds.paths.path_cost for bounds in grids])
        shares = np.cbrt(costs / weights)
        widths = (
            0.95 * room / noise * (weights @ [bounds.width for bounds in grids]) * shares / (weights @ shares)
        )
        for search, wanted, cost in zip(self._searches[-3:-1], widths[:-1], costs[:-1], strict=True):
            search.reach(wanted, self.run.left * 0.5 * math.sqrt(cost / costs[-1]))
        # The finest grid costs the most, so it does no more than the others have left for it.
        if (excess := self.width - 0.95 * width) > 0:
            self._searches[-1].reach(
                max(widths[-1], grids[-1].width - excess / weights[-1]), self.run.left * 0.5
            )

    def policy(self) -> Policy:
        return Policy(self.option, self.model, self.method, tuple(bounds.walk.stage for bounds in self.grids))
