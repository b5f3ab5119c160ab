"""`Paths` from tables, and the warnings for scenarios that would mislead."""

import numpy as np
import pandas as pd
import pytest

import snell
from common import lognormal_paths
from snell import American, Option, Paths, Put, SnellWarning

TIMES = np.arange(1, 13) / 12
VALUES = lognormal_paths(200, TIMES)
CLEAN = Paths(VALUES, TIMES, 0.06)
MONTH_ENDS = pd.date_range("2027-01-31", periods=12, freq="ME")
MONTHS = [f"M{month}" for month in range(1, 13)]


def table(headers):
    return pd.DataFrame(VALUES, columns=headers)


@pytest.mark.parametrize(
    "headers",
    [
        TIMES,
        [f"{t:.3f}" for t in TIMES],
        [f"t={t:.2f}" for t in TIMES],
        [f"{month}M" for month in range(1, 12)] + ["1Y"],
        MONTH_ENDS,
        MONTH_ENDS.strftime("%d %b %Y"),
    ],
)
def test_columns_are_matched_with_the_times_that_their_headers_give(headers):
    assert Paths(table(headers).iloc[:, ::-1], TIMES, 0.06) == CLEAN


@pytest.mark.parametrize(
    "headers",
    [
        range(12),
        range(1, 13),
        range(21, 253, 21),
        MONTHS,
        MONTH_ENDS.strftime("%d/%m/%Y"),
        MONTH_ENDS.strftime("%b-%y"),
    ],
)
def test_numbered_columns_must_be_in_order(headers):
    assert Paths(table(headers), TIMES, 0.06) == CLEAN
    with pytest.raises(ValueError, match="numbered labels in the order of time.*sorted as text"):
        Paths(table(headers).rename(columns=str).sort_index(axis=1), TIMES, 0.06)


def test_headers_are_the_times_when_none_are_given():
    assert Paths(table([str(t) for t in TIMES]).iloc[:, ::-1], rate=0.06) == CLEAN
    years = tuple(snell.year_fractions("2026-12-31", MONTH_ENDS))
    assert Paths(table(MONTH_ENDS), rate=0.06, today="2026-12-31").times == pytest.approx(years)
    from_today = table(MONTH_ENDS.strftime("%Y-%m-%d")).assign(**{"2026-12-31": 36})
    assert Paths(from_today, rate=0.06).times == pytest.approx((0, *years))


def test_empty_rows_and_a_column_of_path_numbers_are_left_out():
    spaced = np.insert(VALUES, [5, 200], np.nan, axis=0)
    assert Paths(spaced, TIMES, 0.06) == CLEAN
    assert Paths(pd.DataFrame(spaced, columns=MONTHS), TIMES, 0.06) == CLEAN
    assert Paths(table(TIMES).rename_axis("path").reset_index(), rate=0.06) == CLEAN
    assert Paths(spaced, TIMES, discount=36 / spaced) == Paths(VALUES, TIMES, discount=36 / VALUES)


def test_discount_factors_are_matched_by_time():
    factors = pd.Series(np.exp(-0.06 * TIMES), TIMES)
    for given in (factors[::-1], factors[::-1].to_frame()):
        assert Paths(VALUES, TIMES, discount=given).discount.tolist() == factors.tolist()


def test_tables_of_several_assets_are_read_by_label():
    wide = pd.concat({"A": table(TIMES), "B": 2 * table(TIMES)}, axis=1)
    by_path = [pd.DataFrame({"A": path, "B": 2 * path}, TIMES) for path in VALUES]
    by_path[1] = by_path[1].iloc[::-1, ::-1]
    for given in (wide, wide.swaplevel(axis=1).iloc[:, ::-1], by_path, pd.concat(dict(enumerate(by_path)))):
        assert Paths(given, rate=0, labels=["A", "B"]) == Paths(np.dstack([VALUES, 2 * VALUES]), TIMES, 0)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Paths(table(2 * TIMES), TIMES, 0), "labels that agree with the times"),
        (lambda: Paths(table(pd.date_range("2027-01-04", periods=12)), TIMES, 0), "labels that agree"),
        (lambda: Paths(table([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 20, 30]), TIMES, 0), "labels that agree"),
        (
            lambda: Paths(VALUES, TIMES, discount=pd.Series(1.0, 2 * TIMES)),
            "discount must have labels that agree",
        ),
        (lambda: Paths(table(TIMES).T, TIMES, 0), "transpose it"),
        (lambda: Paths(table(MONTHS), rate=0), "times must be given"),
        (lambda: Paths(VALUES, rate=0), "times must be given"),
        (lambda: Paths(table(MONTH_ENDS), rate=0), "today must be given"),
        (lambda: Paths(table(MONTH_ENDS), rate=0, today="2027-06-01"), "today must not be after"),
        (
            lambda: Paths(table(MONTH_ENDS.strftime("%d/%m/%Y")), rate=0),
            "the day may come first or the month",
        ),
        (lambda: Paths(table(MONTHS).mask(VALUES[3, 1] == VALUES), TIMES, 0), "row '3', column 'M2'"),
        (lambda: Paths({"A": VALUES, "B": VALUES[1:]}, TIMES, 0), "same paths for each asset"),
    ],
)
def test_a_table_that_contradicts_its_times_is_refused(build, message):
    with pytest.raises((ValueError, TypeError), match=message):
        build()


MIRRORED = (36 * np.exp(0.04 * TIMES)) ** 2 / VALUES
PAIRS = np.vstack([VALUES, MIRRORED])
DAYS = np.arange(1, 31)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((VALUES, TIMES), "neither rate nor discount"),
        ((PAIRS, TIMES, 0), "antithetic pairs"),
        ((np.stack([VALUES, MIRRORED], axis=1).reshape(-1, 12), TIMES, 0), "antithetic pairs"),
        ((np.random.default_rng(0).permutation(PAIRS), TIMES, 0), "antithetic pairs"),
        ((PAIRS[:, -1:], [1], 0), "antithetic pairs"),
        ((np.vstack([VALUES, VALUES[:50]]).round(2), TIMES, 0), "50 of 250 are repeated rows"),
        ((VALUES, 30 * np.arange(1, 13), 0), "looks like days"),
        ((lognormal_paths(200, DAYS / 365), DAYS, 0), "looks like days"),
    ],
)
def test_scenarios_that_would_mislead_draw_a_warning(arguments, message):
    with pytest.warns(SnellWarning, match=message):
        Paths(*arguments)


def test_times_far_beyond_the_option_draw_a_warning():
    with pytest.warns(SnellWarning, match="are not days or months"):
        snell.fit(Option(Put(40), American(1)), Paths(VALUES, np.arange(1, 13), 0))


@pytest.mark.parametrize(
    ("values", "times"),
    [
        (VALUES[np.argsort(VALUES[:, -1])], TIMES),
        (lognormal_paths(20_000, [0.5, 1]).round(2), [0.5, 1]),
        (36 * np.cumprod(np.random.default_rng(0).choice([0.95, 1.06], (5000, 12)), axis=1), TIMES),
        (lognormal_paths(200, DAYS), DAYS),
    ],
    ids=["sorted", "rounded", "binomial", "thirty years"],
)
def test_independent_scenarios_draw_none(values, times, recwarn):
    Paths(values, times, 0)
    assert not recwarn.list
