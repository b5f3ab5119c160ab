from .._models.model import Traits
from .._options.terms import PayoffTerms
from .._options.watching import BarrierTerms
from .._support.checks import Floats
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
