from .._checks import Floats
from .._contracts.terms import BarrierTerms, PayoffTerms
from .._models.model import Traits
from .models import Model

class Problem:
    def __init__(
        self,
        model: Model,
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
    def block_size(self) -> int: ...
