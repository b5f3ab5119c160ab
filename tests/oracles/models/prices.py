"""Each function takes a model for its fields alone, and the moves (vol, rate, today) that Greeks make."""

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.optimize import brentq
from scipy.special import ndtr

from .rollback import at, integral, knots, larger, mesh, roll_back


def black(forward, strike, spread, side=1):
    d = np.log(forward / strike) / spread + spread / 2
    return side * (forward * ndtr(side * d) - strike * ndtr(side * (d - spread)))


def implied_vol(price, forward, strike, time, side):
    return brentq(lambda vol: black(forward, strike, vol * time**0.5, side) - price, 1e-3, 5)


def _row(surface, time):
    if surface.stepwise or len(surface.times) == 1:
        return surface.vols[np.searchsorted(surface.times[:-1], time)]
    return RegularGridInterpolator([surface.times], surface.vols)(
        [np.clip(time, *np.array(surface.times)[[0, -1]])]
    )[0]


def local_vol_option(model, times, strike, side, fineness, vol=0, rate=0, today=0):
    """Of a call or put with exercise on `times`, as a function of the spots."""
    surface, paid = model.vol, {t: amount for t, amount in model.dividends if t <= times[-1]}
    x = mesh(9 * np.interp(model.spot, surface.prices, surface.vols.max(axis=0)) * times[-1] ** 0.5, fineness)
    prices = model.spot * np.exp(x)

    def coefficients(t):
        variance = (np.interp(prices, surface.prices, _row(surface, t)) + vol) ** 2
        interest = at(model.rate, t) + rate
        return variance, interest - at(model.dividend_yield, t) - variance / 2, interest

    def event(time, values):
        values = larger(side * (prices - strike), values[:, 0]) if time in times else values[:, 0]
        return np.interp(prices - paid.get(time, 0), prices, values)[:, None]

    cuts = knots(model.rate, model.dividend_yield, *[surface] * surface.stepwise)
    value = roll_back(x, 1, coefficients, {*times, *paid}, event, today, fineness, cuts)
    return lambda spots: float(value(np.log(spots[0] / model.spot)))


def commodity_swing(model, times, strike, side, rights, fineness, vol=0, rate=0, today=0):
    """Under one factor, at most one right on each date. The spot scales the whole forward curve."""
    speed, start = model.reversion, at(model.forward, 0)

    def variance(time, shift=vol, since=today):
        return integral(
            model.vol, since, time, lambda own, t: (own + shift) ** 2 * np.exp(-2 * speed * (time - t))
        )

    x = mesh(8 * max(variance(time, 0, 0) for time in times) ** 0.5, fineness)

    def coefficients(t):
        return (at(model.vol, t) + vol) ** 2, -speed * x, at(model.rate, t) + rate

    def value(spots):
        def event(time, values):
            loading, forward = at(model.loading, time), at(model.forward, time) * spots[0] / start
            gain = side * (forward * np.exp(loading * x - loading**2 * variance(time) / 2) - strike)
            return larger(gain[:, None] + np.column_stack([values[:, 1:], 0 * x]), values)

        cuts = knots(model.rate, model.vol)
        return float(roll_back(x, rights, coefficients, set(times), event, today, fineness, cuts)(0))

    return value


def _under_hull_white(model, dates, columns, event, fineness, vol, rate, today):
    """Under the risk-neutral measure, with the short rate x + shift(t), as in Brigo and Mercurio (2006).

    `event` gets the discount that the shift gives to its date, and keeps all values in today's money.
    """
    speed, last = max(model.reversion, 1e-9), max(dates)

    def discount(time):
        def squared(own, t):
            return ((own + vol) * np.expm1(-speed * (time - t)) / speed) ** 2

        convexity = integral(model.vol, today, time, squared) / 2
        return np.exp(-integral(model.rate, today, time) - rate * (time - today) - convexity)

    spread = integral(model.vol, 0, last, lambda own, t: own**2 * np.exp(-2 * speed * (last - t))) ** 0.5
    x = mesh(10 * spread, fineness)

    def coefficients(t):
        return (at(model.vol, t) + vol) ** 2, -speed * x, x

    def on_date(time, values):
        return event(time, values, discount(time))

    return float(
        roll_back(x, columns, coefficients, set(dates), on_date, today, fineness, knots(model.vol))(0)
    )


def hull_white_swaption(model, times, strike, side, fineness, vol=0, rate=0, today=0):
    """Per unit of notional, into the rest of the swap on each of `times` but the last. A side of 1 pays fixed."""
    coupons = dict(zip(times[1:], strike * np.diff(times), strict=True))

    def event(time, values, discount):
        option, fixed_bond = values.T
        if time < times[-1]:
            option = larger(side * (discount - fixed_bond), option)
        return np.column_stack([option, fixed_bond + discount * (coupons.get(time, 0) + (time == times[-1]))])

    return _under_hull_white(model, times, 2, event, fineness, vol, rate, today)


def hull_white_swaption_exposure(model, times, strike, side, when, sign, fineness):
    """Today's value of max(sign * V, 0) at `when`, one of `times`, where V is the physically settled swaption."""
    coupons = dict(zip(times[1:], strike * np.diff(times), strict=True))

    def event(time, values, discount):
        waiting, entered, option, fixed_bond = values.T
        swap = side * (discount - fixed_bond)
        gain, option = swap - option, larger(swap, option) if time < times[-1] else option
        if time == when:
            waiting, entered = np.maximum(sign * option, 0), larger(sign * swap, 0 * swap)
        elif time < when:
            # The share of each node's cell in which the holder exercises.
            share = np.clip(0.5 + gain / np.maximum(np.abs(np.gradient(gain)), 1e-300), 0, 1)
            waiting = share * entered + (1 - share) * waiting
        fixed_bond = fixed_bond + discount * (coupons.get(time, 0) + (time == times[-1]))
        return np.column_stack([waiting, entered, option, fixed_bond])

    return _under_hull_white(model, times, 4, event, fineness, 0, 0, 0)


def hull_white_bond(model, times, coupon, calls, puts, fineness, vol=0, rate=0, today=0):
    """A bond of 100 that may be called at 100 or put at 95, on some coupons' dates."""

    def event(time, values, discount):
        value = values[:, 0] + 100 * discount * (time == times[-1])
        value = -larger(-value, -100 * discount) if time in calls else value
        value = larger(value, 95 * discount) if time in puts else value
        return (value + coupon * discount)[:, None]

    return _under_hull_white(model, times, 1, event, fineness, vol, rate, today)


def gaussian_bond_call(model, expiry, maturity, strike, vol=0, rate=0, today=0):
    """Under any number of factors a bond's price is lognormal, so Black's formula holds."""
    speeds, vols = np.maximum(model.reversion, 1e-9), model.vol
    correlation = np.array(np.broadcast_to(model.correlation, (len(speeds),) * 2))
    np.fill_diagonal(correlation, 1)
    nodes, weights = np.polynomial.legendre.leggauss(24)
    variance, cuts = 0, np.array(sorted({today, expiry, *(t for t in knots(*vols) if today < t < expiry)}))
    for low, length in zip(cuts, np.diff(cuts), strict=False):
        t = (low + length * (1 + nodes) / 2)[:, None]
        own = np.array([at(one, low + length / 2) for one in vols]) + vol
        moves = own * np.exp(-speeds * (expiry - t)) * np.expm1(-speeds * (maturity - expiry)) / speeds
        variance += length / 2 * weights @ np.einsum("ti,ij,tj->t", moves, correlation, moves)
    near, far = (np.exp(-integral(model.rate, today, t) - rate * (t - today)) for t in (expiry, maturity))
    return black(far, strike * near, variance**0.5)


def libor_cap(times, forwards, variances, shift, strike, side):
    """Each rate is lognormal with its own bond as numeraire. `variances` are those of the rates after the first."""
    accruals = np.diff(times)
    bonds = np.cumprod(1 / (1 + accruals * forwards))
    return (accruals * bonds)[1:] @ black(forwards[1:] + shift, strike + shift, np.sqrt(variances), side)
