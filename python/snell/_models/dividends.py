"""Schedules of cash and proportional dividends."""

from typing import Any

import numpy as np

from .._checks import Floats
from .._data import labels, numbers
from .._data.labels import Labels
from .._data.payments import Payment

Schedule = tuple[tuple[float, float | tuple[float, ...]], ...]


def _amounts(payment: Payment, wanted: Labels | None) -> Any:
    name, values, own = payment.amount
    if payment.header and wanted and labels.names(wanted):
        (payer,) = labels.find(wanted, [payment.header])
        if payer is not None:
            return values * np.eye(len(wanted))[payer]
    if payment.others_pay_nothing and own and wanted and len(own) < len(wanted):
        places = labels.find(own, wanted)
        if len({*places} - {None}) == len(own):
            return [0.0 if place is None else values[place] for place in places]
        raise labels.mismatch(name, own, wanted, "some of the assets' labels")
    return payment.amount.in_order(wanted)


def schedule(payments: list[Payment], wanted: Labels | None, below: float | None = None) -> Schedule:
    """In order of time, with amounts in the order of the assets. Those paid before today are left out."""
    pairs = []
    for payment in payments:
        name = payment.amount.name
        time = numbers.number(f"a time in {name}", payment.time)
        rules: dict[str, Any] = {"at_least": 0, "below": below, "item": "asset", "labels": wanted}
        amount = numbers.array(f"an amount in {name}", _amounts(payment, wanted), ndim=(0, 1), **rules)
        if time >= 0:
            pairs.append((time, tuple(amount.tolist()) if amount.ndim else float(amount)))
    return tuple(sorted(pairs, key=lambda pair: (pair[0], np.ravel(pair[1]).tolist()[::-1])))


def by_step(pairs: Schedule, times: Floats, assets: int, *, proportional: bool = False) -> Floats:
    """What each asset pays at the end of each step: the cash, or the logarithm of the share that it keeps."""
    table = np.zeros((len(times) - 1, assets))
    for time, amount in pairs:
        date = int(np.argmin(np.abs(times - time)))
        if date > 0 and time > 0 and abs(times[date] - time) <= 1e-9 * times[-1]:
            table[date - 1] += np.log1p(-np.array(amount)) if proportional else np.array(amount)
    return table
