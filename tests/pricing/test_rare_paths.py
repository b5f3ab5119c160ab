"""Prices that rest on rare paths, and the limits on a price and on its effort."""

from dataclasses import replace

import numpy as np
import pytest

import exact
import snell
from common import SURE, assert_holds, width
from snell import (
    American,
    Bermudan,
    BlackScholes,
    Call,
    DigitalCall,
    European,
    KnockOut,
    LongstaffSchwartz,
    Max,
    Option,
    Put,
    SnellWarning,
)


@pytest.mark.parametrize(
    ("option", "model", "most"),
    [
        (Option(DigitalCall(50), Bermudan([0.5, 1])), BlackScholes(100, 0.04, 0.2), np.exp(-0.02)),
        (Option(Put(100), European(30)), BlackScholes(100, 0.02, 2.5), 100 * np.exp(-0.6)),
        (Option(Call(1e-6), European(1)), BlackScholes(100, 0.04, 0.2, 0.03), 100 * np.exp(-0.03)),
        (Option(Call(100), Bermudan([0.5, 1]), KnockOut(upper=99)), BlackScholes(95, 0.04, 0.2), 0),
    ],
)
def test_no_value_is_above_the_most_that_the_contract_can_pay(option, model, most):
    for seed in range(5):
        result = snell.price(option, model, paths=500, seed=seed)
        assert result.value <= result.interval(SURE)[1] <= most * (1 + 1e-14)
        assert result.value == pytest.approx(most, rel=1e-3)


@pytest.mark.filterwarnings("ignore:the interval is:snell.SnellWarning")
def test_a_call_whose_mean_rests_on_rare_paths_is_sampled_there():
    result = snell.price(Option(Call(20), American(17)), BlackScholes(100, 0.03, 1.08), seed=2, max_effort=2)
    assert_holds(result, exact.black_scholes(1, 100, 20, 0.03, 1.08, 17))
    assert 0 < width(result) < 2


@pytest.mark.parametrize(
    ("payoff", "spot", "method"),
    [(Call(20), 100, LongstaffSchwartz()), (Call(20, on=Max()), [100] * 3, None)],
)
def test_where_those_paths_cannot_be_reached_there_is_a_doubt(payoff, spot, method):
    result = snell.price(Option(payoff, American(17)), BlackScholes(spot, 0.03, 1.08), method, paths=2000)
    assert "too rare to be seen" in str(result)
    assert result.interval()[1] == pytest.approx(np.sum(spot))
    assert width(result) > 0


@pytest.mark.parametrize(
    ("option", "model", "truth"),
    [
        (Option(Call(89.281), European(12.2)), BlackScholes(100, 0.0179, 0.0237), 28.23420103),
        # The paths that the control gets wrong are back at the barrier within the first few steps.
        (
            Option(Call(99.522095), European(1.1256), KnockOut(99.987956, times="continuous")),
            BlackScholes(100, 0.0917, 0.0042706),
            7.19551945,
        ),
    ],
)
def test_the_rare_errors_of_a_nearly_perfect_control_are_seen(option, model, truth):
    low, high = np.transpose([snell.price(option, model, seed=seed).interval() for seed in range(40)])
    assert np.sum((truth < low - 1e-8) | (truth > high + 1e-8)) <= 8
    assert np.median(high - low) < 1e-4 * truth


def test_asking_for_more_never_gives_less():
    option, model = Option(Put(100), American(0.693)), BlackScholes(76.889, 0.041, 0.24)
    default = snell.price(option, model, seed=1, max_effort=2)
    with pytest.warns(SnellWarning, match="not reached"):
        asked = snell.price(option, model, seed=1, max_effort=2, tolerance=4e-5)
    assert width(asked) <= width(default)
    assert asked.effort <= 2.1
    assert replace(asked, doubts=()).policy.times.size == asked.grid.dates
