import numpy as np
import pytest

import snell
from common import SURE, assert_agree, assert_holds, width
from oracles.models import markets, prices
from snell import American, Call, Curve, European, KnockOut, MeanReverting, Option, Put, products
from snell.contracts import Contract, Pay, spot
from term_sheets import dates

FORWARD = Curve([0.25, 0.5, 1], [20, 26, 23])
SEASON = Curve([0.4, 0.8, 1], [1, 0, -0.5])


@pytest.mark.parametrize(
    ("loading", "short", "long"),
    [(1, 1, 1), ([2, SEASON], 2, -0.5), (SEASON, -0.5, -0.5)],
    ids=["plain", "one seasonal", "both seasonal"],
)
def test_forwards_and_european_options_are_exact(loading, short, long):
    """`short` and `long` are the two factors' loadings at maturity."""
    model = MeanReverting(FORWARD, 0.05, [4, 0], [0.6, Curve([0.6, 1], [0.3, 0.1])], -0.4, loading)
    strip = snell.price(Contract(Pay([0, 0.25, 0.3, 0.7, 1], spot())), model, tolerance=0.02)
    assert_holds(strip, np.exp(-0.05 * np.array([0, 0.25, 0.3, 0.7, 1])) @ [20, 20, 26, 23, 23])
    cross = -0.4 * 0.6 * (0.3 * (np.exp(-1.6) - np.exp(-4)) + 0.1 * (1 - np.exp(-1.6))) / 4
    variance = short**2 * 0.36 * -np.expm1(-8) / 8 + long**2 * 0.058 + 2 * short * long * cross
    call = Contract(Pay([0.3, 0.7], 0), Pay(1, np.maximum(spot() - 24, 0)))
    assert_holds(snell.price(call, model), np.exp(-0.05) * prices.black(23, 24, variance**0.5))


def test_with_no_reversion_it_is_blacks_model_even_for_a_continuous_barrier():
    option = Option(Call(20), European(1), KnockOut(17, times="continuous"))
    exact = snell.price(option, snell.BlackScholes(20, 0.05, 0.3, 0.05), tolerance=0.002)
    assert_holds(snell.price(option, MeanReverting(20, 0.05, 0, 0.3)), *exact.interval(SURE))


def test_a_swing_agrees_with_finite_differences():
    model, times = MeanReverting(FORWARD, 0.05, 6, 0.9), dates(1, 12).tolist()
    truth = prices.commodity_swing(model, times, 24, 1, 4, 2)([20])
    assert_holds(snell.price(products.swing(times, 24, 4), model, tolerance=0.01), truth, rounding=1e-3)


def test_an_american_put_holds_the_limit_of_finite_differences():
    model = MeanReverting(20, 0.05, 3, 0.6)
    coarse, fine = (
        prices.commodity_swing(model, dates(1, n).tolist(), 20, -1, 1, 1)([20]) for n in (64, 128)
    )
    result = snell.price(Option(Put(20), American(1)), model, tolerance=0.05)
    assert_holds(result, 2 * fine - coarse, rounding=3e-3)
    assert (result.policy.boundary().upper[:-1] < 20).all()


@pytest.mark.parametrize(("factors", "low", "high"), [(1, 656.1526, 656.153), (2, 685, 685.44)])
def test_the_gas_store_agrees_with_grids(factors, low, high):
    result = snell.price(*markets.gas_store(factors), snell.RidgeSplines(8, 2048, 2), paths=512)
    assert_holds(result, low, high)
    assert width(result) < 10


def test_ridges_that_few_paths_reach_do_not_blow_up_the_modes_that_share_them():
    """With ten paths for each ridge, some ridges are reached by hardly any. Sharing those gives widths of thousands."""
    store, model = products.storage(np.arange(40) / 365, 20), markets.gas_store(2)[1]
    crowded, sparse = (
        snell.price(store, model, snell.RidgeSplines(ridges, 512, 3), paths=256) for ridges in (48, 8)
    )
    assert_agree(crowded, sparse)
    assert width(crowded) < 0.2 * sparse.value
