"""Risk under random rates, against Jamshidian's formula, quadrature and finite differences."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

import snell
from common import assert_near
from oracles.models import swaps
from oracles.models.prices import hull_white_swaption_exposure
from snell import HullWhite, LiborMarket, products
from snell.contracts import Contract, Pay

# Rates this volatile tell a scenario's own discount from today's curve.
MODEL, TIMES, STRIKE = HullWhite(0.03, 0.05, 0.02), np.arange(9.0), 0.032
QUICK = snell.RidgeSplines(12, 4096)
SWAP = products.swap(TIMES, STRIKE)


@pytest.mark.parametrize("side", [1, -1])
def test_a_swap_s_discounted_exposure_is_the_price_of_a_european_swaption(side):
    profile = snell.exposure_profile(SWAP, MODEL, QUICK, times=TIMES[1:-1], position=side, paths=100_000)
    prices = 100 * np.array([swaps.european_swaption(MODEL, TIMES[k:], STRIKE, side) for k in range(1, 8)])
    assert_near(profile.discounted, prices, 0.008 * prices)
    assert abs(np.exp(-0.03 * 4) * profile.mean.mean[3] - prices[3]) > 8 * profile.mean.stderr[3]


def test_between_its_dates_a_swap_remembers_its_fixing():
    times = [2.25, 2.5, 2.9, 5.5, 7.75]
    profile = snell.exposure_profile(SWAP, MODEL, QUICK, times=times, paths=100_000)
    truth = 100 * np.array([swaps.exposure_within_a_period(MODEL, TIMES[int(t) :], STRIKE, t) for t in times])
    assert_near(profile.discounted, truth, 0.008 * truth)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_physically_settled_swaption_lives_on_as_a_swap(sign):
    swaption, dates = products.swaption(TIMES[1:], STRIKE, settlement="physical"), [2.0, 4.0, 7.0]
    profile = snell.exposure_profile(swaption, MODEL, times=dates, position=sign, paths=100_000)
    truth = [100 * hull_white_swaption_exposure(MODEL, TIMES[1:], STRIKE, 1, t, sign, 2) for t in dates]
    assert_near(profile.discounted, truth, 0.025 if sign > 0 else 0.01)


def test_a_swap_s_cva_is_a_strip_of_swaptions():
    nodes, weights = np.polynomial.legendre.leggauss(3)
    times = (TIMES[:-1, None] + (1 + nodes) / 2).ravel()
    claims = [100 * swaps.exposure_within_a_period(MODEL, TIMES[int(t) :], STRIKE, t) for t in times]
    truth = 0.6 * (np.tile(weights / 2, 8) * 0.05 * np.exp(-0.05 * times)) @ claims
    for steps, widest in (8, 0.03), (32, 0.008):
        profile = snell.exposure_profile(
            SWAP, MODEL, QUICK, times=np.linspace(0, 8, steps + 1)[1:], paths=50_000
        )
        assert_near(profile.cva(0.05), truth, widest * truth)


@pytest.mark.parametrize(
    ("model", "left"), [(MODEL, 0.05), (LiborMarket(TIMES, 0.03, 0.25), 1)], ids=["HullWhite", "LiborMarket"]
)
def test_a_swap_nets_with_the_opposite_of_its_two_parts(model, left):
    trades = [SWAP, *(products.swap(own, STRIKE, payer=False) for own in (TIMES[:4], TIMES[3:]))]
    settings = {"times": [0.5, 2, 3.3, 6.5], "paths": 4000, "levels": [0.05, 0.95]}
    net = snell.exposure_profile(trades, model, QUICK, **settings)
    # What is left is the error of three fits, and the standard errors must own up to it.
    for figure in net.mean, net.negative, net.quantiles:
        assert_near(figure, 0, left)
    assert np.abs(net.quantiles.mean).max() < left


@pytest.mark.parametrize("others", [[], [0.3, 1, 1.9]], ids=["one date", "more dates"])
def test_value_at_risk_discounts_by_the_bank_account_whatever_the_trade_s_dates(others):
    """The discounted bond is a lognormal martingale, whose volatility is vol (1 - exp(-reversion t)) / reversion."""
    zero = Contract(Pay([*others, 8], 0), Pay(8, 100))
    spread = quad(lambda left: (0.02 * np.expm1(-0.05 * left) / 0.05) ** 2, 6, 8)[0] ** 0.5
    risk = snell.value_at_risk(zero, MODEL, QUICK, horizon=2, level=0.95, paths=40_000)
    truth = 100 * np.exp(-0.24) * -np.expm1(spread * norm.ppf(0.05) - spread**2 / 2)
    assert_near(risk.value_at_risk, truth, 0.2)


def test_real_world_rates_must_start_from_the_same_curve():
    snell.exposure_profile(SWAP, MODEL, QUICK, times=[1], drift=HullWhite(0.03, 0.1, 0.01), paths=100)
    with pytest.raises(ValueError, match=r"drift must start from the model's rates, 0\.03, got 0\.04"):
        snell.exposure_profile(SWAP, MODEL, drift=HullWhite(0.04, 0.05, 0.02))
