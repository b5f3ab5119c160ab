"""Tables tidied of what spreadsheets leave in them."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from .._support import checks
from .._support.checks import Floats
from . import cells, dates, labels
from .sources import as_given
from .table import Table, blanks, is_unnamed

# The first cells of a column are enough to tell names from numbers.
_SAMPLE = 64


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
    if (table := as_given(name, value)) is None:
        return None
    if table.headers is not None:
        table = table.take_columns(
            place
            for place, header in enumerate(table.headers)
            if not (is_unnamed(header) and blanks(table.columns[place]).all())
        )
    if not every_row and (empty := table.empty_rows()).any():
        # In a single column, a numbered row with no value is a missing value and not a spare line.
        spare = empty & (blanks(table.rows) | (table.numbered and len(table.columns) > 1))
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
            f"{name} must have no row of totals, got the sum of the others in row {checks.shown(label)}; "
            "leave that row out"
        )
