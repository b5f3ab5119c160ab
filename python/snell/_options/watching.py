"""A barrier in the form that the core reads."""

import math
from typing import NamedTuple

from .._models.model import Model
from .._trades.layout import Layout
from .barriers import Barrier, KnockIn
from .terms import UnderlyingTerms, underlying_terms


class BarrierTerms(NamedTuple):
    knock_in: bool
    lower: float
    upper: float
    on: UnderlyingTerms
    rebate: float
    exercises: bool  # Whether it stands for the exercise boundary of a digital.


def barrier_terms(barrier: Barrier, model: Model, layout: Layout, *, exercises: bool) -> BarrierTerms:
    lower = -math.inf if barrier.lower is None else barrier.lower
    upper = math.inf if barrier.upper is None else barrier.upper
    on = underlying_terms(barrier, barrier.on, model, layout)
    return BarrierTerms(isinstance(barrier, KnockIn), lower, upper, on, barrier.rebate, exercises)
