from .._checks import Floats
from .._contracts.terms import PayoffTerms
from .._contracts.watching import BarrierTerms
from .._models.model import Traits
from .models import Model

class Problem:
    def __init__(
        self,
        model: Model,
        fitted: Model,
        dates: Floats,
        payoff: PayoffTerms,
        barrier: BarrierTerms | None,
        traits: Traits,
        callbacks: bool,
        /,
    ) -> None: ...
    @property
    def steps(self) -> int: ...
    @property
    def state_size(self) -> int: ...
    @property
    def settles(self) -> bool: ...
    @property
    def block_size(self) -> int: ...
