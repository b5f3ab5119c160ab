"""The settings of the two tuners, and the result of a tuned run."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from .._support import checks, limits, machine
from .._support.box import Box
from ._results import ControlledMean, estimate_of, quotient

if TYPE_CHECKING:
    from .._core.variance import AdaptiveRun

METHODS = ("saa", "sa")
# Stochastic approximation starts far from the best theta, so this many batches stay out of the estimate.
_WARM_UP_BATCHES = 12


class Tuning(NamedTuple):
    """What the core needs to tune and run. A batch size of 0 means sample average approximation."""

    parameters: Box
    samples: int
    pilot: int
    batch_size: int
    gain: Callable[[int], float] | None
    variance_estimator: str


def tuning(
    parameters: Box,
    samples: Any,
    method: Any,
    pilot: Any,
    batch_size: Any,
    gain: Callable[[int], float] | None,
    variance_estimator: Any,
) -> Tuning:
    """Check the settings and fill in the defaults."""
    size = parameters.start.size
    method = checks.choice("method", method, METHODS)
    samples = checks.integer("samples", samples, at_least=4 if method == "sa" else 2, at_most=limits.PATHS)
    estimator = checks.choice("variance_estimator", variance_estimator, ("pooled", "within", "between"))
    if pilot is not None:
        pilot = checks.integer("pilot", pilot)
    if method == "saa":
        if batch_size is not None or gain is not None or estimator != "pooled":
            raise ValueError("batch_size, gain and variance_estimator need method='sa', got method='saa'")
        if pilot == 1:
            raise ValueError("pilot must be 0 or at least 2, got 1")
        # Kim's section 2.5.3: the best pilot grows as the root of the budget.
        default = max(math.ceil(5 * math.sqrt(size * samples)), 30 * size)
        pilot, batch_size = default if pilot is None else pilot, 0
    else:
        if batch_size is None:
            batch_size = min(max(math.isqrt(samples), 15 * size, 2), samples // 2)
        batch_size = checks.integer("batch_size", batch_size, at_least=2, at_most=samples // 2)
        pilot = _WARM_UP_BATCHES * batch_size if pilot is None else -(-pilot // batch_size) * batch_size
    held = batch_size or pilot
    machine.require_memory(8 * (2 * size + 8) * (held + 4 * size), "tuning", "lower pilot or batch_size")
    return Tuning(parameters, samples, pilot, batch_size, None if gain is None else _checked(gain), estimator)


def _checked(gain: Callable[[int], float]) -> Callable[[int], float]:
    checks.function("gain", gain)
    return lambda k: checks.number(f"gain({k})", gain(k), at_least=0)


def controlled_mean(run: "AdaptiveRun", settings: Tuning, least_variance: float = 0) -> ControlledMean:
    """The result, with the variance per draw from the chosen estimator of Kim's equation 2.4.3."""
    theta, (_, plain_mean, plain_squares), (n, mean, squares), batches, within, between = run
    squares, freedom = {
        "pooled": (squares, n - 1),
        "within": (within, n - batches),
        "between": (between, batches - 1),
    }[settings.variance_estimator]
    variance = max(squares / freedom, least_variance)
    plain_variance = plain_squares / (n - 1) if theta.size else variance
    return ControlledMean(
        estimate_of(mean, variance, n, freedom),
        estimate_of(plain_mean, plain_variance, n, n - 1),
        theta,
        quotient(plain_variance, variance),
        settings.pilot,
    )
