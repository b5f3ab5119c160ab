"""The cost that a Markov chain accrues before it is absorbed."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _core
from .._support import checks, machine
from .._support.estimate import Estimate
from ._chain import reachable, state_costs, state_family, transition_matrix, warn_if_lingering
from ._family import Parameterised
from ._results import ControlledMean
from ._tuning import controlled_mean, tuning


def absorption_cost(
    transition: Any,
    cost: Any,
    start: int,
    *,
    samples: int,
    seed: int = 0,
    family: str | Parameterised | None = "power",
    theta0: Any = None,
    bounds: Any = None,
    gradient: Parameterised | None = None,
    method: str = "saa",
    pilot: int | None = None,
    batch_size: int | None = None,
    gain: Callable[[int], float] | None = None,
    variance_estimator: str = "pooled",
    max_steps: int = 50_000_000,
    threads: int | None = None,
) -> ControlledMean:
    """Estimate the expected cost accrued from `start` until the chain reaches state 0.

    The control is the martingale of an approximation u to that cost in every state (Kim 2006, section 3.1).
    The standard error allows for states that the paths seldom or never reached.

    Args:
        transition: A dense or SciPy sparse matrix with rows that sum to 1. Paths end at state 0, wherever its
            row leads and whatever its cost.
        cost: The cost of a step from each state: a number, an array, or a function of an array of states.
        start: The first state.
        samples: The paths in the estimate.
        seed: The same seed gives the same result on any number of threads.
        family: "power" for `u(x) = theta[0] * x ** theta[1]`; a function `family(states, theta)` of an
            integer array, with `theta0`; or None for no control.
        max_steps: A path longer than this is an error.
        threads: By default, all that the process may use.

    The other arguments are those of `adaptive_control`.
    """
    matrix = transition_matrix(transition)
    states = matrix.shape[0]
    costs = state_costs(cost, states)
    start = checks.integer("start", start, at_most=states - 1)
    functions, parameters = state_family(family, theta0, bounds, gradient)
    if functions is None:
        checks.choice("method", method, ("saa",))
        pilot = 0
    settings = tuning(parameters, samples, method, pilot, batch_size, gain, variance_estimator)
    limits = (
        checks.integer("max_steps", max_steps, at_least=1),
        checks.seed(seed),
        machine.threads(threads),
    )
    if start == 0:
        nothing = Estimate(0.0, 0.0, settings.samples)
        return ControlledMean(nothing, nothing, parameters.start, 1.0, 0)
    _require_absorption(matrix, start)
    run, least_variance, lingering = _core.variance.absorption(
        matrix, costs, start, functions, settings, *limits
    )
    result = controlled_mean(run, settings, least_variance)
    warn_if_lingering(lingering, least_variance, result.estimate)
    return result


def _require_absorption(matrix: Any, start: int) -> None:
    stopped = matrix.copy()
    stopped.indices[: stopped.indptr[1]] = 0
    trapped = np.flatnonzero(reachable(stopped, start) & ~reachable(matrix.T, 0))
    if trapped.size:
        route = "" if start in trapped else f" it can reach state {trapped[0]}, from which"
        raise ValueError(
            f"transition must lead to the absorbing state 0, but from start = {start}{route} it never absorbs"
        )
