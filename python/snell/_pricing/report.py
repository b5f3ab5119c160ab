"""From the solver's bounds to a `Price`, with its doubts."""

from collections.abc import Iterator

import numpy as np

from .._contracts.exercise import American
from .._estimate import Estimate
from .._models.paths import Paths
from .._value import frozen_array
from .american import Grid, changes_with_grid
from .bounds import Bounds
from .policy import Policy
from .result import Price
from .solver import Solver

_FEW_PAID = 30


def _with_exercise_today(
    lower: Estimate, upper: Estimate | None, immediate: float
) -> tuple[Estimate, Estimate | None]:
    """From bounds on the value of waiting to bounds on the price. Exercise today has no error."""

    def raised(estimate: Estimate, certain: bool) -> Estimate:
        stderr = 0.0 if certain and immediate > 0 else estimate.stderr
        return Estimate(max(estimate.mean, immediate), stderr, estimate.samples)

    return raised(lower, lower.mean <= immediate), upper and raised(
        upper, upper.mean + 4 * upper.stderr <= immediate
    )


def _doubts(bounds: Bounds, upper: Estimate | None) -> Iterator[str]:
    task = bounds.task
    if upper is None:
        how = (
            "describe the dynamics as a Process"
            if isinstance(task.model, Paths)
            else "add upper=AndersenBroadie()"
        )
        yield f"this is a lower bound, and the true price may be higher by any amount; for an upper bound, {how}"
    if bounds.paid < _FEW_PAID and bounds.paths.counts[0] > 0 and task.immediate == 0:
        few = f"only {bounds.paid}" if bounds.paid else "none"
        yield f"{few} of {bounds.paths.paths:,} paths were paid anything, so the standard error is rough"
    if task.negative_payoffs:
        yield "the payoff was negative on some paths; that counts as 0, since the holder need not exercise"
    if isinstance(task.option.exercise, American) and isinstance(task.model, Paths):
        yield "American exercise happens only at the times of the given paths"


def _variance_reduction(bounds: Bounds) -> float:
    plain = bounds.paths.variance(1)
    # An exact control leaves only rounding.
    return plain / max(bounds.paths.variance(), 1e-30 * plain) if plain > 0 else 1.0


def report(solver: Solver, policy: Policy, doubts: list[str], seconds: float) -> Price:
    limit, finest = solver.limit, solver.grids[-1]
    task, immediate = finest.task, finest.task.immediate
    lower, upper = _with_exercise_today(limit.lower, limit.upper, immediate)
    value = max(finest.lower.mean + limit.correction, lower.mean)
    probability = finest.paths.counts[1:] / finest.paths.paths
    if finest.exercised_today:
        probability = (np.arange(len(probability)) == 0) * 1.0
    grid = None
    if task.layout.grid and (task.has_choice or len(solver.grids) > 1):
        own, strict = (
            _with_exercise_today(finest.lower, finest.upper, immediate),
            not changes_with_grid(task.option),
        )
        allowance = limit.grid_error if strict else limit.grid_error / 2
        grid = Grid(len(policy.times), *own, limit.correction, allowance, strict, limit.ratio)
    return Price(
        value=float(value if upper is None else min(value, upper.mean)),
        lower=lower,
        upper=upper,
        variance_reduction=_variance_reduction(finest),
        policy=policy,
        exercise_probability=frozen_array(probability[task.layout.exercise != 0]),
        grid=grid,
        doubts=(*doubts, *_doubts(finest, upper)),
        effort=solver.run.spent,
        seconds=seconds,
        _floor=immediate,
        **finest.extras(),
    )
