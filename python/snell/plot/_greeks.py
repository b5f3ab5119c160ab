"""A plot of a Greek against the spot."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._greeks import api
from .._methods.ridge_splines import RidgeSplines
from .._models.model import Model
from .._pricing.api import require_dynamics, resolve
from .._support import checks
from .._trades.trade import Trade
from ._axes import as_text, axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# By default the spots span this many standard deviations beyond today's and the strike, in this many points.
_REACH, _POINTS = 1, 15
# A picture shows far less than the default paths would give.
_PATHS = 8192


def greeks(
    option: Trade,
    model: Model,
    greek: str = "delta",
    spots: ArrayLike | None = None,
    *,
    asset: int | str = 0,
    ax: "Axes | None" = None,
    **options: Any,
) -> "Axes":
    """Draw "delta", "gamma", "vega", "rho" or "theta" against one asset's spot, with its 95% band.

    Each spot has a fit of its own. `asset` is a place or a label, and `options` go to `snell.greeks`.
    """
    checks.choice("greek", greek, ("delta", "gamma", "vega", "rho", "theta"))
    require_dynamics(model, "greeks moves the market")
    method = resolve(option, model, RidgeSplines())
    today = model._spots()
    if not today.size:
        raise ValueError(f"a plot against the spot needs a model with assets, got a {type(model).__name__}")
    names = model._state_names()[: len(today)]
    if isinstance(asset, str):
        asset = names.index(checks.choice("asset", asset, tuple(names)))
    place = checks.integer("asset", asset, at_most=len(today) - 1)
    if spots is None:
        assert isinstance(method, RidgeSplines)
        task = method._task(option, model, option._first_grids(model, method)[0])
        spots = np.linspace(*task.price_range(place, _REACH), _POINTS)
    spots = np.sort(checks.array("spots", spots, ndim=1, above=0 if model._logarithmic else None))
    ax, points = axes(ax), []
    options = options if {"paths", "tolerance"} & options.keys() else {"paths": _PATHS, **options}
    for spot in spots:
        moved = model._moved(np.where(np.arange(len(today)) == place, spot, today))
        if (estimate := getattr(api.greeks(option, moved, **options), greek)) is None:
            raise ValueError(f"this trade has no {greek} under a {type(model).__name__}")
        own = place if np.ndim(estimate.mean) else 0
        points.append([np.ravel(figure)[own] for figure in (estimate.mean, *estimate.interval())])
    means, low, high = np.reshape(points, (-1, 3)).T
    (line,) = ax.plot(spots, means, ".-", label=greek)
    ax.fill_between(spots, low, high, color=line.get_color(), alpha=0.2, linewidth=0)
    ax.axvline(today[place], color="0.4", linestyle="--", linewidth=1)
    ax.set(xlabel=as_text(names[place]), ylabel=greek)
    return ax
