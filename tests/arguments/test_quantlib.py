"""QuantLib's own dates, day counters, calendars and yield curves, with its answers as the truth."""

import numpy as np
import pytest

import snell
from common import assert_holds
from snell import BlackScholes, Call, Curve, European, Option, year_fractions

ql = pytest.importorskip("QuantLib")

TODAY = ql.Date(4, 1, 2027)
NODES = [TODAY + days for days in (0, 30, 200, 730, 3000, 9000)]
CURVES = {
    "flat": ql.FlatForward(TODAY, 0.03, ql.Actual360(), ql.Compounded, ql.Annual),
    "zero": ql.ZeroCurve(NODES, [0.01, 0.01, 0.03, 0.035, 0.02, 0.04], ql.Actual365Fixed()),
    "discount": ql.DiscountCurve(
        NODES, [1, 0.999, 0.98, 0.93, 0.8, 0.4], ql.Thirty360(ql.Thirty360.BondBasis)
    ),
}


@pytest.mark.parametrize(
    "counter",
    [
        ql.Actual365Fixed(),
        ql.Actual360(),
        ql.Actual36525(),
        ql.ActualActual(ql.ActualActual.ISDA),
        ql.Thirty360(ql.Thirty360.BondBasis),
        ql.Thirty360(ql.Thirty360.European),
        ql.Thirty360(ql.Thirty360.USA),
    ],
    ids=str,
)
def test_day_counts_agree(counter):
    for start in (TODAY, ql.Date(28, 2, 2027), ql.Date(31, 3, 2027), ql.Date(29, 2, 2028)):
        ends = [start + days for days in range(400)]
        truth = [counter.yearFraction(start, end) for end in ends]
        assert year_fractions(start, ends, counter.name()) == pytest.approx(truth, abs=1e-14)
    assert year_fractions(start.ISO(), ends, counter).tolist() == truth


def test_business_days_agree():
    calendar = ql.Brazil()
    schedule = ql.MakeSchedule(TODAY, TODAY + 800, ql.Period("1M"))
    truth = [ql.Business252(calendar).yearFraction(TODAY, end) for end in schedule]
    for holidays in (calendar, calendar.holidayList(TODAY, TODAY + 800)):
        assert year_fractions(TODAY, schedule, "Business/252", holidays=holidays) == pytest.approx(truth)


def discount(curve, time):
    lengths = np.diff(np.minimum([0, *curve.times[:-1], np.inf], time))
    return np.exp(-lengths @ curve.values)


@pytest.mark.parametrize("convention", ["actual/365", "actual/360"])
@pytest.mark.parametrize("name", CURVES)
def test_each_date_keeps_its_discount_factor(name, convention):
    source, today = CURVES[name], TODAY + 2
    curve = Curve.from_quantlib(source, today=today, convention=convention)
    for date in (today + days for days in (1, 45, 198, 1000, 3333, 7006)):
        time = year_fractions(today, date, convention)
        truth = source.discount(date) / source.discount(today)
        # Past ten years the curve is read weekly, and misses the days that 30/360 skips.
        error = 1.1e-6 * time if time < 10 or name != "discount" else 2e-4
        assert discount(curve, time) == pytest.approx(truth, rel=error)


def test_a_model_takes_curves_and_handles_as_they_are():
    rate, dividend_yield, expiry = ql.YieldTermStructureHandle(CURVES["zero"]), CURVES["flat"], TODAY + 500
    model, maturity = BlackScholes(100, rate, 0.2, [dividend_yield]), year_fractions(TODAY, expiry)
    forward = 100 * dividend_yield.discount(expiry) / rate.discount(expiry)
    truth = ql.blackFormula(ql.Option.Call, 95, forward, 0.2 * maturity**0.5, rate.discount(expiry))
    assert_holds(snell.price(Option(Call(95), European(maturity)), model), truth, rounding=1e-4)
    assert len(model.dividend_yield[0].times) == 1


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: BlackScholes(100, 0, CURVES["flat"]), "vol must be a number or a Curve, got a FlatForward"),
        (
            lambda: BlackScholes(100, ql.YieldTermStructureHandle(), 0.2),
            "rate must be a yield curve .* empty Handle",
        ),
        (lambda: Curve.from_quantlib(0.03), "curve must be a QuantLib yield curve, got 0.03"),
        (lambda: Curve.from_quantlib(CURVES["zero"], today=TODAY - 1), "today must lie within the curve"),
        (lambda: European(TODAY), "year_fractions"),
        (lambda: snell.Bermudan(NODES), "year_fractions"),
    ],
)
def test_what_cannot_be_read_is_explained(build, message):
    with pytest.raises((TypeError, ValueError), match=message):
        build()
