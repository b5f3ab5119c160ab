"""Arguments with an entry for each asset, and the labels that they share."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._support import checks
from . import cells, dates, labels, tables, times
from .labels import Labels
from .table import Table, is_unnamed


class ByAsset(NamedTuple):
    """The argument `name`: one value for all assets, or one for each, with their labels if it has any."""

    name: str
    values: Any
    labels: Labels | None = None

    def in_order(self, wanted: Labels | None) -> Any:
        """The values in the order of the assets. A matrix has them along both sides."""
        if self.labels is None:
            return self.values
        places = labels.order(self.name, self.labels, wanted)
        return self.values[places][:, places] if self.values.ndim == 2 else self.values[places]


def _one_column(table: Table) -> Table:
    """The only column, the one with the argument's name, or the only row."""
    assert table.headers is not None
    if not len(table.rows):
        raise ValueError(f"{table.name} must have a row for each asset, got a header and no rows")
    if (place := table.own_column()) is not None:
        return table.take_columns([place])
    if len(table.columns) == 1 and not (len(table.rows) == 1 and dates.is_date(table.rows[0])):
        header = table.headers[0]
        if isinstance(header, str) and cells.parse(header):
            raise ValueError(
                f"{table.name} must have a header that is not a number, got {header!r}; if the file has no "
                "header, read it with header=None"
            )
        return table
    if len(table.rows) == 1 and table.columns:
        row = np.fromiter((column[0] for column in table.columns), dtype=object)
        return Table(table.name, [row], None, np.fromiter(table.headers, dtype=object))
    table.floats()  # Text among the numbers says more of the cause than the shape does.
    raise ValueError(
        f"{table.name} must be one column or one row, got {len(table.rows):,} rows and the columns "
        f"{checks.shown(table.headers)}; choose one, and make the assets' names the index"
    )


def read(name: str, value: Any) -> ByAsset:
    """A Series, a dict, or one column or row of a table. Anything else stays as it is."""
    if (table := tables.read(name, value)) is None:
        return ByAsset(name, value)
    if table.headers is not None:
        table = _one_column(table)
    column, own = table.columns[0], table.row_labels
    if not all(np.isscalar(cell) or cells.is_blank(cell) or hasattr(cell, "__float__") for cell in column):
        return ByAsset(name, column, own)  # Curves, which have their own reader.
    values = table.filled()[:, 0]
    if unnamed := [place for place, row in enumerate(table.rows) if is_unnamed(row)]:
        raise ValueError(f"{name} must have a label for each asset, got none for {values[unnamed[0]]:g}")
    # With semicolons and decimal commas, pandas splits each line in the middle of its number.
    if own and all(re.search(r";\s*-?\d", label) for label in own):
        raise ValueError(
            f"{name} must have its fields in separate columns, got the label {checks.shown(own[0])}; read the "
            "file with sep=';' and decimal=','"
        )
    # Total is also a company, so the label alone proves nothing.
    if own and re.search("total|sum", labels.key(own[-1])):
        tables.require_no_total(name, values, own[-1])
    # Whole numbers name assets on some exchanges.
    if len(own) > 1 and all(map(times.is_stamp, table.rows)) and not all(map(str.isdigit, own)):
        checks.warn(
            f"{name} has one entry for each asset, but its labels {checks.shown(list(own))} look like times; "
            "a value that changes with time needs a Curve"
        )
    return ByAsset(name, values, own)


def shared_labels(arguments: Sequence[ByAsset]) -> Labels | None:
    """The labels of the first argument that names its assets, which set the order of all."""
    labelled = [(own.name, own.labels) for own in arguments if own.labels]
    if not labelled:
        return None
    source, found = next((pair for pair in labelled if labels.names(pair[1])), labelled[0])
    # pandas' row numbers are labels too, once another argument has them in another order.
    if labels.permutation(labelled[0][1], found):
        source, found = labelled[0]
    straight = list(range(len(found)))
    reordered = [name for name, own in labelled if labels.permutation(own, found) not in (None, straight)]
    plain = [own.name for own in arguments if not own.labels and _differs_by_asset(own.values)]
    if plain and reordered:
        checks.warn(
            f"{plain[0]} has no labels, and {source} and {reordered[0]} list the assets in different orders; it is "
            f"read in that of {source}, {checks.shown(list(found))}; label it, or give labels="
        )
    return found


def _differs_by_asset(values: Any) -> bool:
    if isinstance(values, np.ndarray) and values.ndim == 2:
        return len(np.unique(values[np.triu_indices(len(values), 1)])) > 1
    return not dates.is_single(values) and len(set(map(repr, values))) > 1
