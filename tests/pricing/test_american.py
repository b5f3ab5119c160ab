"""American exercise where even grids mislead."""

from dataclasses import dataclass

import numpy as np
import pytest

import snell
from common import BASE, assert_holds, width
from oracles.barriers import continuous_barrier
from oracles.differences import by_differences
from oracles.terms import Market, Terms
from snell import (
    American,
    BlackScholes,
    Call,
    DigitalCall,
    DigitalPut,
    KnockOut,
    LongstaffSchwartz,
    Mesh,
    Option,
    Put,
    RidgeSplines,
)
from snell._methods.method import Method


@pytest.mark.filterwarnings("ignore:the interval is:snell.SnellWarning")
@pytest.mark.parametrize(
    ("maturity", "market", "options", "truth", "widest"),
    [
        (13.2, (93.875, 0.11, 0.125), {"max_effort": 1}, 6.1451, 0.15),
        (180 / 365, (100, 0.05, 0.001, 0.02), {}, 0.000613, 3e-5),
        (1, (100, 0.4, 0.03, 0.05), {"paths": 20_000}, 0.04726, 0.001),
    ],
)
def test_a_put_whose_exercise_is_decided_early_in_its_life(maturity, market, options, truth, widest):
    method = RidgeSplines(12, 2048) if "paths" in options else None
    result = snell.price(Option(Put(100), American(maturity)), BlackScholes(*market), method, **options)
    assert_holds(result, truth)
    assert 0 < width(result) < widest


@pytest.mark.parametrize("spot", [31, 32.7, 33, 33.2, 33.5])
def test_exercise_today_has_no_width_only_where_it_is_certain(spot):
    result = snell.price(Option(Put(40), American(1)), BlackScholes(spot, 0.06, 0.2))
    assert_holds(
        result, by_differences(Terms(-1, 40, (1,), american=0), Market(spot, 0.06, 0.2))(spot), rounding=1e-9
    )
    assert (width(result) == 0) == (spot == 31)
    assert width(result) < 0.02


def test_a_best_time_that_falls_between_the_dates_of_every_grid():
    # With no volatility the discounted payoff peaks where interest on the strike equals the yield on the asset.
    times = np.linspace(0, 10, 10**6)
    truth = (100 * np.exp(-0.1 * times) - 90.83 * np.exp(-0.3 * times)).max()
    result = snell.price(Option(Put(100), American(10)), BlackScholes(90.83, 0.1, 0, 0.3))
    assert result.grid.upper.mean < truth - 1e-5
    assert_holds(result, truth)
    assert width(result) < 0.01


def test_a_policy_whose_grid_is_too_coarse_for_a_moved_market_has_a_doubt():
    option = Option(Put(100), American(0.5))
    policy = snell.fit(option, BlackScholes(100, 0.05, 0.2, 0.02), RidgeSplines(8, 1024))
    result = snell.price(option, BlackScholes(100, 0.05, 0.001, 0.02), policy, paths=2000)
    assert "early exercise is decided within" in str(result)


def test_a_mesh_that_watches_a_near_barrier_on_its_dates_has_a_doubt():
    option = Option(Call(94.8), American(0.965), KnockOut(lower=99.29))
    result = snell.price(option, BlackScholes(100, 0.028, 0.263), Mesh(32, replications=2), paths=200)
    assert "too far apart for a spot so close" in str(result)
    assert width(result) > 0


def test_a_method_with_only_the_required_hooks_gets_an_honest_american_interval():
    @dataclass(frozen=True, eq=False, repr=False)
    class Own(Method):
        def _fit(self, task, size, run):
            return RidgeSplines()._fit(task, 1, run)

        def _fit_costs(self, task):
            return [0.01]

    result = snell.price(Option(Put(40), American(1)), BASE, Own())
    assert_holds(result, 4.48667)
    assert width(result) < 0.0225


@pytest.mark.parametrize("method", [None, LongstaffSchwartz()])
def test_a_digital_in_the_money_is_worth_its_cash_and_no_more(method):
    result = snell.price(Option(DigitalCall(100), American(1)), BlackScholes(101, 0.04, 0.2, 0.04), method)
    assert result.value == 1
    assert result.interval() == (1, 1)


@pytest.mark.parametrize("spot", [90.01, 100])
def test_an_american_digital_is_a_one_touch(spot):
    truth = continuous_barrier(Terms(-1, 1, (1,), lower=90, rebate=2), Market(spot, 0.06, 0.2))(spot)
    result = snell.price(Option(DigitalPut(90, cash=2), American(1)), BlackScholes(spot, 0.06, 0.2))
    assert_holds(result, truth)
    assert width(result) <= 0.005 * truth
    policy = result.policy
    assert policy.state_names == ["price"]
    assert policy.exercise(0.3, [80, 89.99, 90.01]).tolist() == [True, True, False]
    assert policy.boundary().levels == pytest.approx(90)
    # The price over the cash is the discounted chance of a touch.
    assert truth / 2 <= result.exercise_probability.sum() + 0.02
