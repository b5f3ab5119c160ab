import numpy as np
import pytest

import exact
import snell
from common import BASE, MAX_CALL, PUT, SHORT_PUT, SURE, assert_holds, assets, lognormal_paths, lognormal_step
from oracles.cases import one_asset
from oracles.terms import Market, Terms
from snell import (
    American,
    Basket,
    Bermudan,
    BlackScholes,
    Call,
    Curve,
    DigitalCall,
    European,
    Heston,
    KnockOut,
    LongstaffSchwartz,
    Option,
    Paths,
    Process,
    Put,
    RidgeSplines,
)
from snell._running.run import Run

NAMES = ("delta", "gamma", "vega", "rho", "theta")
MODEST = RidgeSplines(18, 4096)


def differences(value, spot, rate, vol):
    """The five Greeks of value(spot, rate, vol, time passed)."""
    # The spot moves by whole steps of a one-year lattice, whose own error then cancels.
    spots, e = spot * np.exp(vol * 18 / 2**11 * np.arange(-2, 3)), 5e-4
    *_, curvature, slope, _ = np.polyfit(spots - spot, [value(moved, rate, vol, 0) for moved in spots], 4)
    return [
        slope,
        2 * curvature,
        *(
            (value(spot, rate + r, vol + v, t) - value(spot, rate - r, vol - v, -t)) / (2 * e)
            for v, r, t in e * np.eye(3)
        ),
    ]


def assert_close(result, truths, share):
    for name, truth in zip(NAMES, truths, strict=True):
        if estimate := getattr(result, name):
            assert abs(estimate.mean - truth) < 4 * estimate.stderr, name
            assert estimate.stderr < share * abs(truth), name


def test_the_american_put():
    result = snell.greeks(Option(Put(40), American(1)), BASE)
    assert result.delta.mean == pytest.approx(-0.697, abs=0.003)
    assert [result.gamma.mean, result.vega.mean, result.rho.mean] == pytest.approx(
        [0.0867, 10.94, -10.33], rel=0.03
    )
    # The Black-Scholes equation gives theta from the others.
    theta = 0.06 * 4.4867 + 0.06 * 36 * 0.697 - 0.02 * 36**2 * 0.0867
    assert abs(result.theta.mean - theta) < 4 * result.theta.stderr + 0.003


@pytest.mark.parametrize(
    ("payoff", "formula"), [(Call(40), exact.black_scholes), (DigitalCall(40), exact.digital)]
)
def test_european_greeks_agree_with_closed_forms(payoff, formula):
    truths = differences(lambda s, r, v, t: formula(1, s, 40, r, v, 1 - t), 36, 0.06, 0.2)
    assert_close(snell.greeks(Option(payoff, European(1)), BASE), truths, 0.01)


def test_a_knock_out_agrees_with_a_lattice():
    times = np.arange(1, 13) / 12

    def value(spot, rate, vol, passed):
        return exact.lattice(exact.call(95), spot, rate, vol, times - passed, corridor=(None, 130))

    result = snell.greeks(
        Option(Call(95), Bermudan(times), KnockOut(upper=130)), BlackScholes(100, 0.06, 0.3)
    )
    delta, gamma, vega, rho, _ = differences(value, 100, 0.06, 0.3)
    # Passing time moves the lattice against the barrier, so theta comes from the Black-Scholes equation.
    theta = 0.06 * (value(100, 0.06, 0.3, 0) - 100 * delta) - (0.3 * 100) ** 2 / 2 * gamma
    assert_close(result, (delta, gamma, vega, rho, theta), 0.02)


def test_a_max_call_agrees_with_a_lattice_for_each_asset():
    def along(spots, vols, rate=0.05, passed=0.0):
        times = np.array(MAX_CALL.exercise.times) - passed
        # A lattice twice as fine moves no Greek by a tenth of its standard error.
        prices, values = exact.two_asset_lattice(
            lambda a, b: np.maximum(np.maximum(a, b) - 100, 0), spots, rate, vols, times, 0.1, points=321
        )
        middle = slice(len(prices) // 2 - 2, len(prices) // 2 + 3)
        return np.polyfit(prices[middle] - spots[0], values[middle], 4)[:1:-1] * [1, 1, 2]

    spots, vols, e = np.array([100, 95]), np.array([0.2, 0.25]), 2e-3
    result = snell.greeks(MAX_CALL, BlackScholes(spots, 0.05, vols, 0.1))
    by_asset = np.array([along(spots, vols), along(spots[::-1], vols[::-1])])
    others = [
        (along(spots, vols + v, 0.05 + r, t)[0] - along(spots, vols - v, 0.05 - r, -t)[0]) / (2 * e)
        for v, r, t in e * np.eye(3)
    ]
    for name, truth in zip(NAMES, [by_asset[:, 1], by_asset[:, 2], *others], strict=True):
        estimate = getattr(result, name)
        assert np.shape(estimate.mean) == np.shape(truth)
        assert np.all(np.abs(estimate.mean - truth) < 4 * estimate.stderr), name
        assert np.all(estimate.stderr < 0.03 * np.abs(truth)), name


@pytest.mark.parametrize("seed", range(1, 4))
def test_the_vega_of_unequal_assets_does_not_depend_on_the_seed(seed):
    model = BlackScholes([100, 95], 0.05, [0.2, 0.25], 0.1)
    vega = snell.greeks(MAX_CALL, model, paths=16_384, seed=seed).vega
    assert abs(vega.mean - 95.70) < 4 * vega.stderr < 2


@pytest.mark.parametrize("method", [None, LongstaffSchwartz(3)], ids=["default", "regression"])
@pytest.mark.parametrize("payoff", [MAX_CALL.payoff, Put(100, on=Basket())], ids=["max", "basket"])
def test_a_policy_stays_good_when_the_volatilities_move(payoff, method):
    option, vols = Option(payoff, Bermudan.evenly(2, 6)), 0.2 + 0.002 * np.arange(6)
    policy = snell.fit(option, BlackScholes([100] * 6, 0.05, vols, 0.05), method)
    moved = BlackScholes([100] * 6, 0.05, vols + 0.02, 0.05)
    reused, fresh = (snell.price(option, moved, own, paths=50_000) for own in (policy, method))
    assert reused.value == pytest.approx(fresh.value, rel=0.01)
    # Two fits of one market can differ by a factor of 2, so the measure is this fit on its own market.
    at_home = snell.price(option, policy.model, policy, paths=50_000)
    assert reused.variance_reduction > 0.5 * at_home.variance_reduction


@pytest.mark.filterwarnings("ignore:the interval is:snell.SnellWarning")
@pytest.mark.parametrize(
    ("terms", "market", "shares"),
    [
        (
            Terms(1, 94.8, (0.965,), american=0, lower=99.29),
            Market(100, 0.028, 0.263),
            {"delta": 0.01, "rho": 0.05},
        ),
        (Terms(-1, 31, (16 / 365,), american=0), Market(30.17, 0.051, 0.3, 0.01), {"rho": 0.02}),
        (
            Terms(1, 131.84, (13.3,), american=0, upper=3234.33),
            Market(653, 0.0648, 0.652, 0.0344),
            {"vega": 0.2},
        ),
    ],
)
def test_american_greeks_beside_barriers_and_at_short_and_long_lives(terms, market, shares):
    case = one_asset(terms, market)
    result = snell.greeks(case.option, case.model, seed=3, max_effort=2)
    truths = case.differences(2, shares)
    assert_holds(result.price, case.price()[0])
    for name, share in shares.items():
        estimate, truth = getattr(result, name), truths[name]
        assert abs(estimate.mean - truth) < 4 * estimate.stderr < 4 * share * abs(truth), name


def test_a_spot_just_inside_the_exercise_region_has_errors_that_reach_both_sides():
    result = snell.greeks(Option(Put(40), American(1)), BlackScholes(32.6, 0.06, 0.2), max_effort=1)
    # Gamma jumps at the boundary, 32.9, from 0 to 2 r K / (vol S)^2.
    assert result.gamma.interval()[0] <= 0 < 0.1 < result.gamma.interval(SURE)[1] < 0.5
    assert abs(result.delta.mean + 1) < 4 * result.delta.stderr < 0.2


@pytest.mark.filterwarnings("ignore:the interval is:snell.SnellWarning")
@pytest.mark.parametrize(
    ("option", "model"),
    [
        (Option(Put(40), American(1)), BASE),
        (MAX_CALL, assets(30)),
        (PUT, Heston(36, 0.06, 0.04, 2, 0.05, 0.3, -0.5)),
    ],
)
def test_max_effort_holds_for_the_whole_call(option, model, monkeypatch):
    spent = []
    monkeypatch.setattr(Run, "__exit__", lambda run, *exception: spent.append(run.spent))
    snell.greeks(option, model, max_effort=0.8)
    assert 0.4 < spent[0] < 0.9


def test_heston_s_vega_is_by_the_starting_volatility():
    truths = differences(
        lambda s, r, v, t: exact.heston_call(s, 100, r, 0.5 - t, v * v, 2, 0.05, 0.3, -0.5), 100, 0.03, 0.2
    )
    option, model = Option(Call(100), European(0.5)), Heston(100, 0.03, 0.04, 2, 0.05, 0.3, -0.5)
    assert_close(snell.greeks(option, model, RidgeSplines(12, 2048), paths=16_384), truths, 0.05)


def test_a_process_agrees_with_a_lattice():
    times = np.array(SHORT_PUT.exercise.times)
    truths = differences(lambda s, r, v, t: exact.lattice(exact.put(40), s, r, v, times - t), 36, 0.06, 0.2)
    result = snell.greeks(SHORT_PUT, Process(36, lognormal_step(0.06, 0.2), 1, 0.06), paths=50_000)
    assert_close(result, truths, 0.2)
    assert result.vega is None


def test_a_regression_gives_the_greeks_of_its_own_rule():
    """The rule is not the best, so its vega is up to 2% from the option's, which is several standard errors."""
    result = snell.greeks(SHORT_PUT, BASE, LongstaffSchwartz(4), paths=2_000_000)
    times, nodes = np.array(SHORT_PUT.exercise.times), np.geomspace(10, 50, 2000)
    stops = [result.price.policy.exercise(time, nodes) for time in times]

    def rule(date, prices):
        return np.interp(prices, nodes, stops[date])

    def value(spot, rate, vol, passed):
        return exact.lattice(exact.put(40), spot, rate, vol, times - passed, rule=rule)

    assert_close(result, differences(value, 36, 0.06, 0.2), 0.2)
    assert result.vega is not None


def test_an_option_exercised_today_has_the_greeks_of_its_payoff():
    result = snell.greeks(Option(Put(40), Bermudan([0, 0.5, 1])), BlackScholes(20, 0.06, 0.2))
    assert [getattr(result, name).mean for name in NAMES] == pytest.approx([-1, 0, 0, 0, 0], abs=1e-7)


def test_an_american_put_near_its_exercise_boundary():
    # By backward induction over 1,500 dates. The boundary is at 32.9.
    result = snell.greeks(Option(Put(40), American(1)), BlackScholes(33.3, 0.06, 0.2), MODEST, paths=8192)
    for name, truth, most in (("delta", -0.958, 0.01), ("gamma", 0.1073, 0.01), ("theta", -0.064, 0.015)):
        estimate = getattr(result, name)
        assert abs(estimate.mean - truth) < 4 * estimate.stderr < 4 * most, name


@pytest.mark.parametrize(("barrier", "side"), [(KnockOut(lower=35.9), 1), (KnockOut(upper=36.1), -1)])
def test_a_barrier_watched_today_is_not_crossed_by_the_moves(barrier, side):
    times, strike = np.array([0.25, 0.5, 1]), 36 + side

    def value(spot, rate, vol, passed):
        payoff = (exact.call if side > 0 else exact.put)(strike)
        return exact.lattice(payoff, spot, rate, vol, times - passed, corridor=(barrier.lower, barrier.upper))

    option = Option((Call if side > 0 else Put)(strike), Bermudan([0, *times]), barrier)
    assert_close(snell.greeks(option, BASE), differences(value, 36, 0.06, 0.2), 0.1)
    ended = snell.greeks(option, BlackScholes(36 - 0.2 * side, 0.06, 0.2))
    assert [getattr(ended, name).mean for name in NAMES] == [0] * 5


def test_theta_is_under_today_s_volatility():
    def value(spot, rate, vol, passed):
        variance = vol**2 * (0.05 - passed) + (vol + 0.2) ** 2 * 0.95
        return exact.black_scholes(-1, spot, 40, rate, np.sqrt(variance / (1 - passed)), 1 - passed)

    result = snell.greeks(Option(Put(40), European(1)), BlackScholes(36, 0.06, Curve([0.05, 1], [0.2, 0.4])))
    assert_close(result, differences(value, 36, 0.06, 0.2), 0.01)


def test_a_process_is_never_stepped_from_before_today():
    def step(t, dt, x, z):
        assert t >= 0
        return lognormal_step(0.06, 0.2)(t, dt, x, z)

    truths = differences(lambda s, r, v, t: exact.black_scholes(-1, s, 36, r, v, 1 - t), 36, 0.06, 0.2)
    theta = snell.greeks(Option(Put(36), European(1)), Process(36, step, 1, 0.06)).theta
    assert abs(theta.mean - truths[-1]) < 4 * theta.stderr < 0.05 * abs(truths[-1])


def test_a_digital_exercised_today_is_flat_up_to_its_strike():
    result = snell.greeks(Option(DigitalCall(35.999), Bermudan([0, 1])), BASE)
    assert [getattr(result, name).mean for name in NAMES] == [0] * 5


def test_assets_that_move_as_one_share_the_greeks_of_one():
    times = np.array(SHORT_PUT.exercise.times)
    truths = differences(lambda s, r, v, t: exact.lattice(exact.put(40), s, r, v, times - t), 36, 0.06, 0.2)
    option, model = Option(Put(40, on=Basket()), Bermudan(times)), BlackScholes([36, 36], 0.06, 0.2, 0, 1)
    # With these paths, gamma's error is 0.1% to 0.45%.
    result = snell.greeks(option, model, MODEST, paths=160_000)
    assert result.delta.mean == pytest.approx([truths[0] / 2] * 2, rel=0.002)
    assert result.gamma.mean == pytest.approx([truths[1] / 4] * 2, rel=0.02)


def test_a_process_with_too_few_shocks_to_move_one_coordinate_has_a_doubt():
    option = Option(Put(40, on=Basket()), Bermudan([0.5, 1]))
    result = snell.greeks(option, Process([36, 36], lognormal_step(0.06, 0.2), 1, 0.06), paths=100)
    assert "fewer shocks than coordinates" in str(result)


def test_given_paths_have_no_greeks():
    with pytest.raises(ValueError, match="describe the dynamics as a Process"):
        snell.greeks(
            SHORT_PUT, Paths(lognormal_paths(10, SHORT_PUT.exercise.times), SHORT_PUT.exercise.times, 0)
        )


def test_greeks_warn_once_of_an_implausible_option():
    with pytest.warns(snell.SnellWarning, match="only maturity is watched") as caught:
        snell.greeks(Option(Put(40), European(1), KnockOut(30)), BASE)
    assert len(caught) == 1


def test_a_shortfall_quotes_the_caller_s_own_effort():
    with pytest.warns(snell.SnellWarning, match=r"max_effort \(now 0.05\)"):
        snell.greeks(
            SHORT_PUT, BASE, snell.LongstaffSchwartz(train_paths=1000), tolerance=1e-4, max_effort=0.05
        )
