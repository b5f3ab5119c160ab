"""Plots of the optimisers' and root finders' results."""

from typing import TYPE_CHECKING

import numpy as np

from .. import _checks
from ..optimize import Approximation, Root
from ._axes import axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LABELLED = 10


def trace(result: Approximation, ax: "Axes | None" = None) -> "Axes":
    """Draw each coordinate of an optimiser's iterates against the evaluations spent, and mark the answer."""
    _checks.instance("result", result, Approximation, "a result of spsa, kiefer_wolfowitz or robbins_monro")
    ax, history = axes(ax), result.history
    labelled = result.x.size <= _LABELLED
    for i, answer in enumerate(result.x):
        (line,) = ax.plot(history.nfev, history.x[:, i], linewidth=1, label=f"x[{i}]" if labelled else None)
        ax.plot(result.nfev, answer, "o", color=line.get_color())
    if result.averaged:
        first = np.interp(result.nit - result.averaged, history.nit, history.nfev)
        ax.axvspan(float(first), result.nfev, color="0.5", alpha=0.12, linewidth=0, label="averaged")
    ax.set(xlabel="evaluations", ylabel="iterate", xlim=(0, None))
    if labelled or result.averaged:
        ax.legend()
    return ax


def envelopes(result: Root, ax: "Axes | None" = None) -> "Axes":
    """Draw a root finder's bounds on the function, the measurements behind them, and the answer."""
    _checks.instance("result", result, Root, "a result of convex_root or noisy_convex_root")
    ax, bounds, seen = axes(ax), result.envelopes, result.history
    (line,) = ax.plot(bounds.x, bounds.upper, linewidth=1, label="envelopes")
    ax.plot(bounds.x, bounds.lower, linewidth=1, color=line.get_color())
    ax.fill_between(bounds.x, bounds.lower, bounds.upper, color=line.get_color(), alpha=0.2, linewidth=0)
    ax.axhspan(-result.delta, result.delta, color="0.5", alpha=0.4, label=f"within {result.delta:g} of zero")
    middle, radius = (seen.upper + seen.lower) / 2, (seen.upper - seen.lower) / 2
    ax.errorbar(seen.x, middle, radius, fmt=".", color="black", linewidth=1, label="measured")
    verdict = "" if result.success else ", not certified"
    ax.axvline(result.x, color="C3", linestyle="--", linewidth=1, label=f"x = {result.x:.6g}{verdict}")
    ax.set(xlabel="x", ylabel="function")
    ax.legend(loc="upper left")
    return ax
