"""The Black-Scholes equation on one asset, for American exercise and continuous barriers.

Space has Scharfetter and Gummel's fitted differences on a grid with a node at each level that matters. Time has the
second-order backward formula, and Howard's iteration finds the exercise region at each step.
"""

import itertools

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg.lapack import dgtsv
from scipy.special import exprel

from .terms import integral


def _nodes(terms, market, fineness, moving):
    """Log prices, crowded around the spot, the strike and the barriers."""
    variance, carry = market.variance(0, terms.maturity), market.carry(0, terms.maturity)
    spread, drift = variance**0.5, 0 if moving else carry - variance / 2
    spot = np.log(market.spot)
    low = spot - market.depth(7 * spread - min(drift, 0))
    high = spot + max(drift + variance * (terms.side > 0), 0) + 7 * spread
    if not terms.knock_in:
        low = max(low, np.log(terms.lower)) if terms.lower else low
        high = min(high, np.log(terms.upper)) if terms.upper else high
    marks = np.log([terms.strike, *(level for _, level in terms.levels)])
    marks = np.unique([low, high, *marks[(marks > low) & (marks < high)]])
    scale = 0.3 * min(spread, variance / max(abs(drift), 1e-300), 1)
    centres = np.append(marks[1:-1], spot)

    def count(x):
        return np.arcsinh((np.atleast_1d(x)[:, None] - centres) / scale).sum(axis=1) + 3 * (x - low) / (
            high - low
        )

    table = np.unique(np.clip(centres[:, None] + scale * np.sinh(np.linspace(-16, 16, 20001)), low, high))
    counts, ends = count(table), count(marks)
    nodes = [[low]]
    for k, cells in enumerate(np.ceil(100 * np.diff(ends) / np.ptp(ends)).astype(int) * fineness):
        nodes += [
            np.interp(np.linspace(ends[k], ends[k + 1], cells + 1)[1:-1], counts, table),
            [marks[k + 1]],
        ]
    return np.concatenate(nodes)


def _generator(x, diffusion, drift, scheme):
    """Each node's rates of moving down and up. The two ends stay where they are."""
    h = np.diff(x)
    with np.errstate(over="ignore"):
        down, up = (diffusion / h / exprel(sign * drift * h / diffusion) for sign in (1, -1))
    if scheme == "central":
        down, up = diffusion / h - drift / 2, diffusion / h + drift / 2
    cells = (h[1:] + h[:-1]) / 2
    return np.pad(down[:-1] / cells, 1), np.pad(up[1:] / cells, 1)


def _solve(down, diagonal, up, right, floor, fixed, stops):
    """The implicit step, with values no less than `floor`, and equal to it where `fixed`."""
    for _ in range(100):
        held = stops | fixed
        values = dgtsv(
            np.where(held, 0, -down)[1:],
            np.where(held, 1, diagonal),
            np.where(held, 0, -up)[:-1],
            np.where(held, floor, right),
        )[3]
        waiting = right.copy()
        waiting[1:] += down[1:] * values[:-1]
        waiting[:-1] += up[:-1] * values[1:]
        better = (waiting < floor * diagonal) & (floor > 0) & ~fixed
        if np.array_equal(better, stops):
            break
        stops = better
    return values, stops


def _on_grid(terms, market, grid, fineness, scheme):
    moving = scheme == "moving"
    y, start, maturity = _nodes(terms, grid, fineness, moving), market.today, terms.maturity
    drops, american = dict(market.dividends), np.inf if terms.american is None else terms.american
    beyond = np.any(
        [side * (y - np.log(level)) <= 1e-14 for side, level in terms.levels] or [y > np.inf], axis=0
    )
    nowhere = np.zeros(len(y), bool)

    def centre(time):
        return moving * (market.carry(start, time) - market.variance(start, time) / 2)

    def payoffs(time):
        """Just below and just above each node, since a digital jumps at one."""
        return terms.payoff(np.exp(y + centre(time) + np.array([[-1e-13], [1e-13]])))

    still = payoffs(start).max(axis=0)
    events = {start, *terms.dates, *drops, *(t for t in [*market.knots(), american] if 0 < t < maturity)}
    values = np.zeros((1 + terms.knock_in, len(y)))
    values[0] = terms.rebate * terms.knock_in
    stops = np.zeros(values.shape, bool)
    for end, begin in itertools.pairwise(sorted(events, reverse=True)):
        if end in terms.dates:
            values[-1] = np.maximum(values[-1], payoffs(end)).mean(axis=0)
        if terms.levels:
            values[0, beyond] = values[1, beyond] if terms.knock_in else terms.rebate
        if end in drops:
            x = y + centre(end)
            after = np.maximum(np.log(np.maximum(np.exp(x) - drops[end], 1e-300)), x[0])
            values = np.array([np.interp(np.exp(after), np.exp(x), row) for row in values])
            if end > american:
                values[-1] = np.maximum(values[-1], payoffs(end).max(axis=0))
        length = end - begin
        diffusion, rate = market.variance(begin, end) / length / 2, integral(market.rate, begin, end) / length
        down, up = _generator(
            y, diffusion, 0 if moving else market.carry(begin, end) / length - diffusion, scheme
        )
        # Steps are short just before a date, where the value has a kink.
        count = fineness * int(8 + 24 * ((end - max(begin, 0)) / maturity) ** 0.5)
        times = end - length * np.linspace(0, 1, count + 1) ** 2
        earlier = values
        for k in range(count):
            dt = times[k] - times[k + 1]
            ratio = dt / (times[k - 1] - times[k]) if k > 1 else 0
            # Discounting is exact, so the formula applies to the values in the money of the step's start.
            values, earlier = values * np.exp(-rate * dt), earlier * np.exp(-rate * dt)
            rights = ((1 + ratio) ** 2 * values - ratio**2 * earlier) / (1 + 2 * ratio)
            weight, earlier = dt * (1 + ratio) / (1 + 2 * ratio), values.copy()
            system = weight * down, 1 + weight * (down + up), weight * up
            pays = payoffs(times[k + 1]).max(axis=0) if moving else still
            floor = pays * (max(begin, 0) >= american)
            if terms.knock_in:
                values[1], stops[1] = _solve(*system, rights[1], floor, nowhere, stops[1])
                values[0] = _solve(*system, rights[0], values[1] * beyond, beyond, nowhere)[0]
            else:
                # An American holder may exercise just before a knock-out.
                floor = np.where(beyond, np.maximum(floor, terms.rebate), floor)
                values[0], stops[0] = _solve(*system, rights[0], floor, beyond, stops[0])
    # A spline through the nodes that wait, so that the exercise boundary does not disturb it.
    waits = ~stops[0] & ~beyond
    waits = np.convolve(waits, [1, 1, 1], "same") > 0 if terms.levels or terms.digital else waits
    spline = CubicSpline(y[waits], values[0, waits]) if waits.sum() > 3 else None

    def value(spot):
        right = np.searchsorted(y, np.log(spot))
        pays = float(terms.payoff(spot)) * (american <= 0 and not terms.knock_in)
        return (
            pays
            if spline is None or stops[0, right - 1 : right + 1].all()
            else max(float(spline(np.log(spot))), pays)
        )

    return value


def by_differences(terms, market, fineness=4, *, grid=None, scheme="fitted"):
    """Richardson's extrapolation from two grids, laid out for the market `grid` so that moved markets share them.

    Where the drift is far stronger than the volatility, fitted differences are only of first order. The scheme
    "central" is then better for a smooth value, and "moving", whose nodes follow the drift, for one with no barrier.
    """
    coarse, fine = (_on_grid(terms, market, grid or market, own, scheme) for own in (fineness, 2 * fineness))
    return lambda spot: (4 * fine(spot) - coarse(spot)) / 3
