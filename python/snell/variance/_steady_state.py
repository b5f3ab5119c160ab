"""The long-run mean cost of a Markov chain."""

from typing import Any

import numpy as np

from .. import _core
from .._support import checks, limits, machine
from ._chain import reachable, state_costs, state_family, transition_matrix, warn_if_lingering
from ._family import Parameterised
from ._results import SteadyState
from ._time_average import batch_count, named, parts_per_batch, pilot_batch_count, pilot_steps, steady_result


def steady_state(
    transition: Any,
    cost: Any,
    *,
    steps: int,
    estimator: str = "regenerative",
    seed: int = 0,
    start: int | None = None,
    family: str | Parameterised | None = "power",
    theta0: Any = None,
    bounds: Any = None,
    gradient: Parameterised | None = None,
    pilot: int | None = None,
    warm_up: int | None = None,
    batches: int | None = None,
    threads: int | None = None,
) -> SteadyState:
    """Estimate a chain's long-run cost per step, and the variance constant of that estimate.

    The control is `(I - P) u` for an approximate solution u of Poisson's equation. It is tuned to minimise
    the same estimator's variance constant on a separate pilot (Kim 2006, chapter 4).

    Args:
        transition: A dense or SciPy sparse matrix with rows that sum to 1.
        cost: The cost of a step from each state: a number, an array, or a function of an array of states.
        steps: The steps in the estimate. Cycles are completed, so a regenerative run takes a few more.
        estimator: "regenerative" cuts the run into cycles at the state that the warm-up visits most, joining
            short ones in a long run, and uses all threads. "batch-means" cuts one run into equal batches.
        start: Needed only if the chain has several closed classes: a state that leads to just one of them.
        pilot: Further steps that only tune the control.
        warm_up: Steps discarded first; by default a twentieth of `steps`.
        batches: For "batch-means"; by default a quarter of the cube root of `steps`, and at least 20.

    The other arguments are those of `absorption_cost`.
    """
    matrix = transition_matrix(transition)
    costs = state_costs(cost, matrix.shape[0])
    steps = checks.integer("steps", steps, at_least=2, at_most=limits.PATHS)
    batched = checks.choice("estimator", estimator, ("regenerative", "batch-means")) == "batch-means"
    if batches is not None and not batched:
        raise ValueError(f"batches needs estimator='batch-means', got estimator={estimator!r}")
    functions, parameters = state_family(family, theta0, bounds, gradient)
    pilot = pilot_steps(pilot, steps, parameters.start.size)
    count = batch_count(batches, steps) if batched else 0
    run, least_variance, lingering = _core.steady_state.steady(
        matrix,
        costs,
        functions,
        parameters,
        _recurrent_state(matrix, start),
        steps // 20 if warm_up is None else checks.integer("warm_up", warm_up),
        pilot,
        steps,
        pilot_batch_count(pilot, parameters.start.size),
        count,
        parts_per_batch(count, steps) if batched else 1,
        checks.seed(seed),
        machine.threads(threads),
    )
    result = steady_result(named(run), pilot, batched, least_variance)
    warn_if_lingering(lingering, least_variance, result.estimate)
    return result


def _recurrent_state(matrix: Any, start: Any) -> int:
    """`start` if it is recurrent, and otherwise the first state of the one closed class that it leads to."""
    from scipy.sparse.csgraph import connected_components

    count, classes = connected_components(matrix, connection="strong")
    sources = np.repeat(classes, np.diff(matrix.indptr))
    closed = np.ones(count, dtype=bool)
    closed[sources[sources != classes[matrix.indices]]] = False
    candidates = closed[classes]
    if start is not None:
        start = checks.integer("start", start, at_most=matrix.shape[0] - 1)
        if candidates[start]:
            return int(start)
        candidates &= reachable(matrix, start)
    states = np.flatnonzero(candidates)
    if (others := states[classes[states] != classes[states[0]]]).size:
        raise ValueError(
            f"transition must have one steady state, but states {states[0]} and {others[0]} lie in different "
            "closed classes; give a start in the one you mean"
        )
    return int(states[0])
