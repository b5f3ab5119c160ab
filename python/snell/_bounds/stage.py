"""What a method has fitted on one timeline, as plain data from which the core's objects are built."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from .. import _core
from .._models.model import Model
from .._statistics.sampling import Draw, Tally
from .._support import checks
from .._support.value import Value
from .._trades.layout import Layout
from .._trades.task import ISSUER, Task
from .._trades.trade import Trade
from .tails import Tilt, choose_tilt


@dataclass(frozen=True, eq=False, repr=False)
class Part(Value):
    """The base of fitted rules and martingales."""

    def build(self, task: Task) -> Any:
        """The core's rule or martingale, for the dates from `task.first` on."""
        raise NotImplementedError

    def step_cost(self, task: Task) -> float:
        """Nominal nanoseconds for one step of one path."""
        raise NotImplementedError

    def calls_python(self) -> bool:
        """Whether the core calls back for each block. Blocks are then larger."""
        return False


@dataclass(frozen=True, eq=False, repr=False)
class Stage(Value):
    """With no rule, the martingale's conditional mean is the value of waiting."""

    _tag = "stage"

    layout: Layout
    rule: Part | None = None
    martingale: Part | None = None
    in_sample: float | None = None

    def __post_init__(self) -> None:
        checks.instance("layout", self.layout, Layout, "a Layout")
        for name in ("rule", "martingale"):
            checks.instance(name, getattr(self, name), (Part, type(None)), "a fitted part or None")
        if self.in_sample is not None:
            self._set(in_sample=checks.number("in_sample", self.in_sample))

    def _parts(self) -> list[Part]:
        return [part for part in (self.rule, self.martingale) if part is not None]

    def calls_python(self) -> bool:
        return any(part.calls_python() for part in self._parts())

    def task(
        self, trade: Trade, model: Model, *, start: float = 0.0, lead: float = 0.0, anchor: float = 0.0
    ) -> Task:
        """The task of this trade and model on the stage's timeline."""
        return trade._task_type()(trade, model, self.layout, self.calls_python(), start, lead, anchor)

    def tilt(self, task: Task) -> Tilt | None:
        """A rule of its own leaves noise everywhere, and a martingale's rule leaves it in the tails."""
        return choose_tilt(task) if self.rule is None and self.martingale is not None else None

    def strategy(self, task: Task, tilt: Tilt | None = None) -> "_core.pricing.Strategy":
        rule, martingale = (part.build(task) if part else None for part in (self.rule, self.martingale))
        return _core.pricing.Strategy(task.problem, rule, martingale, tilt and tilt.build(task))

    def step_cost(self, task: Task) -> float:
        """Nominal seconds for one step of one path."""
        # The bridge takes about as long as the step that it watches.
        step = task.model._step_cost() * (2 if task.layout.bridged else 1) + 10 * task.layout.bridged
        return 1e-9 * (step + task.step_cost + sum(part.step_cost(task) for part in self._parts()))


@dataclass
class Walk:
    """A stage on a task, which can be sent to a worker. Each method is a sampler for a `Series`."""

    task: Task
    stage: Stage

    def __reduce__(self) -> tuple[Callable[..., "Walk"], tuple[Any, ...]]:
        return Walk, (self.task, self.stage)

    @cached_property
    def strategy(self) -> "_core.pricing.Strategy":
        return self.stage.strategy(self.task, self.stage.tilt(self.task))

    @property
    def can_split(self) -> bool:
        """A copy of a path needs no weight of its own, and a rule of its own leaves noise on every step alike."""
        stage, task = self.stage, self.task
        is_plain = stage.rule is None and stage.martingale is not None and stage.tilt(task) is None
        return is_plain and task.trade._only_stops and task.problem.steps > 1

    def lower_bound(self, draw: Draw, splits: tuple[int, ...] = ()) -> Tally:
        return _core.pricing.lower_bound(self.strategy, splits, draw)

    def noise_by_step(self, draw: Draw) -> Tally:
        return _core.pricing.noise_by_step(self.strategy, draw)

    def dual_gap(self, side: str, draw: Draw) -> Tally:
        return _core.pricing.dual_gap(self.strategy, draw, side == ISSUER)

    def nested_gap(self, inner: int, noise: float, side: str, draw: Draw) -> Tally:
        return _core.pricing.nested_gap(self.strategy, inner, noise, draw, side == ISSUER)
