"""Stopping paths early, by plan or at random (Glasserman and Staum 2001)."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._support import checks, machine
from .._support.checks import Floats
from ._allocation import checked_budget, step_costs
from ._cashflows import CashflowCallbacks, Cashflows, Mortgage
from ._results import StoppedMean, estimate_of, quotient

StepFunction = Callable[[int, Floats], Any]

# Each stage has a variance to estimate from the pilot, and more stages than these add noise faster than gain.
_STAGES = 32
# The default pilot takes at most a fifth of the whole paths that the budget buys, and needs 4 of them.
_LEAST_PATHS = 20
# Between those limits it grows as the root of the budget: a plan's loss falls as 1 / pilot, and its cost is the pilot.
_SMALL_PILOT, _LARGE_PILOT = 500, 50_000
# A run whose variance is this many times under the pilot's prediction has missed the paths that carry it.
_MISSED = 5
# Native blocks stay in the cache; blocks for Python are large enough to hide the cost of a call.
_NATIVE_BLOCK, _CALLBACK_BLOCK = 512, 8192


def simulate_in_full(
    model: Cashflows | Mortgage, *, budget: float, seed: int = 0, threads: int | None = None
) -> StoppedMean:
    """Estimate the expected sum of cashflows from whole paths: the standard that early stopping should beat.

    The arguments are those of `stop_by_plan`.
    """
    return _run(model, budget, seed, threads, checkpoints=(), pilot=0)


def stop_by_plan(
    model: Cashflows | Mortgage,
    *,
    budget: float,
    guess: str | StepFunction | None = None,
    checkpoints: Any = None,
    pilot: int | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> StoppedMean:
    """Estimate the expected sum of cashflows, with fewer paths at the steps that matter less.

    A pilot of whole paths measures the variance components, and `allocate_steps` turns them into a plan. The
    pilot stays out of the estimate, which is therefore unbiased whatever the plan and the guess.

    Args:
        model: A `Cashflows` or a `Mortgage`.
        budget: The cost to spend, pilot included, in the units of the model's step costs.
        guess: A guess at the cashflows still to come, which moves variance to the early steps.
            "missing-data" regresses them on the earlier cashflows, and "state" on a quadratic in the state.
            A function `guess(k, x)` gives it from the states after step k, and so splits the total in any
            way: step k then counts for its cashflow plus the change in the guess.
        checkpoints: The steps after which a path may stop. By default at most 31, closer together early on.
        pilot: The pilot's paths; by default of the order of the root of the budget.
        seed: The same seed gives the same result on any number of threads.
        threads: For a native model with no callback; by default, all that the process may use.
    """
    return _run(model, budget, seed, threads, checkpoints, _checked_pilot(pilot), guess)


def stop_at_random(
    model: Cashflows | Mortgage,
    *,
    budget: float,
    guess: str | StepFunction | None = "state",
    continuation: float | StepFunction | None = None,
    checkpoints: Any = None,
    pilot: int | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> StoppedMean:
    """Estimate the expected sum of cashflows, stopping each path with a chance that depends on its state.

    Paths that go on are weighted up, as in Lemma 3 of Glasserman and Staum, so the estimate is unbiased. The
    number of paths is fixed from the pilot, and the budget is met on average.

    Args:
        continuation: `continuation(k, x)` gives each path's chance, above 0, of going on from its state after
            step k; a number gives every path the same. Then every step is a checkpoint by default. With None
            the chances are fitted on the pilot, and are high where the guess tends to be wrong.

    The other arguments are those of `stop_by_plan`.
    """
    if continuation is not None and not callable(continuation):
        chance = checks.number("continuation", continuation, above=0, at_most=1)
        continuation = lambda k, x: np.full(len(x), chance)  # noqa: E731
    pilot = _checked_pilot(pilot)
    result = _run(
        model, budget, seed, threads, checkpoints, pilot, guess, at_random=True, continuation=continuation
    )
    if continuation is not None and result.predicted_ratio > _MISSED * result.ratio:
        checks.warn(
            "continuation is so low that the run missed the paths that carry most of the variance, and its "
            f"interval is too narrow: the pilot predicts a variance ratio of {result.predicted_ratio:.3g}, "
            f"and the run shows {result.ratio:.3g}"
        )
    return result


def _checked_pilot(pilot: Any) -> int | None:
    return None if pilot is None else checks.integer("pilot", pilot, at_least=4)


def _stage_ends(checkpoints: Any, steps: int, every_step: bool) -> NDArray[np.int64]:
    if checkpoints is not None:
        given = checks.array("checkpoints", checkpoints, ndim=1, at_least=0, below=steps)
        if (given % 1).any() or (np.diff(given) <= 0).any():
            raise ValueError(f"checkpoints must be increasing whole numbers, got {checks.shown(given)}")
        return np.union1d(given + 1, steps).astype(np.int64)
    if every_step or steps <= _STAGES:
        return np.arange(1, steps + 1)
    # Stopping pays when variance falls with time, and then the plan changes fastest at the start.
    stages = np.arange(1, _STAGES + 1)
    return stages + (steps - _STAGES) * stages**2 // _STAGES**2


def _by_stage(name: str, function: StepFunction, ends: NDArray[np.int64]) -> Callable[[int, Floats], Floats]:
    def checked(stage: int, x: Floats) -> Floats:
        step = int(ends[stage]) - 1
        values = checks.returned(name, function(step, x), x.shape[:1], f" after step {step}")
        if name == "continuation":
            checks.array(
                f"the continuation probability after step {step}", values, above=0, at_most=1, item="path"
            )
        return values

    return checked


def _run(
    model: Cashflows | Mortgage,
    budget: float,
    seed: int,
    threads: int | None,
    checkpoints: Any,
    pilot: int | None,
    guess: str | StepFunction | None = None,
    *,
    at_random: bool = False,
    continuation: StepFunction | None = None,
) -> StoppedMean:
    checks.instance("model", model, (Cashflows, Mortgage), "a Cashflows or a Mortgage")
    seed, threads = checks.seed(seed), machine.threads(threads)
    if not (
        guess is None or callable(guess) or (isinstance(guess, str) and guess in ("missing-data", "state"))
    ):
        raise ValueError(
            f"guess must be 'missing-data', 'state', a function or None, got {checks.shown(guess)}"
        )
    if isinstance(model, Mortgage):
        source: Any = model
        costs, dimension = np.ones(model.months), 2
    else:
        source = CashflowCallbacks(model, seed)
        costs, dimension = step_costs(model.costs, model.steps), source.dimension
    native = source is model and not callable(guess) and continuation is None
    ends = _stage_ends(checkpoints, len(costs), every_step=continuation is not None)
    lengths = np.diff(ends, prepend=0)

    path_cost = float(costs.sum())
    budget = checked_budget(budget, costs, _LEAST_PATHS if pilot is None else pilot + 2)
    if pilot is None:
        whole_paths = budget / path_cost
        pilot = int(min(whole_paths / 5, max(_SMALL_PILOT, 5 * math.sqrt(whole_paths)), _LARGE_PILOT))
    kept = 4 + (dimension if at_random or guess == "state" else 0)
    fits = len(ends) ** 2 if guess == "missing-data" else 0
    block = _NATIVE_BLOCK if native else _CALLBACK_BLOCK
    size = 8 * (len(ends) * kept * pilot + 6 * fits + 4 * dimension * block)
    machine.require_memory(size, "the pilot", "lower pilot, or use fewer checkpoints")

    mean, variance, reached, full_variance, predicted = _core.early_stopping.stop(
        source,
        ends,
        np.add.reduceat(costs, ends - lengths),
        _by_stage("guess", guess, ends) if callable(guess) else guess,
        at_random,
        None if continuation is None else _by_stage("continuation", continuation, ends),
        pilot,
        max(budget - pilot * path_cost, 2 * path_cost * (1 + 1e-12)),
        block,
        seed,
        threads if native else 1,
    )
    paths = np.repeat(reached, lengths)
    cost = float(costs @ paths)
    estimate = estimate_of(mean, variance * paths[0], paths[0], paths[0 if at_random else -1] - 1)
    ratio = quotient(variance * cost, full_variance * path_cost)
    return StoppedMean(estimate, paths.astype(np.int64), cost + pilot * path_cost, ratio, predicted, pilot)
