from collections.abc import Callable

from .._checks import Floats
from .._mesh.design import MeshDesign
from .._pricing.sampling import Draw, Tally
from .contracts import Problem
from .pricing import Rule

class Plan:
    def __init__(
        self, problem: Problem, design: MeshDesign, metric: Callable[[float, Floats], Floats] | None, /
    ) -> None: ...

def fit(plan: Plan, seed: int, threads: int, /) -> Floats: ...
def rule(plan: Plan, table: Floats, seed: int, first: int, /) -> Rule: ...
def replicate(plan: Plan, draw: Draw, /) -> Tally: ...
