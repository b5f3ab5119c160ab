from collections.abc import Callable

from .._inputs.plan import Features
from .._methods.mesh.design import MeshDesign
from .._statistics.sampling import Draw, Tally
from .._support.checks import Floats
from .contracts import Problem
from .pricing import Rule

class Plan:
    def __init__(
        self, problem: Problem, design: MeshDesign, metric: Features | Callable[[float, Floats], Floats], /
    ) -> None: ...

def fit(plan: Plan, seed: int, threads: int, /) -> Floats: ...
def rule(plan: Plan, table: Floats, seed: int, first: int, /) -> Rule: ...
def replicate(plan: Plan, draw: Draw, /) -> Tally: ...
