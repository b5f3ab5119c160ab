"""Schedules of cash and proportional dividends."""

from typing import Any

import numpy as np

from .. import _checks
from .._checks import Floats
from . import per_asset

Schedule = tuple[tuple[float, float | tuple[float, ...]], ...]


def _listed(name: str, value: Any) -> list[Any]:
    try:
        if not isinstance(value, str | dict):
            return list(np.asarray(value) if hasattr(value, "columns") else value)
    except TypeError:
        pass
    raise TypeError(f"{name} must be a list of (time, amount) pairs, got {_checks.shown(value)}")


def schedule(name: str, value: Any, labels: per_asset.Labels | None, below: float | None = None) -> Schedule:
    """Pairs of a time and an amount, or an amount for each asset. A list of pairs for each asset also does."""
    entries = [_listed(name, entry) for entry in _listed(name, value)]
    if entries and all(not entry or np.iterable(entry[0]) for entry in entries):
        own = np.eye(len(entries))
        lists = [schedule(name, entry, None, below) for entry in entries]
        entries = [
            [t, _checks.number(name, amount) * own[a]] for a, pairs in enumerate(lists) for t, amount in pairs
        ]
    pairs = []
    for entry in entries:
        if len(entry) != 2:
            raise ValueError(f"{name} must be (time, amount) pairs, got {_checks.shown(entry)}")
        given = per_asset.aligned(name, entry[1], labels)
        amount = _checks.array(
            f"an amount in {name}", given, ndim=(0, 1), at_least=0, below=below, item="asset"
        )
        time = _checks.number(f"a time in {name}", entry[0], at_least=0)
        pairs.append((time, tuple(amount.tolist()) if amount.ndim else float(amount)))
    return tuple(sorted(pairs, key=lambda pair: pair[0]))


def by_step(pairs: Schedule, times: Floats, assets: int, *, proportional: bool = False) -> Floats:
    """What each asset pays at the end of each step: the cash, or the logarithm of the share that it keeps."""
    table = np.zeros((len(times) - 1, assets))
    for time, amount in pairs:
        date = int(np.argmin(np.abs(times - time)))
        if date > 0 and time > 0 and abs(times[date] - time) <= 1e-9 * times[-1]:
            table[date - 1] += np.log1p(-np.array(amount)) if proportional else np.array(amount)
    return table
