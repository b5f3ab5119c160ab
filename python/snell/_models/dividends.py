"""Schedules of cash and proportional dividends."""

from typing import Any

import numpy as np

from .._data import labels, numbers
from .._data.assets import ByAsset
from .._data.labels import Labels
from .._data.payments import Payment
from .._support.checks import Floats

Schedule = tuple[tuple[float, float | tuple[float, ...]], ...]


def _amounts(payment: Payment, wanted: Labels | None) -> Any:
    name, values, own = payment.amount
    if payment.others_pay_nothing and own and wanted and len(own) < len(wanted):
        places = labels.find(own, wanted)
        if len({*places} - {None}) == len(own):
            return [0.0 if place is None else values[place] for place in places]
        raise labels.mismatch(name, own, wanted, "some of the assets' labels")
    return payment.amount.in_order(wanted)


def _with_payers(payments: list[Payment], wanted: Labels | None) -> list[Payment]:
    """If the label of any payment's row or column is an asset's, each is paid by the asset that it names."""
    keys = set(map(labels.key, labels.names(wanted) or ()))
    if not any(labels.key(payment.label) in keys for payment in payments if payment.label):
        return payments
    return [
        Payment(time, ByAsset(amount.name, np.array([amount.values]), (label,)), others_pay_nothing=True)
        for time, amount, _, label in payments
    ]


def schedule(payments: list[Payment], wanted: Labels | None, below: float | None = None) -> Schedule:
    """In order of time, with amounts in the order of the assets. Those paid before today are left out."""
    pairs = []
    for payment in _with_payers(payments, wanted):
        name = payment.amount.name
        time = numbers.number(f"a time in {name}", payment.time)
        rules: dict[str, Any] = {"at_least": 0, "below": below, "item": "asset", "labels": wanted}
        amount = numbers.array(f"an amount in {name}", _amounts(payment, wanted), ndim=(0, 1), **rules)
        if time >= 0:
            pairs.append((time, tuple(amount.tolist()) if amount.ndim else float(amount)))
    # Amounts break ties, so that the order in which assets were listed changes nothing.
    return tuple(sorted(pairs, key=lambda pair: (pair[0], np.ravel(pair[1]).tolist()[::-1])))


def by_step(pairs: Schedule, times: Floats, assets: int, *, proportional: bool = False) -> Floats:
    """What each asset pays at the end of each step: the cash, or the logarithm of the share that it keeps."""
    table = np.zeros((len(times) - 1, assets))
    for time, amount in pairs:
        date = int(np.argmin(np.abs(times - time)))
        if date > 0 and time > 0 and abs(times[date] - time) <= 1e-9 * times[-1]:
            table[date - 1] += np.log1p(-np.array(amount)) if proportional else np.array(amount)
    return table
