"""Numbers as text, correlation matrices and dividends, in the forms that people hold them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import snell
from snell import Bermudan, BlackScholes, Call, Curve, European, Heston, Option, Process, SnellWarning

NAMES = ["A", "B", "C"]
SPOTS = pd.Series([90.0, 100, 120], NAMES)
ARRAY = np.array([[1, 0.5, -0.25], [0.5, 1, 0.125], [-0.25, 0.125, 1]])
MATRIX = pd.DataFrame(ARRAY, NAMES, NAMES)
LOWER, BACK = np.tril(np.ones((3, 3), dtype=bool)), NAMES[::-1]
# Three correlations that rounding to two decimals has left with an eigenvalue of -0.004.
ROUNDED = pd.DataFrame([[1, 0.9, 0.9], [0.9, 1, 0.61], [0.9, 0.61, 1]], NAMES, NAMES)


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("20%", 0.2),
        (" 7.3 % ", 0.073),
        ("25bp", 0.0025),
        ("5e-2", 0.05),
        ("\u22120.5", -0.5),
        ("(0.5)", -0.5),
        ("0.5-", -0.5),
        ("\uff11\uff12\uff0e\uff15", 12.5),
        ("$1,234.50", 1234.5),
        ("1,234,567", 1234567),
        ("1\u00a0234.5", 1234.5),
        ("1'234", 1234),
    ],
)
def test_text_with_one_meaning_is_a_number(text, number):
    assert Curve([1, 2], [text, 0.1]).values == (number, 0.1)


def test_models_and_contracts_read_text():
    assert BlackScholes("36", "6%", ["20%"], dividends=[("0.5", "1")]) == BlackScholes(
        36, 0.06, [0.2], dividends=[(0.5, 1)]
    )
    assert Heston(pd.Series([36]), "6%", "4%", "1", "4%", "30%", "-50%") == Heston(
        36, 0.06, 0.04, 1, 0.04, 0.3, -0.5
    )
    assert Option(Call("40"), Bermudan(pd.Index(["0.5", "1"]))) == Option(Call(40), Bermudan([0.5, 1]))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,5", "a comma may mark decimals or thousands"),
        ("1,500", "a comma may mark decimals or thousands"),
        ("1.234,5", "a comma may mark decimals or thousands"),
        ("1;5", "several fields"),
        ("#REF!", "spreadsheet's error value"),
        ("1 5", "real numbers"),
        ("2027-01-04", "year_fractions"),
    ],
)
def test_other_text_is_refused_with_its_place_and_cause(text, cause):
    with pytest.raises(TypeError, match=f"'{text}' in row 'B'") as caught:
        BlackScholes({"A": 1, "B": text}, 0, 0.2)
    assert cause in str(caught.value)


def test_an_error_names_the_asset():
    with pytest.raises(ValueError, match="vol must be finite and at least 0, got -0.2 for asset 'B'"):
        BlackScholes(SPOTS, 0, {"C": 0.1, "B": -0.2, "A": 0.1})


def test_a_missing_spot_is_not_taken_for_an_empty_row():
    with pytest.raises(ValueError, match="spot must be finite, got nan in row '1'"):
        BlackScholes(pd.Series([90, None, 120]), 0, 0.2)


@pytest.mark.parametrize(
    "matrix",
    [
        MATRIX.where(LOWER),
        MATRIX.where(LOWER.T).loc[BACK],
        MATRIX.where(~LOWER),
        MATRIX.astype(object).where(LOWER, ""),
        MATRIX.where(LOWER, 0)[BACK],
        np.triu(ARRAY),
        np.where(LOWER, ARRAY, np.nan),
        [[1], [0.5, 1], [-0.25, 0.125, 1]],
        [[1, None, None], [0.5, 1, None], [-0.25, 0.125, 1]],
        MATRIX.loc[BACK, BACK].reset_index(drop=True),
        MATRIX.loc[BACK, BACK].set_axis([1, 2, 3], axis=1),
        MATRIX.loc[BACK].reset_index(),
        MATRIX.loc[BACK].rename(index=str.lower, columns=" {} ".format),
        MATRIX.map("{:.1%}".format),
        MATRIX.loc[BACK].to_dict(),
    ],
)
def test_a_correlation_matrix_may_be_as_a_spreadsheet_holds_it(matrix):
    assert np.array_equal(BlackScholes(SPOTS, 0, 0.2, correlation=matrix).correlation, ARRAY)


def test_assets_may_have_numbers_for_names():
    matrix = pd.DataFrame({"code": [700, 5], "0005": [0.5, 1], "0700": [1, 0.5]})
    model = BlackScholes(pd.Series([60, 400], [5, 700]), 0, 0.2, correlation=matrix)
    assert model.correlation == ((1, 0.5), (0.5, 1))


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (ROUNDED, r"smallest eigenvalue -0.0038\); snell.nearest_correlation"),
        (100 * MATRIX, "divide percentages by 100"),
        (MATRIX.mask(MATRIX == 0.5), r"got nan at \('A', 'B'\): the cell is empty"),
        (MATRIX[BACK].reset_index(drop=True), "rows have no labels"),
        (MATRIX.iloc[:2], r"labels of its rows .* unknown \['C'\]"),
    ],
)
def test_a_bad_correlation_matrix_is_explained(matrix, message):
    with pytest.raises(ValueError, match=message):
        BlackScholes(SPOTS, 0, 0.2, correlation=matrix)


def test_equal_correlations_are_raised_to_the_lowest_that_is_possible():
    # By symmetry they stay equal, and three assets allow no less than -1/2.
    nearest = snell.nearest_correlation([[1], [-0.8, 1], [-0.8, -0.8, 1]])
    assert nearest[0] == pytest.approx([1, -0.5, -0.5], abs=1e-8)


@settings(max_examples=10)
@given(st.integers(3, 30), st.integers(0, 2**32))
def test_the_nearest_correlation_matrix_is_valid_and_optimal(size, seed):
    half = np.triu(np.random.default_rng(seed).uniform(-1, 1, (size, size)), 1)
    matrix = half + half.T + np.eye(size)
    nearest = snell.nearest_correlation(matrix)
    assert np.array_equal(BlackScholes(1, 0, 0.2, correlation=nearest).correlation, nearest)
    # It is optimal if the change, plus some diagonal, is positive semidefinite and orthogonal to it.
    change = nearest - matrix
    multiplier = change - np.diag((change @ nearest).diagonal())
    assert np.abs(multiplier @ nearest).max() < 1e-5
    assert np.linalg.eigvalsh(multiplier)[0] > -1e-5


def test_the_nearest_correlation_matrix_keeps_labels_and_leaves_a_valid_one_alone():
    nearest = snell.nearest_correlation(ROUNDED.where(LOWER)[BACK])
    assert 0 < (nearest - ROUNDED).abs().max().max() < 0.004
    assert BlackScholes(SPOTS[::-1], 0, 0.2, correlation=nearest).correlation[0][1] == nearest.loc["C", "B"]
    assert snell.nearest_correlation(MATRIX).equals(MATRIX)
    with pytest.warns(SnellWarning, match="divide covariances"):
        snell.nearest_correlation(0.04 * ARRAY)


@pytest.mark.parametrize(
    "dividends",
    [
        [(-0.25, 9), (0.25, 1), (0.75, 2)],
        zip([0.25, 0.75], [1, 2], strict=True),
        {0.75: 2, 0.25: 1},
        pd.Series([9, 1, 2], [-0.25, 0.25, 0.75]),
        pd.DataFrame({"Amount": [1, 2], "Time": [0.25, 0.75]}),
        pd.DataFrame({"paid": [1, 2]}, [0.25, 0.75]),
        pd.DataFrame([[0.25, 1], [0.75, 2]]),
        pd.DataFrame({"time": [0.25, 0.75], "amount": [1, 2]}, ["spring", "autumn"]),
        pd.Series([(0.25, 1), (0.75, 2)], ["spring", "autumn"]),
        {"amount": [1, 2], "time": [0.25, 0.75]},
        [{"amount": 1, "time": 0.25}, {"time": 0.75, "amount": 2}],
    ],
)
def test_every_form_of_dividends_is_read_and_past_ones_are_ignored(dividends):
    assert BlackScholes(100, 0, 0.2, dividends=dividends).dividends == ((0.25, 1), (0.75, 2))


@pytest.mark.parametrize(
    "dividends",
    [
        [[(0.75, 2)], [], [(0.25, 1)]],
        {"C": [(0.25, 1)], "A": [(0.75, 2), (-1, 5)]},
        {"C": {0.25: 1}, "A": pd.Series({0.75: 2})},
        pd.Series({"C": [(0.25, 1)], "B": [], "A": [(0.75, 2)]}),
        pd.DataFrame({"time": [0.25, 0.75], "C": [1, None], "A": [None, 2]}),
        pd.DataFrame({"time": [0.25, 0.75], "amount": [1, 2]}, ["C", "A"]),
        pd.DataFrame({"time": [0.25, 0.75], "amount": [[0, 0, 1], [2, 0, 0]]}),
        pd.DataFrame({"amount": [1, 2], "ticker": ["C", "A"], "time": [0.25, 0.75]}),
        {0.25: {"C": 1, "A": 0, "B": 0}, 0.75: {"A": 2, "B": 0, "C": 0}},
    ],
)
def test_dividends_go_to_the_asset_that_they_name(dividends):
    assert BlackScholes(SPOTS, 0, 0.2, dividends=dividends).dividends == (
        (0.25, (0, 0, 1)),
        (0.75, (2, 0, 0)),
    )


def test_row_numbers_are_not_taken_for_the_times_of_dividends():
    with pytest.raises(ValueError, match=r"dividends must have times .* got the row numbers \[1, 2\]"):
        BlackScholes(100, 0, 0.2, dividends=pd.Series([1, 1.5, 1.5])[1:])


def test_a_single_column_of_dividends_belongs_to_the_asset_that_it_names():
    model = BlackScholes(SPOTS, 0, 0.2, dividends=pd.DataFrame({"B": [1]}, [0.25]))
    assert model.dividends == ((0.25, (0, 1, 0)),)


def checked(**market):
    snell.price(
        Option(Call(100), European(1)),
        BlackScholes(**{"spot": 100, "rate": 0, "vol": 0.2} | market),
        paths=100,
    )


@pytest.mark.parametrize(
    ("market", "message"),
    [
        ({"dividends": ([0.2, 0.7], [1.5, 1.5])}, "pays 0.7 at time 0.2 and 1.5 at time 1.5"),
        ({"dividends": np.array([[0.2, 0.7], [1.5, 1.6]])}, r"zip\(times, amounts\)"),
        ({"proportional_dividends": ([0.2, 0.7], [0.01, 0.01])}, r"read as \(time, amount\) pairs"),
        ({"dividends": [(1.5, 0.2), (1.5, 0.7)]}, r"read as \(time, amount\) pairs"),
        ({"dividends": [(73, 1.5), (255, 1.5)]}, "dividends run from 73 to 255 years"),
        ({"vol": Curve([80, 100, 120], [0.25, 0.2, 0.22])}, "Curve of vol run from 80 to 120 years"),
        ({"rate": Curve([1, 30, 365], [0.01, 0.02, 0.03])}, "Curve of rate run from 1 to 365 years"),
    ],
)
def test_times_that_do_not_suit_the_contract_draw_a_warning(market, message):
    with pytest.warns(SnellWarning, match=message):
        checked(**market)


@pytest.mark.parametrize(
    "market",
    [
        {"dividends": [(0.2, 1.5), (0.7, 1.5)]},
        {"dividends": [(0.25, 0.5), (1.25, 0.55)]},
        {"dividends": [(0.25, 0.5), (0.75, 0.8)]},
        {"dividends": [(1.5, 1)]},
        {"rate": Curve([2, 10, 50], [0.01, 0.02, 0.03])},
    ],
)
def test_ordinary_schedules_draw_none(market, recwarn):
    checked(**market)
    assert not recwarn.list


def test_a_process_steps_to_its_own_times():
    def step(t, dt, x, z):
        return x + 0.01 * z - 5 * np.isclose(t + dt, 0.3)

    option = Option(Call(90), Bermudan([0.5, 1]))
    result = snell.price(option, Process(100, step, 1, times=[0.3, 2]), paths=1000)
    assert result.value == pytest.approx(5, abs=0.01)
    assert result.exercise_times.tolist() == [0.5, 1]
    with pytest.raises(ValueError, match="the policy has no date at 0.4"):
        snell.price(option, Process(100, step, 1, times=[0.4]), result.policy)
