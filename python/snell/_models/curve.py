"""Rates, yields and volatilities that change with time."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._data import assets, numbers
from .._data import times as given_times
from .._data.times import increasing_times
from .._support import checks, limits
from .._support.checks import Floats
from .._support.value import Value
from . import yield_curves


def _points(times: ArrayLike, name: str, values: ArrayLike, **rules: Any) -> tuple[Floats, Floats]:
    at = np.array(increasing_times("times", times))
    given = np.atleast_1d(
        checks.array(name, given_times.values_at(name, values, at, times), ndim=(0, 1), **rules)
    )
    if given.size != at.size:
        raise ValueError(f"{name} must have one entry for each of the {at.size} times, got {given.size}")
    if at[-1] == 0:
        raise ValueError("times must hold a time above 0, got only 0")
    return at, given


def _after_today(times: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Many sources start with a node for today, which holds for no time at all."""
    return times[times > 0], values[times > 0]


def _slopes(times: Floats, totals: Floats) -> Floats:
    return np.diff(totals, prepend=0.0) / np.diff(times, prepend=0.0)


@dataclass(frozen=True, eq=False, repr=False)
class Curve(Value):
    """A piecewise constant rate, yield or volatility: `values[i]` holds up to `times[i]`, the last for ever.

    Arithmetic with numbers and other curves gives a curve.
    """

    _tag = "curve"

    times: Any
    values: Any

    def __post_init__(self) -> None:
        times, values = _points(self.times, "values", self.values)
        if times[0] == 0 and values[0] != values[1]:
            checks.warn(
                f"each of values holds up to its time, not from it, so the {values[0]:g} at time 0 has no effect; "
                "list the time at which each value ends"
            )
        times, values = _after_today(times, values)
        self._set(times=tuple(times.tolist()), values=tuple(values.tolist()))

    def _combined(self, operation: np.ufunc, other: Any, *, reflected: bool = False) -> "Curve":
        """The operation piece by piece, on the times of both."""
        if not isinstance(other, Curve | Real):
            return NotImplemented  # type: ignore[no-any-return]
        other = other if isinstance(other, Curve) else Curve(self.times[-1], other)
        times = np.union1d(self.times, other.times)
        times = times[np.diff(times, prepend=-np.inf) > 2 * limits.SAME_TIME * times[-1]]
        operands = [np.array(own.values)[np.searchsorted(own.times[:-1], times)] for own in (self, other)]
        with np.errstate(all="ignore"):
            return Curve(times, operation(*operands[:: -1 if reflected else 1]))

    def __add__(self, other: "float | Curve") -> "Curve":
        return self._combined(np.add, other)

    def __sub__(self, other: "float | Curve") -> "Curve":
        return self._combined(np.subtract, other)

    def __rsub__(self, other: float) -> "Curve":
        return self._combined(np.subtract, other, reflected=True)

    def __mul__(self, other: "float | Curve") -> "Curve":
        return self._combined(np.multiply, other)

    def __truediv__(self, other: "float | Curve") -> "Curve":
        return self._combined(np.divide, other)

    def __rtruediv__(self, other: float) -> "Curve":
        return self._combined(np.divide, other, reflected=True)

    def __neg__(self) -> "Curve":
        return self._combined(np.multiply, -1)

    __radd__, __rmul__ = __add__, __mul__

    @classmethod
    def from_zero_rates(cls, times: ArrayLike, rates: ArrayLike) -> "Curve":
        """The forward rates that give these continuously compounded zero rates."""
        at, given = _after_today(*_points(times, "rates", rates))
        return cls(at, _slopes(at, given * at))

    @classmethod
    def from_discount_factors(cls, times: ArrayLike, factors: ArrayLike) -> "Curve":
        """The forward rates that give these discount factors."""
        at, given = _points(times, "factors", factors, above=0)
        # Single precision has about seven digits.
        if at[0] == 0 and abs(given[0] - 1) > 1e-7:
            raise ValueError(f"factors must be 1 at time 0, got {given[0]:.10g}")
        at, given = _after_today(at, given)
        return cls(at, _slopes(at, -np.log(given)))

    @classmethod
    def from_quantlib(
        cls, curve: Any, *, today: Any = None, convention: Any = "actual/365", holidays: Any = None
    ) -> "Curve":
        """The forward rates of a QuantLib yield curve, or of a handle to one, as it stands now.

        Each date keeps its discount factor, at the time that `year_fractions` gives it from `today` with the same
        `convention` and `holidays`. By default today is the curve's reference date.
        """
        return cls.from_discount_factors(*yield_curves.sample("curve", curve, today, convention, holidays))

    @classmethod
    def from_implied_vols(cls, times: ArrayLike, vols: ArrayLike) -> "Curve":
        """The forward volatilities that give these Black-Scholes implied volatilities."""
        at, given = _after_today(*_points(times, "vols", vols, at_least=0))
        variances = _slopes(at, given**2 * at)
        if (worst := int(np.argmin(variances))) and variances[worst] < -1e-12:
            raise ValueError(
                f"vols must give a total variance that never falls, got {given[worst]:g} at time {at[worst]:g} "
                f"after {given[worst - 1]:g} at time {at[worst - 1]:g}"
            )
        return cls(at, np.sqrt(np.maximum(variances, 0)))


Term = float | Curve


def is_curve(value: Any) -> bool:
    """Whether it is a `Curve`, or a term structure of QuantLib's."""
    return isinstance(value, Curve) or hasattr(value, "referenceDate")


def _from_other_library(name: str, value: Any, is_vol: bool) -> Curve:
    if is_vol:
        raise TypeError(
            f"{name} must be a number or a Curve, got a {type(value).__name__}; pass its volatilities at your "
            "strike to Curve.from_implied_vols"
        )
    return Curve.from_discount_factors(*yield_curves.sample(name, value, None, "actual/365", None))


def single(name: str, value: Any, **rules: Any) -> float:
    """One number, which may be the only cell of a Series or a table."""
    given = assets.read(name, value)
    return numbers.number(name, given.values[0] if len(given.labels or ()) == 1 else given.values, **rules)


def term(
    name: str, value: Any, *, at_least: float | None = None, item: str = "", may_be_large: bool = False
) -> Term:
    """`value` as a number or a curve, with a warning if it looks like a percentage."""
    if is_curve(value) and not isinstance(value, Curve):
        value = _from_other_library(name, value, is_vol=at_least is not None)
    if hasattr(value, "keys") and len(value) > 1:
        raise ValueError(
            f"{name} must be a number or a Curve, got {len(value):,} labelled values; if their labels are times, "
            "pass both to Curve, Curve.from_zero_rates or Curve.from_implied_vols"
        )
    try:
        if isinstance(value, Curve):
            values = checks.array(name, value.values, at_least=at_least, item="piece")
        else:
            values = checks.array(name, value := single(name, value, at_least=at_least))
    except ValueError as error:
        raise ValueError(f"{error}{item}") from None
    if (largest := np.abs(values).max()) > limits.RATE:
        raise ValueError(f"{name} must be at most {limits.RATE:,} in size, got {largest:g}{item}")
    # Volatilities of 100% to 300% exist. Rates of 100% hardly do.
    if largest >= (1 if at_least is None else 4) and not may_be_large:
        checks.warn(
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


def values_at(value: Term, times: Floats) -> Floats:
    """The value at each time. A piece holds up to and including its own time, give or take rounding."""
    if not isinstance(value, Curve):
        return np.full(len(times), value)
    return np.asarray(pieces(value)[np.searchsorted(value.times[:-1], times * (1 - 3 * limits.SAME_TIME))])


def means(value: Term, times: Floats, power: int = 1) -> Floats:
    """The mean over each step; with a power of 2, the root mean square."""
    if not isinstance(value, Curve):
        return np.full(len(times) - 1, value)
    found = integrals(value, times, power) / np.diff(times)
    # Rounding may leave a value that is never negative with a mean just below 0.
    never_negative = power == 2 or min(value.values) >= 0
    return np.asarray(np.maximum(found, 0) ** (1 / power) if never_negative else found)


def shifted(value: Term, shift: float) -> Term:
    """The same with a number added everywhere."""
    return (
        value._with(values=tuple(v + shift for v in value.values))
        if isinstance(value, Curve)
        else value + shift
    )


def with_piece_shifted(value: Term, piece: int, shift: float) -> Term:
    """The same with a number added to one of `pieces`."""
    moved = pieces(value) + shift * (np.arange(len(pieces(value))) == piece)
    return value._with(values=tuple(moved.tolist())) if isinstance(value, Curve) else float(moved[0])


def overlaps(value: Term, times: Floats) -> Floats:
    """By piece, then by step between these times: how long the piece is in force."""
    ends = np.array([-np.inf, *(value.times[:-1] if isinstance(value, Curve) else ()), np.inf])
    return np.diff(np.clip(times, ends[:-1, None], ends[1:, None]), axis=1)


def integrals(value: Term, times: Floats, power: int = 1) -> Floats:
    """The integral of a power of the value between each time and the next."""
    values = pieces(value) ** power
    if not isinstance(value, Curve):
        return np.asarray(values[0] * np.diff(times))
    starts = np.array([0.0, *value.times[:-1]])
    totals = np.concatenate([[0.0], np.cumsum(values[:-1] * np.diff(starts))])
    piece = np.maximum(np.searchsorted(starts, times, side="right") - 1, 0)
    return np.asarray(np.diff(totals[piece] + values[piece] * (times - starts[piece])))
