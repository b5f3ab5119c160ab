"""Warnings for scenarios that can be priced, but whose standard error or times would mislead."""

import math

import numpy as np

from .._support import checks
from .._support.checks import Floats

# Repeated rows are put down to chance unless they are this many times as frequent as rounding would make them.
_BEYOND_CHANCE = 100
# The nodes of a lattice differ by rounding when they are reached by different routes.
_SAME_PRICE = 1e-12
# Independent partners move to opposite sides half the time. Nine times in ten, among 40 pairs, has a chance of 1e-7.
_OPPOSED_SHARE, _LEAST_PAIRS = 0.9, 40
# So many dates of one asset show antithetic pairs as well as all would.
_FIRST_DATES = 4
# No market is simulated for more years than this.
_LONGEST = 100
# Read as years, the days of an asset with a volatility of 55% show one of 3%, which few assets have.
_LEAST_VOL = 0.03


def _moves(prices: Floats) -> Floats:
    """By path, the first price and each change after it, less those on which all paths agree."""
    prices = np.asfortranarray(prices)
    moves = np.diff(np.log(prices) if (prices > 0).all() else prices, axis=1, prepend=0)
    return np.asarray(moves[:, np.ptp(moves, axis=0) > 0])


def _chance_of_a_tie(values: Floats) -> float:
    """About how likely two independent paths are to be equal: at each time, the prices' grid over their move."""
    chance, before = 1.0, np.zeros_like(values[:, 0])
    for prices in values.transpose(1, 0, 2):
        for column, move in zip(prices.T, (prices - before).T, strict=True):
            gaps = np.diff(np.sort(column))
            gaps = gaps[gaps > _SAME_PRICE * np.abs(column).max()]
            if gaps.size and move.std() > 0:
                chance *= min(gaps.min() / move.std(), 1)
        before = prices
    return chance


def _repeats(values: Floats) -> int:
    """The rows that repeat another, or 0 if rounded or discrete prices would explain them."""
    bits = values.reshape(len(values), -1).view(np.uint64)
    # Sums with fixed random weights, modulo 2^64, tell rows apart in one pass. Sorting whole rows is far slower.
    weights = np.random.default_rng(0).integers(2**64, size=bits.shape[1], dtype=np.uint64) | np.uint64(1)
    sums = np.zeros(len(values), dtype=np.uint64)
    for column, weight in zip(bits.T, weights, strict=True):
        # Round numbers differ only in their high bits, which a product alone would lose.
        sums += (column ^ (column >> np.uint64(32))) * weight
    repeats = int(np.count_nonzero(np.diff(np.sort(sums)) == 0))
    if repeats == len(values) - 1:
        return repeats * bool(np.ptp(values[0], axis=0).any())
    if repeats and repeats > _BEYOND_CHANCE * math.comb(len(values), 2) * _chance_of_a_tie(values):
        return repeats
    return 0


def _is_antithetic(moves: Floats) -> bool:
    """Whether partners move to opposite sides: neighbours, the two halves, or paths with opposite first moves."""
    half = len(moves) // 2
    if half < _LEAST_PAIRS or not moves.size:
        return False
    sides = np.sign(moves - np.median(moves, axis=0))
    ranked = sides[np.argsort(moves[:, 0]), 1:]
    pairings = (
        (sides[: 2 * half : 2], sides[1::2]),
        (sides[:half], sides[-half:]),
        (ranked[:half], ranked[::-1][:half]),
    )
    return any(a.size and np.mean(a * b < 0) > _OPPOSED_SHARE for a, b in pairings)


def _look_like_days(values: Floats, times: Floats) -> bool:
    if times[-1] > _LONGEST:
        return True
    # Fewer whole years than these are common whatever the asset.
    if times[-1] < 5 or (times % 1).any() or not (values[:, -1] > 0).all():
        return False
    return bool(0 < np.log(values[:, -1]).std(axis=0).max() < _LEAST_VOL * math.sqrt(times[-1]))


def warn_if_misleading(values: Floats, times: Floats, *, discounted: bool) -> None:
    """`values` are by path, time and asset."""
    if not discounted:
        checks.warn(
            "Paths has neither rate nor discount, so nothing is discounted; give rate=0 if that is meant"
        )
    if _look_like_days(values, times):
        checks.warn(
            f"times are in years, and these run to {times[-1]:g}, which looks like days; divide days by 365, or "
            "convert dates with snell.year_fractions"
        )
    effect = "the standard error is wrong, and a path may train the rule that its partner then prices"
    if repeats := _repeats(values):
        checks.warn(
            f"values must be independent paths, but {repeats:,} of {len(values):,} are repeated rows: {effect}; "
            "keep one of each"
        )
    elif _is_antithetic(_moves(values[:, :_FIRST_DATES, 0])):
        checks.warn(
            f"values must be independent paths, but they come in antithetic pairs: {effect}; keep one of each pair"
        )
