from collections.abc import Callable
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from .._support.checks import Floats

StageRule: TypeAlias = Callable[[int, Floats], Floats]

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
