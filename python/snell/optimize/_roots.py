"""Points where an increasing convex function is within a tolerance of zero (Ehrlichman 2008, chapter 4)."""

import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._support import checks
from ._callback import observer
from ._intervals import OwnIntervals, SampledIntervals
from ._results import Envelopes, Measurements, Root

_SHAPE = "the function is convex and increasing, with a root in [a, b] and a slope of at most max_slope"
# In the order of the core's RootEnding and Violation.
_ENDINGS = ("found", "stopped", "exhausted", "unresolved", "not bracketed", "violated")
_VIOLATIONS = (None, "monotonicity", "slope", "convexity")
_MESSAGES = {
    "stopped": "stopped by the callback",
    "exhausted": "the next interval would pass max_samples; raise that or delta",
    "unresolved": "the function passes through the tolerance between neighbouring floats; raise delta",
    "not bracketed": "the function has no root in [a, b]",
    "monotonicity": "the function is not increasing",
    "slope": "the function must rise faster than max_slope to have a root in [a, b]",
    "convexity": "the function is not convex, or has no root in [a, b]",
}
# Each stage divides the tolerance by 3, and 3^40 is beyond the precision of a float.
_MOST_STAGES = 40


class _Problem(NamedTuple):
    a: float
    b: float
    max_slope: float
    delta: float


def convex_root(
    fun: Callable[..., float],
    a: float,
    b: float,
    *,
    max_slope: float,
    delta: float,
    callback: Callable[..., Any] | None = None,
) -> Root:
    """Find an x in [a, b] with `abs(fun(x)) <= delta`, for a convex, increasing `fun` that has a root there.

    `max_slope` bounds the slope at b. After a and b, the search evaluates at most
    ceil(log3((b - a) * max_slope / (4 * delta))) points, and may return one that convexity alone certifies.
    If the values contradict the assumptions, it warns and the result's `violation` says which. `callback`
    sees each point, as in `spsa`.
    """
    checks.function("fun", fun)
    problem = _problem(a, b, max_slope, delta)

    def value(x: float) -> float:
        return float(checks.returned("fun", fun(x), (), f" at x = {x!r}"))

    found = _core.optimize.search_root(value, *problem, 0, 0, _observer(callback))
    if _ENDINGS[found["ending"]] == "not bracketed":
        x, y = found["history"][-1, :2].tolist()
        raise ValueError(f"fun must be at most 0 at a and at least 0 at b, got {y!r} at x = {x!r}")
    return _root(found, problem.delta, 1.0, _SHAPE, 0)


def noisy_convex_root(
    sample: Callable[..., Any] | None,
    a: float,
    b: float,
    *,
    max_slope: float,
    delta: float,
    confidence: float = 0.95,
    seed: int = 0,
    interval: Callable[..., Any] | None = None,
    stages: int | None = None,
    pilot: int = 64,
    max_samples: int = 10**9,
    callback: Callable[..., Any] | None = None,
) -> Root:
    """Find an x at which a simulated function is within `delta` of zero, with probability `confidence`.

    `sample(x, n, rng)` returns n independent draws whose mean is the function at x. That function must be as
    `convex_root` requires. The guarantee is exact for normal draws, and otherwise rests on the central limit
    theorem: raise `pilot`, the least sample at any point, if rare outcomes carry much of the mean.

    Args:
        interval: Given with `sample=None`, `interval(x, width, error, rng)` returns your own `(low, high)`, at
            most `width` apart, that misses the value with probability at most `error`.
        stages: How many tolerances to pass through, each a third of the last. By default they start from the
            range that `max_slope` allows, so that points far from the root take few samples.
        max_samples: The search gives up, with a warning, as soon as it would need more.
        callback: Sees each point, as in `spsa`.
    """
    problem = _problem(a, b, max_slope, delta)
    confidence = checks.number("confidence", confidence, above=0, below=1)
    rng = np.random.default_rng(checks.seed(seed))
    pilot = checks.integer("pilot", pilot, at_least=2)
    max_samples = checks.integer("max_samples", max_samples, at_least=pilot)
    if stages is None:
        tolerances = (problem.b - problem.a) * problem.max_slope / problem.delta
        stages = min(int(math.log(max(tolerances / 10, 3), 3)), _MOST_STAGES)
    stages = checks.integer("stages", stages, at_least=1, at_most=_MOST_STAGES)

    oracle: SampledIntervals | OwnIntervals
    if sample is not None and interval is None:
        oracle = SampledIntervals(checks.function("sample", sample), rng, pilot, max_samples)
    elif sample is None and interval is not None:
        oracle = OwnIntervals(checks.function("interval", interval), rng)
    else:
        raise TypeError(f"give one of sample and interval, got {'neither' if sample is None else 'both'}")
    found = _core.optimize.search_root(oracle, *problem, 1 - confidence, stages, _observer(callback))
    return _root(found, problem.delta, confidence, f"{_SHAPE}; {oracle.assumes}", oracle.samples)


def _problem(a: float, b: float, max_slope: float, delta: float) -> _Problem:
    a, b = checks.number("a", a), checks.number("b", b)
    if a >= b:
        raise ValueError(f"b must be above a, got a = {a!r} and b = {b!r}")
    max_slope, delta = (
        checks.number("max_slope", max_slope, above=0),
        checks.number("delta", delta, above=0),
    )
    checks.number("(b - a) * max_slope / delta", (b - a) * max_slope / delta)
    return _Problem(a, b, max_slope, delta)


def _observer(callback: Callable[..., Any] | None) -> Callable[[float, float, float], bool] | None:
    observe, counts = observer(callback), itertools.count(1)
    if observe is None:
        return None
    return lambda x, lower, upper: observe(x, (lower + upper) / 2, count := next(counts), count)


def _root(found: dict[str, Any], delta: float, confidence: float, assumes: str, samples: int) -> Root:
    ending, history = _ENDINGS[found["ending"]], Measurements(*found["history"].T)
    violation = _VIOLATIONS[found["violation"]] if ending == "violated" else None
    x = found["x"]
    if ending == "found":
        message = f"the function is within {delta:g} of zero at x"
        message += f", with probability at least {confidence:g}" if confidence < 1 else ""
    else:
        message = _MESSAGES[violation or ending]
    if ending in ("violated", "not bracketed"):
        # The envelopes are void, so the best that can be offered is the closest point seen.
        x = float(history.x[np.argmin(np.abs(history.lower + history.upper))])
        message += f" (seen at x = {history.x[-1]:g})"
        message += (
            f", or an interval missed (a chance of at most {1 - confidence:g})" if confidence < 1 else ""
        )
    if ending not in ("found", "stopped"):
        checks.warn(f"no root is certified: {message}")
    return Root(
        x=x,
        success=ending == "found",
        message=message,
        delta=delta,
        confidence=confidence,
        assumes=assumes,
        violation=violation,
        bracket=found["bracket"],
        nfev=len(history.x),
        samples=samples,
        history=history,
        envelopes=Envelopes(*found["envelopes"].T),
    )
