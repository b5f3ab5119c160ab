"""A Bermudan payer swaption under Hull and White's short rate, written as a user's own model.

The short rate is x plus a known function of time that fits today's flat curve. The second coordinate is the
integral of x, which gives each path its own discount factor. The formulas are in Brigo and Mercurio (2006).
"""

import numpy as np
from numpy.typing import NDArray

import snell

Floats = NDArray[np.float64]

RATE, REVERSION, VOL = 0.04, 0.1, 0.01
NOTIONAL, FIXED_RATE, PAYMENTS = 100, 0.04, np.arange(2.0, 7.0)


def duration(length: Floats | float) -> Floats:
    return np.asarray(-np.expm1(-REVERSION * length) / REVERSION)


def integral_variance(length: Floats | float) -> Floats:
    return (VOL / REVERSION) ** 2 * (length - duration(length) - REVERSION * duration(length) ** 2 / 2)


def step(t: float, dt: float, state: Floats, z: Floats) -> Floats:
    """The exact law of x and its integral, so the exercise dates are all the steps it needs."""
    x, integral = state.T
    cross = (VOL * duration(dt)) ** 2 / 2
    covariance = [[VOL**2 * duration(2 * dt) / 2, cross], [cross, integral_variance(dt)]]
    means = np.column_stack([x * np.exp(-REVERSION * dt), integral + x * duration(dt)])
    return means + z @ np.linalg.cholesky(covariance).T


def swap(t: float, state: Floats) -> Floats:
    """What entering the swap pays. snell discounts at RATE, and this adds the random part of the discount."""
    x, integral = state.T
    ahead = PAYMENTS[t + 1e-9 < PAYMENTS] - t
    convexity = (integral_variance(ahead) - integral_variance(t + ahead) + integral_variance(t)) / 2
    bonds = np.exp(convexity - RATE * ahead - np.outer(x, duration(ahead)))
    value = NOTIONAL * (1 - bonds[:, -1] - FIXED_RATE * bonds.sum(axis=1))
    return np.maximum(value, 0) * np.exp(-integral - integral_variance(t) / 2)


model = snell.Process(initial=[0, 0], step=step, shocks=2, rate=RATE)
option = snell.Option(snell.Payoff(swap), snell.Bermudan(PAYMENTS - 1))
result = snell.price(option, model, tolerance=0.004)
print(result)
