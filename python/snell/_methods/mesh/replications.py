"""Independent meshes, whose mean is an upper bound if their weights are likelihood ratios."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

from ... import _core
from ..._bounds.bounds import Bounds
from ..._bounds.nesting import AndersenBroadie
from ..._bounds.stage import Walk
from ..._running.run import Run
from ..._statistics import allowances, plans
from ..._statistics.allowances import Z
from ..._statistics.plans import Plan
from ..._statistics.sampling import Draw, Series, Tally
from ..._support.estimate import Estimate
from ..._trades.task import Task
from .design import MeshDesign


def _replicate(design: MeshDesign, task: Task, draw: Draw) -> Tally:
    return _core.mesh.replicate(design.plan(task), draw)


class MeshBounds(Bounds):
    """The replications are fixed in number, and a tolerance adds pricing paths alone."""

    def __init__(self, walk: Walk, run: Run, design: MeshDesign, replications: int) -> None:
        super().__init__(walk, run)
        self._replications, self._has_density = replications, design.has_density
        self._nodes = design.nodes
        self._meshes = Series(
            partial(_replicate, design, walk.task),
            run,
            branch=walk.task.layout.grid,
            chunk=1,
            step_cost=design.mesh_cost(walk.task),
            steps=1,
        )

    def _start_gap(self, paths: int | None, upper: AndersenBroadie | None) -> None:
        self._meshes.extend(self._replications, "meshes", exact=True)
        super()._start_gap(paths, upper)
        if self.gap is None and self._has_density and self._replications and self.task.has_choice:
            self.gap = self._meshes

    def _mesh(self) -> Estimate:
        estimate = self._meshes.estimate()
        # Meshes that agree may all have missed a rare payoff, unless the option is over before it starts.
        unseen = (
            allowances.unvisited(self.task.rare_payoff, 0, self._nodes * estimate.samples) * self.simulated
        )
        stderr = math.hypot(estimate.stderr, unseen)
        return Estimate(estimate.mean, stderr, estimate.samples, estimate.samples - 1)

    def advice(self, width: float) -> str | None:
        gap = self._gap()
        if self.gap is not self._meshes or gap.mean + Z * gap.stderr < plans.MOST * width:
            return None
        return f"the upper bound accounts for {gap.mean + Z * gap.stderr:.2g}; raise tolerance, nodes or replications"

    def _gap(self) -> Estimate:
        if self.gap is not self._meshes:
            return super()._gap()
        # The bounds are combined as normal, so Student's wider interval goes into the standard error.
        mesh = self._mesh()
        return Estimate(
            max(mesh.mean - self.earned.mean, 0), (mesh.interval()[1] - mesh.mean) / Z, mesh.samples
        )

    @property
    def upper(self) -> Estimate | None:
        if self.gap is not self._meshes:
            return super().upper
        gap = self._gap()
        return replace(gap, mean=self.earned.mean + gap.mean)

    def plan(self, width: float, *, fixed_gap: bool = False) -> Plan:
        return super().plan(width, fixed_gap=True)

    def narrow(self, width: float, budget: float, *, fixed_gap: bool = False) -> None:
        super().narrow(width, budget, fixed_gap=True)

    def extras(self) -> dict[str, Any]:
        if not self._replications:
            return {}
        mesh = self._mesh()
        return {"mesh": replace(mesh, mean=max(mesh.mean, self.task.floor))}
