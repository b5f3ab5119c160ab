"""What the models of several assets with yields and dividends share, whatever their volatility."""

from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np

from .._data import assets as by_asset
from .._data import labels, numbers, payments
from .._data.labels import Labels
from .._support.checks import Floats
from . import correlation, curve, dividends, per_asset
from .model import Traits
from .yielding import Yielding

_SCHEDULES = ("dividends", "proportional_dividends")
# Hedging what the Gaussian stand-in misses of a step doubles a spline's cost. With this many steps, in all and in
# each year, too little is missed to repay that.
_MANY_STEPS = 200


def is_worth_hedging(times: Floats) -> bool:
    """Whether a martingale on these dates should hedge a scheme's remainder."""
    return bool(len(times) <= _MANY_STEPS * max(times[-1] - times[0], 1))


class Shares(Yielding):
    """A subclass also has the field `labels`, and may have the two schedules of dividends."""

    labels: Any

    # Its own fields that may have an entry for each asset, and the one that holds the assets' correlation.
    _own_fields: ClassVar[tuple[str, ...]]
    _correlation_field: ClassVar[str] = "correlation"
    _vol_field: ClassVar[str] = "vol"

    def _read_own(self, name: str, value: Any, own: Labels | None) -> Any:
        """One of its own fields, checked: one value, or a tuple with one for each asset."""
        raise NotImplementedError

    def _read_assets(self) -> None:
        """Checks the fields, and puts them in the order of the assets' labels."""
        names, pairs = ("spot", *self._own_fields, "dividend_yield"), self._correlation_field
        given = [by_asset.read(name, getattr(self, name)) for name in names]
        given.append(correlation.read(getattr(self, pairs), pairs))
        paid = {name: payments.read(name, getattr(self, name)) for name in _SCHEDULES if hasattr(self, name)}
        own = labels.given(self.labels)
        if own is None:
            own = by_asset.shared_labels([*given, *(one.amount for some in paid.values() for one in some)])
        spot, *others, dividend_yield, matrix = (argument.in_order(own) for argument in given)
        spot = numbers.array("spot", spot, ndim=(0, 1), above=0, item="asset", labels=own)
        self._set(
            spot=tuple(spot.tolist()) if spot.ndim else float(spot),
            rate=curve.term("rate", self.rate),
            **{
                name: self._read_own(name, value, own) for name, value in zip(names[1:], others, strict=False)
            },
            dividend_yield=per_asset.terms("dividend_yield", dividend_yield, own),
            **{pairs: matrix if isinstance(matrix, float) else tuple(map(tuple, matrix.tolist()))},
            **{
                name: dividends.schedule(some, own, below=None if name == "dividends" else 1)
                for name, some in paid.items()
            },
            labels=own,
        )
        assets = per_asset.count(
            [(argument.name, getattr(self, argument.name)) for argument in given]
            + [(name, amount) for name in paid for _, amount in getattr(self, name)]
            + [("labels", own)]
        )
        if assets > 1:
            self._set(spot=per_asset.each(self.spot, assets))
        correlation.require_uniform(getattr(self, pairs), assets, "assets", pairs)

    def _schedule(self, *names: str) -> dividends.Schedule:
        return tuple(pair for name in names for pair in getattr(self, name, ()))

    def _matrix(self) -> Floats:
        return correlation.full(getattr(self, self._correlation_field), len(self._spots()))

    def _growth(self, times: Floats) -> Floats:
        assets = len(self._spots())
        kept = dividends.by_step(self._schedule("proportional_dividends"), times, assets, proportional=True)
        return super()._growth(times) + kept

    def _cash(self, times: Floats) -> Floats:
        return dividends.by_step(self._schedule("dividends"), times, len(self._spots()))

    def _dividend_times(self) -> tuple[float, ...]:
        return tuple(time for time, amount in self._schedule(*_SCHEDULES) if np.any(amount))

    def _needed_times(self) -> tuple[float, ...]:
        return self._dividend_times()

    def _shifted_correlations(self, shifts: Floats) -> Self:
        return self._with(**{self._correlation_field: tuple(map(tuple, (self._matrix() + shifts).tolist()))})

    def _traits(self) -> Traits:
        def differ(values: Sequence[Any]) -> bool:
            return any(len(set(per_asset.each(value, 1))) > 1 for value in values)

        pairs = self._matrix()[np.triu_indices(len(self._spots()), 1)]
        return Traits(
            unequal_vols=differ([getattr(self, name) for name in self._own_fields]),
            unequal_drifts=differ([self.dividend_yield, *(paid for _, paid in self._schedule(*_SCHEDULES))]),
            unequal_correlations=bool((pairs != pairs[:1]).any()),
        )

    def _reordered(self, places: list[int]) -> Self:
        pairs = self._correlation_field
        fields = {
            name: per_asset.reordered(getattr(self, name), places)
            for name in ("spot", *self._own_fields, "dividend_yield", pairs, "labels")
        }
        if isinstance(fields[pairs], tuple):
            fields[pairs] = tuple(per_asset.reordered(row, places) for row in fields[pairs])
        for name in filter(self._schedule, _SCHEDULES):
            fields[name] = tuple((t, per_asset.reordered(paid, places)) for t, paid in getattr(self, name))
        return self._with(**fields)
