"""scikit-learn's conventions, and the inputs that users pass."""

import pickle
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.metrics import r2_score
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_dataframe_column_names_consistency, check_estimator

from snell import SnellWarning
from snell.regression import Mars

X = np.random.default_rng(0).integers(0, 20, (300, 2)).astype(float)
Y = np.abs(X[:, 0] - 8) * X[:, 1]


@pytest.mark.filterwarnings("ignore:Estimator Mars does not inherit")
@pytest.mark.parametrize("degree", [1, 2])
def test_passes_scikit_learns_checks(degree):
    results = check_estimator(Mars(degree), on_skip=None)
    passed = {result["check_name"] for result in results if result["status"] == "passed"}
    assert {"check_regressors_train", "check_sample_weight_equivalence_on_dense_data"} <= passed
    check_dataframe_column_names_consistency("Mars", Mars(degree))


def test_a_grid_search_over_a_pipeline_finds_the_interaction():
    search = GridSearchCV(make_pipeline(StandardScaler(), Mars()), {"mars__degree": [1, 2]}, cv=3)
    search.fit(X, Y, mars__sample_weight=1 + X[:, 1])
    assert search.best_params_ == {"mars__degree": 2}
    assert search.best_score_ > 0.99


def test_score_is_weighted_r_squared():
    model = Mars().fit(X, Y)
    assert model.score(X, Y, X[:, 1]) == pytest.approx(r2_score(Y, model.predict(X), sample_weight=X[:, 1]))
    assert model.score(X, np.ones(len(Y))) == 0


def test_names_come_from_a_data_frame_and_go_with_the_next_fit():
    y = np.maximum(8 - X[:, 0], 0) + 1
    model = Mars().fit(pd.DataFrame(X, columns=["spot", "vol"]), pd.Series(y))
    assert model.formula() == "1\n+ 1 * max(0, 8 - spot)"
    assert "x0" in model.fit(X, y).formula()
    assert not hasattr(model, "feature_names_in_")


def test_prints_what_differs_from_the_defaults_and_pickles():
    model = Mars(2, prune=False).fit(X, Y)
    assert repr(model) == "Mars(degree=2, prune=False)"
    assert pickle.loads(pickle.dumps(model)).terms_ == model.terms_


@pytest.mark.parametrize(
    "convert",
    [np.ndarray.tolist, np.asfortranarray, np.float32, np.int16, lambda a: a.repeat(2, axis=0)[::2]],
)
def test_any_layout_gives_the_same_fit(convert):
    assert_array_equal(Mars(2).fit(convert(X), convert(Y)).predict(convert(X)), Mars(2).fit(X, Y).predict(X))


def test_works_without_scikit_learn(monkeypatch):
    for name in [name for name in sys.modules if name.partition(".")[0] == "sklearn"]:
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(ValueError, match="not fitted"):
        Mars().formula()
    with pytest.warns(SnellWarning, match="column-vector"):
        assert Mars(2).fit(X, Y[:, None]).score(X, Y) > 0.99


@pytest.mark.parametrize(
    ("name", "value", "rule"),
    [
        ("degree", 0, "at least 1, got 0"),
        ("max_terms", 2.5, "a whole number, got 2.5"),
        ("threshold", np.nan, "finite .* got nan"),
        ("penalty", -1, "at least 0, got -1"),
        ("min_span", 0, "at least 1, got 0"),
        ("end_span", "3", "a whole number, got '3'"),
        ("prune", "no", "True or False, got 'no'"),
        ("bins", 1, "at least 2, got 1"),
        ("threads", 0, "at least 1, got 0"),
    ],
)
def test_a_bad_setting_is_named(name, value, rule):
    with pytest.raises((TypeError, ValueError), match=f"{name} must be .*{rule}"):
        Mars(**{name: value}).fit(X, Y)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1], [np.nan]], [1, 2]), r"X must be finite, got nan for entry \(1, 0\)"),
        (([["a"], ["b"]], [1, 2]), "X must hold real numbers"),
        (([1, 2], [1, 2]), r"X must have a row per sample .* got shape \(2,\)"),
        (([[1], [2]], [1, 2, 3]), r"y must have shape \(2,\), .* got shape \(3,\)"),
        (([[1], [2]], [1, 2], [1, -1]), "sample_weight must be .* at least 0, got -1.0 for row 1"),
    ],
)
def test_bad_data_are_named(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Mars().fit(*arguments)


def test_an_unknown_parameter_is_refused():
    with pytest.raises(ValueError, match="one of degree, max_terms, .* got 'depth'"):
        Mars().set_params(depth=2)
