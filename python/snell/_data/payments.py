"""Dividends as they are listed: in pairs, by asset, by time or in a table."""

from typing import Any, NamedTuple

import numpy as np

from .. import _checks
from . import assets, dates, labels, numbers, tables, times
from .assets import ByAsset
from .labels import Labels

# The headers that say which column of a table is which.
_TIME = {"time", "times", "t", "years", "yearfraction", "extime", "when", "date", "dates", "exdate"}
_AMOUNT = {"amount", "amounts", "dividend", "dividends", "div", "cash", "value", "fraction"}


class Payment(NamedTuple):
    """With `others_pay_nothing`, the labels of `amount` may be just some of the assets.

    The `header` over a single amount names its payer if it is an asset's label, and otherwise means nothing.
    """

    time: Any
    amount: ByAsset
    others_pay_nothing: bool = False
    header: str = ""


def _listed(name: str, value: Any) -> list[Any]:
    if dates.is_single(value):
        raise TypeError(f"{name} must be a list of (time, amount) pairs, got {_checks.shown(value)}")
    return list(value)


def _is_schedule(value: Any) -> bool:
    """Whether it is one asset's list of pairs, and not a pair."""
    if hasattr(value, "columns"):
        return True
    if dates.is_single(value):
        return False
    if column := tables.series("dividends", value):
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


def _from_table(name: str, table: tables.Table) -> list[Payment]:
    """Columns of times, amounts and perhaps assets; or a column for each asset and a row for each time."""
    time, amount, width = table.find_column(_TIME), table.find_column(_AMOUNT), len(table.columns)
    by_time = not table.numbered and all(map(times.is_stamp, table.rows))
    if time is None and width == 2 and not by_time:
        if amount is None and labels.names(table.column_labels):
            _checks.warn(
                f"{name} has the columns {_checks.shown(table.headers)}, which are read as time and amount in that "
                "order; name them 'time' and 'amount'"
            )
        time, amount = (1, 0) if amount == 0 else (0, 1)
    if time is None and not by_time:
        raise ValueError(
            f"{name} must have a column 'time', or times as its index, got the columns {_checks.shown(table.headers)}"
        )
    if time is not None and amount is not None and width > 2:
        payers = table.find_column({"asset", "ticker", "symbol", "label", "name", "underlying", "stock"})
        if payers is None:
            raise ValueError(
                f"{name} must have the columns 'time', 'amount' and 'asset' or just the first two, got "
                f"{_checks.shown(table.headers)}"
            )
        table = table.take_columns([payers, time, amount]).labelled_by(0)
        time, amount = 0, 1
    if time is not None and len(table.columns) == 2 and not table.numbered and not by_time:
        owners, pairs = np.array(table.row_labels), table.take_columns([time, 1 - time]).filled()
        own = tuple(dict.fromkeys(table.row_labels))
        return _of_each_asset(name, [pairs[owners == label] for label in own], own)
    table = table if time is None else table.labelled_by(time)
    if len(table.columns) == 1:
        amounts, header = table.filled()[:, 0], table.column_labels[0]
        return [Payment(t, ByAsset(name, a), header=header) for t, a in zip(table.rows, amounts, strict=True)]
    # An empty cell is a date on which only other assets pay.
    amounts, own = np.nan_to_num(table.floats(), posinf=np.inf), table.column_labels
    return [Payment(t, ByAsset(name, row, own), True) for t, row in zip(table.rows, amounts, strict=True)]


def _from_pair(name: str, entry: Any) -> Payment:
    pair = _listed(name, entry)
    if len(pair) != 2:
        raise ValueError(
            f"{name} must be (time, amount) pairs, got {_checks.shown(pair)}; pair a list of times with a list "
            "of amounts by zip(times, amounts)"
        )
    if named := tables.series(name, entry):
        fields = tables.Table(name, [], list(named.rows), named.rows)
        swapped = fields.find_column(_TIME) == 1 or fields.find_column(_AMOUNT) == 0
        pair = list(named.columns[0][:: -1 if swapped else 1])
    return Payment(pair[0], assets.read(name, pair[1]))


def read(name: str, value: Any) -> list[Payment]:
    """Pairs of a time and an amount, a schedule for each asset, amounts labelled by time, or a table."""
    if column := tables.series(name, value):
        entries = column.columns[0]
        if len(entries) and all(map(_is_schedule, entries)) and not _is_schedule(value):
            return _of_each_asset(name, entries, column.row_labels)
        if all(map(times.is_stamp, column.rows)) and (
            not column.numbered or all(map(dates.is_single, entries))
        ):
            if labels.is_positional(column.row_labels) and len(entries) and column.numbered:
                raise ValueError(f"{name} must have times as its labels, got row numbers")
            return [Payment(t, assets.read(name, a)) for t, a in zip(column.rows, entries, strict=True)]
    if (column is None and hasattr(value, "columns")) or (column and not column.numbered):
        table = tables.read(name, value, label_column=False)
        if table is None or table.headers is None:
            raise TypeError(f"{name} must be a list of (time, amount) pairs, got {_checks.shown(value)}")
        return _from_table(name, table)
    listed = _listed(name, value)
    # A pair that `zip` or another iterator gives can be read only once.
    listed = [list(entry) if hasattr(entry, "__next__") else entry for entry in listed]
    if listed and all(map(_is_schedule, listed)):
        return _of_each_asset(name, listed, None)
    return [_from_pair(name, entry) for entry in listed]
