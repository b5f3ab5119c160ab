import json

import numpy as np
import pytest
from scipy.special import log_ndtr, ndtri

from common import ERRORS, assert_rare, misses
from snell.selection import compare


def first(z):
    return z[:, 0]


def parallel_jobs(z):
    times = -log_ndtr(z)
    return np.maximum(times[:, 0] + times[:, 2], times[:, 1] + times[:, 3])


def linked_jobs(z):
    times = -log_ndtr(z).T
    return np.maximum(times[0] + 2 * times[2] / (1 + times[1]), times[1] + 2 * times[3] / (1 + times[0]))


def between(low, high):
    return lambda z: (z[:, 0] > ndtri(low)) & (z[:, 0] < ndtri(high))


def test_activity_network_reproduces_ehrlichmans_table_2_1():
    result = compare(parallel_jobs, linked_jobs, 4, samples=260_000)
    # Four standard errors each, given the differences' kurtosis.
    assert result.independent_variance == pytest.approx(5.257, abs=0.12)
    assert result.common_variance == pytest.approx(0.565, abs=0.025)
    assert result.variance <= 0.30


def test_the_published_copula_gives_the_published_variance():
    published = [
        [0.958, -0.038, 0.160, 0.237],
        [-0.037, 0.960, 0.239, 0.141],
        [-0.158, -0.238, 0.957, -0.048],
        [-0.239, -0.143, -0.026, 0.960],
    ]
    result = compare(parallel_jobs, linked_jobs, 4, samples=200_000, correlation=published)
    assert result.variance == pytest.approx(0.280, abs=0.015)
    assert result.pilot_nfev == 0


@pytest.mark.parametrize("shape", ["square", "tall"])
def test_linear_systems_are_coupled_perfectly(shape):
    result = compare(lambda z: z.sum(axis=1) / np.sqrt(2), first, 2, samples=1000, shape=shape)
    assert result.variance < 1e-20
    assert result.correlation[:, 0] == pytest.approx([0.5**0.5] * 2)


def test_indicators_need_a_tall_coupling_with_correlation_near_0_97():
    systems = between(0.5, 0.6), between(0.6, 0.7), 1
    results = [compare(*systems, samples=100_000, seed=seed) for seed in range(7)]
    # The variance is flat about its least, so one fit's correlation now and then strays further.
    assert np.median([result.correlation.item() for result in results]) == pytest.approx(0.97, abs=0.01)
    assert [result.variance for result in results] == pytest.approx([0.151] * 7, abs=0.005)
    assert abs(compare(*systems, samples=10, shape="square").correlation.item()) == 1


@pytest.mark.parametrize(
    ("f", "g", "dim"),
    [
        pytest.param(first, lambda z: -z[:, 0], 1, id="opposite"),
        pytest.param(lambda z: z[:, 0] ** 2, lambda z: (z[:, 0] + z[:, 1]) ** 2 / 2, 3, id="no linear part"),
        pytest.param(lambda z: z[:, :3].max(axis=1), lambda z: z[:, 2:5].max(axis=1), 8, id="other inputs"),
        pytest.param(
            lambda z: 1e-90 * np.exp(z[:, 0]), lambda z: 1e-90 * np.exp(z[:, 1]), 2, id="tiny units"
        ),
    ],
)
def test_a_change_of_variables_is_undone(f, g, dim):
    result = compare(f, g, dim, samples=10_000)
    assert result.variance < 1e-3 * result.common_variance


def test_intervals_cover_the_true_difference():
    def missed(seed):
        result = compare(
            lambda z: np.abs(z).sum(axis=1),
            lambda z: z.max(axis=1),
            2,
            samples=500,
            pilot=1000,
            seed=seed,
            shape="square",
        )
        return misses(result.difference, 2 * np.sqrt(2 / np.pi) - 1 / np.sqrt(np.pi))

    assert_rare([missed(seed) for seed in range(120)], 0.05)


def test_a_fit_can_be_reused_and_production_points_are_new():
    seen = []
    result = compare(
        lambda z: seen.append(z[:, 0]) or z[:, 0] ** 3, lambda z: np.abs(z[:, 1]), 2, samples=20, pilot=1000
    )
    assert not np.isin(seen[-1], np.concatenate(seen[:-1])).any()
    again = compare(first, first, 2, samples=50_000, correlation=result.correlation)
    assert again.correlation == pytest.approx(result.correlation)
    assert again.variance == pytest.approx(2 - 2 * result.correlation[0, 0], rel=4 * np.sqrt(2 / 50_000))
    assert json.loads(json.dumps(result.to_dict()))["difference"]["samples"] == 20
    assert "common_variance" in repr(result)


def test_constant_systems_and_ones_that_change_their_input_are_handled():
    def spoil(z):
        value = z[:, 0].copy()
        z[:] = np.nan
        return value

    assert compare(spoil, first, 2, samples=100, pilot=1000).variance == 0
    assert compare(lambda z: np.ones(len(z)), lambda z: np.zeros(len(z)), 2, samples=100).difference.mean == 1


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"dim": 0}, ValueError, "dim must be at least 1"),
        ({"dim": 10**7}, MemoryError, "lower dim"),
        ({"correlation": 1.5}, ValueError, "singular values of at most 1, got 1.5"),
        ({"g": lambda z: z}, ValueError, r"g must return shape \(\d+,\), got shape \(\d+, 2\)"),
        ({"f": lambda z: z[:, 0] * np.nan}, ValueError, "f must return finite numbers"),
        ({"f": lambda z: z[:, 0] * 1e200}, OverflowError, "too large"),
        ({"g": lambda z: {}["mine"]}, KeyError, "mine"),
    ],
)
def test_bad_arguments_and_systems_are_named(arguments, error, message):
    with pytest.raises(error, match=message):
        compare(**{"f": first, "g": first, "dim": 2, "samples": 100} | arguments)


def test_the_interval_of_a_short_run_covers():
    runs = [compare(first, first, 1, samples=4, seed=seed, correlation=0) for seed in range(1000)]
    covered = np.mean([low <= 0 <= high for low, high in (run.difference.interval() for run in runs)])
    assert covered == pytest.approx(0.95, abs=ERRORS * (0.95 * 0.05 / 1000) ** 0.5)
