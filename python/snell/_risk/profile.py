"""From a netting set's values in every scenario to its `Exposure`."""

import math

import numpy as np

from .._statistics.allowances import Z
from .._statistics.quantiles import quantile
from .._support import machine
from .._support.checks import Floats
from .._support.estimate import Estimate
from .._support.value import frozen_array
from .credit import Claims, batch_means, batch_sizes
from .fit_errors import fit_errors
from .netting import NettingSet
from .results import Exposure
from .scenarios import Scenarios, Tables, trade_times

# A profile with no more dates than these shows no shape.
_FEW_STEPS = 6
# Every trade is valued on every date of a profile, so several trades get no more than this many steps by default.
_MOST_STEPS = 60


def usual_times(netting: NettingSet) -> Floats:
    """The dates of the simulation, with even steps between them if they are too few to show a shape."""
    dates = trade_times(netting)
    if len(netting.holdings) > 1 and dates.size > _MOST_STEPS + 1:
        return np.linspace(0, dates[-1], _MOST_STEPS + 1)
    parts = 1 if dates.size > _FEW_STEPS else math.ceil(2 * _FEW_STEPS / (dates.size - 1))
    return np.interp(np.arange((dates.size - 1) * parts + 1) / parts, np.arange(dates.size), dates)


def _figures(values: Floats, discounts: Floats, levels: tuple[float, ...]) -> list[tuple[float, float]]:
    """One date's mean, negative, discounted mean and quantiles, each with its sampling error."""
    owed = np.maximum(values, 0)
    means = [
        (own.mean(), own.std(ddof=1) / math.sqrt(own.size)) for own in (owed, values - owed, discounts * owed)
    ]
    return means + [(own.mean, own.stderr) for own in (quantile(values, level) for level in levels)]


def _figures_today(netting: NettingSet, levels: tuple[float, ...]) -> list[tuple[float, float]]:
    """The price's error belongs to each side of 0 that its interval reaches."""
    price, error = netting.price.mean, math.hypot(netting.price.stderr, netting.shortfall)
    owed, owing = (max(price, 0), error * (price > -Z * error)), (min(price, 0), error * (price < Z * error))
    return [owed, owing, owed, *[(price, error)] * len(levels)]


def _claims(times: Floats, tables: Tables, errors: Floats) -> Claims:
    sizes, before, after = batch_sizes(tables.waiting.shape[1]), [], []
    for waiting, cash, _, discounts in zip(*tables, strict=True):
        before.append(batch_means(discounts * np.maximum(waiting + cash, 0), sizes))
        after.append(batch_means(discounts * np.maximum(waiting, 0), sizes))
    return Claims(*map(frozen_array, (times, before, after, sizes, errors)))


def profile(netting: NettingSet, times: Floats, levels: tuple[float, ...], count: int) -> Exposure:
    """On `count` scenarios."""
    size = 8 * count * (len(Tables._fields) + 1) * (times.size + 1)
    what = f"{count:,} scenarios on {times.size:,} dates"
    machine.require_memory(size, what, "lower paths or the number of dates")
    scenarios = Scenarios(netting, times)
    # A default may come at any time from today on.
    dates = np.union1d([0], scenarios.dates)
    tables, rows = scenarios.tables(dates, count), np.searchsorted(dates, scenarios.dates)
    later = (
        _figures(tables.waiting[row] + tables.at_the_end[row], tables.discounts[row], levels)
        for row in range(1, dates.size)
    )
    means, errors = np.transpose([_figures_today(netting, levels), *later])
    fit = fit_errors(scenarios, dates, tables, means[3:])
    errors = np.hypot(errors, np.vstack(fit))

    def estimate(figure: int | slice) -> Estimate:
        return Estimate(
            frozen_array(means[figure][..., rows]), frozen_array(errors[figure][..., rows]), count
        )

    return Exposure(
        frozen_array(times),
        mean=estimate(0),
        negative=estimate(1),
        discounted=estimate(2),
        levels=levels,
        quantiles=estimate(slice(3, None)),
        _claims=_claims(scenarios.times[dates], tables, fit.discounted),
    )
