"""scikit-learn's selectors, metadata routing and encoders."""

import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn.feature_selection import RFE, SelectFromModel
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, OneHotEncoder

from snell.regression import Mars

X = np.random.default_rng(0).random((600, 5)) * [1, 1, 1, 1000, 1]
Y = 3 * np.abs(X[:, 1] - 0.5) + X[:, 3] / 700


@pytest.mark.parametrize("selector", [SelectFromModel(Mars()), RFE(Mars(), n_features_to_select=2)])
def test_selectors_keep_the_columns_that_matter(selector):
    assert selector.fit(X, Y).get_support(indices=True).tolist() == [1, 3]
    assert len(selector.estimator_.coef_) == len(selector.estimator_.terms_)


def test_importances_are_the_roots_of_the_losses_from_refitting():
    y = Y + X[:, 0] * X[:, 1]
    model = Mars(2).fit(X, y)

    def value(factor):
        shifted = X[:, factor.column] - factor.knot
        return np.maximum(factor.sign * shifted, 0) if factor.sign else shifted

    def squares(without):
        kept = [term for term in model.terms_ if without not in {factor.column for factor in term.factors}]
        design = np.column_stack(
            [np.ones(len(y)), *(np.prod([*map(value, t.factors)], axis=0) for t in kept)]
        )
        return np.sum((y - design @ np.linalg.lstsq(design, y)[0]) ** 2)

    sizes = np.sqrt([max(squares(column) - squares(None), 0) for column in range(5)])
    assert_allclose(model.feature_importances_, sizes / sizes.sum(), atol=1e-6)
    assert not Mars().fit(X, np.ones(len(y))).feature_importances_.any()


def test_weights_are_routed_as_requested():
    weights, y = 0.1 + X[:, 0], Y + X[:, 0] * X[:, 2]
    direct = Mars().fit(X, y, weights)
    with sklearn.config_context(enable_metadata_routing=True):
        plain = make_pipeline(FunctionTransformer(), Mars())
        assert plain.fit(X, y).score(X, y) == Mars().fit(X, y).score(X, y)
        with pytest.raises(sklearn.exceptions.UnsetMetadataPassedError):
            plain.fit(X, y, sample_weight=weights)
        asking = Mars().set_fit_request(sample_weight=True).set_score_request(sample_weight=True)
        pipeline = sklearn.clone(make_pipeline(FunctionTransformer(), asking)).fit(
            X, y, sample_weight=weights
        )
        assert pipeline.score(X, y, sample_weight=weights) == direct.score(X, y, weights)
        routed = {"sample_weight": weights}
        assert cross_val_score(asking, X, y, cv=2, params=routed).min() > 0.8


def test_an_encoder_s_sparse_output_is_fitted():
    desks = np.array([["rates"], ["credit"], ["equity"]] * 20)
    y = np.tile([1.0, 5, 2], 20)
    assert_allclose(make_pipeline(OneHotEncoder(), Mars()).fit(desks, y).predict(desks), y)
    with pytest.raises(MemoryError, match="X as a dense array"):
        Mars().fit(sparse.coo_array((10**7, 10**7)), y)


@pytest.mark.parametrize(
    ("column", "shown"),
    [
        (["a", "b"], "'a' in row 0"),
        ([1.5, "n/a"], "'n/a' in row 1"),
        (pd.Categorical(["x", "y"]), "'x' in row 0"),
    ],
)
def test_a_column_of_text_is_named(column, shown):
    with pytest.raises(TypeError, match=f"got {shown} of column 'desk'; .* OneHotEncoder"):
        Mars().fit(pd.DataFrame({"spot": [1, 2], "desk": column}), [1, 2])
