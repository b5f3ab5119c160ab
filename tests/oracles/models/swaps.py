"""A payer's swap on a notional of 1 under one Hull-White factor with constant terms, from Brigo and Mercurio (2006)."""

import numpy as np
from scipy.optimize import brentq
from scipy.stats import norm


def _slope(model, length):
    return -np.expm1(-model.reversion * length) / model.reversion


def _variance(model, time):
    return model.vol**2 * _slope(model, 2 * time) / 2


def bond(model, time, maturity, x):
    """x is the short rate less today's forward rate."""
    slope = _slope(model, maturity - time)
    return np.exp(-model.rate * (maturity - time) - slope * x - slope**2 * _variance(model, time) / 2)


def _fixed_leg(times, strike):
    """By payment date, with the notional at the last."""
    return strike * np.diff(times) + (times[1:] == times[-1])


def swap_value(model, times, strike, x):
    """At its start."""
    return 1 - _fixed_leg(times, strike) @ bond(model, times[0], times[1:], x)


def european_swaption(model, times, strike, side=1):
    """Jamshidian's (1989) sum of options on bonds, each struck where the swap is worth 0."""
    start, ends = times[0], times[1:]
    strikes = bond(model, start, ends, brentq(lambda x: swap_value(model, times, strike, x), -1, 1))
    forwards, spreads = (
        np.exp(-model.rate * (ends - start)),
        _slope(model, ends - start) * _variance(model, start) ** 0.5,
    )
    far = np.log(strikes / forwards) / spreads + spreads / 2
    options = side * (strikes * norm.cdf(side * far) - forwards * norm.cdf(side * (far - spreads)))
    return np.exp(-model.rate * start) * _fixed_leg(times, strike) @ options


def exposure_within_a_period(model, times, strike, time):
    """Today's value of the positive part at a time in the first period, whose floating rate has been fixed.

    With the bond to that time as numeraire, the factor at the fixing has the mean -slope * variance, and then ends at
    the mean 0.
    """
    points, fixing, since = norm.ppf((np.arange(600) + 0.5) / 600), times[0], time - times[0]
    move = _variance(model, fixing) ** 0.5 * points[:, None]
    fixed = move - _slope(model, since) * _variance(model, fixing)
    x = np.exp(-model.reversion * since) * move + _variance(model, since) ** 0.5 * points
    floating = bond(model, time, times[1], x) / bond(model, fixing, times[1], fixed)
    values = floating - bond(model, time, times[1:], x[..., None]) @ _fixed_leg(times, strike)
    return np.exp(-model.rate * time) * np.maximum(values, 0).mean()
