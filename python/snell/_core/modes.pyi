from collections.abc import Sequence

from .._support.checks import Floats
from ..contracts._program import Program
from .contracts import Contract, Market
from .pricing import Strategy

class Agenda(Contract):
    def __init__(
        self,
        market: Market,
        program: Program,
        names: Sequence[str],
        first_modes: Sequence[int],
        unbounded: bool,
        /,
    ) -> None: ...
    def live_codes(self, date: int, /) -> list[int]: ...
    @property
    def live_counts(self) -> Floats: ...
    @property
    def fact_rows(self) -> int: ...

def decide(
    strategy: Strategy, date: int, states: Floats, threads: int, /
) -> tuple[Floats, Floats, Floats, Floats]: ...
