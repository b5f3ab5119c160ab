"""Warnings for a model whose times do not suit a trade's maturity."""

import math
from collections.abc import Iterator

import numpy as np

from .._support import checks
from . import per_asset
from .curve import Curve
from .dividends import Schedule
from .local_vol.surface import Surface
from .model import Model
from .paths import Paths
from .process import Process

# In years. Market data starts sooner than the first and ends before the second; days and strikes seldom do.
_LATEST_START, _LATEST_END = 10, 100
# Scenarios that run this many times as long as the option, in whole steps, are more likely in days or months.
_FAR_BEYOND = 10


def _schedules(model: Model) -> Iterator[tuple[str, tuple[float, ...]]]:
    """Each argument that has times of its own, and those times."""
    for name, value in vars(model).items():
        for term in per_asset.each(value, 1):
            if isinstance(term, Curve) and len(term.times) > 1:
                yield f"the Curve of {name}", term.times
            elif isinstance(term, Surface) and len(term.times) > 1:
                yield f"the Surface of {name}", term.times
        if name.endswith("dividends") and value:
            yield name, tuple(time for time, _ in value)
    if isinstance(model, Process) and model.times:
        yield "the Process", model.times


def _are_times_then_amounts(pairs: Schedule, maturity: float) -> bool:
    """Whether two pairs make more sense as a list of two times and a list of two amounts."""
    if len(pairs) != 2 or any(isinstance(amount, tuple) or amount == 0 for _, amount in pairs):
        return False
    rows = np.array(pairs)
    for (first, second), (paid, paid_next) in (rows, rows[::-1]):
        if first < second and paid > 0:
            # Successive dividends are alike, so the reading in which they are more so is the likelier.
            likelier = abs(math.log(paid / paid_next)) < abs(math.log(second / paid_next))
            if likelier and (paid == paid_next or second <= maturity < paid):
                return True
    return False


def _are_amount_then_time(pairs: Schedule, maturity: float) -> bool:
    """Whether several dividends all fall on one date after maturity, with amounts that could be times."""
    amounts = [amount for _, amount in pairs if isinstance(amount, float)]
    one_late_date = len({time for time, _ in pairs}) == 1 and pairs[0][0] > maturity
    return one_late_date and len(set(amounts)) > 1 and min(amounts) <= maturity


def warn_of_odd_times(model: Model, maturity: float) -> None:
    for name, times in dict.fromkeys(_schedules(model)):
        if times[0] > max(maturity, _LATEST_START) or times[-1] > max(maturity, _LATEST_END):
            checks.warn(
                f"the times of {name} run from {times[0]:g} to {times[-1]:g} years, and the option ends at "
                f"{maturity:g}; times are in years, and are not days, dates or strikes"
            )
    for name in ("dividends", "proportional_dividends"):
        pairs = getattr(model, name, ())
        if _are_times_then_amounts(pairs, maturity) or _are_amount_then_time(pairs, maturity):
            reading = " and ".join(f"{amount:g} at time {time:g}" for time, amount in pairs[:2])
            checks.warn(
                f"{name} is read as (time, amount) pairs, so it pays {reading}, and the option ends at "
                f"{maturity:g}; for a list of times and a list of amounts, write zip(times, amounts)"
            )
    if isinstance(model, Paths):
        times = model.times
        first = next((time for time in times if time > 0), 0)
        # Beyond `_LATEST_END`, Paths has warned already.
        far = maturity <= first and _FAR_BEYOND * maturity < times[-1] <= _LATEST_END
        if far and not any(time % 1 for time in times):
            checks.warn(
                f"the times of Paths run to {times[-1]:g} years, and the option ends at {maturity:g}, by their "
                "first step; times are in years, and are not days or months"
            )
