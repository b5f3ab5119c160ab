"""The same work in QuantLib and in NumPy."""

import itertools
from functools import cache
from typing import Any

import numpy as np
import QuantLib as ql

from report import timed


def _process(spot: float, rate: float, vol: float, dividend_yield: float) -> Any:
    today, count = ql.Settings.instance().evaluationDate, ql.Actual365Fixed()
    yields, rates = (
        ql.YieldTermStructureHandle(ql.FlatForward(today, r, count)) for r in (dividend_yield, rate)
    )
    vols = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), vol, count))
    return ql.BlackScholesMertonProcess(ql.QuoteHandle(ql.SimpleQuote(spot)), yields, rates, vols)


def _american(years: int) -> Any:
    today = ql.Settings.instance().evaluationDate
    return ql.AmericanExercise(today, today + 365 * years)


@cache
def quantlib_max_call() -> tuple[float, float]:
    """Q, and QuantLib's price. Its engine exercises at every time step, so the steps are the dates."""
    assets = ql.StochasticProcessArray([_process(100, 0.05, 0.2, 0.1)] * 5, np.eye(5).tolist())
    option = ql.BasketOption(ql.MaxBasketPayoff(ql.PlainVanillaPayoff(ql.Option.Call, 100)), _american(3))
    sizes = {"timeSteps": 9, "requiredSamples": 200_000, "nCalibrationSamples": 50_000}
    option.setPricingEngine(ql.MCAmericanBasketEngine(assets, "pseudorandom", seed=1, **sizes))
    return timed(option.NPV)


def yardstick() -> float:
    """Q, which is printed above the tables that count in it."""
    seconds = quantlib_max_call()[0]
    print(f"Q was {seconds:.1f} seconds.")
    return seconds


def quantlib_put(engine: str) -> tuple[float, float]:
    """The time and price of the put with S = 36, K = 40: on 50 dates by simulation, or else American."""
    process = _process(36, 0.06, 0.2, 0)
    option = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Put, 40), _american(1))
    sizes = {"timeSteps": 50, "requiredSamples": 100_000, "nCalibrationSamples": 20_000, "polynomOrder": 3}
    engines = {
        "simulation": lambda: ql.MCAmericanEngine(process, "pseudorandom", seed=1, **sizes),
        "finite differences": lambda: ql.FdBlackScholesVanillaEngine(process, 400, 400),
        "fixed point": lambda: ql.QdFpAmericanEngine(process),
        "precise fixed point": lambda: ql.QdFpAmericanEngine(
            process, ql.QdFpAmericanEngine.highPrecisionScheme()
        ),
    }
    option.setPricingEngine(engines[engine]())
    return timed(option.NPV)


def numpy_max_call(train_paths: int = 50_000, paths: int = 200_000) -> float:
    """Longstaff-Schwartz on the 5-asset max-call: quadratics in the sorted prices, by the normal equations."""
    rng, dates, dt = np.random.default_rng(1), 9, 1 / 3
    discount, pairs = np.exp(-0.05 * dt), list(itertools.combinations_with_replacement(range(5), 2))

    def step(prices: np.ndarray) -> np.ndarray:
        return prices * np.exp((0.05 - 0.1 - 0.02) * dt + 0.2 * dt**0.5 * rng.standard_normal(prices.shape))

    def basis(prices: np.ndarray) -> np.ndarray:
        x = np.sort(prices, axis=1).T / 100 - 1
        return np.array([np.ones(len(prices)), *x, *(x[a] * x[b] for a, b in pairs)])

    states = list(
        itertools.accumulate(range(dates), lambda x, _: step(x), initial=np.full((train_paths, 5), 100.0))
    )
    cash, fits = np.maximum(states[-1].max(axis=1) - 100, 0), {}
    for date in range(dates - 1, 0, -1):
        cash *= discount
        payoff = states[date].max(axis=1) - 100
        money = np.flatnonzero(payoff > 0)
        terms = basis(states[date][money])
        fits[date] = np.linalg.solve(terms @ terms.T, terms @ cash[money])
        stops = money[payoff[money] > fits[date] @ terms]
        cash[stops] = payoff[stops]

    prices, total = np.full((paths, 5), 100.0), 0.0
    for date in range(1, dates + 1):
        prices = step(prices)
        payoff = prices.max(axis=1) - 100
        stops = np.flatnonzero(payoff > 0)
        if date < dates:
            stops = stops[payoff[stops] > fits[date] @ basis(prices[stops])]
        total += discount**date * payoff[stops].sum()
        prices = np.delete(prices, stops, axis=0)
    return total / paths
