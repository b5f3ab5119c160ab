"""Checks on training data. scikit-learn's estimator checks look for certain phrases in the messages."""

import math
import numbers
import sys
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support import checks, machine
from .._support.checks import Floats


def sklearn_class(name: str) -> Any:
    """scikit-learn's exception or warning of this name, if the program has imported scikit-learn."""
    return getattr(sys.modules.get("sklearn.exceptions"), name, None)


def _name_column(name: str, table: Any) -> str | None:
    """A message for the first column of a table that holds something other than numbers."""
    try:
        cells = np.asarray(table, dtype=object)
    except ValueError:
        return None
    if cells.ndim != 2:
        return None
    for label, column in zip(getattr(table, "columns", range(cells.shape[1])), cells.T, strict=False):
        for row, cell in enumerate(column):
            if not isinstance(cell, numbers.Number | np.bool_):
                return (
                    f"{name} must hold real numbers, got {checks.shown(cell)} in row {row} of column "
                    f"{checks.shown(label)}; convert that column, encode it as with OneHotEncoder, or drop it"
                )
    return None


def _reals(name: str, value: Any) -> Floats:
    if hasattr(value, "nnz"):
        machine.require_memory(
            16 * math.prod(value.shape),
            f"{name} as a dense array of shape {value.shape}",
            "use fewer columns",
        )
        value = value.toarray()
    if getattr(getattr(value, "dtype", None), "kind", None) == "c":
        raise ValueError(f"Complex data not supported: {name} must be real, got {value.dtype}")
    try:
        return checks.array(name, value)
    except ValueError as error:
        raise ValueError(f"{error}; drop or fill in NaN, infinite and masked values") from None
    except TypeError as error:
        reason = str(error.__context__ or "")
        message = _name_column(name, value) or str(error)
        raise TypeError(f"{message}: {reason}" if reason else message) from None


def features(value: Any) -> Floats:
    """X as a matrix with a row per sample."""
    x = _reals("X", value)
    if x.ndim != 2:
        raise ValueError(
            f"X must have a row per sample and a column per feature, got shape {x.shape}. "
            "Reshape your data: X.reshape(-1, 1) is one feature, and X.reshape(1, -1) one sample"
        )
    for size, what in zip(x.shape, ("sample", "feature"), strict=True):
        if size == 0:
            raise ValueError(f"X has 0 {what}(s) (shape={x.shape}) while a minimum of 1 is required.")
    return x


def target(value: Any, rows: int) -> Floats:
    """y as a vector with an entry per row."""
    if value is None:
        raise ValueError("y should be a 1d array, got None")
    y = _reals("y", value)
    if y.shape == (rows, 1):
        message = "A column-vector y was passed when a 1d array was expected; pass y.ravel()"
        if category := sklearn_class("DataConversionWarning"):
            warnings.warn(message, category, stacklevel=3)
        else:
            checks.warn(message)
        return y.ravel()
    if y.shape != (rows,):
        raise ValueError(f"y must have shape {(rows,)}, an entry per row of X, got shape {y.shape}")
    return y


def weights(value: Any, rows: int) -> Floats:
    """The weight of each row: 1 if none is given, and the same for all if a number is."""
    given = checks.array("sample_weight", 1 if value is None else value, at_least=0, item="row")
    if given.shape not in ((), (rows,)):
        raise ValueError(
            f"sample_weight must have shape {(rows,)}, an entry per row of X, got shape {given.shape}"
        )
    if not given.any():
        raise ValueError("sample_weight must have an entry above zero, got only zeros")
    return given if given.ndim else np.full(rows, given)


def column_names(table: Any) -> NDArray[np.object_] | None:
    """The column names of a data frame, if they are all strings."""
    names = list(getattr(table, "columns", ()))
    return np.array(names, dtype=object) if names and all(isinstance(n, str) for n in names) else None


def require_same_names(fitted: NDArray[np.object_] | None, table: Any) -> None:
    """Refuse a data frame whose columns are not those of the fit, in the same order."""
    given = column_names(table)
    if fitted is None or given is None or np.array_equal(fitted, given):
        return
    details = ""
    for heading, names in (
        ("unseen at fit time", set(given) - set(fitted)),
        ("seen at fit time, yet now missing", set(fitted) - set(given)),
    ):
        if names:
            details += f"Feature names {heading}:\n" + "".join(f"- {n}\n" for n in sorted(names)[:10])
    raise ValueError(
        "The feature names should match those that were passed during fit.\n"
        + (details or "Feature names must be in the same order as they were in fit.")
    )
