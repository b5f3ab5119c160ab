"""`value_at_risk` and `exposure_profile`."""

import math
import time
from collections.abc import Iterable, Mapping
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
from .netting import NettingSet
from .profile import profile, usual_times
from .results import Exposure, Risk, percent
from .revaluation import Noise, Revaluation
from .scenarios import Scenarios
from .trades import Trades

Held = Trade | Iterable[Trade] | Mapping[Any, Trade]
Methods = Method | Policy | Iterable[Method | Policy | None] | Mapping[Any, Method | Policy | None] | None

# These scenarios place a 95% quantile to about 1.5% of the spread.
_PROFILE_SCENARIOS, _PROFILE_LEVELS = 20_000, (0.05, 0.5, 0.95)
# These leave a thousand in the tail at the usual level.
_RISK_SCENARIOS = 100_000
# The profile that comes with a value at risk has at most this many values.
_PROFILE_CELLS = 2**23
# With fewer scenarios than these in the tail, its intervals are rough; with under the second number, there are none.
_FULL_TAIL, _LEAST_TAIL = 100, 10
# Figures are not refined beyond this share of the contract's size. Where several trades hedge each other, next to
# nothing but noise may be left, so values are not refined beyond the second share of their spreads either.
_RESOLUTION, _HEDGED_RESOLUTION = 1e-6, 3e-3
# Today's price gets no more paths once its error is this share of that size.
_PRICE_RESOLUTION = 1e-4


def exposure_profile(
    option: Held,
    model: Model,
    method: Methods = None,
    *,
    times: ArrayLike | None = None,
    levels: ArrayLike = _PROFILE_LEVELS,
    position: Any = 1.0,
    drift: Any = None,
    paths: int = _PROFILE_SCENARIOS,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
    max_effort: float = DEFAULT_EFFORT,
) -> Exposure:
    """The exposure of a trade over its life, or of several that net: its means, its quantiles at `levels`, and CVA.

    `times` are any up to the last maturity. By default they are all dates of the simulation, with more between
    them if there are few, or 60 even steps if several trades have more. The other arguments are those of
    `value_at_risk`, and `drift` applies over the whole life.
    """
    trades = Trades(option)
    chosen = np.atleast_1d(numbers.array("levels", levels, ndim=(0, 1), above=0, below=1))
    if chosen.size == 0:
        raise ValueError("levels must hold at least one level, got none")
    paths = checks.integer("paths", paths, at_least=2, at_most=limits.PATHS)
    quantities = trades.quantities(position)
    if times is not None:
        times = np.array(increasing_times("times", times))
        checks.array("times", times, at_most=trades.latest)
    with Run(seed, threads, progress, None, max_effort) as run:
        netting = NettingSet(trades, quantities, model, method, drift, run)
        return profile(
            netting, usual_times(netting) if times is None else times, tuple(chosen.tolist()), paths
        )


def _scenarios(paths: int | None, level: float) -> int:
    tail = min(level, 1 - level)
    if paths is None:
        return max(_RISK_SCENARIOS, math.ceil(_FULL_TAIL / tail))
    paths = checks.integer("paths", paths, at_most=limits.PATHS)
    if paths < (least := math.ceil(_LEAST_TAIL / tail - 1e-6)):
        raise ValueError(
            f"paths must be at least {least:,} to see the tail at level={level:g}, got {paths:,}"
        )
    return paths


def _require_memory(netting: NettingSet, scenarios: int) -> None:
    """The market's state is kept once and copied twice for inner paths. Each trade adds its own rows, and
    the values with their errors about a dozen.
    """
    problems = [holding.task.problem for holding in netting.holdings]
    rows = 3 * max(own.state_size for own in problems) + sum(
        own.state_size - own.model_rows + 1 for own in problems
    )
    machine.require_memory(8 * scenarios * (rows + 12), f"{scenarios:,} scenarios", "lower paths or level")


def _noise_error(noise: Noise, values: Floats, figure: Estimate) -> float:
    """What the noise of inner paths may have added to a figure of the tail.

    Noise of size n stretches values whose spread is s by s / sqrt(s^2 - n^2). If the effort ran out, the values
    have unequal noise, and the allowance is n itself.
    """
    if noise.unfinished or noise.size == 0:
        return noise.size
    stretched = 1 - math.sqrt(max(1 - noise.size**2 / max(values.var(), noise.size**2), 0))
    return float(stretched * abs(figure.mean - values.mean()))


def _doubts(netting: NettingSet, noise: Noise, scenarios: int, tail: float) -> tuple[str, ...]:
    doubts = []
    if noise.unfinished:
        doubts.append(
            f"inner paths left noise of {noise.size:.2g} in values near the quantile; raise max_effort"
        )
        checks.warn(doubts[0])
    if scenarios * tail < _FULL_TAIL - 1e-6:
        doubts.append(
            f"the worst {percent(tail)} is only {scenarios * tail:.0f} scenarios, so the errors are rough"
        )
    if grids := [
        len(own.policy.times) for own in netting.holdings if own.task.layout.grid and own.task.has_choice
    ]:
        doubts.append(f"American exercise is approximated by {min(grids):,} dates")
    return tuple(doubts)


def value_at_risk(
    option: Held,
    model: Model,
    method: Methods = None,
    *,
    horizon: float,
    level: float = 0.99,
    position: Any = 1.0,
    drift: Any = None,
    paths: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
    max_effort: float = DEFAULT_EFFORT,
) -> Risk:
    """The value at risk and expected shortfall of trades that may be exercised before the horizon.

    `option` is an `Option` or a `Contract`, or a list, a dict or a Series of them, which share the scenarios and
    net. `position` is the number held, and negative for the writer. It and `method` are one for all trades or one
    for each, in their order or by their names.

    `horizon` is any time up to the last maturity, in years. Until then the parties choose as `method` or a `Policy`
    says, and the cash earns the rate. A trade that lives on is valued by inner paths.

    Scenarios follow the pricing model unless you give `drift`: the real-world expected return, before any dividend
    yield, as a number, a `Curve` or a number for each asset; or a whole real-world model. `paths` is the number
    of scenarios, 100,000 by default and more at extreme levels. `max_effort` limits the inner paths, and the fits
    of several trades.
    """
    began, trades = time.perf_counter(), Trades(option)
    horizon = numbers.number("horizon", horizon, above=0, at_most=trades.latest)
    level, quantities = numbers.number("level", level, above=0, below=1), trades.quantities(position)
    scenarios, tail = _scenarios(paths, level), 1 - level
    with Run(seed, threads, progress, None, max_effort) as run:
        netting = NettingSet(trades, quantities, model, method, drift, run)
        _require_memory(netting, scenarios)
        timeline = Scenarios(netting, np.array([horizon]))
        revalued = Revaluation(timeline, timeline.dates[0], scenarios)
        least_error = _RESOLUTION * netting.size
        hedged = _HEDGED_RESOLUTION * netting.gross_spread(horizon) if len(netting.positions) > 1 else 0
        noise = revalued.sharpen(tail, max(least_error, hedged))
        values = netting.clipped(revalued.values)
        edge, beyond = quantile(values, tail), lower_tail_mean(values, tail)
        netting.sharpen_price(max(edge.stderr, _PRICE_RESOLUTION * netting.size))
        # A lone trade's profile is that of one unit, whatever the position.
        shown, times = netting.of_one_unit() if trades.is_lone else netting, usual_times(netting)
        levels = tuple(sorted({*_PROFILE_LEVELS, level}))
        exposure = profile(
            shown, times, levels, min(scenarios, _PROFILE_SCENARIOS, _PROFILE_CELLS // times.size)
        )
    price = netting.price

    def widened(figure: Estimate) -> Estimate:
        stderr = math.hypot(figure.stderr, _noise_error(noise, values, figure), netting.shortfall)
        return Estimate(float(figure.mean), stderr, scenarios)

    def loss(figure: Estimate) -> Estimate:
        return Estimate(price.mean - figure.mean, math.hypot(figure.stderr, price.stderr), scenarios)

    return Risk(
        value_at_risk=loss(widened(edge)),
        expected_shortfall=loss(widened(beyond)),
        value_quantile=widened(edge),
        price=price,
        horizon=horizon,
        level=level,
        ended=float(np.mean(~revalued.alive)),
        values=frozen_array(values),
        exposure=exposure,
        policy=trades.like(netting.policies),
        doubts=_doubts(netting, noise, scenarios, tail),
        seconds=time.perf_counter() - began,
    )
