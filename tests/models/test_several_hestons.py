import dataclasses

import numpy as np
import pytest

import snell
from common import ERRORS, SURE, assert_agree, assert_holds
from oracles.heston import european_heston
from oracles.models import markets, prices
from oracles.terms import Terms
from snell import (
    Basket,
    Bermudan,
    BlackScholes,
    Call,
    Curve,
    European,
    Geometric,
    Heston,
    Max,
    Min,
    Option,
    Put,
)

TERMS = [[0.04, 0.09, 0.02], [1.5, 3, 0.8], [0.05, 0.06, 0.04], [0.5, 0.3, 0.6], [-0.7, 0.3, -1]]
MATRIX = [[1, 0.7, -0.3], [0.7, 1, 0.1], [-0.3, 0.1, 1]]
THREE = Heston([100] * 3, 0.03, *TERMS, 0.01, asset_correlation=MATRIX)


@pytest.mark.parametrize("asset", range(3))
def test_each_asset_alone_is_hestons(asset):
    result = snell.price(Option(Put(95, on=Basket(np.eye(3)[asset])), European(0.5)), THREE, tolerance=0.04)
    assert_holds(result, markets.heston_price(0.5, 95, [own[asset] for own in TERMS]), rounding=2e-3)


def test_the_joint_law_agrees_with_eulers_scheme_in_numpy():
    rng, count, dt = np.random.default_rng(0), 40_000, 1 / 200
    v0, kappa, theta, sigma, rho = np.array(TERMS)
    logs, v = np.zeros((count, 3)), np.tile(v0, (count, 1))
    for _ in range(50):
        w = rng.standard_normal((count, 3)) @ np.linalg.cholesky(MATRIX).T
        b, root = (
            rho * w + np.sqrt(1 - rho**2) * rng.standard_normal((count, 3)),
            np.sqrt(np.maximum(v, 0) * dt),
        )
        logs, v = (
            logs + 0.02 * dt - root**2 / 2 + root * w,
            v + kappa * (theta * dt - root**2) + sigma * root * b,
        )
    paid = np.exp(-0.03 / 4) * 100 * np.maximum(np.exp(logs) @ [1, -1, 0.5] - 0.5, 0)
    result = snell.price(Option(Call(50, on=Basket([1, -1, 0.5])), European(0.25)), THREE, tolerance=0.03)
    assert_holds(result, paid.mean(), rounding=ERRORS * paid.std() / count**0.5)


@pytest.mark.parametrize(("on", "count"), [(Max(), 3), (Min(), 7), (Basket(), 7), (Geometric(), 7)], ids=repr)
def test_with_no_volatility_of_variance_it_is_black_scholes(on, count):
    vols, option = np.linspace(0.15, 0.4, count), Option(Put(105, on=on), Bermudan.evenly(0.5, 2))
    # With no reversion the scheme has no error of its own.
    heston = Heston(
        [100] * count, 0.05, vols**2, 0, vols**2, 0, -0.5, steps_per_year=8, asset_correlation=0.3
    )
    lognormal = snell.price(option, BlackScholes(100, 0.05, vols, correlation=0.3))
    assert_agree(snell.price(option, heston, tolerance=0.1), lognormal)
    assert_holds(
        snell.price(option, heston, snell.LongstaffSchwartz(), paths=20_000), *lognormal.interval(SURE)
    )


def test_the_variances_are_inputs_and_narrow_the_interval():
    option = Option(Put(100, on=Min()), Bermudan.evenly(0.5, 4))
    result = snell.price(option, THREE, snell.RidgeSplines(24), paths=8000)
    inputs = result.policy._stages[0].martingale.inputs
    assert [own.first for own in inputs.random] == [0, 0, 0, 3, 3, 3]
    assert result.variance_reduction > 50
    assert result.policy.state_names[2:5] == ["price 2", "variance 0", "variance 1"]


@pytest.mark.parametrize("spot", [100, [100, 50]], ids=["one", "two"])
def test_a_curve_of_theta_gives_the_mean_variance(spot):
    model = Heston(spot, 0, 0.04, 2, Curve([0.3, 1], [0.04, 0.16]), 0, 0)
    variance = 0.3 * 0.04 + 0.7 * 0.16 - 0.12 * -np.expm1(-1.4) / 2
    option = Option(Call(100, on=Basket([1, 0][: np.size(spot)])), European(1))
    assert_holds(
        snell.price(option, model, tolerance=0.03), prices.black(100, 100, variance**0.5), rounding=2e-3
    )


def test_a_curve_of_vol_of_vol_counts_only_while_it_is_on():
    """Until 0.5 the variance stays at theta, so the price is Heston's from then on, averaged over a lognormal spot."""
    model = Heston(100, 0, 0.04, 1.5, 0.04, Curve([0.5, 1], [0, 0.8]), -0.7)
    later, (z, weights) = (
        markets.european(0.5, 85, -1, 0, 0, (0.04, 1.5, 0.04, 0.8, -0.7)),
        np.polynomial.hermite_e.hermegauss(32),
    )
    truth = weights @ [later(spot) for spot in 100 * np.exp(0.02**0.5 * z - 0.01)] / weights.sum()
    assert_holds(snell.price(Option(Put(85), European(1)), model, tolerance=0.02), truth, rounding=3e-3)


def test_arguments_are_aligned_by_label():
    given = Heston({"a": 90, "b": 110}, 0, {"b": 0.09, "a": 0.04}, 1, 0.05, 0.3, {"b": 0.1, "a": -0.5})
    assert given == Heston([90, 110], 0, [0.04, 0.09], 1, 0.05, 0.3, [-0.5, 0.1], labels=["a", "b"])
    assert Heston([90], 0, [0.04], 1, 0.05, 0.3, [-0.5]) == Heston(90, 0, 0.04, 1, 0.05, 0.3, -0.5)


def test_default_steps_that_are_too_long_for_the_variance_give_a_doubt():
    option = Option(Put(100), European(1))
    assert not snell.price(option, Heston(100, 0, *markets.INDEX), paths=1000).doubts
    assert (
        "try steps_per_year=225"
        in snell.price(option, Heston(100, 0, 0.04, 2, 0.04, 3, -0.7), paths=1000).doubts[0]
    )


def test_the_default_steps_bias_is_in_the_interval_or_else_is_a_doubt():
    model, option = Heston(100, 0.02, 0.015, 6, 0.16, 0.1, 0), Option(Put(80), European(0.4))
    truth = european_heston(Terms(-1, 80, (0.4,)), 0.02, 0, 0.015, 6, 0.16, 0.1, 0, 0.0)(100)
    allowed = snell.price(option, model)
    assert_holds(allowed, truth)
    assert allowed.doubts == ()
    narrow = snell.price(option, model, tolerance=np.ptp(allowed.interval()) / 3)
    assert "raise steps_per_year" in narrow.doubts[0]
    # The same steps, but chosen by the user.
    chosen = snell.price(option, dataclasses.replace(model, steps_per_year=48))
    assert chosen.interval(SURE)[1] < truth
