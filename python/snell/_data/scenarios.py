"""Scenarios from arrays and tables, with the times and assets that their labels give."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._support import checks
from .._support.checks import Floats
from . import dates, labels, numbers, tables, times
from .labels import Labels
from .sources import is_data_frame
from .table import SKIP_ROWS, Table, is_unnamed


class Sheet(NamedTuple):
    """A row for each path and a column for each time, and in a plain array perhaps a third axis for the assets."""

    values: Floats
    table: Table | None
    kept: np.ndarray  # For each row that was given, whether it held anything.

    def lines_up(self, other: "Sheet") -> bool:
        """Whether leaving out empty rows keeps the paths of two sheets side by side."""
        by_label = self.table is not None and other.table is not None
        return by_label or len(self.kept) != len(other.kept) or np.array_equal(self.kept, other.kept)


def _without_path_numbers(table: Table, count: int | None) -> Table:
    """A column that only numbers the paths labels them instead."""
    assert table.headers is not None
    others = [place for place, header in enumerate(table.headers) if not times.is_stamp(header)]
    spare = len(others) == 1 if count is None else len(table.columns) == count + 1
    for place in others if spare and len(table.columns) > 1 else ():
        found = table.take_columns([place]).floats()[:, 0]
        if (found % 1 == 0).all() and len(np.unique(found)) == len(found):
            rest = table.labelled_by(place)
            return Table(rest.name, rest.columns, rest.headers, found.astype(np.int64))
    return table


def sheet(name: str, value: Any, count: int | None, **rules: Any) -> Sheet:
    """`count` is the number of times, if known. Empty rows are left out."""
    table = value if isinstance(value, Table) else tables.read(name, value)
    if table is not None and table.headers is not None:
        kept = ~table.empty_rows()
        table = _without_path_numbers(table.take_rows(kept), count)
        values = checks.array(name, table.filled(), **rules)
        if unnamed := [header for header in table.headers or () if is_unnamed(header)]:
            raise ValueError(f"{name} must have a header for each column, got {unnamed[0]!r}: {SKIP_ROWS}")
        if len(values) and (values[:-1] > 0).all():
            tables.require_no_total(
                name, values, table.row_labels[-1] if not table.numbered else table.rows[-1]
            )
        return Sheet(values, table, kept)
    given = numbers.parsed(name, value)
    if isinstance(given, np.ndarray) and given.ndim > 1 and given.size and given.dtype.kind == "f":
        kept = np.asarray(~np.isnan(given).all(axis=tuple(range(1, given.ndim))))
        return Sheet(checks.array(name, given if kept.all() else given[kept], **rules), None, kept)
    values = checks.array(name, given, **rules)
    return Sheet(values, None, np.ones(len(values), dtype=bool))


def _asset_level(headers: list[Any]) -> int:
    """Which of two levels of headers names the assets: the one that does not hold times."""
    levels = [all(times.is_stamp(header[level]) for header in headers) for level in (0, 1)]
    if levels.count(True) != 1:
        raise ValueError(
            f"values must have one level of headers for times and one for assets, got {checks.shown(headers)}; "
            "pass a dict with a table for each asset"
        )
    return levels.index(False)


def _from_frames(frames: Any) -> dict[Any, Table]:
    """From a DataFrame for each path, with a row for each time and a column for each asset."""
    rows, columns = labels.as_text(frames[0].index), labels.as_text(frames[0].columns)
    cube = np.array(
        [
            np.asarray(frame)[labels.places("each path of values", labels.as_text(frame.index), rows)][
                :, labels.places("each path of values", labels.as_text(frame.columns), columns)
            ]
            for frame in frames
        ]
    )
    return {
        name: Table("values", list(cube[:, :, k].T), list(frames[0].index), np.arange(len(cube)))
        for k, name in enumerate(columns)
    }


def by_asset(value: Any) -> dict[Any, Any] | None:
    """Each asset's own scenarios, from any form that labels the assets."""
    if isinstance(value, Mapping):
        return dict(value) if value and all(np.ndim(entry) == 2 for entry in value.values()) else None
    if hasattr(value, "coords") and value.ndim == 3:  # xarray
        return {name: value[:, :, k] for k, name in enumerate(np.asarray(value[value.dims[2]]).tolist())}
    if isinstance(value, list | tuple) and value and all(map(is_data_frame, value)):
        return _from_frames(value)
    if not is_data_frame(value):
        return None
    # A row for each path and time, where times are floats or dates and the paths' labels are not.
    if [level.dtype.kind in "fM" for level in getattr(value.index, "levels", ())] == [False, True]:
        value = value.unstack()
    if value.columns.nlevels != 2:
        return None
    level = _asset_level(list(value.columns))
    return {name: value.xs(name, axis=1, level=level) for name in value.columns.unique(level)}


def header_times(first: Sheet, today: Any) -> Floats:
    """The times that the headers give, in order. Dates are counted from `today`, 365 days to the year."""
    headers = (first.table.headers if first.table else None) or []
    found = times.stamps(headers)
    if found is None or labels.is_positional(labels.as_text(headers)):
        for header in filter(dates.is_date, headers):
            dates.read("the headers of values", header)
        odd = [header for header in headers if not times.is_stamp(header)] or headers
        raise TypeError(
            "times must be given unless the headers of values are years, tenors or dates, got "
            + (f"the headers {checks.shown(odd)}" if headers else "no headers")
        )
    if found.kind != "dates":
        if today is not None:
            advice = f"; {dates.SERIAL_ADVICE}" * (found.kind == "whole numbers")
            raise ValueError(
                f"today needs dates as the headers of values, got {checks.shown(headers)}{advice}"
            )
        return np.sort(found.values)
    earliest = int(np.argmin(found.values))
    if today is not None:
        counted = times.stamps([dates.read("today", today), *headers])
        assert counted is not None
        if counted.values[0] > 0:
            raise ValueError(
                f"today must not be after the first date of values, {headers[earliest]}, got {today}"
            )
        return np.sort(counted.values[1:])
    # Only today is a date on which all scenarios agree.
    if len(first.values) < 2 or np.ptp(first.values[:, earliest]) > 0:
        raise ValueError(
            f"today must be given when the headers of values are dates and the scenarios already differ on the "
            f"first, {headers[earliest]}; give today= or times"
        )
    return np.sort(found.values)


def in_order(name: str, own: Sheet, at: Floats, first: Sheet) -> Floats:
    """With the columns in the order of the times, and the rows in that of the first sheet's."""
    values, table = own.values, own.table
    if values.shape[1] != len(at):
        advice = "; it needs a row for each path, so transpose it" * (len(values) == len(at))
        if table and table.headers and not advice:
            odd = [header for header in table.headers if not times.is_stamp(header)]
            advice = f" with the headers {checks.shown(odd if 0 < len(odd) < 3 else table.headers)}"
        raise ValueError(
            f"{name} must have shape (paths, {len(at)}) or (paths, {len(at)}, assets) to match times, got "
            f"{values.shape}{advice}"
        )
    if table is None or table.headers is None:
        return values
    if len(values) > 2 and len(at) > 1 and np.allclose(values[0], at):
        raise ValueError(f"{name} must have a path in each row, got the times in the first: {SKIP_ROWS}")
    values = values[:, times.order(name, table.headers, at)]
    if first.table is None or np.array_equal(table.rows, first.table.rows):
        return values
    rows: Labels = table.row_labels
    if places := labels.permutation(rows, first.table.row_labels):
        return values[places]
    if labels.names(rows) and labels.names(first.table.row_labels):
        raise labels.mismatch(name, rows, first.table.row_labels, "the paths' labels")
    return values
