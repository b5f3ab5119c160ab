"""From the solver's bounds to a `Price`, with its doubts."""

from collections.abc import Iterator

import numpy as np

from .._bounds import tails
from .._bounds.bounds import Bounds
from .._effort.american import Grid
from .._effort.solver import Outcome, Solver
from .._methods.grids import changes_with_grid, stands_alone, watches_dates_alone
from .._methods.method import Method
from .._models.paths import Paths
from .._options.exercise import American
from .._options.scales import effective_life
from .._policy.policy import Policy
from .._support.estimate import Estimate
from .._support.value import frozen_array
from .._trades.task import Task
from .result import Price

_FEW_PAID = 30
# A first step of more than this share of the effective life misses most early exercise, on every grid alike.
_COARSE = 0.25
# A barrier that is watched on dates acts as one 0.58 of a step's standard deviation further off. Within this many
# of those deviations of the spot, the coarser grids are not yet on their way to the limit.
_BESIDE = 4


def _within_known_bounds(
    lower: Estimate, upper: Estimate | None, task: Task
) -> tuple[Estimate, Estimate | None]:
    """From bounds on the value of waiting to bounds on the price. Exercise today has no error."""

    def kept(estimate: Estimate, certain: bool) -> Estimate:
        stderr = 0.0 if certain and task.immediate > 0 else estimate.stderr
        return Estimate(min(max(estimate.mean, task.immediate), task.ceiling), stderr, estimate.samples)

    # Where waiting is provably as good as exercise today, a sample that says otherwise is wrong.
    chosen = bool(task.exercise[0]) and upper is not None and upper.mean + 4 * upper.stderr <= task.immediate
    settled = task.immediate >= task.ceiling
    return kept(lower, settled or lower.mean <= task.immediate), upper and kept(upper, settled or chosen)


def _is_out_of_reach(bounds: Bounds) -> bool:
    return tails.is_out_of_reach(bounds.task, tilted=bounds.walk.stage.tilt(bounds.task) is not None)


def _sampling_doubts(bounds: Bounds) -> Iterator[str]:
    task = bounds.task
    if bounds.paid < _FEW_PAID and bounds.paths.counts[0] > 0 and task.immediate == 0:
        few = f"only {bounds.paid}" if bounds.paid else "none"
        yield f"{few} of {bounds.paths.paths:,} paths were paid anything, so the standard error is rough"
    if _is_out_of_reach(bounds):
        yield (
            f"volatility times the root of maturity is {tails.upside_spread(task):.2g}, so an unbounded payoff's "
            "mean rests on paths too rare to be seen, and the true price may be far above the lower bound"
        )
    if task.negative_payoffs:
        yield "the payoff was negative on some paths; that counts as 0, since the holder need not exercise"


def _is_beside_barrier(task: Task) -> bool:
    moves = _BESIDE * task.model._diffusions(task.times[:2])
    spots = task.model._spots()
    moved = (
        spots * np.exp(sign * moves) if task.model._logarithmic else spots + sign * moves for sign in (-1, 1)
    )
    return not task.touched and any(
        Task(task.option, task.model._moved(own), task.layout).touched for own in moved
    )


def _grid_doubts(outcome: Outcome, method: Method, given: bool) -> Iterator[str]:
    task, limit = outcome.grids[-1].task, outcome.limit
    if isinstance(task.model, Paths):
        if isinstance(task.option.exercise, American):
            yield "American exercise happens only at the times of the given paths"
        return
    if len(outcome.grids) == 1 and given and not stands_alone(task, method):
        yield "the policy has one grid, and on this market the interval would need an allowance for it; fit again"
    if len(outcome.grids) == 1 or limit.grid_error == 0:
        return
    if not limit.converging:
        yield "the prices on finer grids are not yet converging, so the allowance for the grid may be too small"
    if not isinstance(task.option.exercise, American):
        return
    step, life = np.diff(task.layout.exercise_times)[0], effective_life(task.option, task.model)
    if step > _COARSE * life:
        yield (
            f"early exercise is decided within about {life:.2g} years, and the grid's first step is {step:.2g}, so "
            "the true price may be higher; fit again on this market"
        )
    if watches_dates_alone(task) and _is_beside_barrier(task):
        yield "the barrier is watched on the grid's dates alone, which are too far apart for a spot so close to it"


def _doubts(outcome: Outcome, solver: Solver) -> Iterator[str]:
    finest = outcome.grids[-1]
    if outcome.limit.upper is None:
        how = (
            "describe the dynamics as a Process"
            if isinstance(finest.task.model, Paths)
            else "add upper=AndersenBroadie()"
        )
        yield f"this is a lower bound, and the true price may be higher by any amount; for an upper bound, {how}"
    yield from _sampling_doubts(finest)
    yield from _grid_doubts(outcome, solver.method, not solver.refits)


def _variance_reduction(bounds: Bounds) -> float:
    plain = bounds.paths.variance(1)
    # An exact control leaves only rounding.
    return plain / max(bounds.paths.variance(), 1e-30 * plain) if plain > 0 else 1.0


def _exercise_probability(finest: Bounds) -> np.ndarray:
    """By exercise date. Exercise at a barrier counts towards the first date after it."""
    probability = finest.exercise_probability
    if finest.exercised_today:
        probability = (np.arange(len(probability)) == 0) * 1.0
    dates = np.flatnonzero(finest.task.layout.exercise)
    return frozen_array(np.add.reduceat(probability, np.append(0, dates[:-1] + 1)))


def report(solver: Solver, policy: Policy, doubts: list[str], seconds: float) -> Price:
    outcome = solver.best
    limit, finest = outcome.limit, outcome.grids[-1]
    task = finest.task
    lower, upper = _within_known_bounds(limit.lower, limit.upper, task)
    if upper is not None and task.ceiling < np.inf and _is_out_of_reach(finest):
        upper = Estimate(task.ceiling, 0.0, upper.samples)
    value = min(max(finest.lower.mean + limit.correction, lower.mean), task.ceiling)
    grid = None
    if task.layout.grid and (task.has_choice or len(outcome.grids) > 1):
        own, strict = _within_known_bounds(finest.lower, finest.upper, task), not changes_with_grid(task)
        allowance = limit.grid_error if strict else limit.grid_error / 2
        grid = Grid(len(policy.times), *own, limit.correction, allowance, strict, limit.ratio)
    return Price(
        value=float(value if upper is None else min(value, upper.mean)),
        lower=lower,
        upper=upper,
        variance_reduction=_variance_reduction(finest),
        policy=policy,
        exercise_probability=_exercise_probability(finest),
        grid=grid,
        doubts=(*doubts, *_doubts(outcome, solver)),
        effort=solver.run.spent,
        seconds=seconds,
        _floor=task.immediate,
        _stopping_at_once=finest.stopping_at_once,
        _ceiling=task.ceiling,
        **finest.extras(),
    )
