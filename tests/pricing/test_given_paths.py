"""Pricing on scenarios that the user brings."""

import numpy as np
import pytest

import exact
import snell
from common import SHORT_PUT, lognormal_paths
from snell import (
    American,
    AndersenBroadie,
    Bermudan,
    European,
    LongstaffSchwartz,
    MarsControl,
    Option,
    Paths,
    Put,
    RidgeSplines,
)

TIMES = np.array(SHORT_PUT.exercise.times)
TRUTH = exact.lattice(exact.put(40), 36, 0.06, 0.2, TIMES)
VALUES = lognormal_paths(100_000, TIMES)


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
