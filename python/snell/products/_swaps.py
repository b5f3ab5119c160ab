"""Interest-rate swaps, and options to enter them. One curve gives both the floating rates and the discounts."""

from typing import Any

import numpy as np

from .._data import numbers
from .._data.times import years
from .._support import checks
from .._support.checks import Floats
from ..contracts import Contract, Formula, Pay, Right, Set, State, bond
from . import _terms


def _periods(times: Any) -> Floats:
    """The start and the payment dates. Only the start may be past."""
    given = checks.array("times", years("times", times), ndim=1)
    if given.size < 2:
        raise ValueError(
            f"times must hold the start and at least one payment date, got {checks.shown(given)}"
        )
    _terms.schedule("times", given[int(given[0] < 0) :])
    return given


def _fixed_interest(times: Floats, fixed_rate: Any, accruals: Any) -> Floats:
    """By period, for a notional of 1."""
    rates = _terms.each("fixed_rate", fixed_rate, times[1:])
    if (largest := np.abs(rates).max()) >= 1:
        checks.warn(f"fixed_rate is a fraction, not a percentage; for {largest:g}% write {largest / 100:g}")
    return rates * (
        np.diff(times) if accruals is None else _terms.each("accruals", accruals, times[1:], above=0)
    )


def _signed(notional: Any, payer: Any) -> float:
    return _terms.notional(notional) * (1 if checks.flag("payer", payer) else -1)


def _floating(times: Floats, first: float) -> tuple[State, list[Set]]:
    """A period's floating interest on 1, which is fixed at its start as 1 / bond(end) - 1."""
    interest = State("floating", first)
    periods = zip(times[:-1].tolist(), times[1:].tolist(), strict=True)
    return interest, [Set(start, interest, 1 / bond(end) - 1) for start, end in periods if start >= 0]


def swap(
    times: Any,
    fixed_rate: Any,
    *,
    payer: bool = True,
    notional: float = 100,
    accruals: Any = None,
    fixing: float | None = None,
) -> Contract:
    """A swap that starts at `times[0]` and settles on each later one. A `payer` pays fixed and receives floating.

    `accruals` are the fixed leg's year fractions, by default the periods' lengths. For a live trade, `times[0]` is
    negative, and `fixing` is the simple rate that was set then.
    """
    times, size = _periods(times), _signed(notional, payer)
    if (times[0] < 0) != (fixing is not None):
        raise ValueError(
            f"fixing must be given if the period began before today, and only then, got {checks.shown(fixing)} for "
            f"a start at {times[0]:g}"
        )
    first = 0.0 if fixing is None else numbers.number("fixing", fixing) * (times[1] - times[0])
    fixed, (floating, resets) = _fixed_interest(times, fixed_rate, accruals), _floating(times, first)
    return Contract(Pay(times[1:], size * (floating - _terms.by_date(times[1:], fixed))), resets)


def _swap_values(times: Floats, fixed: Floats) -> list[Formula]:
    """For each start, the payer's value of the periods from there on: bond(start) - bond(end) - the fixed leg."""
    owed, values = bond(times[-1]), []
    for start, end, interest in zip(times[-2::-1], times[:0:-1], fixed[::-1], strict=True):
        owed = owed + float(interest) * bond(end)
        values.append(bond(start) - owed)
    return values[::-1]


def swaption(
    times: Any,
    fixed_rate: Any,
    *,
    exercise_times: Any = None,
    payer: bool = True,
    settlement: str = "cash",
    notional: float = 100,
    accruals: Any = None,
) -> Contract:
    """The right to enter, once, the periods of a `swap` that start on or after the exercise date.

    By default the holder may exercise at the start of any period. "cash" settlement pays the swap's value then, and
    "physical" pays its flows as they fall due. The price is the same; the exposure is not.
    """
    times, size = _periods(times), _signed(notional, payer)
    starts, fixed = _terms.schedule("times", times)[:-1], _fixed_interest(times, fixed_rate, accruals)
    exercise = starts if exercise_times is None else exercise_times
    exercise = _terms.schedule("exercise_times", exercise, until=starts[-1], what="the last period's start")
    entered = np.searchsorted(starts, exercise - 2 * _terms.rounding(times))
    if checks.choice("settlement", settlement, ("cash", "physical")) == "cash":
        values = _swap_values(times, fixed)
        return Contract(
            Right(time, size * values[first], name="exercised")
            for time, first in zip(exercise.tolist(), entered.tolist(), strict=True)
        )

    exercised, (floating, resets) = State("exercised", False), _floating(times, 0.0)
    # Notice given within a period takes effect with the next, which needs a state of its own.
    gives_notice = (starts[entered] - exercise > 2 * _terms.rounding(times)).any()
    running = State("running", False) if gives_notice else exercised
    return Contract(
        Pay(times[1:], running * (size * (floating - _terms.by_date(times[1:], fixed)))),
        Right(exercise, when=~exercised, sets={exercised: True}, name="exercise"),
        [Set(starts, running, exercised)] if gives_notice else [],
        resets,
    )
