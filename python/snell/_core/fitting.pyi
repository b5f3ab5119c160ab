from collections.abc import Callable

from .._support.checks import Floats
from .contracts import Problem
from .pricing import Martingale, Rule

class Basis:
    def __init__(
        self,
        problem: Problem,
        degree: int,
        function: Callable[[float, Floats], Floats] | None,
        columns: int,
        /,
    ) -> None: ...

def count_features(problem: Problem, /) -> int: ...
def fit_longstaff_schwartz(
    problem: Problem, basis: Basis, paths: int, unguarded: bool, lda: bool | None, seed: int, threads: int, /
) -> tuple[Floats, Floats, Floats, float, Floats | None]: ...
def polynomial_rule(
    problem: Problem, basis: Basis, centres: Floats, scales: Floats, coefficients: Floats, /
) -> Rule: ...
def describe_inputs(problem: Problem, leaders: int, /) -> tuple[int, int, int, int, int]: ...
def fit_ridge_splines(
    problem: Problem, paths: int, ridges: int, iterations: int, leaders: int, seed: int, threads: int, /
) -> Floats: ...
def spline_martingale(problem: Problem, leaders: int, splines: Floats, /) -> Martingale: ...
