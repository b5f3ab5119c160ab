"""Multivariate adaptive regression splines, as a scikit-learn style estimator."""

from ._mars import Mars
from ._terms import Factor, Term

__all__ = ["Factor", "Mars", "Term"]
