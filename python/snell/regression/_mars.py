"""The MARS estimator."""

import sys
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._support import checks, machine
from .._support.checks import Floats
from . import _inputs
from ._estimator import Regressor
from ._terms import Factor, Term, formula


class Mars(Regressor):
    """Multivariate adaptive regression splines (Friedman 1991): a sum of hinges and their products.

    A forward pass adds the terms that help most, and a backward pass keeps the subset with the best
    generalised cross-validation score. The estimator follows scikit-learn's conventions.

    Args:
        degree: The most factors in a term. 1 gives an additive model.
        max_terms: The most terms before pruning, the intercept included. By default twice the columns,
            within 20 to 200, plus one.
        threshold: The forward pass ends after a step that adds less than this to R squared. A column whose
            best knot adds less than this to a straight line enters as that line.
        penalty: The degrees of freedom charged for a knot. By default 2 at degree 1, and 3 above.
        min_span: The fewest rows from one candidate knot to the next. By default Friedman's rule.
        end_span: The fewest rows on each side of a knot. By default Friedman's rule, tripled in products,
            and a product that is owed to one or two rows is refused as well.
        prune: Whether to run the backward pass.
        bins: Knots are sought among enough of a column's values to cut both its rows and its range into this
            many parts. With as many bins as rows, every value is a candidate.
        threads: By default all that the process may use. The fit does not depend on it.

    Attributes:
        intercept_: The constant term.
        terms_: The other terms, each a `Term` with its coefficient and factors.
        r_squared_: R squared on the training rows.
        gcv_: The generalised cross-validation score, an estimate of the mean square error on new rows.
        feature_importances_: For each column, the root of the fall in R squared if its terms go and the others
            are refitted, scaled to sum to 1.
        n_features_in_: The number of columns.
        feature_names_in_: Their names, if X was a data frame with strings for names.
    """

    def __init__(
        self,
        degree: int = 1,
        max_terms: int | None = None,
        *,
        threshold: float = 1e-3,
        penalty: float | None = None,
        min_span: int | None = None,
        end_span: int | None = None,
        prune: bool = True,
        bins: int = 1024,
        threads: int | None = None,
    ) -> None:
        self.degree = degree
        self.max_terms = max_terms
        self.threshold = threshold
        self.penalty = penalty
        self.min_span = min_span
        self.end_span = end_span
        self.prune = prune
        self.bins = bins
        self.threads = threads

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fit by weighted least squares to X, of shape (rows, columns), and y, of shape (rows,).

        Weights that are all whole numbers stand for repeated rows. Of any others, only the ratios matter.
        """
        x = _inputs.features(X)
        rows, columns = x.shape
        target, weights = _inputs.target(y, rows), _inputs.weights(sample_weight, rows)
        degree = checks.integer("degree", self.degree, at_least=1)
        max_terms = _count("max_terms", self.max_terms) or _core.regression.default_mars_terms(columns)
        bins = checks.integer("bins", self.bins, at_least=2)
        threads = machine.threads(self.threads)
        machine.require_memory(
            _peak_bytes(rows, columns, degree, min(max_terms, rows), bins, threads),
            f"MARS on {rows:,} rows and {columns:,} columns with {max_terms:,} terms",
            "lower max_terms, degree or bins",
        )
        self.intercept_, terms, self.r_squared_, self.gcv_, losses = _core.regression.fit_mars(
            x.T,
            target,
            weights,
            degree=degree,
            max_terms=max_terms,
            threshold=checks.number("threshold", self.threshold, at_least=0, below=1),
            penalty=None if self.penalty is None else checks.number("penalty", self.penalty, at_least=0),
            min_span=_count("min_span", self.min_span),
            end_span=_count("end_span", self.end_span),
            prune=checks.flag("prune", self.prune),
            bins=bins,
            threads=threads,
        )
        self.terms_ = tuple(Term(weight, tuple(Factor(*f) for f in factors)) for weight, factors in terms)
        sizes = np.sqrt(losses)
        self.feature_importances_ = sizes / (sizes.sum() or 1)
        self._remember_columns(X, columns)
        return self

    def predict(self, X: ArrayLike) -> Floats:
        """The fitted value for each row of X."""
        x = self._features_as_fitted(X)
        values = _core.regression.predict_mars(x, self.intercept_, self.terms_, machine.threads(self.threads))
        if not (finite := np.isfinite(values)).all():
            row = np.argmin(finite)
            raise ValueError(f"X must give a finite prediction, got {values[row]} for row {row}")
        return values

    @property
    def coef_(self) -> Floats:
        """The coefficient of each of `terms_`."""
        # scikit-learn's selectors take any `coef_` to have an entry per column, and read `feature_importances_`
        # only if there is none. They offer an estimator no way to say otherwise, so it is hidden from them.
        if sys._getframe(1).f_globals.get("__name__", "").startswith("sklearn.feature_selection"):
            raise AttributeError("coef_ has an entry per term, not per column; use feature_importances_")
        return np.array([term.coefficient for term in self.terms_])

    @property
    def knots_(self) -> tuple[Floats, ...]:
        """For each column, the values at which the fit bends, in increasing order."""
        hinges = [factor for term in self.terms_ for factor in term.factors if factor.sign]
        return tuple(np.unique([h.knot for h in hinges if h.column == c]) for c in range(self.n_features_in_))

    def formula(self, digits: int = 6) -> str:
        """The fit as an expression in the column names, or x0, x1, ..., with one term a line.

        With 17 significant `digits` nothing is rounded.
        """
        self._require_fit()
        names = getattr(self, "feature_names_in_", [f"x{c}" for c in range(self.n_features_in_)])
        digits = checks.integer("digits", digits, at_least=1, at_most=17)
        return formula(self.intercept_, self.terms_, list(names), digits)


def _count(name: str, value: int | None) -> int:
    """A positive whole number, or 0 for the core's default."""
    return 0 if value is None else checks.integer(name, value, at_least=1)


def _peak_bytes(rows: int, columns: int, degree: int, terms: int, bins: int, threads: int) -> int:
    """Roughly the most that cpp/snell/tools/mars holds at once. A parent is a term that a new hinge may multiply."""
    parents = 1 if min(degree, columns) == 1 else 2 * terms
    binned, sorting, basis = 21 * columns, 16 * min(threads, columns), 8 * terms
    searches, pruning = 40 * parents * columns * min(bins, rows // 4 + 4), 28 * terms**2
    return rows * (binned + sorting + basis + 12 * parents + 64) + searches + pruning
