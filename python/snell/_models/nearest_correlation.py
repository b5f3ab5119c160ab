"""The valid correlation matrix that is nearest to a given one."""

from typing import Any

import numpy as np

from .._support import checks
from .._support.checks import Floats
from .correlation import read_matrix

# Eigenvalues are computed to about this, for each row of the matrix.
_ROUNDING = 1e-14
# No correlation is further from 0 than this, even as a percentage.
_LARGEST = 100
# Rounding and estimation leave a diagonal closer to 1 than this. A covariance matrix seldom has one that is.
_DIAGONAL_SLACK = 0.05


def _root(matrix: Floats) -> Floats:
    """R such that R R' is the matrix's positive part: the same with its negative eigenvalues set to 0."""
    # SciPy's, like the minimiser's: NumPy has a pool of threads of its own, and the two would starve each other.
    from scipy.linalg import eigh

    values, vectors = eigh(matrix, driver="evd")
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0)))


def _nearest(given: Floats) -> Floats:
    """By the dual problem of Malick (2004), which is smooth, convex and has one unknown for each row.

    The answer is X(y), the positive part of given + diag(y), at the y that minimises |X(y)|^2 / 2 - sum(y).
    The gradient of that is diag(X(y)) - 1.
    """
    from scipy.optimize import minimize

    def dual(shifts: Floats) -> tuple[float, Floats]:
        squares = _root(given + np.diag(shifts)) ** 2
        eigenvalues, diagonal = squares.sum(axis=0), squares.sum(axis=1)
        return float((eigenvalues**2).sum() / 2 - shifts.sum()), diagonal - 1

    # It stops where rounding allows no further progress.
    found = minimize(
        dual, np.zeros(len(given)), jac=True, method="L-BFGS-B", options={"ftol": 1e-16, "gtol": 1e-10}
    )
    root = _root(given + np.diag(found.x))
    # Rows of length 1 take out what is left of the diagonal's error.
    root /= np.linalg.norm(root, axis=1, keepdims=True)
    matrix = root @ root.T
    matrix = np.clip((matrix + matrix.T) / 2, -1, 1)
    np.fill_diagonal(matrix, 1)
    return np.asarray(matrix)


def nearest_correlation(matrix: Any) -> Any:
    """The valid correlation matrix whose entries differ least from those of `matrix`, in the sum of squares.

    Rounding, or estimating each pair on its own, often leaves a matrix that is not quite positive semidefinite.
    `matrix` may have any form that `BlackScholes` takes. A DataFrame gives a DataFrame with the same labels,
    any other labelled form a dict of dicts, and the rest an array. A valid matrix comes back unchanged.
    """
    given, table = read_matrix("matrix", matrix)
    checks.array("matrix", given, at_least=-_LARGEST, at_most=_LARGEST)
    worst = given.diagonal()[np.argmax(np.abs(given.diagonal() - 1))]
    if abs(worst - 1) > _DIAGONAL_SLACK:
        checks.warn(
            f"matrix should have ones on its diagonal, got {worst:g}; divide covariances by the standard "
            "deviations first, and percentages by 100"
        )
    # Neither the diagonal nor the asymmetric part has any say in which valid matrix is nearest.
    result = (given + given.T) / 2
    np.fill_diagonal(result, 1)
    if np.linalg.eigvalsh(result)[0] < -_ROUNDING * len(result):
        result = _nearest(result)
    if table is None:
        return result
    names = table.rows.tolist()
    if hasattr(matrix, "iloc"):
        return type(matrix)(result, index=names, columns=names)
    return {
        name: dict(zip(names, row, strict=True)) for name, row in zip(names, result.tolist(), strict=True)
    }
