"""Options on several Black-Scholes assets, and on an average over time."""

import numpy as np
from scipy import fft
from scipy.interpolate import CubicSpline

from exact import black_scholes

from .terms import Market


def geometric_market(spots, rate, vols, yields, correlation, today=0.0):
    """The geometric mean of lognormal assets is one such asset."""
    variance = vols @ correlation @ vols / len(vols) ** 2
    own_yield = np.mean(yields + vols**2 / 2) - variance / 2
    return Market(np.exp(np.log(spots).mean()), rate, variance**0.5, own_yield, today=today)


def reduced(on, a, b):
    """`on` is "max", "min", or the weights of a basket."""
    return np.maximum(a, b) if on == "max" else np.minimum(a, b) if on == "min" else on[0] * a + on[1] * b


def european_pair(side, strike, on, spots, rate, vols, yields, correlation, maturity, points=2**16):
    """Given the first asset, the payoff is a few options on the second. The first is integrated out."""
    z, step = np.linspace(-11, 11, points, retstep=True)
    loads = vols * maturity**0.5 * [1, correlation]
    a, forward = (spots * np.exp((rate - yields) * maturity - loads**2 / 2 + loads * z[:, None])).T
    rest = vols[1] * (1 - correlation**2) ** 0.5

    def option(own_side, level):
        formula = black_scholes(own_side, forward, np.maximum(level, 1e-300), 0, rest, maturity)
        return formula + np.maximum(-level, 0) * (own_side > 0)

    if on not in ("max", "min"):
        mean = abs(on[1]) * option(side * np.sign(on[1]), (strike - on[0] * a) / on[1])
    elif (on == "max") == (side > 0):
        mean = np.maximum(side * (a - strike), 0) + option(side, reduced(on, a, strike))
    else:
        mean = (side * (a - strike) > 0) * (option(side, strike + 0 * a) - option(side, a))
    return float(np.exp(-rate * maturity) * step * np.exp(-(z**2) / 2) @ mean / (2 * np.pi) ** 0.5)


def bermudan_pair(payoff, spots, rate, vols, yields, correlation, times, points=512, base=None):
    """Backward induction on a grid of the two independent Brownian motions.

    The axes are turned by an odd angle, so that no kink runs along them and the kinks' errors cancel. The nodes
    are those of the `base` spots, so that those errors stay put when the spots move, and leave gamma alone.
    """
    turn = 0.5 + np.array([0, np.arccos(correlation)])
    loads = vols[:, None] * np.column_stack([np.cos(turn), np.sin(turn)])
    reach = (7 + vols.max() * times[-1] ** 0.5) * times[-1] ** 0.5
    w, step = np.linspace(-reach, reach, points, endpoint=False, retstep=True)
    past_node = np.zeros(2) if base is None else np.linalg.solve(loads, np.log(spots / base)) % step
    shapes = [np.outer(*np.exp(load[:, None] * (w - past_node[:, None]))) for load in loads]
    down, across = 2 * np.pi * fft.fftfreq(points, step)[:, None], 2 * np.pi * fft.rfftfreq(points, step)
    squares = down**2 + across**2
    values = 0
    for time, dt in zip(times[::-1], np.diff(times, prepend=0)[::-1], strict=True):
        centres = spots * np.exp((rate - yields - vols**2 / 2) * time)
        values = np.maximum(values, payoff(centres[0] * shapes[0], centres[1] * shapes[1]))
        values = fft.irfft2(fft.rfft2(values) * np.exp(-dt * (rate + squares / 2)))
    moved = fft.irfft2(fft.rfft2(values) * np.exp(1j * (down * past_node[0] + across * past_node[1])))
    return float(moved[points // 2, points // 2])


def _along_rows(x, table, places):
    """Each row's cubic spline over the even grid `x`, at the same row of `places`."""
    cells = np.clip((places - x[0]) // (x[1] - x[0]), 0, len(x) - 2).astype(int)
    coefficients = CubicSpline(x, table, axis=1).c[:, cells, np.arange(len(table))[:, None]]
    return np.polyval(coefficients, places - x[cells])


def bermudan_asian(payoff, market, maturity, dates, points=601):
    """An option on the mean of the prices on the evenly spaced exercise dates so far.

    The value of waiting is a table by log price and log average. A step goes from one row to any other.
    """
    dt = maturity / dates
    x = market.vol * maturity**0.5 * np.linspace(-6, 6, points)
    mean, variance = market.carry(0, dt) - market.variance(0, dt) / 2, market.variance(0, dt)
    moves = np.exp(-((x - x[:, None] - mean) ** 2) / (2 * variance))
    moves *= np.exp(-market.rate * dt) / moves.sum(axis=1, keepdims=True)
    waiting = np.zeros((points, points))
    for fixed in reversed(range(dates)):
        averages = (fixed * np.exp(x) + np.exp(x)[:, None]) / (fixed + 1)
        later = _along_rows(x, waiting, np.log(averages)) if fixed < dates - 1 else 0
        waiting = moves @ np.maximum(payoff(market.spot * averages), later)
    return float(waiting[points // 2, 0])
