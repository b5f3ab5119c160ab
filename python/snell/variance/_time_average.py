"""What the steady-state estimators share: default sizes, and the result with its warnings."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

from .._support import checks
from .._support.checks import Floats
from ._results import SteadyState, estimate_of, quotient

if TYPE_CHECKING:
    from .._core.steady_state import SteadyRun

# A variance from fewer independent pieces than these is off by about a third, and skew matters too.
_FEW_PIECES = 20
# A run that missed the rare long cycles has both a low mean and a low variance. Where the cycles' effective
# number is under a fifth of their count, that stays likely until the effective number is in the hundreds.
_UNEVEN, _FEW_EFFECTIVE_CYCLES = 5, 150
# Independent means have a correlation above this many times 1 / sqrt(their number) once in 2,000 runs.
_CLEAR_CORRELATION = 3.3
# Twenty batch means cannot show their own correlation, so the run is also cut into this many parts.
_PARTS = 160
# If correlations decay as exp(-lag / T), parts of length 2 T have this correlation. The usual batches are then
# 16 T long, and shorter ones understate the variance by more than T / (16 T), or 6%.
_LONG_MEMORY = 1 / 3
# Beyond this variance reduction the pieces' sums are rounding error, whose pattern means nothing.
_PERFECT = 1e20


class TimeAverage(NamedTuple):
    mean: float
    constant: float  # The mean's variance times the steps.
    freedom: float
    correlation: float  # Between neighbouring pieces.


class Run(NamedTuple):
    """What the core found. The pieces are cycles or batches."""

    theta: Floats
    plain: TimeAverage
    control: TimeAverage
    controlled: TimeAverage
    steps: float
    pieces: int
    effective_pieces: float  # As many equal ones would count for as much.
    parts: int
    part_correlation: float


def named(found: "SteadyRun") -> Run:
    theta, averages, steps, pieces, memory = found
    plain, control, controlled = map(TimeAverage._make, averages)
    return Run(theta, plain, control, controlled, steps, pieces, *memory)


def pilot_steps(pilot: Any, steps: int, parameters: int) -> int:
    """The steps that tune the control: of the order of the root of the run, and at most a fifth of it."""
    if pilot is not None:
        pilot = checks.integer("pilot", pilot)
        if pilot == 1:
            raise ValueError("pilot must be 0 or at least 2, got 1")
        return int(pilot) if parameters else 0
    return max(min(steps // 5, math.ceil(100 * math.sqrt(parameters * steps))), 2) if parameters else 0


def batch_count(batches: Any, steps: int) -> int:
    """Batches that grow in number and in length, so that the variance constant is consistent.

    They are few, because short batches bias the constant down, and Student's interval allows for its noise.
    """
    if batches is None:
        return min(max(_FEW_PIECES, round(steps ** (1 / 3) / 4)), steps)
    return checks.integer("batches", batches, at_least=2, at_most=min(steps, 10**7))


def parts_per_batch(batches: int, steps: int) -> int:
    """The parts that each batch is cut into, to measure the run's memory."""
    return min(-(-_PARTS // batches), steps // batches)


def pilot_batch_count(pilot: int, parameters: int) -> int:
    """Enough batches that the tuner cannot fit their noise."""
    return min(max(100, 25 * parameters), pilot)


def _too_short(run: Run, batched: bool) -> str | None:
    """Why the run is too short for its interval to be trusted, if it is."""
    pieces, effective, correlation = run.pieces, run.effective_pieces, run.controlled.correlation
    if not batched:
        if pieces < _FEW_PIECES:
            return f"the run has only {pieces} cycles, too few to trust its interval; use more steps"
        if effective < min(_FEW_EFFECTIVE_CYCLES, pieces / _UNEVEN) and run.controlled.freedom < _FEW_PIECES:
            return (
                f"a few long cycles make up most of the run, so its {pieces:,} cycles count as about "
                f"{effective:.0f}, too few to trust its interval; use more steps"
            )
    elif correlation > _CLEAR_CORRELATION / math.sqrt(pieces):
        return (
            f"neighbouring batch means have correlation {correlation:.2f}, so the interval is too narrow; "
            "use more steps or fewer batches"
        )
    elif run.part_correlation > max(_LONG_MEMORY, _CLEAR_CORRELATION / math.sqrt(run.parts)):
        return (
            f"the run is short beside its own memory: the means of {run.parts} equal parts have correlation "
            f"{run.part_correlation:.2f} with their neighbours, so the interval may be too narrow; use more steps"
        )
    return None


def steady_result(run: Run, pilot: int, batched: bool, least_variance: float = 0) -> SteadyState:
    """The result, with a warning if the run is too short for its interval to be trusted."""
    controlled = run.controlled._replace(constant=max(run.controlled.constant, least_variance))
    plain = run.plain if run.theta.size else controlled
    estimate, uncontrolled = (
        estimate_of(own.mean, own.constant, run.steps, own.freedom) for own in (controlled, plain)
    )
    reduction = quotient(plain.constant, controlled.constant)
    few_cycles = run.pieces < _FEW_PIECES and not batched
    if (reduction < _PERFECT or few_cycles) and (reason := _too_short(run, batched)):
        checks.warn(reason)
    return SteadyState(estimate, uncontrolled, run.theta, reduction, controlled.constant, run.pieces, pilot)
