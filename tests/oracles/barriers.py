"""European options with continuous barriers under Black-Scholes, in closed form."""

import numpy as np
from scipy.special import log_ndtr


def _mass(growth, centre, spread, low, high, scale):
    """exp(scale) E[exp(growth X); low < X < high] for a normal X, with no overflow in the tails."""
    if high <= low:
        return 0.0
    a, b = (np.array([low, high]) - centre) / spread - growth * spread
    a, b = (-b, -a) if a > -b else (a, b)
    scale += growth * centre + (growth * spread) ** 2 / 2
    return np.exp(scale + log_ndtr(b)) - np.exp(scale + log_ndtr(a))


def _periods(low, high, spread):
    """The multiples of twice the corridor's width that a path can come near."""
    count = int(8 * spread / (high - low)) + 3
    return 2 * (high - low) * np.arange(-count, count + 1) if np.isfinite(high - low) else np.zeros(1)


def _images(low, high, spread):
    """The signs and places of the sources whose densities cancel at the barriers."""
    if np.isinf(low) or np.isinf(high):
        return [(1, 0.0), *((-1, 2 * level) for level in (low, high) if np.isfinite(level))]
    shifts = _periods(low, high, spread)
    return [*((1, shift) for shift in shifts), *((-1, 2 * high + shift) for shift in shifts)]


def _paid_at_the_touch(low, high, drift, rate, vol, maturity):
    """E[exp(-rate t); t < maturity] at the first touch t, as a sum of one-sided first-passage laws."""
    pull, total, spread = np.sqrt(drift**2 + 2 * rate * vol**2 + 0j), 0, vol * maturity**0.5
    for level in (level for level in (low, high) if np.isfinite(level)):
        for distance in abs(level) + _periods(low, high, spread):
            for sign in (1, -1):
                exponent = (drift * level - sign * pull * abs(distance)) / vol**2
                total += np.sign(distance) * np.exp(
                    exponent + log_ndtr((sign * pull * maturity - abs(distance)) / spread)
                )
    return total.real


def continuous_barrier(terms, market):
    """Reiner and Rubinstein's (1991) formulas for one barrier, and Kunitomo and Ikeda's (1992) series for two.

    Both come from the method of images. A knock-out's rebate is paid at the touch, and a knock-in's at maturity.
    """
    maturity, rate, vol = terms.maturity - market.today, market.rate, market.vol
    drift, spread = rate - market.dividend_yield - vol**2 / 2, vol * maturity**0.5

    def value(spot):
        def mean(low, high, parts, within=(-np.inf, np.inf)):
            ends = max(low, within[0]), min(high, within[1])
            return sum(
                sign
                * factor
                * _mass(growth, x + drift * maturity, spread, *ends, drift * x / vol**2 - rate * maturity)
                for sign, x in _images(low, high, spread)
                for growth, factor in parts
            )

        low = np.log(terms.lower / spot) if terms.lower else -np.inf
        high = np.log(terms.upper / spot) if terms.upper else np.inf
        paying = sorted([np.log(terms.strike / spot), terms.side * np.inf])
        parts = [(0, 1)] if terms.digital else [(1, terms.side * spot), (0, -terms.side * terms.strike)]
        out = mean(low, high, parts, paying)
        if terms.knock_in:
            return mean(-np.inf, np.inf, parts, paying) - out + terms.rebate * mean(low, high, [(0, 1)])
        return out + (
            terms.rebate and terms.rebate * _paid_at_the_touch(low, high, drift, rate, vol, maturity)
        )

    return value
