"""Stochastic approximation: SPSA, Kiefer-Wolfowitz and Robbins-Monro on one loop."""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._support import checks
from .._support.box import Box, checked_box
from .._support.checks import Floats
from ._callback import Observer, observer
from ._directions import checked_directions
from ._gains import Gains
from ._results import Approximation, Trace
from ._scipy import review_unused

# In the order of the core's Ending.
_MESSAGES = (
    "used the budget of evaluations",
    "stopped by the callback",
    "the iterates diverged; lower the step, or leave it to be calibrated",
    "fun decreases, so the steps lead away from its root; pass its negative",
    "the iterates were still moving steadily when the budget ran out; raise maxfev, or start again from x",
    "x is on a flat stretch beside a step down; give Gains(width=...) that spans the steps, or raise maxfev",
)
# With no budget given: this many evaluations for each coordinate, as in SciPy's Nelder-Mead, and no fewer than a
# small problem needs to calibrate and average.
_EVALUATIONS_PER_COORDINATE, _LEAST_DEFAULT = 200, 1000


class _Differences(NamedTuple):
    """How a gradient is measured. The defaults are for Robbins-Monro, whose function is the gradient itself."""

    directions: str | tuple[Floats, Floats] | None = None
    measurements: int = 1
    common: bool = False
    seed: int = 0


@dataclasses.dataclass(frozen=True)
class Run:
    """The checked settings that the core reads. `directions` is None for Robbins-Monro."""

    fun: Callable[..., Any]
    check: Callable[[Any, Floats], Floats]
    common: bool
    start: Floats
    lower: Floats
    upper: Floats
    budget: int
    directions: str | tuple[Floats, Floats] | None
    measurements: int
    batch: int
    gains: Gains
    scale: Floats
    average: bool
    callback: Observer | None
    seed: int


def spsa(
    fun: Callable[..., Any],
    x0: ArrayLike,
    *,
    maxfev: int | None = None,
    bounds: Any = None,
    perturbation: str | ArrayLike = "orthogonal",
    measurements: int = 2,
    seed: int = 0,
    update: ArrayLike | None = None,
    gains: Gains | None = None,
    average: bool = True,
    common_random_numbers: bool = False,
    callback: Callable[..., Any] | None = None,
    args: tuple[Any, ...] = (),
    maxiter: int | None = None,
    disp: bool = False,
    **from_minimize: Any,
) -> Approximation:
    """Minimise a noisy `fun(x, *args)` by simultaneous perturbation, in at most `maxfev` evaluations.

    This is the general form of Xiong (2005, chapter 2). It also serves as a `method` for
    `scipy.optimize.minimize`, with these keywords as its `options`.

    Args:
        maxfev: By default 200 for each coordinate and at least 1,000, or what `maxiter` iterations take.
        bounds: `(low, high)` pairs with None for no limit, or a `scipy.optimize.Bounds`. No evaluation falls
            outside them.
        perturbation: "orthogonal" for the rows of an orthogonal array, "random" for independent signs, or one
            period of your own directions, `(period, len(x0))`.
        measurements: Evaluations per iteration, 1 or an even number. More than 2 cancel higher derivatives.
        update: The directions that carry the steps, if they differ from your own `perturbation`.
        gains: Whatever it leaves open is calibrated, from about an eighth of the budget.
        average: Return the mean of the iterates of the second half that have settled, not the last one.
        common_random_numbers: Call `fun(x, *args, rng)`, with generators that repeat within an iteration.
        callback: Called after each iteration with `x`, or with a `Progress` if its parameter is named
            `intermediate_result`. It stops the run by returning True or raising `StopIteration`.
        maxiter: Limits the evaluations, calibration included, to what this many iterations take.
        disp: Print the result.
    """
    review_unused(from_minimize)
    box = checked_box("x0", x0, bounds, "coordinate")
    measurements = checks.integer("measurements", measurements, at_least=1, at_most=32)
    if measurements > 1 and measurements % 2:
        raise ValueError(f"measurements must be 1 or an even number, got {measurements}")
    directions = checked_directions(perturbation, update, box.start.size, measurements)
    budget = _budget(maxfev, maxiter, box.start.size, measurements)
    differences = _Differences(directions, measurements, common_random_numbers, seed)
    result = _approximate(fun, args, box, budget, gains, average, callback, differences)
    return _displayed(result, disp)


def kiefer_wolfowitz(
    fun: Callable[..., Any],
    x0: ArrayLike,
    *,
    maxfev: int | None = None,
    bounds: Any = None,
    seed: int = 0,
    gains: Gains | None = None,
    average: bool = True,
    common_random_numbers: bool = False,
    callback: Callable[..., Any] | None = None,
    args: tuple[Any, ...] = (),
    maxiter: int | None = None,
    disp: bool = False,
    **from_minimize: Any,
) -> Approximation:
    """Minimise a noisy `fun(x, *args)` with a central difference in every coordinate at each iteration.

    The keywords are those of `spsa`.
    """
    review_unused(from_minimize)
    box = checked_box("x0", x0, bounds, "coordinate")
    budget = _budget(maxfev, maxiter, box.start.size, 2 * box.start.size)
    differences = _Differences("axes", 2, common_random_numbers, seed)
    result = _approximate(fun, args, box, budget, gains, average, callback, differences)
    return _displayed(result, disp)


def robbins_monro(
    fun: Callable[..., Any],
    x0: ArrayLike,
    *,
    maxfev: int,
    bounds: Any = None,
    gains: Gains | None = None,
    average: bool = True,
    callback: Callable[..., Any] | None = None,
    args: tuple[Any, ...] = (),
) -> Approximation:
    """Find where the mean of `fun(x, *args)`, a noisy vector as long as `x`, is zero.

    The mean must increase through its root, as the gradient of a convex function does. The keywords are those
    of `spsa`.
    """
    box = checked_box("x0", x0, bounds, "coordinate")
    return _approximate(fun, args, box, maxfev, gains, average, callback, _Differences())


def _budget(maxfev: int | None, maxiter: int | None, coordinates: int, per_iteration: int) -> int:
    """The evaluations allowed. The last of them is for the answer."""
    if maxiter is None:
        default = max(_EVALUATIONS_PER_COORDINATE * coordinates, _LEAST_DEFAULT)
        return default if maxfev is None else maxfev
    # A round of calibration, and one iteration.
    least = -(-(_core.optimize.calibration_cost + max(per_iteration, 2)) // per_iteration)
    budget = checks.integer("maxiter", maxiter, at_least=least) * per_iteration + 1
    return budget if maxfev is None else min(checks.integer("maxfev", maxfev), budget)


def _displayed(result: Approximation, disp: bool) -> Approximation:
    if disp:
        print(result)
    return result


def _caller(fun: Callable[..., Any], args: Any, common: bool, seed: int) -> Callable[..., Any]:
    checks.function("fun", fun)
    args = args if isinstance(args, tuple) else (args,)
    if common:
        return lambda x, scenario: fun(x, *args, np.random.default_rng((seed, scenario)))
    return (lambda x: fun(x, *args)) if args else fun


def _checker(size: int) -> Callable[[Any, Floats], Floats]:
    def check(value: Any, x: Floats) -> Floats:
        # As in SciPy, one number may come as an array of one.
        single = size == 1 and not isinstance(value, list | tuple) and getattr(value, "shape", ()) != (1,)
        try:
            return checks.returned("fun", value, () if single else (size,))
        except (TypeError, ValueError) as error:
            raise type(error)(f"{error} at x = {checks.shown(x)}") from None

    return check


def _approximate(
    fun: Callable[..., Any],
    args: Any,
    box: Box,
    maxfev: int,
    gains: Gains | None,
    average: bool,
    callback: Callable[..., Any] | None,
    differences: _Differences,
) -> Approximation:
    (start, lower, upper), (directions, measurements, common, seed) = box, differences
    root, batch = directions is None, start.size if directions == "axes" else 1
    gains = Gains() if gains is None else gains
    checks.instance("gains", gains, Gains, "a Gains")
    scale = np.ones(start.size) if gains.scale is None else np.array(gains.scale)
    if scale.size != start.size:
        raise ValueError(f"scale must have the {start.size} coordinates of x0, got {scale.size}")
    calibrated = gains.step is None or (gains.width is None and not root)
    least = max(batch * measurements, 2) + 1 + calibrated * _core.optimize.calibration_cost
    budget = checks.integer("maxfev", maxfev, at_least=least)
    if gains.delay is None:
        iterations = budget // (batch * measurements)
        gains = dataclasses.replace(gains, delay=iterations // (3 if gains.step is None else 10))
    seed, common = checks.seed(seed), checks.flag("common_random_numbers", common)

    found = _core.optimize.approximate(
        Run(
            fun=_caller(fun, args, common, seed),
            check=_checker(start.size if root else 1),
            common=common,
            start=start,
            lower=lower,
            upper=upper,
            budget=budget,
            directions=directions,
            measurements=measurements,
            batch=batch,
            gains=gains,
            scale=scale,
            average=checks.flag("average", average),
            callback=observer(callback),
            seed=seed,
        )
    )
    return _result(found, gains, root)


def _result(found: dict[str, Any], gains: Gains, root: bool) -> Approximation:
    step, width, scale = found["gains"]
    nfev, nit, averaged = found["counts"]
    iterations, evaluations, x, levels, steps, widths = found["trace"]
    if root:
        width, widths = None, np.zeros_like(widths)
    # A coordinate that its bounds fix has no scale.
    scale = np.where(scale > 0, scale, 1).tolist()
    return Approximation(
        x=found["x"],
        fun=found["fun"] if root else float(found["fun"][0]),
        success=found["ending"] == 0,
        message=_MESSAGES[found["ending"]],
        status=found["ending"],
        nfev=nfev,
        nit=nit,
        averaged=averaged,
        gains=dataclasses.replace(gains, step=step, width=width, scale=scale),
        history=Trace(iterations.astype(np.int64), evaluations.astype(np.int64), x, levels, steps, widths),
    )
