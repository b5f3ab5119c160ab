"""The user's own scenarios."""

from dataclasses import KW_ONLY, InitVar, dataclass, field
from typing import Any, ClassVar, NoReturn, Self

import numpy as np

from .. import _core
from .._data import labels, scenarios, tables
from .._data.times import increasing_times, values_at
from .._support import checks, limits
from .._support.checks import Floats
from .._support.value import frozen_array
from . import curve, path_checks, per_asset
from .model import Model


@dataclass(frozen=True, eq=False, repr=False)
class Paths(Model):
    """Independent scenarios from elsewhere: `values` has shape `(paths, times)` or `(paths, times, assets)`.

    Give a `rate`, a number or a curve; or `discount`, the factors from each time to today, of shape `(times,)`
    or `(paths, times)`. Every date of the contract must be among `times`.

    A DataFrame's headers may give the times: as years, as tenors such as "3M", or as dates, which are counted from
    `today`. For several assets, pass a dict with the scenarios of each, or name the last axis with `labels`.

    Some paths, by default half, train the exercise rule and the rest price it. Nothing new can be simulated,
    so early exercise gets a lower bound alone.
    """

    _tag = "paths"

    values: Any
    times: Any = None
    rate: Any = None
    discount: Any = None
    _: KW_ONLY
    labels: Any = field(default=None, compare=False)
    today: InitVar[Any] = None

    _logarithmic: ClassVar[bool] = False
    _simulates: ClassVar[bool] = False

    def __post_init__(self, today: Any) -> None:
        if self.times is not None and today is not None:
            raise ValueError("give times or today, not both")
        if self.rate is not None and self.discount is not None:
            raise ValueError("give rate or discount, not both")
        source = self.times
        first = self._read_values(today)
        if self.rate is not None:
            self._set(rate=curve.term("rate", self.rate))
        if self.discount is not None:
            self._set(discount=frozen_array(self._read_discount(first, source)))
        # A policy's file holds a single path, which only shows the shape of the others.
        if len(self.values) > 1:
            discounted = self.rate is not None or self.discount is not None
            path_checks.warn_if_misleading(self.values, np.array(self.times), discounted=discounted)

    def _read_values(self, today: Any) -> scenarios.Sheet:
        """Sets the values, their times and their labels, and returns the first asset's scenarios as given."""
        times = None if self.times is None else increasing_times("times", self.times)
        own, parts = labels.given(self.labels), scenarios.by_asset(self.values)
        named = {"values": self.values}
        if parts is not None:
            own = own or labels.as_text(parts)
            keys = np.fromiter(parts, dtype=object)[labels.order("values", labels.as_text(parts), own)]
            named = {f"values[{key!r}]": parts[key] for key in keys}
        sheets = {
            name: scenarios.sheet(name, part, len(times) if times else None, ndim=(2, 3))
            for name, part in named.items()
        }
        first = next(iter(sheets.values()))
        times = times or increasing_times("the headers of values", scenarios.header_times(first, today))
        arrays = [scenarios.in_order(name, sheet, np.array(times), first) for name, sheet in sheets.items()]
        if any(
            len(sheet.values) != len(first.values) or not sheet.lines_up(first) for sheet in sheets.values()
        ):
            counts = checks.shown([len(array) for array in arrays])
            raise ValueError(
                f"values must have the same paths for each asset, got {counts} that are not empty"
            )
        values = np.atleast_3d(arrays[0]) if parts is None else np.dstack(arrays)
        if values.size == 0 or values.shape[2] > limits.ASSETS:
            raise ValueError(
                f"values must have at least one path and 1 to {limits.ASSETS:,} assets, got shape {values.shape}"
            )
        per_asset.count([("values", tuple(range(values.shape[2]))), ("labels", own)])
        self._set(values=frozen_array(values), times=times, labels=own)
        return first

    def _read_discount(self, first: scenarios.Sheet, times_as_given: Any) -> Floats:
        times, shape = np.array(self.times), self.values.shape[:2]
        table = tables.read("discount", self.discount)
        if table is not None and len(table.columns) == 1 and len(table.rows) == len(times):
            given = values_at("discount", self.discount, times, times_as_given)
        else:
            given = self.discount if table is None or table.headers is None else table
        sheet = scenarios.sheet("discount", given, len(times), ndim=(1, 2), above=0)
        if sheet.values.shape not in (shape[1:], shape):
            raise ValueError(f"discount must have shape {shape[1:]} or {shape}, got {sheet.values.shape}")
        if sheet.values.ndim == 1:
            return sheet.values
        if not sheet.lines_up(first):
            raise ValueError("discount must have its empty rows where values has, got them elsewhere")
        return scenarios.in_order("discount", sheet, times, first)

    def _by_path(self) -> bool:
        return self.discount is not None and self.discount.ndim == 2

    def _scenarios(self) -> Floats:
        values: Floats = self.values
        return values

    def _scenario_times(self) -> tuple[float, ...]:
        return tuple(self.times)

    def _select(self, paths: Any) -> Self:
        return self._with(
            values=self.values[paths], discount=self.discount[paths] if self._by_path() else self.discount
        )

    def _columns(self, times: Floats) -> Any:
        """The column of each time. Scenarios need not list time 0, which then has the first."""
        given = np.array(self.times)
        columns = np.searchsorted((given[1:] + given[:-1]) / 2, times)
        missing = (np.abs(given[columns] - times) > 1e-6 * given[-1]) & (times > 0)
        if missing.any():
            raise ValueError(
                f"times must include every date of the option, got none at {times[missing][0]:g}; they are in "
                f"years, and the nearest is {given[columns][missing][0]:.10g}"
            )
        return columns

    def _spots(self) -> Floats:
        return np.array(self.values[0, 0])

    def _rate(self) -> curve.Term:
        return self.rate or 0.0

    def _discounts(self, times: Floats) -> Floats:
        if self.discount is None:
            return super()._discounts(times)
        return (
            np.ones(len(times))
            if self._by_path()
            else np.where(times > 0, self.discount[self._columns(times)], 1)
        )

    def _bonds(self, times: Floats, maturity: float) -> NoReturn:
        raise ValueError(
            f"bond({maturity:g}) needs a model that prices bonds, got Paths; add the bond's price to the scenarios "
            "as one more asset"
        )

    def _build(self, times: Floats, unit: float) -> "_core.models.Model":
        return _core.models.scenarios(
            self.values, self.discount if self._by_path() else np.empty(0), self._columns(times)
        )

    def _spreads(self, times: Floats) -> Floats:
        last = self.values[:, self._columns(times)[-1]]
        return np.asarray(np.sqrt(np.mean((last - self._spots()) ** 2, axis=0)))

    def _to_state(self, values: Floats, unit: float) -> Floats:
        return np.vstack([values, np.ones_like(values[:1])]) if self._by_path() else values

    def _from_state(self, rows: Floats, unit: float) -> Floats:
        return rows[: self.values.shape[2]]
