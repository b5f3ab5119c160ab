"""Dividends as they are listed: in pairs, by asset, by time or in a table."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._support import checks
from . import assets, dates, labels, numbers, tables, times
from .assets import ByAsset
from .labels import Labels
from .sources import series
from .table import Table, find_header

# The headers that say which column of a table is which.
_TIME = {"time", "times", "t", "years", "yearfraction", "extime", "when", "date", "dates", "exdate"}
_AMOUNT = {"amount", "amounts", "dividend", "dividends", "div", "cash", "value", "fraction"}
_PAYER = {"asset", "ticker", "symbol", "label", "name", "underlying", "stock"}


class Payment(NamedTuple):
    """With `others_pay_nothing`, the labels of `amount` may be just some of the assets.

    The `label` of its row or column names the payer if it is an asset's label, and otherwise means nothing.
    """

    time: Any
    amount: ByAsset
    others_pay_nothing: bool = False
    label: str = ""


def _listed(name: str, value: Any) -> list[Any]:
    if dates.is_single(value):
        raise TypeError(f"{name} must be a list of (time, amount) pairs, got {checks.shown(value)}")
    return list(value)


def _is_schedule(value: Any) -> bool:
    """Whether it is one asset's list of pairs, and not a pair."""
    if hasattr(value, "columns"):
        return True
    if dates.is_single(value):
        return False
    if column := series("dividends", value):
        return column.rows.dtype.kind != "i" and all(map(times.is_stamp, column.rows))
    return not any(map(dates.is_single, list(value)[:1]))


def _of_each_asset(name: str, schedules: Any, own: Labels | None) -> list[Payment]:
    """From a schedule for each asset."""
    alone = np.eye(len(schedules))
    return [
        Payment(time, ByAsset(name, numbers.number(name, amount.values) * alone[asset], own), True)
        for asset, entry in enumerate(schedules)
        for time, amount, *_ in read(name, entry)
    ]


def _from_long_table(name: str, table: Table, time: int, amount: int) -> list[Payment]:
    """A row for each dividend, which names the asset that pays it."""
    if (payer := table.find_column(_PAYER)) is None:
        raise ValueError(
            f"{name} must have the columns 'time', 'amount' and 'asset' or just the first two, got "
            f"{checks.shown(table.headers)}"
        )
    payers, pairs = labels.as_text(table.columns[payer]), table.take_columns([time, amount]).filled()
    spelling = {labels.key(label): label for label in payers}
    keys = np.array([labels.key(label) for label in payers])
    return _of_each_asset(name, [pairs[keys == key] for key in spelling], tuple(spelling.values()))


def _from_wide_table(name: str, table: Table) -> list[Payment]:
    """A row for each time and a column for each asset. An empty cell is a date on which only others pay."""
    if len(table.columns) == 1:
        rows = zip(table.rows, table.filled()[:, 0], strict=True)
        return [Payment(time, ByAsset(name, amount), label=table.column_labels[0]) for time, amount in rows]
    amounts = table.floats()
    rows = zip(table.rows, np.where(np.isnan(amounts), 0, amounts), strict=True)
    return [Payment(time, ByAsset(name, row, table.column_labels), True) for time, row in rows]


def _from_two_columns(name: str, table: Table, time: int | None, amount: int | None) -> list[Payment]:
    """A row for each dividend."""
    if time is None and amount is None and labels.names(table.column_labels):
        checks.warn(
            f"{name} has the columns {checks.shown(table.headers)}, which are read as time and amount in that "
            "order; name them 'time' and 'amount'"
        )
    first = 1 if time == 1 or amount == 0 else 0
    header = table.column_labels[1 - first]
    named = [header] * len(table.rows) if table.numbered else table.row_labels
    rows = zip(table.columns[first], table.columns[1 - first], named, strict=True)
    return [Payment(when, assets.read(name, paid), label=label) for when, paid, label in rows]


def _from_table(name: str, table: Table) -> list[Payment]:
    time, amount, width = table.find_column(_TIME), table.find_column(_AMOUNT), len(table.columns)
    by_time = time is None and not table.numbered and all(map(times.is_stamp, table.rows))
    if width == 2 and not (by_time and not any(map(dates.is_date, table.rows))):
        return _from_two_columns(name, table, time, amount)
    if by_time:
        return _from_wide_table(name, table)
    if time is None:
        raise ValueError(
            f"{name} must have a column 'time', or times as floats in its index, got the columns "
            f"{checks.shown(table.headers)}"
        )
    if amount is None:
        return _from_wide_table(name, table.labelled_by(time))
    return _from_long_table(name, table, time, amount)


def _from_pair(name: str, entry: Any) -> Payment:
    pair = _listed(name, entry)
    if len(pair) != 2:
        raise ValueError(
            f"{name} must be (time, amount) pairs, got {checks.shown(pair)}; pair a list of times with a list "
            "of amounts by zip(times, amounts)"
        )
    if named := series(name, entry):
        swapped = find_header(named.rows, _TIME) == 1 or find_header(named.rows, _AMOUNT) == 0
        pair = list(named.columns[0][:: -1 if swapped else 1])
    return Payment(pair[0], assets.read(name, pair[1]))


def _from_entries(name: str, entries: list[Any]) -> list[Payment]:
    # An iterator, such as `zip` gives, can be read only once.
    entries = [list(entry) if isinstance(entry, Iterator) else entry for entry in entries]
    if entries and all(map(_is_schedule, entries)):
        return _of_each_asset(name, entries, None)
    return [_from_pair(name, entry) for entry in entries]


def _from_labelled(name: str, column: Table) -> list[Payment]:
    """A Series or a dict, whose labels are times, assets, headers, or nothing but row numbers."""
    entries = list(column.columns[0])
    single = all(map(dates.is_single, entries))
    if entries and single and column.numbered:
        raise ValueError(
            f"{name} must have times as floats in its index, got the row numbers {checks.shown(column.rows)}"
        )
    if entries and all(map(_is_schedule, entries)):
        return _of_each_asset(name, entries, column.row_labels)
    if all(map(times.is_stamp, column.rows)) and not column.numbered:
        return [Payment(t, assets.read(name, a)) for t, a in zip(column.rows, entries, strict=True)]
    if find_header(column.rows, _TIME) is None:
        return _from_entries(name, entries)
    fields = dict(zip(column.rows, entries, strict=True))
    table = tables.read(name, fields, label_column=False)
    return _from_table(name, table) if table and table.headers else [_from_pair(name, fields)]


def read(name: str, value: Any) -> list[Payment]:
    """Pairs of a time and an amount, a schedule for each asset, amounts labelled by time, or a table."""
    if column := series(name, value):
        return _from_labelled(name, column)
    if hasattr(value, "columns") and (table := tables.read(name, value, label_column=False)):
        return _from_table(name, table)
    return _from_entries(name, _listed(name, value))
