"""One quote's volatility. Sketches on the coarsest grid find it, and one full price corrects it and gives its error."""

import math
from typing import NamedTuple

from .._bounds.bounds import Bounds
from .._bounds.stage import Walk
from .._effort.search import fit_stage
from .._methods.ridge_splines import RidgeSplines
from .._models.lognormal import Lognormal
from .._pricing.api import resolve, solve
from .._running.run import Run
from .._statistics.allowances import Z
from .._support import checks
from .._trades.trade import Trade
from .roots import Point, Sampled

# The search runs from this volatility to the one at which the log price has this standard deviation at maturity.
# Beyond that, a call's price rests on paths too rare to be seen.
_LOWEST, _WIDEST_SPREAD = 1e-3, 3.0
# Where the model has no volatility to start from.
_USUAL_VOL = 0.2
# Under a fitted martingale, these leave less noise than the coarsest grid has bias.
_SKETCH_PATHS = 2048
# A sketch's slope serves as vega if its value is off by under this share of vega * vol, the part of the price that
# the volatility explains. The slope is then taken to be off by at most the second share.
_TRUSTED, _SLOPE_DOUBT = 0.05, 0.1
# Newton's steps end when their doubt is under this share of the price's own error, or of the second of the volatility.
_SMALL_DOUBT, _RESOLUTION = 0.5, 1e-5
# With a vega that is right to a tenth, each step gains a digit.
_NEWTON_STEPS = 6
# The share of a tolerance that goes to the price's interval. The value may lie at one end of that, which doubles the
# width of an interval about it, and the steps' doubt needs the rest.
_PRICE_SHARE = 0.4


class Root(NamedTuple):
    vol: float
    stderr: float
    vega: float
    samples: int
    doubts: tuple[str, ...]


class Inversion:
    """Every price has the same seed, so neighbouring volatilities share their random numbers."""

    def __init__(self, option: Trade, model: Lognormal, quote: float, run: Run) -> None:
        self._option, self._model, self._quote, self._run = option, model, quote, run
        self._method = RidgeSplines()
        resolve(option, model, self._method)
        highest = _WIDEST_SPREAD / math.sqrt(option._maturity())
        self._start = min(max(float(model._vols().mean()) or _USUAL_VOL, _LOWEST), highest)
        self._grids = option._first_grids(self._at(self._start), self._method)
        self._task = self._method._task(option, self._at(self._start), self._grids[0])
        self._sketches = Sampled(lambda vol: self._sketch(vol, self._grids[0]), _LOWEST, highest)
        self._prices = Sampled(self._price, _LOWEST, highest)
        self._width: float | None = None
        self._details: dict[float, tuple[int, tuple[str, ...]]] = {}

    def _at(self, vol: float) -> Lognormal:
        return self._model._with(vol=vol)

    def _sketch(self, vol: float, grid: int) -> Point:
        """The value of waiting, which unlike the price goes on falling where exercise today is best."""
        task = self._method._task(self._option, self._at(vol), grid)
        bounds = Bounds(Walk(task, fit_stage(self._method, task, 0, self._run)), self._run)
        bounds.paths.extend(_SKETCH_PATHS, "searching")
        earned = bounds.earned
        return Point(vol, earned.mean, Z * earned.stderr)

    def _price(self, vol: float) -> Point:
        price = solve(self._option, self._at(vol), self._method, self._width, None, self._run)
        low, high = price.interval()
        self._details[vol] = price.earned.samples, price.doubts
        return Point(vol, price.value, max(price.value - low, high - price.value))

    def _require_no_arbitrage(self) -> None:
        task, quote = self._task, self._quote
        # A ceiling that is found on a grid holds for exercise at any time, since a grid has both ends of the window.
        least, most = max(task.floor, task.least_value), task.ceiling
        if quote <= least:
            what = "what exercise today pays" if task.pays_today else "the least that the option can be worth"
            raise ValueError(
                f"price must be above {least:.10g}, {what}, to imply a volatility, got {quote:.10g}"
            )
        if quote >= most:
            raise ValueError(
                f"price must be below {most:.10g}, the most that the option can be worth, got {quote:.10g}"
            )

    def _out_of_range(self, known: Sampled, shift: float = 0.0) -> ValueError:
        closest = known.closest(self._quote - shift)
        value = max(closest.value + shift, self._task.floor)
        rule = "at least" if value > self._quote else "at most"
        return ValueError(
            f"price must be {rule} about {value:.6g}, the nearest that any volatility from {known.lowest:g} to "
            f"{known.highest:.3g} gives, got {self._quote:.10g}"
        )

    def _too_flat(self, vol: float) -> ValueError:
        return ValueError(
            f"price must depend on the volatility by more than its own error, got {self._quote:.10g}, which "
            f"{vol:.3g} gives as nearly as much lower volatilities do"
        )

    def _first_guess(self) -> tuple[Point, float]:
        """A sketch near the root, and about how far the price lies above it."""
        sketches, quote, shift = self._sketches, self._quote, 0.0
        near = sketches.root(quote, self._start)
        if len(self._grids) > 1:
            # Richardson's extrapolation from the two coarser grids.
            near, ratio = near or sketches.closest(quote), self._task.error_ratio or 4
            shift = (self._sketch(near.vol, self._grids[1]).value - near.value) * ratio / (ratio - 1)
            near = sketches.root(quote - shift, near.vol)
        if near is None:
            raise self._out_of_range(sketches, shift)
        return near, shift

    def solve(self, tolerance: float | None) -> Root:
        self._require_no_arbitrage()
        near, shift = self._first_guess()
        vega = self._sketches.slope(near)
        if vega is None or abs(shift) > _TRUSTED * abs(vega) * near.vol:
            # As beside the exercise boundary, where the true vega falls to 0 and a coarse grid's does not.
            vol, vega = self._by_full_prices(near.vol)
        else:
            vol = near.vol + (self._quote - shift - near.value) / vega
        if tolerance is not None:
            self._width = _PRICE_SHARE * tolerance * abs(vega)
            self._prices.points.clear()
        return self._by_newton(vol, vega, tolerance)

    def _by_full_prices(self, start: float) -> tuple[float, float]:
        if (near := self._prices.root(self._quote, start)) is None:
            raise self._out_of_range(self._prices)
        if (vega := self._prices.slope(near)) is None:
            raise self._too_flat(near.vol)
        return near.vol, vega

    def _by_newton(self, vol: float, vega: float, tolerance: float | None) -> Root:
        """vol + (quote - price) / vega, with the error (price's error + doubt of vega * |quote - price|) / |vega|."""
        tried = []
        for _ in range(_NEWTON_STEPS):
            tried.append(point := self._prices.at(vol))
            miss = self._quote - point.value
            enough = max(_SMALL_DOUBT * point.error, _RESOLUTION * point.vol * abs(vega))
            if tolerance is not None:
                enough = min(enough, (0.5 - _PRICE_SHARE) * tolerance * abs(vega))
            vol = point.vol + miss / vega
            if settled := _SLOPE_DOUBT * abs(miss) <= enough:
                break
        if not settled:
            # Vega is then no guide to the last step.
            point = min(tried, key=lambda own: abs(self._quote - own.value))
            miss = self._quote - point.value
            if abs(miss) > point.error and len({own.value > self._quote for own in tried}) == 1:
                raise self._out_of_range(self._prices)
        error = (point.error + abs(miss) * (_SLOPE_DOUBT if settled else 1)) / abs(vega)
        if tolerance is not None and 2 * error > tolerance:
            checks.warn(
                f"the volatility's interval is {2 * error:.2g} wide, and the tolerance of {tolerance:.2g} was not "
                "reached: raise tolerance or max_effort"
            )
        return Root(max(point.vol + miss / vega, 0.0), error / Z, vega, *self._details[point.vol])
