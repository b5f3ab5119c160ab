"""Policy iteration as a method."""

from dataclasses import dataclass, field

from ..._bounds.bounds import Bounds
from ..._bounds.stage import Stage, Walk
from ..._running.run import Run
from ..._support import checks, limits
from ..._trades.task import Task
from ..fitted import Fitted
from ..method import Method
from .estimator import ImprovementBounds
from .rules import ImprovedRule

_USUAL_INNER = 256


@dataclass(frozen=True, eq=False, repr=False)
class PolicyIteration(Method):
    """One Howard improvement of `base`, a method or a `Policy`: exercise where that beats following `base` on.

    What `base` would earn is the mean over `inner` paths. Left at None, `inner` grows from 64 until the value lost to
    its noise is about a quarter of the tolerance; with `paths`, or in `fit` with no tolerance, it is 256.

    The improved rule is valued by Belomestny, Ladkau and Schoenmakers's (2012) multilevel estimator, which spends
    most paths on rules with few inner ones, or with `multilevel=False` by plain nested simulation. Both are
    unbiased for the same lower bound. `Price.levels` gives each level's mean, variance and cost.

    A martingale of `base` serves as the control variate of inner and outer paths, and gives an upper bound.
    """

    _tag = "policy_iteration"

    base: Method | Fitted
    inner: int | None = None
    multilevel: bool = field(default=True, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.instance(
            "base", self.base, (Method, Fitted), "a method such as LongstaffSchwartz(), or a Policy"
        )
        if isinstance(self.base, Fitted):
            checks.instance("the method of base", self.base.method, Method, "a method")
            # A saved policy holds its method, and leaves the user's scenarios out.
            self._set(base=self.base._without_scenarios())
        self._set(multilevel=checks.flag("multilevel", self.multilevel))
        if self.inner is not None:
            self._set(inner=checks.integer("inner", self.inner, at_least=1, at_most=limits.INNER_PATHS))

    @property
    def _base_method(self) -> Method:
        return self.base.method if isinstance(self.base, Fitted) else self.base

    def _given_stage(self, task: Task) -> Stage | None:
        """An American option may need a grid that the policy lacks, and its method is then fitted there."""
        if not isinstance(self.base, Fitted):
            return None
        self.base._require_match(task.trade, task.model)
        return next((stage for stage in self.base._stages if stage.layout.grid == task.layout.grid), None)

    def _fit(self, task: Task, size: int, run: Run) -> Stage:
        method = self._base_method
        base = self._given_stage(task) or method._fit(task, method._default_size(task), run)
        return Stage(base.layout, ImprovedRule(base, self.inner or _USUAL_INNER, run.seed), base.martingale)

    def _fit_costs(self, task: Task) -> list[float]:
        method = self._base_method
        return [0.0 if self._given_stage(task) else method._fit_costs(task)[method._default_size(task)]]

    def _own_bounds(self, walk: Walk, run: Run, may_refit: bool) -> Bounds | None:
        rule = walk.stage.rule
        if not isinstance(rule, ImprovedRule) or not walk.task.has_choice:
            return None
        chooses = may_refit and self.inner is None
        return ImprovementBounds(walk, rule, run, multilevel=self.multilevel, chooses_inner=chooses)

    def _bridges(self) -> bool:
        return self._base_method._bridges()

    def _bounds_above(self, task: Task) -> bool:
        return self.upper is not None or self._base_method._bounds_above(task)
