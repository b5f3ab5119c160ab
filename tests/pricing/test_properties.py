"""What must hold for any model and contract."""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import snell
from common import SURE, assert_holds
from snell import (
    American,
    Average,
    Basket,
    Bermudan,
    BlackScholes,
    Call,
    DigitalCall,
    DigitalPut,
    European,
    Geometric,
    Heston,
    KnockIn,
    KnockOut,
    Kou,
    LongstaffSchwartz,
    MarsControl,
    Max,
    Merton,
    Min,
    Option,
    Put,
    RidgeSplines,
)

pytestmark = pytest.mark.filterwarnings("ignore::snell.SnellWarning")
SMALL = RidgeSplines(8, 1024, 3)


def between(low, high):
    return st.integers(0, 100).map(lambda step: low + (high - low) * step / 100)


SPOT, RATE, VOL, STRIKE = between(80, 120), between(-0.02, 0.1), between(0, 0.6), between(70, 130)
ONE_ASSET = st.one_of(
    st.builds(BlackScholes, SPOT, RATE, VOL, RATE),
    st.builds(
        Heston,
        SPOT,
        RATE,
        between(0, 0.2),
        between(0, 4),
        between(0, 0.2),
        between(0, 1),
        between(-1, 0.3),
        RATE,
        steps_per_year=st.just(6),
    ),
    st.builds(Merton, SPOT, RATE, VOL, between(0, 3), between(-0.3, 0.1), between(0, 0.3), RATE),
    st.builds(Kou, SPOT, RATE, VOL, between(0, 3), between(0, 1), between(8, 30), between(2, 30), RATE),
)
SEVERAL = st.sampled_from([2, 3, 7]).flatmap(
    lambda n: st.builds(
        BlackScholes,
        st.lists(SPOT, min_size=n, max_size=n),
        RATE,
        VOL | st.lists(VOL, min_size=n, max_size=n),
        RATE,
        between(-0.15, 1),
    )
)
ON = st.sampled_from([Max(), Min(), Basket(), Geometric(), Max(Average()), Average(Basket())])
MARKETS = st.tuples(ONE_ASSET, st.sampled_from([None, Average()])) | st.tuples(SEVERAL, ON)
DATES = st.builds(Bermudan.evenly, between(0.1, 2), st.integers(1, 5))
KINDS = st.sampled_from([Call, Put, DigitalCall, DigitalPut])


def priced(option, model, method=SMALL):
    return snell.price(option, model, method, paths=6000)


def assert_no_more(smaller, larger):
    assert smaller.interval(SURE)[0] <= larger.interval(SURE)[1] + 1e-9


@settings(max_examples=60)
@given(
    MARKETS,
    KINDS,
    STRIKE,
    DATES,
    st.sampled_from([None, KnockIn, KnockOut]),
    between(60, 100),
    between(101, 160),
)
def test_any_method_s_lower_bound_is_under_another_s_upper_bound(
    market, kind, strike, dates, barrier, lower, upper
):
    model, on = market
    option = Option(kind(strike, on), dates, barrier and barrier(lower, upper, on=on))
    ridges, mars = (
        priced(option, model),
        priced(option, model, LongstaffSchwartz(2, 500, control=MarsControl())),
    )
    assert_no_more(ridges, mars)
    assert_no_more(mars, ridges)
    assert ridges.lower.mean <= ridges.value <= ridges.upper.mean
    assert 0 <= ridges.exercise_probability.sum() <= 1 + 1e-12


@settings(max_examples=30)
@given(MARKETS, KINDS, STRIKE, between(0, 3), DATES)
def test_prices_are_monotone_in_the_strike(market, kind, strike, step, dates):
    model, on = market
    prices = [priced(Option(kind(level, on), dates), model) for level in (strike, strike + step)]
    assert_no_more(*(prices if kind in (Put, DigitalPut) else prices[::-1]))


@settings(max_examples=30)
@given(
    st.tuples(ONE_ASSET, st.none()) | st.tuples(SEVERAL, st.sampled_from([Max(), Basket()])),
    KINDS,
    STRIKE,
    DATES,
)
def test_more_dates_are_worth_no_less(market, kind, strike, dates):
    model, on = market
    # Heston's steps follow the dates, so both options get the same ones.
    more = Bermudan.evenly(dates.maturity, 2 * len(dates.times))
    never = KnockOut(upper=1e9, times=more.times, on=on)
    assert_no_more(*(priced(Option(kind(strike, on), own, never), model) for own in (dates, more)))


@settings(max_examples=30)
@given(MARKETS, st.sampled_from([Call, Put]), STRIKE, DATES, st.sampled_from([1e-6, 0.3, 1e7]))
def test_prices_scale_with_the_unit_of_money(market, kind, strike, dates, scale):
    model, on = market
    scaled = priced(
        Option(kind(strike * scale, on), dates),
        dataclasses.replace(model, spot=np.multiply(model.spot, scale)),
    )
    assert_holds(
        priced(Option(kind(strike, on), dates), model),
        *np.divide(scaled.interval(SURE), scale),
        rounding=1e-9,
    )


@settings(max_examples=30)
@given(ONE_ASSET, STRIKE, between(0.1, 2))
def test_a_call_less_a_put_is_a_forward(model, strike, maturity):
    call, put = (priced(Option(kind(strike), European(maturity)), model).lower for kind in (Call, Put))
    forward = model.spot * math.exp(-model.dividend_yield * maturity) - strike * math.exp(
        -model.rate * maturity
    )
    assert abs(call.mean - put.mean - forward) <= 4 * (call.stderr + put.stderr) + 1e-9


WILD = st.sampled_from(
    [0, -0.0, -1, 1, 1e-300, 1e-12, 50, 1e12, 1e300, -1e300, math.nan, math.inf, None, "1", [], [1, 2]]
)
USUAL = {
    BlackScholes: [100, 0.05, 0.2, 0.01],
    Heston: [100, 0.05, 0.04, 1, 0.04, 0.3, -0.5, 0, "qe", 4],
    Merton: [100, 0.05, 0.2, 1, -0.1, 0.2],
    Kou: [100, 0.05, 0.2, 1, 0.4, 10, 5],
}


@settings(max_examples=400)
@given(
    st.sampled_from(list(USUAL)),
    KINDS,
    st.dictionaries(st.integers(0, 8), WILD, max_size=2),
    st.booleans(),
    st.booleans(),
)
def test_wild_input_gives_an_error_or_a_finite_price(model, kind, changes, american, regression):
    strike, maturity, *arguments = (changes.get(i, usual) for i, usual in enumerate([100, 1, *USUAL[model]]))
    method = LongstaffSchwartz(2, 200) if regression or american else RidgeSplines(3, 512, 2)
    try:
        exercise = American(maturity) if american else Bermudan.evenly(maturity, 2)
        result = snell.price(Option(kind(strike), exercise), model(*arguments), method, paths=100)
    except (ValueError, TypeError, OverflowError, MemoryError) as error:
        assert changes
        assert any(words in str(error) for words in (" must ", "would need", "not finite"))
    else:
        assert np.isfinite([result.value, result.lower.stderr, result.variance_reduction]).all()
        assert result.interval()[0] <= result.interval()[1]
