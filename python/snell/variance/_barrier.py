"""Kim's approximating martingale for knock-out options, as a control that `price` accepts."""

from dataclasses import dataclass
from typing import Any

from .. import _core
from .._bounds.stage import Part, Stage
from .._methods.longstaff_schwartz import Control
from .._methods.ridge_splines import describe
from .._running.run import Run
from .._support import checks, limits, machine
from .._support.value import frozen_array
from .._trades.task import Task
from ._tuning import METHODS

# Each date's error in tuning is noise for all the earlier ones, so the pilot has this many paths for each date, within
# the next two. Stochastic approximation uses each path only once, and takes the last number times as many.
_PATHS_PER_DATE, _FEWEST_PATHS, _MOST_PATHS, _RECURSIVE = 16, 1000, 8000, 4


@dataclass(frozen=True, eq=False, repr=False)
class PowerFit(Part):
    """A row (s, a, p, b, c) for the end of each step: the value there is a x^p + b x + c at x = price / s."""

    _tag = "power_fit"

    functions: Any

    def __post_init__(self) -> None:
        functions = checks.array("functions", self.functions, ndim=2)
        if functions.shape[1] != 5 or (functions[:, 0] <= 0).any():
            raise ValueError(
                f"functions must have 5 columns, the first above 0, got {checks.shown(functions)}"
            )
        self._set(functions=frozen_array(functions))

    def build(self, task: Task) -> "_core.pricing.Martingale":
        return _core.barrier_control.barrier_martingale(
            task.problem, task.plain_inputs(), task.corridor(), self.functions[task.first :]
        )

    def step_cost(self, task: Task) -> float:
        return 10.0 + 35.0 * describe(task, task.plain_inputs()).means


@dataclass(frozen=True, eq=False, repr=False)
class BarrierControl(Control):
    """Kim's (2006) control for a knock-out option on one asset, for `LongstaffSchwartz(control=...)`.

    While the option lives, its value at each date is taken to be `a * price**p + b * price + c`, and at the last
    date the payoff. Those functions have exact conditional means, and so give a martingale.

    `method` tunes each date's four parameters for the least variance: "saa" by sample average approximation and
    "sa" by stochastic approximation. `pilot` is the number of live paths that each date is tuned on: by default
    1,000 for "saa" and 4,000 for "sa", and more beyond 62 dates. They are independent of the pricing paths.
    """

    _tag = "barrier_control"

    method: str = "saa"
    pilot: int | None = None

    def __post_init__(self) -> None:
        self._set(method=checks.choice("method", self.method, METHODS))
        if self.pilot is not None:
            self._set(pilot=checks.integer("pilot", self.pilot, at_least=50, at_most=limits.PATHS))

    def _martingale(self, task: Task, rule: Part | None, run: Run) -> Part:
        _require_support(task)
        steps, recursive = task.problem.steps, self.method == "sa"
        usual = min(max(_PATHS_PER_DATE * steps, _FEWEST_PATHS), _MOST_PATHS)
        pilot = self.pilot or usual * (_RECURSIVE if recursive else 1)
        # The recursion holds one batch at a time.
        held = pilot / 16 + 100 if recursive else pilot
        what = f"tuning on {pilot:,} paths and {steps:,} dates"
        machine.require_memory(8 * held * (12 * steps + 450), what, "lower pilot or the number of dates")
        strategy = Stage(task.layout, rule).strategy(task)
        return PowerFit(
            _core.barrier_control.tune_barrier(
                strategy, task.plain_inputs(), task.corridor(), recursive, pilot, run.seed
            )
        )


def _require_support(task: Task) -> None:
    for unsupported, what in (
        (not task.model._logarithmic, f"a {type(task.model).__name__}"),
        (len(task.model._spots()) > 1, f"{len(task.model._spots())} assets"),
        (task.memory is not None, task.memory),
    ):
        if unsupported:
            raise ValueError(
                "BarrierControl needs the price of one asset in a built-in model, with a KnockOut or no "
                f"barrier, got {what}; RidgeSplines and MarsControl take any option"
            )
