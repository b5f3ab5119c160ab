from .._inputs.plan import Inputs
from .._support.checks import Floats
from .._trades.task import Corridor
from .contracts import Problem
from .pricing import Martingale, Strategy

def tune_barrier(
    strategy: Strategy, inputs: Inputs, corridor: Corridor, recursive: bool, pilot: int, seed: int, /
) -> Floats: ...
def barrier_martingale(
    problem: Problem, inputs: Inputs, corridor: Corridor, table: Floats, /
) -> Martingale: ...
