"""Paths that split before their noisiest steps earn the same, with less noise for the effort."""

import numpy as np
import pytest

import snell
from common import ERRORS, MAX_CALL, assert_holds, assets
from snell import Bermudan, BlackScholes, KnockOut, Max, Min, Option, Put, RidgeSplines
from snell._bounds.stage import Walk
from snell._running.run import Run
from snell._statistics.sampling import STEPS, UNCONTROLLED, Series
from snell._statistics.splitting import choose_splits

UNEQUAL = BlackScholes([95, 100, 110], 0.04, [0.2, 0.3, 0.4], 0.02, 0.3)
DATES = Bermudan.evenly(1, 6)
OPTIONS = [
    Option(Put(90, Min()), DATES),
    Option(Put(130, Max()), DATES, KnockOut(upper=140, on=Max(), rebate=2)),
]


def walk_of(option, model):
    stage = snell.fit(option, model, RidgeSplines(8, 2048, 1))._stages[0]
    return Walk(stage.task(option, model), stage)


def series_of(sample, seed):
    with Run(seed, None, False, None) as run:
        series = Series(sample, run, branch=0, chunk=1024, step_cost=1e-7, steps=1)
        series.extend(30_000, "pricing")
    return series


@pytest.mark.parametrize("option", OPTIONS, ids=["plain", "knock-out"])
def test_split_paths_have_the_same_mean_and_first_copy(option):
    walk = walk_of(option, UNEQUAL)
    whole, split = (
        series_of(walk.lower_bound, 1),
        series_of(lambda draw: walk.lower_bound(draw, (2, 5, 5)), 1),
    )
    assert abs(split.estimate().mean - whole.estimate().mean) < ERRORS * whole.estimate().stderr
    assert split.variance() < whole.variance() and split.counts[STEPS] > whole.counts[STEPS]
    assert split.estimate(UNCONTROLLED) == whole.estimate(UNCONTROLLED)
    assert np.array_equal(split.counts[STEPS + 1 :], whole.counts[STEPS + 1 :])


def test_copies_are_independent():
    walk = walk_of(OPTIONS[1], UNEQUAL)
    whole, eight = (
        series_of(walk.lower_bound, 1),
        series_of(lambda draw: walk.lower_bound(draw, (0, 0, 0)), 2),
    )
    assert whole.variance() / eight.variance() == pytest.approx(8, rel=0.3)


def test_the_noise_of_the_steps_adds_up_to_that_of_a_path():
    walk = walk_of(OPTIONS[1], UNEQUAL)
    steps, whole = series_of(walk.noise_by_step, 1), series_of(walk.lower_bound, 1)
    # The steps' errors are nearly uncorrelated, but not quite: a fit errs alike on neighbouring dates.
    assert steps.squares().sum() / steps.paths == pytest.approx(whole.variance(), rel=0.35)
    assert steps.counts[STEPS] == steps.counts[STEPS + 1 :].sum()


@pytest.mark.parametrize(
    ("variances", "splits"),
    [
        ([1, 1, 1, 1], ()),
        ([9, 1, 1, 1], ()),
        ([0, 0, 0, 0], ()),
        # A step is best taken in proportion to the root of its variance.
        ([1, 1, 1, 16], (3, 3)),
        ([1] * 8 + [4, 4, 16, 64], (8, 10, 11)),
    ],
)
def test_splits_go_before_the_noisy_steps(variances, splits):
    chosen = choose_splits(np.array(variances, float), np.ones(len(variances)))

    def effort(steps):
        copies = 2.0 ** np.searchsorted(steps, np.arange(len(variances)), side="right")
        return np.sum(variances / copies) * copies.sum()

    assert bool(chosen) == bool(splits) and effort(chosen) <= 1.1 * effort(splits)


def test_a_narrow_price_splits_its_paths_and_holds(monkeypatch):
    chosen = []
    monkeypatch.setattr("snell._bounds.bounds.choose_splits", lambda *_: chosen.append((5, 8)) or chosen[-1])
    method = RidgeSplines(12, 4096, 2)
    result = snell.price(MAX_CALL, assets(3), method, tolerance=0.006)
    assert chosen
    # Andersen and Broadie's (2004) value on a lattice.
    assert_holds(result, 18.69, rounding=0.005)
    plain = snell.price(MAX_CALL, assets(3), method, paths=200_000)
    assert result.variance_reduction == pytest.approx(plain.variance_reduction, rel=0.5)
