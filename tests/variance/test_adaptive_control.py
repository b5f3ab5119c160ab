import json
import math
import pickle

import numpy as np
import pytest
from scipy.optimize import minimize

from common import assert_rare, misses
from snell import SnellWarning
from snell.variance import adaptive_control

METHODS = pytest.mark.parametrize("method", ["saa", "sa"])
CALL = math.exp(0.125) * 0.6914624612740131 - 0.5  # The mean of max(exp(Z / 2) - 1, 0).


def call(n, rng):
    z = rng.standard_normal(n)
    return np.maximum(np.exp(z / 2) - 1, 0), z


def exponential(z, theta):
    return theta[0] * (np.exp(theta[1] * z - theta[1] ** 2 / 2) - 1)


def exponential_gradient(z, theta):
    growth = np.exp(theta[1] * z - theta[1] ** 2 / 2)
    return np.column_stack([growth - 1, theta[0] * growth * (z - theta[1])])


def true_variance(theta):
    z = np.linspace(-10, 12, 4001)
    weights = np.exp(-(z**2) / 2) / np.exp(-(z**2) / 2).sum()
    return weights @ (np.maximum(np.exp(z / 2) - 1, 0) - exponential(z, theta) - CALL) ** 2


@METHODS
@pytest.mark.parametrize("theta0", [(1, 0.1), (0, 1), (30, 1.8), (-5, 1)])
def test_tuners_come_near_the_least_variance_from_poor_starts(method, theta0):
    best = minimize(true_variance, [0.5, 0.7], method="Nelder-Mead").fun
    settings = {"samples": 50_000, "bounds": [(None, None), (-2, 2)], "method": method}
    # One pilot's optimum is itself random, so the claim is about the usual run. SA goes on learning.
    seeds = range(15 if method == "saa" else 5)
    results = [adaptive_control(call, exponential, theta0, seed=seed, **settings) for seed in seeds]
    assert np.median([true_variance(result.theta) for result in results]) < 1.25 * best
    assert np.median([result.variance_reduction for result in results]) > 0.7 * true_variance([0, 0]) / best
    assert abs(results[0].estimate.mean - CALL) < 4 * results[0].estimate.stderr
    assert results[0].estimate.samples == 50_000


def test_the_pilot_is_minimised_as_well_as_by_scipy_and_then_left_out():
    batches = []

    def recorded(n, rng):
        batches.append(call(n, rng))
        return batches[-1]

    bounds = [(0, 5), (0.1, 0.6)]
    result = adaptive_control(recorded, exponential, (1, 0.2), samples=10_000, bounds=bounds)
    (x, z), (later_x, later_z) = batches
    peer = minimize(lambda theta: np.var(x - exponential(z, theta)), (1, 0.2), bounds=bounds, tol=1e-14)
    assert result.theta == pytest.approx(peer.x, rel=1e-4)
    assert result.theta[1] == 0.6
    assert result.pilot == len(x)
    assert result.estimate.mean == pytest.approx(np.mean(later_x - exponential(later_z, result.theta)))


def test_the_pilot_grows_as_the_root_of_the_run():
    small, large = (adaptive_control(call, exponential, (1, 0.5), samples=n).pilot for n in (2_000, 200_000))
    assert large / small == pytest.approx(10, rel=0.01)


@pytest.mark.parametrize("estimator", ["pooled", "within", "between"])
def test_a_given_gain_runs_the_plain_projected_recursion(estimator):
    rng, theta, values = np.random.default_rng(3), np.array([1, 0.2]), []
    for k in range(1, 21):
        x, z = call(50, rng)
        values.append(x - exponential(z, theta))
        slope = -2 * np.cov(values[-1], exponential_gradient(z, theta).T)[0, 1:]
        theta = np.clip(theta - 0.5 / k * slope, 0, [5, 0.35])
    variance = {
        "pooled": np.var(values, ddof=1),
        "within": np.var(values, axis=1, ddof=1).mean(),
        "between": 50 * np.mean(values, axis=1).var(ddof=1),
    }[estimator]
    same_draws = np.random.default_rng(3)
    result = adaptive_control(
        lambda n, _: call(n, same_draws),
        exponential,
        (1, 0.2),
        samples=1000,
        bounds=[(0, 5), (0, 0.35)],
        method="sa",
        gradient=exponential_gradient,
        pilot=0,
        batch_size=50,
        gain=lambda k: 0.5 / k,
        variance_estimator=estimator,
    )
    assert result.theta == pytest.approx(theta)
    assert result.estimate.mean == pytest.approx(np.mean(values))
    assert result.estimate.stderr == pytest.approx(math.sqrt(variance / 1000))


@METHODS
@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_defaults_do_not_depend_on_units(method, unit):
    def scaled(n, rng):
        x, z = call(n, rng)
        return unit * x, z

    expected = adaptive_control(call, exponential, (1, 0.5), samples=5000, method=method)
    result = adaptive_control(scaled, exponential, (unit, 0.5), samples=5000, method=method)
    assert result.theta == pytest.approx(expected.theta * [unit, 1], rel=1e-4)


@METHODS
@pytest.mark.parametrize("size", [1e-9, 1e-3])
def test_a_control_that_starts_far_too_small_needs_no_bounds(method, size):
    runs = (
        adaptive_control(call, exponential, (size, 0.1), samples=5000, method=method, seed=s)
        for s in range(7)
    )
    assert np.median([run.variance_reduction for run in runs]) > 15


@METHODS
def test_numerical_gradients_agree_with_exact_ones_and_stay_in_bounds(method):
    def fenced(z, theta):
        assert 0.5 <= theta[1] <= 0.7
        return exponential(z, theta)

    settings = {"samples": 5000, "bounds": [(None, None), (0.5, 0.7)], "method": method}
    exact = adaptive_control(call, fenced, (1, 0.5), gradient=exponential_gradient, **settings)
    assert adaptive_control(call, fenced, (1, 0.5), **settings).theta == pytest.approx(exact.theta, rel=1e-3)


@METHODS
def test_a_perfect_member_of_the_family_is_found(method):
    def lognormal(n, rng):
        z = rng.standard_normal(n)
        return 3 * np.exp(0.8 * z - 0.32), z

    result = adaptive_control(lognormal, exponential, (1, 0.1), samples=5000, method=method)
    assert result.theta == pytest.approx([3, 0.8], rel=1e-4)
    assert result.variance_reduction > 1e5


# A small pilot now and then tunes a control that does harm. Those runs count here too.
@pytest.mark.filterwarnings("ignore:.*`plain`:snell.SnellWarning")
@METHODS
def test_intervals_cover(method):
    # What the control leaves is skewed, so with a few hundred samples the intervals cover only 92% to 94%.
    settings = {"samples": 3000, "method": method, "gradient": exponential_gradient}
    runs = [adaptive_control(call, exponential, (1, 0.5), seed=seed, **settings) for seed in range(100)]
    errors = [(run.estimate.mean - CALL) / run.estimate.stderr for run in runs]
    assert_rare([misses(run.estimate, CALL) for run in runs], 0.06)
    assert np.std(errors) == pytest.approx(1, abs=0.35)


@METHODS
def test_a_control_whose_mean_is_not_zero_gets_a_warning_early_in_a_long_run(method):
    with pytest.raises(SnellWarning, match="control must have mean 0"):
        adaptive_control(call, lambda z, theta: theta * np.exp(z), 1, samples=10**9, method=method)


def test_a_constant_response_is_exact():
    result = adaptive_control(
        lambda n, rng: (np.ones(n), rng.normal(size=n)), lambda z, a: a * z, 0, samples=50
    )
    assert (result.estimate.mean, result.estimate.stderr, result.variance_reduction) == (1, 0, 1)


def test_results_print_convert_and_pickle():
    result = adaptive_control(call, exponential, (1, 0.5), samples=1000)
    assert str(result.estimate) in str(result)
    assert json.loads(json.dumps(result.to_dict())) == pickle.loads(pickle.dumps(result)).to_dict()


class Mishap(Exception):
    pass


def fail(*_):
    raise Mishap


@METHODS
@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"sample": fail}, Mishap, None),
        ({"control": fail}, Mishap, None),
        ({"gradient": fail}, Mishap, None),
        ({"sample": lambda n, rng: np.ones(n)}, TypeError, r"a pair \(x, y\)"),
        ({"sample": lambda n, rng: (np.full(n, np.nan), 0)}, ValueError, "sample must return finite"),
        ({"control": lambda z, theta: z * np.nan}, ValueError, r"got nan at theta = \[1.0, 0.5\]"),
        ({"control": lambda z, theta: z[:3]}, ValueError, r"shape \(\d+,\), got shape \(3,\)"),
        ({"gradient": lambda z, theta: z}, ValueError, r"gradient must return shape \(\d+, 2\)"),
        ({"sample": lambda n, rng: (1e200 * rng.random(n), rng.normal(size=n))}, OverflowError, "too large"),
        ({"control": None}, TypeError, "control must be callable"),
        ({"theta0": [np.nan, 1]}, ValueError, "theta0 must be finite"),
        ({"bounds": [(1, 0), (0, 1)]}, ValueError, "bounds"),
        ({"samples": 1}, ValueError, "samples must be at least"),
        ({"samples": 10**15}, ValueError, "samples must be at most"),
        ({"method": "newton"}, ValueError, "method must be one of"),
        (
            {"pilot": 10**14, "batch_size": None, "method": "saa"},
            MemoryError,
            "lower pilot",
        ),
    ],
)
def test_faults_are_reported(method, changes, error, message):
    arguments = {"sample": call, "control": exponential, "theta0": (1, 0.5), "samples": 100, "method": method}
    with pytest.raises(error, match=message):
        adaptive_control(**arguments | changes)


@METHODS
def test_a_start_at_which_the_control_and_its_gradient_vanish_is_reported(method):
    with pytest.warns(SnellWarning, match="control is 0 at theta0"):
        adaptive_control(call, exponential, (0, 0), samples=1000, method=method)
