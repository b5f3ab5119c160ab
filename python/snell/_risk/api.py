"""`value_at_risk` and `exposure_profile`."""

import math
import time
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._data import numbers
from .._data.times import increasing_times
from .._methods.method import Method
from .._models.model import Model
from .._policy.policy import Policy
from .._running.run import DEFAULT_EFFORT, Run
from .._statistics.quantiles import lower_tail_mean, quantile
from .._support import checks, limits, machine
from .._support.checks import Floats
from .._support.estimate import Estimate
from .._support.value import frozen_array
from .._trades.trade import Trade
from .holding import Holding
from .results import Exposure, Risk, percent
from .revaluation import Revaluation

# These scenarios place a 95% quantile to about 1.5% of the spread.
_PROFILE_SCENARIOS, _PROFILE_LEVELS = 20_000, (0.05, 0.5, 0.95)
# A profile with no more dates than these shows no shape.
_FEW_STEPS = 6
# With fewer scenarios than these in the tail, its intervals are rough; with under a tenth, there are none.
_FULL_TAIL = 100
# Figures are not refined beyond this share of the contract's size.
_RESOLUTION = 1e-6


def _usual_times(holding: Holding) -> Floats:
    """The dates of the simulation, with even steps between them if they are too few to show a shape."""
    dates = holding.task.times
    parts = 1 if dates.size > _FEW_STEPS else math.ceil(2 * _FEW_STEPS / (dates.size - 1))
    return np.interp(np.arange((dates.size - 1) * parts + 1) / parts, np.arange(dates.size), dates)


def _profile(holding: Holding, times: Floats, levels: tuple[float, ...], scenarios: int) -> Exposure:
    what = f"{scenarios:,} scenarios on {times.size:,} dates"
    machine.require_memory(24 * scenarios * times.size, what, "lower paths or the number of dates")
    values = holding.values(times, scenarios)
    checks.simulated(values, "the model and drift")
    owed = np.maximum(values, 0)
    errors = owed.std(axis=1, ddof=1) / math.sqrt(scenarios)
    errors[times == 0] = holding.price.stderr
    rows = [quantile(values, level) for level in levels]
    quantiles = frozen_array([row.mean for row in rows]), frozen_array([row.stderr for row in rows])
    mean = Estimate(frozen_array(owed.mean(axis=1)), frozen_array(errors), scenarios)
    return Exposure(frozen_array(times), mean, levels, Estimate(*quantiles, scenarios))


def _latest(option: Trade) -> float:
    checks.instance("option", option, Trade, "an Option or a Contract")
    return option._maturity() * (1 + limits.SAME_TIME)


def exposure_profile(
    option: Trade,
    model: Model,
    method: Method | Policy | None = None,
    *,
    times: ArrayLike | None = None,
    levels: ArrayLike = _PROFILE_LEVELS,
    drift: Any = None,
    paths: int = _PROFILE_SCENARIOS,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
) -> Exposure:
    """The mean and the quantiles at `levels` of an option's value over its life.

    `times` are any up to maturity. By default they are all dates of the simulation, with more between them if
    there are few. The other arguments are those of `value_at_risk`, and `drift` applies over the whole life.
    """
    chosen = np.atleast_1d(numbers.array("levels", levels, ndim=(0, 1), above=0, below=1))
    if chosen.size == 0:
        raise ValueError("levels must hold at least one level, got none")
    paths = checks.integer("paths", paths, at_least=2, at_most=limits.PATHS)
    if times is not None:
        times = np.array(increasing_times("times", times))
        checks.array("times", times, at_most=_latest(option))
    with Run(seed, threads, progress) as run:
        holding = Holding(option, model, method, drift, run)
        return _profile(
            holding, _usual_times(holding) if times is None else times, tuple(chosen.tolist()), paths
        )


def _scenarios(paths: int | None, level: float) -> int:
    tail = min(level, 1 - level)
    if paths is None:
        return max(100_000, math.ceil(_FULL_TAIL / tail))
    paths = checks.integer("paths", paths, at_most=limits.PATHS)
    if paths < (least := math.ceil(_FULL_TAIL / 10 / tail - 1e-6)):
        raise ValueError(
            f"paths must be at least {least:,} to see the tail at level={level:g}, got {paths:,}"
        )
    return paths


def value_at_risk(
    option: Trade,
    model: Model,
    method: Method | Policy | None = None,
    *,
    horizon: float,
    level: float = 0.99,
    position: float = 1.0,
    drift: Any = None,
    paths: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
    max_effort: float = DEFAULT_EFFORT,
) -> Risk:
    """The value at risk and expected shortfall of an option that may be exercised before the horizon.

    `horizon` is any time up to maturity, in years. Until then the holder exercises as `method` or a `Policy` says,
    and the cash earns the rate. An option that lives on is valued by inner paths. `position` is the number of
    options held, and negative for the writer.

    Scenarios follow the pricing model unless you give `drift`: the real-world expected return, before any dividend
    yield, as a number, a `Curve` or a number for each asset; or a whole real-world model. `paths` is the number
    of scenarios, 100,000 by default and more at extreme levels. `max_effort` limits the inner paths.
    """
    began = time.perf_counter()
    horizon = numbers.number("horizon", horizon, above=0, at_most=_latest(option))
    level, position = numbers.number("level", level, above=0, below=1), numbers.number("position", position)
    if position == 0:
        raise ValueError("position must be above or below 0, got 0")
    scenarios = _scenarios(paths, level)
    with Run(seed, threads, progress, None, max_effort) as run:
        holding = Holding(option, model, method, drift, run)
        task, tail = holding.task, 1 - level
        size = 8 * scenarios * (3 * task.problem.state_size + 12)
        machine.require_memory(size, f"{scenarios:,} scenarios", "lower paths or level")
        revalued = Revaluation(holding, horizon, scenarios)
        noise = revalued.sharpen(tail if position > 0 else level, _RESOLUTION * task.size)
        values = position * np.maximum(revalued.values, task.least_value)
        edge, beyond = quantile(values, tail), lower_tail_mean(values, tail)
        holding.sharpen_price(max(edge.stderr / abs(position), 100 * _RESOLUTION * task.size))
        price = Estimate(
            position * holding.price.mean, abs(position) * holding.price.stderr, holding.price.samples
        )
        profile_scenarios = min(scenarios, _PROFILE_SCENARIOS, 2**24 // task.times.size)
        levels = tuple(sorted({*_PROFILE_LEVELS, level}))
        exposure = _profile(holding, _usual_times(holding), levels, profile_scenarios)
    noise, shortfall = abs(position) * noise, abs(position) * holding.shortfall

    def widened(figure: Estimate, *errors: float) -> Estimate:
        return Estimate(float(figure.mean), math.hypot(figure.stderr, noise, shortfall, *errors), scenarios)

    def loss(figure: Estimate) -> Estimate:
        return widened(Estimate(price.mean - figure.mean, figure.stderr, scenarios), price.stderr)

    doubts = []
    if noise > 0:
        doubts.append(f"inner paths left noise of {noise:.2g} in values near the quantile; raise max_effort")
        checks.warn(doubts[0])
    if scenarios * tail < _FULL_TAIL - 1e-6:
        doubts.append(
            f"the worst {percent(tail)} is only {scenarios * tail:.0f} scenarios, so the errors are rough"
        )
    if task.layout.grid and task.has_choice:
        doubts.append(f"American exercise is approximated by {len(holding.policy.times):,} dates")
    return Risk(
        value_at_risk=loss(edge),
        expected_shortfall=loss(beyond),
        value_quantile=widened(edge),
        price=price,
        horizon=horizon,
        level=level,
        ended=float(np.mean(~revalued.alive)),
        values=frozen_array(values),
        exposure=exposure,
        policy=holding.policy,
        doubts=tuple(doubts),
        seconds=time.perf_counter() - began,
    )
