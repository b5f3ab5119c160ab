"""Below what price is a put worth exercising halfway to expiry? Found as an optimum, and as a root."""

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

import snell
from snell.optimize import noisy_convex_root, spsa

SPOT, STRIKE, RATE, VOL, STEP = 36, 40, 0.06, 0.2, 0.5
DISCOUNT = np.exp(-RATE * STEP)


def advance(spot: ArrayLike, n: int, rng: Generator) -> NDArray[np.float64]:
    return spot * np.exp((RATE - VOL**2 / 2) * STEP + VOL * np.sqrt(STEP) * rng.standard_normal(n))


def held_to_expiry(spot: ArrayLike, n: int, rng: Generator) -> NDArray[np.float64]:
    return DISCOUNT * np.maximum(STRIKE - advance(spot, n, rng), 0)


def payoffs(threshold: float, n: int, rng: Generator) -> NDArray[np.float64]:
    halfway = advance(SPOT, n, rng)
    return DISCOUNT * np.where(halfway < threshold, STRIKE - halfway, held_to_expiry(halfway, n, rng))


def gain_from_holding(spot: float, n: int, rng: Generator) -> NDArray[np.float64]:
    """Its mean is convex and increasing in the spot, and a put's delta keeps its slope below 1."""
    return held_to_expiry(spot, n, rng) - (STRIKE - spot)


optimum = spsa(
    lambda x, rng: -payoffs(x[0], 4000, rng).mean(),
    [30],
    maxfev=600,
    bounds=[(25, 40)],
    common_random_numbers=True,
)
root = noisy_convex_root(gain_from_holding, 25, 40, max_slope=1, delta=0.02)

for name, threshold in (("spsa", optimum.x[0]), ("noisy_convex_root", root.x)):
    values = payoffs(threshold, 2_000_000, np.random.default_rng(1))
    worth = snell.Estimate(values.mean(), values.std() / np.sqrt(values.size), values.size)
    print(f"{name}: exercising below {threshold:.2f} is worth {worth}")
option = snell.Option(snell.Put(STRIKE), snell.Bermudan([STEP, 2 * STEP]))
print(f"snell.price: {snell.price(option, snell.BlackScholes(SPOT, RATE, VOL), tolerance=0.002).value:.3f}")
