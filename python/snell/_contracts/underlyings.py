"""The one number that a payoff or a barrier looks at."""

from dataclasses import dataclass, field
from typing import Any

from .. import _checks, _limits
from .._models import per_asset
from .._value import Value


@dataclass(frozen=True, eq=False, repr=False)
class Underlying(Value):
    """The base of what `on` accepts."""


def check_on(on: Any) -> None:
    """Require None or an underlying."""
    if on is not None:
        _checks.instance("on", on, Underlying, "Max(), Min(), Basket(), Geometric(), Average() or None")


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


@dataclass(frozen=True, eq=False, repr=False)
class Min(Extreme):
    """The smallest price. `Min(of=Average())` is the smallest of the assets' averages over time."""


@dataclass(frozen=True, eq=False, repr=False)
class Basket(Underlying):
    """A weighted sum of the prices: by default their mean. Negative weights make spreads.

    Weights in a pandas Series are aligned with the model's labels.
    """

    weights: Any = None
    labels: Any = field(default=None, kw_only=True, compare=False)

    def __post_init__(self) -> None:
        if self.weights is None:
            return
        weights = _checks.array("weights", self.weights, ndim=1, item="asset")
        if not weights.any():
            raise ValueError(f"weights must have an entry that is not 0, got {_checks.shown(weights)}")
        labels = per_asset.labels_of(self.weights) if self.labels is None else tuple(map(str, self.labels))
        self._set(weights=tuple(weights.tolist()), labels=labels)
        per_asset.count([("weights", self.weights), ("labels", labels)])


@dataclass(frozen=True, eq=False, repr=False)
class Geometric(Underlying):
    """The geometric mean of the prices."""


@dataclass(frozen=True, eq=False, repr=False)
class Average(Underlying):
    """The arithmetic mean over time of the price, or of `of`, over the fixings so far.

    Fixings are taken at `times`, by default the exercise dates. `past` lists those taken before today; under
    `Max` or `Min`, each is a list with a price for every asset. There is no exercise before the first fixing.
    """

    of: Underlying | None = None
    times: Any = None
    past: Any = ()

    def __post_init__(self) -> None:
        if self.of is not None and (isinstance(self.of, Average) or getattr(self.of, "of", None)):
            raise TypeError(f"of must not hold another Average, got {self.of!r}")
        if self.of is not None:
            _checks.instance("of", self.of, Underlying, "Max(), Min(), Basket(), Geometric() or None")
        if self.times is not None:
            self._set(times=_limits.times("times", self.times))
        past = _checks.array("past", self.past, ndim=(1, 2))
        self._set(past=tuple(tuple(row) if past.ndim == 2 else row for row in past.tolist()))


def parts(on: Underlying | None) -> tuple[Underlying | None, Average | None]:
    """What reduces the assets to one number, and what averages over time."""
    if isinstance(on, Average):
        return on.of, on
    return on, on.of if isinstance(on, Extreme) else None
