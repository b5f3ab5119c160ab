"""Reads the trades, and the arguments that may have an entry for each."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from .._data import labels, numbers
from .._support import checks, limits
from .._trades.trade import Trade


def _is_labelled(value: Any) -> bool:
    """A dict or a Series."""
    return isinstance(value, Mapping) or (hasattr(value, "items") and getattr(value, "ndim", 0) == 1)


def _is_several(value: Any) -> bool:
    return (
        isinstance(value, Iterable) and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) == 1
    )


class Trades:
    """The argument `option`: one trade, or several with their names or positions."""

    def __init__(self, option: Any) -> None:
        self.is_lone, self._is_named = not _is_several(option), _is_labelled(option)
        if self.is_lone:
            checks.instance("option", option, Trade, "an Option or a Contract, or a list or a dict of them")
        pairs = list(option.items() if self._is_named else enumerate([option] if self.is_lone else option))
        if not pairs:
            raise ValueError("option must hold at least one trade, got none")
        self.names, self.trades = [name for name, _ in pairs], [trade for _, trade in pairs]
        if len(set(self.names)) < len(pairs):
            repeated = next(name for name in self.names if self.names.count(name) > 1)
            raise ValueError(f"option must have distinct labels, got {checks.shown(repeated)} more than once")
        for name, trade in pairs:
            checks.instance(f"trade {name!r}", trade, Trade, "an Option or a Contract")

    @property
    def latest(self) -> float:
        """The last maturity, with room for rounding."""
        return float(max(trade._maturity() for trade in self.trades)) * (1 + limits.SAME_TIME)

    def each(self, name: str, value: Any) -> list[Any]:
        """An argument that is one for all trades or one for each, in their order or by their names."""
        if self.is_lone or not _is_several(value):
            return [value] * len(self.trades)
        if _is_labelled(value):
            given = list(value.items())
            places = labels.places(name, labels.as_text(key for key, _ in given), labels.as_text(self.names))
            return [given[place][1] for place in places]
        if len(values := list(value)) != len(self.trades):
            raise ValueError(
                f"{name} must have one entry for each of the {len(self.trades):,} trades, got {len(values):,}"
            )
        return values

    def quantities(self, position: Any) -> list[float]:
        """One trade among several may have none."""
        found = []
        for name, given in zip(self.names, self.each("position", position), strict=True):
            with self.blaming(name):
                found.append(numbers.number("position", given))
        if not any(found):
            raise ValueError("position must be above or below 0, got 0")
        return found

    def like(self, values: list[Any]) -> Any:
        """One value for each trade, in the form in which the trades came."""
        if self.is_lone:
            return values[0]
        return dict(zip(self.names, values, strict=True)) if self._is_named else tuple(values)

    @contextmanager
    def blaming(self, name: Any) -> Iterator[None]:
        """Says which of several trades an error is about."""
        try:
            yield
        except (TypeError, ValueError) as error:
            if self.is_lone or type(error) not in (TypeError, ValueError):
                raise
            raise type(error)(f"trade {name!r}: {error}") from error
