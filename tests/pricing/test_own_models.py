import runpy
from pathlib import Path

import numpy as np
import pytest

import exact
import snell
from common import BASE, MAX_CALL, PUT, SHORT_PUT, assert_holds, assets, lognormal_paths, lognormal_step
from snell import (
    American,
    AndersenBroadie,
    Bermudan,
    European,
    LongstaffSchwartz,
    MarsControl,
    Option,
    Paths,
    Payoff,
    Process,
    Put,
    RidgeSplines,
)

TIMES = np.array(SHORT_PUT.exercise.times)
TRUTH = exact.lattice(exact.put(40), 36, 0.06, 0.2, TIMES)
PROCESS = Process(36, lognormal_step(0.06, 0.2), shocks=1, rate=0.06)
VALUES = lognormal_paths(100_000, TIMES)


def test_black_scholes_as_a_process_gives_the_built_in_price():
    result = snell.price(Option(Payoff(lambda t, x: np.maximum(40 - x[:, 0], 0)), PUT.exercise), PROCESS)
    assert_holds(result, 4.4778, 4.47782)
    assert np.ptp(result.interval()) <= 0.005 * result.value
    assert result.variance_reduction >= 100


def test_a_process_takes_its_own_steps_between_the_dates():
    seen = set()

    def euler(t, dt, x, z):
        seen.add(round(dt, 12))
        return x * (1 + 0.06 * dt + 0.2 * dt**0.5 * z)

    result = snell.price(SHORT_PUT, Process(36, euler, 1, 0.06, steps_per_year=50))
    assert seen == {0.02}
    assert result.value == pytest.approx(TRUTH, rel=0.002)


def test_a_payoff_function_on_built_in_assets_gives_the_built_in_price():
    option = Option(Payoff(lambda t, x: x.max(axis=1) - 100), MAX_CALL.exercise)
    result = snell.price(option, assets(2))
    assert_holds(result, 13.90133, 13.90233)
    assert "counts as 0" in result.doubts[0]


def test_a_payoff_function_is_given_the_time():
    option = Option(Payoff(lambda t, x: np.full(len(x), 1 - (t - 0.6) ** 2)), SHORT_PUT.exercise)
    result = snell.price(option, BASE)
    assert result.value == pytest.approx(np.exp(-0.06 * 0.6))
    assert result.exercise_probability.tolist() == [0, 0, 1, 0, 0]


def test_a_custom_basis_is_used_as_given():
    def powers(t, x):
        return np.column_stack([x[:, 0], x[:, 0] ** 2, x[:, 0] ** 3])

    own, built_in = (
        snell.fit(SHORT_PUT, BASE, method)
        for method in (LongstaffSchwartz(basis=powers), LongstaffSchwartz(3))
    )
    assert own.continuation(0.4, [30, 35]) == pytest.approx(built_in.continuation(0.4, [30, 35]), rel=1e-6)


def test_collinear_regressors_do_no_harm():
    method = LongstaffSchwartz(basis=lambda t, x: np.hstack([x, 2 * x, x**2, np.ones_like(x), 0 * x]))
    own, built_in = (
        snell.price(SHORT_PUT, BASE, each, paths=20_000) for each in (method, LongstaffSchwartz())
    )
    assert own.value == pytest.approx(built_in.value, rel=1e-9)


@pytest.mark.parametrize(
    "discounting",
    [
        {"rate": 0.06},
        {"discount": np.exp(-0.06 * TIMES)},
        {"discount": np.tile(np.exp(-0.06 * TIMES), (100_000, 1))},
    ],
)
def test_given_paths_are_split_into_training_and_pricing(discounting):
    result = snell.price(SHORT_PUT, Paths(VALUES, TIMES, **discounting))
    assert result.lower.samples == 50_000
    assert abs(result.value - TRUTH) < 4 * result.lower.stderr
    assert result.upper is None


def test_discounting_may_differ_by_path():
    # Under the measure of the asset itself, its drift gains the variance and it is the deflator.
    values = VALUES * np.exp(0.04 * TIMES)
    result = snell.price(SHORT_PUT, Paths(values, TIMES, discount=36 / values))
    assert abs(result.value - TRUTH) < 4 * result.lower.stderr


def test_sorted_paths_are_shuffled_before_the_split():
    result = snell.price(SHORT_PUT, Paths(VALUES[np.argsort(VALUES[:, -1])], TIMES, rate=0.06))
    assert abs(result.value - TRUTH) < 4 * result.lower.stderr


def test_a_policy_never_prices_on_its_own_training_paths(tmp_path):
    paths = Paths(VALUES, TIMES, rate=0.06)
    snell.fit(SHORT_PUT, paths, LongstaffSchwartz(train_paths=70_000)).save(tmp_path / "policy.json")
    assert (tmp_path / "policy.json").stat().st_size < 10_000
    policy = snell.load(tmp_path / "policy.json")
    assert snell.price(SHORT_PUT, paths, policy).lower.samples == 30_000
    assert (
        snell.price(SHORT_PUT, Paths(lognormal_paths(5000, TIMES, 1), TIMES, rate=0.06), policy).lower.samples
        == 5000
    )


def test_american_exercise_on_given_paths_uses_their_times():
    result = snell.price(Option(Put(40), American(0.8, start=0.3)), Paths(VALUES, TIMES, rate=0.06))
    assert result.exercise_times == pytest.approx([0.4, 0.6, 0.8])
    assert "only at the times" in result.doubts[-1]


@pytest.mark.parametrize(
    ("option", "method", "message"),
    [
        (SHORT_PUT, RidgeSplines(), "use LongstaffSchwartz"),
        (SHORT_PUT, LongstaffSchwartz(control=MarsControl()), "control needs the law"),
        (SHORT_PUT, LongstaffSchwartz(upper=AndersenBroadie()), "leave out upper"),
        (SHORT_PUT, LongstaffSchwartz(train_paths=100), "at least 2 paths besides"),
        (SHORT_PUT, LongstaffSchwartz(train_paths=101), "train_paths must be at most 100, got 101"),
        (Option(Put(40), European(0.5)), None, "got none at 0.5"),
        (Option(Put(40), Bermudan([0, 1])), None, "got none at 0"),
    ],
)
def test_what_given_paths_cannot_do_is_explained(option, method, message):
    with pytest.raises(ValueError, match=message):
        snell.price(option, Paths(VALUES[:100], TIMES, rate=0.06), method)


def test_the_swaption_example_agrees_with_quantlib_s_tree():
    result = runpy.run_path(Path(__file__).parents[2] / "examples" / "own_short_rate.py")["result"]
    # QuantLib 1.44's TreeSwaptionEngine with 1,200 steps.
    low, high = result.interval()
    assert low - 0.002 * 2.17389 <= 2.17389 <= high + 0.002 * 2.17389
