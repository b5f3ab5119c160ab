"""Under a maximum or a minimum of many assets, one input and a few controls stand for those behind the leaders."""

import numpy as np
import pytest
from scipy.special import ndtr

import snell
from common import ERRORS, assert_holds
from snell import Bermudan, BlackScholes, Call, European, Max, Min, Option, Put, RidgeSplines
from snell._bounds.bounds import Bounds
from snell._bounds.stage import Walk
from snell._running.run import Run

SPOTS, VOLS = np.linspace(90, 115, 9), np.linspace(0.45, 0.12, 9)
DISTANCES = np.abs(np.subtract.outer(np.arange(9), np.arange(9)))
SMALL = RidgeSplines(10, 2048, 2)


def best_of_independent(spots, vols=VOLS, strike=120, rate=0.03):
    """A one-year call on the largest: the integral of the chance that it ends above each level."""
    levels, step = np.linspace(np.log(strike), 9, 4001, retstep=True)
    below = ndtr((levels[:, None] - np.log(spots) - rate + vols**2 / 2) / vols).prod(axis=1)
    heights = np.exp(levels) * (1 - below)
    return np.exp(-rate) * step * (heights.sum() - heights[0] / 2)


def with_splines(policy, change):
    stage = policy._stages[0]
    return policy._with(_stages=(stage._with(martingale=change(stage.martingale)),))


@pytest.mark.parametrize("correlation", [0, 0.4, (-0.7) ** DISTANCES], ids=["none", "one", "matrix"])
@pytest.mark.parametrize("payoff", [Call(120, Max()), Call(60, Min())], ids=repr)
def test_each_control_has_mean_zero(payoff, correlation):
    option, model = Option(payoff, European(1)), BlackScholes(SPOTS, 0.03, VOLS, correlation=correlation)
    policy = snell.fit(option, model, SMALL)
    assert len(policy._stages[0].martingale.inputs.shares) == 2
    for term in range(2, 6):
        # So large that the payoff is lost beside it.
        alone = np.zeros_like(policy._stages[0].martingale.splines)
        alone[:, :, term, -1] = 1e9
        stage = with_splines(policy, lambda fit, alone=alone: fit._with(splines=alone))._stages[0]
        paths = Bounds(Walk(stage.task(option, model), stage), Run(term)).paths
        paths.extend(100_000, "lower bound")
        assert 1e3 < paths.estimate().stderr > abs(paths.estimate().mean) / ERRORS


def test_the_price_and_the_deltas_agree_with_an_integral():
    option = Option(Call(120, Max()), Bermudan.evenly(1, 3))
    # With no dividends a call is never exercised early.
    result = snell.greeks(option, BlackScholes(SPOTS, 0.03, VOLS), SMALL, paths=40_000)
    assert_holds(result.price, best_of_independent(SPOTS), rounding=1e-4)
    assert result.price.variance_reduction > 25
    deltas = [
        (best_of_independent(SPOTS + h) - best_of_independent(SPOTS - h)) / 0.02 for h in 0.01 * np.eye(9)
    ]
    assert (np.abs(result.delta.mean - deltas) < ERRORS * result.delta.stderr).all()
    assert (result.delta.stderr < 0.004).all()


@pytest.mark.parametrize(("vols", "correlation"), [(0.2, 1), (0, 0), (VOLS * (VOLS > 0.3), 0.999)])
def test_assets_that_move_as_one_or_not_at_all_do_no_harm(vols, correlation):
    option = Option(Put(100, Min()), Bermudan.evenly(1, 2))
    model = BlackScholes(SPOTS, 0.03, vols, 0.05, correlation)
    plain = snell.price(option, model, snell.LongstaffSchwartz(), paths=20_000, seed=1)
    result = snell.price(option, model)
    assert result.value == pytest.approx(plain.value, abs=ERRORS * plain.lower.stderr + 0.02)


@pytest.mark.parametrize(
    "fields",
    [{"top": 0, "bottom": 3}, {"advantages": np.zeros((1, 4))}, {"pivot": 0.1}, {"shares": np.array([0.5])}],
    ids=repr,
)
def test_a_crowd_that_does_not_fit_its_problem_is_refused(fields):
    option, model = Option(Call(120, Max()), European(1)), BlackScholes(SPOTS, 0.03, VOLS)
    policy = snell.fit(option, model, SMALL)
    damaged = with_splines(policy, lambda fit: fit._with(inputs=fit.inputs._with(**fields)))
    if "shares" in fields:
        damaged = with_splines(damaged, lambda fit: fit._with(splines=fit.splines[:, :, :3]))
    with pytest.raises(ValueError, match="do not match"):
        snell.price(option, model, damaged)
