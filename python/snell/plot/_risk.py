"""Plots of risk."""

from typing import TYPE_CHECKING

from .._risk.results import Exposure, Risk, percent
from .._support import checks
from ._axes import FEW_DATES, axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def exposure(profile: Exposure | Risk, ax: "Axes | None" = None) -> "Axes":
    """Draw the expected exposures and the quantiles against time. A `Risk` also has its horizon marked."""
    checks.instance("profile", profile, (Exposure, Risk), "a result of exposure_profile or value_at_risk")
    own, ax = profile.exposure if isinstance(profile, Risk) else profile, axes(ax)
    marker, quantiles = "." if len(own.times) <= FEW_DATES else "", own.quantiles.mean
    ax.fill_between(
        own.times, quantiles.min(axis=0), quantiles.max(axis=0), color="0.5", alpha=0.12, linewidth=0
    )
    ax.plot(own.times, own.mean.mean, color="black", marker=marker, linewidth=2, zorder=3, label="mean")
    if own._is_ever_negative:
        ax.plot(own.times, own.negative.mean, color="black", linestyle="--", zorder=3, label="negative")
    # From the top down, so that the legend reads as the lines lie.
    for row in sorted(range(len(own.levels)), key=own.levels.__getitem__, reverse=True):
        ax.plot(
            own.times,
            quantiles[row],
            marker=marker,
            linewidth=1,
            label=f"{percent(own.levels[row])} quantile",
        )
    if isinstance(profile, Risk):
        ax.axvline(profile.horizon, color="0.4", linestyle="--", linewidth=1, label="horizon")
    ax.set(xlabel="time in years", ylabel="value", xlim=(0, 1.02 * own.times[-1]))
    ax.legend()
    return ax
