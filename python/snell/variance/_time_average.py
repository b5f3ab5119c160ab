"""What the steady-state estimators share: default sizes, and the result with its warnings."""

import math
from typing import TYPE_CHECKING, Any

from .. import _checks
from ._results import SteadyState, estimate_of, quotient

if TYPE_CHECKING:
    from .._core.steady_state import SteadyRun

_FEW_CYCLES = 20


def pilot_steps(pilot: Any, steps: int, parameters: int) -> int:
    """The steps that tune the control: of the order of the root of the run, and at most a fifth of it."""
    if pilot is not None:
        pilot = _checks.integer("pilot", pilot)
        if pilot == 1:
            raise ValueError("pilot must be 0 or at least 2, got 1")
        return int(pilot) if parameters else 0
    return max(min(steps // 5, math.ceil(100 * math.sqrt(parameters * steps))), 2) if parameters else 0


def batch_count(batches: Any, steps: int) -> int:
    """Batches that grow in number and in length, so that the variance constant is consistent.

    They are few, because short batches bias the constant down, and Student's interval allows for its noise.
    """
    if batches is None:
        return min(max(20, round(steps ** (1 / 3) / 4)), steps)
    return _checks.integer("batches", batches, at_least=2, at_most=min(steps, 10**7))


def pilot_batch_count(pilot: int, parameters: int) -> int:
    """Enough batches that the tuner cannot fit their noise."""
    return min(max(100, 25 * parameters), pilot)


def steady_result(run: "SteadyRun", pilot: int, batched: bool, least_variance: float = 0) -> SteadyState:
    """The result, with a warning if the run is too short for its interval to be trusted."""
    theta, (plain, _, (mean, constant, freedom, correlation)), steps, pieces = run
    constant = max(constant, least_variance)
    if theta.size == 0:
        plain = mean, constant, freedom, correlation
    estimate = estimate_of(mean, constant, steps, freedom)
    reduction = quotient(plain[1], constant)
    # Under a perfect control the batch means are rounding error, whose correlation means nothing.
    if batched and correlation > 3.3 / math.sqrt(pieces) and reduction < 1e20:
        _checks.warn(
            f"neighbouring batch means have correlation {correlation:.2f}, so the interval is too narrow; "
            "use more steps or fewer batches"
        )
    if not batched and pieces < _FEW_CYCLES:
        _checks.warn(f"the run has only {pieces} cycles, too few to trust its interval; use more steps")
    uncontrolled = estimate_of(plain[0], plain[1], steps, plain[2])
    return SteadyState(estimate, uncontrolled, theta, reduction, constant, pieces, pilot)
