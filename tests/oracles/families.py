"""Contracts and markets that nobody chose. Each family draws one, with its oracle."""

from dataclasses import replace

import numpy as np

import snell

from .cases import Case, one_asset, option_of, oracle_for, smooth_reach
from .differences import by_differences
from .heston import european_heston
from .several import bermudan_pair, european_pair, geometric_market, reduced
from .terms import Market, Steps, Terms


def _short(value):
    """Five digits, so that a case can be typed in again from its printed form."""
    return float(f"{value:.5g}")


def _spread_over(rng, low, high):
    return _short(np.exp(rng.uniform(np.log(low), np.log(high))))


def _maturity(rng, longest=30):
    """Half are usual, and half anywhere from one day on."""
    return _spread_over(rng, *((0.1, min(5, longest)) if rng.random() < 0.5 else (1 / 365, longest)))


def _vol(rng):
    ranges = (0.1, 0.6), (0.001, 0.1), (0.6, 1.5)
    return _spread_over(rng, *ranges[rng.choice(3, p=[0.6, 0.22, 0.18])])


def _rate(rng):
    ranges = (0, 0.1), (-0.05, 0), (0.1, 0.4)
    return round(rng.uniform(*ranges[rng.choice(3, p=[0.7, 0.17, 0.13])]), 4)


def _yield(rng):
    return 0.0 if rng.random() < 0.35 else round(rng.uniform(-0.02, 0.12), 4)


def _market(rng):
    return Market(100.0, _rate(rng), _vol(rng), _yield(rng))


def _dates(rng, maturity, most=40):
    count = int(_spread_over(rng, 2, most + 1))
    steps = np.ones(count) if rng.random() < 0.6 else rng.uniform(0.2, 1.8, count)
    return (*(maturity * np.cumsum(steps[:-1]) / steps.sum()).tolist(), maturity)


def _terms(rng, market, maturity, style, **more):
    """The strike is up to about three standard deviations from the spot or the forward."""
    spread = min(market.variance(0, maturity) ** 0.5, 1)
    centre = market.carry(0, maturity) * (style != "american" and rng.random() < 0.7)
    strike = round(market.spot * np.exp(centre + spread * rng.normal(0, 1.1)), 6)
    dates = _dates(rng, maturity) if style == "bermudan" else (maturity,)
    american = 0.0 if style == "american" else None
    return Terms(int(rng.choice([-1, 1])), strike, dates, american=american, **more)


def _style(rng):
    return rng.choice(["european", "bermudan", "american"])


def _plain(style):
    def family(rng):
        market = _market(rng)
        return one_asset(_terms(rng, market, _maturity(rng), style), market)

    return family


def _beside_the_boundary(rng):
    """An American option whose spot is a fraction of the way from its exercise boundary to the strike."""
    side, maturity, vol = int(rng.choice([-1, 1])), _maturity(rng), _vol(rng)
    earned, forgone = round(_spread_over(rng, 0.01, 0.3), 4), max(_yield(rng), 0)
    market = Market(100.0, *((earned, vol, forgone) if side < 0 else (forgone, vol, earned)))
    terms = Terms(side, 100.0, (maturity,), american=0.0)
    # At maturity the boundary is the strike, or where interest and yield balance. Today's is beyond that.
    start = 100 * max(forgone / earned, 1) ** side
    value = by_differences(terms, replace(market, spot=start), 1)
    spots = start * np.exp(side * min(vol * maturity**0.5, 1) * np.geomspace(1e-4, 5, 400))
    boundary = next((spot for spot in spots if value(spot) <= terms.payoff(spot) * (1 + 1e-7)), spots[-1])
    spot = boundary * (start / boundary) ** rng.uniform(-0.15, 0.25)
    return one_asset(terms, replace(market, spot=round(spot, 6)))


def _curves_and_dividends(rng):
    maturity, market = _maturity(rng), _market(rng)

    def curve(draw):
        times = np.sort(rng.uniform(0.05, 1.1, rng.integers(2, 6))) * maturity
        return Steps(tuple(map(_short, times)), tuple(draw() for _ in times))

    if rng.random() < 0.6:
        vol = curve(lambda: _short(market.vol * rng.uniform(0.5, 1.5)))
        market = replace(
            market, rate=curve(lambda: _rate(rng)), vol=vol if rng.random() < 0.6 else market.vol
        )
    else:
        times = np.sort(rng.uniform(0.05, 0.98, rng.integers(1, 5))) * maturity
        dividends = tuple((_short(time), round(rng.uniform(0.2, 4), 2)) for time in times)
        market = replace(
            market, vol=_spread_over(rng, 0.08, min(0.8, 1.2 / maturity**0.5)), dividends=dividends
        )
    terms = _terms(rng, market, maturity, _style(rng))
    if terms.american is not None and rng.random() < 0.2:
        terms = replace(terms, american=_short(maturity * rng.uniform(0.1, 0.9)))
    return one_asset(terms, market)


def _digital(rng):
    market = _market(rng)
    return one_asset(_terms(rng, market, _maturity(rng), _style(rng), digital=True), market)


def _barrier(styles, continuous):
    def family(rng):
        market, maturity = _market(rng), _maturity(rng)
        market = replace(market, vol=min(market.vol, _short(2.5 / maturity**0.5)))
        spread = market.vol * maturity**0.5
        terms = _terms(rng, market, maturity, rng.choice(styles), knock_in=rng.random() < 0.3)
        # From a fiftieth of a standard deviation to three, on one side or both.
        lower, upper = (
            round(100 * np.exp(side * spread * _spread_over(rng, 0.02, 3)), 6) for side in (-1, 1)
        )
        lower, upper = [(lower, None), (None, upper), (lower, upper)][rng.choice(3, p=[0.4, 0.4, 0.2])]
        rebate = _short(30 * min(spread, 1) * rng.random()) * (rng.random() < 0.3)
        watched = None if continuous else terms.dates if len(terms.dates) > 1 else _dates(rng, maturity)
        return one_asset(replace(terms, lower=lower, upper=upper, rebate=rebate, watched=watched), market)

    return family


def _jumps(rng):
    maturity, rate = _maturity(rng, 5), _spread_over(rng, 0.05, 5)
    if rng.random() < 0.5:
        jumps = "merton", rate, round(rng.uniform(-0.4, 0.15), 3), round(rng.uniform(0.02, 0.35), 3)
    else:
        jumps = (
            "kou",
            rate,
            round(rng.uniform(0.1, 0.7), 2),
            _spread_over(rng, 4, 40),
            _spread_over(rng, 3, 30),
        )
    market = Market(100.0, _rate(rng), _spread_over(rng, 0.08, 0.6), _yield(rng), jumps=jumps)
    style = rng.choice(["european", "bermudan", "american"], p=[0.45, 0.4, 0.15])
    digital = style != "american" and rng.random() < 0.15
    return one_asset(_terms(rng, market, maturity, style, digital=digital), market)


def _heston(rng):
    maturity, rate, dividend_yield = _maturity(rng, 5), _rate(rng), _yield(rng)
    vol, theta = _spread_over(rng, 0.1, 0.6), _spread_over(rng, 0.01, 0.36)
    rest = _spread_over(rng, 0.3, 5), theta, _spread_over(rng, 0.1, 1), round(rng.uniform(-0.9, 0.3), 2)
    terms = _terms(
        rng, Market(100.0, rate, vol, dividend_yield), maturity, "european", digital=rng.random() < 0.2
    )

    def oracle(_, more_vol, more_rate, today):
        value = european_heston(terms, rate + more_rate, dividend_yield, (vol + more_vol) ** 2, *rest, today)
        return lambda spots: value(spots[0])

    model = snell.Heston(100.0, rate, vol**2, *rest, dividend_yield)
    return Case(option_of(terms), model, oracle, vol, min(vol * maturity**0.5, 1))


def _unequal_assets(rng, count):
    spots = np.round(100 * np.exp(rng.normal(0, 0.12, count)), 2)
    vols = np.array([_spread_over(rng, 0.08, 0.6) for _ in spots])
    return spots, _rate(rng), vols, np.array([_yield(rng) for _ in spots])


def _pair(rng):
    """Most correlations are within a tenth of 1 or -1."""
    spots, rate, vols, yields = _unequal_assets(rng, 2)
    correlation = (
        rng.choice([-1, 1]) * (1 - _spread_over(rng, 1e-4, 0.1))
        if rng.random() < 0.6
        else rng.uniform(-0.9, 0.9)
    )
    correlation, maturity = round(correlation, 6), _maturity(rng, 5)
    on = ["max", "min", (0.5, 0.5), (1, -1)][rng.choice(4, p=[0.35, 0.25, 0.2, 0.2])]
    side, spread = int(rng.choice([-1, 1])), vols.mean() * maturity**0.5
    strike = round(max(reduced(on, *spots) + 60 * spread * rng.normal(), -np.inf if on == (1, -1) else 10), 4)
    terms = Terms(side, strike, _dates(rng, maturity, 9) if rng.random() < 0.6 else (maturity,))

    def oracle(fineness, more_vol, more_rate, today):
        market, times = (
            (rate + more_rate, vols + more_vol, yields, correlation),
            np.array(terms.dates) - today,
        )
        if len(times) == 1:
            return lambda moved: european_pair(side, strike, on, moved, *market, times[0], 2**14 * fineness)
        return lambda moved: bermudan_pair(
            lambda a, b: terms.payoff(reduced(on, a, b)), moved, *market, times, 256 * fineness, spots
        )

    underlying = snell.Max() if on == "max" else snell.Min() if on == "min" else snell.Basket(on)
    model = snell.BlackScholes(spots, rate, vols, yields, correlation)
    return Case(
        option_of(terms, underlying), model, oracle, vols.min(), 4 * vols.min() * terms.dates[0] ** 0.5
    )


def _geometric(rng):
    spots, rate, vols, yields = _unequal_assets(rng, rng.integers(2, 9))
    factors = rng.normal(0.5, 1, (len(spots), len(spots) + 1))
    factors /= np.linalg.norm(factors, axis=1, keepdims=True)
    correlation = factors @ factors.T
    base = geometric_market(spots, rate, vols, yields, correlation)
    terms = _terms(rng, base, _maturity(rng, 10), _style(rng))
    solve = oracle_for(terms, base)

    def oracle(fineness, more_vol, more_rate, today):
        value = solve(
            geometric_market(spots, rate + more_rate, vols + more_vol, yields, correlation, today), fineness
        )
        return lambda moved: value(np.exp(np.log(moved).mean()))

    model = snell.BlackScholes(spots, rate, vols, yields, correlation)
    return Case(option_of(terms, snell.Geometric()), model, oracle, vols.min(), smooth_reach(terms, base))


FAMILIES = {
    "European": _plain("european"),
    "Bermudan": _plain("bermudan"),
    "American": _plain("american"),
    "Beside the exercise boundary": _beside_the_boundary,
    "Curves and dividends": _curves_and_dividends,
    "Digitals": _digital,
    "Barriers on dates": _barrier(["european", "bermudan"], False),
    "Continuous barriers": _barrier(["european", "bermudan"], True),
    "American barriers": _barrier(["american"], True),
    "Jumps": _jumps,
    "Heston": _heston,
    "Pairs": _pair,
    "Geometric baskets": _geometric,
}
