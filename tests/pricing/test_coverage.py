"""A slice of bench/coverage_study.py. The limits are what honest intervals pass 9,999 times in 10,000."""

import numpy as np

from oracles.coverage import check_greeks, check_price
from oracles.families import FAMILIES


def test_intervals_hold_the_prices_of_random_contracts():
    verdicts = [check_price(family, seed, max_effort=0.2) for family in FAMILIES for seed in range(3)]
    covered, outside, widths, *_ = np.transpose(verdicts)
    assert (1 - covered).sum() <= 8
    assert outside.sum() <= 2
    assert np.median(widths) < 0.003


def test_errors_hold_the_greeks_of_random_contracts():
    cases = [check_greeks(family, 0, max_effort=0.2) for family in list(FAMILIES)[1::2]]
    errors, shares = np.vstack([rows for case in cases for rows in case.values()]).T
    # One case's Greeks tend to miss together.
    assert sum(max(rows[:, 0].max() for rows in case.values()) > 3.3 for case in cases) <= 2
    assert np.mean(errors <= 1.96) >= 0.7
    assert np.median(shares) < 0.03
