import math
import warnings

import numpy as np
import pytest
from scipy.stats import norm

import exact
import snell
from common import BASE, assert_near
from oracles.contract_families import case_of
from oracles.terms import Market
from snell import BlackScholes, Heston
from snell.contracts import Contract, End, Pay, Right, Set, State, bond, spot
from term_sheets import dates, game_put, swing

STRIKE = 38
# Coupons of 1, and a forward that may be worth less than nothing.
FORWARD = Contract(Pay([0.25, 0.75], 1), Pay(1, spot() - STRIKE))


@pytest.mark.parametrize(
    ("product", "terms"),
    [
        ("game_option", {"times": dates(0.5, 6), "strike": 105, "penalty": 5}),
        ("swing", {"times": dates(1, 6), "strike": 100, "most": 3, "least": 2, "kind": "put"}),
        ("lookback", {"times": dates(0.5, 6), "extreme": 105}),
    ],
)
def test_greeks_agree_with_a_grid(product, terms):
    case = case_of(product, Market(100.0, 0.05, 0.3, 0.01), **terms)
    result = snell.greeks(case.option, case.model, paths=32_768)
    for name, (truth, error) in case.greeks().items():
        estimate = getattr(result, name)
        assert abs(estimate.mean - truth) < 4 * estimate.stderr + error, name
        assert estimate.stderr < 0.05 * abs(truth), name


def test_greeks_follow_bonds_and_unequal_assets():
    model = BlackScholes([100, 50], 0.05, [0.2, 0.4], [0.01, 0.03], 0.5)
    result = snell.greeks(Contract(Pay(1, spot() @ [1, -3] + 10 * bond(3))), model)
    assert_near(result.delta, np.exp([-0.01, -0.03]) * [1, -3], 0.01)
    assert_near(result.rho, -30 * math.exp(-0.15), 0.3)
    assert_near(result.theta, math.exp(-0.01) - 4.5 * math.exp(-0.03) + 0.5 * math.exp(-0.15), 0.05)


def test_no_move_crosses_a_level_that_counts_today():
    result = snell.greeks(Contract(End(0, when=spot() < 35.99), Pay(1, spot())), BASE)
    assert_near(result.delta, 1, 0.01)
    assert_near(result.gamma, 0, 0.01)


@pytest.mark.parametrize("start", [33.4, 35, 35.45, 36])
def test_no_move_flips_a_choice_today(start):
    # The issuer pays the offer unless the spot is in a band that starts at 35.22, about three wide.
    offer = 21.9 - spot() / 2
    result = snell.greeks(
        Contract(Right(0, offer, by="issuer"), Pay(1, np.maximum(40 - spot(), 0))),
        BlackScholes(start, 0.06, 0.2),
        paths=20_000,
    )

    def value(price=start, rate=0.06, vol=0.2, maturity=1):
        return min(21.9 - price / 2, exact.black_scholes(-1, price, 40, rate, vol, maturity))

    truths = {
        "delta": (value(start + 1e-4) - value(start - 1e-4)) / 2e-4,
        "gamma": (value(start + 1e-3) - 2 * value() + value(start - 1e-3)) / 1e-6,
        "vega": (value(vol=0.20001) - value(vol=0.19999)) / 2e-5,
        "rho": (value(rate=0.06001) - value(rate=0.05999)) / 2e-5,
        "theta": (value(maturity=0.99999) - value(maturity=1.00001)) / 2e-5,
    }
    for name, truth in truths.items():
        estimate = getattr(result, name)
        assert abs(estimate.mean - truth) < 4 * estimate.stderr + 1e-7 < 0.05 * abs(truth) + 1e-3, name
    assert not result.price.doubts


def test_an_even_choice_today_gives_the_greeks_a_doubt():
    even = Contract(
        Right(0, exact.black_scholes(-1, 36, 40, 0.06, 0.2, 1)), Pay(1, np.maximum(40 - spot(), 0))
    )
    assert "nearly even" in snell.greeks(even, BASE, paths=2000).price.doubts[0]


@pytest.mark.parametrize(("horizon", "position"), [(0.25, 1), (0.5, 1), (0.5, -2), (1, 1)])
def test_value_at_risk_counts_the_cash_so_far_and_values_below_zero(horizon, position):
    risk = snell.value_at_risk(FORWARD, BASE, horizon=horizon, position=position, paths=50_000)
    # The discounted price is all that is random in the position's value.
    move = math.exp(-0.02 * horizon + 0.2 * math.sqrt(horizon) * norm.ppf(0.01 if position > 0 else 0.99))
    assert_near(risk.value_at_risk, position * 36 * (1 - move), 0.4)
    assert risk.value_quantile.mean < 0 and risk.ended == (horizon == 1)


def test_a_contract_has_the_risk_of_the_same_option():
    times = dates(1, 5)
    trades = Contract(Right(times, 40 - spot())), snell.Option(snell.Put(40), snell.Bermudan(times))
    own, other = (snell.value_at_risk(trade, BASE, horizon=0.5, drift=0.12, paths=30_000) for trade in trades)
    for name in ("value_at_risk", "expected_shortfall"):
        first, second = getattr(own, name), getattr(other, name)
        assert abs(first.mean - second.mean) < 4 * math.hypot(first.stderr, second.stderr) < 0.1
    assert own.ended == pytest.approx(other.ended, abs=0.015)


HIGH = State("high", 36.0)
LOOKBACK = Contract(Set(dates(1, 4), HIGH, np.maximum(HIGH, spot())), Pay(1, HIGH - spot()))


@pytest.mark.parametrize(
    ("contract", "model"),
    [
        (swing(dates(1, 6), 3, 2), BlackScholes(100, 0.05, 0.3)),
        (game_put(dates(1, 6), 5), BlackScholes(95, 0.06, 0.4)),
        (LOOKBACK, Heston(36, 0.06, 0.04, 1.5, 0.04, 0.3, -0.5, steps_per_year=8)),
    ],
    ids=["modes", "two parties", "a free state"],
)
def test_cash_so_far_and_the_value_at_the_horizon_add_up_to_the_price(contract, model):
    # More inner paths for the scenarios that look worst would bias the mean of them all.
    with warnings.catch_warnings(action="ignore", category=snell.SnellWarning):
        risk = snell.value_at_risk(contract, model, horizon=0.55, paths=30_000, max_effort=1e-6)
    error = math.hypot(risk.values.std() / math.sqrt(risk.values.size), risk.price.stderr)
    assert abs(risk.values.mean() - risk.price.mean) < 4 * error < 0.03 * risk.price.mean


def test_exposure_is_the_positive_part_and_its_quantiles_are_signed():
    times = np.array([0.5, 0.75, 0.9])
    profile = snell.exposure_profile(FORWARD, BASE, times=times, levels=[0.05])
    strikes = STRIKE * np.exp(-0.06 * (1 - times)) - [math.exp(-0.015), 0, 0]
    calls = [
        exact.black_scholes(1, 36, k, 0.06, 0.2, t) * math.exp(0.06 * t)
        for k, t in zip(strikes, times, strict=True)
    ]
    assert_near(profile.mean, calls, 0.05)
    assert_near(
        profile.quantiles, 36 * np.exp(0.04 * times + 0.2 * np.sqrt(times) * norm.ppf(0.05)) - strikes, 0.15
    )
