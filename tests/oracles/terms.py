"""A market and a contract on one asset, as plain numbers."""

from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True)
class Steps:
    """`values[i]` holds up to `times[i]`, and the last for ever."""

    times: tuple
    values: tuple

    def __add__(self, shift):
        return Steps(self.times, tuple(value + shift for value in self.values))


def integral(term, start, end, power=1):
    if not isinstance(term, Steps):
        return term**power * (end - start)
    edges = np.clip([-np.inf, *term.times[:-1], np.inf], start, end)
    return float(np.diff(edges) @ np.power(term.values, power))


@dataclass(frozen=True)
class Market:
    """`jumps` is ("merton", rate, mean, vol) or ("kou", rate, up_probability, up_rate, down_rate)."""

    spot: float
    rate: float | Steps
    vol: float | Steps
    dividend_yield: float | Steps = 0.0
    dividends: tuple = ()
    jumps: tuple = ()
    today: float = 0.0

    def moved(self, vol=0.0, rate=0.0, today=0.0):
        return replace(self, vol=self.vol + vol, rate=self.rate + rate, today=self.today + today)

    def knots(self):
        terms = self.rate, self.vol, self.dividend_yield
        return [t for term in terms if isinstance(term, Steps) for t in term.times[:-1]]

    def depth(self, reach):
        """How far the log price can fall with the dividends, if without them it is `reach`. Beyond 14 it is as if 0."""
        lowest = np.exp(-reach) - 2 * sum(amount for _, amount in self.dividends) / self.spot
        return -np.log(max(lowest, np.exp(-max(reach, 14)))) if self.dividends else reach

    def variance(self, start, end):
        return integral(self.vol, start, end, 2)

    def carry(self, start, end):
        return integral(self.rate, start, end) - integral(self.dividend_yield, start, end)

    def jump_exponent(self, z):
        """log E exp(z J) for the jumps J of one year."""
        if not self.jumps:
            return 0 * z
        kind, rate, *law = self.jumps
        if kind == "merton":
            return rate * np.expm1(z * law[0] + (z * law[1]) ** 2 / 2)
        return rate * (law[0] * law[1] / (law[1] - z) + (1 - law[0]) * law[2] / (law[2] + z) - 1)

    def exponent(self, z, start, end):
        """log E exp(z X) for the change X in the log price, before any cash dividend."""
        jumps = self.jump_exponent(z) - z * self.jump_exponent(1.0)
        return (
            z * self.carry(start, end) + z * (z - 1) * self.variance(start, end) / 2 + (end - start) * jumps
        )


@dataclass(frozen=True)
class Terms:
    """`side` is 1 for a call and -1 for a put. With `american`, exercise is at any time from that one on.

    The barrier is watched at `watched`, or at every moment if that is None.
    """

    side: int
    strike: float
    dates: tuple
    digital: bool = False
    american: float | None = None
    lower: float | None = None
    upper: float | None = None
    knock_in: bool = False
    watched: tuple | None = None
    rebate: float = 0.0

    @property
    def maturity(self):
        return self.dates[-1]

    @property
    def levels(self):
        """Each barrier, with 1 if the option lives above it and -1 if below."""
        return [(side, level) for side, level in ((1, self.lower), (-1, self.upper)) if level is not None]

    def payoff(self, prices):
        excess = self.side * (prices - self.strike)
        return 1.0 * (excess > 0) if self.digital else np.maximum(excess, 0)
