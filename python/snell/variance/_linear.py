"""Linear control variates on output that is already in hand."""

import math
from typing import Any

import numpy as np

from .. import _core
from .._support import checks, machine
from .._support.estimate import Estimate
from ._family import warn_unless_centred
from ._results import ControlledMean, estimate_of, quotient


def linear_control(x: Any, controls: Any, means: Any = 0) -> ControlledMean:
    """Estimate the mean of x by regression on controls whose means are known (Kim 2006, section 2.2).

    Controls may be collinear. If x is a linear function of p controls, p + 1 draws give its mean exactly;
    they leave nothing to measure an error with, so the standard error is then infinite.

    Args:
        x: Independent draws, shape `(n,)`.
        controls: Their controls, shape `(n,)` or `(n, p)`.
        means: The controls' true means.
    """
    x = checks.array("x", x, ndim=1)
    controls = checks.array("controls", controls, ndim=(1, 2))
    n = len(x)
    if n < 2:
        raise ValueError(f"x must have at least 2 draws, got {n}")
    if len(controls) != n or controls.size == 0:
        raise ValueError(f"controls must have shape ({n},) or ({n}, p), got shape {controls.shape}")
    columns = controls.reshape(n, -1).T
    means = checks.array("means", means, ndim=(0, 1))
    if means.ndim == 1 and len(means) != len(columns):
        raise ValueError(f"means must be a number or have {len(columns)} entries, got {len(means)}")
    machine.require_memory(8 * (columns.size + 6 * len(columns) ** 2), "the regression", "use fewer controls")

    fit = _core.variance.linear(x, np.subtract(columns, means.reshape(-1, 1), order="C"))
    mean, coefficients, rank, squares, leverage, determined, (_, plain_mean, plain_squares), moments = fit
    plain = estimate_of(plain_mean, plain_squares / (n - 1), n, n - 1)
    sizes = np.broadcast_to(np.abs(means), len(columns))
    warned = any(
        warn_unless_centred(f"control {j} less its mean", centre, spread / (n - 1), n, n, sizes[j])
        for j, (_, centre, spread) in enumerate(moments)
    )
    if not determined and not warned:
        checks.warn(
            "a combination of the controls must have mean 0 but is another constant in this sample: "
            f"check means, or take more than {n:,} draws"
        )
    freedom = n - rank - 1
    if freedom == 0:
        return ControlledMean(Estimate(mean, math.inf, n), plain, coefficients, 0.0, 0)
    variance = squares / freedom * leverage * n
    reduction = quotient(plain_squares / (n - 1), variance)
    return ControlledMean(estimate_of(mean, variance, n, freedom), plain, coefficients, reduction, 0)
