import numpy as np
import pytest

import exact
import snell
from common import BASE, MAX_CALL, SHORT_PUT, assert_holds, assert_rare, assets, misses, width
from oracles.differences import by_differences
from oracles.terms import Market, Terms
from snell import (
    American,
    AndersenBroadie,
    Average,
    Bermudan,
    BlackScholes,
    Call,
    European,
    KnockOut,
    LongstaffSchwartz,
    MarsControl,
    Max,
    Option,
    Payoff,
    Put,
    RidgeSplines,
    SnellWarning,
)

TIMES = SHORT_PUT.exercise.times
TRUTH = exact.lattice(exact.put(40), 36, 0.06, 0.2, TIMES)
BARRIER = Option(Call(36), European(1), KnockOut(upper=45, times=TIMES))
# Its standard error is a millionth of its price, so the lattice must be fine.
BARRIER_TRUTH = exact.lattice(
    exact.call(36), 36, 0.06, 0.2, TIMES, early=False, corridor=(None, 45), cells=2**18
)


@pytest.mark.parametrize(
    ("option", "truth"), [(SHORT_PUT, TRUTH), (BARRIER, BARRIER_TRUTH)], ids=["put", "barrier"]
)
def test_intervals_cover_as_often_as_they_say(option, truth):
    """A slice of bench/intervals.py. Of 1,000 intervals, 92% must cover."""
    assert_rare([misses(snell.price(option, BASE, seed=seed), truth) for seed in range(1000)], 0.05)


@pytest.mark.parametrize("tolerance", [0.5, 0.02, 0.004])
def test_the_interval_is_no_wider_than_the_tolerance(tolerance):
    result = snell.price(MAX_CALL, assets(2), tolerance=tolerance)
    assert width(result) <= tolerance
    assert_holds(result, 13.90133, 13.90233)
    assert result.doubts == ()


def test_a_lower_bound_alone_meets_the_tolerance_on_its_own_interval():
    result = snell.price(SHORT_PUT, BASE, LongstaffSchwartz(), tolerance=0.03)
    assert 0.015 < np.ptp(result.lower.interval()) <= 0.03
    assert "lower bound" in result.doubts[0]


@pytest.mark.parametrize("option", [SHORT_PUT, Option(Put(40), American(1))])
def test_a_tolerance_out_of_reach_gives_the_best_interval_and_says_what_to_raise(option):
    with pytest.warns(SnellWarning, match="tolerance of 1e-09 was not reached.*max_effort"):
        result = snell.price(option, BASE, tolerance=1e-9, max_effort=1)
    assert 0 < width(result) < 0.03
    assert result.effort < 1.5
    assert "not reached" in str(result)


@pytest.mark.parametrize("paths", [2, 1000, 12_345])
def test_paths_fixes_the_number_of_pricing_paths(paths):
    assert snell.price(SHORT_PUT, BASE, paths=paths).lower.samples == paths


def test_nesting_bounds_a_poor_rule_from_above():
    poor = LongstaffSchwartz(degree=1, train_paths=100, upper=AndersenBroadie(1000, 300))
    result = snell.price(MAX_CALL, assets(2), poor, paths=200_000)
    assert result.lower.interval(0.9999)[1] < 13.9
    assert_holds(result, 13.90133, 13.90233)
    assert result.upper.samples == 1000


def test_a_martingale_lets_few_inner_paths_do():
    def gap(method):
        result = snell.price(MAX_CALL, assets(2), method, paths=20_000)
        assert_holds(result, 13.90133, 13.90233)
        return result.upper.mean - result.lower.mean

    nested = AndersenBroadie(1000, 16)
    assert gap(RidgeSplines(upper=nested)) < gap(RidgeSplines()) < 0.03
    assert (
        gap(LongstaffSchwartz(control=MarsControl(), upper=nested)) < gap(LongstaffSchwartz(upper=nested)) / 3
    )


def test_exercise_probabilities_agree_with_the_policy_on_other_paths():
    result = snell.price(SHORT_PUT, BASE, paths=100_000)
    rng, prices, shares = np.random.default_rng(0), np.full(100_000, 36.0), []
    for time in TIMES:
        prices *= np.exp(0.04 * 0.2 + 0.2 * 0.2**0.5 * rng.standard_normal(len(prices)))
        stops = result.policy.exercise(time, prices)
        shares.append(stops.sum() / 100_000)
        prices = prices[~stops]
    assert result.exercise_probability == pytest.approx(shares, abs=4 * (0.5 / 100_000) ** 0.5)


def test_variance_reduction_is_against_the_same_rule_with_no_control():
    controlled, plain = (
        snell.price(SHORT_PUT, BASE, method, paths=100_000) for method in (None, LongstaffSchwartz(4))
    )
    assert plain.variance_reduction == 1
    assert controlled.variance_reduction == pytest.approx(
        (plain.lower.stderr / controlled.lower.stderr) ** 2, rel=0.1
    )


def test_an_american_result_says_which_part_is_strict():
    result = snell.price(Option(Put(40), American(1)), BASE)
    grid = result.grid
    bermudan = exact.lattice(exact.put(40), 36, 0.06, 0.2, result.exercise_times[1:])
    assert grid.lower.interval(0.9999)[0] <= bermudan <= grid.upper.interval(0.9999)[1]
    assert grid.strict_lower
    assert grid.lower == result.lower
    assert grid.correction == pytest.approx(4.4867 - bermudan, abs=1e-3)
    assert "the lower end is a strict bound" in str(result)


@pytest.mark.parametrize(
    ("tolerance", "dates", "strict"), [(0.01, 129, True), (0.003, 129, False), (0.00045, 513, False)]
)
def test_a_tight_american_tolerance_estimates_both_ends_and_then_refines_the_grid(tolerance, dates, strict):
    result = snell.price(Option(Put(40), American(1)), BASE, tolerance=tolerance)
    assert_holds(result, 4.48667, rounding=1e-5)
    assert width(result) <= tolerance
    assert (result.grid.dates, result.grid.strict_lower) == (dates, strict)
    assert result.grid.lower.interval(0.9999)[1] < 4.48667


@pytest.mark.parametrize(
    ("payoff", "model", "truth"),
    [
        # Reiner and Rubinstein's one-touch.
        (Payoff(lambda t, x: 1.0 * (x[:, 0] < 90)), BlackScholes(100, 0.06, 0.2), 0.5244),
        # Lattices of 8, 32, 128 and 512 dates give 2.270, 2.481, 2.588 and 2.644, with steps that halve.
        (Put(100, on=Max()), BlackScholes([100, 100], 0.05, 0.2), 2.70),
    ],
)
def test_an_american_interval_holds_where_grids_converge_slowly(payoff, model, truth):
    result = snell.price(Option(payoff, American(1)), model, RidgeSplines(12, 2048), paths=30_000)
    assert_holds(result, truth)
    # The max-put's value is 0.6% low on average, and its standard deviation is 0.3%.
    assert result.value == pytest.approx(truth, rel=0.02)


def test_past_fixings_have_no_weight_in_a_continuous_average():
    with pytest.raises(ValueError, match="past fixings needs times"):
        snell.price(Option(Put(40, on=Average(past=[38])), American(1)), BASE)


def test_an_american_call_mirrors_a_put():
    # McDonald and Schroder's symmetry swaps spot with strike, and rate with yield.
    assert_holds(
        snell.price(Option(Call(36), American(1)), BlackScholes(40, 0, 0.2, 0.06)), 4.4867, rounding=5e-5
    )


def test_uneven_dates_agree_with_a_lattice():
    times = [0.004, 0.01, 0.4, 0.41, 3]
    assert_holds(
        snell.price(Option(Put(40), Bermudan(times)), BASE),
        exact.lattice(exact.put(40), 36, 0.06, 0.2, times),
    )


@pytest.mark.parametrize(
    ("model", "least"),
    [
        (snell.Heston(36, 0.06, 0.04, 2, 0.05, 0.4, -0.7), 250),
        (snell.Kou(36, 0.06, 0.15, 1, 0.4, 10, 5), 300),
    ],
)
def test_steps_that_are_not_gaussian_still_have_a_strong_control(model, least):
    assert snell.price(SHORT_PUT, model, paths=20_000).variance_reduction > least


def test_an_american_put_under_heston_agrees_with_finite_differences():
    # The truth is from QuantLib 1.44's FdHestonVanillaEngine.
    model = snell.Heston(10, 0.1, 0.0625, 5, 0.16, 0.9, 0.1)
    result = snell.price(Option(Put(10), American(0.25)), model)
    assert_holds(result, 0.5200, rounding=1e-4)
    assert width(result) <= 0.005 * result.value


def test_beside_the_exercise_boundary_the_lower_end_stays_strict():
    """The three grids' prices have the expected ratio here by chance, and extrapolate too high."""
    option, model = Option(Put(100), American(0.185)), BlackScholes(94.53, 0.0476, 0.1105)
    result = snell.price(option, model, tolerance=0.002)
    assert result.grid.strict_lower
    assert_holds(
        result, by_differences(Terms(-1, 100, (0.185,), american=0.0), Market(94.53, 0.0476, 0.1105))(94.53)
    )
