"""How a barrier is watched on a timeline, in the form that the core reads."""

import math
from typing import NamedTuple

from .._models.model import Model
from .barriers import Barrier, KnockIn
from .terms import UnderlyingTerms, underlying_terms
from .timeline import Layout


class BarrierTerms(NamedTuple):
    knock_in: bool
    lower: float
    upper: float
    on: UnderlyingTerms


def barrier_terms(barrier: Barrier, model: Model, layout: Layout) -> BarrierTerms:
    lower = -math.inf if barrier.lower is None else barrier.lower
    upper = math.inf if barrier.upper is None else barrier.upper
    return BarrierTerms(
        isinstance(barrier, KnockIn), lower, upper, underlying_terms(barrier, barrier.on, model, layout)
    )
