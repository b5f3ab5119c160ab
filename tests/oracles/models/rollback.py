"""Finite differences for one factor: dV/dt + variance / 2 V'' + drift V' - rate V = 0."""

from itertools import pairwise

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import solve_banded


def at(term, time):
    """A number, or a `Curve` at a time."""
    if not hasattr(term, "times"):
        return term
    return term.values[np.searchsorted(term.times[:-1], time - 1e-11)]


def knots(*terms):
    return [time for term in terms for time in getattr(term, "times", ())]


def integral(term, start, end, weight=None):
    """Of the term, or of weight(term, time), by Gauss's rule on each piece."""
    nodes, weights = np.polynomial.legendre.leggauss(24)
    total, cuts = 0.0, sorted({start, end, *(t for t in knots(term) if start < t < end)})
    for low, high in pairwise(cuts):
        value, times = at(term, (low + high) / 2), low + (high - low) * (1 + nodes) / 2
        total += (high - low) / 2 * weights @ (weight(value, times) if weight else np.full(24, value))
    return total


def mesh(reach, fineness):
    """Points from -reach to reach, densest at 0."""
    return reach * np.sinh(np.linspace(-2, 2, 300 * fineness + 1)) / np.sinh(2)


def _step(x, values, length, implicit, variance, drift, rate):
    below, above = np.diff(x)[:-1], np.diff(x)[1:]
    variance, drift, rate = (np.broadcast_to(own, x.shape) for own in (variance, drift, rate))
    down, up = np.zeros((2, len(x)))
    down[1:-1] = (variance[1:-1] - drift[1:-1] * above) / (below * (below + above))
    up[1:-1] = (variance[1:-1] + drift[1:-1] * below) / (above * (below + above))
    # At the ends only a drift that leads inwards counts.
    up[0], down[-1] = max(drift[0], 0) / below[0], max(-drift[-1], 0) / above[-1]
    middle = -down - up - rate
    change = middle[:, None] * values
    change[1:] += down[1:, None] * values[:-1]
    change[:-1] += up[:-1, None] * values[1:]
    bands = -implicit * length * np.array([np.roll(up, 1), middle, np.roll(down, -1)])
    bands[1] += 1
    return solve_banded((1, 1), bands, values + (1 - implicit) * length * change, check_finite=False)


def roll_back(x, columns, coefficients, dates, event, today, fineness, cuts=()):
    """The first column today, as a function of x. It is 0 after the last of `dates`.

    `coefficients(t)` gives the variance, the drift and the rate. `event(time, values)` gives the values just before
    each date, with a column for each of `columns`. `cuts` are times at which the coefficients change.
    """
    values, last = np.zeros((len(x), columns)), max(dates)
    for start, end in reversed(
        list(pairwise(sorted({today, *dates, *(t for t in cuts if today < t < last)})))
    ):
        values = event(end, values) if end in dates else values
        # Steps start short, and the first two are implicit, to damp a kink.
        count = fineness * max(int(60 * (end - start) / last), 10)
        times = end - (end - start) * np.linspace(0, 1, count + 1) ** 2
        for k, (later, earlier) in enumerate(pairwise(times)):
            values = _step(
                x, values, later - earlier, 1 if k < 2 else 0.5, *coefficients((later + earlier) / 2)
            )
    return CubicSpline(x, values[:, 0])


def larger(first, second):
    """The larger of two rows. Where they cross, a node takes its cell's mean, which keeps the error smooth."""
    gap = first - second
    reach = np.maximum(np.abs(np.gradient(gap, axis=0)) / 2, 1e-300)
    inside = np.clip(gap, -reach, reach)
    return np.maximum(first, second) + (reach - np.abs(inside)) ** 2 / (4 * reach)
