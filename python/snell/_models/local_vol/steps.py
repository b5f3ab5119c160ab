"""A surface as the core's tables, and the steps that keep the scheme's bias small."""

import math
from typing import NamedTuple

import numpy as np

from ..._support.checks import Floats
from .surface import Surface

# The core reads a surface at equally spaced log prices: four to the narrowest cell of the surface and at most this
# far apart, but no more of them than the second number. It is flat beyond a factor of e^10 from the unit.
_WIDEST_SPACING, _MOST_NODES, _REACH = 0.005, 2048, 10
# The scheme bends the table within a step's standard deviation of each kink, so the nodes must be closer than that.
# On steps shorter than any default they are at most this times the root of a step apart, which at a volatility of 25%
# is a quarter of that deviation.
_SPACING_BY_ROOT_STEP = 1 / 16
# The table goes on, flat, for this many of a step's standard deviations beyond the surface.
_MARGIN = 2

# The steps a year to choose among. Markets that are alike get the same, and so can share a policy.
STEPS_PER_YEAR = 12 * 2.0 ** np.arange(7)
# The most that a step may change the volatility: the mean square of that change, as a share of the volatility. The
# bias is of second order in it, and bench/step_bias.py measures it at this much.
MOST_CHANGE = 0.004
# At a kink the scheme is of first order only, and the volatility errs by about the mean square of its second
# difference. With this weight beside the first difference, that stays under 0.02% of the volatility.
_KINK_WEIGHT = 20
# The mean is over these shares of the maturity, and these standard deviations about the spot.
_TIMES, _DEVIATIONS = (np.arange(16) + 0.5) / 16, np.linspace(-2.5, 2.5, 41)
# A spread of the log price is taken as at most this, which keeps those places within reach.
_WIDEST_SPREAD = 3


class LocalDeviations(NamedTuple):
    """By step, the root of the variance at the log prices first + k * spacing."""

    first: float
    spacing: float
    nodes: int
    values: Floats


def nodes(surface: Surface, unit: float, steps_per_year: float | None) -> Floats:
    """The log prices at which the core's table reads the surface."""
    logs = np.log(np.array(surface.prices) / unit)
    first, last = np.clip(logs[[0, -1]], -_REACH, _REACH)
    spacing = np.diff(logs).min(initial=4 * _WIDEST_SPACING) / 4
    if steps_per_year is not None and steps_per_year > STEPS_PER_YEAR[-1]:
        spacing = min(spacing, _SPACING_BY_ROOT_STEP / math.sqrt(steps_per_year))
    last = max(last, first + _WIDEST_SPACING)
    return np.linspace(
        first, last, math.ceil((last - first) / max(spacing, (last - first) / _MOST_NODES)) + 1
    )


def tabulate(surface: Surface, times: Floats, logs: Floats, unit: float) -> LocalDeviations:
    """At the `nodes`, and on a flat margin at each end.

    A surface has a kink where it turns flat. The core takes its last node for all prices beyond, so that node must be
    clear of the kink: the scheme's correction there would leave a bias that falls only as the root of the step.
    """
    values = np.sqrt(surface._variances(times, unit * np.exp(logs)))
    spacing = (logs[-1] - logs[0]) / (len(logs) - 1)
    reaches = _MARGIN * values[:, [0, -1]].max(axis=0, initial=0) / spacing
    below, above = np.ceil(np.minimum(reaches, _MOST_NODES / 2)).astype(int).tolist()
    values = np.pad(values, ((0, 0), (below, above)), mode="edge")
    return LocalDeviations(logs[0] - below * spacing, spacing, values.shape[1], values)


def changes(surface: Surface, spot: float, maturity: float, lengths: Floats) -> Floats:
    """For steps of each length, the mean square of the change in volatility over one standard deviation of the step,
    over the mean square of the volatility. The means are over the places where paths go.
    """
    times = maturity * _TIMES
    spreads = np.sqrt(np.cumsum(surface._variances(np.append(0, times), np.array([spot]))))
    prices = spot * np.exp(np.outer(np.minimum(spreads, _WIDEST_SPREAD), _DEVIATIONS))
    weights = np.exp(-(_DEVIATIONS**2) / 2)
    vols = surface(times[:, None], prices)
    moves = np.minimum(np.sqrt(lengths)[:, None, None] * vols, _REACH)
    down, up = (surface(times[:, None], prices * np.exp(sign * moves)) - vols for sign in (-1, 1))
    squares = (down**2 + up**2) / 2 + _KINK_WEIGHT * (down + up) ** 2
    return np.asarray((squares @ weights).sum(axis=1) / max((vols**2 @ weights).sum(), 1e-300))
