import datetime

import numpy as np
import pandas as pd
import pytest

from snell import Curve, year_fractions


@pytest.mark.parametrize(
    ("start", "end", "actual", "thirty"),
    [
        ("2027-01-31", "2027-03-31", 59, 60),
        ("2027-01-15", "2027-03-31", 75, 76),
        ("2027-08-31", "2028-02-29", 182, 179),
    ],
)
def test_day_counts(start, end, actual, thirty):
    assert year_fractions(start, end) == actual / 365
    assert year_fractions(start, end, "Actual/360") == actual / 360
    assert year_fractions(start, end, "30/360") == thirty / 360


def test_every_kind_of_date_is_accepted():
    dates = [
        "2028-01-01",
        datetime.date(2028, 1, 1),
        np.datetime64("2028-01-01T09:30"),
        pd.Timestamp("2028-01-01"),
    ]
    assert year_fractions(datetime.datetime(2027, 1, 1, 17), dates).tolist() == [1] * 4
    assert year_fractions("2027-01-01", pd.date_range("2027-01-01", periods=2)).tolist() == [0, 1 / 365]


def test_curves_give_back_their_quotes():
    assert Curve.from_zero_rates([1, 3], [0.02, 0.04]).values == pytest.approx([0.02, 0.05])
    assert Curve.from_discount_factors([1, 3], np.exp([-0.02, -0.12])).values == pytest.approx([0.02, 0.05])
    assert Curve.from_implied_vols([1, 2], [0.1, 0.5]).values == pytest.approx([0.1, 0.7])
