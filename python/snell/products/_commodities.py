"""Rights to take, buy and sell a commodity many times."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._data import numbers
from .._support import checks
from .._support.checks import Floats
from ..contracts import Action, Choice, Contract, Formula, Pay, Set, State
from ..contracts._sizes import ACTIONS, MODES
from . import _terms

Counts = NDArray[np.int64]


def swing(
    times: Any,
    strike: Any,
    most: int,
    *,
    least: int = 0,
    refraction: int = 1,
    kind: str = "call",
    volume: Any = 1,
    used: int = 0,
    wait: int = 0,
    on: Formula | None = None,
) -> Contract:
    """The right to buy `volume` at `strike` on at least `least` and at most `most` of `times`; for a put, to sell.

    One exercise is at least `refraction` dates after the last. For a live trade, list the remaining times, and
    give the rights `used` and the number of dates on which the holder must still `wait`.
    """
    times, most = _terms.schedule("times", times), checks.integer("most", most, at_least=1, at_most=MODES - 1)
    least, used = checks.integer("least", least, at_most=most), checks.integer("used", used, at_most=most)
    refraction = checks.integer("refraction", refraction, at_least=1, at_most=MODES)
    wait = checks.integer("wait", wait, at_most=refraction - 1)
    if least > (possible := used + max(len(times) - wait + refraction - 1, 0) // refraction):
        raise ValueError(
            f"least must be at most the {possible:,} exercises that the dates allow, got {least:,}"
        )
    strike = _terms.by_date(times, _terms.each("strike", strike, times))
    volume = _terms.by_date(times, _terms.each("volume", volume, times, above=0))
    price = _terms.underlying(on)
    gain = volume * (price - strike if _terms.side(kind) > 0 else strike - price)

    count = State("used", used, values=range(used, most + 1))
    may_take = count < most
    after_taking: dict[State, Any] = {count: count + 1}
    countdown = []
    if refraction > 1:
        pause = State("wait", wait, values=range(refraction + 1))
        may_take &= pause == 0
        after_taking[pause], countdown = refraction, [Set(times, pause, np.maximum(pause - 1, 0))]
    may_skip: Any = True
    if least > used:
        # The n exercises still owed need (n - 1) * refraction + 1 of the later dates.
        later = _terms.by_date(times, np.arange(len(times))[::-1])
        may_skip = ~may_take | (count >= least) | ((least - 1 - count) * refraction + 1 <= later)
    take = Action(gain, when=may_take, sets=after_taking, name="take")
    return Contract(Choice(times, take, Action(when=may_skip, name="skip"), optional=False), countdown)


def _steps(name: str, value: Any, step: float, at_most: float | None = None) -> int:
    """A volume as a whole number of steps."""
    volume = numbers.number(name, value, at_least=0, at_most=at_most)
    if abs((steps := round(min(volume / step, 1e15))) - volume / step) > 1e-9 * max(steps, 1):
        raise ValueError(f"{name} must be a multiple of step, {step:g}, got {volume:g}")
    return int(steps)


def _rates(name: str, value: Any, step: float, room: Counts) -> Counts:
    """By level, the most steps that may be moved on one date."""
    table = value if isinstance(value, Mapping) else {0: value}
    pairs = sorted((_steps(f"a level of {name}", key, step), _steps(name, table[key], step)) for key in table)
    if not pairs or pairs[0][0] != 0:
        raise ValueError(f"{name} must give a rate from level 0 on, got {checks.shown(value)}")
    starts, rates = np.array(pairs).T
    return np.asarray(np.minimum(rates[np.searchsorted(starts, np.arange(len(room)), "right") - 1], room))


def _within(level: Formula, allowed: NDArray[np.bool_], step: float) -> Any:
    """Whether the level is one of those allowed. Bounds lie between levels, where rounding cannot matter."""
    edges = np.flatnonzero(np.diff(allowed, prepend=False, append=False)).reshape(-1, 2)
    inside: Any = None
    for first, end in edges.tolist():
        above, below = level > (first - 0.5) * step, level < (end - 0.5) * step
        run = below if first == 0 else above if end == len(allowed) else above & below
        inside = run if inside is None else inside | run
    return inside


def _viable(dates: int, final: int, injection: Counts, withdrawal: Counts) -> NDArray[np.bool_]:
    """By level, whether the final level can still be reached: before the first date, and after each."""
    levels = np.arange(len(injection))
    rows = [levels >= final]
    for _ in range(dates):
        below = np.concatenate([[0], np.cumsum(rows[-1])])
        rows.append(below[levels + injection + 1] > below[levels - withdrawal])
    return np.array(rows[::-1])


def _stays_viable(level: Formula, viable: NDArray[np.bool_], times: Floats, step: float) -> Formula:
    """Whether a level after each date is viable: above a floor, and in none of the gaps that ratchets can leave."""
    floors = viable.argmax(axis=1)
    allowed: Formula = level > _terms.by_date(times, (floors - 0.5) * step)
    gaps = [floor + np.flatnonzero(~row[floor:]) for row, floor in zip(viable, floors, strict=True)]
    for place in range(max(map(len, gaps))):
        gap = np.array([own[place] if place < len(own) else -1 for own in gaps])
        allowed &= abs(level - _terms.by_date(times, gap * step)) > step / 2
    return allowed


def storage(
    times: Any,
    capacity: float,
    *,
    injection: Any = 1,
    withdrawal: Any = 1,
    injection_cost: Any = 0,
    withdrawal_cost: Any = 0,
    holding_cost: Any = 0,
    level: float = 0,
    final_level: float = 0,
    step: float = 1,
    on: Formula | None = None,
) -> Contract:
    """A store, whose holder may on each of `times` buy up to `injection` or sell up to `withdrawal`.

    A rate that depends on the inventory is a dict such as {0: 3, 50: 2}: 3 below a level of 50, and 2 from there
    on. Volumes are multiples of `step`, and each level is a mode. Costs are for a unit; `holding_cost` is charged
    on each date's closing level. The store holds `level` today and must end with at least `final_level`, which is
    then worth nothing.
    """
    times, step, price = (
        _terms.schedule("times", times),
        numbers.number("step", step, above=0),
        _terms.underlying(on),
    )
    capacity = numbers.number("capacity", capacity, above=0)
    if not 1 <= (top := _steps("capacity", capacity, step)) < MODES:
        raise ValueError(f"capacity must be 1 to {MODES - 1:,} times step, {step:g}, got {capacity:g}")
    start, final = _steps("level", level, step, capacity), _steps("final_level", final_level, step, capacity)
    levels = np.arange(top + 1)
    up, down = (
        _rates("injection", injection, step, top - levels),
        _rates("withdrawal", withdrawal, step, levels),
    )
    if not 1 <= (moves := up.max() + down.max()) < ACTIONS:
        raise ValueError(
            f"injection and withdrawal must add up to 1 to {ACTIONS - 1:,} times step, {step:g}, got {moves:,} times"
        )
    buy, sell, hold = (
        _terms.by_date(times, _terms.each(f"{name}_cost", cost, times, at_least=0))
        for name, cost in (
            ("injection", injection_cost),
            ("withdrawal", withdrawal_cost),
            ("holding", holding_cost),
        )
    )
    viable = _viable(len(times), final, up, down) if final else None
    if viable is not None and not viable[0, start]:
        raise ValueError(f"final_level must be within reach of level, {start * step:g}, got {final * step:g}")

    held, actions = State("level", start * step, values=levels * step), []
    for move in (0, *range(1, up.max() + 1), *range(-1, -down.max() - 1, -1)):
        volume = move * step
        when = True if move == 0 else _within(held, up >= move if move > 0 else down >= -move, step)
        if viable is not None:
            when = when & _stays_viable(held + volume, viable[1:], times, step)
        if move == 0:
            actions.append(Action(when=when, name="hold"))
        else:
            pays = -volume * (price + buy if move > 0 else price - sell)
            name = f"{'inject' if move > 0 else 'withdraw'} {abs(volume):g}"
            actions.append(Action(pays, when=when, sets={held: held + volume}, name=name))
    rent = [Pay(times, -hold * held, name="holding cost")] if hold != 0 else []
    return Contract(Choice(times, *actions, optional=False), rent)
