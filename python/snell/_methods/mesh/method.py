"""The stochastic mesh as a method."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ... import _core
from ..._bounds.bounds import Bounds
from ..._bounds.stage import Stage, Walk
from ..._running.run import Run
from ..._support import checks, limits, machine
from ..._trades.task import Task
from ..features import StateFunction, choose_features
from ..method import Method
from .density import MOST_COORDINATES, NoDensityError, densities
from .design import MOST_NODES, MOST_TRANSITIONS, MeshDesign, MeshFit
from .replications import MeshBounds

_MOST_REPLICATIONS = 100_000


def _dates(task: Task, watched: bool) -> tuple[int, ...]:
    """Date 0 and the exercise dates. A density covers prices alone, so it needs the barrier's dates too."""
    wanted = task.exercise != 0
    if watched:
        wanted |= task.watch != 0
    return (0, *(np.flatnonzero(wanted[1:]) + 1).tolist())


@dataclass(frozen=True, eq=False, repr=False)
class Mesh(Method):
    """The stochastic mesh: backward induction over the states of `nodes` independent paths, at most 200,000.

    One mesh gives the exercise rule, and so the lower bound. The mean estimate of `replications` more is
    `Price.mesh`. `weights` says how a state draws on the next date's nodes:

    - "likelihood": Broadie and Glasserman's (2004) ratios of transition densities. The estimate is biased high,
      and serves as the upper bound. It needs `BlackScholes` or `Merton`, and no average, knock-in or cash dividend.
    - "nearest": Xiong's (2005) shares of simulated `transitions` that land nearest to each node. It works for
      every model. The estimate is no bound, so the interval has no top unless you add `upper`.
    - "auto": likelihood ratios where there is a density and no `metric`, and otherwise nearest nodes.

    Nearness is Euclidean in scaled coordinates that suit the payoff, or in those that `metric(t, x)` gives for
    states of shape `(n, dim)`. `transitions` is by default four times the root of `nodes`.

    By default the next date's payoff is averaged over the transitions, and the weights apply only to what waiting
    adds to it, which removes most of the error. `plain=True` gives the published algorithms instead.

    The work grows as the square of `nodes`. More than an hour of one core is refused, unless `max_effort` allows it.
    """

    _tag = "mesh"

    nodes: int
    weights: str = field(default="auto", kw_only=True)
    transitions: int | None = field(default=None, kw_only=True)
    replications: int = field(default=16, kw_only=True)
    metric: StateFunction | None = field(default=None, kw_only=True)
    plain: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(
            nodes=checks.integer("nodes", self.nodes, at_least=2, at_most=MOST_NODES),
            weights=checks.choice("weights", self.weights, ("auto", "likelihood", "nearest")),
            replications=checks.integer("replications", self.replications, at_most=_MOST_REPLICATIONS),
            plain=checks.flag("plain", self.plain),
        )
        if self.replications == 1:
            raise ValueError("replications must be 0, or at least 2 to give a standard error, got 1")
        if self.transitions is not None:
            self._set(
                transitions=checks.integer(
                    "transitions", self.transitions, at_least=1, at_most=MOST_TRANSITIONS
                )
            )
        if self.metric is not None:
            checks.function("metric", self.metric)
            if self.weights == "likelihood":
                raise ValueError("metric is for nearest-node weights, got weights='likelihood'")

    def _may_use_density(self) -> bool:
        return self.weights != "nearest" and self.metric is None

    def _bridges(self) -> bool:
        return not self._may_use_density()

    def _design(self, task: Task) -> MeshDesign:
        sizes = self.nodes, self.transitions or math.ceil(4 * math.sqrt(self.nodes)), self.plain
        if self._may_use_density():
            try:
                matrices, mixtures = densities(task, dates := _dates(task, watched=True))
                return MeshDesign(dates, *sizes, matrices.shape[1], None, matrices, mixtures)
            except NoDensityError as reason:
                if self.weights == "likelihood":
                    raise ValueError(
                        f"weights='likelihood' needs a transition density, and {reason}; use weights='nearest', "
                        "with upper=AndersenBroadie() for an upper bound"
                    ) from None
        features, columns = choose_features(task, self.metric)
        checks.integer("the columns of metric", columns, at_most=MOST_COORDINATES - 1)
        return MeshDesign(_dates(task, watched=False), *sizes, columns, self.metric, features=features)

    def _require_room(self, task: Task, run: Run) -> None:
        # An American option starts on coarse grids, and a refusal should not wait for those.
        grid = task.trade._first_grids(task.model, self)[-1]
        if grid > task.layout.grid:
            task = self._task(task.trade, task.model, grid)
        design, meshes = self._design(task), 1 + self.replications
        size = f"of {self.nodes:,} nodes on {len(design.dates) - 1:,} dates"
        limits.require_effort(
            meshes * design.mesh_cost(task),
            run.limit,
            f"{meshes:,} meshes {size}" if self.replications else f"a mesh {size}",
            "lower nodes, transitions, replications or the number of dates",
        )
        machine.require_memory(design.memory(task), f"a mesh {size}", "lower nodes or the number of dates")

    def _fit(self, task: Task, size: int, run: Run) -> Stage:
        self._require_room(task, run)
        design = self._design(task)
        task = replace(task, callbacks=self.metric is not None)
        table = _core.mesh.fit(design.plan(task), run.seed, run.threads)
        return Stage(task.layout, MeshFit(design, table, run.seed))

    def _fit_costs(self, task: Task) -> list[float]:
        return [self._design(task).mesh_cost(task)]

    def _own_bounds(self, walk: Walk, run: Run, may_refit: bool) -> Bounds:
        self._require_room(walk.task, run)
        # A policy may come from another market, and the replications are of this one.
        return MeshBounds(walk, run, self._design(walk.task), self.replications)

    def _bounds_above(self, task: Task) -> bool:
        return self.upper is not None or (self.replications > 0 and self._design(task).has_density)
