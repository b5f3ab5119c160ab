"""How many paths should reach each step."""

from typing import Any

import numpy as np

from .. import _core
from .._support import checks
from .._support.checks import Floats
from ._results import StepPlan

# A sum of costs may be off by this share of itself, and by the second a sum of variances, which cancel.
_ROUNDING, _VARIANCE_ROUNDING = 1e-12, 1e-9


def allocate_steps(variances: Any, costs: Any, budget: float) -> StepPlan:
    """Minimise `sum(variances / paths)` within a budget, with no more paths at a step than at the one before.

    This is Theorem 1 of Glasserman and Staum (2001), in time linear in the number of steps.

    Args:
        variances: Each step's variance component: the variance of its cashflow, plus twice its covariance
            with the sum of the later ones. It may be negative.
        costs: The cost of taking one path through each step, or one number for all.
        budget: The most that `sum(costs * paths)` may be. It must cover one whole path.
    """
    variances = checks.array("variances", variances, ndim=1, at_least=-1e150, at_most=1e150, item="step")
    if variances.size == 0:
        raise ValueError("variances must have at least one step, got none")
    costs = step_costs(costs, len(variances))
    budget = checked_budget(budget, costs, 1)
    # The components from any step on add up to the variance of the cashflows from that step on.
    tails = np.cumsum(variances[::-1])[::-1]
    if tails.min() < -_VARIANCE_ROUNDING * np.abs(variances).max():
        step = tails.argmin()
        checks.warn(
            f"variances from step {step} on sum to {tails[step]:.4g}, which no cashflows can give, as that "
            "sum is a variance; the plan minimises the sum as given"
        )
    paths, variance, ratio = _core.early_stopping.allocate(variances, costs, budget)
    if not np.isfinite(ratio + variance + paths[0]):
        raise OverflowError("variances and costs are too far apart in size; rescale them")
    if costs @ paths > budget:
        # Summed in another order, a plan that spends everything is over by a rounding error.
        paths, variance, _ = _core.early_stopping.allocate(variances, costs, budget * (1 - _ROUNDING))
    return StepPlan(paths.astype(np.int64), ratio, variance, min(float(costs @ paths), budget))


def step_costs(costs: Any, steps: int) -> Floats:
    """One positive cost per step."""
    costs = checks.array("costs", costs, ndim=(0, 1), above=0, item="step")
    if costs.ndim == 1 and len(costs) != steps:
        raise ValueError(
            f"costs must be a number or have one entry for each of {steps} steps, got {len(costs)}"
        )
    return np.full(steps, costs)


def checked_budget(budget: Any, costs: Floats, paths: int) -> float:
    """A budget that covers this many whole paths, and buys no more paths than a float can count."""
    amount, needed = checks.number("budget", budget), paths * float(costs.sum())
    # Decimal costs can sum to a rounding error more than the budget meant for them.
    if amount < needed * (1 - _ROUNDING):
        what = "one whole path" if paths == 1 else f"{paths:,} whole paths"
        raise ValueError(f"budget must cover {what}, which is {needed:.10g}, got {amount:.10g}")
    if amount > 2**53 * costs[0]:
        raise ValueError(f"budget must be at most 2**53 times the first step's cost, got {amount:g}")
    return amount
