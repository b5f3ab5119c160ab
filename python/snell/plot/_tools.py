"""Plots of the optimisers' and root finders' results."""

from typing import TYPE_CHECKING

import numpy as np

from .._support import checks
from .._support.checks import Floats
from ..optimize import Approximation, Root
from ._axes import axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# matplotlib has ten colours, so a legend cannot tell more coordinates apart.
_LABELLED = 10
# A coordinate that moves over less than this share of the axis looks like a flat line.
_FLAT = 0.05
# A close view of a root reaches this many times `delta` above and below zero.
_CLOSE_VIEW = 5


def trace(result: Approximation, ax: "Axes | None" = None) -> "Axes":
    """Draw each coordinate of an optimiser's iterates against the evaluations spent, and mark the answer.

    If one scale would flatten some coordinates, each is drawn as its distance from the answer, in units of its
    own largest. The legend then gives the answers and the units.
    """
    checks.instance("result", result, Approximation, "a result of spsa, kiefer_wolfowitz or robbins_monro")
    ax, history = axes(ax), result.history
    labelled, points = result.x.size <= _LABELLED, np.vstack([history.x, result.x])
    ranges = np.ptp(points, axis=0)
    rescaled = bool(((ranges > 0) & (ranges < _FLAT * np.ptp(points))).any())
    labels = [f"x[{i}]" for i in range(result.x.size)]
    if rescaled:
        units = np.abs(points - result.x).max(axis=0)
        points = (points - result.x) / np.where(units > 0, units, 1)
        labels = [
            f"{label} = {x:.4g}, unit {unit:.4g}"
            for label, x, unit in zip(labels, result.x, units, strict=True)
        ]
    for path, label in zip(points.T, labels, strict=True):
        (line,) = ax.plot(history.nfev, path[:-1], linewidth=1, label=label if labelled else None)
        ax.plot(result.nfev, path[-1], "o", color=line.get_color())
    if result.averaged:
        first = np.interp(result.nit - result.averaged, history.nit, history.nfev)
        ax.axvspan(float(first), result.nfev, color="0.5", alpha=0.12, linewidth=0, label="averaged")
    ax.set(
        xlabel="evaluations",
        ylabel="distance from the answer, in own units" if rescaled else "iterate",
        xlim=(0, None),
    )
    if labelled or result.averaged:
        ax.legend()
    return ax


def _crossing(x: Floats, values: Floats, level: float) -> float:
    """Where a rising broken line reaches the level, or its nearer end."""
    return float(np.interp(level, np.maximum.accumulate(values), x))


def _zoom(ax: "Axes", result: Root) -> None:
    """Show where the function is within a few times `delta` of zero, or of what is known at the answer."""
    bounds = result.envelopes
    known = max(abs(np.interp(result.x, bounds.x, side)) for side in (bounds.lower, bounds.upper))
    height = max(_CLOSE_VIEW * result.delta, 2 * float(known))
    # Far from the measurements the outer envelope is nearly level, so it sets the view only through the bracket.
    left = min(_crossing(bounds.x, bounds.lower, -height), _crossing(bounds.x, bounds.upper, 0), result.x)
    right = max(_crossing(bounds.x, bounds.upper, height), _crossing(bounds.x, bounds.lower, 0), result.x)
    if np.isfinite(height) and left < right:
        margin = (right - left) / 20
        ax.set(xlim=(left - margin, right + margin), ylim=(-height, height))
        # The ticks of a narrow range have many digits.
        ax.ticklabel_format(axis="x", useOffset=False)
        ax.locator_params(axis="x", nbins=4)


def envelopes(result: Root, ax: "Axes | None" = None, *, zoom: bool = True) -> "Axes":
    """Draw a root finder's bounds on the function, the measurements behind them, and the answer.

    The view is of the root's surroundings. It is of the whole search with `zoom=False`, or if the measurements
    contradict an assumption.
    """
    checks.instance("result", result, Root, "a result of convex_root or noisy_convex_root")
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
    if checks.flag("zoom", zoom) and result.violation is None:
        _zoom(ax, result)
    ax.legend(loc="upper left")
    return ax
