"""Backward induction over dates on one asset. Each step's mean is a convolution, done with its exact transform."""

import numpy as np
from scipy import fft
from scipy.interpolate import CubicSpline

from .terms import integral


def _tails(market, tilt, maturity):
    """How far the log price strays from its drift on each side, by Chernoff's bound at a chance of exp(-25)."""
    start, slope = market.today, 1e-4
    drift = (
        market.exponent(tilt + slope, start, maturity) - market.exponent(tilt - slope, start, maturity)
    ) / 2e-4
    reaches = []
    for side in (-1, 1):
        most = 1e6
        if market.jumps:
            most = 0.97 * (market.jumps[3 + (side < 0)] - side * tilt) if market.jumps[0] == "kou" else 40
        z = side * np.geomspace(0.1, most, 200)
        with np.errstate(over="ignore"):
            excess = market.exponent(tilt + z, start, maturity) - market.exponent(tilt, start, maturity)
        reaches.append(np.min((excess - z * drift + 25) / np.abs(z)))
    return drift, reaches


def on_dates(terms, market, points=2**14, *, grid=None):
    """Exercise on `terms.dates`, with any barrier watched on `terms.watched`.

    The grid moves with the drift, so a low volatility needs no more points. A call is valued in units of the
    asset, so that its values stay bounded. It is laid out for the market `grid`, so that moved markets share it.
    """
    tilt = 1.0 * (terms.side > 0 and not terms.digital and not terms.rebate and terms.upper is None)
    start, maturity = market.today, terms.maturity
    drift, (below, above) = _tails(grid or market, tilt, maturity)
    drops = dict(market.dividends)
    # Dividends take prices down to this depth. The grid goes on below it, since its two ends wrap around.
    depth = market.depth(below - min(drift, 0))
    below += (depth + abs(drift)) * bool(drops)
    margin = 2 * abs(drift) * bool(market.knots())
    y, step = np.linspace(-1.2 * below - margin, 1.2 * above + margin, points, retstep=True)
    frequencies = 2j * np.pi * fft.rfftfreq(points, step)

    def centre(time):
        return np.log((grid or market).spot) + drift * time / maturity

    def share(x, side, level):
        """The part of each cell that lies on this side of the level."""
        return np.clip(0.5 + side * (x - np.log(level)) / step, 0, 1)

    def exercised(values, x, unit):
        if terms.digital:
            return values + share(x, terms.side, terms.strike) * np.maximum(1 - values, 0)
        return np.maximum(values, terms.payoff(np.exp(x)) / unit)

    watched, dates = set(terms.watched or ()), set(terms.dates)
    times = sorted({start, *dates, *watched, *drops})
    # Row 0 is the contract as it stands. A knock-in has row 1 for the option that it turns into.
    values = np.zeros((1 + terms.knock_in, points))
    values[0] = terms.rebate * terms.knock_in
    law = None
    for before, time in zip(times[-2::-1], times[:0:-1], strict=True):
        x = centre(time) + y
        unit = np.exp(tilt * x)
        if time in dates:
            values[-1] = exercised(values[-1], x, unit)
        if time in watched:
            inside = np.prod([share(x, side, level) for side, level in terms.levels], axis=0)
            values[0] = inside * values[0] + (1 - inside) * (values[1] if terms.knock_in else terms.rebate)
        if time in drops:
            after = np.maximum(
                np.log(np.maximum(np.exp(x) - drops[time], 1e-300)), np.log(market.spot) - depth
            )
            values = CubicSpline(x, values, axis=1)(after) * np.exp(tilt * (after - x))
            if terms.american is not None and time > terms.american:
                values[-1] = exercised(values[-1], x, unit)
        if law is None or market.knots() or not np.isclose(law[0], time - before, 1e-12, 0):
            exponent = market.exponent(tilt + frequencies, before, time) - integral(market.rate, before, time)
            law = time - before, np.exp(exponent - frequencies * (centre(time) - centre(before)))
        values = fft.irfft(fft.rfft(values) * law[1], points)
    spline = CubicSpline(centre(start) + y, values[0])
    return lambda spot: float(spline(np.log(spot)) * spot**tilt)


def european(terms, market, points):
    """With one date there is no need of a grid: the mean is an integral over the frequencies (Lewis 2001).

    A put's transform is taken along Re z = -1/2 and a call's along 3/2, or beyond, where the integrand is least.
    """
    start, maturity = market.today, terms.maturity
    deviation = market.variance(start, maturity) ** 0.5
    discount = np.exp(-integral(market.rate, start, maturity))
    most = (
        0.9 * market.jumps[3 + (terms.side < 0)]
        if market.jumps[:1] == ("kou",)
        else 40
        if market.jumps
        else 1e6
    )

    def value(spot):
        def logarithm(z):
            poles = z * terms.side if terms.digital else z * (z - 1) / terms.strike
            return z * np.log(spot / terms.strike) + market.exponent(z, start, maturity) - np.log(poles + 0j)

        pole = 1.0 * (terms.side > 0 and not terms.digital)
        lines = pole + terms.side * np.geomspace(0.02, most - pole, 400)
        with np.errstate(over="ignore", invalid="ignore"):
            line = lines[np.nanargmin(logarithm(lines).real)]
        # The integrand is analytic up to the nearest pole, which sets the step that the trapezoid rule needs.
        room = min(abs(line - pole), (most / 0.9 - abs(line)) / 2, 1 / deviation)
        u, step = np.linspace(0, 9 / deviation, int(points / 800 * 9 / deviation / room) + 2, retstep=True)
        parts = np.exp(logarithm(line + 1j * u)).real
        return float(discount * step * (parts.sum() - parts[0] / 2) / np.pi)

    return value
