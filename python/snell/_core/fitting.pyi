from collections.abc import Callable, Sequence

from .._inputs.plan import Features, Inputs
from .._support.checks import Floats
from .contracts import Problem
from .pricing import Martingale, Rule

class Basis:
    def __init__(
        self,
        problem: Problem,
        degree: int,
        features: Features | Callable[[float, Floats], Floats],
        columns: int,
        /,
    ) -> None: ...

def fit_longstaff_schwartz(
    problem: Problem,
    basis: Basis,
    paths: int,
    unguarded: bool,
    inputs: Inputs | None,
    lda: bool,
    seed: int,
    threads: int,
    /,
) -> tuple[Floats, Floats, Floats, float, Floats | None]: ...
def polynomial_rule(
    problem: Problem, basis: Basis, centres: Floats, scales: Floats, coefficients: Floats, /
) -> Rule: ...
def describe_inputs(problem: Problem, inputs: Inputs, /) -> tuple[int, int, int]: ...
def matrix_paths(unknowns: int, paths: int, /) -> int: ...
def fit_ridge_splines(
    problem: Problem, paths: int, ridges: int, iterations: int, inputs: Inputs, seed: int, threads: int, /
) -> Floats: ...
def spline_martingale(problem: Problem, inputs: Inputs, splines: Floats, soft: bool, /) -> Martingale: ...
def fit_mode_splines(
    problem: Problem,
    paths: int,
    ridges: int,
    iterations: int,
    inputs: Inputs,
    groups: int,
    seed: int,
    threads: int,
    /,
) -> tuple[Floats, list[Floats]]: ...
def mode_martingale(
    problem: Problem, inputs: Inputs, splines: Floats, soft: bool, mixtures: Sequence[Floats], /
) -> Martingale: ...
