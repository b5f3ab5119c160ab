"""Correlation matrices as spreadsheets hold them."""

from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from .._data import cells, dates, labels, numbers, tables
from .._data.assets import ByAsset
from .._data.labels import Labels
from .._data.table import Table
from .._support import checks, limits
from .._support.checks import Floats

_NAME = "correlation"


def _square(table: Table) -> Table:
    """With the columns in the order of the rows. A side that has no labels takes those of the other."""
    assert table.headers is not None
    if table.numbered and len(table.columns) == len(table.rows) + 1:
        # Assets that have numbers for names, in a first column that was not read as the index.
        with_names = table.labelled_by(0)
        if labels.permutation(with_names.row_labels, with_names.column_labels):
            table = with_names
    rows, columns, headers = table.row_labels, table.column_labels, list(table.headers or ())
    if places := labels.permutation(columns, rows):
        return table.take_columns(places)
    table.floats()  # Text among the numbers says more of the cause than the labels do.
    numbered_columns = all(isinstance(header, Integral) for header in headers)
    if numbered_columns and not table.numbered and len(rows) == len(columns):
        return replace(table, headers=list(table.rows))
    if not table.numbered:
        raise labels.mismatch(f"the columns of {table.name}", columns, rows, "the labels of its rows")
    if len(rows) != len(columns):
        advice = "; read a file that has no header with header=None" * (any(map(cells.parse, columns)))
        raise ValueError(
            f"{table.name} must be square, got {len(rows):,} rows and the {len(columns):,} columns "
            f"{checks.shown(headers)}{advice}"
        )
    return replace(table, rows=np.fromiter(headers, dtype=object))


def _padded(value: Any) -> Any:
    """A triangle given as rows of rising or falling length, with empty cells in the other."""
    if not isinstance(value, list | tuple) or any(map(dates.is_single, value)):
        return value
    size, lengths = len(value), [len(row) for row in value]
    if lengths == list(range(1, size + 1)):
        return [[*row, *[np.nan] * (size - len(row))] for row in value]
    if lengths == list(range(size, 0, -1)):
        return [[*[np.nan] * (size - len(row)), *row] for row in value]
    return value


def _with_gaps(name: str, value: Any) -> Floats:
    """A matrix that has no labels, with NaN for its empty cells."""
    given = numbers.parsed(name, _padded(value))
    if not (isinstance(given, np.ndarray) and given.dtype.kind == "f") or np.ma.is_masked(given):
        return checks.array(name, given, ndim=2)
    empty = np.isnan(given)
    return np.where(empty, np.nan, checks.array(name, np.where(empty, 0, given), ndim=2))


def _place(own: Labels | None, i: Any, j: Any) -> str:
    return f"({own[i]!r}, {own[j]!r})" if own and labels.names(own) else f"({i}, {j})"


def _mirrored(name: str, matrix: Floats, own: Labels | None) -> Floats:
    """The whole matrix, where one triangle is empty or all zeros. An empty diagonal is ones."""
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    diagonal = np.eye(len(matrix), dtype=bool)
    if np.isnan(matrix[diagonal]).all():
        matrix[diagonal] = 1
    if not (finite := np.isfinite(matrix)).all():
        i, j = np.unravel_index(np.argmin(finite), matrix.shape)
        cause = ": the cell is empty or not a number" * bool(np.isnan(matrix[i, j]))
        raise ValueError(f"{name} must be finite, got {matrix[i, j]} at {_place(own, i, j)}{cause}")
    if ((matrix == 0) | (matrix.T == 0) | diagonal).all():
        return np.where(matrix == 0, matrix.T, matrix)
    return matrix


def read_matrix(name: str, value: Any) -> tuple[Floats, Table | None]:
    """The square matrix, which need not be valid yet, and the table that it came from if it has labels."""
    table = tables.read(name, value)
    if table is not None and table.headers is not None:
        table = _square(table)
        matrix = table.floats()
    else:
        table, matrix = None, _with_gaps(name, value)
    if matrix.shape[0] != matrix.shape[1] or not 1 <= len(matrix) <= limits.ASSETS:
        raise ValueError(f"{name} must be square, with 1 to {limits.ASSETS:,} rows, got shape {matrix.shape}")
    return _mirrored(name, matrix, table.row_labels if table else None), table


def _has_headers_alone(name: str, value: Any) -> bool:
    table = tables.read(name, value)
    return table is not None and table.numbered


def read(value: Any, name: str = _NAME) -> ByAsset:
    """A number for every pair, or a matrix that is a correlation matrix but for rounding."""
    if dates.is_single(value):
        return ByAsset(name, numbers.number(name, value, at_least=-1, at_most=1))
    given, table = read_matrix(name, value)
    own = table.row_labels if table else None
    kinds = [column.dtype for column in table.columns] if table else [getattr(value, "dtype", None)]
    rounding = 1e-6 if np.dtype(np.float32) in kinds else 1e-9
    for rule, excess in (
        ("be symmetric", np.abs(given - given.T)),
        ("have ones on its diagonal", np.diag(np.abs(given.diagonal() - 1))),
        ("have entries from -1 to 1", np.abs(given) - 1),
    ):
        i, j = np.unravel_index(np.argmax(excess), excess.shape)
        if excess[i, j] > rounding:
            mirror = f" and {given[j, i]:g} at {_place(own, j, i)}" * bool(given[i, j] != given[j, i])
            advice = "; divide percentages by 100" * bool(given[i, i] == 100)
            if own and labels.names(own) and _has_headers_alone(name, value):
                advice += "; its rows have no labels, so they must be in the order of its columns"
            raise ValueError(
                f"{name} must {rule}, got {given[i, j]:g} at {_place(own, i, j)}{mirror}{advice}"
            )
    matrix = np.clip((given + given.T) / 2, -1, 1)
    np.fill_diagonal(matrix, 1)
    advice = "snell.nearest_correlation gives the nearest matrix that is"
    require_semidefinite(np.linalg.eigvalsh(matrix)[0], rounding * len(matrix), advice, name)
    return ByAsset(name, matrix, own)


def require_semidefinite(smallest: float, rounding: float, advice: str, name: str = _NAME) -> None:
    """Refuse a correlation matrix with this smallest eigenvalue."""
    if smallest < -rounding:
        raise ValueError(
            f"{name} is not positive semidefinite (smallest eigenvalue {smallest:.2g}); {advice}"
        )


def require_uniform(value: Any, count: int, items: str, name: str = _NAME) -> None:
    """Refuse one number for all pairs that is too negative for so many items. A matrix has been checked."""
    if isinstance(value, float):
        advice = f"one number for all pairs of {count} {items} must be at least -1/{count - 1}"
        require_semidefinite(1 + (count - 1) * value, 1e-9, advice, name)


def full(value: Any, count: int) -> Floats:
    """The matrix, from itself or from one number for all pairs."""
    matrix = np.array(np.broadcast_to(value, (count, count)), dtype=float)
    np.fill_diagonal(matrix, 1)
    return matrix
