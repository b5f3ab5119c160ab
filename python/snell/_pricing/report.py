"""From the solver's bounds to a `Price`, with its doubts."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._bounds import tails
from .._bounds.bounds import Bounds
from .._effort.limit import CERTAIN, Grid, Limit
from .._effort.solver import Outcome, Solver
from .._methods.method import Method
from .._policy.policy import Policy
from .._statistics.allowances import Z
from .._support.estimate import Estimate
from .._support.value import frozen_array
from .._trades.task import Task
from .result import Price

# With fewer paid paths than these, their mean is far from normal.
_FEW_PAID = 30
# An interval that should be this many times as wide covers 89% of the time, and not 95%.
_BIAS_MATTERS = 1.22


def _within_known_bounds(
    lower: Estimate, upper: Estimate | None, task: Task
) -> tuple[Estimate, Estimate | None]:
    """From bounds on the value of waiting to bounds on the price. Exercise today has no error."""

    def kept(estimate: Estimate, certain: bool) -> Estimate:
        stderr = 0.0 if certain and task.pays_today else estimate.stderr
        return Estimate(min(max(estimate.mean, task.floor), task.ceiling), stderr, estimate.samples)

    # Where waiting is provably as good as exercise today, a sample that says otherwise is wrong.
    chosen = (
        bool(task.exercise[0]) and upper is not None and upper.mean + CERTAIN * upper.stderr <= task.floor
    )
    settled = task.floor >= task.ceiling
    return kept(lower, settled or lower.mean <= task.floor), upper and kept(upper, settled or chosen)


def _is_out_of_reach(bounds: Bounds) -> bool:
    return tails.is_out_of_reach(bounds.task, tilted=bounds.walk.stage.tilt(bounds.task) is not None)


def _sampling_doubts(bounds: Bounds) -> Iterator[str]:
    task = bounds.task
    uncertain = bounds.simulated and not task.model._is_still(task.times)
    if bounds.paid < _FEW_PAID and uncertain and not task.pays_today:
        few = f"only {bounds.paid}" if bounds.paid else "none"
        yield f"{few} of {bounds.paths.paths:,} paths were paid anything, so the standard error is rough"
    if _is_out_of_reach(bounds):
        yield (
            f"volatility times the root of maturity is {task.upside_spread:.2g}, so an unbounded payoff's "
            "mean rests on paths too rare to be seen, and the true price may be far above the lower bound"
        )
    yield from task.doubts()
    yield from task.model._step_doubts(task.times)


def _grid_doubts(outcome: Outcome, method: Method, given: bool) -> Iterator[str]:
    task, limit = outcome.grids[-1].task, outcome.limit
    if len(outcome.grids) == 1 and given and not task.stands_alone(method):
        yield "the policy has one grid, and on this market the interval would need an allowance for it; fit again"
    if len(outcome.grids) == 1 or limit.grid_error == 0:
        return
    if not limit.converging:
        yield "the prices on finer grids are not yet converging, so the allowance for the grid may be too small"
    yield from task.grid_doubts()


def _doubts(outcome: Outcome, solver: Solver) -> Iterator[str]:
    finest = outcome.grids[-1]
    simulates = finest.task.model._simulates
    how = "add upper=AndersenBroadie()" if simulates else "describe the dynamics as a Process"
    if outcome.limit.upper is None and not finest.is_bounded_below:
        yield f"both parties follow fitted rules, so the true price may be higher or lower; for bounds, {how}"
    elif outcome.limit.upper is None:
        yield f"this is a lower bound, and the true price may be higher by any amount; for an upper bound, {how}"
    elif not finest.is_bounded_below:
        yield f"this is an upper bound, and the true price may be lower by any amount; for a lower bound, {how}"
    yield from _sampling_doubts(finest)
    yield from _grid_doubts(outcome, solver.method, not solver.refits)


def _with_step_bias(limit: Limit, bias: float, width: float) -> tuple[Limit, tuple[str, ...]]:
    """Both standard errors take in that of the model's time steps, if the width has room. No paths would make room."""

    def widened(estimate: Estimate) -> Estimate:
        return replace(estimate, stderr=math.hypot(estimate.stderr, bias))

    wider = replace(limit, lower=widened(limit.lower), upper=limit.upper and widened(limit.upper))
    if wider.width <= width or limit.width > width:
        return wider, ()
    if wider.width <= _BIAS_MATTERS * limit.width:
        return limit, ()
    missed = f"the model's time steps may move the price by {Z * bias:.1g}, which this interval leaves out"
    return limit, (f"{missed}; raise steps_per_year",)


def _variance_reduction(bounds: Bounds) -> float:
    plain = bounds.plain_variance
    # An exact control leaves only rounding.
    return plain / max(bounds.path_variance, 1e-30 * plain) if plain > 0 else 1.0


def _exercise_probability(finest: Bounds) -> np.ndarray:
    """By exercise date. Exercise at a barrier counts towards the first date after it."""
    probability = finest.exercise_probability
    if finest.exercised_today:
        probability = (np.arange(len(probability)) == 0) * 1.0
    dates = np.flatnonzero(finest.task.layout.exercise)
    return frozen_array(np.add.reduceat(probability, np.append(0, dates[:-1] + 1)))


def report(solver: Solver, policy: Policy, doubts: list[str], width: float, seconds: float) -> Price:
    """`width` is the one that was aimed at."""
    outcome = solver.best
    limit, finest = outcome.limit, outcome.grids[-1]
    task = finest.task
    bias = task.model._step_bias(task.times) * math.sqrt(finest.plain_variance)
    limit, uncovered = _with_step_bias(limit, bias, width)
    lower, upper = _within_known_bounds(limit.lower, limit.upper, task)
    if upper is not None and task.ceiling < np.inf and _is_out_of_reach(finest):
        upper = Estimate(task.ceiling, 0.0, upper.samples)
    value = min(max(finest.earned.mean + limit.correction, lower.mean), task.ceiling)
    grid = None
    if task.layout.grid and (task.has_choice or len(outcome.grids) > 1):
        own, strict = _within_known_bounds(finest.lower, finest.upper, task), limit.strict
        allowance = limit.grid_error if strict else limit.grid_error / 2
        grid = Grid(len(policy.times), *own, limit.correction, allowance, strict, limit.ratio)
    return Price(
        value=float(value if upper is None else min(value, upper.mean)),
        lower=lower if finest.is_bounded_below else None,
        earned=_within_known_bounds(finest.earned, None, task)[0],
        upper=upper,
        variance_reduction=_variance_reduction(finest),
        policy=policy,
        exercise_probability=_exercise_probability(finest),
        grid=grid,
        doubts=(*doubts, *_doubts(outcome, solver), *uncovered),
        effort=solver.run.spent,
        seconds=seconds,
        _floor=task.floor,
        _stopping_at_once=finest.stopping_at_once,
        _ceiling=task.ceiling,
        _step_bias=bias,
        **finest.extras(),
        **task.outcomes(finest.paths),
    )
