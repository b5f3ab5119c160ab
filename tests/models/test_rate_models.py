import numpy as np
import pytest

import snell
from common import assert_agree, assert_holds, width
from oracles.models import markets, prices
from oracles.models.rollback import integral
from snell import Curve, HullWhite, LiborMarket, LongstaffSchwartz, products
from snell.contracts import Contract, Pay, bond
from term_sheets import dates, published

RATE = Curve([1, 4, 30], [0.01, 0.03, 0.05])
ONE_FACTOR = HullWhite(0.04, 0.1, 0.01)
TWO_FACTORS = HullWhite(RATE, [0.5, 0], [Curve([1.3, 9], [0.02, 0.01]), 0.012], -0.7)
YEARS = np.arange(1.0, 7)
TENOR = np.array([0, 0.5, 1, 2, 3, 3.5, 5])
FORWARDS = np.array([-0.005, 0, 0.01, 0.02, 0.025, 0.03])
LOADINGS = np.array([[0.3, 0], [0.3, 0], [0.25, 0.1], [0.2, 0.15], [0.1, 0.2], [0, 0.2]])
LIBOR = LiborMarket(TENOR, FORWARDS, LOADINGS, shift=0.03)


@pytest.mark.parametrize(("read", "maturity"), [(7, 7), (0.4, 20), (6, 20)])
def test_hull_white_reprices_its_curve_on_any_steps(read, maturity):
    contract = Contract(Pay(read * np.array([0.1, 0.7]), 0), Pay(read, bond(maturity)))
    result = snell.price(contract, TWO_FACTORS, tolerance=2e-4)
    assert_holds(result, np.exp(-integral(RATE, 0, maturity)), rounding=1e-12)


@pytest.mark.parametrize(("read", "maturity"), [(5, 5), (1.3, 1.7), (0.2, 4.2), (3, 5)])
def test_a_libor_market_reprices_its_curve_between_its_times_too(read, maturity):
    factors = np.append(1, np.cumprod(1 / (1 + np.diff(TENOR) * FORWARDS)))
    result = snell.price(Contract(Pay(read, bond(maturity))), LIBOR, tolerance=1e-4)
    assert_holds(result, np.interp(maturity, TENOR, factors), rounding=2e-6)


def test_a_bond_option_under_two_factors_is_blacks():
    contract = Contract(Pay(3, np.maximum(bond(10) - 0.7, 0)))
    assert_holds(snell.price(contract, TWO_FACTORS), prices.gaussian_bond_call(TWO_FACTORS, 3, 10, 0.7))


@pytest.mark.parametrize("side", [1, -1])
def test_caps_and_floors_are_blacks_on_the_shifted_rates(side):
    truth = prices.libor_cap(TENOR, FORWARDS, (LOADINGS**2).sum(axis=1)[1:] * TENOR[1:-1], 0.03, 0.015, side)
    result = snell.price(markets.cap(TENOR, 0.015, side), LIBOR, tolerance=1e-3 * truth)
    assert_holds(result, truth, rounding=1e-4 * truth)


def test_a_function_gives_the_loadings_for_the_period_from_t():
    model = LiborMarket([0, 1, 2, 3], 0.05, lambda t, fixing: 0.1 * (fixing - t))
    assert model == LiborMarket(
        [0, 1, 2, 3], 0.05, np.array([[0, 0.1, 0.2], [0, 0, 0.1], [0, 0, 0]])[..., None]
    )
    truth = prices.libor_cap(np.arange(4), np.full(3, 0.05), np.array([0.01, 0.05]), 0, 0.05, 1)
    assert_holds(snell.price(markets.cap(np.arange(4.0), 0.05), model), truth, rounding=1e-4 * truth)


@pytest.mark.parametrize("settlement", ["cash", "physical"])
def test_a_hull_white_swaption_agrees_with_a_grid(settlement):
    result = snell.price(products.swaption(YEARS, 0.04, settlement=settlement), ONE_FACTOR)
    assert_holds(result, 2.17382, rounding=1e-5)
    assert width(result) < 0.02


def test_a_callable_bond_agrees_with_a_grid():
    contract = products.callable_bond(dates(10, 10), 4.5, call_times=dates(10, 10)[2:-1])
    assert_holds(snell.price(contract, ONE_FACTOR), 98.97356, rounding=5e-5)


def test_the_oracle_gives_those_grids_prices():
    swaption = prices.hull_white_swaption(ONE_FACTOR, YEARS.tolist(), 0.04, 1, 3)
    callable_bond = prices.hull_white_bond(ONE_FACTOR, list(range(1, 11)), 4.5, range(3, 10), (), 3)
    assert [100 * swaption, callable_bond] == pytest.approx([2.17382, 98.97356], abs=2e-4)


@pytest.mark.parametrize(
    "model", [ONE_FACTOR, HullWhite(0.04, [0.5, 0.05], [0.01, 0.008], -0.6)], ids=["one", "two"]
)
def test_swaptions_agree_with_quantlibs_finite_differences(model):
    pytest.importorskip("QuantLib")
    from oracles.models.quantlib import swaption

    coarse, fine = (swaption(model, 6, 0.04, points) for points in (24, 48))
    result = snell.price(products.swaption(YEARS, 0.04), model, tolerance=0.002)
    assert_holds(result, fine + (fine - coarse) / 3, rounding=abs(fine - coarse) / 3)


def test_factors_that_move_as_one_are_one_factor():
    result = snell.price(products.swaption(YEARS, 0.04), HullWhite(0.04, 0.1, [0.004, 0.006], 1))
    assert_holds(result, 2.17382, rounding=1e-5)


@pytest.mark.parametrize(
    ("terms", "low", "high"),
    [
        ((6, 0.08, 1), 805.9, 809.8),
        ((3, 0.1), 125.1, 127.2),
        ((6, 0.1), 315.6, 323.5),
        ((11, 0.1), 618.4, 645),
    ],
    ids=["one factor", "3 years", "6 years", "11 years"],
)
def test_libor_swaptions_lie_in_the_published_intervals_and_are_narrower(terms, low, high):
    result = snell.price(*markets.andersen_swaption(*terms))
    assert_holds(result, *published(low, high))
    assert width(result) < high - low


def test_a_long_curve_has_few_inputs_and_none_beyond_the_contract():
    model = LiborMarket(np.arange(121) / 4, 0.05, 0.2)
    inputs = snell.fit(products.swaption(np.arange(4, 13) / 4, 0.05), model)._stages[0].martingale.inputs
    assert inputs.count <= 4
    assert {own.weights.shape[1] for own in inputs.random} == {12}


@pytest.mark.parametrize("model", [TWO_FACTORS, LIBOR], ids=["Hull-White", "LIBOR"])
def test_a_swap_is_worth_its_curve_and_regression_agrees_with_splines(model):
    factors = model._discounts(TENOR)
    truth = 100 * (factors[1] - factors[-1] - 0.02 * np.diff(TENOR)[1:] @ factors[2:])
    assert_holds(snell.price(products.swap(TENOR[1:], 0.02), model), truth)
    swaption = products.swaption(TENOR[1:], 0.02)
    assert_agree(
        snell.price(swaption, model, LongstaffSchwartz(), paths=40_000), snell.price(swaption, model)
    )


def test_a_range_accrual_is_a_strip_of_digitals():
    """Each day's coupon is paid at the end, and with that bond as numeraire the factor is normal."""
    days, speed, vol = dates(1, 12), 0.1, 0.01
    contract = products.callable_range_accrual([1], 6, days, upper=0.045)
    spreads = vol * np.sqrt(-np.expm1(-2 * speed * days) / (2 * speed))
    slope, to_payment = -np.expm1(-speed / 4) / speed, -np.expm1(-speed * (1 - days)) / speed
    limits = (np.log1p(0.045 / 4) - 0.01 - (slope * spreads) ** 2 / 2) / slope
    truth = np.exp(-0.04) * (100 + 6 * prices.ndtr(limits / spreads + to_payment * spreads).mean())
    assert_holds(snell.price(contract, ONE_FACTOR), truth)


def test_rates_that_explode_leave_a_finite_price():
    model = LiborMarket(np.arange(31.0), 0.1, 1.5, steps_per_year=1)
    result = snell.price(markets.cap(np.arange(31.0), 0.1), model, paths=2000)
    assert 0 < result.value < 1
    assert "bias under this LiborMarket" in result.doubts[-1]


def test_real_world_rates_must_start_from_the_same_negative_curve():
    model, other = (HullWhite(Curve([1, 2], [rate, -0.005]), 0.1, 0.01) for rate in (-0.01, -0.02))
    with pytest.raises(ValueError, match="drift must start from the model's rates"):
        snell.exposure_profile(products.swap([0, 1, 2], 0), model, drift=other, paths=100)
