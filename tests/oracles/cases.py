"""An option and a model as snell takes them, beside the oracle for their price and Greeks."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np

import snell

from .barriers import continuous_barrier
from .differences import by_differences
from .fourier import european, on_dates
from .terms import Steps

GREEKS = ("delta", "gamma", "vega", "rho", "theta")


@dataclass(frozen=True)
class Case:
    """`oracle(fineness, vol, rate, today)` gives the price as a function of the spots, on a market moved by those.

    `vol` is a typical volatility, and `reach` how far the log spot may move with the price staying smooth.
    """

    option: snell.Option
    model: object
    oracle: Callable
    vol: float
    reach: float

    def __str__(self):
        return f"{self.option}, {self.model}"

    @property
    def spots(self):
        return np.atleast_1d(self.model.spot)

    @property
    def maturity(self):
        return self.option.exercise.maturity

    def price(self):
        """The truth, and the oracle's own error: the change from a grid half as fine."""
        coarse, fine = (self.oracle(fineness, 0, 0, 0)(self.spots) for fineness in (1, 2))
        if abs(fine - coarse) > 3e-5 * abs(fine):
            coarse, fine = fine, self.oracle(4, 0, 0, 0)(self.spots)
        return fine, abs(fine - coarse)

    def differences(self, fineness, names=GREEKS):
        """At least these Greeks. The steps shrink with the grid, so that the error covers them too."""
        maturity, share, found = self.maturity, 0.02 / fineness, {}
        if "delta" in names or "gamma" in names:
            value = self.oracle(fineness, 0, 0, 0)
            moves = self.spots * share * self.reach
            down, up = (
                np.array([value(self.spots + sign * move) for move in np.diag(moves)]) for sign in (-1, 1)
            )
            found = {
                "delta": (up - down) / (2 * moves),
                "gamma": (up + down - 2 * value(self.spots)) / moves**2,
            }
        steps = (
            share
            / 2
            * np.array([self.vol, min(self.vol / maturity**0.5, 1 / maturity, 0.01), maturity / 200])
        )
        for name, step, move in zip(("vega", "rho", "theta"), steps, np.diag(steps), strict=True):
            if name in names:
                down, up = (self.oracle(fineness, *(sign * move))(self.spots) for sign in (-1, 1))
                found[name] = (up - down) / (2 * step)
        return found

    def greeks(self):
        """Each Greek's truth and the oracle's error."""
        coarse, fine = self.differences(1), self.differences(2)
        return {name: (fine[name], np.abs(fine[name] - coarse[name])) for name in fine}


def _curve(term):
    return snell.Curve(term.times, term.values) if isinstance(term, Steps) else term


def model_of(market):
    arguments = market.spot, _curve(market.rate), _curve(market.vol)
    if market.jumps:
        kind = snell.Merton if market.jumps[0] == "merton" else snell.Kou
        return kind(*arguments, *market.jumps[1:], _curve(market.dividend_yield))
    return snell.BlackScholes(*arguments, _curve(market.dividend_yield), dividends=market.dividends)


def option_of(terms, on=None):
    kinds = (snell.DigitalPut, snell.DigitalCall) if terms.digital else (snell.Put, snell.Call)
    if terms.american is not None:
        exercise = snell.American(terms.maturity, terms.american)
    else:
        exercise = snell.Bermudan(terms.dates) if len(terms.dates) > 1 else snell.European(terms.maturity)
    barrier = None
    if terms.levels:
        times = terms.watched or (None if terms.american == 0 else "continuous")
        rebate = {"rebate": terms.rebate} if terms.rebate else {}
        barrier = (snell.KnockIn if terms.knock_in else snell.KnockOut)(
            terms.lower, terms.upper, times, on, **rebate
        )
    return snell.Option(kinds[terms.side > 0](terms.strike, on), exercise, barrier)


def _american_with_jumps(terms, market, base, fineness):
    """Richardson's extrapolation in the number of dates."""

    def on(count):
        dates = market.today + (terms.maturity - market.today) * (np.arange(1, count + 1) / count)
        return on_dates(replace(terms, dates=tuple(dates)), market, 2**12 * fineness, grid=base)

    coarse, fine = on(128 * fineness), on(512 * fineness)
    return lambda spot: max((4 * fine(spot) - coarse(spot)) / 3, terms.payoff(spot))


def oracle_for(terms, base):
    """The best of the one-asset oracles for these terms, as a function of the market and the fineness."""
    continuous = bool(terms.levels) and terms.watched is None
    if terms.american is None and len(terms.dates) == 1 and not terms.levels and not base.dividends:
        return lambda market, fineness: european(terms, market, 2**12 * fineness)
    if terms.american is None and not continuous:
        return lambda market, fineness: on_dates(terms, market, 2**14 * fineness, grid=base)
    if base.jumps:
        return lambda market, fineness: _american_with_jumps(terms, market, base, fineness)
    if terms.american is None and len(terms.dates) == 1 and not (base.knots() or base.dividends):
        return lambda market, _: continuous_barrier(terms, market)

    @cache
    def scheme():
        """The one whose grids agree best. Nodes that move away from the exercise region could all miss it alike."""
        carry = base.carry(0, terms.maturity)
        if abs(carry) < 3 * base.variance(0, terms.maturity) ** 0.5:
            return "fitted"
        may_move = not (terms.levels or terms.digital) and (terms.side * carry > 0 or bool(base.knots()))
        return min(
            ["fitted", "central"] + ["moving"] * may_move,
            key=lambda own: np.ptp(
                [by_differences(terms, base, k, scheme=own)(base.spot) for k in (1, 2, 3)]
            ),
        )

    return lambda market, fineness: by_differences(terms, market, 3 * fineness, grid=base, scheme=scheme())


def smooth_reach(terms, market):
    """The spread up to the first date, or the way to a level that counts at every moment."""
    first = min([*terms.dates, *(terms.watched or ())])
    reach = min(market.variance(0, first) ** 0.5, 1)
    if terms.american is not None:
        reach = min(reach, market.variance(0, first) / max(abs(market.carry(0, first)), 1e-300))
    levels = [level for _, level in terms.levels if terms.watched is None]
    levels += [terms.strike] * (terms.digital and terms.american is not None)
    return min([reach, *(10 * abs(np.log(level / market.spot)) for level in levels)])


@lru_cache(16)
def one_asset(terms, market):
    """Tests often ask for the same case, so the latest keep what their oracles have found."""
    solve = oracle_for(terms, market)

    @cache
    def oracle(fineness, vol, rate, today):
        value = solve(market.moved(vol, rate, today), fineness)
        return lambda spots: value(spots[0])

    vol = min(market.vol.values) if isinstance(market.vol, Steps) else market.vol
    return Case(option_of(terms), model_of(market), oracle, vol, smooth_reach(terms, market))
