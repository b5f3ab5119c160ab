"""The one form that every labelled argument is read into."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from .._support import checks
from .._support.checks import Floats
from . import cells, labels, numbers
from .labels import Labels

# Titles, export details and units take at most about this many rows above the data.
_PREAMBLE = 8
SKIP_ROWS = "if the file has a title, units or other lines besides its header, read it with skiprows="


def blanks(column: np.ndarray) -> np.ndarray:
    """Which cells are empty."""
    if column.dtype.kind in "biuf":
        return np.asarray(column != column)
    return np.fromiter(map(cells.is_blank, column), dtype=bool, count=len(column))


def _starts_with_text(column: np.ndarray) -> bool:
    """Whether text comes before the numbers, as it does when lines that belong above the table are in it."""
    is_text = [
        isinstance(cell, str) and cells.parse(cell) is None
        for cell in column[:_PREAMBLE]
        if not cells.is_blank(cell)
    ]
    return bool(is_text) and is_text[0] and not all(is_text)


def is_unnamed(header: Any) -> bool:
    """Whether the header is empty, or what pandas puts for an empty one."""
    return cells.is_blank(header) or bool(re.fullmatch(r"Unnamed: \d+", str(header)))


def find_header(headers: Iterable[Any], names: Collection[str]) -> int | None:
    """The first header that is one of these, apart from case, spaces, hyphens and underscores."""
    keys = (re.sub("[-_]", "", labels.key(header)) for header in headers)
    return next((place for place, key in enumerate(keys) if key in names), None)


@dataclass(frozen=True)
class Table:
    """The argument `name`. A Series or a dict of numbers is one column, with no `headers`."""

    name: str
    columns: list[np.ndarray]
    headers: list[Any] | None
    rows: np.ndarray

    @property
    def row_labels(self) -> Labels:
        return labels.as_text(self.rows)

    @property
    def column_labels(self) -> Labels:
        return labels.as_text(self.headers or ())

    @property
    def numbered(self) -> bool:
        """Whether the rows have whole numbers, and not names, for labels."""
        return self.rows.dtype.kind in "iu"

    def take_rows(self, chosen: Any) -> Self:
        return replace(self, columns=[column[chosen] for column in self.columns], rows=self.rows[chosen])

    def take_columns(self, chosen: Iterable[int]) -> Self:
        chosen = list(chosen)
        headers = self.headers and [self.headers[place] for place in chosen]
        return replace(self, columns=[self.columns[place] for place in chosen], headers=headers)

    def labelled_by(self, place: int) -> Self:
        """With that column as the labels of the rows."""
        rest = self.take_columns(other for other in range(len(self.columns)) if other != place)
        return replace(rest, rows=self.columns[place])

    def find_column(self, names: Collection[str]) -> int | None:
        return find_header(self.headers or (), names)

    def own_column(self) -> int | None:
        """The column that is named after the argument, in the singular or the plural."""
        own = self.name.replace("_", "")
        return self.find_column({own, own.removesuffix("s"), f"{own}s"})

    def empty_rows(self) -> np.ndarray:
        empty = np.ones(len(self.rows), dtype=bool)
        for column in self.columns:
            empty[empty] = blanks(column[empty])
        return empty

    def _where(self, column: int, index: tuple[int, ...]) -> str:
        header = f", column {checks.shown(self.headers[column])}" if self.headers else ""
        label = self.rows[index[0]]
        row = (
            "a row with no label"
            if cells.is_blank(label)
            else f"row {checks.shown(labels.as_text([label])[0])}"
        )
        return f" in {row}{header}"

    def floats(self) -> Floats:
        """By row and column, with NaN for an empty cell."""
        result = np.empty((len(self.rows), len(self.columns)))
        for place, column in enumerate(self.columns):
            advice = SKIP_ROWS * _starts_with_text(column)
            result[:, place] = numbers.floats(self.name, column, partial(self._where, place), advice)
        return result

    def filled(self) -> Floats:
        """By row and column, with an error for a cell that is empty or not finite."""
        values = self.floats()
        if (bad := ~np.isfinite(values)).any():
            row, column = np.unravel_index(np.argmax(bad), bad.shape)
            cause = ": the cell is empty or not a number" * bool(np.isnan(values[row, column]))
            if len(values) > 1 and bad[:, column].all():
                cause = ": the whole column is empty; if each line ends in a separator, read it with index_col=False"
            raise ValueError(
                f"{self.name} must be finite, got {values[row, column]}{self._where(int(column), (int(row),))}{cause}"
            )
        return values
