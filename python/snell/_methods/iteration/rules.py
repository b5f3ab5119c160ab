"""The improved rule, and the simplest rule to start from."""

from dataclasses import dataclass

from ... import _core
from ..._bounds.stage import Part, Stage
from ..._running.run import Run
from ..._support import checks, limits
from ..._trades.task import Task
from ..method import Method


@dataclass(frozen=True, eq=False, repr=False)
class ImprovedRule(Part):
    """Stops where the payoff beats the mean of `inner` paths that follow `base`. `seed` addresses those."""

    _tag = "improved_rule"

    base: Stage
    inner: int
    seed: int

    def __post_init__(self) -> None:
        checks.instance("base", self.base, Stage, "a fitted stage")
        self._set(
            inner=checks.integer("inner", self.inner, at_least=1, at_most=limits.INNER_PATHS),
            seed=checks.seed(self.seed),
        )

    def build(self, task: Task) -> "_core.pricing.Rule":
        task.require_dynamics("a PolicyIteration policy")
        return _core.nested.improved_rule(self.base.strategy(task), self.inner, self.seed)

    def step_cost(self, task: Task) -> float:
        # About half of the states are in the money, and an inner path lasts a quarter of the exercise dates.
        return 1e9 * self.base.step_cost(task) * self.inner * max(float(task.exercise.sum()), 4) / 8

    def calls_python(self) -> bool:
        return self.base.calls_python()


@dataclass(frozen=True, eq=False, repr=False)
class ZeroContinuation(Part):
    """Puts the value of waiting at 0."""

    _tag = "zero_continuation"

    def build(self, task: Task) -> "_core.pricing.Rule":
        return _core.nested.first_in_the_money()

    def step_cost(self, task: Task) -> float:
        return 3.0


@dataclass(frozen=True, eq=False, repr=False)
class FirstInTheMoney(Method):
    """The rule that exercises as soon as the option is in the money: a poor one, for `PolicyIteration` to improve.

    Like every rule, it waits on dates where waiting is provably as good, as for a call with no dividends.
    """

    _tag = "first_in_the_money"

    def _fit(self, task: Task, size: int, run: Run) -> Stage:
        return Stage(task.layout, ZeroContinuation())

    def _fit_costs(self, task: Task) -> list[float]:
        return [0.0]

    def _training_scenarios(self, task: Task, available: int) -> int:
        return 0

    def _bounds_above(self, task: Task) -> bool:
        return self.upper is not None
