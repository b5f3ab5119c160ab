"""Options on the path of a price: its extreme, its average and its returns."""

from typing import Any

import numpy as np

from .._data import numbers
from .._support.checks import Floats
from ..contracts import Contract, Formula, Pay, Right, Set, State
from . import _terms


def _exercise_times(value: Any, fixings: Floats, has_past: bool) -> Floats:
    """By default the last fixing. There is nothing to pay before the first."""
    if value is None:
        return fixings[-1:]
    times = _terms.schedule("exercise_times", value)
    if not has_past and _terms.passed(fixings, times[0]) == 0:
        raise ValueError(
            f"exercise_times must not start before the first fixing {fixings[0]:g}, got {times[0]:g}"
        )
    _terms.schedule("times", fixings, until=times[-1], what="the last of exercise_times")
    return times


def _exercise(times: Floats, gain: Any) -> Pay | Right:
    payoff = np.maximum(gain, 0)
    return Pay(times, payoff) if len(times) == 1 else Right(times, payoff, name="exercised")


def lookback(
    times: Any,
    *,
    kind: str = "put",
    strike: float | None = None,
    extreme: float | None = None,
    exercise_times: Any = None,
    on: Formula | None = None,
) -> Contract:
    """An option on the highest or the lowest price at `times`.

    With no `strike`, a put pays the highest less the price, and a call the price less the lowest. With one, a call
    pays the highest less the strike, and a put the strike less the lowest. It pays at the last fixing, or when the
    holder chooses among `exercise_times`. For a live trade, `extreme` is that highest or lowest so far.
    """
    times, side, price = _terms.schedule("times", times), _terms.side(kind), _terms.underlying(on)
    is_highest = (side > 0) == (strike is not None)
    start = 0.0 if extreme is None else numbers.number("extreme", extreme)
    record, further = (
        (State("highest", start), np.maximum) if is_highest else (State("lowest", start), np.minimum)
    )
    first = [Set(times[0], record, price)] if extreme is None else []
    high, low = (price, record) if strike is None else (record, numbers.number("strike", strike))
    exercise = _exercise_times(exercise_times, times, extreme is not None)
    return Contract(
        first,
        Set(times, record, further(record, price)),
        _exercise(exercise, high - low if side > 0 else low - high),
    )


def average_strike_asian(
    times: Any, *, kind: str = "call", past: Any = (), exercise_times: Any = None, on: Formula | None = None
) -> Contract:
    """An option whose strike is the mean of the prices at `times` so far.

    It pays at the last fixing, or when the holder chooses among `exercise_times`. For a live trade, `past` lists the
    fixings already taken.
    """
    times, side, price = _terms.schedule("times", times), _terms.side(kind), _terms.underlying(on)
    past = numbers.array("past", past, ndim=1)
    average = State("average", past.mean() if past.size else 0.0)
    # The n-th fixing has the weight 1 / n in the mean of the first n.
    weight = _terms.by_date(times, 1 / (past.size + np.arange(1, len(times) + 1)))
    return Contract(
        Set(times, average, (1 - weight) * average + weight * price),
        _exercise(
            _exercise_times(exercise_times, times, past.size > 0),
            price - average if side > 0 else average - price,
        ),
    )


def cliquet(
    times: Any,
    *,
    local_floor: float | None = 0,
    local_cap: float | None = None,
    global_floor: float | None = None,
    global_cap: float | None = None,
    notional: float = 100,
    last_fixing: float | None = None,
    accrued: float = 0,
    on: Formula | None = None,
) -> Contract:
    """Pays at the last of `times` the notional times the sum of the returns from each to the next.

    Each return is held between the local floor and cap, and the sum between the global ones. All are fractions,
    and None is no bound. For a live trade, give the `last_fixing` and the sum `accrued` so far: the first of `times`
    then ends a period, where otherwise it starts one.
    """
    times, notional, price = _terms.schedule("times", times), _terms.notional(notional), _terms.underlying(on)
    each = _terms.require_ordered("local_floor", local_floor, "local_cap", local_cap)
    overall = _terms.require_ordered("global_floor", global_floor, "global_cap", global_cap)
    if not (ends := times[last_fixing is None :]).size:
        raise ValueError(
            f"times must hold a start and an end unless last_fixing is given, got only {times[0]:g}"
        )
    fixing = State(
        "fixing", 1.0 if last_fixing is None else numbers.number("last_fixing", last_fixing, above=0)
    )
    total = State("accrued", numbers.number("accrued", accrued))
    return Contract(
        Set(ends, total, total + (price / fixing - 1).clip(*each)),
        Set(times, fixing, price),
        Pay(times[-1], notional * total.clip(*overall)),
    )
