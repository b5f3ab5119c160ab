"""Tables from pandas, polars, xarray, NumPy and Python's own containers. Each is known by its attributes."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._support import checks
from . import dates, labels
from .table import Table


def _column(values: Any) -> np.ndarray:
    """One entry for each value, even where the values are lists themselves."""
    if hasattr(values, "dtype") and np.ndim(values) == 1:
        return np.asarray(values)
    return np.fromiter(values, dtype=object)


def is_data_frame(value: Any) -> bool:
    return hasattr(value, "iloc") and value.ndim == 2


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
            f"{name} must have {len(first.rows)} values in each entry, got {checks.shown(entries)}"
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


def as_given(name: str, value: Any) -> Table | None:
    """The table with nothing left out, or None if the value has no labels."""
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
        if records := _records(name, value):
            return _from_columns(name, list(records[0].rows), zip(*_matched(name, records), strict=True))
        return None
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
                f"{name} must start with its header, got the line {checks.shown(header)}; read it with skiprows=1"
            )
        if columns <= 1 and (found := re.search(r"[;\t|]", header.strip())):
            raise ValueError(
                f"{name} must have its fields in separate columns, got the one column {checks.shown(header)}; "
                f"read the file with sep={found[0]!r}, and with decimal=',' if it has decimal commas"
            )
