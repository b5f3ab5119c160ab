import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize, minimize_scalar
from scipy.special import softmax
from scipy.stats import qmc

from snell.selection import allocate

BUDGET = 10**6


def gaussian_rate(shares, means, cov):
    """The least over rivals of gap^2 / (2 variance), for each row of shares. Design 0 is the best."""
    best, rivals = shares[..., :1], shares[..., 1:]
    variance = cov[0, 0] / best + np.diag(cov)[1:] / rivals - 2 * cov[0, 1:] / np.maximum(best, rivals)
    return ((means[0] - means[1:]) ** 2 / (2 * variance)).min(axis=-1)


def brute_force(rate, designs, points=4000):
    """The best rate in a shrinking random search, which also tries counts equal to the best design's."""
    rng, centre, found = np.random.default_rng(0), np.zeros(designs), 0
    for spread in np.geomspace(2, 0.01, 12):
        logs = centre + spread * rng.standard_normal((points, designs))
        logs = np.where(rng.random(logs.shape) < 0.2, logs[:, :1], logs)
        rates = rate(np.exp(logs) / np.exp(logs).sum(axis=1, keepdims=True))
        if rates.max() > found:
            centre, found = logs[rates.argmax()], rates.max()
    return found


@pytest.mark.parametrize("common", [0, 1, 4], ids=["independent", "correlated", "strongly correlated"])
@pytest.mark.parametrize("seed", range(8))
def test_gaussian_rate_matches_a_brute_force_search(common, seed):
    rng, designs = np.random.default_rng(seed), 2 + seed % 4
    means = np.r_[0, -rng.uniform(0.2, 2, designs - 1)]
    loadings = common * rng.normal(1, 1 if common == 1 else 0.3, (designs, 2))
    cov = loadings @ loadings.T + np.diag(rng.uniform(0.2, 3, designs))
    best = brute_force(lambda shares: gaussian_rate(shares, means, cov), designs)
    assert gaussian_rate(allocate(BUDGET, means=means, cov=cov) / BUDGET, means, cov) > 0.999 * best


def test_gaussian_samples_give_the_gaussian_rate():
    means, cov = np.array([0, -0.3, -0.4, -0.8]), np.diag([1, 2, 0.5, 1]) + np.outer(*2 * [[1, 0.5, 1.5, -1]])
    samples = np.random.default_rng(0).multivariate_normal(means, cov, 20_000)
    means, cov = samples.mean(axis=0), np.cov(samples.T)
    best = brute_force(lambda shares: gaussian_rate(shares, means, cov), 4)
    assert gaussian_rate(allocate(BUDGET, samples) / BUDGET, means, cov) > 0.99 * best


def skewed_shares_of_the_best_rate(draws, cumulant, scales, shared):
    """For the rule from samples and the Gaussian rule. Design i is scales[i] X_i + shared X, all one law."""
    tilts = np.geomspace(1e-3, 3, 200)[:, None, None]

    def rate(shares):
        best, rivals = np.atleast_2d(shares)[:, :1], np.atleast_2d(shares)[:, 1:]
        down, up, paired = -tilts / best, tilts / rivals, np.minimum(best, rivals)
        own = best * cumulant(scales[0] * down) + rivals * cumulant(scales[1:] * up)
        joint = paired * cumulant(shared * (up + down))
        alone = (best - paired) * cumulant(shared * down) + (rivals - paired) * cumulant(shared * up)
        return -(own + joint + alone).min(axis=0).max(axis=1)

    samples = scales * draws[:, 1:] + shared * draws[:, :1]
    counts = allocate(BUDGET, samples), allocate(BUDGET, means=samples.mean(axis=0), cov=np.cov(samples.T))
    return rate(np.array(counts) / BUDGET) / brute_force(rate, 3, points=100)


@pytest.mark.parametrize("shared", [0, 0.7], ids=["independent", "correlated"])
def test_skewed_rate_matches_a_brute_force_search_where_the_gaussian_rule_does_not(shared):
    def cumulant(t):
        return np.logaddexp(np.log(0.9), np.log(0.1) + t)

    # Every combination of outcomes, so the pilot has exactly the law: 1 with probability 0.1.
    draws = np.array(list(itertools.product([1] + 9 * [0], repeat=4)))
    sampled, gaussian = skewed_shares_of_the_best_rate(draws, cumulant, np.array([3, 1, 0.6]), shared)
    assert sampled > 0.99
    assert gaussian < 0.95


@pytest.mark.parametrize("shared", [0, 0.7], ids=["independent", "correlated"])
def test_an_exponential_tail_that_the_pilot_cuts_short_costs_little(shared):
    def cumulant(t):
        return np.where(t < 1, -np.log(np.maximum(1 - t, 1e-300)), 1e9)

    # The rate turns on a pilot's few largest values, and with random ones it falls to 0.97 of the best now and
    # then. Sobol's points have each tail's exact quantiles up to the cut, so the cut is all that is tested.
    count = 2**18
    draws = -np.log(qmc.Sobol(4, scramble=False).random(count) + 0.5 / count)
    sampled, gaussian = skewed_shares_of_the_best_rate(draws, cumulant, np.array([3, 1, 0.6]), shared)
    assert sampled > 0.97
    assert gaussian < 0.7


def test_the_split_is_the_best_for_the_pilots_own_law():
    samples = np.array([3, 1, 0.6]) * np.random.default_rng(0).standard_exponential((10_000, 3))

    def pair_rate(shares, i):
        best, rival, paired = -samples[:, 0] / shares[0], samples[:, i] / shares[i], min(shares[[0, i]])
        parts = (paired, best + rival), (shares[0] - paired, best), (shares[i] - paired, rival)
        return -minimize_scalar(
            lambda tilt: sum(share * np.log(np.exp(tilt * x).mean()) for share, x in parts),
            bounds=(0, 1),
            options={"xatol": 1e-3},
        ).fun

    def rate(shares):
        return min(pair_rate(shares, 1), pair_rate(shares, 2))

    search = minimize(lambda x: -rate(softmax([0, *x])), [-0.5, -1], method="Nelder-Mead", tol=1e-2)
    assert rate(allocate(BUDGET, samples) / BUDGET) > 0.995 * -search.fun


def test_two_independent_designs_share_in_proportion_to_their_deviations():
    assert allocate(1000, means=[1, 0], cov=[9, 1]).tolist() == [750, 250]
    assert allocate(1000, means=[0, 0], cov=[1, 9]).tolist() == [250, 750]


def test_a_rival_without_variance_gets_one_replication():
    assert allocate(1001, means=[2, 1, 0], cov=[1, 1, 0]).tolist() == [500, 500, 1]


def test_a_best_design_without_variance_gets_one_and_rivals_share_by_variance_over_squared_gap():
    assert allocate(1001, means=[2, 1, 0], cov=[0, 1, 1]).tolist() == [1, 800, 200]


def test_perfectly_correlated_designs_stay_paired():
    assert allocate(900, means=[2, 1, 0], cov=np.ones((3, 3))).tolist() == [300, 300, 300]
    shared = np.random.default_rng(0).standard_normal((50, 1))
    assert allocate(900, shared + np.arange(3)).tolist() == [300, 300, 300]


def test_a_rival_that_never_won_in_a_short_pilot_is_still_sampled():
    counts = allocate(1000, [[5, 0], [6, 1], [7, 2], [6, 2], [6, 0], [5, 2], [7, 0]])
    assert counts.min() > 300


@settings(max_examples=60)
@given(
    st.integers(0, 10**12) | st.integers(0, 20),
    st.integers(1, 6),
    st.sampled_from([1e-150, 1, 1e150]),
    st.data(),
)
def test_counts_sum_to_the_budget_with_ties_constants_and_copies(budget, designs, unit, data):
    row = st.lists(st.integers(-1, 1), min_size=designs, max_size=designs)
    samples = unit * np.array(data.draw(st.lists(row, min_size=2, max_size=4)))
    cov = np.atleast_2d(np.cov(samples.T))
    for counts in (allocate(budget, samples), allocate(budget, means=samples.mean(axis=0), cov=cov)):
        assert counts.dtype == np.int64
        assert counts.sum() == budget
        assert counts.min() >= (budget >= designs)


def test_threads_layout_labels_and_direction_change_nothing():
    samples = np.random.default_rng(0).gamma([4, 3, 2], size=(500, 3))
    expected = allocate(1000, samples, threads=1)
    for same in (samples.tolist(), np.asfortranarray(samples), pd.DataFrame(samples)):
        assert np.array_equal(allocate(1000, same, threads=2), expected)
    assert np.array_equal(allocate(1000, -samples, maximize=False), expected)
    frame = pd.DataFrame(samples, columns=list("abc"))
    expected = allocate(1000, means=frame.mean(), cov=frame.cov())
    assert np.array_equal(allocate(1000, means=frame.mean(), cov=frame[list("cab")].cov()), expected)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"means": [1, 0]}, "give samples, or else means and cov, got means"),
        ({"samples": [[1, 2]]}, "at least 2 rows"),
        ({"samples": [[1, 2], [np.inf, 0]]}, "samples must be finite, got inf"),
        ({"means": [1, 0], "cov": [1, -1]}, "at least 0, got -1.0 for design 1"),
        ({"means": [1, 0], "cov": np.eye(3)}, "match the 2 means"),
        ({"means": [1, 0], "cov": [[1, 2], [2, 1]]}, "not positive semidefinite"),
        ({"means": [1, 0], "cov": [[1, 0.5], [0, 1]]}, "symmetric"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        allocate(100, **arguments)
