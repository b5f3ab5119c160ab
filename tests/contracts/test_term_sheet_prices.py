"""Term sheets priced by simulation, against grids and published intervals."""

import numpy as np
import pytest

import snell
from common import MAX_CALL, SURE, assert_agree, assert_holds, assets, width
from oracles.coverage import draw
from snell import BlackScholes, products
from snell.contracts import Contract, Pay, Right, bond, spot
from term_sheets import CALLABLE_NOTES, dates, published, reverse_convertible


@pytest.mark.parametrize("count", CALLABLE_NOTES)
def test_a_callable_note_on_many_assets_meets_the_published_interval(count):
    correlation, low, high = CALLABLE_NOTES[count]
    result = snell.price(*reverse_convertible(count, correlation), tolerance=0.8)
    assert_holds(result, *published(low, high))
    assert width(result) <= 0.8


def test_an_option_written_as_a_contract_has_its_price_and_sold_has_the_opposite():
    model, payoff = assets(3, [0.1, 0.2, 0.3]), np.maximum(spot().max() - 100, 0)
    option = snell.price(MAX_CALL, model)
    assert_agree(snell.price(Contract(Right(dates(3, 9), payoff)), model), option)
    low, high = option.interval(SURE)
    assert_holds(snell.price(Contract(Right(dates(3, 9), -payoff, by="issuer")), model), -high, -low)


def test_cash_that_is_linear_in_unequal_assets_is_worth_their_forwards():
    model = BlackScholes({"A": 50, "B": 200}, 0.04, [0.5, 0.1], [0.01, 0.07], correlation=-0.4)
    contract = Contract(Pay([0, 1, 2], spot() @ {"B": -1, "A": 3}))
    assert_holds(
        snell.price(contract, model), sum(150 * np.exp(-0.01 * t) - 200 * np.exp(-0.07 * t) for t in range(3))
    )


def test_a_swing_with_a_right_for_every_date_is_a_strip_of_options():
    model = snell.Merton(100, 0.03, 0.2, 1, -0.1, 0.15)
    strip = [snell.price(snell.Option(snell.Call(105), snell.European(t)), model) for t in dates(1, 3)]
    low, high = np.sum([result.interval(SURE) for result in strip], axis=0)
    assert_holds(snell.price(products.swing(dates(1, 3), 105, most=3), model), low, high)


@pytest.mark.usefixtures("no_numpy_offset")
@pytest.mark.parametrize("drawn", [7023, 8059, 8114])
def test_a_state_that_foretells_the_side_of_a_barrier_leaves_the_errors_honest(drawn):
    """Missed coupons mean a price far below the autocall level, so few training paths have both."""
    case = draw("Autocallables", drawn)
    truth, error = case.price()
    assert case.terms["memory"]
    for seed in range(4):
        assert_holds(snell.price(case.option, case.model, seed=seed), truth, rounding=error)


def test_a_fixing_that_is_kept_as_a_state_leaves_the_fit_as_sharp():
    """Both contracts are the same swap: the second pays each period's value at its start, and needs no state."""
    times, model = dates(5, 10), snell.HullWhite(0.03, 0.05, 0.01)
    stateless = Contract(Pay(start, 100 * (1 - 1.015 * bond(start + 0.5))) for start in times[:-1])
    own, other = (
        snell.price(swap, model, snell.RidgeSplines(12, 2048), paths=4000).earned
        for swap in (products.swap(times, 0.03), stateless)
    )
    # Both are all but exact. A fit with another path's targets leaves 0.006.
    assert max(own.stderr, other.stderr) < 3e-5
    assert abs(own.mean - other.mean) < 1e-4
