"""The oracles agree with each other, with published figures and with the stored references."""

import pytest

import exact
from oracles.barriers import continuous_barrier
from oracles.differences import by_differences
from oracles.fourier import european, on_dates
from oracles.heston import european_heston
from oracles.recompute import recompute
from oracles.terms import Market, Terms
from references import ROWS

HAUG = Market(100, 0.08, 0.25, 0.04)


@pytest.mark.parametrize("row", [row for row in ROWS if row.group != "max-call"], ids=lambda row: row.name)
def test_each_computed_reference_is_found_again(row):
    if row.group == "heston":
        pytest.importorskip("QuantLib")
    assert row.low <= recompute(row.option, row.model) <= row.high


@pytest.mark.parametrize(
    "terms",
    [
        Terms(1, 90, (0.5,), lower=95, rebate=3),
        Terms(-1, 100, (0.5,), upper=105, rebate=3, knock_in=True),
        Terms(1, 90, (0.5,), lower=80, upper=120, rebate=3),
        Terms(-1, 105, (0.5,), digital=True, lower=80, upper=120, rebate=0.3, knock_in=True),
    ],
)
def test_the_barrier_formulas_agree_with_finite_differences(terms):
    assert continuous_barrier(terms, HAUG)(100) == pytest.approx(by_differences(terms, HAUG)(100), rel=1e-5)


def test_the_transforms_agree_with_closed_forms():
    put, market = Terms(-1, 95, (0.7,)), Market(100, 0.05, 0.2, jumps=("merton", 2, -0.1, 0.2))
    truth = exact.merton_put(100, 95, 0.05, 0.2, 0.7, 2, -0.1, 0.2)
    assert european(put, market, 2**12)(100) == pytest.approx(truth, rel=1e-12)
    assert on_dates(put, market)(100) == pytest.approx(truth, rel=1e-6)
    # Heston's model with a variance that hardly moves is Black and Scholes's.
    digital = european_heston(Terms(1, 95, (0.7,), digital=True), 0.05, 0, 0.04, 1, 0.04, 1e-3, 0)
    assert digital(100) == pytest.approx(exact.digital(1, 100, 95, 0.05, 0.2, 0.7), rel=1e-5)
