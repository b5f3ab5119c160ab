"""Anything labelled as one kind of table, tidied of what spreadsheets leave in it. No library is imported."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from .. import _checks
from .._checks import Floats
from . import cells, dates, labels, numbers
from .labels import Labels

# The first cells of a column are enough to tell names from numbers.
_SAMPLE = 64
# Titles, export details and units take at most about this many rows above the data.
_PREAMBLE = 8
SKIP_ROWS = "if the file has a title, units or other lines besides its header, read it with skiprows="


def _column(values: Any) -> np.ndarray:
    """One entry for each value, even where the values are lists themselves."""
    if hasattr(values, "dtype") and np.ndim(values) == 1:
        return np.asarray(values)
    return np.fromiter(values, dtype=object)


def _blanks(column: np.ndarray) -> np.ndarray:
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


def is_data_frame(value: Any) -> bool:
    return hasattr(value, "iloc") and value.ndim == 2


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
            empty[empty] = _blanks(column[empty])
        return empty

    def _where(self, column: int, index: tuple[int, ...]) -> str:
        header = f", column {_checks.shown(self.headers[column])}" if self.headers else ""
        label = self.rows[index[0]]
        row = (
            "a row with no label"
            if cells.is_blank(label)
            else f"row {_checks.shown(labels.as_text([label])[0])}"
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


def _matched(name: str, records: Sequence[Table]) -> list[np.ndarray]:
    """The values of each record, in the order of the first one's labels."""
    wanted = records[0].row_labels
    return [
        record.columns[0][labels.places(f"each entry of {name}", record.row_labels, wanted)]
        for record in records
    ]


def _records(name: str, entries: Iterable[Any]) -> list[Table] | None:
    """The entries, if each is one labelled column. A plain one among them is in the order of the first."""
    entries = list(entries)
    found = [series(name, entry) for entry in entries]
    if (first := next(filter(None, found), None)) is None:
        return None
    if any(dates.is_single(entry) or len(entry) != len(first.rows) for entry in entries):
        raise ValueError(
            f"{name} must have {len(first.rows)} values in each entry, got {_checks.shown(entries)}"
        )
    return [
        own or replace(first, columns=[_column(entry)]) for own, entry in zip(found, entries, strict=True)
    ]


def series(name: str, value: Any) -> Table | None:
    """A Series, a dict or a named tuple as one column, whatever its entries are."""
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return Table(name, [_column(value.values())], None, _column(value))
    if hasattr(value, "iloc") and value.ndim == 1:
        _require_split(name, value.index.names, 1)
        return Table(name, [_column(value)], None, np.asarray(value.index))
    return None


def _from_columns(name: str, headers: Sequence[Any], values: Iterable[Any]) -> Table:
    columns = [_column(column) for column in values]
    if len(lengths := {len(column) for column in columns}) > 1:
        raise ValueError(f"{name} must have columns of one length, got lengths {sorted(lengths)}")
    return Table(name, columns, list(headers), np.arange(max(lengths, default=0)))


def _as_given(name: str, value: Any) -> Table | None:
    if hasattr(value, "coords") and value.ndim in (1, 2):  # xarray
        value = value.to_pandas()
    if is_data_frame(value):
        _require_split(name, [*value.index.names, *value.columns], value.shape[1])
        columns = [np.asarray(column) for _, column in value.items()]
        return Table(name, columns, list(value.columns), np.asarray(value.index))
    if isinstance(value, Mapping) and value and not any(map(dates.is_single, value.values())):
        if records := _records(name, value.values()):
            return Table(name, _matched(name, records), list(value), records[0].rows)
        return _from_columns(name, list(value), value.values())
    if column := series(name, value):
        return column
    if isinstance(value, list | tuple):
        if not any(hasattr(entry, "keys") or hasattr(entry, "_asdict") for entry in value):
            return None
        records = _records(name, value)
        return (
            _from_columns(name, list(records[0].rows), zip(*_matched(name, records), strict=True))
            if records
            else None
        )
    # A NumPy record array, or a frame with no index, as in polars.
    headers = getattr(getattr(value, "dtype", None), "names", None) or getattr(value, "columns", None)
    if isinstance(headers, list | tuple) and all(isinstance(header, str) for header in headers):
        return _from_columns(name, headers, (np.atleast_1d(value[header]) for header in headers))
    return None


def _require_split(name: str, headers: Sequence[Any], columns: int) -> None:
    """Refuse a file that was read with the wrong separator, or whose first line is not its header."""
    for header in map(str, headers):
        if header.lower().startswith(("sep=", "```")):
            raise ValueError(
                f"{name} must start with its header, got the line {_checks.shown(header)}; read it with skiprows=1"
            )
        if columns <= 1 and (found := re.search(r"[;\t|]", header.strip())):
            raise ValueError(
                f"{name} must have its fields in separate columns, got the one column {_checks.shown(header)}; "
                f"read the file with sep={found[0]!r}, and with decimal=',' if it has decimal commas"
            )


def _holds_names(table: Table, place: int) -> bool:
    """Whether the column holds words or dates, and its header does not promise numbers."""
    header, column = table.column_labels[place], table.columns[place]
    if column.dtype.kind in "biuf" or dates.is_date(header) or cells.parse(header) is not None:
        return False
    sample = [cell for cell in column[:_SAMPLE] if not cells.is_blank(cell)]
    words = sum(cells.is_word(cell) or dates.is_date(cell) for cell in sample)
    return 2 * words > len(sample) and place != table.own_column()


def _labelled(table: Table) -> Table:
    """With a column of names or of row numbers as the labels of the rows, and without columns of remarks."""
    named = [place for place in range(len(table.columns)) if _holds_names(table, place)]
    distinct = [k for k in named if k == 0 or len(set(labels.as_text(table.columns[k]))) == len(table.rows)]
    if table.rows.dtype.kind == "f" and distinct:
        raise ValueError(
            f"{table.name} must have names as its index, got numbers there and names in the column "
            f"{table.column_labels[distinct[0]]!r}; make that column the index"
        )
    label = distinct[0] if distinct and table.numbered else None
    if label is None and table.numbered and table.headers and is_unnamed(table.headers[0]):
        # `to_csv` writes the row numbers under an empty header.
        first = table.take_columns([0]).floats()[:, 0]
        if not (first % 1).any() and not is_unnamed(table.headers[1]):
            table = replace(table, columns=[first.astype(np.int64), *table.columns[1:]])
            label = 0
    # Text with digits in it may be numbers gone wrong, which must be reported and not dropped.
    remarks = [
        k for k in named if not any(re.search(r"\d", str(cell)) for cell in table.columns[k][:_SAMPLE])
    ]
    kept = table.take_columns(k for k in range(len(table.columns)) if k != label and k not in remarks)
    return kept if label is None else replace(kept, rows=table.columns[label])


def read(name: str, value: Any, *, label_column: bool = True, every_row: bool = False) -> Table | None:
    """The table, or None if the value has no labels. Rows and columns with no label and no cells are left out.

    With `label_column`, a column of names labels the rows, as it would have with pandas' `index_col`, and
    further columns of words are remarks. With `every_row`, empty rows stay, because each is owed an answer.
    """
    if (table := _as_given(name, value)) is None:
        return None
    if table.headers is not None:
        table = table.take_columns(
            place
            for place, header in enumerate(table.headers)
            if not (is_unnamed(header) and _blanks(table.columns[place]).all())
        )
    if not every_row and (empty := table.empty_rows()).any():
        # In a single column, a numbered row with no value is a missing value and not a spare line.
        spare = empty & (_blanks(table.rows) | (table.numbered and len(table.columns) > 1))
        plain = table.numbered and np.array_equal(table.rows, np.arange(len(table.rows)))
        table = table.take_rows(~spare)
        table = replace(table, rows=np.arange(len(table.rows))) if plain else table
    return _labelled(table) if label_column and len(table.columns) > 1 else table


def require_no_total(name: str, values: Floats, label: Any) -> None:
    """Refuse a last row that adds up the others."""
    if len(values) < 3 or not values[-1].any():
        return
    # A spreadsheet adds before it rounds, so a total may be off in its last digits.
    if np.allclose(values[:-1].sum(axis=0), values[-1], rtol=1e-3, atol=0):
        raise ValueError(
            f"{name} must have no row of totals, got the sum of the others in row {_checks.shown(label)}; "
            "leave that row out"
        )
