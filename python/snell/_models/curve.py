"""Rates, yields and volatilities that change with time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _limits
from .._checks import Floats
from .._value import Value


def _points(times: ArrayLike, name: str, values: ArrayLike, **rules: Any) -> tuple[Floats, Floats]:
    at = np.array(_limits.times("times", times, from_zero=False))
    given = np.atleast_1d(_checks.array(name, values, ndim=(0, 1), **rules))
    if given.size != at.size:
        raise ValueError(f"{name} must have one entry for each of the {at.size} times, got {given.size}")
    return at, given


def _slopes(times: Floats, totals: Floats) -> Floats:
    return np.diff(totals, prepend=0.0) / np.diff(times, prepend=0.0)


@dataclass(frozen=True, eq=False, repr=False)
class Curve(Value):
    """A piecewise constant rate, yield or volatility: `values[i]` holds up to `times[i]`, the last for ever."""

    times: Any
    values: Any

    def __post_init__(self) -> None:
        times, values = _points(self.times, "values", self.values)
        self._set(times=tuple(times.tolist()), values=tuple(values.tolist()))

    @classmethod
    def from_zero_rates(cls, times: ArrayLike, rates: ArrayLike) -> "Curve":
        """The forward rates that give these continuously compounded zero rates."""
        at, given = _points(times, "rates", rates)
        return cls(at, _slopes(at, given * at))

    @classmethod
    def from_discount_factors(cls, times: ArrayLike, factors: ArrayLike) -> "Curve":
        """The forward rates that give these discount factors."""
        at, given = _points(times, "factors", factors, above=0)
        return cls(at, _slopes(at, -np.log(given)))

    @classmethod
    def from_implied_vols(cls, times: ArrayLike, vols: ArrayLike) -> "Curve":
        """The forward volatilities that give these Black-Scholes implied volatilities."""
        at, given = _points(times, "vols", vols, at_least=0)
        variances = _slopes(at, given**2 * at)
        if (worst := int(np.argmin(variances))) and variances[worst] < -1e-12:
            raise ValueError(
                f"vols must give a total variance that never falls, got {given[worst]:g} at time {at[worst]:g} "
                f"after {given[worst - 1]:g} at time {at[worst - 1]:g}"
            )
        return cls(at, np.sqrt(np.maximum(variances, 0)))


Term = float | Curve


def term(name: str, value: Any, *, at_least: float | None = None, item: str = "") -> Term:
    """`value` as a number or a curve, with a warning if it looks like a percentage."""
    try:
        if isinstance(value, Curve):
            values = _checks.array(name, value.values, at_least=at_least, item="piece")
        else:
            values = _checks.array(name, value := _checks.number(name, value, at_least=at_least))
    except ValueError as error:
        raise ValueError(f"{error}{item}") from None
    if (largest := np.abs(values).max()) > _limits.RATE:
        raise ValueError(f"{name} must be at most {_limits.RATE:,} in size, got {largest:g}{item}")
    # Volatilities of 100% to 300% exist. Rates of 100% hardly do.
    if largest >= (1 if at_least is None else 4):
        _checks.warn(
            f"{name} is a fraction, not a percentage, so {largest:g} means {100 * largest:g}%; "
            f"for {largest:g}% write {largest / 100:g}"
        )
    result: Term = value
    return result


def pieces(value: Term) -> Floats:
    """The values that a number or a curve takes."""
    return np.array(value.values if isinstance(value, Curve) else [value])


def knots(value: Term) -> tuple[float, ...]:
    """The times at which the value changes."""
    if not isinstance(value, Curve):
        return ()
    return tuple(t for t, a, b in zip(value.times, value.values, value.values[1:], strict=False) if a != b)


def shifted(value: Term, shift: float) -> Term:
    """The same with a number added everywhere."""
    return (
        value._with(values=tuple(v + shift for v in value.values))
        if isinstance(value, Curve)
        else value + shift
    )


def integrals(value: Term, times: Floats, power: int = 1) -> Floats:
    """The integral of a power of the value between each time and the next."""
    values = pieces(value) ** power
    if not isinstance(value, Curve):
        return np.asarray(values[0] * np.diff(times))
    starts = np.array([0.0, *value.times[:-1]])
    totals = np.concatenate([[0.0], np.cumsum(values[:-1] * np.diff(starts))])
    piece = np.maximum(np.searchsorted(starts, times, side="right") - 1, 0)
    return np.asarray(np.diff(totals[piece] + values[piece] * (times - starts[piece])))
