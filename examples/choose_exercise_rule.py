"""Which of twelve simple exercise rules for a Bermudan put is best, and how much does it give up?"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import snell
from snell.selection import select_best

SPOT, STRIKE, RATE, VOL, DATES = 36, 40, 0.06, 0.2, 12
TIMES = np.arange(1, DATES + 1) / DATES


class Rule(NamedTuple):
    """Exercise once the spot is `depth * (time left)**power` below the strike."""

    depth: float
    power: float


def discounted_payoffs(rule: Rule, n: int, rng: np.random.Generator) -> NDArray[np.float64]:
    brownian = rng.standard_normal((n, DATES)).cumsum(axis=1) / np.sqrt(DATES)
    payoffs = STRIKE - SPOT * np.exp((RATE - VOL**2 / 2) * TIMES + VOL * brownian)
    exercised = payoffs > rule.depth * (1 - TIMES) ** rule.power
    first = exercised.argmax(axis=1)
    return exercised.any(axis=1) * np.exp(-RATE * TIMES[first]) * payoffs[np.arange(n), first]


rules = [Rule(depth, power) for depth in (3, 5, 7, 10) for power in (0.25, 0.5, 1)]
choice = select_best(discounted_payoffs, rules, budget=1_000_000)
print(f"The best of them is {choice.best}, which earns {choice.means.mean[choice.index]:.3f}")

option = snell.Option(snell.Put(STRIKE), snell.Bermudan(TIMES))
price = snell.price(option, snell.BlackScholes(SPOT, RATE, VOL), tolerance=0.005)
print(f"The optimal rule, by snell.price, earns {price.value:.3f}")
