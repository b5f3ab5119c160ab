"""The grids and the interpreter, against each other and against known prices. Nothing here simulates."""

import contextlib

import numpy as np
import pytest

from oracles import contract_grids as grids
from oracles.contract_families import CONTRACT_FAMILIES, case_of
from oracles.coverage import draw
from oracles.interpreter import Fragile, forward_path
from oracles.terms import Market
from term_sheets import ONE_ASSET, dates

NOTE = {"times": dates(2, 8), "initial": 100, "coupon": 2, "coupon_barrier": 0.75, "knock_in": 0.65}
NOTE["knock_in_times"] = dates(2, 104)
MONTHS = dates(5, 60)
TERMS = {
    "swing, 2 rights": (
        "swing",
        {"times": dates(1, 50), "strike": 100, "most": 2, "refraction": 5, "kind": "put"},
    ),
    "swing, 3 rights": (
        "swing",
        {"times": dates(1, 50), "strike": 100, "most": 3, "refraction": 5, "kind": "put"},
    ),
    "take or pay": ("swing", {"times": dates(1, 12), "strike": 100, "most": 6, "least": 4, "kind": "put"}),
    "autocallable": ("autocallable", NOTE),
    "callable note": ("reverse_convertible", {**NOTE, "call_times": dates(2, 8)[:-1]}),
    "game put, 90": ("game_option", {"times": dates(0.5, 50), "strike": 100, "penalty": 5}),
    "game put, 110": ("game_option", {"times": dates(0.5, 50), "strike": 100, "penalty": 5}),
    "convertible": (
        "convertible_bond",
        {"times": MONTHS[5::6], "coupon": 4, "conversion_ratio": 1, "conversion_times": MONTHS}
        | {"call_times": MONTHS[23:-1], "call_price": 110, "put_times": 3, "put_price": 105},
    ),
    "lookback": ("lookback", {"times": dates(0.5, 20), "extreme": 100}),
}


def market_of(model):
    return Market(model.spot, model.rate, model.vol, model.dividend_yield)


@pytest.mark.parametrize("name", ONE_ASSET)
def test_the_grids_give_the_known_prices(name):
    (_, model, low, high), (product, terms) = ONE_ASSET[name], TERMS[name]
    value = getattr(grids, product)(market_of(model), 2, **terms)(model.spot)
    assert value == pytest.approx((low + high) / 2, abs=2e-4)


@pytest.mark.usefixtures("no_numpy_offset")
@pytest.mark.parametrize("family", CONTRACT_FAMILIES)
def test_with_almost_no_volatility_a_grid_agrees_with_the_product_read_along_the_forward(family):
    """The two share only the terms, so this checks each product's events as well as each grid."""

    def error(seed, divisor):
        case = draw(family, seed)
        # A yield far from the rate takes the forward through the barriers, and gives choices a best answer.
        rate, carry = case.model.rate, (-1) ** seed * min(case.vol / case.maturity**0.5, 0.8)
        market = Market(100.0, rate, case.vol / divisor, rate - carry)
        case = case_of(case.product, market, **case.terms)
        truth = forward_path(100, market.rate, market.dividend_yield).value(case.option)
        return abs(case.oracle(1, 0, 0, 0)([100]) - truth)

    errors = []
    for seed in range(8):
        with contextlib.suppress(Fragile):
            errors.append(first if (first := error(seed, 200)) < 0.02 else error(seed, 800))
    # A path that passes within its volatility of a kink or a jump differs by more, unless that is cut again.
    assert len(errors) >= 6 and np.sort(errors)[-2] < 0.02, errors
