from collections.abc import Callable
from typing import Protocol, TypeAlias

from numpy.typing import ArrayLike

from .._support.checks import Floats
from ..variance._family import Family
from ..variance._tuning import Tuning

class SparseRows(Protocol):
    indptr: ArrayLike
    indices: ArrayLike
    data: ArrayLike

# Count, mean, and the sum of squared deviations.
Moments: TypeAlias = tuple[float, float, float]
# Theta, the plain and controlled moments, the batches, and the squares within and between them.
AdaptiveRun: TypeAlias = tuple[Floats, Moments, Moments, int, float, float]
StateFamily: TypeAlias = str | Callable[[Floats], Family] | None

def linear(
    response: Floats, controls: Floats, /
) -> tuple[float, Floats, int, float, float, bool, Moments, list[Moments]]: ...
def adaptive(
    draw: Callable[[int], tuple[Floats, Family]],
    review: Callable[[Moments, Moments], None],
    tuning: Tuning,
    extremes: int,
    /,
) -> tuple[AdaptiveRun, tuple[float, float]]: ...
def absorption(
    matrix: SparseRows,
    costs: Floats,
    start: int,
    family: StateFamily,
    tuning: Tuning,
    max_steps: int,
    seed: int,
    threads: int,
    /,
) -> tuple[AdaptiveRun, float, bool]: ...
