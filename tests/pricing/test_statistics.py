"""The pure functions behind an interval, each against the situation that it is derived for."""

import math

import numpy as np
import pytest
from scipy import stats

from snell import Estimate
from snell._statistics import allowances, plans, richardson
from snell._statistics.allowances import Z


def spiked(spikes, size=3.0, samples=100_000):
    return np.where(np.arange(samples) < spikes, size, 0.0)


def test_the_unseen_allowance_is_the_error_with_four_more_such_paths():
    assert allowances.with_unseen(stats.sem(spiked(7)), 7) == pytest.approx(stats.sem(spiked(11)), rel=1e-4)


def test_the_unvisited_allowance_is_the_error_with_four_paths_where_there_were_none():
    assert allowances.unvisited(3.0, 0, 100_000) == pytest.approx(stats.sem(spiked(4)), rel=1e-4)
    # One path that adds next to nothing says little of the others. Thirty settle their size.
    assert allowances.unvisited(3.0, 1, 100_000) > stats.sem(spiked(4)) / 3
    assert allowances.unvisited(3.0, 30, 100_000) < 1e-6 * stats.sem(spiked(4))


def test_the_two_allowances_mend_the_coverage_of_a_mean_of_rare_paths():
    samples, seen = 100_000, np.arange(200)
    plain = np.sqrt(seen) / samples
    allowed = [
        math.hypot(allowances.with_unseen(error, max(k, 1)), allowances.unvisited(1, k, samples))
        for k, error in zip(seen, plain, strict=True)
    ]

    def coverage(errors, expected):
        return stats.poisson.pmf(seen, expected) @ (np.abs(seen - expected) / samples <= Z * np.array(errors))

    rates = np.geomspace(0.1, 50, 200)
    assert min(coverage(plain, rate) for rate in rates) < 0.2
    assert min(coverage(allowed, rate) for rate in rates) > 0.93


@pytest.mark.parametrize("paid", [0, 1, 10])
def test_the_unchecked_allowance_is_the_mean_size_of_a_quarter_that_no_path_met(paid):
    assert allowances.unchecked(-8.0, paid) == pytest.approx(2 * stats.binom.pmf(0, paid, 0.25))


def test_the_rounding_allowance_is_far_above_the_error_of_a_long_sum():
    terms = np.random.default_rng(1).lognormal(size=100_000)
    assert (
        100 * abs(np.cumsum(terms)[-1] - math.fsum(terms))
        < allowances.rounding(-terms.sum())
        < 1e-7 * terms.sum()
    )


STEPS = 1 / np.array([8, 32, 128])


def test_richardson_s_weights_remove_the_terms_that_they_are_meant_to():
    linear, root = 5 - 3 * STEPS, 5 - 2 * np.sqrt(STEPS) + STEPS
    assert (richardson.observed_ratio(linear), richardson.observed_ratio(root)) == (4, 2)
    assert richardson.weights(4).limit @ linear == pytest.approx(5)
    assert richardson.weights(2).limit @ root == pytest.approx(5)


@pytest.mark.parametrize("power", [1.25, 1.5, 2])
def test_the_doubt_covers_a_next_term(power):
    prices, (limit, doubt) = 5 - 3 * STEPS + STEPS**power, richardson.weights(4)
    assert 0 < abs(limit @ prices - 5) <= abs(doubt @ prices)


def test_the_slow_remainder_completes_a_geometric_series():
    prices = [Estimate(5 - 1.5**-k, 0.0, 1) for k in range(3)]
    missed, converging = richardson.slow_remainder(prices, 0.1)
    assert prices[-1].mean + 0.1 + missed == pytest.approx(5) and converging
    assert not richardson.slow_remainder([Estimate(k, 0.0, 1) for k in range(3)], 0).converging
    assert richardson.slow_remainder([Estimate(k, 1.0, 1) for k in range(3)], 0) == (0, True)


def test_bounds_combine_into_a_bound_whatever_the_signs_of_the_weights():
    lowers, uppers = ([Estimate(k + gap, 0.1, 9) for k in range(3)] for gap in (0, 0.5))
    top = richardson.combine(np.array([0, -3, 4]), uppers, lowers, 1.0)
    assert (top.mean, top.stderr) == pytest.approx((4 * 2.5 - 3 + 1, 0.5))


def test_a_plan_reaches_the_width_at_nearly_the_least_cost():
    mean, gap = Estimate(10.0, 0.02, 1000), Estimate(0.004, 0.003, 500)

    def width(paths, gap_paths):
        error = 0.02 * np.sqrt(1000 / paths)
        return 0.004 + Z * (error + np.hypot(error, 0.003 * np.sqrt(500 / gap_paths)))

    plan = plans.cheapest(0.01, mean, 1.0, gap, 20.0)
    assert width(plan.paths, plan.gap_paths) == pytest.approx(0.01)
    paths, gap_paths = np.meshgrid(np.geomspace(1e3, 1e7, 1500), np.geomspace(500, 1e6, 500))
    least = (paths - 1000 + 20 * (gap_paths - 500))[width(paths, gap_paths) <= 0.01].min()
    assert plan.cost == pytest.approx(least, rel=0.02)
    assert plans.cheapest(0.003, mean, 1.0, gap, 20.0).cost == math.inf
