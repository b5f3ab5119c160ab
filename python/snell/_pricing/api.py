"""`price` and `fit`."""

import math
import time
from typing import Any

from .._effort.search import fit_stage
from .._effort.solver import Solver
from .._methods.grids import first_grids, stands_alone
from .._methods.longstaff_schwartz import LongstaffSchwartz
from .._methods.method import Method
from .._methods.ridge_splines import RidgeSplines
from .._models.model import Model
from .._models.paths import Paths
from .._options.exercise import American
from .._options.option import Option
from .._options.plausibility import warn_if_implausible
from .._policy.policy import Policy
from .._policy.scenarios import Split
from .._running.run import DEFAULT_EFFORT, Run
from .._support import checks, limits
from .._trades.task import Task
from .report import report
from .result import Price


def check_target(tolerance: float | None, paths: int | None) -> tuple[float | None, int | None]:
    if tolerance is not None and paths is not None:
        raise ValueError(
            f"give tolerance or paths, not both, got tolerance={tolerance!r} and paths={paths!r}"
        )
    tolerance = None if tolerance is None else checks.number("tolerance", tolerance, above=0)
    paths = None if paths is None else checks.integer("paths", paths, at_least=2, at_most=limits.PATHS)
    return tolerance, paths


def _require_grids(policy: Policy, option: Option, model: Model) -> None:
    """One grid has no allowance for its error, so it serves an American option only where it was found enough."""
    if len(policy._stages) > 1 or not isinstance(option.exercise, American) or model == policy.model:
        return
    dividends = {t for t in model._dividend_times() if 0 < t <= option.exercise.maturity}
    task = policy._stages[0].task(option, model)
    if not stands_alone(task, policy.method) or dividends - set(policy.model._dividend_times()):
        raise ValueError(
            f"the policy has {len(policy.times)} exercise dates, which suited American exercise on its own "
            "market, and this model needs others; fit again"
        )


def resolve(option: Option, model: Model, method: Method | Policy | None) -> Method | Policy:
    """The method to use, once the three are known to go together."""
    checks.instance("option", option, Option, "an Option")
    checks.instance("model", model, Model, "a BlackScholes, Heston, Merton, Kou, Process or Paths")
    warn_if_implausible(option, model)
    if method is None:
        return LongstaffSchwartz() if isinstance(model, Paths) else RidgeSplines()
    checks.instance("method", method, (Method, Policy), "a method such as RidgeSplines(), a Policy or None")
    if isinstance(method, Policy):
        method._require_match(option, model)
        _require_grids(method, option, model)
    own = method.method if isinstance(method, Policy) else method
    if isinstance(model, Paths):
        task = own._task(option, model)
        own._check(task)
        own._training_scenarios(task, limits.PATHS)
    return method


def fit_policy(option: Option, model: Model, method: Method, run: Run, budget: float = math.inf) -> Policy:
    """At the method's usual size, or the largest below it that the budget allows."""
    split, training = None, model
    if isinstance(model, Paths):
        count = method._training_scenarios(method._task(option, model), len(model.values))
        split = Split.of(model, run.seed, count)
        training = split.training(model)
    tasks = [
        Task(option, training, method._task(option, model, grid).layout)
        for grid in first_grids(option, model, method)
    ]
    sizes = [method._default_size(task) for task in tasks]
    while (
        any(sizes)
        and sum(method._fit_costs(task)[size] for task, size in zip(tasks, sizes, strict=True)) > budget
    ):
        sizes = [min(size, max(sizes) - 1) for size in sizes]
    stages = tuple(fit_stage(method, task, size, run) for task, size in zip(tasks, sizes, strict=True))
    return Policy(option, model, method, stages, split)


def _shortfall(solver: Solver, target: float) -> str:
    grids, limit = solver.best
    finest = grids[-1]
    gap = finest.upper.mean - finest.lower.mean if finest.upper else 0
    if isinstance(solver.model, Paths):
        advice = "give more paths"
    elif limit.grid_error > 0.7 * target:
        advice = f"the exercise grid accounts for {limit.grid_error:.2g}; raise tolerance or max_effort"
    elif own := finest.advice(target):
        advice = own
    elif gap > 0.7 * target:
        raised = (
            "inner, or the size of the fit" if solver.method.upper else "max_effort, or the size of the fit"
        )
        advice = f"the gap between the bounds is {gap:.2g}; raise tolerance, {raised}"
    elif solver.method.upper:
        advice = "raise tolerance, outer or max_effort"
    else:
        advice = f"raise tolerance, or max_effort (now {solver.run.limit:g})"
    return (
        f"the interval is {limit.width:.2g} wide, and the tolerance of {target:.2g} was not reached: {advice}"
    )


def solve(
    option: Option,
    model: Model,
    method: Method | Policy | None,
    tolerance: float | None,
    paths: int | None,
    run: Run,
) -> Price:
    """`price`, for a run that is already set up."""
    began = time.perf_counter()
    tolerance, paths = check_target(tolerance, paths)
    method = resolve(option, model, method)
    if isinstance(model, Paths):
        method = method if isinstance(method, Policy) else fit_policy(option, model, method, run)
        model = (method._split or Split("", 0, 0)).pricing(model)
        checks.integer("paths", paths or 0, at_most=len(model.values))
    if isinstance(method, Policy):
        solver = Solver(option, model, method.method, method._stages, paths, run)
    else:
        solver = Solver(option, model, method, (), paths, run)
    doubts = []
    if paths is None:
        solver.reach(tolerance)
        if solver.best.limit.width > (target := solver.target(tolerance)):
            doubts.append(_shortfall(solver, target))
            # A method whose sizes the user chose may well miss an aim that the user did not.
            if tolerance is not None or solver.method._chooses_nesting():
                checks.warn(doubts[0])
    policy = method if isinstance(method, Policy) else solver.policy()
    return report(solver, policy, doubts, time.perf_counter() - began)


def price(
    option: Option,
    model: Model,
    method: Method | Policy | None = None,
    *,
    tolerance: float | None = None,
    paths: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
    executor: Any = None,
    max_effort: float = DEFAULT_EFFORT,
) -> Price:
    """Price an option, as an interval that holds the true price.

    `method` is `RidgeSplines()` by default, or `LongstaffSchwartz()` for `Paths`. A `Policy` is used as it is.

    `tolerance` is the widest 95% interval to accept, in money; with no upper bound, it applies to the lower
    bound's own. `paths` fixes the number of pricing paths instead. With neither, the aim is 0.5% of the price.
    `max_effort` limits the work spent on a tolerance, in nominal seconds of one core. A tolerance beyond it
    gives the best interval found, and a warning.

    One `seed` gives the same bits on any number of `threads`, and on an `executor`: a Dask client or any
    `concurrent.futures` executor, which takes the pricing and nested paths. `progress` forces the progress bar
    on or off; by default it shows on long work in a terminal or a notebook.
    """
    with Run(seed, threads, progress, executor, max_effort) as run:
        return solve(option, model, method, tolerance, paths, run)


def fit(
    option: Option,
    model: Model,
    method: Method | Policy | None = None,
    *,
    tolerance: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
    max_effort: float = DEFAULT_EFFORT,
) -> Policy:
    """Fit an exercise policy, to ask, save or price with later.

    With a `tolerance` it is the policy that `price` chooses for it, and otherwise of the method's usual size.
    Given a `Policy`, it fits that policy's method afresh.
    """
    with Run(seed, threads, progress, None, max_effort) as run:
        chosen = resolve(option, model, method.method if isinstance(method, Policy) else method)
        assert isinstance(chosen, Method)
        if tolerance is not None:
            return solve(option, model, chosen, tolerance, None, run).policy
        return fit_policy(option, model, chosen, run)
