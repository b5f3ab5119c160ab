from collections.abc import Callable
from typing import Any, Protocol, TypeAlias

from numpy.typing import ArrayLike

from .._checks import Floats
from ..variance._family import Family, Parameters
from ..variance._series import Stretch
from ..variance._tuning import Tuning
from .contracts import Problem
from .pricing import Martingale, Strategy

class _SparseRows(Protocol):
    indptr: ArrayLike
    indices: ArrayLike
    data: ArrayLike

# Count, mean, and the sum of squared deviations.
Moments: TypeAlias = tuple[float, float, float]
# Theta, the plain and controlled moments, the batches, and the squares within and between them.
AdaptiveRun: TypeAlias = tuple[Floats, Moments, Moments, int, float, float]
# Mean, variance constant, degrees of freedom and autocorrelation.
TimeAverage: TypeAlias = tuple[float, float, float, float]
# Theta; the averages of the response, the control and their difference; steps; cycles or batches.
SteadyRun: TypeAlias = tuple[Floats, list[TimeAverage], float, int]
StateFamily: TypeAlias = str | Callable[[Floats], Family] | None
StageRule: TypeAlias = Callable[[int, Floats], Floats]

def linear(
    response: Floats, controls: Floats, /
) -> tuple[float, Floats, int, float, float, bool, Moments, list[Moments]]: ...
def adaptive(
    draw: Callable[[int], tuple[Floats, Family]],
    review: Callable[[Moments, Moments], None],
    tuning: Tuning,
    /,
) -> AdaptiveRun: ...
def absorption(
    matrix: _SparseRows,
    costs: Floats,
    start: int,
    family: StateFamily,
    tuning: Tuning,
    max_steps: int,
    seed: int,
    threads: int,
    /,
) -> tuple[AdaptiveRun, float, bool]: ...
def steady(
    matrix: _SparseRows,
    costs: Floats,
    family: StateFamily,
    parameters: Parameters,
    start: int,
    warm_up: int,
    pilot: int,
    steps: int,
    pilot_batches: int,
    batches: int,
    seed: int,
    threads: int,
    /,
) -> tuple[SteadyRun, float, bool]: ...
def series(pilot: Stretch | None, rest: Stretch, parameters: Parameters, /) -> SteadyRun: ...
def allocate(variances: Floats, costs: Floats, budget: float, /) -> tuple[Floats, float, float]: ...
def stop(
    model: Any,
    ends: ArrayLike,
    costs: Floats,
    guess: str | StageRule | None,
    at_random: bool,
    continuation: StageRule | None,
    pilot: int,
    budget: float,
    block: int,
    seed: int,
    threads: int,
    /,
) -> tuple[float, float, Floats, float, float]: ...
def tune_barrier(strategy: Strategy, recursive: bool, pilot: int, seed: int, /) -> Floats: ...
def barrier_martingale(problem: Problem, table: Floats, /) -> Martingale: ...
