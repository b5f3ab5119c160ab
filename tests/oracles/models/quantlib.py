"""The same trades by QuantLib's own engines. Days are counted so that each year is exactly 1."""

import numpy as np
import QuantLib as ql

TODAY, DAYS = ql.Date(1, 1, 2030), ql.SimpleDayCounter()


def month(count):
    return TODAY + ql.Period(int(count), ql.Months)


def flat(rate):
    return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, DAYS))


def as_of_today(work):
    settings, before = ql.Settings.instance(), ql.Settings.instance().evaluationDate
    settings.evaluationDate = TODAY
    try:
        return work()
    finally:
        settings.evaluationDate = before


def swaption(model, years, strike, points):
    """A payer on 100 with yearly periods and exercise from year 1, by finite differences with so many points."""
    curve = flat(model.rate)
    index = ql.IborIndex(
        "year",
        ql.Period(1, ql.Years),
        0,
        ql.EURCurrency(),
        ql.NullCalendar(),
        ql.Unadjusted,
        False,
        DAYS,
        curve,
    )
    starts = [month(12 * year) for year in range(1, years + 1)]
    schedule = ql.Schedule(starts)
    swap = ql.VanillaSwap(ql.Swap.Payer, 100, schedule, strike, DAYS, schedule, index, 0, DAYS)
    option = ql.Swaption(swap, ql.BermudanExercise(starts[:-1]))
    if np.ndim(model.reversion) == 0:
        engine = ql.FdHullWhiteSwaptionEngine(
            ql.HullWhite(curve, model.reversion, model.vol), 4 * points, 8 * points
        )
    else:
        terms = model.reversion[0], model.vol[0], model.reversion[1], model.vol[1], model.correlation
        engine = ql.FdG2SwaptionEngine(ql.G2(curve, *terms), points, points, points)
    option.setPricingEngine(engine)
    return as_of_today(option.NPV)


def _process(model):
    vols = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(TODAY, ql.NullCalendar(), model.vol, DAYS))
    spot = ql.QuoteHandle(ql.SimpleQuote(model.spot))
    return ql.BlackScholesMertonProcess(spot, flat(model.dividend_yield), flat(model.rate), vols)


def swing(model, months, strike, most, points):
    """Calls on the first of each month under Black-Scholes, by finite differences."""
    exercise = ql.SwingExercise([month(count) for count in range(1, months + 1)])
    option = ql.VanillaSwingOption(ql.VanillaForwardPayoff(ql.Option.Call, strike), exercise, 0, most)
    option.setPricingEngine(ql.FdSimpleBSSwingEngine(_process(model), points, 2 * points))
    return as_of_today(option.NPV)


def convertible(model, years, coupon, call_years, call_price, steps):
    """A bond of 100 with yearly coupons and one share, convertible on the first of each month, on a binomial tree."""
    schedule = ql.Schedule([month(12 * year) for year in range(years + 1)])
    calls = ql.CallabilitySchedule()
    for year in call_years:
        calls.append(
            ql.Callability(
                ql.BondPrice(call_price, ql.BondPrice.Dirty), ql.Callability.Call, month(12 * year + 6)
            )
        )
    exercise = ql.BermudanExercise([month(count) for count in range(1, 12 * years + 1)])
    bond = ql.ConvertibleFixedCouponBond(exercise, 1, calls, TODAY, 0, [coupon / 100], DAYS, schedule, 100)
    spread = ql.QuoteHandle(ql.SimpleQuote(0))
    bond.setPricingEngine(ql.BinomialConvertibleEngine(_process(model), "crr", steps, spread))
    return as_of_today(bond.NPV)
