"""Quotes of European options, and the arbitrage among them."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ..._support.checks import Floats

# As a share of the forward. A smaller gain is rounding.
_LEAST_GAIN = 1e-9


class Smile(NamedTuple):
    """The quotes of one expiry. Prices are not discounted."""

    time: float
    forward: float
    strikes: Floats
    vols: Floats

    @property
    def moneyness(self) -> Floats:
        return np.asarray(np.log(self.strikes / self.forward))

    @property
    def spreads(self) -> Floats:
        return np.asarray(self.vols * np.sqrt(self.time))

    @property
    def prices(self) -> Floats:
        """Black's, of puts below the forward and calls above. Those keep their digits far from the money."""
        side, d = np.where(self.moneyness < 0, -1, 1), self.spreads / 2 - self.moneyness / self.spreads
        return np.asarray(
            side * (self.forward * ndtr(side * d) - self.strikes * ndtr(side * (d - self.spreads)))
        )

    @property
    def vegas(self) -> Floats:
        d = self.spreads / 2 - self.moneyness / self.spreads
        return np.asarray(self.forward * np.sqrt(self.time / (2 * np.pi)) * np.exp(-(d**2) / 2))


def _across_strikes(smile: Smile) -> Iterator[str]:
    strikes, least = smile.strikes, _LEAST_GAIN * smile.forward
    calls = smile.prices + np.maximum(smile.forward - strikes, 0)
    at, widths = f"at time {smile.time:g}", np.diff(strikes)
    for k in np.flatnonzero(np.diff(calls) > least):
        yield f"a call spread {at}: the call struck at {strikes[k + 1]:g} costs more than that at {strikes[k]:g}"
    for k in np.flatnonzero(np.diff(calls) + widths < -least):
        yield f"a put spread {at}: the put struck at {strikes[k]:g} costs more than that at {strikes[k + 1]:g}"
    # A butterfly that pays 1 at its middle strike costs the change in the calls' slope.
    for k in np.flatnonzero(np.diff(np.diff(calls) / widths) * np.minimum(widths[:-1], widths[1:]) < -least):
        low, middle, high = strikes[k : k + 3]
        yield f"a butterfly {at}: the one with the strikes {low:g}, {middle:g} and {high:g} has a negative price"


def _across_times(earlier: Smile, later: Smile) -> Iterator[str]:
    """At a fixed share of the forward, the total variance cannot fall. It is taken as linear between quotes."""
    places = later.moneyness
    before = np.interp(places, earlier.moneyness, earlier.spreads**2, left=0, right=0)
    after = np.interp(earlier.moneyness, places, later.spreads**2, left=np.inf, right=np.inf)
    strikes = later.strikes[later.spreads**2 < before - _LEAST_GAIN]
    if not strikes.size:
        strikes = earlier.strikes[after < earlier.spreads**2 - _LEAST_GAIN]
    if strikes.size:
        where = (
            f"strike {strikes[0]:g}"
            if strikes.size == 1
            else f"strikes from {strikes[0]:g} to {strikes[-1]:g}"
        )
        yield f"a calendar spread: the total variance falls from time {earlier.time:g} to {later.time:g} at the {where}"


def arbitrages(smiles: Sequence[Smile]) -> Iterator[str]:
    """Each trade that would gain without risk, in words."""
    for earlier, later in pairwise(smiles):
        yield from _across_times(earlier, later)
    for smile in smiles:
        yield from _across_strikes(smile)
