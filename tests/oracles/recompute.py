"""Finds again the price of each row of references.jsonl that is not a published interval."""

import numpy as np

import snell

from .differences import by_differences
from .fourier import on_dates
from .several import bermudan_asian, bermudan_pair, geometric_market, reduced
from .terms import Market, Steps, Terms


def _terms(option):
    side, exercise, barrier = (
        1 if isinstance(option.payoff, snell.Call) else -1,
        option.exercise,
        option.barrier,
    )
    if isinstance(exercise, snell.American):
        return Terms(side, option.payoff.strike, (exercise.maturity,), american=exercise.start)
    levels = (
        {"lower": barrier.lower, "upper": barrier.upper, "watched": barrier.times or exercise.times}
        if barrier
        else {}
    )
    return Terms(side, option.payoff.strike, exercise.times, **levels)


def _market(model):
    rate = Steps(model.rate.times, model.rate.values) if isinstance(model.rate, snell.Curve) else model.rate
    if isinstance(model, snell.Merton):
        return Market(
            model.spot, rate, model.vol, jumps=("merton", model.jump_rate, model.jump_mean, model.jump_vol)
        )
    return Market(model.spot, rate, model.vol, model.dividend_yield, model.dividends)


def _heston_put(terms, model):
    """QuantLib's finite differences. Each month is 30 days of a 360-day year, so the dates are exact."""
    import QuantLib as ql

    today, count = ql.Date(1, 1, 2030), ql.Actual360()
    ql.Settings.instance().evaluationDate = today
    curves = (ql.YieldTermStructureHandle(ql.FlatForward(today, rate, count)) for rate in (model.rate, 0.0))
    rest = model.v0, model.kappa, model.theta, model.vol_of_vol, model.correlation
    process = ql.HestonProcess(*curves, ql.QuoteHandle(ql.SimpleQuote(model.spot)), *rest)
    exercise = ql.BermudanExercise([today + round(360 * time) for time in terms.dates])
    option = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Put, terms.strike), exercise)
    option.setPricingEngine(ql.FdHestonVanillaEngine(ql.HestonModel(process), 120, 240, 100))
    return option.NPV()


def recompute(option, model):
    terms, on = _terms(option), option.payoff.on
    if isinstance(model, snell.Heston):
        return _heston_put(terms, model)
    if on is None:
        oracle = on_dates if terms.american is None else by_differences
        return oracle(terms, _market(model))(model.spot)
    if isinstance(on, snell.Average):
        return bermudan_asian(terms.payoff, _market(model), terms.maturity, len(terms.dates))
    spots, vols, yields = np.broadcast_arrays(model.spot, model.vol, model.dividend_yield)
    if isinstance(on, snell.Geometric):
        correlation = model.correlation + (1 - model.correlation) * np.eye(len(spots))
        market = geometric_market(spots, model.rate, vols, yields, correlation)
        return on_dates(terms, market)(market.spot)
    how = "max" if isinstance(on, snell.Max) else (0.5, 0.5)
    market = spots, model.rate, vols, yields, model.correlation
    return bermudan_pair(lambda a, b: terms.payoff(reduced(how, a, b)), *market, terms.dates)
