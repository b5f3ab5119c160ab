"""`price` and `fit`."""

import math
import time
from typing import Any

from .._effort.search import fit_stage
from .._effort.solver import Solver
from .._methods.longstaff_schwartz import LongstaffSchwartz
from .._methods.method import Method
from .._methods.ridge_splines import RidgeSplines
from .._models.model import Model
from .._models.plausibility import warn_of_odd_times
from .._policy.policy import Policy
from .._policy.scenarios import Split
from .._running.run import DEFAULT_EFFORT, Run
from .._statistics.plans import MOST
from .._support import checks, limits
from .._trades.trade import Trade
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


def _require_grids(policy: Policy, option: Trade, model: Model) -> None:
    """One grid has no allowance for its error, so it serves an American option only where it was found enough."""
    if len(policy._stages) > 1 or model == policy.model:
        return
    task = policy._stages[0].task(option, model)
    dividends = {t for t in model._dividend_times() if 0 < t <= option._maturity()}
    new_dividends = dividends - set(policy.model._dividend_times())
    if task.is_american and (new_dividends or not task.stands_alone(policy.method)):
        raise ValueError(
            f"the policy has {len(policy.times)} exercise dates, which suited American exercise on its own "
            "market, and this model needs others; fit again"
        )


def require_dynamics(model: Model, need: str) -> None:
    """Refuse the user's own scenarios for work that must simulate."""
    if isinstance(model, Model) and not model._simulates:
        raise ValueError(f"{need}, which Paths cannot do; describe the dynamics as a Process")


def resolve(option: Trade, model: Model, method: Method | Policy | None) -> Method | Policy:
    """The method to use, once the three are known to go together."""
    checks.instance("option", option, Trade, "an Option or a Contract")
    checks.instance("model", model, Model, "a model, such as a BlackScholes")
    option._warn_if_implausible()
    warn_of_odd_times(model, option._maturity())
    if method is None:
        return RidgeSplines() if model._simulates else LongstaffSchwartz()
    checks.instance("method", method, (Method, Policy), "a method such as RidgeSplines(), a Policy or None")
    if isinstance(method, Policy):
        method._require_match(option, model)
        _require_grids(method, option, model)
    own = method.method if isinstance(method, Policy) else method
    own._require_trade(option)
    if not model._simulates:
        task = own._task(option, model)
        own._check(task)
        own._training_scenarios(task, limits.PATHS)
    return method


def fit_policy(option: Trade, model: Model, method: Method, run: Run, budget: float = math.inf) -> Policy:
    """At the method's usual size, or the largest below it that the budget allows."""
    split, training = None, model
    if not model._simulates:
        count = method._training_scenarios(method._task(option, model), len(model._scenarios()))
        split = Split.of(model, run.seed, count)
        training = split.training(model)
    tasks = [method._task(option, model, grid).under(training) for grid in option._first_grids(model, method)]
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
    if not solver.model._simulates:
        advice = "give more paths"
    elif limit.grid_error > MOST * target:
        advice = f"the exercise grid accounts for {limit.grid_error:.2g}; raise tolerance or max_effort"
    elif own := finest.advice(target):
        advice = own
    elif gap > MOST * target:
        raised = (
            "inner, or the size of the fit" if solver.method.upper else "max_effort, or the size of the fit"
        )
        advice = f"the gap between the bounds is {gap:.2g}; raise tolerance, {raised}"
    elif solver.method.upper:
        advice = "raise tolerance, outer or max_effort"
    else:
        advice = f"raise tolerance, or max_effort (now {solver.run.max_effort:g})"
    return (
        f"the interval is {limit.width:.2g} wide, and the tolerance of {target:.2g} was not reached: {advice}"
    )


def solve(
    option: Trade,
    model: Model,
    method: Method | Policy,
    tolerance: float | None,
    paths: int | None,
    run: Run,
) -> Price:
    """`price`, once the arguments have been through `check_target` and `resolve`."""
    began = time.perf_counter()
    if not model._simulates:
        method = method if isinstance(method, Policy) else fit_policy(option, model, method, run)
        model = (method._split or Split("", 0, 0)).pricing(model)
        checks.integer("paths", paths or 0, at_most=len(model._scenarios()))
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
    policy = method if isinstance(method, Policy) else Policy(option, model, solver.method, solver.stages)
    return report(
        solver,
        policy,
        doubts,
        solver.target(tolerance) if paths is None else math.inf,
        time.perf_counter() - began,
    )


def price(
    option: Trade,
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
    """Price an `Option` or a `Contract`, as an interval that holds the true price.

    Args:
        option: An `Option` or a `Contract`.
        model: The market and its dynamics, such as a `BlackScholes`.
        method: By default `RidgeSplines()`, or `LongstaffSchwartz()` for `Paths`. A `Policy` is used without refitting.
        tolerance: The widest 95% interval to accept, in money. With no upper bound, it applies to the lower bound's
            own interval. By default it is 0.5% of an option's price. For a `Contract` it is 0.5% of the standard
            deviation of the discounted cash, or of its mean absolute size if that is smaller.
        paths: A fixed number of pricing paths, in place of a tolerance.
        seed: One seed gives exactly the same result on any number of threads or workers.
        threads: By default all that the process may use.
        progress: Forces the progress bar on or off. By default it shows on long work in a terminal or a notebook.
        executor: A Dask client or any `concurrent.futures` executor, to take the pricing and nested paths.
        max_effort: The most work to spend on a tolerance, in nominal seconds of one core. If that is not enough, the
            result has the best interval found, and there is a warning.
    """
    with Run(seed, threads, progress, executor, max_effort) as run:
        tolerance, paths = check_target(tolerance, paths)
        return solve(option, model, resolve(option, model, method), tolerance, paths, run)


def fit(
    option: Trade,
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
            return solve(option, model, chosen, *check_target(tolerance, None), run).policy
        return fit_policy(option, model, chosen, run)
