"""Prices by formula and by backward induction on a lattice. Nothing here simulates, or uses snell."""

import numpy as np
from scipy.integrate import quad
from scipy.signal import fftconvolve
from scipy.special import ndtr
from scipy.stats import poisson


def black_scholes(side, spot, strike, rate, vol, maturity, dividend_yield=0.0):
    """`side` is 1 for a call and -1 for a put."""
    spread, forward = vol * np.sqrt(maturity), spot * np.exp((rate - dividend_yield) * maturity)
    d = np.log(forward / strike) / spread - spread / 2
    return np.exp(-rate * maturity) * side * (forward * ndtr(side * (d + spread)) - strike * ndtr(side * d))


def digital(side, spot, strike, rate, vol, maturity):
    d = (np.log(spot / strike) + (rate - vol**2 / 2) * maturity) / (vol * np.sqrt(maturity))
    return np.exp(-rate * maturity) * ndtr(side * d)


def exchange(spots, vols, correlation, maturity):
    """Margrabe's value of the first asset less the second, if positive."""
    vol = np.sqrt(vols[0] ** 2 + vols[1] ** 2 - 2 * correlation * vols[0] * vols[1])
    return black_scholes(1, spots[0], spots[1], 0, vol, maturity)


def merton_put(spot, strike, rate, vol, maturity, jump_rate, jump_mean, jump_vol):
    jumps, growth = np.arange(120), jump_mean + jump_vol**2 / 2
    spots = spot * np.exp(jumps * growth - jump_rate * maturity * np.expm1(growth))
    vols = np.sqrt(vol**2 + jumps * jump_vol**2 / maturity)
    return poisson.pmf(jumps, jump_rate * maturity) @ black_scholes(-1, spots, strike, rate, vols, maturity)


def fourier_call(characteristic, spot, strike, rate, maturity):
    """Lewis's formula, from the characteristic function of log(price / forward)."""
    moneyness = np.log(spot / strike) + rate * maturity

    def integrand(u):
        return (np.exp(1j * u * moneyness) * characteristic(u - 0.5j)).real / (u * u + 0.25)

    return (
        spot
        - np.sqrt(spot * strike)
        * np.exp(-rate * maturity / 2)
        / np.pi
        * quad(integrand, 0, 500, limit=999)[0]
    )


def heston_call(spot, strike, rate, maturity, v0, kappa, theta, sigma, rho):
    def characteristic(u):
        b = kappa - 1j * rho * sigma * u
        d = np.sqrt(b * b + sigma**2 * (1j * u + u * u))
        g, decay = (b - d) / (b + d), np.exp(-d * maturity)
        level = kappa * theta * ((b - d) * maturity - 2 * np.log((1 - g * decay) / (1 - g)))
        return np.exp((level + v0 * (b - d) * (1 - decay) / (1 - g * decay)) / sigma**2)

    return fourier_call(characteristic, spot, strike, rate, maturity)


def kou_call(spot, strike, rate, maturity, vol, jump_rate, up, up_rate, down_rate):
    def exponent(u):
        jump = up * up_rate / (up_rate - 1j * u) + (1 - up) * down_rate / (down_rate + 1j * u)
        return maturity * (jump_rate * (jump - 1) - vol**2 * u * u / 2)

    return fourier_call(lambda u: np.exp(exponent(u) - 1j * u * exponent(-1j)), spot, strike, rate, maturity)


def _roll_back(values, step, means, spreads):
    """The mean over one Gaussian step along each axis. The lattice is wide enough to ignore its edges."""
    for axis, (mean, spread) in enumerate(zip(means, spreads, strict=True)):
        reach = int((abs(mean) + 8 * spread) / step)
        weights = np.exp(-((step * np.arange(reach, -reach - 1, -1) - mean) ** 2) / (2 * spread**2))
        shape = [-1 if other == axis else 1 for other in range(values.ndim)]
        values = fftconvolve(values, (weights / weights.sum()).reshape(shape), "same", axes=axis)
    return values


def lattice(
    payoff,
    spot,
    rate,
    vol,
    times,
    dividend_yield=0.0,
    *,
    early=True,
    corridor=None,
    knock_in=False,
    rule=None,
    cells=2**14,
):
    """One asset, exercised at `times` (or else at the last), with the corridor's ends watched at each.

    Before the last date, `rule(date, prices)` is the chance of exercise, in place of the best choice. The error
    falls as the square of `cells`, and is about 1e-7 of the price by default.
    """
    x, step = np.linspace(-9, 9, cells + 1, retstep=True)
    scale = vol * np.sqrt(times[-1])
    x, step = x * scale, step * scale
    prices, inside = spot * np.exp(x), np.ones_like(x)
    for side, level in zip((1, -1), corridor or (None, None), strict=True):
        if level is not None:
            inside *= np.clip(0.5 + side * (x - np.log(level / spot)) / step, 0, 1)
    plain, watched = np.zeros((2, len(x)))
    for date in reversed(range(len(times))):
        if rule and date < len(times) - 1:
            watched += rule(date, prices) * (payoff(prices) - watched)
        elif early or date == len(times) - 1:
            plain = np.maximum(plain, payoff(prices))
            watched = watched if knock_in else np.maximum(watched, payoff(prices))
        watched = inside * watched + (1 - inside) * plain * knock_in
        dt = times[date] - (times[date - 1] if date else 0)
        law = [(rate - dividend_yield - vol**2 / 2) * dt], [vol * np.sqrt(dt)]
        watched = np.exp(-rate * dt) * _roll_back(watched, step, *law)
        if knock_in:
            plain = np.exp(-rate * dt) * _roll_back(plain, step, *law)
    return watched[len(x) // 2]


def two_asset_lattice(payoff, spots, rate, vols, times, dividend_yield, points=641):
    """Two independent assets, exercised at `times`. The nodes stay put when the spots move by whole steps."""
    x, step = np.linspace(-2.4, 2.4, points, retstep=True)
    pays = payoff(spots[0] * np.exp(x)[:, None], spots[1] * np.exp(x))
    vols, values = np.array(vols), np.zeros_like(pays)
    for dt in np.diff(times, prepend=0)[::-1]:
        means = (rate - dividend_yield - vols**2 / 2) * dt
        values = np.exp(-rate * dt) * _roll_back(np.maximum(values, pays), step, means, vols * np.sqrt(dt))
    return spots[0] * np.exp(x), values[:, points // 2]


def put(strike):
    return lambda prices: np.maximum(strike - prices, 0)


def call(strike):
    return lambda prices: np.maximum(prices - strike, 0)
