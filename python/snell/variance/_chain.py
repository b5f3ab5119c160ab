"""Checks on a Markov chain, its costs and its family of approximate values."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._support import checks
from .._support.box import Box
from .._support.checks import Floats
from .._support.estimate import Estimate
from ._family import NO_PARAMETERS, Family, Parameterised, check_functions, parameters

if TYPE_CHECKING:
    from .._core.variance import StateFamily

# Loose enough for probabilities held in single precision.
_ROW_TOLERANCE = 1e-6
# The power family starts as no control. A negative power is infinite at state 0, and a large one overflows.
_POWER_START, _POWER_BOUNDS = (0, 1), ((None, None), (0, 10))


def transition_matrix(transition: Any) -> Any:
    """A dense or sparse matrix as compressed rows that sum to 1, with no stored zeros."""
    from scipy import sparse

    if hasattr(transition, "columns"):
        rows, columns = list(transition.index), list(transition.columns)
        if rows != columns and set(rows) == set(columns):
            raise ValueError(
                f"transition's columns must be in the order of its rows, {checks.shown(rows)}, "
                f"got {checks.shown(columns)}"
            )
    given = transition if sparse.issparse(transition) else checks.array("transition", transition, ndim=2)
    if given.ndim != 2 or given.shape[0] != given.shape[1] or not 0 < given.shape[0] < 2**31:
        raise ValueError(f"transition must be a square matrix, got shape {given.shape}")
    matrix = sparse.csr_array(given, copy=True)
    matrix.check_format()
    matrix.sum_duplicates()
    matrix.data = checks.array("transition", matrix.data, item="stored entry")
    if (negative := np.flatnonzero(matrix.data < 0)).size:
        at = negative[0]
        place = int(np.searchsorted(matrix.indptr, at, side="right")) - 1, int(matrix.indices[at])
        raise ValueError(f"transition must be at least 0, got {matrix.data[at]} for entry {place}")
    matrix.eliminate_zeros()
    sums = matrix.sum(axis=1)
    if (wrong := np.flatnonzero(np.abs(sums - 1) > _ROW_TOLERANCE)).size:
        hint = " (its columns do: transpose it)" if np.allclose(matrix.sum(axis=0), 1) else ""
        raise ValueError(
            f"transition's rows must sum to 1, got {sums[wrong[0]]:.10g} for row {wrong[0]}{hint}"
        )
    matrix.data /= np.repeat(sums, np.diff(matrix.indptr))
    return matrix


def reachable(matrix: Any, start: int) -> NDArray[np.bool_]:
    """Which states can be reached from `start`."""
    from scipy.sparse.csgraph import breadth_first_order

    found = np.zeros(matrix.shape[0], dtype=bool)
    found[breadth_first_order(matrix, start, return_predecessors=False)] = True
    return found


def state_costs(cost: Any, states: int) -> Floats:
    """One cost per state, from a number, an array or a function of the states."""
    if callable(cost):
        return checks.returned("cost", cost(np.arange(states)), (states,))
    costs = checks.array("cost", cost, ndim=(0, 1), item="state")
    if costs.ndim == 1 and len(costs) != states:
        raise ValueError(
            f"cost must be a number or have one entry for each of {states} states, got {len(costs)}"
        )
    return np.full(states, costs)


def state_family(
    family: str | Parameterised | None, theta0: Any, bounds: Any, gradient: Parameterised | None
) -> tuple["StateFamily", Box]:
    """The family as the core takes it, and its parameters."""
    if callable(family):
        if theta0 is None:
            raise ValueError("theta0 must be given with your own family, got None")
        check_functions("family", family, gradient)

        def on(states: Floats) -> Family:
            return Family("family", family, gradient, states.astype(np.int64), len(states))

        return on, parameters(theta0, bounds)
    if gradient is not None:
        raise ValueError(f"gradient needs family to be a function, got {checks.shown(family)}")
    if family is None:
        if theta0 is not None or bounds is not None:
            raise ValueError("theta0 and bounds need a family, got family=None")
        return None, NO_PARAMETERS
    if not isinstance(family, str) or family != "power":
        raise ValueError(f"family must be 'power', a function or None, got {checks.shown(family)}")
    if theta0 is not None and np.shape(theta0) != (2,):
        raise ValueError(f"theta0 must have 2 entries for the power family, got {checks.shown(theta0)}")
    return family, parameters(
        _POWER_START if theta0 is None else theta0, _POWER_BOUNDS if bounds is None else bounds
    )


def warn_if_lingering(lingering: bool, least_variance: float, estimate: Estimate) -> None:
    """Warn if excursions that could not be followed to their end already make up most of the variance."""
    if lingering and 2 * least_variance > estimate.stderr**2 * estimate.samples:
        checks.warn(
            "the chain has states that the run seldom or never reached and that it is slow to leave, so the "
            "interval may be far too narrow; simulate for longer"
        )
