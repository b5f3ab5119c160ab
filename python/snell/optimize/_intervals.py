"""Confidence intervals of a given width for a function's value: from samples, or the caller's own."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._support import checks

# Samples are asked for in batches of at most this many, which bounds the memory.
_BATCH = 2**16


class SampledIntervals:
    """Stein's two-stage interval, topped up until the whole sample's variance also allows the width.

    It is exact for normal samples. Each interval takes its full width even where the samples would allow
    less, which makes the cheap ones, where the central limit theorem is weakest, far safer than they claim.
    """

    assumes = "the samples are independent, and normal or enough for the central limit theorem"

    def __init__(self, sample: Callable[..., Any], rng: np.random.Generator, pilot: int, limit: int) -> None:
        self._sample, self._rng, self._pilot, self._limit = sample, rng, pilot, limit
        self._deviation = 0.0
        self.samples = 0

    def __call__(self, x: float, width: float, error: float) -> tuple[float, float] | None:
        from scipy.special import stdtrit

        def needed(deviation: float, count: int) -> float:
            root = float(stdtrit(count - 1, max(error / 2, 1e-100))) * 2 * (deviation / width)
            return root * root

        # A pilot sized by the last point's spread is large enough to show rare outcomes.
        wanted = max(self._pilot, min(needed(self._deviation, 1000) / 4, (self._limit - self.samples) / 4))
        count, mean, squares = 0, 0.0, 0.0
        while count < wanted:
            if not self.samples + wanted - count <= self._limit:
                return None
            n = min(math.ceil(wanted - count), _BATCH)
            values = checks.returned("sample", self._sample(x, n, self._rng), (n,), f" at x = {x!r}")
            # In units of the width, the squares neither overflow nor vanish.
            centre = float(values.mean())
            shift, deviations = (centre - mean) / width, (values - centre) / width
            squares += float(np.einsum("i,i", deviations, deviations)) + shift * shift * count * n / (
                count + n
            )
            mean += (centre - mean) * n / (count + n)
            count += n
            self.samples += n
            if count >= wanted:
                self._deviation = width * math.sqrt(squares / (count - 1)) or self._deviation
                wanted = needed(self._deviation, count)
        return mean - width / 2, mean + width / 2


class OwnIntervals:
    """The caller's intervals, checked."""

    assumes = "each interval misses with at most the probability asked, given all that came before"
    samples = 0

    def __init__(self, interval: Callable[..., Any], rng: np.random.Generator) -> None:
        self._interval, self._rng = interval, rng

    def __call__(self, x: float, width: float, error: float) -> tuple[float, float]:
        where = f" at x = {x!r}"
        low, high = checks.returned(
            "interval", self._interval(x, width, error, self._rng), (2,), where
        ).tolist()
        if not 0 <= high - low <= width * (1 + 1e-9) + 4 * math.ulp(high):
            raise ValueError(
                f"interval must return (low, high) at most {width!r} apart, got {low, high}{where}"
            )
        return low, high
