"""Trades under these models that nobody chose, each with its oracle."""

from dataclasses import dataclass
from functools import partial

import numpy as np

import snell
from snell import Bermudan, Call, Curve, Option, Put, products
from snell.contracts import Contract, Pay, bond

from ..cases import Case
from . import markets, prices


@dataclass(frozen=True)
class ModelCase(Case):
    """`start` is the price that delta moves, if there is one. `lacks` names the Greeks that the model does not give."""

    start: tuple = ()
    lacks: tuple = ()

    @property
    def spots(self):
        return np.array(self.start)

    @property
    def maturity(self):
        return self.option._maturity()

    def greeks(self):
        return {name: own for name, own in super().greeks().items() if name not in self.lacks}


def _extrapolated(price):
    """An oracle from price(fineness, vol, rate, today), whose error falls as the square of the grid's spacing."""

    def oracle(fineness, *moves):
        coarse, fine = (price(own, *moves) for own in (fineness, 2 * fineness))
        return lambda spots: (4 * fine(spots) - coarse(spots)) / 3

    return oracle


def _of_rates(trade, model, price, vol):
    oracle = _extrapolated(lambda *arguments: (lambda value: lambda _: value)(price(*arguments)))
    return ModelCase(trade, model, oracle, vol, 1, (), ("delta", "gamma"))


def _between(rng, low, high):
    return round(float(rng.uniform(low, high)), 4)


def _spread_over(rng, low, high):
    return float(f"{np.exp(rng.uniform(np.log(low), np.log(high))):.4g}")


def _perhaps_a_curve(rng, maturity, draw):
    return (
        draw()
        if rng.random() < 0.5
        else Curve(maturity * np.array([0.29, 0.71, 1]), [draw() for _ in range(3)])
    )


def _dates(rng, maturity, most):
    count = int(_spread_over(rng, 1, most + 1))
    return (maturity * np.arange(1, count + 1) / count).tolist()


def _local_vol(rng):
    maturity, vol, side = _spread_over(rng, 0.1, 5), _spread_over(rng, 0.1, 0.5), int(rng.choice([-1, 1]))
    spread, z = vol * maturity**0.5, np.linspace(-4, 4, rng.choice([7, 15, 41]))
    rows = [
        vol
        * _between(rng, 0.8, 1.2)
        * np.exp(_between(rng, -0.4, 0.1) * 2 * np.tanh(z / 2) + _between(rng, 0, 0.04) * z**2)
        for _ in range(3)
    ]
    surface = snell.Surface(
        maturity * np.array([0.23, 0.61, 1]), 100 * np.exp(spread * z), rows, stepwise=rng.random() < 0.5
    )
    dividends = [(0.43 * maturity, _between(rng, 0, 4))] * (rng.random() < 0.3)
    rate = _perhaps_a_curve(rng, maturity, lambda: _between(rng, -0.01, 0.08))
    model = snell.LocalVol(100, rate, surface, _between(rng, 0, 0.05), dividends=dividends)
    times, strike = _dates(rng, maturity, 12), round(100 * np.exp(spread * rng.normal(0, 0.8)), 3)
    option = Option((Call if side > 0 else Put)(strike), Bermudan(times))
    oracle = _extrapolated(partial(prices.local_vol_option, model, times, strike, side))
    return ModelCase(option, model, oracle, vol, vol * times[0] ** 0.5, (100.0,))


def _commodity(rng):
    maturity, spread, side = _spread_over(rng, 0.1, 3), _spread_over(rng, 0.1, 0.7), int(rng.choice([-1, 1]))
    speed, times = _spread_over(rng, 0.3, 30), _dates(rng, maturity, 24)
    vol = spread * (2 * speed / -np.expm1(-2 * speed * maturity)) ** 0.5
    model = snell.MeanReverting(
        _perhaps_a_curve(rng, maturity, lambda: _between(rng, 20, 30)),
        _between(rng, 0, 0.08),
        speed,
        _perhaps_a_curve(rng, maturity, lambda: vol * _between(rng, 0.7, 1.3)),
        loading=_perhaps_a_curve(rng, maturity, lambda: _between(rng, 0.6, 1.2)),
    )
    strike, rights = _between(rng, 20, 30), int(rng.integers(1, min(len(times), 6) + 1))
    trade = products.swing(times, strike, rights, kind="call" if side > 0 else "put")
    oracle = _extrapolated(partial(prices.commodity_swing, model, times, strike, side, rights))
    return ModelCase(trade, model, oracle, vol, spread, (prices.at(model.forward, 0),), ("gamma",))


def _schedule(rng):
    accrual = rng.choice([0.25, 0.5, 1])
    return (_spread_over(rng, 0.25, 10) + accrual * np.arange(int(_spread_over(rng, 2, 22)))).tolist()


def _hull_white(rng, maturity):
    level, vol = _between(rng, -0.01, 0.08), _spread_over(rng, 0.003, 0.02)
    rate = _perhaps_a_curve(rng, maturity, lambda: level + _between(rng, -0.01, 0.01))
    vols = _perhaps_a_curve(rng, maturity, lambda: vol * _between(rng, 0.7, 1.3))
    return snell.HullWhite(rate, _spread_over(rng, 0.005, 0.5) * (rng.random() < 0.9), vols), level, vol


def _swaption(rng):
    times, side = _schedule(rng), int(rng.choice([-1, 1]))
    model, level, vol = _hull_white(rng, times[-1])
    strike, settlement = round(level + vol * rng.normal(0, 1), 5), str(rng.choice(["cash", "physical"]))
    trade = products.swaption(times, strike, payer=side > 0, settlement=settlement, notional=1)
    return _of_rates(trade, model, partial(prices.hull_white_swaption, model, times, strike, side), vol)


def _callable_bond(rng):
    times = np.arange(1.0, int(_spread_over(rng, 3, 21)) + 1).tolist()
    model, level, vol = _hull_white(rng, times[-1])
    coupon, calls = (
        max(100 * level + _between(rng, -1, 1.5), 0),
        times[int(rng.integers(len(times) - 1)) : -1],
    )
    puts = {"put_times": times[:-1:2], "put_price": 95} if rng.random() < 0.4 else {}
    trade = products.callable_bond(times, coupon, call_times=calls, **puts)
    price = partial(prices.hull_white_bond, model, times, coupon, calls, puts.get("put_times", ()))
    return _of_rates(trade, model, price, vol)


def _several_factors(rng):
    expiry, vol, count = _spread_over(rng, 0.25, 15), _spread_over(rng, 0.004, 0.015), int(rng.integers(2, 4))
    maturity, rate = expiry + _spread_over(rng, 0.25, 15), _between(rng, 0, 0.07)
    model = snell.HullWhite(
        rate,
        [_spread_over(rng, 0.01, 1) for _ in range(count)],
        [_perhaps_a_curve(rng, expiry, lambda: vol * _between(rng, 0.7, 1.3)) for _ in range(count)],
        _between(rng, -0.9 / (count - 1), 0.9),
    )
    strike = np.exp((maturity - expiry) * (vol * rng.normal(0, 0.5) - rate))
    trade = Contract(Pay(expiry, np.maximum(bond(maturity) - strike, 0)))
    return _of_rates(
        trade,
        model,
        lambda _, *moves: prices.gaussian_bond_call(model, expiry, maturity, strike, *moves),
        vol,
    )


def _libor(rng):
    times = np.arange(int(_spread_over(rng, 3, 31))) * rng.choice([0.25, 0.5, 1])
    shift, side, accruals = float(rng.choice([0, 0.03])), int(rng.choice([-1, 1])), np.diff(times)
    forwards = _between(rng, 0.01, 0.08) * np.linspace(1, _between(rng, 0.7, 1.5), len(accruals)) - shift / 2
    vols = _spread_over(rng, 0.1, 0.4) * np.linspace(1, _between(rng, 0.6, 1), len(accruals))
    angles = np.linspace(0, _between(rng, 0, 1.5), len(accruals))
    model = snell.LiborMarket(times, forwards, (vols * [np.cos(angles), np.sin(angles)]).T, shift)
    strike = round((forwards.mean() + shift) * np.exp(rng.normal(0, 0.2)) - shift, 5)

    def price(_, vol, rate, today):
        moved = ((1 + accruals * forwards) * np.exp(rate * accruals) - 1) / accruals
        value = prices.libor_cap(
            times, moved, (vols[1:] + vol) ** 2 * (times[1:-1] - today), shift, strike, side
        )
        return value * (1 + accruals[0] * moved[0]) / (1 + (accruals[0] - today) * moved[0])

    return _of_rates(markets.cap(times, strike, side), model, price, vols.mean())


def _several_hestons(rng):
    """An option on one of three assets, whose price the other two must not change."""
    maturity, asset, rate = _spread_over(rng, 0.1, 3), int(rng.integers(3)), _between(rng, 0, 0.08)
    ranges = (0.02, 0.2), (0.5, 4), (0.02, 0.2), (0.1, 0.8), (-0.9, 0.2)
    terms = [[_between(rng, *own) for _ in range(3)] for own in ranges]
    model = snell.Heston([100] * 3, rate, *terms, asset_correlation=_between(rng, -0.4, 0.9))
    v0, *rest = (own[asset] for own in terms)
    strike = round(100 * np.exp((v0 * maturity) ** 0.5 * rng.normal(0, 0.6)), 3)
    option = Option(Put(strike, on=snell.Basket(np.eye(3)[asset])), snell.European(maturity))

    def oracle(_, vol, more_rate, today):
        value = markets.european(
            maturity, strike, -1, rate + more_rate, 0, ((v0**0.5 + vol) ** 2, *rest), today
        )
        return lambda spots: value(spots[asset])

    return ModelCase(option, model, oracle, v0**0.5, (v0 * maturity) ** 0.5, (100.0,) * 3)


MODEL_FAMILIES = {
    "Local volatility": _local_vol,
    "Heston, three assets": _several_hestons,
    "Commodity swing": _commodity,
    "Hull-White swaptions": _swaption,
    "Hull-White callable bonds": _callable_bond,
    "Bond options, several factors": _several_factors,
    "LIBOR caps and floors": _libor,
}
