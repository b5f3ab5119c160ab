"""The law of a put's value at a horizon, by formula and on a lattice. Nothing here simulates, or uses snell."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.signal import fftconvolve
from scipy.special import ndtri

from exact import black_scholes

SPOT, STRIKE, RATE, VOL = 36, 40, 0.06, 0.2


class Law(NamedTuple):
    """Of the value at the horizon in today's money. `ended` is the chance of exercise or expiry by then."""

    price: float
    values: np.ndarray
    weights: np.ndarray
    ended: float = 0.0

    def quantile(self, probability):
        order = np.argsort(self.values)
        return self.values[order][np.searchsorted(np.cumsum(self.weights[order]), probability)]

    def risk(self, level, position=1):
        """The value at risk and the expected shortfall."""
        losses = self._replace(values=position * (self.price - self.values))
        edge = losses.quantile(level)
        return edge, edge + self.weights @ np.maximum(losses.values - edge, 0) / (1 - level)


def european_put(horizon, drift=RATE, points=200_000):
    """With maturity 1."""
    shocks = ndtri((np.arange(points) + 0.5) / points)
    prices = SPOT * np.exp((drift - VOL**2 / 2) * horizon + VOL * np.sqrt(horizon) * shocks)
    values = np.exp(-RATE * horizon) * black_scholes(-1, prices, STRIKE, RATE, VOL, 1 - horizon)
    return Law(black_scholes(-1, SPOT, STRIKE, RATE, VOL, 1), values, np.full(points, 1 / points))


@cache
def bermudan_put(dates, horizon, drift=RATE, *, first_in_the_money=False):
    """With even dates up to 1. The holder exercises optimally, or as soon as the put is in the money."""
    x, step = np.linspace(-2, 2, 2**16 + 1, retstep=True)
    payoff = np.maximum(STRIKE - SPOT * np.exp(x), 0)
    exercise = np.round(np.arange(1, dates + 1) / dates, 12)
    times = np.union1d(exercise, [0, horizon])

    def spread(values, dt, mean):
        weights = np.exp(-((x - mean * dt) ** 2) / (2 * VOL**2 * dt))
        return fftconvolve(values, weights / weights.sum(), "same")

    waiting = [np.zeros_like(x)]
    for end, dt in zip(times[:0:-1], np.diff(times)[::-1], strict=True):
        value = np.maximum(waiting[0], payoff * (end in exercise))
        waiting.insert(0, np.exp(-RATE * dt) * spread(value, dt, VOL**2 / 2 - RATE))

    alive, values, weights = (np.abs(x) < step / 2) * 1.0, [], []
    for date in range(1, np.searchsorted(times, horizon) + 1):
        alive = np.maximum(spread(alive, times[date] - times[date - 1], drift - VOL**2 / 2), 0)
        stops = (times[date] in exercise) & (
            payoff > (0 if first_in_the_money else np.maximum(waiting[date], 0))
        )
        values.append(np.exp(-RATE * times[date]) * payoff)
        weights.append(alive * stops)
        alive = alive * ~stops
    values, weights = [*values, np.exp(-RATE * horizon) * waiting[date]], [*weights, alive]
    return Law(
        waiting[0][len(x) // 2],
        np.concatenate(values),
        np.concatenate(weights),
        1 - alive.sum() * (horizon < 1),
    )
