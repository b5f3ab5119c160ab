"""A LIBOR market model's volatilities: a number, or an array by rate, by rate and factor, or by period too."""

from typing import Any

import numpy as np

from ..._data import numbers
from ..._support import checks, limits, machine
from ..._support.checks import Floats
from ..._support.value import frozen_array

Loadings = float | Floats


def _tabulated(vol: Any, times: Floats) -> Floats:
    """By period, rate and factor. A rate that has fixed has no volatility."""
    rates, table, starts = len(times) - 1, None, times.tolist()
    for period in range(rates - 1):
        row = [vol(starts[period], fixing) for fixing in starts[period + 1 : rates]]
        if table is None:
            first = checks.array("what vol returns", row[0], ndim=(0, 1))
            checks.integer("the number of factors", first.size, at_least=1, at_most=limits.FACTORS)
            what = f"the volatilities of {rates:,} rates"
            machine.require_memory(16 * rates**2 * first.size, what, "give fewer times or factors")
            table, shape = np.zeros((rates, rates, first.size)), first.shape
        try:
            values = checks.returned("vol", row, (len(row), *shape))
        except (TypeError, ValueError):
            # One at a time, to say which call is at fault.
            for fixing, value in zip(starts[period + 1 :], row, strict=False):
                checks.returned("vol", value, shape, f" at t={starts[period]:g} and fixing={fixing:g}")
            raise
        table[period, period + 1 :] = values.reshape(len(row), -1)
    return np.zeros((rates, rates, 1)) if table is None else table


def read(vol: Any, times: Floats) -> Loadings:
    rates = len(times) - 1
    given = numbers.array("vol", _tabulated(vol, times) if callable(vol) else vol, ndim=(0, 1, 2, 3))
    if given.ndim < 2:
        checks.array("vol", given, at_least=0, item="rate")
    if given.ndim == 0:
        return float(given)
    wanted = (rates, rates) if given.ndim == 3 else (rates,)
    if given.shape[: len(wanted)] != wanted:
        raise ValueError(
            f"vol must go by rate, by rate and factor, or by period, rate and factor, with {rates} rates and "
            f"periods, got shape {given.shape}"
        )
    if given.ndim > 1:
        checks.integer("the number of factors", given.shape[-1], at_least=1, at_most=limits.FACTORS)
    return frozen_array(given)


def by_period(vol: Loadings, rates: int, periods: Any) -> Floats:
    """For each of these periods, by rate and factor. The rates that have fixed have zeros."""
    table = np.asarray(vol)
    table = table[periods] if table.ndim == 3 else table[..., None] if table.ndim < 2 else table
    what = f"{rates:,} rates on {len(periods):,} dates"
    machine.require_memory(40 * len(periods) * rates * table.shape[-1], what, "give fewer")
    return np.asarray(table * (np.arange(rates) > periods[:, None])[:, :, None])


def sizes(vol: Loadings, rates: int) -> Floats:
    """Each volatility that has an effect: the length of the loadings of a rate that has not fixed."""
    table = np.asarray(vol)
    lengths = table if table.ndim < 2 else np.linalg.norm(table, axis=-1)
    if table.ndim == 3:
        lengths = lengths[np.triu_indices(rates, 1)]
    elif table.ndim:
        lengths = lengths[1:]
    return np.atleast_1d(lengths) if lengths.size else np.zeros(1)


def raised(vol: Loadings, amount: float) -> Loadings:
    """With every volatility higher by this much, and the same correlations. One of 0 rises on the first factor."""
    if isinstance(vol, float) or vol.ndim < 2:
        return vol + amount
    lengths = np.linalg.norm(vol, axis=-1, keepdims=True)
    directions = np.where(lengths > 0, vol / np.where(lengths > 0, lengths, 1), np.eye(vol.shape[-1])[0])
    return frozen_array(vol + amount * directions)
