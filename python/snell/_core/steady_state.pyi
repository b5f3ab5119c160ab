from typing import TypeAlias

from .._support.box import Box
from .._support.checks import Floats
from ..variance._series import Stretch
from .variance import SparseRows, StateFamily

# Mean, variance constant, degrees of freedom and autocorrelation.
TimeAverage: TypeAlias = tuple[float, float, float, float]
# Theta; the averages of the response, the control and their difference; steps; cycles or batches; and the
# effective number of those, the number of their parts, and the correlation between neighbouring parts.
SteadyRun: TypeAlias = tuple[Floats, list[TimeAverage], float, int, tuple[float, int, float]]

def steady(
    matrix: SparseRows,
    costs: Floats,
    family: StateFamily,
    parameters: Box,
    start: int,
    warm_up: int,
    pilot: int,
    steps: int,
    pilot_batches: int,
    batches: int,
    parts_per_batch: int,
    seed: int,
    threads: int,
    /,
) -> tuple[SteadyRun, float, bool]: ...
def series(pilot: Stretch | None, rest: Stretch, parameters: Box, parts_per_batch: int, /) -> SteadyRun: ...
