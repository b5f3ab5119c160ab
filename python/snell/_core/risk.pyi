from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .._risk.scenarios import CorePosition, CoreScenarios
from .._support.checks import Floats
from .pricing import Strategy

def add_to_profile(
    scenarios: CoreScenarios,
    positions: list[CorePosition],
    dates: Sequence[int],
    tables: Floats,
    threads: int,
    /,
) -> None: ...
def hold_until(
    scenarios: CoreScenarios,
    positions: list[CorePosition],
    date: int,
    market: Floats,
    paid: Floats,
    threads: int,
    /,
) -> list[Floats]: ...
def inner_values(
    strategy: Strategy,
    date: int,
    states: Floats,
    ids: NDArray[np.intp],
    inner: int,
    seed: int,
    branch: int,
    threads: int,
    /,
) -> Floats: ...
