"""A slice of bench/coverage_study.py."""

import numpy as np
import pytest

from common import ERRORS, assert_rare
from oracles.contract_families import CONTRACT_FAMILIES
from oracles.coverage import check_greeks, check_price
from oracles.families import FAMILIES
from oracles.models.families import MODEL_FAMILIES


@pytest.mark.parametrize(
    ("families", "seeds", "most_misses", "median_width"),
    [(FAMILIES, 3, 8, 0.003), (CONTRACT_FAMILIES, 2, 6, 0.006), (MODEL_FAMILIES, 2, 5, 0.005)],
    ids=["options", "contracts", "models"],
)
def test_intervals_hold_the_prices_of_random_trades(families, seeds, most_misses, median_width):
    verdicts = [check_price(family, seed, max_effort=0.2) for family in families for seed in range(seeds)]
    # At 95%, more misses than these have a chance of about 1 in 10,000. The study finds 97% or more.
    assert sum(not verdict.covered for verdict in verdicts) <= most_misses
    assert_rare([verdict.outside for verdict in verdicts], 0.001)
    assert np.median([verdict.width for verdict in verdicts]) < median_width


@pytest.mark.parametrize(
    ("families", "median_share"),
    [(list(FAMILIES)[1::2], 0.03), (MODEL_FAMILIES, 0.05)],
    ids=["options", "models"],
)
def test_errors_hold_the_greeks_of_random_trades(families, median_share):
    cases = [check_greeks(family, 0, max_effort=0.2) for family in families]
    errors, shares = np.vstack([rows for case in cases for rows in case.values()]).T
    # One case's Greeks tend to miss together, so each case counts once, with its worst.
    worst = np.array([max(rows[:, 0].max() for rows in case.values()) for case in cases])
    assert np.sum(worst > 3.3) <= 2 and np.sum(worst > ERRORS) <= 1
    assert np.mean(errors <= 1.96) >= 0.7
    assert np.median(shares) < median_share
