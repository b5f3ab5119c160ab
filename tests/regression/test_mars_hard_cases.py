"""Data of the kinds that break spline fits, and interruption."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose

from common import assert_interrupted
from snell.regression import Mars


def vee(rows=400, columns=1):
    rng = np.random.default_rng(0)
    x = rng.random((rows, columns))
    truth = np.abs(x[:, 0] - 0.4)
    return x, truth + 0.01 * rng.standard_normal(rows), truth


@pytest.mark.parametrize("degree", [1, 3])
def test_a_kink_in_one_column_is_followed(degree):
    x, y, truth = vee()
    assert_allclose(Mars(degree).fit(x, y).predict(x), truth, atol=0.02)


def test_constant_and_copied_columns_add_nothing():
    x, y, truth = vee()
    wide = np.column_stack([np.full(len(y), 0.1), x, x, 1 - 3 * x, np.zeros(len(y))])
    model = Mars().fit(wide, y)
    assert {factor.column for term in model.terms_ for factor in term.factors} <= {1, 3}
    assert np.abs(model.coef_).max() < 3
    assert_allclose(model.predict(wide), truth, atol=0.02)


def test_tied_columns_get_the_mean_of_each_level():
    rng = np.random.default_rng(0)
    x = np.column_stack([rng.integers(0, 2, 600), rng.integers(0, 3, 600)])
    y = np.array([[0.0, 4, 1], [3, -2, 5]])[x[:, 0], x[:, 1]]
    assert_allclose(Mars(2).fit(x, y).predict(x), y, atol=1e-10)


@pytest.mark.parametrize("level", [0, 0.1, -7e200])
def test_a_constant_target_is_an_intercept(level):
    x, y, _ = vee()
    model = Mars(2).fit(x, np.full(len(y), level), sample_weight=y + 1)
    assert (model.intercept_, model.terms_, model.r_squared_) == (level, (), 1)


def test_constant_columns_alone_give_the_mean():
    assert Mars(2).fit(np.ones((4, 2)), [1, 2, 3, 6]).predict([[5, 5]]) == pytest.approx(3)


def test_five_rows_support_a_line_and_one_row_a_constant():
    x = np.arange(5.0)[:, None]
    assert Mars().fit(x, 1 + 2 * x[:, 0]).predict([[10]]) == pytest.approx(21)
    assert Mars().fit(x, [1, -1, 2, -2, 1]).terms_ == ()
    assert Mars().fit([[1, 2]], [3]).predict([[0, 0]]) == 3


@pytest.mark.parametrize("far", [1e3, -1e6, 1e12])
@pytest.mark.parametrize("degree", [1, 2])
def test_an_outlier_in_x_does_not_spoil_the_other_rows(far, degree):
    x, y, truth = vee(5000, 2)
    x[0, 0] = far
    model = Mars(degree).fit(x, y)
    assert np.abs(model.coef_).max() < 10
    assert np.sqrt(np.mean((model.predict(x) - truth)[1:] ** 2)) < 0.01


def test_an_outlier_in_y_next_to_a_near_tie_gets_no_cliff():
    x, y, _ = vee()
    x[:2, 0], y[0] = (1 + 1e-7, 1), 100
    model = Mars().fit(x, y)
    seventh_from_the_end = np.sort(x[:, 0])[-8]
    assert model.knots_[0][-1] <= seventh_from_the_end
    assert np.abs(model.coef_).max() < 100 / (1 - seventh_from_the_end)


@pytest.mark.parametrize(
    ("x_scale", "x_shift", "y_scale", "y_shift"),
    [(1e-160, 0, 1e-100, 0), (1e200, 0, 1e250, 0), (1, 1e7, 1, 1e7)],
)
def test_units_do_not_matter(x_scale, x_shift, y_scale, y_shift):
    x, y, _ = vee(columns=2)
    moved = x * x_scale + x_shift
    predicted = Mars().fit(moved, y * y_scale + y_shift).predict(moved)
    assert_allclose((predicted - y_shift) / y_scale, Mars().fit(x, y).predict(x), atol=1e-6)


def test_numbers_beyond_double_precision_are_errors():
    x, y, _ = vee()
    with pytest.raises(ValueError, match="rescale"):
        Mars().fit(x * 1e-300, y * 1e300)
    with pytest.raises(ValueError, match="finite prediction, got inf for row 1"):
        Mars().fit(x, y * 1e300).predict([[0], [1e300]])


@settings(max_examples=60)
@given(
    arrays(
        float,
        st.tuples(st.integers(1, 40), st.integers(3, 6)),
        elements=st.integers(-9, 9).map(lambda k: k**7 / 10),
    ),
    st.integers(1, 3),
    st.booleans(),
)
def test_any_table_is_fitted_at_least_as_well_as_by_its_mean(table, degree, prune):
    x, y, weights = table[:, 2:], table[:, 0], np.abs(table[:, 1]) + 0.25
    model = Mars(degree, threshold=0, min_span=1, end_span=1, prune=prune).fit(x, y, weights)
    residual, total = (weights @ (y - fit) ** 2 for fit in (model.predict(x), np.average(y, weights=weights)))
    assert residual == pytest.approx((1 - model.r_squared_) * total, abs=1e-6 * total + 1e-10)


def test_an_absurd_size_is_refused_at_once():
    x = np.zeros((10**6, 1))
    with pytest.raises(MemoryError, match="lower max_terms"):
        Mars(max_terms=10**6).fit(x, x[:, 0])


def test_ctrl_c_stops_a_fit_and_the_next_one_works():
    x, y, _ = vee(20_000, 10)
    model = Mars(3, 400, threshold=0)
    assert_interrupted(lambda: model.fit(x, y), 0.1)
    assert not hasattr(model, "terms_")
    assert model.set_params(max_terms=3).fit(x, y).r_squared_ > 0.99


def test_fits_on_several_python_threads_are_as_if_alone():
    x, y, _ = vee(5000, 3)

    def fit(power):
        return Mars(2).fit(x, y**power).terms_

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(fit, (1, 2, 3))) == list(map(fit, (1, 2, 3)))
