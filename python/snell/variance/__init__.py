"""Variance reduction for any simulation: control variates that tune themselves, and stopping paths early."""

from ._absorption import absorption_cost
from ._adaptive import adaptive_control
from ._allocation import allocate_steps
from ._barrier import BarrierControl
from ._cashflows import Cashflows, Mortgage
from ._linear import linear_control
from ._results import ControlledMean, SteadyState, StepPlan, StoppedMean
from ._series import series_mean
from ._steady_state import steady_state
from ._stopping import simulate_in_full, stop_at_random, stop_by_plan

__all__ = [
    "BarrierControl",
    "Cashflows",
    "ControlledMean",
    "Mortgage",
    "SteadyState",
    "StepPlan",
    "StoppedMean",
    "absorption_cost",
    "adaptive_control",
    "allocate_steps",
    "linear_control",
    "series_mean",
    "simulate_in_full",
    "steady_state",
    "stop_at_random",
    "stop_by_plan",
]
