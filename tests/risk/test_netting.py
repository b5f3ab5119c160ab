"""Several trades on shared scenarios, against closed forms and trades that must cancel."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.stats import norm

import exact
import snell
from common import BASE, SHORT_PUT, assert_near, lognormal_step
from snell import American, BlackScholes, Call, Curve, European, KnockIn, KnockOut, Option, Put, plot
from snell.contracts import Contract, Pay, spot

QUICK = snell.RidgeSplines(12, 2048)
CALL, PUT = Option(Call(40), European(1)), Option(Put(40), European(1))
# Dates that pay nothing give the forward a timeline of its own.
FORWARD = Contract(Pay([0.13, 0.4, 0.77], 0), Pay(1, spot() - 40))
TIMES = np.array([0.1, 0.4, 0.65, 0.9])


def forward_exposure(side, times=TIMES):
    """In today's money."""
    return np.array(
        [exact.black_scholes(side, 36, 40 * np.exp(-0.06 * (1 - t)), 0.06, 0.2, t) for t in times]
    )


def test_a_call_less_a_put_has_the_exposure_of_a_forward():
    profile = snell.exposure_profile([CALL, PUT], BASE, position=[1, -1], times=TIMES)
    assert_near(profile.discounted, forward_exposure(1), 0.04)
    assert_near(profile.mean, np.exp(0.06 * TIMES) * forward_exposure(1), 0.04)
    assert_near(profile.negative, -np.exp(0.06 * TIMES) * forward_exposure(-1), 0.04)
    prices = 36 * np.exp(0.04 * TIMES + 0.2 * np.sqrt(TIMES) * norm.ppf(profile.levels)[:, None])
    assert_near(profile.quantiles, prices - 40 * np.exp(-0.06 * (1 - TIMES)), 0.25)


@pytest.mark.parametrize(
    ("model", "left"),
    [
        (BASE, 0.02),
        (snell.Merton(36, 0.06, 0.2, 1, -0.1, 0.2), 0.05),
        (snell.Heston(36, 0.06, 0.04, 2, 0.04, 0.3, -0.5, steps_per_year=8), 0.6),
    ],
    ids=["BlackScholes", "Merton", "Heston"],
)
def test_options_and_a_contract_on_other_dates_cancel(model, left):
    trades, settings = (
        [CALL, PUT, FORWARD],
        {"times": TIMES, "position": [1, -1, -1], "drift": 0.2, "paths": 4000},
    )
    profile = snell.exposure_profile(trades, model, QUICK, **settings)
    for figure in profile.mean, profile.negative, profile.quantiles:
        assert_near(figure, 0, left)
    assert np.abs(profile.quantiles.mean).max() < 2 * left


def test_a_long_and_a_short_position_in_one_trade_leave_nothing():
    trades = [SHORT_PUT, Option(Put(40), SHORT_PUT.exercise)]
    profile = snell.exposure_profile(trades, BASE, QUICK, position=[3, -3], paths=100)
    assert not pd.DataFrame(profile.to_dict()).drop(columns="time").to_numpy().any()
    assert profile.cva(0.02).mean == 0
    risk = snell.value_at_risk(trades, BASE, QUICK, position=[3, -3], horizon=0.5, paths=1000)
    assert risk.interval() == (0, 0)


def test_continuous_barriers_are_touched_in_the_same_scenarios():
    model = snell.Merton(36, 0.06, 0.2, 1, -0.1, 0.2)
    trades = [Option(Put(40), European(1), kind(32, times="continuous")) for kind in (KnockIn, KnockOut)]
    profile = snell.exposure_profile(
        [*trades, PUT, FORWARD],
        model,
        QUICK,
        position=[1, 1, -1, 0],
        times=[1],
        levels=[1e-4, 1 - 1e-4],
        paths=4000,
    )
    assert profile.quantiles.mean == pytest.approx(0, abs=1e-9)


def test_a_long_trade_leaves_a_short_one_its_exercise_just_before_a_dividend():
    model, call = BlackScholes(36, 0.06, 0.2, dividends=[(0.05, 5)]), Option(Call(30), American(0.06))
    trades = [call, Contract(Pay(40, 0))]
    risk = snell.value_at_risk(trades, model, QUICK, horizon=0.06, level=0.5, paths=4000)
    assert_near(risk.value_quantile, 36 * np.exp(-0.02 * 0.05) - 30 * np.exp(-0.06 * 0.05), 0.05)


def test_a_policy_from_another_market_reads_the_same_prices():
    moved = snell.fit(PUT, BlackScholes(45, 0.06, 0.2), QUICK)
    profile = snell.exposure_profile([CALL, PUT], BASE, [None, moved], position=[1, -1], times=TIMES)
    assert_near(profile.discounted, forward_exposure(1), 0.04)


def test_many_trades_add_up_whatever_the_threads():
    strikes = np.linspace(20, 60, 41)
    trades = [
        Contract(Pay(1 + k / 1000, 0), Pay(1, (spot() - strike) / 41)) for k, strike in enumerate(strikes)
    ]
    one, two = (
        snell.exposure_profile(trades, BASE, QUICK, times=TIMES[1:2], paths=4000, threads=threads)
        for threads in (1, 2)
    )
    assert one == two == pickle.loads(pickle.dumps(one))
    assert_near(one.discounted, forward_exposure(1)[1], 0.05)


def test_the_value_at_risk_of_several_trades_is_that_of_their_sum():
    """The early put has expired by the horizon, and pays nothing in the tail where the short forward loses."""
    trades = {"call": CALL, "put": PUT, "early": Option(Put(25), European(0.2))}
    settings = {"horizon": 0.5, "position": {"put": 2, "early": 1, "call": -2}, "drift": 0.1, "paths": 40_000}
    risk = snell.value_at_risk(trades, BASE, **settings)
    today = exact.black_scholes(-1, 36, 25, 0.06, 0.2, 0.2) - 2 * (36 - 40 * np.exp(-0.06))
    mean, spread, z = 36 * np.exp(0.04 * 0.5), 0.2 * 0.5**0.5, norm.ppf(0.99)
    prices = mean * np.exp(spread * z - spread**2 / 2), mean * norm.cdf(spread - z) / 0.01
    for figure, price in zip((risk.value_at_risk, risk.expected_shortfall), prices, strict=True):
        assert_near(figure, today + 2 * (price - 40 * np.exp(-0.06)), 0.5)
    assert risk.ended == 0 and risk.exposure.mean.mean[0] == pytest.approx(today, abs=1e-3)
    again = snell.value_at_risk(pd.Series(trades), BASE, risk.policy, **settings)
    assert list(risk.policy) == list(trades) and again == risk


def test_a_perfect_hedge_has_no_value_at_risk_beyond_its_error():
    trades = [Contract(Pay(1, side * np.maximum(spot() - 40, 0) ** 2)) for side in (1, -1)]
    risk = snell.value_at_risk(trades, BASE, QUICK, horizon=0.5, paths=10_000)
    for figure in risk.value_at_risk, risk.expected_shortfall:
        assert_near(figure, 0, 0.5)
    assert not risk.doubts


def test_the_cva_of_an_option_is_its_price_times_the_expected_loss():
    hazard, price = Curve([0.3, 1], [0.01, 0.08]), exact.black_scholes(-1, 36, 40, 0.06, 0.2, 1)
    truth = 0.75 * price * -np.expm1(-0.003 - 0.056)
    for trade in PUT, Contract(Pay(1, np.maximum(40 - spot(), 0))):
        assert_near(
            snell.exposure_profile(trade, BASE, times=[0.5, 1]).cva(hazard, 0.25), truth, 0.008 * truth
        )
    assert snell.exposure_profile(PUT, BASE, position=-1, paths=100).cva(hazard).mean == 0


def test_a_payoff_that_discounts_itself_has_its_exposure_in_today_s_money():
    option = Option(snell.Payoff(lambda t, x: np.exp(-0.06 * t) * np.maximum(40 - x[:, 0], 0)), European(1))
    profile = snell.exposure_profile(
        option, snell.Process(36, lognormal_step(0.06, 0.2), 1, 0, 8), times=[0.9]
    )
    assert profile.mean == profile.discounted
    assert_near(profile.mean, exact.black_scholes(-1, 36, 40, 0.06, 0.2, 1), 0.05)


def test_the_errors_allow_for_a_poor_fit():
    """One hinge cannot follow the peak of a butterfly, whose payoff has no marked kinks."""
    butterfly = Option(snell.Payoff(lambda t, x: np.maximum(4 - np.abs(x[:, 0] - 38), 0)), European(1))
    poor = partial(
        snell.exposure_profile, butterfly, BASE, snell.RidgeSplines(1, 512), times=[0.8], paths=40_000
    )
    found = [poor(seed=seed).discounted for seed in range(10)]
    price = [1, -2, 1] @ exact.black_scholes(1, 36, np.array([34, 38, 42]), 0.06, 0.2, 1)
    # The fit misses up to a quarter of the price, by seed, and the errors should be about as large.
    miss = sum(abs(own.mean[0] - price) for own in found)
    assert miss / 2 < sum(own.stderr[0] for own in found) < 2 * miss


def test_the_negative_side_is_in_the_table_and_the_plot():
    profile = snell.exposure_profile(FORWARD, BASE, QUICK, times=TIMES, paths=100)
    table = pd.DataFrame(profile.to_dict()).set_index("time")
    drawn = {line.get_label(): line.get_ydata() for line in plot.exposure(profile, Figure().subplots()).lines}
    assert table["negative"].tolist() == drawn["negative"].tolist() == profile.negative.mean.tolist()
    assert str(profile).split()[:4] == ["time", "mean", "negative", "5%"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"option": []}, "option must hold at least one trade"),
        ({"option": [CALL, Put(40)]}, "trade 1 must be an Option or a Contract"),
        ({"option": pd.Series([CALL, PUT], ["a", "a"])}, "distinct labels, got 'a'"),
        ({"position": [1]}, "position must have one entry for each of the 2 trades, got 1"),
        ({"position": {"call": 1, "other": 1}}, "position .*'put'"),
        ({"position": [1, np.nan]}, "trade 'put': position must be finite"),
        ({"position": [0, 0]}, "position must be above or below 0"),
        ({"method": [None, "best"]}, "trade 'put': method must be"),
        ({"times": [1.5]}, "times must be .* at most 1"),
        ({"model": snell.HullWhite(0.03, 0.1, 0.01)}, "trade 'call': an Option needs a model with assets"),
    ],
)
def test_bad_arguments_are_refused(change, message):
    with pytest.raises((TypeError, ValueError), match=message):
        snell.exposure_profile(**{"option": {"call": CALL, "put": PUT}, "model": BASE} | change)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((-0.01,), "hazard_rate must be .* at least 0"), ((0.01, 40), "recovery must be .* at most 1, got 40")],
)
def test_bad_credit_terms_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        snell.exposure_profile(PUT, BASE, paths=10).cva(*arguments)
