"""How much more is a put worth under Heston than under Black-Scholes? A fitted coupling steadies the answer."""

import numpy as np
from numpy.typing import NDArray

import snell
from snell.selection import compare

SPOT, STRIKE, RATE, VOL, STEPS = 100, 95, 0.03, 0.2, 4
KAPPA, VOL_OF_VOL, CORRELATION = 1.5, 0.2, -0.7


def put(log_return: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.exp(-RATE) * np.maximum(STRIKE - SPOT * np.exp(log_return), 0)


def heston(z: NDArray[np.float64]) -> NDArray[np.float64]:
    """Euler steps in the logs of price and variance, each driven by two normals."""
    log_return, variance, dt = 0.0, VOL**2, 1 / STEPS
    for own, shared in zip(z.T[:STEPS], z.T[STEPS:], strict=True):
        shock = CORRELATION * shared + np.sqrt(1 - CORRELATION**2) * own
        log_return = log_return + (RATE - variance / 2) * dt + np.sqrt(variance * dt) * shock
        drift = (KAPPA * (VOL**2 - variance) - VOL_OF_VOL**2 / 2) / variance
        variance = variance * np.exp(drift * dt + VOL_OF_VOL * np.sqrt(dt / variance) * shared)
    return put(log_return)


def black_scholes(z: NDArray[np.float64]) -> NDArray[np.float64]:
    """One exact step, so common random numbers tie it to only a sliver of Heston's path."""
    return put(RATE - VOL**2 / 2 + VOL * z[:, 0])


print(compare(heston, black_scholes, 2 * STEPS, samples=500_000))

option = snell.Option(snell.Put(STRIKE), snell.European(1))
stochastic = snell.Heston(
    SPOT, RATE, VOL**2, KAPPA, VOL**2, VOL_OF_VOL, CORRELATION, scheme="log-euler", steps_per_year=STEPS
)
first, second = (
    snell.price(option, m, tolerance=0.01) for m in (stochastic, snell.BlackScholes(SPOT, RATE, VOL))
)
print(f"\nBy snell.price: {first.value - second.value:.3f}")
