"""Parameters that are one value for all assets, or one for each."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._data import numbers
from .._data.labels import Labels
from .._support import limits
from .curve import Term, is_curve, term


def terms(
    name: str, value: Any, labels: Labels | None = None, *, at_least: float | None = None
) -> Term | tuple[Term, ...]:
    """One number or curve for all assets, or one for each."""
    listed = isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim == 1)
    if listed and any(map(is_curve, value)):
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


def count(arguments: Sequence[tuple[str, Any]]) -> int:
    """The number of assets that the named arguments agree on. Only tuples have a say."""
    lengths = [(name, len(value)) for name, value in arguments if isinstance(value, tuple)]
    first, assets = lengths[0] if lengths else ("spot", 1)
    if not 1 <= assets <= limits.ASSETS:
        raise ValueError(f"{first} must have 1 to {limits.ASSETS:,} assets, got {assets:,}")
    for name, length in lengths:
        if length != assets:
            raise ValueError(
                f"{name} must have one entry for each of the {assets} assets of {first}, got {length}"
            )
    return assets


def each(value: Any, assets: int) -> tuple[Any, ...]:
    """An entry for each asset."""
    return value if isinstance(value, tuple) else (value,) * assets


def reordered(value: Any, places: Sequence[int]) -> Any:
    """The same for the assets at these places."""
    return tuple(value[place] for place in places) if isinstance(value, tuple) else value
