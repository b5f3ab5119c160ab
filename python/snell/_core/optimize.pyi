from collections.abc import Callable
from typing import Any

from .._support.checks import Floats
from ..optimize._approximation import Run

calibration_cost: int

def approximate(run: Run, /) -> dict[str, Any]: ...
def search_root(
    measure: Callable[..., float | tuple[float, float] | None],
    a: float,
    b: float,
    max_slope: float,
    delta: float,
    error: float,
    stages: int,
    callback: Callable[[float, float, float], bool] | None,
    /,
) -> dict[str, Any]: ...
def potential_thresholds() -> Floats: ...
