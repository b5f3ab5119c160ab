"""What a formula holds besides operations: numbers, arrays by asset, names and a state's values."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._data import assets, labels, numbers
from .._data.labels import Labels
from .._support import checks, limits
from .._support.checks import Floats
from . import _sizes

# A value this close to a listed one, as a share of the largest listed, differs from it only by rounding.
SAME_VALUE = 1e-9

Numbers = float | tuple[float, ...]


def read(name: str, value: Any) -> tuple[Numbers, Labels | None]:
    """One number, or one for each asset with any labels."""
    # Adding 0 turns -0.0 into 0.0, so that equal formulas are stored alike.
    if type(value) is float and math.isfinite(value):
        return value + 0.0, None
    if isinstance(value, str | bytes) or value is None or callable(value):
        raise TypeError(
            f"{name} must be a formula, a number, an array by asset or a Curve, got {checks.shown(value)}"
        )
    given = assets.read(name, value)
    found = numbers.array(name, given.values, ndim=(0, 1), item="asset", labels=given.labels) + 0.0
    if found.ndim == 0:
        return float(found), None
    if not 1 <= found.size <= limits.ASSETS:
        raise ValueError(f"{name} must have 1 to {limits.ASSETS:,} assets, got {found.size:,}")
    return tuple(found.tolist()), given.labels


def stored(name: str, values: Any, own: Any) -> tuple[Numbers, Labels | None]:
    """What `read` gave, as a file holds it."""
    found, own = read(name, values)[0], labels.given(own)
    if own is not None and np.shape(found) != (len(own),):
        raise ValueError(f"{name} must have a label for each entry, got {checks.shown(own)}")
    return found, own


def is_true_or_false(value: Any) -> bool:
    """Whether it was given as True or False, or as one of them for each asset."""
    entries = list(value.values()) if isinstance(value, dict) else value
    return np.asarray(entries).dtype.kind == "b"


def name_of(what: str, value: Any) -> str:
    """A name that fits on one line of a term sheet."""
    checks.instance(what, value, str, "text")
    if not value.strip() or not value.isprintable() or len(value) > _sizes.NAME:
        raise ValueError(f"{what} must be 1 to {_sizes.NAME} printable characters, got {checks.shown(value)}")
    return str(value)


def listed(name: str, values: Any) -> tuple[float, ...]:
    """The values that a state may take, in order."""
    if isinstance(values, str | bytes) or not isinstance(values, Iterable) or getattr(values, "ndim", 1) == 0:
        raise TypeError(f"{name} must be a list or a range of numbers, got {checks.shown(values)}")
    # zip stops a range of a billion, or an endless iterator, before it fills the memory.
    given = [value for value, _ in zip(values, range(_sizes.MODES + 1), strict=False)]
    if not 1 <= len(given) <= _sizes.MODES:
        raise ValueError(f"{name} must hold 1 to {_sizes.MODES:,} numbers, got {checks.shown(values)}")
    found = np.unique(numbers.array(name, given, ndim=1) + 0.0)
    if (close := np.flatnonzero(np.diff(found) <= 2 * SAME_VALUE * np.abs(found).max())).size:
        first, second = found[close[0] : close[0] + 2].tolist()
        raise ValueError(f"{name} must differ by more than rounding, got {first!r} and {second!r}")
    return tuple(found.tolist())


def among(name: str, given: Any, values: tuple[float, ...]) -> Floats:
    """The listed value that each given one stands for."""
    allowed, given = np.array(values), np.asarray(given, dtype=np.float64)
    nearest = allowed[np.searchsorted((allowed[1:] + allowed[:-1]) / 2, given)]
    if not (close := np.abs(nearest - given) <= SAME_VALUE * np.abs(allowed).max()).all():
        raise ValueError(
            f"{name} must be one of its values {checks.shown(list(values))}, got {given[~close].flat[0]:.10g}"
        )
    return np.asarray(nearest)
