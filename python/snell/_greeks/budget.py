"""Shares the effort that is left among the derivatives, and takes their paths."""

from collections.abc import Callable, Sequence

import numpy as np

from .._running.run import Run
from .._statistics.sampling import Series
from .stencils import CENTRAL, INNER, Differences, Sampled, Stencil, outer_noise, sampled

# A derivative that takes less than these nominal seconds gets more paths, up to this many times as many.
_CHEAP, _MOST_EXTRA = 0.3, 4
# The parts of a Greek each take this share of the paths.
_LESSER = 1 / 4
# Fewer paths in a chunk would cost more to hand to a thread than to simulate.
_SMALLEST_CHUNK = 256
# Where effort is short, one in this many of a derivative's paths take all five points. The others leave out the outer
# two if those add less than this share of the noise, as they do where each path's value is smooth.
_WHOLE_ONE_IN, _QUIET = 4, 0.1
# Paths on the inner points have random numbers of their own.
_INNER_BRANCH = 1 << 32


class Budget:
    """Each derivative takes `paths` on each grid. Unless they are `exact`, their number suits the effort.

    `wholes` and `parts` count the derivatives that are expected. A part of a Greek is `lesser`, and takes fewer paths.
    """

    def __init__(self, run: Run, paths: int, wholes: int, parts: int, *, exact: bool) -> None:
        self.run, self.paths, self._exact = run, paths, exact
        self._to_come = wholes + _LESSER * parts
        self._taken: list[int] = []

    @property
    def fewest_paths(self) -> int:
        """Of any whole Greek so far."""
        return min(self._taken, default=self.paths)

    def expect_another(self) -> None:
        self._to_come += 1

    def _wanted(self, grids: Sequence[Series], *, lesser: bool) -> int:
        if lesser:
            return max(int(self.paths * _LESSER), min(self.paths, grids[0].chunk))
        if self._exact:
            return self.paths
        return int(self.paths * np.clip(_CHEAP / (self.paths * _path_cost(grids)), 1, _MOST_EXTRA))

    def _affordable(self, grids: Sequence[Series], paths: int, end: float) -> int:
        """As many of these as can be had before the effort spent is `end`, and a chunk at least."""
        if self._exact or paths * _path_cost(grids) <= end - self.run.spent:
            return paths
        # One chunk shows how soon the paths stop, and so what they cost.
        for series in grids:
            series.extend(1, "Greeks")
        more = max(end - self.run.spent, 0) / _path_cost(grids)
        return min(paths, grids[0].chunk * int(1 + more // grids[0].chunk))

    def sample(self, grids: Sequence[Series], share: float) -> None:
        """Spends at most this share of the effort that is left."""
        end = self.run.spent + self.run.left * share
        _extend(grids, self._affordable(grids, self._wanted(grids, lesser=False), end))
        self._taken.append(grids[0].paths)

    def _series(self, differences: Differences, branch: int = 0) -> Series:
        stage, tasks = differences.stage, differences.tasks
        return Series(
            differences,
            self.run,
            branch=stage.layout.grid + branch,
            chunk=max(tasks[0].problem.block_size, _SMALLEST_CHUNK),
            step_cost=stage.step_cost(tasks[0]),
            steps=len(tasks) * tasks[0].problem.steps,
        )

    def differences(
        self, on_grids: Callable[[Stencil], list[Differences]], stencil: Stencil, *, lesser: bool
    ) -> list[Sampled]:
        """The next derivative on each grid, within its share of the effort."""
        weight = _LESSER if lesser else 1
        end = self.run.spent + self.run.left * weight / max(self._to_come, 1)
        self._to_come -= weight
        grids = [self._series(own) for own in on_grids(stencil)]
        wanted = self._wanted(grids, lesser=lesser)
        paths, chunk = self._affordable(grids, wanted, end), grids[0].chunk
        first = paths // _WHOLE_ONE_IN // chunk * chunk
        if stencil is CENTRAL and paths < wanted and first > 0 and _is_smooth(grids, first):
            inner = [self._series(own, _INNER_BRANCH) for own in on_grids(INNER)]
            _extend(inner, self._affordable(inner, wanted - first, end))
            found, paths = list(map(sampled, grids, inner)), first + inner[0].paths
        else:
            _extend(grids, paths)
            found, paths = list(map(sampled, grids)), grids[0].paths
        if not lesser:
            self._taken.append(paths)
        return found


def _path_cost(grids: Sequence[Series]) -> float:
    return sum(series.path_cost for series in grids)


def _extend(grids: Sequence[Series], paths: int) -> None:
    for series in grids:
        series.extend(paths, "Greeks", exact=True)


def _is_smooth(grids: Sequence[Series], paths: int) -> bool:
    """Takes this many paths, and says whether the outer points add next to no noise on them."""
    _extend(grids, paths)
    return all((outer_noise(series) <= _QUIET * sampled(series).noise).all() for series in grids)
