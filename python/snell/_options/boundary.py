"""The prices of one asset at which an option is exercised, date by date."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from .._support.checks import Floats
from .._trades.boundary import Boundary, Decide
from .payoffs import Call, Put, Struck

if TYPE_CHECKING:
    from .task import OptionTask

# The search covers this many standard deviations beyond the spot and the strike, where there were training paths.
_REACH = 6
# The fit may place a far side within this many if the rates call for one. If they do not, it must lie within the
# second number of the spot, by the spread on its own date.
_EXPECTED_REACH, _UNEXPECTED_REACH = 3, 2
# A gap in the exercise region of under this share of the prices searched is the fit's noise, and not its end.
_NOISE_GAP = 1 / 32
# The prices of the first search, and of each of the finer ones that then place an end to about 1e-9 of the range.
_COARSE_POINTS, _FINE_POINTS, _REFINEMENTS = 1024, 128, 3
# A rate, as the logarithm of a factor, below which a gain from waiting is rounding error.
_ROUNDING = 1e-12
# A range spans at most this power of e on each side, far beyond any price and far short of overflow.
_WIDEST = 20


def _stops(pays: Floats, waiting: Floats) -> NDArray[np.bool_]:
    return (pays > 0) & (pays > waiting)


class _Search:
    """Goes through the prices from out of the money inwards."""

    def __init__(self, task: OptionTask, decide: Decide) -> None:
        self._task, self._decide = task, decide
        low, high = task.price_range(0, _REACH)
        prices = (np.geomspace if task.model._logarithmic else np.linspace)(low, high, _COARSE_POINTS)
        payoff, weights = task.option.payoff, task.payoff.on.weights
        if isinstance(payoff, Struck):
            self.side = payoff._side * (int(np.sign(weights[0])) if weights.size else 1)
        else:
            last = decide(task.layout.exercise_times[-1], prices)[0]
            self.side = 1 if last[-1] > last[0] else -1
        self._prices = prices[:: self.side]
        self._deepest = math.inf if self.side > 0 else 0.0 if low > 0 else -math.inf

    def ends(self, time: float) -> tuple[float, float]:
        """Where exercise begins, and where it ends deeper in the money."""
        pays, waiting = self._decide(time, self._prices)
        exercised = np.flatnonzero(_stops(pays, waiting))
        if not exercised.size:
            return self._deepest, self._deepest
        near = self._edge(time, max(exercised[0] - 1, 0), exercised[0], _stops)
        return near, self._far_end(time, near, pays, exercised)

    def _edge(
        self, time: float, outside: int, inside: int, holds: Callable[[Floats, Floats], NDArray[np.bool_]]
    ) -> float:
        """The first price at which a condition holds, on the way between two of the coarse prices."""
        start, end = self._prices[[outside, inside]]
        for _ in range(_REFINEMENTS):
            grid = np.linspace(start, end, _FINE_POINTS)
            first = int(np.argmax(np.append(holds(*self._decide(time, grid))[:-1], True)))
            start, end = grid[max(first - 1, 0)], grid[first]
        return float(end)

    def _far_end(self, time: float, near: float, pays: Floats, exercised: NDArray[np.intp]) -> float:
        """A fit errs far from its training paths, so its word alone does not make a second side."""
        gaps = np.flatnonzero(np.diff(exercised) > _NOISE_GAP * _COARSE_POINTS)
        last = exercised[gaps[0] if gaps.size else -1]
        factors = _waiting_factors(self._task, time)
        low, high = self._trusted_range(time, factors)
        if last + 1 < _COARSE_POINTS and low < self._prices[last] < high:
            return self._edge(time, last + 1, last, _stops)
        # Where the payoff itself falls back to 0, no fit is needed.
        if (unpaid := np.flatnonzero(pays[exercised[0] :] <= 0)).size:
            first = exercised[0] + unpaid[0]
            return self._edge(time, first, first - 1, lambda paid, _: paid > 0)
        limit = None if factors is None else _provable_limit(self._task, *factors)
        return limit if limit is not None and self.side * (limit - near) > 0 else self._deepest

    def _trusted_range(self, time: float, factors: tuple[Floats, Floats] | None) -> tuple[float, float]:
        """The prices among which the fit may place a far side.

        Deep in the money, a holder is all but sure to receive cash for a put or the asset for a call. Unless that
        gains from waiting, a plain contract has no far side. Another contract may, where the paths are dense.
        """
        task = self._task
        if factors is not None and (factors[self.side > 0] > _ROUNDING).any():
            return task.price_range(0, _EXPECTED_REACH)
        if factors is not None and _is_plain(task):
            return 0, 0
        spot, so_far = task.model._spots()[0], task.times[task.times <= time]
        margin = _UNEXPECTED_REACH * task.model._spreads(so_far)[0] if len(so_far) > 1 else 0
        if task.model._logarithmic:
            return spot * math.exp(-min(margin, _WIDEST)), spot * math.exp(min(margin, _WIDEST))
        return spot - margin, spot + margin


def _is_plain(task: OptionTask) -> bool:
    return isinstance(task.option.payoff, Struck) and task.option._on() is None


def _waiting_factors(task: OptionTask, time: float) -> tuple[Floats, Floats] | None:
    """log D and log (D G) for each later exercise date, if the model knows them.

    D is the discount factor from this time, and G the growth of the mean price. So they are what cash and the
    asset are worth if they come on that date and not now.
    """
    if (growth := task.model._growth(task.times)) is None:
        return None
    now = int(np.argmin(np.abs(task.times - time)))
    later = np.flatnonzero(np.isin(task.times, task.layout.exercise_times) & (task.times > time))
    log_growth = np.append(0, np.cumsum(growth[:, 0]))
    on_cash = np.log(task.discounts[later] / task.discounts[now])
    return on_cash, on_cash + log_growth[later] - log_growth[now]


def _provable_limit(task: OptionTask, on_cash: Floats, on_asset: Floats) -> float | None:
    """The price beyond which a plain call or put is provably better kept, if there is one.

    Keeping a put until a later date is worth at least D (K - G S), which beats K - S for S < K (D - 1) / (D G - 1).
    For a call, cash and the asset change places. Barriers and cash dividends break the inequality.
    """
    payoff = task.option.payoff
    if not (_is_plain(task) and isinstance(payoff, Call | Put)):
        return None
    received, given = (on_asset, on_cash) if isinstance(payoff, Call) else (on_cash, on_asset)
    useful = (received > _ROUNDING) & (given > _ROUNDING)
    if task.option.barrier is not None or task.model._cash(task.times).any() or not useful.any():
        return None
    ratio = float((np.expm1(received[useful]) / np.expm1(given[useful])).max())
    return payoff.strike / ratio if isinstance(payoff, Call) else payoff.strike * ratio


def find_boundary(task: OptionTask, decide: Decide) -> Boundary:
    """`decide` gives the payoffs and the values of waiting at a time and some prices."""
    search, times = _Search(task, decide), task.layout.exercise_times
    near, far = (np.array(ends) for ends in zip(*map(search.ends, times), strict=True))
    return Boundary(times, near, np.minimum(near, far), np.maximum(near, far))
