"""What the variance tools return."""

import math
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from .._support.checks import Floats
from .._support.display import Displayed, Lines
from .._support.estimate import Estimate, student
from .._support.record import Record

# Under a perfect control the only error left is that of rounding a long sum: about this many units in the last place.
_ROUNDING = 16


def _text(value: object) -> str:
    if isinstance(value, np.ndarray):
        return np.array2string(value, precision=6, threshold=12, max_line_width=1000)
    if isinstance(value, int):
        return f"{value:,}"
    return f"{value:.6g}" if isinstance(value, float) else str(value)


@dataclass(frozen=True, eq=False, repr=False)
class _Result(Record, Displayed):
    def _lines(self) -> Lines:
        return [(field.name, _text(getattr(self, field.name))) for field in fields(self)]


@dataclass(frozen=True, eq=False, repr=False)
class ControlledMean(_Result):
    """A mean estimated with a control variate.

    Attributes:
        estimate: The controlled estimate.
        plain: The estimate from the same draws with no control.
        theta: The control's tuned parameters, or its coefficients if it is linear.
        variance_reduction: The plain variance over the controlled one. It leaves out the cost of the control.
        pilot: The further draws that only tuned the control.
    """

    estimate: Estimate
    plain: Estimate
    theta: Floats
    variance_reduction: float
    pilot: int


@dataclass(frozen=True, eq=False, repr=False)
class SteadyState(_Result):
    """A long-run mean.

    Attributes:
        estimate: The controlled estimate. Its `samples` are steps.
        plain: The estimate from the same steps with no control.
        theta: The control's tuned parameters; empty with no control.
        variance_reduction: The plain variance constant over the controlled one.
        variance_constant: The time-average variance constant of `estimate`: its variance times the steps.
        pieces: The cycles or batches behind that constant.
        pilot: The steps that only tuned the control.
    """

    estimate: Estimate
    plain: Estimate
    theta: Floats
    variance_reduction: float
    variance_constant: float
    pieces: int
    pilot: int


@dataclass(frozen=True, eq=False, repr=False)
class StepPlan(_Result):
    """How many paths should reach each step.

    Attributes:
        paths: Whole numbers, at least 1, that never rise.
        ratio: The variance before rounding, over that of whole paths on the same budget.
        variance: The variance of the estimate under `paths`.
        cost: What `paths` spends.
    """

    paths: NDArray[np.int64]
    ratio: float
    variance: float
    cost: float


@dataclass(frozen=True, eq=False, repr=False)
class StoppedMean(_Result):
    """The expected sum of cashflows, from paths of which some stopped early.

    Attributes:
        estimate: The estimate. Its `samples` are the paths started.
        paths: How many paths reached each step.
        cost: What the run spent, with its pilot.
        ratio: The variance over that of whole paths at equal cost, without the pilot's cost. The variance of
            a whole path is the pilot's.
        predicted_ratio: The same, as the pilot predicted it.
        pilot: The whole paths that only planned the run.
    """

    estimate: Estimate
    paths: NDArray[np.int64]
    cost: float
    ratio: float
    predicted_ratio: float
    pilot: int


def estimate_of(mean: float, variance: float, samples: float, freedom: float | None = None) -> Estimate:
    """An estimate from the variance per sample."""
    if not (math.isfinite(mean) and math.isfinite(variance)):
        raise OverflowError(f"the values are too large to average: mean {mean}, variance {variance}")
    stderr = max(math.sqrt(variance / samples), _ROUNDING * math.ulp(mean) if variance > 0 else 0)
    return Estimate(mean, stderr, int(samples), None if freedom is None else student(freedom))


def quotient(above: float, below: float) -> float:
    """A ratio of variances, which is 1 if both are 0."""
    return above / below if below > 0 else (math.inf if above > 0 else 1.0)
