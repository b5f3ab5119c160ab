"""The user's own scenarios."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from .. import _checks, _core, _limits
from .._checks import Floats
from .._value import frozen_array
from . import curve
from .model import Model


@dataclass(frozen=True, eq=False, repr=False)
class Paths(Model):
    """Independent scenarios from elsewhere: `values` has shape `(paths, times)` or `(paths, times, assets)`.

    Give a `rate`, a number or a curve; or `discount`, the factors from each time to today, of shape `(times,)`
    or `(paths, times)`. With neither, nothing is discounted. Every date of the contract must be among `times`.

    Some paths, by default half, train the exercise rule and the rest price it. Nothing new can be simulated,
    so early exercise gets a lower bound alone.
    """

    values: Any
    times: Any
    rate: Any = None
    discount: Any = None

    _logarithmic: ClassVar[bool] = False

    def __post_init__(self) -> None:
        values = _checks.array("values", self.values, ndim=(2, 3))
        times = _limits.times("times", self.times)
        if values.shape[1] != len(times) or values.size == 0 or values[0, 0].size > _limits.ASSETS:
            raise ValueError(
                f"values must have shape (paths, {len(times)}) or (paths, {len(times)}, assets) to match times, "
                f"with at most {_limits.ASSETS:,} assets, got {values.shape}"
            )
        self._set(values=frozen_array(values.reshape(*values.shape[:2], -1)), times=times)
        if self.rate is not None and self.discount is not None:
            raise ValueError("give rate or discount, not both")
        if self.rate is not None:
            self._set(rate=curve.term("rate", self.rate))
        if self.discount is not None:
            discount = _checks.array("discount", self.discount, ndim=(1, 2), above=0)
            if discount.shape not in (values.shape[1:2], values.shape[:2]):
                raise ValueError(
                    f"discount must have shape {values.shape[1:2]} or {values.shape[:2]}, got {discount.shape}"
                )
            self._set(discount=frozen_array(discount))

    def _by_path(self) -> bool:
        return self.discount is not None and self.discount.ndim == 2

    def _select(self, paths: Any) -> "Paths":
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
                f"times must include every date of the option, got none at {times[missing][0]:g}"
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
