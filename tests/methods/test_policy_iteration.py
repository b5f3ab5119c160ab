import math

import numpy as np
import pytest
from scipy.stats import norm

import exact
import snell
from common import BASE, MAX_CALL, SHORT_PUT, assert_holds, assets, lognormal_paths, width
from snell import (
    American,
    AndersenBroadie,
    Average,
    Bermudan,
    BlackScholes,
    European,
    FirstInTheMoney,
    Heston,
    KnockOut,
    LongstaffSchwartz,
    Mesh,
    Option,
    Paths,
    PolicyIteration,
    Put,
    RidgeSplines,
)

POOR = FirstInTheMoney()
TWO_DATES = Option(Put(40), Bermudan([0.5, 1]))
PUT_PRICE = exact.lattice(exact.put(40), 36, 0.06, 0.2, SHORT_PUT.exercise.times)


def apart(first, second):
    """How many standard errors the first lower bound lies above the second."""
    return (first.lower.mean - second.lower.mean) / math.hypot(first.lower.stderr, second.lower.stderr)


def two_date_value(chance_of_exercise):
    """By quadrature over the price at the first date. The chance is a function of that price."""
    prices = 36 * np.exp(0.02 + 0.2 * 0.5**0.5 * norm.ppf((np.arange(10**5) + 0.5) / 10**5))
    stops = chance_of_exercise(prices) * (prices < 40)
    waiting = exact.black_scholes(-1, prices, 40, 0.06, 0.2, 0.5)
    return np.exp(-0.03) * np.mean(stops * (40 - prices) + (1 - stops) * waiting)


def test_the_poor_rule_exercises_as_soon_as_it_can_gain():
    result = snell.price(TWO_DATES, BASE, POOR, paths=400_000)
    assert abs(result.value - two_date_value(np.ones_like)) < 4 * result.lower.stderr
    assert result.policy.exercise(0.5, [39.9, 40.1]).tolist() == [True, False]


def test_the_poor_rule_prices_on_all_of_the_user_s_paths():
    values = lognormal_paths(1000, [0.5, 1])
    pays = np.maximum(40 - values, 0) * np.exp([-0.03, -0.06])
    result = snell.price(TWO_DATES, Paths(values, [0.5, 1], 0.06), POOR)
    assert result.value == pytest.approx(np.where(pays[:, 0] > 0, *pays.T).mean())


def test_a_rule_with_one_inner_path_is_worth_what_quadrature_says():
    def chance(prices):
        above = 40 - np.maximum(40 - prices, 0) * np.exp(0.03)
        return norm.sf(np.log(above / prices), 0.02, 0.2 * 0.5**0.5)

    result = snell.price(TWO_DATES, BASE, PolicyIteration(POOR, 1), paths=400_000)
    assert abs(result.value - two_date_value(chance)) < 4 * result.lower.stderr


@pytest.mark.parametrize("multilevel", [True, False])
def test_one_iteration_is_optimal_on_two_dates(multilevel):
    result = snell.price(TWO_DATES, BASE, PolicyIteration(POOR, multilevel=multilevel), tolerance=0.04)
    assert 4 * result.lower.stderr < 0.041
    assert -4 * result.lower.stderr < 4.1984 - result.value < 4 * result.lower.stderr + 0.02


def test_one_iteration_raises_the_max_call_and_the_estimators_agree():
    poor = snell.price(MAX_CALL, assets(5), POOR, paths=20_000)
    many = snell.price(MAX_CALL, assets(5), PolicyIteration(POOR, 64), paths=200_000)
    plain = snell.price(MAX_CALL, assets(5), PolicyIteration(POOR, 64, multilevel=False), paths=30_000)
    assert apart(many, poor) > 50 and apart(plain, poor) > 50
    assert abs(apart(many, plain)) < 4
    assert_holds(many, 26.16, reaches=0.9)


@pytest.mark.parametrize(
    ("option", "model"),
    [
        (Option(Put(40, Average()), SHORT_PUT.exercise), BASE),
        (Option(Put(40), SHORT_PUT.exercise, KnockOut(31, times=Bermudan.evenly(1, 10).times)), BASE),
        (SHORT_PUT, Heston(36, 0.06, 0.04, 2, 0.04, 0.3, -0.5, steps_per_year=10)),
    ],
)
def test_the_levels_add_up_to_the_value_of_the_rule_that_the_policy_follows(option, model):
    result = snell.price(option, model, PolicyIteration(POOR, 22), paths=100_000)
    # Under another method's name, the same rule is walked as any other is.
    walked = snell.price(option, model, result.policy._with(method=POOR), paths=50_000)
    assert [level.inner for level in result.levels] == [5, 22] and not walked.levels
    assert abs(apart(result, walked)) < 4


def test_the_levels_report_their_means_variances_and_costs():
    result = snell.price(SHORT_PUT, BASE, PolicyIteration(POOR, 1024), paths=300_001)
    inner, paths, means, variances, costs = np.array(
        [[*level.to_dict().values()] for level in result.levels]
    ).T
    assert inner.tolist() == [4, 16, 64, 256, 1024] and paths[0] == result.lower.samples == 300_001
    assert result.value == pytest.approx(means.sum())
    assert result.lower.stderr == pytest.approx(np.sqrt(np.sum(variances / paths)), rel=1e-3)
    assert np.log2(variances[4] / variances[2]) / 4 == pytest.approx(-0.5, abs=0.12)
    # In theory the cost grows as the inner paths do. At these levels its power is still about 0.9.
    assert np.log2(costs[4] / costs[2]) / 4 == pytest.approx(1, abs=0.15)
    assert result.exercise_probability.sum() <= 1 and "level 4" in str(result)


def test_a_smaller_tolerance_takes_more_inner_paths_and_the_policy_keeps_them():
    rough, fine = (snell.price(MAX_CALL, assets(5), PolicyIteration(POOR), tolerance=t) for t in (3, 0.5))
    assert rough.levels[-1].inner < fine.levels[-1].inner
    assert 2 * 1.96 * fine.lower.stderr <= 0.5001
    assert snell.price(MAX_CALL, assets(5), fine.policy, paths=50).levels[-1].inner == fine.levels[-1].inner


def test_the_multilevel_standard_error_matches_the_spread_over_seeds():
    runs = [
        snell.price(SHORT_PUT, BASE, PolicyIteration(POOR, 64), paths=3000, seed=s).lower for s in range(200)
    ]
    spread, claimed = np.std([run.mean for run in runs], ddof=1), np.mean([run.stderr for run in runs])
    assert spread / claimed == pytest.approx(1, abs=4 / math.sqrt(2 * 200))


def test_a_second_iteration_gains_again():
    once = PolicyIteration(POOR, 8)
    twice = snell.price(MAX_CALL, assets(5), PolicyIteration(once, 64, multilevel=False), paths=3000)
    assert apart(twice, snell.price(MAX_CALL, assets(5), once, paths=50_000)) > 4


def test_a_martingale_of_the_base_is_the_control_and_gives_the_upper_bound():
    result = snell.price(SHORT_PUT, BASE, PolicyIteration(RidgeSplines(4, 512), 16), paths=10_000)
    assert_holds(result, PUT_PRICE)
    assert width(result) < 0.05 and result.variance_reduction > 50


@pytest.mark.parametrize("base", [LongstaffSchwartz(train_paths=2000), Mesh(60)])
def test_a_base_may_be_any_method_or_its_policy(base):
    by_method = snell.price(SHORT_PUT, BASE, PolicyIteration(base, 16), paths=2000)
    by_policy = snell.price(
        SHORT_PUT, BASE, PolicyIteration(snell.fit(SHORT_PUT, BASE, base), 16), paths=2000
    )
    assert by_method.lower == by_policy.lower
    assert_holds(by_method, PUT_PRICE)


def test_a_nested_upper_bound_holds_for_the_improved_rule():
    result = snell.price(
        SHORT_PUT, BASE, PolicyIteration(POOR, 16, upper=AndersenBroadie(200, 50)), paths=5000
    )
    assert_holds(result, PUT_PRICE)
    assert result.upper.mean < PUT_PRICE + 0.5


def test_american_exercise_and_exercise_today():
    option, method = Option(Put(40), American(1)), PolicyIteration(POOR, 16)
    assert_holds(snell.price(option, BASE, method, paths=2000), 4.4867, reaches=0.88)
    assert snell.price(option, BlackScholes(20, 0.06, 0.2), method, paths=20_000).value == pytest.approx(
        20, abs=0.05
    )


def test_with_nothing_to_decide_there_are_no_levels():
    result = snell.price(Option(Put(40), European(1)), BASE, PolicyIteration(POOR), paths=10_000)
    assert_holds(result, 3.8443)
    assert result.levels == ()


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda: PolicyIteration("poor"), "base must be a method"),
        (lambda: PolicyIteration(POOR, 0), "inner must be at least 1"),
        (lambda: PolicyIteration(POOR, 10**9), "inner must be at most 10,000,000"),
        (lambda: PolicyIteration(POOR, multilevel=1), "multilevel must be True or False"),
        (
            lambda: snell.price(MAX_CALL, assets(5), PolicyIteration(POOR, 10**7, multilevel=False)),
            "with 10,000,000 inner ones would take about .* lower inner or paths",
        ),
        (
            lambda: snell.price(SHORT_PUT, BASE, PolicyIteration(snell.fit(TWO_DATES, BASE, POOR))),
            "option must be the one that the policy was fitted for",
        ),
        (
            lambda: snell.price(TWO_DATES, Paths(np.ones((9, 2)), [0.5, 1], 0), PolicyIteration(POOR)),
            "which Paths cannot do",
        ),
    ],
)
def test_bad_requests_are_refused(work, message):
    with pytest.raises((TypeError, ValueError), match=message):
        work()
