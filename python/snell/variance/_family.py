"""The user's parameterised functions, as the core calls them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .. import _checks
from .._checks import Floats

Parameterised = Callable[[Any, Floats], Any]


class Parameters(NamedTuple):
    """Where the search for theta starts, and its bounds."""

    start: Floats
    lower: Floats
    upper: Floats


NO_PARAMETERS = Parameters(np.empty(0), np.empty(0), np.empty(0))


def parameters(theta0: Any, bounds: Any) -> Parameters:
    """The checked start, moved inside its bounds."""
    start = _checks.array("theta0", theta0, ndim=(0, 1), item="parameter").ravel()
    if start.size == 0:
        raise ValueError("theta0 must have at least one parameter, got none")
    lower, upper = np.full(start.size, -np.inf), np.full(start.size, np.inf)
    try:
        if hasattr(bounds, "lb"):
            lower[:], upper[:] = bounds.lb, bounds.ub
        elif bounds is not None:
            pairs = [bounds] if np.ndim(bounds) == 1 else np.asarray(bounds)
            lower[:] = [-np.inf if low is None else low for low, _ in pairs]
            upper[:] = [np.inf if high is None else high for _, high in pairs]
        start = np.clip(start, lower, upper)
        if not ((lower <= upper) & np.isfinite(start)).all():
            raise ValueError
    except (TypeError, ValueError):
        raise ValueError(
            f"bounds must be a pair (low, high) with low <= high for each of {start.size} parameters, "
            f"got {_checks.shown(bounds)}"
        ) from None
    return Parameters(start, lower, upper)


@dataclass(frozen=True)
class Family:
    """`function(data, theta)` and its gradient on fixed data of `size` rows."""

    name: str
    function: Parameterised
    gradient: Parameterised | None
    data: Any
    size: int

    def __post_init__(self) -> None:
        _checks.function(self.name, self.function)
        if self.gradient is not None:
            _checks.function("gradient", self.gradient)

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
        return _checks.returned(self.name, values, (self.size,), _where(theta))

    def derivatives(self, theta: Floats) -> Floats | None:
        """One row per parameter, or None if the core should take differences."""
        if self.gradient is None:
            return None
        slopes = self.gradient(self.data, theta)
        shape = (self.size,) if theta.size == 1 and np.ndim(slopes) == 1 else (self.size, theta.size)
        return _checks.returned("gradient", slopes, shape, _where(theta)).reshape(self.size, -1).T


def _where(theta: Floats) -> str:
    return f" at theta = {theta.tolist()}"


def warn_unless_centred(
    name: str, mean: float, variance: float, count: float, pieces: float, scale: float
) -> bool:
    """Warn if a control's sample mean is plainly not 0, and say whether it did.

    `variance` is per sample, from `pieces` independent pieces; `scale` is the size of the response.
    """
    if pieces < 10:
        return False
    stderr = math.sqrt(variance / count)
    # Skewed controls give large t statistics in small samples, so the bar is high and starts higher.
    if not abs(mean) > (6 + 100 / pieces) * stderr + 1e-12 * scale:
        return False
    _checks.warn(
        f"{name} must have mean 0, got a sample mean of {mean:.4g} with standard error {stderr:.2g}; "
        "the estimate is biased unless the control's true mean is subtracted"
    )
    return True
