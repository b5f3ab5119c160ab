"""Runs whose interval would mislead: each is right, or gives a warning."""

import warnings

import numpy as np
import pytest
from scipy import sparse, stats

from common import assert_rare, misses
from snell import SnellWarning
from snell.variance import adaptive_control, series_mean, steady_state


def watched(work):
    """The result, and whether it came with a warning."""
    with warnings.catch_warnings(record=True, action="always", category=SnellWarning) as caught:
        return work(), bool(caught)


def gamma_excess(n, rng):
    x = rng.gamma(5, size=n)
    return np.maximum(x - 8, 0), x


def tilted(x, theta):
    return theta[0] * (np.exp(theta[1] * x) * (1 - theta[1]) ** 5 - 1)


def excess_mean(scale):
    return 5 * scale * stats.gamma.sf(8, 6, scale=scale) - 8 * stats.gamma.sf(8, 5, scale=scale)


def variance_factor(a, b):
    """The exact variance with the control over that without. Tilting by exp(b x) rescales a gamma law."""
    mean = excess_mean(1)
    plain = stats.gamma.sf(8, [7, 6, 5]) @ [30, -80, 64] - mean**2
    covariance, own = excess_mean(1 / (1 - b)) - mean, (1 - b) ** 10 / (1 - 2 * b) ** 5 - 1
    return 1 + (a * a * own - 2 * a * covariance) / plain


@pytest.mark.parametrize("method", ["saa", "sa"])
def test_a_control_with_a_heavy_tail_is_not_much_worse_than_none_or_warns(method):
    def run(seed):
        bounds = [(None, None), (0, 0.45)]
        return adaptive_control(
            gamma_excess, tilted, (1, 0.1), samples=3000, bounds=bounds, method=method, seed=seed
        )

    silent = [result for result, warned in (watched(lambda s=s: run(s)) for s in range(40)) if not warned]
    assert all(result.variance_reduction >= 0.9 for result in silent)
    assert_rare(
        [variance_factor(*result.theta) > 2 for result in silent] + [False] * (40 - len(silent)), 0.01
    )


def test_a_control_that_adds_variance_is_reported():
    def sample(n, rng):
        return rng.standard_normal(n), rng.standard_normal(n)

    with pytest.warns(SnellWarning, match="multiplied the variance by .* `plain` is the better"):
        adaptive_control(sample, lambda z, a: a * z, 1, samples=2000, pilot=0)


def test_a_control_that_shares_the_response_s_heavy_tail_is_not_reported():
    def sample(n, rng):
        x = rng.lognormal(0, 1.5, n)
        return x + rng.standard_normal(n), x

    result = adaptive_control(sample, lambda x, a: a * (x - np.exp(1.125)), 0.5, samples=5000)
    assert result.variance_reduction > 10


def waits(load, steps, seed):
    """In an M/M/1 queue with service rate 1, from its steady state. Their mean is load / (1 - load)."""
    rng = np.random.default_rng(seed)
    first = rng.exponential(1 / (1 - load)) * (rng.random() < load)
    walk = first + np.cumsum(rng.exponential(1, steps) - rng.exponential(1 / load, steps))
    return walk - np.minimum(np.minimum.accumulate(walk), 0)


@pytest.mark.parametrize("regenerative", [False, True])
@pytest.mark.parametrize(("load", "most_warnings"), [(0.5, 0.01), (0.9, 1), (0.95, 1)])
def test_a_queue_s_interval_covers_or_warns(load, most_warnings, regenerative):
    def run(seed):
        values = waits(load, 10_000, seed)
        starts = values == 0 if regenerative and np.count_nonzero(values == 0) > 2 else None
        return watched(lambda: series_mean(values, regenerations=starts))

    runs = [run(seed) for seed in range(150)]
    assert_rare([misses(result.estimate, load / (1 - load)) and not warned for result, warned in runs], 0.06)
    assert_rare([warned for _, warned in runs], most_warnings)


@pytest.mark.parametrize("estimator", ["regenerative", "batch-means"])
def test_a_slow_chain_s_interval_covers_or_warns(estimator):
    up, stay = 0.95 / 1.95, np.zeros(400)
    stay[[0, -1]] = 1 - up, up
    queue = sparse.diags([1 - up, stay, up], [-1, 0, 1], shape=(400, 400), format="csr")

    def run(seed):
        return steady_state(queue, np.arange(400), steps=10_000, estimator=estimator, family=None, seed=seed)

    runs = [watched(lambda s=s: run(s)) for s in range(60)]
    assert_rare([misses(result.estimate, 19) and not warned for result, warned in runs], 0.06)


def test_one_spike_across_a_cut_is_not_taken_for_a_long_memory():
    values = np.random.default_rng(0).standard_normal(16_000)
    values[8090:8110] += 100
    assert series_mean(values).estimate.mean == pytest.approx(values.mean())
