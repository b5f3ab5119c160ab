"""Minima and roots of functions that can only be simulated."""

from ._approximation import kiefer_wolfowitz, robbins_monro, spsa
from ._gains import Gains
from ._results import Approximation, Envelopes, Measurements, Progress, Root, Trace
from ._roots import convex_root, noisy_convex_root

__all__ = [
    "Approximation",
    "Envelopes",
    "Gains",
    "Measurements",
    "Progress",
    "Root",
    "Trace",
    "convex_root",
    "kiefer_wolfowitz",
    "noisy_convex_root",
    "robbins_monro",
    "spsa",
]
