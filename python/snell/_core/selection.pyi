from collections.abc import Callable
from typing import TypeAlias

from .._support.checks import Floats

_System: TypeAlias = Callable[[Floats], Floats]
_Fields: TypeAlias = tuple[int, Floats, Floats, list[int], float, bool]

def allocate_gaussian(budget: int, means: Floats, variances: Floats, covariances: Floats, /) -> list[int]: ...
def allocate_sampled(budget: int, means: Floats, by_design: Floats, threads: int, /) -> list[int]: ...
def select_best(
    simulate: Callable[[int, int, int], Floats],
    designs: int,
    budget: int,
    batch: int,
    pilot_batches: int,
    seed: int,
    callback: Callable[[_Fields], bool] | None,
    /,
) -> _Fields: ...
def fit_coupling(f: _System, g: _System, dimension: int, pilot: int, tall: bool, seed: int, /) -> Floats: ...
def run_comparison(f: _System, g: _System, matrix: Floats, samples: int, seed: int, /) -> Floats: ...
