import itertools

import numpy as np
import pytest
from scipy.optimize import minimize

from snell import SnellWarning
from snell.variance import allocate_steps


def instance(seed):
    """Components from a random covariance matrix, so that some are negative."""
    rng = np.random.default_rng(seed)
    steps = rng.integers(2, 13)
    factors = rng.standard_normal((steps, steps)) * rng.lognormal(-0.2 * np.arange(steps), 0.7)[:, None]
    covariance = factors @ factors.T
    return np.diag(covariance) + 2 * np.triu(covariance, 1).sum(axis=1), rng.uniform(0.2, 3, steps)


def solver_ratio(variances, costs):
    """In the steps up of 1 / paths the problem is convex: a linear objective and a convex budget."""
    tails, costs = np.cumsum(variances[::-1])[::-1] / variances.sum(), costs / costs.sum()
    solution = minimize(
        lambda rises: tails @ rises,
        np.eye(len(costs))[0] + 0.01,
        jac=lambda rises: tails,
        bounds=[(1e-6, None)] + [(0, None)] * (len(costs) - 1),
        constraints={"type": "ineq", "fun": lambda rises: 1 - costs @ (1 / np.cumsum(rises))},
        method="SLSQP",
        options={"ftol": 1e-12, "maxiter": 500},
    )
    return solution.fun


def test_the_plan_matches_a_general_solver():
    instances = [instance(seed) for seed in range(30)]
    assert sum((variances < 0).any() for variances, _ in instances) >= 10
    for variances, costs in instances:
        plan = allocate_steps(variances, costs, 1e7)
        assert plan.ratio == pytest.approx(solver_ratio(variances, costs), rel=1e-5)
        assert plan.variance == pytest.approx(np.sum(variances / plan.paths))
        assert plan.variance == pytest.approx(plan.ratio * variances.sum() * costs.sum() / 1e7, rel=1e-5)


@pytest.mark.parametrize("whole_paths", [1, 1.3, 2.5, 40.7, 1e9])
def test_counts_are_whole_never_rise_and_stay_within_the_budget(whole_paths):
    for variances, costs in map(instance, range(100)):
        budget = whole_paths * costs.sum()
        plan = allocate_steps(variances, costs, budget)
        assert plan.paths.dtype.kind == "i"
        assert plan.paths[-1] >= 1
        assert (np.diff(plan.paths) <= 0).all()
        assert budget * (1 - 1e-9) - costs.sum() < plan.cost <= budget
        assert plan.paths[0] == 1 or costs @ plan.paths <= budget


def test_a_small_plan_is_the_best_whole_one():
    variances = np.array([9, 5, 1, 0.2])
    plans = (p for p in itertools.combinations_with_replacement(range(20, 0, -1), 4) if sum(p) <= 23)
    assert tuple(allocate_steps(variances, 1, 23).paths) == min(plans, key=lambda p: np.sum(variances / p))


def test_a_million_steps_reach_the_continuous_limit():
    # Components proportional to (1 - t)^2 give paths proportional to 1 - t, and a ratio of 3/4.
    left = np.linspace(1, 0, 10**6)
    plan = allocate_steps(left**2, 1, 1e12)
    assert plan.ratio == pytest.approx(0.75, rel=1e-5)
    assert np.abs(plan.paths - 2e6 * left).max() < 2


def test_steps_without_variance_get_one_path_and_rising_variance_stops_none():
    assert allocate_steps([4, 0, 0], 1, 100).paths.tolist() == [98, 1, 1]
    flat = allocate_steps([1, 2, 3], [1, 1, 1], 300)
    assert (flat.paths.tolist(), flat.ratio) == ([100] * 3, pytest.approx(1))
    assert allocate_steps([0, 0], 1, 10).to_dict() == {"paths": [1, 1], "ratio": 1, "variance": 0, "cost": 2}


def test_components_that_no_cashflows_can_have_get_a_warning():
    with pytest.warns(SnellWarning, match="from step 1 on sum to -1"):
        assert allocate_steps([5, -1], 1, 100).paths.tolist() == [99, 1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([], 1, 10), "at least one step"),
        (([1, np.nan], 1, 10), "variances must be finite"),
        (([1, 1], [1, 0], 10), "costs must be finite and above 0, got 0.0 for step 1"),
        (([1, 1], [1, 1, 1], 10), "each of 2 steps"),
        (([1, 1], 1, 1.5), "budget must cover one whole path, which is 2, got 1.5"),
        (([1, 1], 1, 1e30), "budget must be at most"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        allocate_steps(*arguments)


def test_a_budget_that_only_rounding_leaves_short_buys_one_path():
    plan = allocate_steps([9, 4, 1], [0.1, 0.2, 0.3], 0.6)
    assert (plan.paths.tolist(), plan.cost) == ([1, 1, 1], 0.6)
