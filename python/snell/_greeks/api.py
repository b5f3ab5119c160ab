"""`greeks`."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from .._methods.method import Method
from .._models.model import Model
from .._policy.policy import Policy
from .._pricing.api import check_target, fit_policy, require_dynamics, resolve, solve
from .._pricing.result import Price
from .._running.run import DEFAULT_EFFORT, Run
from .._support.estimate import Estimate
from .._trades.task import Task
from .._trades.trade import Trade
from . import one_pass
from .differences import Differentiator
from .result import Greeks

# Differences have heavier tails than the price, so their errors need more paths than its first look.
_LEAST_PATHS = 32_768
# The shares of the effort that the fit may take, and that the fit and the price may take together.
_FIT_SHARE, _PRICE_SHARE = 0.2, 0.4
# In one pass on one asset, a fit that takes more nominal seconds than this no longer narrows the Greeks.
_ONE_ASSET_FIT = 1.0
# The share of the paths that stop on a grid's first date, if the spot is on the true exercise boundary: N(0.58), as
# that lies 0.58 of a step's standard deviation beyond the grid's. With the second share it is half of one away.
_ON_THE_BOUNDARY, _CLEAR_OF_IT = 0.72, 0.53
# A 95% interval reaches a value that is this many standard errors away, with a little to spare.
_REACHING = 1.9


def _either(likely: Estimate | None, other: Estimate | None) -> Estimate | None:
    """The likelier of two values, with an error whose 95% interval reaches the other."""
    if likely is None or other is None:
        return None
    error = np.sqrt(likely.stderr**2 + other.stderr**2 + ((likely.mean - other.mean) / _REACHING) ** 2)
    return replace(likely, stderr=error if np.ndim(error) else float(error))


def _on_the_right_side(
    price: Price, task: Task, differentiator: Callable[..., Differentiator]
) -> dict[str, Any]:
    """The Greeks of the payoff if the option is exercised today, and else of waiting. They jump between the two."""
    today = task.pays_today and price.value <= price._floor
    if today and (price.upper is None or price.interval()[1] == price._floor):
        return differentiator(exercised=True).all()
    waiting = differentiator(exercised=False).all()
    if not task.pays_today:
        return waiting
    unsure = price.interval()[0] <= price._floor
    if task.is_american and (grid := price.grid):
        # Where waiting gains less than the noise, the fit has not found the boundary either.
        noise = (
            (grid.upper or grid.lower).interval()[1]
            - grid.lower.interval()[0]
            + (price.lower or price.earned).stderr
        )
        today = price._stopping_at_once > _ON_THE_BOUNDARY
        unsure &= price._stopping_at_once > _CLEAR_OF_IT or price.value - price._floor < noise
    if not unsure:
        return waiting
    stopping = differentiator(exercised=True).all()
    likely, other = (stopping, waiting) if today else (waiting, stopping)
    return {name: _either(likely[name], other[name]) for name in likely}


def _fit_budget(option: Trade, model: Model, method: Method, run: Run) -> float:
    task = method._task(option, model, option._first_grids(model, method)[0])
    smooth = len(model._spots()) == 1 and one_pass.suits(task, method)
    return min(_FIT_SHARE * run.max_effort, _ONE_ASSET_FIT if smooth else math.inf)


def greeks(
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
) -> Greeks:
    """Delta, gamma, vega, rho and theta, and their parts by asset, pair and piece of the curve, with standard errors.

    The arguments are those of `price`, whose policy is then differentiated. `tolerance` applies to
    the price; a smaller one, or more `paths`, also narrows the Greeks. `max_effort` limits the whole call.
    A method with no martingale gives the Greeks of its lower bound, with much more noise.
    """
    with Run(seed, threads, progress, executor, max_effort) as run:
        tolerance, paths = check_target(tolerance, paths)
        require_dynamics(model, "greeks moves the market")
        chosen, run.limit = resolve(option, model, method), _PRICE_SHARE * run.max_effort
        if method is None and tolerance is None and paths is None:
            # Differences magnify a fit's errors, so the smallest that gives the price will not do.
            assert isinstance(chosen, Method)
            chosen = fit_policy(option, model, chosen, run, _fit_budget(option, model, chosen, run))
        price = solve(option, model, chosen, tolerance, paths, run)
        run.limit = run.max_effort
        wanted = paths or max(price.earned.samples, _LEAST_PATHS)
        task = price.policy._stages[-1].task(option, model)
        at_once = one_pass.suits(task, price.policy.method)

        @cache
        def own(*, exercised: bool) -> Differentiator:
            kind = one_pass.OnePass if at_once and not exercised else Differentiator
            return kind(option, model, price, wanted, run, exact=paths is not None, exercised=exercised)

        found = _on_the_right_side(price, task, own)
        if not model._spans_its_state() and task.has_choice:
            doubt = (
                "the process has fewer shocks than coordinates; if moving one alone gives states that it never "
                "reaches, the policy was not fitted there, and delta and gamma may be far off"
            )
            price = replace(price, doubts=(*price.doubts, doubt))
        if task.chooses_today and own(exercised=False).is_close_call:
            doubt = "a choice today is nearly even; these are the Greeks of the policy's, and the other's may differ"
            price = replace(price, doubts=(*price.doubts, doubt))
        return Greeks(price=price, **found)
