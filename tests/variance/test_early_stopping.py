import dataclasses
import functools
import math
import pickle

import numpy as np
import pytest

from snell import SnellWarning
from snell.variance import Cashflows, Mortgage, allocate_steps, simulate_in_full, stop_at_random, stop_by_plan

STEPS, DISCOUNT = 8, 0.7
WEIGHTS = DISCOUNT ** np.arange(STEPS)


def wander(k, x, rng):
    x = x + rng.standard_normal(x.shape)
    return x, WEIGHTS[k] * x[:, 0]


def value_to_come(k, x):
    return WEIGHTS[k + 1 :].sum() * x[:, 0]


# A discounted random walk from 2, whose best guesses are linear in the state and in the last cashflow.
WALK, WALK_MEAN = Cashflows(2, wander, STEPS, costs=np.linspace(1, 2, STEPS)), 2 * WEIGHTS.sum()

ESTIMATORS = {
    "plan": stop_by_plan,
    "missing data": functools.partial(stop_by_plan, guess="missing-data"),
    "plan with fitted guess": functools.partial(stop_by_plan, guess="state"),
    "plan with poor guess": functools.partial(stop_by_plan, guess=lambda k, x: 1 + x[:, -1] / (k + 2)),
    "random": stop_at_random,
    "random with missing data": functools.partial(stop_at_random, guess="missing-data"),
    "random with no guess": functools.partial(stop_at_random, guess=None),
    "random with given rules": functools.partial(
        stop_at_random,
        guess=lambda k, x: x[:, -1],
        continuation=lambda k, x: np.where(x[:, 0] > 0.04, 0.95, 0.7),
        checkpoints=[1, 3, 6],
    ),
}


@pytest.fixture(scope="module")
def in_full():
    return simulate_in_full(Mortgage(), budget=360 * 100_000, seed=1)


@pytest.mark.parametrize("name", ESTIMATORS)
def test_the_mortgage_agrees_with_full_simulation_and_with_the_pilots_prediction(name, in_full):
    result = ESTIMATORS[name](Mortgage(), budget=360 * 30_000, pilot=4000)
    error = math.hypot(result.estimate.stderr, in_full.estimate.stderr)
    assert abs(result.estimate.mean - in_full.estimate.mean) < 4 * error
    measured = result.estimate.stderr**2 * result.paths.sum() / (in_full.estimate.stderr**2 * in_full.cost)
    assert measured == pytest.approx(result.predicted_ratio, rel=0.15)
    assert result.cost == pytest.approx(360 * 30_000, rel=0.03)


@pytest.mark.parametrize("name", ESTIMATORS)
def test_estimates_are_unbiased_and_their_errors_are_right(name):
    runs = [ESTIMATORS[name](WALK, budget=5000, seed=seed).estimate for seed in range(120)]
    scores = np.array([(run.mean - WALK_MEAN) / run.stderr for run in runs])
    assert abs(scores.mean()) < 4 / math.sqrt(120)
    assert abs(scores.std() - 1) < 4 / math.sqrt(240)


def test_the_driver_finds_the_plan_of_the_true_components():
    covariance = np.outer(WEIGHTS, WEIGHTS) * (1 + np.minimum.outer(range(STEPS), range(STEPS)))
    components = np.diag(covariance) + 2 * np.triu(covariance, 1).sum(axis=1)
    plan = allocate_steps(components, WALK.costs, 10**6 - 20_000 * 12)
    result = stop_by_plan(WALK, budget=10**6, pilot=20_000)
    assert result.paths == pytest.approx(plan.paths, rel=0.05)
    assert result.estimate.stderr**2 == pytest.approx(plan.variance, rel=0.05)
    assert result.cost <= 10**6


@pytest.mark.parametrize("guess", [value_to_come, "missing-data", "state"])
def test_the_best_guess_leaves_the_variance_of_each_steps_news(guess):
    news = np.cumsum(WEIGHTS[::-1])[::-1] ** 2
    best = allocate_steps(news, WALK.costs, 10**6 - 20_000 * 12).variance
    result = stop_by_plan(WALK, budget=10**6, pilot=20_000, guess=guess)
    assert result.estimate.stderr**2 == pytest.approx(best, rel=0.05)


def test_fitted_chances_stop_the_paths_that_have_nothing_left_to_show():
    def survive(k, x, rng):
        alive = x * (rng.random(x.shape) < (0.1 if k == 0 else 1))
        return alive, alive[:, 0] * rng.standard_normal(len(x))

    model = Cashflows(1, survive, 20)
    planned, random = (stop(model, budget=10**6, guess="state") for stop in (stop_by_plan, stop_at_random))
    assert abs(random.estimate.mean) < 4 * random.estimate.stderr
    assert random.estimate.stderr**2 < 0.4 * planned.estimate.stderr**2


def test_a_constant_chance_thins_the_paths_geometrically():
    result = stop_at_random(WALK, budget=300_000, continuation=0.8)
    assert result.paths == pytest.approx(result.paths[0] * 0.8 ** np.arange(STEPS), rel=0.04)


def test_constant_cashflows_are_exact():
    model = Cashflows(0, lambda k, x, rng: (x, np.ones(len(x))), 5)
    for stop in (simulate_in_full, stop_by_plan, stop_at_random):
        assert stop(model, budget=1000).estimate.interval() == pytest.approx((5, 5), abs=1e-12)


def test_a_mortgage_with_steady_prepayment_is_a_portfolio_of_vasicek_bonds():
    pool = Mortgage(slowest=0.1, fastest=0.1, seasoning=0)
    months, growth = np.arange(361), 1.005
    balance = 100 * (growth**360 - growth**months) / (growth**360 - 1) * np.exp(-0.1 * months / 12)
    t = months[:-1] / 12
    means = 0.045 - 0.005 * np.exp(-0.1 * t)
    covariance = 0.01**2 / 0.2 * (np.exp(-0.1 * np.abs(t - t[:, None])) - np.exp(-0.1 * (t + t[:, None])))
    bonds = np.exp(-means.cumsum() / 12 + np.diag(covariance.cumsum(axis=0).cumsum(axis=1)) / 288)
    result = stop_by_plan(pool, budget=10**7, guess="state").estimate
    assert abs(result.mean - bonds @ (growth * balance[:-1] - balance[1:])) < 4 * result.stderr


def test_a_mortgage_at_its_own_rate_is_worth_par_and_prepayment_caps_its_rise():
    def value(rate, **terms):
        return simulate_in_full(Mortgage(rate=rate, mean_rate=rate, vol=0, **terms), budget=720).estimate.mean

    assert value(12 * math.log(1.005)) == pytest.approx(100)
    assert value(0, coupon=0) == pytest.approx(100)
    assert value(-0.01) == pytest.approx(value(-0.01, slowest=0.4), rel=1e-6)
    assert value(0.09) == pytest.approx(value(0.09, fastest=0.06), rel=1e-6)
    assert 100 < value(0.02) < value(0.02, fastest=0.06)


@pytest.mark.parametrize("stop", [stop_by_plan, stop_at_random])
def test_threads_do_not_change_the_result(stop):
    one, three = (stop(Mortgage(), budget=2e6, guess="state", threads=n).to_dict() for n in (1, 3))
    assert one == three


def test_models_are_values():
    assert pickle.loads(pickle.dumps(WALK)) == WALK
    assert len({Mortgage(), Mortgage(100), dataclasses.replace(Mortgage(), vol=0.02)}) == 2


def test_chances_too_low_for_the_budget_get_a_warning():
    with pytest.warns(SnellWarning, match="continuation is so low"):
        stop_at_random(WALK, budget=20_000, continuation=0.01)


def walk_with(step):
    return dataclasses.replace(WALK, step=step)


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"continuation": 0}, ValueError, "continuation must be finite and above 0"),
        (
            {"continuation": lambda k, x: x[:, 0] > 0, "budget": 1e14},
            ValueError,
            "continuation probability after step 0 must be finite and above 0 and at most 1, got 0.0",
        ),
        ({"guess": lambda k, x: x}, ValueError, r"guess must return shape \(\d+,\), got shape \(\d+, 1\)"),
        ({"guess": lambda k, x: 1 / 0}, ZeroDivisionError, None),
        ({"guess": "best"}, ValueError, "guess must be"),
        ({"model": walk_with(lambda k, x, rng: {}[k])}, KeyError, "0"),
        ({"model": walk_with(lambda k, x, rng: x)}, TypeError, "step must return a pair"),
        ({"model": walk_with(lambda k, x, rng: (x, x[:, 0] * np.nan))}, ValueError, "cashflows of step 0"),
        ({"model": wander}, TypeError, "model must be a Cashflows or a Mortgage"),
        ({"budget": 100}, ValueError, "budget must cover 20 whole paths, which is 240, got 100"),
        ({"checkpoints": [3, 1]}, ValueError, "checkpoints must be increasing"),
        ({"checkpoints": [8]}, ValueError, "checkpoints must be .* below 8"),
        ({"budget": 1e15, "pilot": 10**12}, MemoryError, "lower pilot"),
    ],
)
def test_faults_are_reported(changes, error, message):
    with pytest.raises(error, match=message):
        stop_at_random(**{"model": WALK, "budget": 10_000} | changes)


@pytest.mark.parametrize("terms", [{"coupon": 6}, {"months": 0}, {"vol": math.nan}, {"fastest": 0.01}])
def test_a_bad_mortgage_term_is_named(terms):
    with pytest.raises(ValueError, match=f"{next(iter(terms))} must be"):
        Mortgage(**terms)
