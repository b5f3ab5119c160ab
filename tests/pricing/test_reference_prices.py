import numpy as np
import pytest

import snell
from common import SURE, assert_holds, width
from references import ROWS
from snell import LongstaffSchwartz, MarsControl


def rows(wanted):
    return pytest.mark.parametrize("row", [row for row in ROWS if wanted(row)], ids=lambda row: row.name)


@rows(lambda row: True)
def test_the_default_interval_holds_the_reference_and_is_narrow(row):
    result = snell.price(row.option, row.model)
    assert_holds(result, *row.truth)
    assert width(result) <= max(0.005 * result.value, 0.0005 * (result.value < 0.1))


@rows(lambda row: row.group in ("vanilla", "basket", "max-call") and np.size(row.model.spot) <= 20)
def test_longstaff_schwartz_is_a_lower_bound_and_a_close_one(row):
    result = snell.price(row.option, row.model, LongstaffSchwartz(), paths=200_000)
    low, high = result.lower.interval(SURE)
    assert low <= row.truth[1]
    assert high >= 0.985 * row.low
    assert result.upper is None
    assert result.interval()[1] == np.inf


def test_ridge_splines_far_outdo_the_thesis():
    ratios = []
    for row in (row for row in ROWS if row.thesis_vr):
        result = snell.price(row.option, row.model, paths=20_000)
        ratios.append(result.variance_reduction / row.thesis_vr)
        assert result.upper.mean - result.lower.mean <= row.thesis_gap / 5, row.name
    assert min(ratios) >= 3
    assert np.exp(np.log(ratios).mean()) >= 20


@pytest.mark.parametrize("group", ["basket", "max-call", "asian", "barrier"])
def test_the_mars_control_matches_the_thesis(group):
    method = LongstaffSchwartz(
        4 if group in ("asian", "barrier") else 2, 10_000, control=MarsControl(group != "asian")
    )
    ratios = []
    for row in (row for row in ROWS if row.thesis_vr and row.group == group):
        result = snell.price(row.option, row.model, method, paths=20_000)
        assert_holds(result, *row.truth)
        ratios.append(result.variance_reduction / row.thesis_vr)
    assert np.exp(np.log(ratios).mean()) >= 0.7
