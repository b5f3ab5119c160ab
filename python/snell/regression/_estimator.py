"""scikit-learn's conventions for a regressor, without importing scikit-learn."""

import copy
import inspect
from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._support.checks import Floats
from . import _inputs


class Regressor(ABC):
    """A regressor whose constructor stores each argument, unchecked, under its own name."""

    _estimator_type = "regressor"  # What scikit-learn read before 1.6.
    n_features_in_: int
    _metadata_request: Any

    @abstractmethod
    def predict(self, X: ArrayLike) -> Floats:
        """The fitted value for each row of X."""

    def score(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """R squared on these rows. For a constant y it is 1 if the prediction is exact, and otherwise 0."""
        predicted = self.predict(X)
        observed = _inputs.target(y, len(predicted))
        weights = _inputs.weights(sample_weight, len(predicted))
        weights = weights / weights.max()
        scale = np.abs(observed).max() or 1.0
        observed, predicted = observed / scale, predicted / scale
        residual = weights @ (observed - predicted) ** 2
        total = weights @ (observed - np.average(observed, weights=weights)) ** 2
        return float(1 - residual / total if total else residual == 0)

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The constructor's arguments, by name."""
        return {name: getattr(self, name) for name in inspect.signature(type(self)).parameters}

    def set_params(self, **params: Any) -> Self:
        """Change arguments of the constructor. They take effect at the next `fit`."""
        known = self.get_params()
        if unknown := [name for name in params if name not in known]:
            raise ValueError(f"a parameter must be one of {', '.join(known)}, got {unknown[0]!r}")
        vars(self).update(params)
        return self

    def __repr__(self) -> str:
        defaults = inspect.signature(type(self)).parameters
        changed = (
            f"{name}={value!r}"
            for name, value in self.get_params().items()
            if repr(value) != repr(defaults[name].default)
        )
        return f"{type(self).__name__}({', '.join(changed)})"

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import InputTags, RegressorTags, Tags, TargetTags

        return Tags(
            "regressor",
            TargetTags(required=True),
            regressor_tags=RegressorTags(),
            input_tags=InputTags(sparse=True),
        )

    def get_metadata_routing(self) -> Any:
        """What `fit` and `score` ask of scikit-learn's metadata routing."""
        from sklearn.utils.metadata_routing import MetadataRequest

        # scikit-learn's `clone` keeps an attribute of this name.
        if hasattr(self, "_metadata_request"):
            return copy.deepcopy(self._metadata_request)
        request = MetadataRequest(owner=type(self).__name__)
        for method in (request.fit, request.score):
            method.add_request(param="sample_weight", alias=None)
        return request

    def set_fit_request(self, *, sample_weight: bool | str | None) -> Self:
        """Under metadata routing, whether `fit` takes the weights, or the name under which they come."""
        return self._request("fit", sample_weight)

    def set_score_request(self, *, sample_weight: bool | str | None) -> Self:
        """Under metadata routing, whether `score` takes the weights, or the name under which they come."""
        return self._request("score", sample_weight)

    def _request(self, method: str, alias: bool | str | None) -> Self:
        request = self.get_metadata_routing()
        getattr(request, method).add_request(param="sample_weight", alias=alias)
        self._metadata_request = request
        return self

    def _remember_columns(self, X: ArrayLike, count: int) -> None:
        self.n_features_in_ = count
        vars(self).pop("feature_names_in_", None)
        if (names := _inputs.column_names(X)) is not None:
            self.feature_names_in_ = names

    def _require_fit(self) -> None:
        if not hasattr(self, "n_features_in_"):
            error = _inputs.sklearn_class("NotFittedError") or ValueError
            raise error(f"this {type(self).__name__} is not fitted yet; call fit first")

    def _features_as_fitted(self, X: ArrayLike) -> Floats:
        self._require_fit()
        _inputs.require_same_names(getattr(self, "feature_names_in_", None), X)
        x = _inputs.features(X)
        if x.shape[1] != self.n_features_in_:
            raise ValueError(
                f"X has {x.shape[1]} features, but {type(self).__name__} is expecting "
                f"{self.n_features_in_} features as input"
            )
        return x
