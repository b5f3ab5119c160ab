"""Plots of prices and exercise policies."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._pricing.boundary import search_range
from .._pricing.policy import Policy
from .._pricing.result import Price
from ._axes import FEW_DATES, axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The standard deviations that a region covers around the spot and the strike, and its points along each side.
_REACH, _POINTS = 2, 300


def _policy(policy: Policy | Price) -> Policy:
    _checks.instance("policy", policy, (Policy, Price), "a Policy or a Price")
    return policy.policy if isinstance(policy, Price) else policy


def _as_text(label: str) -> str:
    """matplotlib reads what lies between dollar signs as a formula."""
    return label.replace("$", r"\$")


def boundary(policy: Policy | Price, others: ArrayLike = (), ax: "Axes | None" = None) -> "Axes":
    """Draw the price of one asset at which exercise begins, against time. `others` is as in `Policy.boundary`."""
    policy = _policy(policy)
    found, ax = policy.boundary(others), axes(ax)
    levels = np.where(np.isfinite(found.levels) & (found.levels != 0), found.levels, np.nan)
    style = "o-" if len(levels) <= FEW_DATES else ".-" if np.isnan(levels).any() else "-"
    ax.plot(
        found.times, levels, style, label="exercise boundary" if found.early_exercise else "no early exercise"
    )
    ax.set(xlabel="time in years", ylabel=_as_text(policy.state_names[0]), xlim=(0, 1.02 * found.times[-1]))
    ax.legend()
    return ax


def exercise_region(
    policy: Policy | Price, t: float, others: ArrayLike = (), ax: "Axes | None" = None
) -> "Axes":
    """Shade the prices of the first two assets at which the option is exercised at time `t`.

    `others` fixes the rest of the state, in the order of `Policy.state_names`.
    """
    policy = _policy(policy)
    task, names = policy._walk.task, policy.state_names
    if len(spots := policy.model._spots()) < 2:
        raise ValueError("an exercise region needs two assets, got 1; use snell.plot.boundary")
    states = policy._completion(2, others)
    x, y = np.meshgrid(*(np.linspace(*search_range(task, asset, _REACH), _POINTS) for asset in (0, 1)))
    stops = policy.exercise(t, states(np.column_stack([x.ravel(), y.ravel()])))
    ax = axes(ax)
    ax.contourf(x, y, stops.reshape(x.shape), levels=[0.5, 1.5], colors="C0", alpha=0.4)
    ax.fill([], [], color="C0", alpha=0.4, linewidth=0, label=f"exercise at time {t:g}")
    ax.plot(*spots[:2], "+", color="black", label="today")
    ax.set(xlabel=_as_text(names[0]), ylabel=_as_text(names[1]))
    ax.legend(loc="lower left")
    return ax


def exercise_probability(price: Price, ax: "Axes | None" = None) -> "Axes":
    """Draw the chance of exercise on each date, and by each date."""
    _checks.instance("price", price, Price, "a Price")
    ax, times, chances = axes(ax), price.exercise_times, price.exercise_probability
    ax.bar(times, chances, 0.6 * times[-1] / max(len(times), 10), label="on the date")
    ax.step(
        np.append(0, times), np.append(0, np.cumsum(chances)), where="post", color="C1", label="by the date"
    )
    ax.set(xlabel="time in years", ylabel="probability of exercise")
    ax.legend(loc="upper left")
    return ax


def convergence(prices: Sequence[Price], confidence: float = 0.95, ax: "Axes | None" = None) -> "Axes":
    """Draw the intervals of several prices of one option against their effort, such as for falling tolerances.

    A price with no upper bound shows the interval of its lower bound.
    """
    _checks.instance("prices", prices, Sequence, "a list of Price")
    if not prices:
        raise ValueError("prices must hold at least one Price, got none")
    for price in prices:
        _checks.instance("each of prices", price, Price, "a Price")
    ordered = sorted(prices, key=lambda price: price.effort)
    efforts = [price.effort for price in ordered]
    low, high = np.transpose(
        [(price if price.upper else price.lower).interval(confidence) for price in ordered]
    )
    bounded = all(price.upper for price in ordered)
    ax = axes(ax)
    (line,) = ax.plot(efforts, [price.value for price in ordered], "o-", label="value")
    label = f"{100 * confidence:g}% interval" + ("" if bounded else " of the lower bound")
    ax.fill_between(efforts, low, high, color=line.get_color(), alpha=0.2, linewidth=0, label=label)
    ax.vlines(efforts, low, high, color=line.get_color(), linewidth=1)
    ax.set(xlabel="effort in nominal seconds of one core", ylabel="price", xscale="log")
    ax.legend()
    return ax
