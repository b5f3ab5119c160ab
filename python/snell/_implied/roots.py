"""Where a dear and noisy function of the volatility meets a target. It need not be monotone."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

# A search outwards multiplies the volatility by a factor between these, and by the third where it knows no slope.
_SHORTEST, _LONGEST, _FIRST = 1.02, 2.5, 1.2
# A root is near enough once the next step would be under this share of it. A peak is placed to the second share.
_ROOT, _PEAK = 2e-3, 0.03
# Enough to cross the whole range, place a peak and then bisect.
_EVALUATIONS = 48
# A slope is measured over this share of the volatility, or more until the values differ by this many of their errors.
_SPAN, _CLEAR = 0.02, 4


class Point(NamedTuple):
    vol: float
    value: float
    error: float  # The true value is within this of `value`, at 95%.


class Sampled:
    """A function between two volatilities, with the points at which it is known."""

    def __init__(self, function: Callable[[float], Point], lowest: float, highest: float) -> None:
        self._function, self.lowest, self.highest = function, lowest, highest
        self.points: dict[float, Point] = {}

    def at(self, vol: float) -> Point:
        """At the nearest volatility within the range."""
        vol = min(max(vol, self.lowest), self.highest)
        if vol not in self.points:
            self.points[vol] = self._function(vol)
        return self.points[vol]

    def closest(self, target: float) -> Point:
        return min(self.points.values(), key=lambda point: abs(point.value - target))

    def root(self, target: float, start: float) -> Point | None:
        """A point beside the first root that a search from `start` meets, or None if it meets none."""
        self.at(start)
        for _ in range(_EVALUATIONS):
            points = sorted(self.points.values())
            brackets = [(a, b) for a, b in pairwise(points) if (a.value > target) != (b.value > target)]
            best, *others = sorted(points, key=lambda point: abs(point.value - target))
            guess = _secant(best, others[0], target) if others else math.nan
            if brackets:
                low, high = min(brackets, key=lambda pair: min(abs(point.vol - start) for point in pair))
                best = min(low, high, key=lambda point: abs(point.value - target))
                if not low.vol < guess < high.vol:
                    guess = math.sqrt(low.vol * high.vol)
            if abs(best.value - target) <= best.error or abs(guess - best.vol) < _ROOT * best.vol:
                return best
            if (following := guess if brackets else self._further(points, best, guess, target)) is None:
                return None
            self.at(following)
        return None

    def _further(self, points: list[Point], best: Point, guess: float, target: float) -> float | None:
        """Where to look while every value is on one side of the target."""
        first, last, place = points[0], points[-1], points.index(best)
        if len(points) == 1:
            # Most prices rise with the volatility.
            rises = best.vol == self.lowest or (best.value < target and best.vol < self.highest)
            return best.vol * _FIRST ** (1 if rises else -1)
        level = math.isnan(guess)
        if best is last and best.vol < self.highest:
            return best.vol * (_LONGEST if level else min(max(guess / best.vol, _SHORTEST), _LONGEST))
        if best is first and best.vol > self.lowest:
            return best.vol * (
                1 / _LONGEST if level else max(min(guess / best.vol, 1 / _SHORTEST), 1 / _LONGEST)
            )
        if 0 < place < len(points) - 1:
            # A peak between the neighbours may reach the target, unless they are level with this point.
            sides = points[place - 1], points[place + 1]
            far = max(sides, key=lambda point: abs(math.log(point.vol / best.vol)))
            flat = all(abs(point.value - best.value) <= point.error + best.error for point in sides)
            if not flat and abs(math.log(far.vol / best.vol)) > _PEAK:
                return math.sqrt(far.vol * best.vol)
        if last.vol < self.highest:
            return last.vol * _LONGEST
        return first.vol / _LONGEST if first.vol > self.lowest else None

    def slope(self, point: Point) -> float | None:
        """Of a chord that noise does not hide, or None if there is none.

        It leads to lower volatilities, where prices flatten out, so that it errs towards a wider interval.
        """
        span = _SPAN
        while span < 2:
            other = self.at(point.vol * math.exp(span if point.vol < self.lowest * _FIRST else -span))
            if abs(other.value - point.value) > _CLEAR * math.hypot(point.error, other.error):
                return (other.value - point.value) / (other.vol - point.vol)
            span *= 3
        return None


def _secant(a: Point, b: Point, target: float) -> float:
    """NaN where the two are level."""
    return (
        a.vol + (target - a.value) * (b.vol - a.vol) / (b.value - a.value) if a.value != b.value else math.nan
    )
