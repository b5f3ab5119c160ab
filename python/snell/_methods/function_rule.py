"""An exercise rule written in Python, for methods that have no C++ of their own."""

from dataclasses import dataclass

import numpy as np

from .. import _core
from .._bounds.stage import Part
from .._support import checks
from .._trades.task import Task
from .features import StateFunction
from .longstaff_schwartz import PolynomialFit

# Nominal nanoseconds for each path of a few NumPy operations on a block.
_COST = 15.0


@dataclass(frozen=True, eq=False, repr=False)
class FunctionRule(Part):
    """Exercises where the payoff is above `waiting(t, x)`: a value for each row of states, in the money of time t."""

    waiting: StateFunction

    def __post_init__(self) -> None:
        checks.function("waiting", self.waiting)

    def build(self, task: Task) -> "_core.pricing.Rule":
        # It is the polynomial 0 + 1 x in the one regressor that the function gives.
        zeros, ones = np.zeros((len(task.layout.times), 1)), np.ones((len(task.layout.times), 1))
        return PolynomialFit(1, self.waiting, zeros, ones, np.hstack([zeros, ones])).build(task)

    def step_cost(self, task: Task) -> float:
        return _COST

    def calls_python(self) -> bool:
        return True
