"""Notes on the worst of one or several assets, which pay for their coupons with a put."""

from typing import Any

import numpy as np

from .._data import assets, numbers
from .._support import checks
from .._support.checks import Floats
from ..contracts import Contract, End, Formula, Pay, Right, Set, State, spot
from . import _terms


def _levels(name: str, value: Any, times: Floats) -> Any:
    levels = _terms.each(name, value, times, at_least=0)
    if levels.max() > _terms.HIGHEST_LEVEL:
        raise ValueError(
            f"{name} must be a share of the initial price, such as 0.7 for 70%, got {levels.max():g}"
        )
    return _terms.by_date(times, levels)


def _worst(initial: Any) -> Formula:
    """The lowest of the prices, each as a share of its initial one."""
    given = assets.read("initial", initial)
    numbers.array("initial", given.values, ndim=(0, 1), above=0, item="asset", labels=given.labels)
    shares: Formula = spot() / initial
    return shares.min()


def _coupons(times: Floats, worst: Formula, coupon: Any, barrier: Any, memory: Any, owed: Any) -> list[Any]:
    due = _terms.by_date(times, _terms.each("coupon", coupon, times, at_least=0))
    owed = numbers.number("owed", owed, at_least=0)
    _terms.require_with("memory", checks.flag("memory", memory), "coupon_barrier", barrier)
    if owed and not memory:
        raise ValueError(f"owed must be 0 without memory=True, got {owed:g}")
    if barrier is None:
        return [Pay(times, due, name="coupon")]
    earned = worst >= _levels("coupon_barrier", barrier, times)
    if not memory:
        return [Pay(times, due * earned, name="coupon")]
    missed = State("owed", owed)
    return [
        Pay(times, (missed + due) * earned, name="coupon"),
        Set(times, missed, np.where(earned, 0, missed + due)),
    ]


def _autocall(times: Floats, worst: Formula, autocall: Any, notional: float) -> list[End]:
    """A list may leave out the last date, and skips a date with None."""
    if autocall is None:
        return []
    if np.ndim(autocall) == 0:
        autocall = _terms.each("autocall", autocall, times)[:-1]
    levels = list(autocall)
    if len(levels) not in (len(times) - 1, len(times)):
        raise ValueError(
            f"autocall must be a number or have an entry for each of the {len(times):,} times, with or without "
            f"the last, got {len(levels):,}"
        )
    if not (dates := [date for date, level in enumerate(levels) if level is not None]):
        return []
    level = _levels("autocall", [levels[date] for date in dates], times[dates])
    return [End(times[dates], worst >= level, notional, name="autocalled")]


def autocallable(
    times: Any,
    initial: Any,
    coupon: Any,
    *,
    autocall: Any = 1.0,
    coupon_barrier: Any = None,
    memory: bool = False,
    knock_in: float | None = None,
    knock_in_times: Any = None,
    strike: float = 1.0,
    call_times: Any = None,
    notional: float = 100,
    knocked_in: bool = False,
    owed: float = 0,
) -> Contract:
    """A note that repays early once its worst asset is high enough.

    Levels are shares of the `initial` prices, and `worst` is the lowest such share. On each of `times` the note
    pays the amount `coupon` if worst >= `coupon_barrier`, with `memory` also those missed before. It then repays
    `notional` if worst >= `autocall`: one level for each date but the last, or a list, where None skips a date.
    The issuer may repay it on `call_times`.

    At maturity it repays notional * min(worst / strike, 1) if worst <= `knock_in` on any of `knock_in_times`, by
    default the maturity, and otherwise the notional. With no `knock_in` the put always counts.

    For a live trade, list the remaining times, and give `knocked_in` and the missed coupons `owed`.
    """
    times, notional, worst = _terms.schedule("times", times), _terms.notional(notional), _worst(initial)
    maturity = times[-1:]
    strike = _levels("strike", numbers.number("strike", strike, above=0), maturity)
    redemption: Any = notional * np.minimum(worst / strike, 1)
    _terms.require_with("knock_in_times", knock_in_times is not None, "knock_in", knock_in)
    events: list[Any] = []
    if not checks.flag("knocked_in", knocked_in) and knock_in is not None:
        watched = maturity if knock_in_times is None else knock_in_times
        watched, hit = _terms.schedule("knock_in_times", watched, until=times[-1]), State("knocked_in", False)
        events.append(Set(watched, hit, hit | (worst <= _levels("knock_in", knock_in, watched))))
        redemption = np.where(hit, redemption, notional)
    events += _coupons(times, worst, coupon, coupon_barrier, memory, owed)
    events += _autocall(times, worst, autocall, notional)
    if call_times is not None:
        calls = _terms.schedule("call_times", call_times, until=times[-1])
        events.append(Right(calls, notional, by="issuer", name="called"))
    return Contract(events, Pay(maturity, redemption, name="redemption"))


def reverse_convertible(
    times: Any,
    initial: Any,
    coupon: Any,
    *,
    coupon_barrier: Any = None,
    memory: bool = False,
    knock_in: float | None = None,
    knock_in_times: Any = None,
    strike: float = 1.0,
    call_times: Any = None,
    notional: float = 100,
    knocked_in: bool = False,
    owed: float = 0,
) -> Contract:
    """A note whose redemption falls with its worst asset: an `autocallable` with no automatic call."""
    return autocallable(
        times,
        initial,
        coupon,
        autocall=None,
        coupon_barrier=coupon_barrier,
        memory=memory,
        knock_in=knock_in,
        knock_in_times=knock_in_times,
        strike=strike,
        call_times=call_times,
        notional=notional,
        knocked_in=knocked_in,
        owed=owed,
    )
