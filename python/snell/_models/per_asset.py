"""Parameters that are one value for all assets, or one for each."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._data import numbers
from .._data.labels import Labels
from .._support import limits
from .._support.checks import Floats
from . import curve
from .curve import Term, is_curve, term


def is_listed(value: Any) -> bool:
    """Whether it was given as a list of entries, and not as one value for all."""
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim == 1)


def terms(
    name: str, value: Any, labels: Labels | None = None, *, at_least: float | None = None
) -> Term | tuple[Term, ...]:
    """One number or curve for all assets, or one for each."""
    if is_listed(value) and any(map(is_curve, value)):
        names = labels if labels and len(labels) == len(value) else range(len(value))
        return tuple(
            term(name, entry, at_least=at_least, item=f" for asset {asset!r}")
            for asset, entry in zip(names, value, strict=True)
        )
    if not is_curve(value):
        given = numbers.array(name, value, ndim=(0, 1), at_least=at_least, item="asset", labels=labels)
        if given.ndim == 1:
            term(name, np.abs(given).max(initial=0), at_least=at_least)
            return tuple(given.tolist())
    return term(name, value, at_least=at_least)


def count(arguments: Sequence[tuple[str, Any]], item: str = "asset", most: int = limits.ASSETS) -> int:
    """The number of assets, or other items, that the named arguments agree on. Only tuples have a say."""
    lengths = [(name, len(value)) for name, value in arguments if isinstance(value, tuple)]
    first, assets = lengths[0] if lengths else ("spot", 1)
    if not 1 <= assets <= most:
        raise ValueError(f"{first} must have 1 to {most:,} {item}s, got {assets:,}")
    for name, length in lengths:
        if length != assets:
            raise ValueError(
                f"{name} must have one entry for each of the {assets} {item}s of {first}, got {length}"
            )
    return assets


def each(value: Any, assets: int) -> tuple[Any, ...]:
    """An entry for each asset."""
    return value if isinstance(value, tuple) else (value,) * assets


def reordered(value: Any, places: Sequence[int]) -> Any:
    """The same for the assets at these places."""
    return tuple(value[place] for place in places) if isinstance(value, tuple) else value


def integrals(value: Any, assets: int, times: Floats, power: int = 1) -> Floats:
    """By step and asset, the integral of a power of its number or curve."""
    own = each(value, assets)
    found = {one: curve.integrals(one, times, power) for one in set(own)}
    return np.stack([found[one] for one in own], axis=1)
