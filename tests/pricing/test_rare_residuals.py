"""What a fit leaves on rare paths. A first look misses those, so they must be small for its error to be honest."""

import numpy as np
import pytest

import exact
import snell
from common import ERRORS, assert_covers, assert_holds, assert_rare, misses
from snell import (
    Bermudan,
    BlackScholes,
    Call,
    European,
    KnockOut,
    Kou,
    Max,
    Merton,
    Option,
    Put,
    RidgeSplines,
)

SMALL_FIT = RidgeSplines(12, 2048)


def usual_reduction(option, model, fits=9, paths=100_000):
    """Of the variance: the median over several small fits, on enough paths to meet the rare ones."""
    results = (snell.price(option, model, SMALL_FIT, paths=paths, seed=seed) for seed in range(fits))
    return np.median([result.variance_reduction for result in results])


def test_a_strike_beyond_a_knock_out_level_is_not_an_edge_of_the_fit():
    def edges(barrier):
        policy = snell.fit(Option(Put(105), European(0.2), barrier), BlackScholes(100, 0.05, 0.2), SMALL_FIT)
        return {edge.level for edge in policy._stages[-1].martingale.inputs.edges}

    assert "strike" not in edges(KnockOut(upper=102, times="continuous"))
    assert "strike" in edges(KnockOut(upper=110, times="continuous"))
    # The payoff still bends at the strike if the barrier does not look at maturity.
    assert "strike" in edges(KnockOut(upper=102, times=[0.1]))


def test_a_fit_holds_far_beyond_a_barrier_on_dates():
    option = Option(Call(95), European(1), KnockOut(upper=130, times=Bermudan.evenly(1, 12).times))
    assert usual_reduction(option, BlackScholes(100, 0.06, 0.3)) > 1.5e7


def test_a_fit_holds_where_paths_touch_a_barrier_and_come_far_back():
    # By the last of so many dates, next to no path is still near the barrier.
    option = Option(Call(95), Bermudan.evenly(1, 128), KnockOut(lower=99.3, times="continuous", rebate=4.3))
    results = [
        snell.price(option, BlackScholes(100, 0.03, 0.26), SMALL_FIT, paths=60_000, seed=seed)
        for seed in range(3)
    ]
    assert np.median([result.lower.stderr for result in results]) < 5e-6


def test_a_fit_holds_after_large_jumps():
    model = Kou(100, 0, 0.2, 0.2, 0.5, 3, 2)
    assert usual_reduction(Option(Call(110), European(1)), model) > 2500


def test_a_bridge_s_terms_hold_on_paths_that_jump():
    option = Option(Put(100), European(1), KnockOut(lower=70, times="continuous"))
    assert usual_reduction(option, Merton(100, 0.05, 0.16, 1, -0.1, 0.2), paths=2000) > 7


@pytest.mark.parametrize("terms", [(0.2, 1, 1, -0.1, 0.15), (0.2, 1, 0.1, -0.5, 0.3)])
def test_merton_s_uncounted_jumps_leave_no_bias(terms):
    vol, maturity, *jumps = terms
    result = snell.price(Option(Put(70), European(maturity)), Merton(100, 0.05, vol, *jumps))
    truth = exact.merton_put(100, 70, 0.05, *terms)
    assert_holds(result, truth)
    assert result.value == pytest.approx(truth, rel=1e-7)


# With each, about one path in a hundred jumps.
RARE_JUMPS = {
    "Kou": (
        Option(Call(102.6), European(0.04)),
        Kou(100, 0.09, 0.087, 0.23, 0.18, 20, 3.6),
        exact.kou_call(100, 102.6, 0.09, 0.04, 0.087, 0.23, 0.18, 20, 3.6),
    ),
    "Merton": (
        Option(Put(90), European(0.1)),
        Merton(100, 0.05, 0.1, 0.1, -0.2, 0.25),
        exact.merton_put(100, 90, 0.05, 0.1, 0.1, 0.1, -0.2, 0.25),
    ),
}


@pytest.mark.parametrize("name", RARE_JUMPS)
def test_intervals_cover_where_jumps_are_rare(name):
    option, model, truth = RARE_JUMPS[name]
    assert_rare([misses(snell.price(option, model, seed=seed), truth) for seed in range(100)], 0.05)


@pytest.mark.parametrize(
    "model", [Merton(100, 0.05, 0.2, 0.3, -0.3, 0.2), Kou(100, 0.05, 0.2, 0.3, 0.3, 8, 4)]
)
def test_boosted_jumps_leave_the_mean_and_the_chances_of_exercise(model, monkeypatch):
    option = Option(Put(100), Bermudan.evenly(1, 4))
    # So small a fit leaves enough on the jumps for a wrong weight to show.
    policy = snell.fit(option, model, RidgeSplines(1, 256))
    boosted = snell.price(option, model, policy, paths=200_000)
    monkeypatch.setattr("snell._bounds.stage.choose_tilt", lambda task: None)
    plain = snell.price(option, model, policy, paths=200_000, seed=1)
    assert_covers(boosted.lower, plain.lower.mean, ERRORS * plain.lower.stderr)
    # A share of 125,000 paths and one of 200,000 differ by a standard error of at most 0.0018.
    assert boosted.exercise_probability == pytest.approx(plain.exercise_probability, abs=0.008)


def test_a_fit_sees_the_trailing_asset_leap_past_the_strike():
    # The second asset decides the price. Where it has fallen behind by the first date, it seldom comes back.
    model = BlackScholes([73, 85], 0.04, [0.1, 0.34], correlation=0.999)
    option, truth = (
        Option(Call(85, Max()), Bermudan([0.06, 0.12])),
        exact.black_scholes(1, 85, 85, 0.04, 0.34, 0.12),
    )
    results = [snell.price(option, model, RidgeSplines(24, 16_384), seed=seed) for seed in range(40)]
    assert_rare([misses(result, truth) for result in results], 0.05)
