"""Plots of prices and exercise policies."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._policy.policy import Policy
from .._pricing.result import Price
from .._support import checks
from .._support.checks import Floats
from .._trades.boundary import is_level
from .._trades.trade import Trade
from ..contracts import Contract
from ._axes import FEW_DATES, as_text, axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The standard deviations that a region covers around the spot and the strike, and its points along each side.
_REACH, _POINTS = 2, 300
# In heights of a boundary's own range: the room around it, and how far the shading of an open side goes on.
_MARGIN, _OVERSHOOT = 0.25, 100


def _policy(policy: Policy | Price) -> Policy:
    checks.instance("policy", policy, (Policy, Price), "a Policy or a Price")
    return policy.policy if isinstance(policy, Price) else policy


def _price_limits(ends: Floats, spot: float) -> tuple[float, float]:
    """A range that holds the ends of the region and today's price, with room to see the shading beyond them."""
    shown = np.append(ends[is_level(ends)], spot)
    margin = _MARGIN * max(np.ptp(shown), _MARGIN * abs(spot)) or 1
    low = shown.min() - margin
    return max(low, 0) if shown.min() > 0 else low, shown.max() + margin


def boundary(policy: Policy | Price, others: ArrayLike = (), ax: "Axes | None" = None) -> "Axes":
    """Shade the prices of one asset at which the option is exercised, against time.

    `others` is as in `Policy.boundary`.
    """
    policy = _policy(policy)
    found, ax = policy.boundary(others), axes(ax)
    times, earlier = found.times, ax.get_ylim() if ax.has_data() else None
    far = np.where(found.lower == found.levels, found.upper, found.lower)
    levels, far = (np.where(is_level(ends), ends, np.nan) for ends in (found.levels, far))
    style = "o-" if len(levels) <= FEW_DATES else ".-" if np.isnan(levels).any() else "-"
    label = "exercise boundary" if found.early_exercise else "no early exercise"
    (line,) = ax.plot(times, levels, style, label=label)
    if not np.isnan(far).all():
        ax.plot(times, far, style[:-1] + "--", color=line.get_color(), label="far side of the band")

    bottom, top = _price_limits(np.append(found.lower, found.upper), policy.model._spots()[0])
    if earlier:
        bottom, top = min(bottom, earlier[0]), max(top, earlier[1])
    # An open side runs well past the edge, so that it still reaches it if the axes are widened.
    beyond = _OVERSHOOT * (top - bottom)
    lower, upper = (np.clip(ends, bottom - beyond, top + beyond) for ends in (found.lower, found.upper))
    exercised = found.lower < found.upper
    shade: dict[str, Any] = {"color": line.get_color(), "alpha": 0.25}
    ax.fill_between(times, lower, upper, where=exercised.tolist(), linewidth=0, label="exercise", **shade)
    # A date with no exercise on either side of it has no width to shade.
    alone = exercised & ~np.append(False, exercised[:-1]) & ~np.append(exercised[1:], False)
    ax.vlines(times[alone], lower[alone], upper[alone], linewidth=6, **shade)
    ax.set(xlabel="time in years", ylabel=as_text(policy.state_names[0]))
    ax.set(xlim=(0, 1.02 * times[-1]), ylim=(bottom, top))
    ax.legend(loc="upper left" if (found.upper == found.levels)[exercised].all() else "lower left")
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
    x, y = np.meshgrid(*(np.linspace(*task.price_range(asset, _REACH), _POINTS) for asset in (0, 1)))
    stops = policy.exercise(t, states(np.column_stack([x.ravel(), y.ravel()])))
    ax = axes(ax)
    ax.contourf(x, y, stops.reshape(x.shape), levels=[0.5, 1.5], colors="C0", alpha=0.4)
    ax.fill([], [], color="C0", alpha=0.4, linewidth=0, label=f"exercise at time {t:g}")
    ax.plot(*spots[:2], "+", color="black", label="today")
    ax.set(xlabel=as_text(names[0]), ylabel=as_text(names[1]))
    ax.legend(loc="lower left")
    return ax


def _is_exercised_once(trade: Trade) -> bool:
    """Otherwise the chances of several dates do not add up to a chance."""
    if not isinstance(trade, Contract):
        return True
    choices = (event for event in trade.events if event.by != "nobody")
    return all(action.ends or action._is_idle for event in choices for action in event.actions)


def exercise_probability(price: Price, ax: "Axes | None" = None) -> "Axes":
    """Draw the chance of exercise on each date; and by each date, if exercise ends the trade."""
    checks.instance("price", price, Price, "a Price")
    ax, times, chances = axes(ax), price.exercise_times, price.exercise_probability
    ax.bar(times, chances, 0.6 * times[-1] / max(len(times), 10), label="on the date")
    if _is_exercised_once(price.policy.option):
        so_far = np.append(0, np.cumsum(chances))
        ax.step(np.append(0, times), so_far, where="post", color="C1", label="by the date")
    ax.set(xlabel="time in years", ylabel="probability of exercise")
    ax.legend(loc="upper left")
    return ax


def convergence(prices: Sequence[Price], confidence: float = 0.95, ax: "Axes | None" = None) -> "Axes":
    """Draw the intervals of several prices of one option against their effort, such as for falling tolerances.

    A price with no upper bound shows the interval of its lower bound.
    """
    checks.instance("prices", prices, Sequence, "a list of Price")
    if not prices:
        raise ValueError("prices must hold at least one Price, got none")
    for price in prices:
        checks.instance("each of prices", price, Price, "a Price")
    ordered = sorted(prices, key=lambda price: price.effort)
    efforts = np.array([price.effort for price in ordered])
    bounded = np.array([price.upper is not None and price.lower is not None for price in ordered])
    values = [price.value for price in ordered]
    low, high = np.transpose(
        [
            (price if both else price.earned).interval(confidence)
            for price, both in zip(ordered, bounded, strict=True)
        ]
    )
    ax = axes(ax)
    (line,) = ax.plot(efforts, values, "o-", label="value" if bounded.any() else "lower bound")
    name, color = f"{100 * confidence:.10g}% interval", line.get_color()
    # A band may join only intervals of one kind.
    if bounded.all() or not bounded.any():
        ax.fill_between(efforts, low, high, color=color, alpha=0.2, linewidth=0)
    if bounded.any():
        ax.vlines(efforts[bounded], low[bounded], high[bounded], color=color, label=name)
    if not bounded.all():
        rest, label = ~bounded, f"{name} of the lower bound"
        ax.vlines(efforts[rest], low[rest], high[rest], color=color, linestyle=":", label=label)
    ax.set(xlabel="effort in nominal seconds of one core", ylabel="price")
    ax.ticklabel_format(axis="y", useOffset=False)
    _effort_scale(ax)
    ax.legend()
    return ax


def _effort_scale(ax: "Axes") -> None:
    """A logarithmic axis for a wide range of efforts, with few enough labels that they cannot overlap."""
    from matplotlib import ticker

    least, most = ax.dataLim.intervalx
    if least > 0 and most > 10 * least:
        ax.set_xscale("log")
        ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 3) if most < 100 * least else (1,), numticks=6))
    else:
        ax.set_xscale("linear")
        ax.xaxis.set_major_locator(ticker.MaxNLocator(4))
    ax.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    ax.xaxis.set_minor_formatter(ticker.NullFormatter())
