"""Prices of term sheets on one lognormal asset, by backward induction on a grid. No simulation, and no snell.

Each function takes a `Market` with constant parameters, a fineness, and the terms of the product of the same name.
It returns today's value as a function of the spot.
"""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import fftconvolve
from scipy.special import ndtr

from .terms import Market

# Points on each side of the spot, at fineness 1.
POINTS = 2000


class Grid:
    """Evenly spaced log prices about the spot. `more` widens them, in log price."""

    def __init__(self, market, maturity, fineness, more=0.0):
        self.market, variance = market, market.variance(0, maturity)
        # The width is rounded, so that a market moved for a Greek keeps the same grid.
        reach = 2 ** (
            np.ceil(4 * np.log2(7 * variance**0.5 + variance + abs(market.carry(0, maturity)) + more)) / 4
        )
        self.logs, self.spacing = np.linspace(-reach, reach, 2 * POINTS * fineness + 1, retstep=True)
        self.prices = market.spot * np.exp(self.logs)

    def backwards(self, times):
        """Each date's number and time, and the time since the one before, from the last date to the first."""
        steps = np.diff(times, prepend=self.market.today)
        return list(zip(range(len(times)), times, steps, strict=True))[::-1]

    def wait(self, values, dt):
        """The discounted mean of each row, `dt` earlier. A row of -inf, which is barred, stays so."""
        if dt == 0:
            return values
        variance = self.market.variance(0, dt)
        drift = self.market.carry(0, dt) - variance / 2
        half = int((8 * variance**0.5 + variance + abs(drift)) / self.spacing) + 1
        weights = np.exp(-((np.arange(half, -half - 1, -1) * self.spacing - drift) ** 2) / (2 * variance))
        weights *= np.exp(-self.market.rate * dt) / weights.sum()
        rows = values.reshape(-1, len(self.logs))
        barred = np.isinf(rows[:, :1])
        padded = np.pad(np.where(barred, 0, rows), [(0, 0), (half, half)], "edge")
        return np.where(barred, -np.inf, fftconvolve(padded, weights[None], "valid", axes=1)).reshape(
            values.shape
        )

    def switch(self, level, above, below):
        """`above` from the level up, and else `below`. The cell of the jump is shared, which keeps the error O(h²)."""
        if level is None or level <= 0:
            return above + 0 * below + 0 * self.logs
        share = np.clip((self.logs - np.log(level / self.market.spot)) / self.spacing + 0.5, 0, 1)
        return share * above + (1 - share) * below

    def of_spot(self, values):
        spline = CubicSpline(self.logs, values)
        return lambda spot: float(spline(np.log(spot / self.market.spot)))


def _union(*lists):
    return np.unique(np.round(np.concatenate([np.atleast_1d(own) for own in lists if own is not None]), 12))


def _place(times, time):
    """Where a time is in a list, or None."""
    hits = () if times is None else np.flatnonzero(np.abs(np.atleast_1d(times) - time) < 1e-9)
    return int(hits[0]) if len(hits) else None


def _on(times, time):
    return _place(times, time) is not None


def _at(value, place):
    return value if np.ndim(value) == 0 else value[place]


def swing(
    market, fineness, times, strike, most, least=0, refraction=1, kind="call", volume=1, used=0, wait=0
):
    grid = Grid(market, times[-1], fineness)
    value = np.zeros((most + 1, refraction, len(grid.prices)))  # By rights used, and dates still to wait.
    value[:least] = -np.inf
    for date, _, dt in grid.backwards(times):
        gain = _at(volume, date) * (grid.prices - _at(strike, date)) * (1 if kind == "call" else -1)
        best = value[:, [0, *range(refraction - 1)]]
        best[:-1, 0] = np.maximum(best[:-1, 0], gain + value[1:, -1])
        value = grid.wait(best, dt)
    return grid.of_spot(value[used, wait])


def storage(
    market, fineness, times, capacity, injection=1, withdrawal=1, injection_cost=0, withdrawal_cost=0,
    holding_cost=0, level=0, final_level=0,
):  # fmt: skip
    def rate(rates, held):
        return rates[max(start for start in rates if start <= held)] if isinstance(rates, dict) else rates

    grid = Grid(market, times[-1], fineness)
    value = np.zeros((capacity + 1, len(grid.prices)))
    value[:final_level] = -np.inf
    for date, _, dt in grid.backwards(times):
        after = value - _at(holding_cost, date) * np.arange(capacity + 1)[:, None]
        best = np.full_like(value, -np.inf)
        for held in range(capacity + 1):
            for new in range(
                max(held - rate(withdrawal, held), 0), min(held + rate(injection, held), capacity) + 1
            ):
                cost = _at(injection_cost if new > held else withdrawal_cost, date)
                best[held] = np.maximum(
                    best[held], after[new] + (held - new) * grid.prices - abs(held - new) * cost
                )
        value = grid.wait(best, dt)
    return grid.of_spot(value[level])


def autocallable(
    market, fineness, times, initial, coupon, autocall=1.0, coupon_barrier=None, memory=False, knock_in=None,
    knock_in_times=None, strike=1.0, call_times=None, notional=100, knocked_in=False, owed=0,
):  # fmt: skip
    grid, last = Grid(market, times[-1], fineness), len(times) - 1
    coupons = np.broadcast_to(coupon, len(times))
    watched = times[-1:] if knock_in_times is None else knock_in_times
    levels = [*([autocall] * last if np.ndim(autocall) == 0 else autocall), None]
    # By whether it is knocked in, and by the first coupon not yet paid.
    value = np.full((2, last + 2 if memory else 1, len(grid.prices)), float(notional))
    value[1] = notional * np.minimum(grid.prices / (initial * strike), 1)
    for _, time, dt in grid.backwards(_union(times, watched, call_times)):
        if _on(call_times, time):
            value = np.minimum(value, notional)
        if (date := _place(times, time)) is not None:
            barrier = 0 if coupon_barrier is None else initial * _at(coupon_barrier, date)
            due = [coupons[first : date + 1].sum() + owed * (first == 0) for first in range(last + 2)]
            due = np.array(due)[:, None] if memory else coupons[date]
            paid, missed = (value[:, date + 1 : date + 2] if memory else value) + due, value
            value = grid.switch(barrier, paid, missed)
            if levels[date] is not None:
                # The two jumps may share a cell, so the higher one goes outermost.
                call = initial * levels[date]
                value = (
                    grid.switch(call, notional + due, value)
                    if call > barrier
                    else grid.switch(barrier, notional + due, grid.switch(call, notional, missed))
                )
        if knock_in is not None and _on(watched, time):
            value[0] = grid.switch(initial * knock_in, value[0], value[1])
        value = grid.wait(value, dt)
    return grid.of_spot(value[int(knocked_in or knock_in is None), 0])


def reverse_convertible(market, fineness, **terms):
    return autocallable(market, fineness, autocall=None, **terms)


def game_option(market, fineness, times, strike, penalty, kind="put"):
    """The holder may exercise, and then the issuer may cancel for the payoff and a penalty (Kifer 2000)."""
    grid = Grid(market, times[-1], fineness)
    payoff = np.maximum((grid.prices - strike) * (1 if kind == "call" else -1), 0)
    value = 0 * payoff
    for _, _, dt in grid.backwards(times):
        value = grid.wait(np.clip(value, payoff, payoff + penalty), dt)
    return grid.of_spot(value)


def convertible_bond(
    market, fineness, times, coupon, conversion_ratio, conversion_times, call_times=None, call_price=100,
    soft_call=None, soft_call_days=1, put_times=None, put_price=100, hazard_rate=0.0, recovery=0.4, share_loss=1,
    accrual_start=0.0, days_above=0,
):  # fmt: skip
    """The grid is of the share's price before default, which drifts up by what it would lose. Dates are monthly."""
    survivor = Market(
        market.spot,
        market.rate + hazard_rate,
        market.vol,
        market.dividend_yield + hazard_rate * (1 - share_loss),
        today=market.today,
    )
    grid = Grid(survivor, times[-1], fineness)
    shares = conversion_ratio * grid.prices
    # A contract's probabilities of default count from time 0, whatever today is.
    shares = shares * np.exp(share_loss * hazard_rate * market.today)
    value = np.full((soft_call_days + 1, len(shares)), 100.0)  # By the run of call dates above the trigger.
    starts = np.append(accrual_start, times)
    for date, time, dt in grid.backwards(_union(times, conversion_times, call_times, put_times)):
        period = np.searchsorted(times, time - 1e-9)
        accrued = (
            0 if _on(times, time) else coupon * (time - starts[period]) / (times[period] - starts[period])
        )

        def holder(waiting, time=time, accrued=accrued):
            waiting = np.maximum(waiting, put_price + accrued) if _on(put_times, time) else waiting
            return np.maximum(waiting, shares) if _on(conversion_times, time) else waiting

        if _on(call_times, time):
            above = value[np.minimum(np.arange(soft_call_days + 1) + 1, soft_call_days)]
            above[-2:] = np.minimum(above[-2:], np.maximum(call_price + accrued, shares))
            trigger = soft_call and soft_call * 100 * grid.prices[0] / shares[0]
            value = grid.switch(trigger, holder(above), holder(value[0]))
        else:
            value = holder(value)
        odds_of_default = np.expm1(hazard_rate * (dt if date else time))
        claim = np.maximum(100 * recovery, (1 - share_loss) * shares)
        value = grid.wait(value + coupon * _on(times, time) + odds_of_default * claim, dt)
    return grid.of_spot(value[days_above] * np.exp(-hazard_rate * market.today))


def _in_shares(market, fineness, times, exercise_times, start, update, gain):
    """For a value S f(X / S), where X changes only at fixings. With the share as numeraire, X / S is lognormal.

    `update(date, ratio)` is the ratio after a fixing, and `gain(ratio)` the payoff in shares. With no `start`, the
    first fixing forgets the ratio.
    """
    exercise_times = times[-1:] if exercise_times is None else exercise_times
    inverse = Market(1.0, market.dividend_yield, market.vol, market.rate, today=market.today)
    grid = Grid(inverse, exercise_times[-1], fineness, abs(np.log((start or market.spot) / market.spot)))
    value = 0 * grid.prices
    for _, time, dt in grid.backwards(_union(times, exercise_times)):
        if _on(exercise_times, time):
            value = np.maximum(value, gain(grid.prices))
        if (date := _place(times, time)) is not None:
            value = np.interp(update(date, grid.prices), grid.prices, value)
        value = grid.wait(value, dt)
    per_share = grid.of_spot(value)
    return lambda spot: spot * per_share((start or spot) / spot)


def lookback(market, fineness, times, kind="put", strike=None, extreme=None, exercise_times=None):
    side = 1 if kind == "call" else -1
    if strike is not None:
        # max(high - K, 0) = (max(high, K) - S) + (S - K): a floating lookback and a forward.
        assert exercise_times is None
        start = strike if extreme is None else side * max(side * strike, side * extreme)
        floating = lookback(market, fineness, times, "put" if side > 0 else "call", None, start)
        years = times[-1] - market.today
        growth, discount = np.exp(-market.dividend_yield * years), np.exp(-market.rate * years)
        return lambda spot: floating(spot) + side * (spot * growth - strike * discount)

    def update(date, ratio):
        return np.ones_like(ratio) if extreme is None and date == 0 else side * np.minimum(side * ratio, side)

    return _in_shares(
        market, fineness, times, exercise_times, extreme, update, lambda ratio: side * (1 - ratio)
    )


def average_strike_asian(market, fineness, times, kind="call", past=(), exercise_times=None):
    side = 1 if kind == "call" else -1

    def update(date, ratio):
        return (ratio * (len(past) + date) + 1) / (len(past) + date + 1)

    start = np.mean(past) if len(past) else None
    return _in_shares(
        market, fineness, times, exercise_times, start, update, lambda ratio: side * (1 - ratio)
    )


def cliquet(
    market,
    fineness,
    times,
    local_floor,
    local_cap,
    global_floor=None,
    global_cap=None,
    last_fixing=None,
    accrued=0,
):
    """The returns are independent. The second differences of calls put each on a lattice with the same mean."""
    levels, spacing = np.linspace(local_floor, local_cap, 250 * fineness + 1, retstep=True)

    def masses(moneyness, dt):
        forward, spread = moneyness * np.exp(market.carry(0, dt)), market.variance(0, dt) ** 0.5
        high = np.log(forward / (1 + levels)) / spread + spread / 2
        calls = forward * ndtr(high) - (1 + levels) * ndtr(high - spread)
        return np.diff(np.diff(calls) / spacing, prepend=-1, append=0)

    def value(spot):
        periods = [(1, dt) for dt in np.diff(times)]
        periods += [] if last_fixing is None else [(spot / last_fixing, times[0] - market.today)]
        law = np.ones(1)
        for period in periods:
            law = fftconvolve(law, masses(*period))
        sums = accrued + len(periods) * local_floor + spacing * np.arange(len(law))
        floor, cap = (
            -np.inf if global_floor is None else global_floor,
            np.inf if global_cap is None else global_cap,
        )
        return (
            100 * np.exp(-market.rate * (times[-1] - market.today)) * float(law @ np.clip(sums, floor, cap))
        )

    return value
