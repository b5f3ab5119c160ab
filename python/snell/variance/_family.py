"""The user's parameterised functions, as the core calls them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support import checks
from .._support.box import Box, checked_box
from .._support.checks import Floats

Parameterised = Callable[[Any, Floats], Any]

NO_PARAMETERS = Box(np.empty(0), np.empty(0), np.empty(0))
# With fewer independent pieces, a standard error is too rough to test a mean with.
_FEWEST_PIECES = 10


def parameters(theta0: Any, bounds: Any) -> Box:
    """Where the search for theta starts, and its bounds."""
    return checked_box("theta0", theta0, bounds, "parameter")


def check_functions(name: str, function: Parameterised, gradient: Parameterised | None) -> None:
    """Require a family and its gradient, if it has one, to be callable."""
    checks.function(name, function)
    if gradient is not None:
        checks.function("gradient", gradient)


@dataclass(frozen=True)
class Family:
    """`function(data, theta)` and its gradient on fixed data of `size` rows."""

    name: str
    function: Parameterised
    gradient: Parameterised | None
    data: Any
    size: int

    def values(self, theta: Floats, trial: bool) -> Floats:
        """The function at theta. A trial step may overflow, and is then rejected by the tuner."""
        if not trial and not np.isfinite(theta).all():
            raise OverflowError(f"theta diverged to {theta.tolist()}; lower gain, or give bounds")
        with np.errstate(all="ignore" if trial else None):
            values = self.function(self.data, theta)
        if trial:
            tried = np.asarray(values)
            if tried.dtype.kind == "f" and tried.shape == (self.size,):
                return tried
        return checks.returned(self.name, values, (self.size,), _where(theta))

    def derivatives(self, theta: Floats) -> Floats | None:
        """One row per parameter, or None if the core should take differences."""
        if self.gradient is None:
            return None
        slopes = self.gradient(self.data, theta)
        shape = (self.size,) if theta.size == 1 and np.ndim(slopes) == 1 else (self.size, theta.size)
        return checks.returned("gradient", slopes, shape, _where(theta)).reshape(self.size, -1).T


def _where(theta: Floats) -> str:
    return f" at theta = {theta.tolist()}"


def warn_unless_centred(
    name: str, mean: float, variance: float, count: float, pieces: float, scale: float
) -> bool:
    """Warn if a control's sample mean is plainly not 0, and say whether it did.

    `variance` is per sample, from `pieces` independent pieces; `scale` is the size of the response.
    """
    if pieces < _FEWEST_PIECES:
        return False
    stderr = math.sqrt(variance / count)
    # Skewed controls give large t statistics in small samples, so the bar is high and starts higher.
    if not abs(mean) > (6 + 100 / pieces) * stderr + 1e-12 * scale:
        return False
    checks.warn(
        f"{name} must have mean 0, got a sample mean of {mean:.4g} with standard error {stderr:.2g}; "
        "the estimate is biased unless the control's true mean is subtracted"
    )
    return True
