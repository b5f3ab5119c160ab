from .._options.terms import BarrierTerms, PayoffTerms
from .._support.checks import Floats
from .models import Model

class Market:
    def __init__(self, model: Model, fitted: Model, times: Floats, discounts: Floats, /) -> None: ...

class Contract: ...

class Option(Contract):
    def __init__(
        self,
        market: Market,
        exercise: Floats,
        payoff: PayoffTerms,
        barrier: BarrierTerms | None,
        watching: Floats,
        /,
    ) -> None: ...
    @property
    def settles(self) -> bool: ...

class Problem:
    def __init__(self, contract: Contract, callbacks: bool, /) -> None: ...
    @property
    def steps(self) -> int: ...
    @property
    def state_size(self) -> int: ...
    @property
    def model_rows(self) -> int: ...
    @property
    def coordinates(self) -> int: ...
    @property
    def block_size(self) -> int: ...
