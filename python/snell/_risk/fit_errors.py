"""How far the figures of a profile may be off because fitted values stand in for true ones.

On a few dates, inner paths value some of the scenarios again, without bias. A figure's allowance is

    sqrt(change^2 + the change's standard error^2 + shortfall^2),

where `change` is what those values do to the figure. Inner paths follow the fitted rules too, and `shortfall` is half
the gap between the price's bounds, in the share of the scenarios that it affects.
"""

import math
from typing import NamedTuple

import numpy as np

from .._support.checks import Floats
from .revaluation import Revaluation
from .scenarios import Places, Scenarios, Tables

# The dates that are checked, as shares of those with a live trade. Others take their neighbours' larger allowance.
# A value has the errors of every later step, so no later date can speak for the first.
_CHECKED = (0, 1 / 6, 1 / 2, 5 / 6)
# One in this many scenarios is valued again, and at least the second number of them.
_ONE_IN, _FEWEST = 12, 1024
# A quantile's change is the mean over the nearest one in this many of those, and at least the second number.
_NEAR_ONE_IN, _FEWEST_NEAR = 12, 64


class FitErrors(NamedTuple):
    """By date. `quantiles` has a row for each level."""

    mean: Floats
    negative: Floats
    discounted: Floats
    quantiles: Floats


def _allowance(changes: Floats, shortfalls: Floats) -> float:
    return math.hypot(changes.mean(), changes.std(ddof=1) / math.sqrt(changes.size), shortfalls.mean())


def _of_a_positive_part(fitted: Floats, again: Floats, shortfalls: Floats) -> float:
    """The true mean of max(V, 0) lies between the means of `again` where the fit is positive, and of max(again, 0).

    The first may take the wrong scenarios, and the second takes the positive part of the noise too.
    """
    owed, shortfalls = np.maximum(fitted, 0), shortfalls * (fitted > 0)
    return max(_allowance(bound - owed, shortfalls) for bound in (again * (fitted > 0), np.maximum(again, 0)))


def _on_one_date(scenarios: Scenarios, date: int, tables: Tables, quantiles: Floats) -> list[float]:
    """`tables` has that date's rows alone."""
    netting, total = scenarios.netting, tables.waiting.size
    count = min(max(total // _ONE_IN, _FEWEST), total)
    waiting, _, at_the_end, discounts = (row[:count] for row in tables)
    revalued = Revaluation(scenarios, date, count)
    fitted = waiting + at_the_end
    again = netting.clipped((revalued.values - revalued.paid) / discounts + at_the_end)
    shortfalls = netting.shortfall * revalued.alive / discounts
    errors = [
        _of_a_positive_part(fitted, again, shortfalls),
        _of_a_positive_part(-fitted, -again, shortfalls),
        _of_a_positive_part(discounts * fitted, discounts * again, discounts * shortfalls),
    ]
    for quantile in quantiles:
        near = np.argsort(np.abs(fitted - quantile), kind="stable")[
            : max(count // _NEAR_ONE_IN, _FEWEST_NEAR)
        ]
        errors.append(_allowance((again - fitted)[near], shortfalls[near]))
    return errors


def fit_errors(scenarios: Scenarios, dates: Places, tables: Tables, quantiles: Floats) -> FitErrors:
    """For the figures on these dates, given the quantiles by level and date. Today's value is not a fitted one."""
    errors = np.zeros((3 + len(quantiles), dates.size))
    if (live := np.flatnonzero(tables.waiting.any(axis=1) & (dates > 0))).size:
        rows = np.unique(live[(live.size * np.array(_CHECKED)).astype(int)])
        found = np.array(
            [
                _on_one_date(
                    scenarios, dates[row], Tables(*(table[row] for table in tables)), quantiles[:, row]
                )
                for row in rows.tolist()
            ]
        )
        earlier, later = np.searchsorted(rows[1:], live, side="right"), np.searchsorted(rows[:-1], live)
        errors[:, live] = np.maximum(found[earlier], found[later]).T
    return FitErrors(errors[0], errors[1], errors[2], errors[3:])
