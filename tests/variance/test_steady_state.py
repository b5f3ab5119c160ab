import itertools

import numpy as np
import pytest
from scipy import signal, sparse

from common import assert_rare, misses
from snell import SnellWarning
from snell.variance import series_mean, steady_state

ESTIMATORS = pytest.mark.parametrize("estimator", ["regenerative", "batch-means"])


def queue(load, room=300):
    """The length of an M/M/1 queue, seen at the events of a Poisson clock. Its mean is load / (1 - load)."""
    up = load / (1 + load)
    stay = np.zeros(room)
    stay[[0, -1]] = 1 - up, up
    return sparse.diags([1 - up, stay, up], [-1, 0, 1], shape=(room, room), format="csr")


def length(states):
    return states


def test_intervals_cover_a_queues_mean_and_the_control_cuts_the_variance():
    # A queue takes 1 / (1 - load)^2 steps to forget, so each run is 5,000 such times or more.
    # bench/papers/variance.py goes on to a load of 0.9.
    studies = itertools.product([(0.5, 50_000), (0.8, 125_000)], ["regenerative", "batch-means"])
    missed = []
    for study, ((load, steps), estimator) in enumerate(studies):
        transition, mean = queue(load), load / (1 - load)
        results = [
            steady_state(transition, length, steps=steps, estimator=estimator, seed=seed, threads=1)
            for seed in range(200 * study, 200 * study + 200)
        ]
        missed += [misses(result.estimate, mean) for result in results]
        assert_rare(missed[-200:], 0.05)
        errors = np.array([(r.plain.mean - mean, r.estimate.mean - mean) for r in results])
        plain, controlled = np.mean(errors**2, axis=0)
        assert plain > 100 * controlled, (load, estimator)
    assert_rare(missed, 0.05)


@ESTIMATORS
def test_the_variance_constant_matches_poissons_equation(estimator):
    rng = np.random.default_rng(0)
    transition, cost = 0.7 * np.eye(6) + 0.3 * rng.dirichlet(np.ones(6), size=6), rng.normal(size=6)
    weights = np.linalg.matrix_power(transition, 500)[0]
    centred = cost - weights @ cost
    solution = np.linalg.solve(np.eye(6) - transition + weights, centred)
    batches = 2000 if estimator == "batch-means" else None
    result = steady_state(transition, cost, steps=10**6, estimator=estimator, family=None, batches=batches)
    assert abs(result.estimate.mean - weights @ cost) < 4 * result.estimate.stderr
    constant = weights @ (centred * (2 * solution - centred))
    assert result.variance_constant == pytest.approx(constant, rel=4 * np.sqrt(2 / 2000))


@ESTIMATORS
def test_the_users_family_finds_the_solution_of_poissons_equation(estimator):
    def quadratic(x, theta):
        return theta[0] * x**2 + theta[1] * x

    result = steady_state(
        queue(0.5), length, steps=20_000, estimator=estimator, family=quadratic, theta0=(0, 0)
    )
    assert result.theta == pytest.approx([1.5, 1.5])
    assert result.estimate.mean == pytest.approx(1, abs=1e-9)


def test_threads_do_not_change_the_result():
    one, three = (steady_state(queue(0.5), length, steps=300_000, threads=n).to_dict() for n in (1, 3))
    assert one == three


def test_transient_states_are_skipped_and_several_steady_states_need_a_start():
    transition = [[0, 0.5, 0.5, 0], [0, 1, 0, 0], [0, 0, 0, 1], [0, 0, 1, 0]]
    with pytest.raises(ValueError, match="states 1 and 2 lie in different closed classes"):
        steady_state(transition, length, steps=100)
    assert steady_state(transition, length, steps=100, start=3).estimate.interval() == (2.5, 2.5)
    assert steady_state([[0.5, 0.5], [0, 1]], [5, 3], steps=100).estimate.interval() == (3, 3)


def autoregression(n, persistence=0.9):
    return signal.lfilter([1], [1, -persistence], np.random.default_rng(0).standard_normal(n))


def test_batch_means_of_a_series():
    values = autoregression(400_000)
    result = series_mean(values, batches=400)
    assert result.variance_constant == pytest.approx(1000 * values.reshape(400, -1).mean(axis=1).var(ddof=1))
    assert result.variance_constant == pytest.approx(100, rel=4 * np.sqrt(2 / 400))
    assert result.estimate.mean == pytest.approx(values.mean())


def test_one_dependent_cycles_count_the_covariance_of_neighbours():
    shocks = np.random.default_rng(0).standard_normal(100_001)
    values, starts = shocks[1:] + shocks[:-1], np.arange(0, 100_001, 2)
    assert series_mean(values, regenerations=starts).variance_constant == pytest.approx(4, rel=0.04)
    independent = series_mean(values, regenerations=starts, one_dependent=False)
    assert independent.variance_constant == pytest.approx(3, rel=0.04)


@pytest.mark.parametrize("regenerative", [True, False])
def test_a_control_is_tuned_on_the_start_of_a_series(regenerative):
    # Waiting times in an M/M/1 queue with arrival rate 1/2 and service rate 1, whose mean is 1.
    rng = np.random.default_rng(0)
    walk = np.cumsum(np.append(0, rng.exponential(1, 100_000) - rng.exponential(2, 100_000)))
    waits = walk - np.minimum.accumulate(walk)

    def drift(w, theta):
        """E[u(next wait)] - u(wait) for u(w) = theta[0] w + theta[1] w^2."""
        tail = np.exp(-w / 2) * 2 / 3
        return theta[0] * (2 * tail - 1) + theta[1] * (6 - 2 * w - 8 * tail)

    result = series_mean(
        waits, regenerations=waits == 0 if regenerative else None, control=drift, theta0=(0, 0)
    )
    assert result.estimate.mean == pytest.approx(1, abs=1e-9)
    # Without the control, the error is about 0.017.
    assert result.plain.stderr > 0.005
    assert 99_900 < result.pilot + result.estimate.samples <= 100_001


def test_runs_that_cannot_be_trusted_get_a_warning():
    with pytest.warns(SnellWarning, match="batch means have correlation"):
        series_mean(autoregression(1000, persistence=0.9999), batches=100)
    with pytest.warns(SnellWarning, match="slow to leave"):
        steady_state([[1 - 1e-9, 1e-9], [1e-9, 1 - 1e-9]], [0, 1], steps=1000)
    with pytest.warns(SnellWarning, match="only 3 cycles"):
        series_mean(np.arange(10), regenerations=[0, 2, 5, 9])
    with pytest.warns(SnellWarning, match="control must have mean 0"):
        series_mean(autoregression(10_000, 0.5), control=lambda x, theta: theta * (x + 1), theta0=1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"values": [1.0]}, "at least 2 steps"),
        ({"values": [1, np.inf]}, "values must be finite"),
        ({"regenerations": [5, 2, 9]}, "increasing whole numbers"),
        ({"regenerations": []}, "at least 2 whole cycles, got 0"),
        ({"regenerations": [True, False]}, r"shape \(50,\) as a mask"),
        ({"regenerations": [0, 10, 20], "batches": 2}, "not both"),
        ({"batches": 51}, "batches must be at most 50"),
        ({"control": np.multiply}, "theta0 must be given"),
        ({"control": np.multiply, "theta0": 1, "states": [1, 2]}, "one row for each of 50 steps"),
        ({"theta0": 1}, "need a control"),
    ],
)
def test_bad_series_are_named(changes, message):
    with pytest.raises(ValueError, match=message):
        series_mean(**{"values": np.ones(50)} | changes)
