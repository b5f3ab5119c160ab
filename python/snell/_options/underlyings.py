"""The one number that a payoff or a barrier looks at."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from .._data import assets, labels, numbers, tables
from .._data.labels import Labels
from .._data.times import increasing_times, stamps
from .._models import per_asset
from .._support import checks
from .._support.value import Value


@dataclass(frozen=True, eq=False, repr=False)
class Underlying(Value):
    """The base of what `on` accepts."""

    def _in_order(self, wanted: Labels | None) -> Self:
        """The same with no labels, and whatever it has for each asset in the order of these."""
        inner = getattr(self, "of", None)
        return self if inner is None else self._with(of=inner._in_order(wanted))


def _by_label(own: Labels | None, values: Any) -> Any:
    """Labelled values in a form that compares equal whatever their order."""
    if own is None or labels.is_positional(own):
        return values
    return tuple(sorted(zip(map(labels.key, own), values, strict=True)))


def check_on(on: Any) -> None:
    """Require None or an underlying."""
    if on is not None:
        checks.instance("on", on, Underlying, "Max(), Min(), Basket(), Geometric(), Average() or None")


@dataclass(frozen=True, eq=False, repr=False)
class Extreme(Underlying):
    """The base of `Max` and `Min`."""

    of: "Average | None" = None

    def __post_init__(self) -> None:
        if self.of is not None and not (isinstance(self.of, Average) and self.of.of is None):
            raise TypeError(f"of must be None or an Average() of each asset, got {self.of!r}")


@dataclass(frozen=True, eq=False, repr=False)
class Max(Extreme):
    """The largest price. `Max(of=Average())` is the largest of the assets' averages over time."""

    _tag = "max"


@dataclass(frozen=True, eq=False, repr=False)
class Min(Extreme):
    """The smallest price. `Min(of=Average())` is the smallest of the assets' averages over time."""

    _tag = "min"


@dataclass(frozen=True, eq=False, repr=False)
class Basket(Underlying):
    """A weighted sum of the prices: by default their mean. Negative weights make spreads.

    Weights in a Series or a dict, or named by `labels`, are aligned with the model's labels.
    """

    _tag = "basket"

    weights: Any = None
    labels: Any = field(default=None, kw_only=True, compare=False)

    def __post_init__(self) -> None:
        if self.weights is None:
            return
        given = assets.read("weights", self.weights)
        own = labels.given(self.labels) or given.labels
        weights = numbers.array("weights", given.in_order(own), ndim=1, item="asset", labels=own)
        if not weights.any():
            raise ValueError(f"weights must have an entry that is not 0, got {checks.shown(weights)}")
        self._set(weights=tuple(weights.tolist()), labels=own)
        per_asset.count([("weights", self.weights), ("labels", own)])

    def _compared(self) -> list[Any]:
        return [self.weights and _by_label(self.labels, self.weights)]

    def _in_order(self, wanted: Labels | None) -> Self:
        if self.weights is None:
            return self
        weights = np.array(self.weights)[labels.order("weights", self.labels, wanted)]
        return self._with(weights=tuple(weights.tolist()), labels=None)


@dataclass(frozen=True, eq=False, repr=False)
class Geometric(Underlying):
    """The geometric mean of the prices."""

    _tag = "geometric"


@dataclass(frozen=True, eq=False, repr=False)
class Average(Underlying):
    """The arithmetic mean over time of the price, or of `of`, over the fixings so far.

    Fixings are taken at `times`, by default the exercise dates. `past` lists those taken before today; under
    `Max` or `Min`, each is a list with a price for every asset. There is no exercise before the first fixing.

    The columns of a DataFrame of `past` fixings, or those named by `labels`, are aligned with the model's labels.
    """

    _tag = "average"

    of: Underlying | None = None
    times: Any = None
    past: Any = ()
    labels: Any = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if self.of is not None and (isinstance(self.of, Average) or getattr(self.of, "of", None)):
            raise TypeError(f"of must not hold another Average, got {self.of!r}")
        if self.of is not None:
            checks.instance("of", self.of, Underlying, "Max(), Min(), Basket(), Geometric() or None")
        if self.times is not None:
            self._set(times=increasing_times("times", self.times))
        past, own = _fixings(self.past, labels.given(self.labels))
        self._set(past=tuple(tuple(row) if past.ndim == 2 else row for row in past.tolist()), labels=own)
        if own is not None:
            per_asset.count([("labels", own), ("past", self._by_column())])

    def _by_column(self) -> tuple[Any, ...]:
        """What each label stands for."""
        return tuple(zip(*self.past, strict=True)) if np.ndim(self.past) == 2 else tuple(self.past)

    def _compared(self) -> list[Any]:
        named = labels.names(self.labels)
        return [self.of, self.times, _by_label(named, self._by_column()) if named else self.past]

    def _in_order(self, wanted: Labels | None) -> Self:
        inner, past = super()._in_order(wanted), np.array(self.past)
        # One column is a single fixing of each asset if it has their labels, and otherwise a list of fixings.
        if self.labels is None or (past.ndim == 1 and not labels.permutation(self.labels, wanted or ())):
            return inner._with(labels=None)
        past = np.atleast_2d(past)[:, labels.order("past", self.labels, wanted)]
        return inner._with(past=tuple(map(tuple, past.tolist())), labels=None)


def _fixings(value: Any, own: Labels | None) -> tuple[checks.Floats, Labels | None]:
    """A row for each fixing in the order of any dates, and the labels that may be those of assets."""
    if (table := tables.read("past", value)) is None:
        past = numbers.array("past", value, ndim=(1, 2))
        return past, own if past.size else None
    if (found := stamps(list(table.rows))) and found.kind == "dates":
        table = table.take_rows(np.argsort(found.values, kind="stable"))
    past = table.filled()
    if table.headers is None:
        return past[:, 0], None if found or not past.size else table.row_labels
    if len(table.headers) == 1 or not past.size:
        return past, None
    own = own or table.column_labels
    return past[:, labels.order("past", table.column_labels, own)], own


def parts(on: Underlying | None) -> tuple[Underlying | None, Average | None]:
    """What reduces the assets to one number, and what averages over time."""
    if isinstance(on, Average):
        return on.of, on
    return on, on.of if isinstance(on, Extreme) else None
