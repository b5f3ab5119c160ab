"""What a fit leaves on rare paths. A first look misses those, so they must be small for its error to be honest."""

import numpy as np
import pytest

import exact
import snell
from common import assert_holds
from snell import Bermudan, BlackScholes, Call, European, KnockOut, Kou, Merton, Option, Put, RidgeSplines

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
