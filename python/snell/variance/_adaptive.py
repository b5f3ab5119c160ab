"""Control variates with parameters that are tuned as the simulation runs."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .._support import checks
from .._support.checks import Floats
from ._family import Family, Parameterised, check_functions, parameters, warn_unless_centred
from ._results import ControlledMean, quotient
from ._tuning import controlled_mean, tuning

if TYPE_CHECKING:
    from .._core.variance import Moments

# A long run checks the control's mean after this many draws, so that the warning does not wait for its end.
_EARLY_REVIEW = 100_000
# A tuned control that is merely useless adds a few percent to the variance. This is clearly more.
_HARMFUL_REDUCTION = 0.9
# A Pareto shape from 1/4 on leaves the sample variance with an infinite variance of its own.
_HEAVY_SHAPE = 0.25
# Estimates for unbounded tails, a normal one included, stay above this shape.
_BOUNDED_SHAPE = -0.5
# Fewer extremes than this say too little about a tail, and more than this add nothing.
_FEWEST_EXTREMES, _MOST_EXTREMES = 50, 3000
# A control with less than this share of the response's variance would need a wild tail to matter.
_NEGLIGIBLE_VARIANCE = 0.01


def adaptive_control(
    sample: Callable[[int, np.random.Generator], tuple[Any, Any]],
    control: Parameterised,
    theta0: Any,
    *,
    samples: int,
    bounds: Any = None,
    method: str = "saa",
    seed: int = 0,
    gradient: Parameterised | None = None,
    pilot: int | None = None,
    batch_size: int | None = None,
    gain: Callable[[int], float] | None = None,
    variance_estimator: str = "pooled",
) -> ControlledMean:
    """Estimate the mean of x by that of `x - control(y, theta)`, with theta tuned to minimise the variance.

    Theta never depends on the draws that it is applied to, so the estimate is unbiased (Kim 2006, chapter 2).
    There is a warning if the control adds variance, or has a far heavier tail than x.

    Args:
        sample: `sample(n, rng)` returns `(x, y)` for n independent draws. x has shape `(n,)`, and y is
            anything that `control` reads.
        control: `control(y, theta)` returns shape `(n,)`, and has mean 0 for every theta within the bounds.
        theta0: Where the search starts. It finds a local minimum.
        samples: The draws in the estimate.
        bounds: A `(low, high)` pair for each parameter, with None for no limit.
        method: "saa" minimises the variance of a pilot and then fixes theta. "sa" updates theta after every
            batch, by stochastic approximation.
        seed: Seeds the `rng` that `sample` receives.
        gradient: `gradient(y, theta)` returns the control's derivatives, shape `(n, parameters)`. By default
            they are central differences.
        pilot: Further draws that only tune; by default of the order of the root of `samples`.
        batch_size: For "sa", the draws in a batch; by default about the root of `samples`.
        gain: For "sa", `gain(k)` multiplies the variance's gradient in batch k = 1, 2, .... By default the
            gain is worked out from the batches' curvature.
        variance_estimator: For "sa", the variance of all draws ("pooled"), of draws "within" batches, or
            "between" batch means.
    """
    checks.function("sample", sample)
    check_functions("control", control, gradient)
    settings = tuning(
        parameters(theta0, bounds), samples, method, pilot, batch_size, gain, variance_estimator
    )
    rng = np.random.default_rng(checks.seed(seed))
    warned, control_variance = False, 0.0

    def draw(n: int) -> tuple[Floats, Family]:
        drawn = sample(n, rng)
        if not isinstance(drawn, tuple | list) or len(drawn) != 2:
            raise TypeError(f"sample must return a pair (x, y), got {checks.shown(drawn)}")
        x = checks.returned("sample", drawn[0], (n,), " for x")
        return x, Family("control", control, gradient, drawn[1], n)

    def review(plain: "Moments", controls: "Moments") -> None:
        nonlocal warned, control_variance
        (_, plain_mean, plain_squares), (n, mean, squares) = plain, controls
        control_variance = squares / max(n - 1, 1)
        if not warned and n >= min(settings.samples, _EARLY_REVIEW):
            scale = abs(plain_mean) + math.sqrt(plain_squares / n)
            warned = warn_unless_centred("control", mean, control_variance, n, n, scale)

    # The count grows with the run while its share shrinks, as an estimate of a tail needs.
    extremes = min(settings.samples // 5, 3 * math.isqrt(settings.samples), _MOST_EXTREMES)
    run, shapes = _core.variance.adaptive(draw, review, settings, extremes)
    result = controlled_mean(run, settings)
    _, (n, _, plain_squares), (_, _, controlled_squares), *_ = run
    if plain_squares < _HARMFUL_REDUCTION * controlled_squares:
        _warn_of_harm(result, quotient(controlled_squares, plain_squares))
    elif extremes >= _FEWEST_EXTREMES and control_variance > _NEGLIGIBLE_VARIANCE * plain_squares / n:
        _warn_of_heavy_tail(result, *shapes, extremes)
    unmoved = settings.pilot > 0 and np.array_equal(result.theta, settings.parameters.start)
    if unmoved and result.variance_reduction == 1 and result.plain.stderr > 0:
        checks.warn(
            f"the control is 0 at theta0 = {result.theta.tolist()} and no step from there lowers the variance; "
            "start where it is not 0"
        )
    return result


def _warn_of_harm(result: ControlledMean, factor: float) -> None:
    checks.warn(
        f"the control multiplied the variance by {factor:.3g} at theta = {result.theta.tolist()}, so `plain` is "
        "the better estimate; raise pilot, or narrow the bounds"
    )


def _warn_of_heavy_tail(result: ControlledMean, response: float, control: float, extremes: int) -> None:
    """A tail that the response lacks stays in their difference, mostly beyond the draws that the tuner saw.

    A shape has an error of about 1 / sqrt(extremes). Much of it cancels between two that come from the same
    draws, unless the response is bounded; the control is then compared with an exponential tail.
    """
    excess = control - (response if response > _BOUNDED_SHAPE else 0)
    if control > _HEAVY_SHAPE and excess > _HEAVY_SHAPE + 1 / math.sqrt(extremes):
        checks.warn(
            f"at theta = {result.theta.tolist()} the control has a far heavier tail than the response (Pareto "
            f"shape {control:.2f} against {response:.2f}), so rare draws may make it worse than none and the "
            "interval too narrow; narrow the bounds, or use `plain`"
        )
