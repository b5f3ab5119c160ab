"""A method from outside the package, with only the hooks that docs/development/extending.md requires."""

from dataclasses import dataclass

import numpy as np

from snell import RidgeSplines
from snell._bounds.stage import Stage, Walk
from snell._methods.function_rule import FunctionRule
from snell._methods.method import Method
from snell._statistics.sampling import Draw

HEIGHTS, PATHS = np.linspace(0.5, 1.5, 6), 4096


@dataclass(frozen=True)
class Threshold:
    height: float
    maturity: float

    def __call__(self, t, x):
        return np.full(len(x), self.height * max(1 - t / self.maturity, 0) ** 0.3)


@dataclass(frozen=True, eq=False, repr=False)
class BestThreshold(Method):
    """Exercises once the payoff passes a threshold that falls to 0, with the height that pays most on trial paths.

    With `controlled`, the martingale of small ridge splines serves as control variate and dual bound.
    """

    controlled: bool = False

    def _fit(self, task, size, run):
        spread = task.model._spreads(task.times)[0] * (task.size if task.model._logarithmic else 1)
        martingale = RidgeSplines()._fit(task, 0, run).martingale if self.controlled else None
        rules = (FunctionRule(Threshold(height * spread, task.times[-1])) for height in HEIGHTS)

        def worth(stage):
            walk = Walk(stage.task(task.trade, task.model), stage)
            # Pricing never uses this branch of the random numbers.
            chunks, _ = walk.lower_bound(Draw(run.seed, 2**31, 0, PATHS, PATHS, run.threads))
            return chunks[0, 0, 1]

        return max((Stage(task.layout, rule, martingale) for rule in rules), key=worth)

    def _fit_costs(self, task):
        return [1e-7 * len(HEIGHTS) * PATHS * task.problem.steps]
