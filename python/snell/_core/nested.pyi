from collections.abc import Sequence

from .._statistics.sampling import Draw, Tally
from .._support.checks import Floats
from .contracts import Problem
from .pricing import Rule, Strategy

def first_in_the_money() -> Rule: ...
def improved_rule(base: Strategy, inner: int, seed: int, /) -> Rule: ...
def improvement_level(base: Strategy, inner: int, coarse: int, draw: Draw, /) -> Tally: ...
def hold_until(
    holder: Strategy,
    world: Problem,
    date: int,
    rest: Problem | None,
    scenarios: int,
    seed: int,
    threads: int,
    /,
) -> tuple[Floats, Floats, Floats]: ...
def exposures(
    holder: Strategy,
    world: Problem,
    valuer: Strategy,
    dates: Sequence[int],
    scenarios: int,
    seed: int,
    threads: int,
    /,
) -> Floats: ...
def value_by_inner_paths(
    strategy: Strategy, states: Floats, inner: int, seed: int, branch: int, threads: int, /
) -> Floats: ...
