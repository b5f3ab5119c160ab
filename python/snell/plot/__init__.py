"""Plots of results. They need matplotlib, which the `plot` extra installs."""

from ._greeks import greeks
from ._pricing import boundary, convergence, exercise_probability, exercise_region
from ._risk import exposure
from ._tools import envelopes, trace

__all__ = [
    "boundary",
    "convergence",
    "envelopes",
    "exercise_probability",
    "exercise_region",
    "exposure",
    "greeks",
    "trace",
]
