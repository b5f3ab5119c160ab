"""A mesh as plain data: what all meshes of a problem share, and the one that serves as the rule."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import _core
from ..._bounds.stage import Part
from ..._inputs.plan import Feature, Features, parts
from ..._support import checks, limits
from ..._support.value import Value, frozen_array
from ..._trades.task import Task
from ..features import StateFunction, for_the_core
from .density import MOST_COORDINATES

MOST_NODES, MOST_TRANSITIONS = 200_000, 100_000


@dataclass(frozen=True, eq=False, repr=False)
class MeshDesign(Value):
    """`dates` are 0 and those of the layout that have nodes. With no `matrices`, weights are nearest-node."""

    _tag = "mesh_design"

    dates: tuple[int, ...]
    nodes: int
    transitions: int
    plain: bool
    columns: int  # The coordinates of a node, less any barrier's flag.
    metric: StateFunction | None = None
    matrices: Any = None
    mixtures: Any = None
    features: Features = ()  # The coordinates of nearest-node weights, unless there is a `metric`.

    def __post_init__(self) -> None:
        self._set(
            dates=tuple(checks.integer("a date", date, at_most=limits.DATES) for date in self.dates),
            nodes=checks.integer("nodes", self.nodes, at_least=2, at_most=MOST_NODES),
            transitions=checks.integer("transitions", self.transitions, at_least=1, at_most=MOST_TRANSITIONS),
            features=parts("features", self.features, Feature),
            plain=checks.flag("plain", self.plain),
            columns=checks.integer("columns", self.columns, at_least=1, at_most=MOST_COORDINATES),
        )
        if self.dates[:1] != (0,) or (np.diff(self.dates) <= 0).any():
            raise ValueError(f"dates must increase from 0, got {checks.shown(self.dates)}")
        if self.metric is not None:
            checks.function("metric", self.metric)
        if self.has_density:
            for name in ("matrices", "mixtures"):
                self._set(**{name: frozen_array(checks.array(name, getattr(self, name), ndim=3))})

    @property
    def has_density(self) -> bool:
        return self.matrices is not None

    def plan(self, task: Task) -> "_core.mesh.Plan":
        """The core's form, for a task that starts at time 0."""
        metric = for_the_core(task, "metric", self.features, self.metric, self.columns)
        return _core.mesh.Plan(task.problem, self, metric)

    def memory(self, task: Task) -> float:
        """The bytes that building one mesh takes, with the copies of it that a policy holds."""
        nodes = self.nodes * (task.problem.state_size + 5 * self.columns + 12)
        return 8.0 * len(self.dates) * (nodes + min(32 * self.transitions, 2**19))

    def _sweep_cost(self) -> float:
        return (
            float(self.nodes * self.mixtures.shape[1] * (0.5 + 0.05 * self.columns))
            if self.has_density
            else 0
        )

    def state_cost(self, task: Task) -> float:
        """Nominal nanoseconds to value waiting in one state."""
        simulation = 3 + task.model._step_cost() * self.dates[-1] / (len(self.dates) - 1)
        if self.has_density:
            return self._sweep_cost() + self.transitions * simulation * (not self.plain)
        search = 20 + self.columns * (
            5 + self.nodes**0.25 * self.columns / 5 + 15 * (self.metric is not None)
        )
        return float(self.transitions * (simulation + search))

    def mesh_cost(self, task: Task) -> float:
        """Nominal seconds for one mesh."""
        return 1e-9 * (len(self.dates) - 1) * self.nodes * (self.state_cost(task) + self._sweep_cost())


@dataclass(frozen=True, eq=False, repr=False)
class MeshFit(Part):
    """A row of `table` for each step. `seed` addresses the transitions, which the rule shares with the mesh."""

    _tag = "mesh_fit"

    design: MeshDesign
    table: Any
    seed: int

    def __post_init__(self) -> None:
        checks.instance("design", self.design, MeshDesign, "a mesh's design")
        table = frozen_array(checks.array("table", self.table, ndim=2))
        checks.array("a transition", table[:, : self.design.transitions], at_least=0, at_most=2**53)
        self._set(table=table, seed=checks.seed(self.seed))

    def build(self, task: Task) -> "_core.pricing.Rule":
        task.require_dynamics("a Mesh policy")
        whole = task.under(task.model) if task.start or task.lead else task
        return _core.mesh.rule(self.design.plan(whole), self.table, self.seed, task.first)

    def step_cost(self, task: Task) -> float:
        # Only states in the money are valued, and only on the mesh's dates.
        return 0.6 * self.design.state_cost(task) * (len(self.design.dates) - 2) / self.design.dates[-1]

    def calls_python(self) -> bool:
        return self.design.metric is not None
