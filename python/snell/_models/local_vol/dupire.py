"""Dupire's equation, which gives the calls of all strikes at once.

With G(t) the price's growth before cash dividends, the call c(t, k) = E max(S(t) / G(t) - k, 0) solves

    dc/dt = vol(t, k G(t))^2 k^2 / 2 * d2c/dk2,

and a cash dividend D turns c(k) into c(k + D / G).
"""

import math

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import solve_banded

from ..._support.checks import Floats
from ..shares import Shares

# These place an implied volatility to about 0.0001 within four standard deviations of the forward.
_NODES, _STEPS = 601, 32
# The fewest steps to the next expiry, and the fully implicit ones that damp the payoff's kink at the start.
_FEWEST_STEPS, _DAMPING_STEPS = 6, 3
# The grid reaches this many of the largest quote's standard deviations beyond the strikes.
_REACH = 4


class Calls:
    """`values` has a row for each k. Its first column is c, and any others are derivatives of c."""

    def __init__(self, model: Shares, narrowest: float, widest: float, furthest: float) -> None:
        """The grid is densest within `narrowest` of the log spot, and `furthest` is the log of the furthest strike."""
        self._model, self._spot = model, float(model._spots()[0])
        end = math.asinh(min(furthest + _REACH * widest, 50) / narrowest)
        self.strikes = self._spot * np.exp(narrowest * np.sinh(np.linspace(-end, end, _NODES)))
        below, above = np.diff(self.strikes)[:-1], np.diff(self.strikes)[1:]
        # The weights of the two neighbours in k^2 / 2 * d2c/dk2.
        self._weights = self.strikes[1:-1] ** 2 / (below + above) / np.array([below, above])
        self.time, self.growth = 0.0, 1.0
        self.values: Floats = np.maximum(self._spot - self.strikes, 0)

    def _times(self, end: float) -> Floats:
        """Equal steps in the root of time, as the calls smooth out; and the dividends' times."""
        count = max(math.ceil(2 * _STEPS * (1 - math.sqrt(self.time / end))), _FEWEST_STEPS)
        times = np.linspace(math.sqrt(self.time), math.sqrt(end), count + 1) ** 2
        times[[0, -1]] = self.time, end
        return np.union1d(times, [t for t in self._model._dividend_times() if self.time < t < end])

    def _bend(self, values: Floats) -> Floats:
        below, above = self._weights[:, :, None]
        return np.asarray(below * (values[:-2] - values[1:-1]) + above * (values[2:] - values[1:-1]))

    def solve(self, end: float, prices: Floats, vols: Floats) -> tuple[Floats, float]:
        """By Crank and Nicolson's scheme, for a volatility that is linear between these prices. Returns G at the end,
        after the columns c and its derivative by the logarithm of each of `vols`.
        """
        times = self._times(end)
        growths = self.growth * np.exp(np.append(0, np.cumsum(self._model._growth(times)[:, 0])))
        # A proportional dividend at the end of a step is no part of the growth within it.
        middles = growths[:-1] * np.exp(
            self._model._growth(np.union1d(times, (times[:-1] + times[1:]) / 2))[::2, 0]
        )
        values, inner = np.zeros((_NODES, 1 + len(vols))), np.arange(_NODES - 2)
        values[:, 0] = self.values
        for step, (length, cash) in enumerate(
            zip(np.diff(times), self._model._cash(times)[:, 0], strict=True)
        ):
            places = np.interp(self.strikes[1:-1] * middles[step], prices, np.arange(len(prices)))
            left = np.minimum(places.astype(int), len(prices) - 2)
            parts = np.zeros((_NODES - 2, len(vols)))
            parts[inner, left] = (left + 1 - places) * vols[left]
            parts[inner, left + 1] = (places - left) * vols[left + 1]
            own = parts.sum(axis=1, keepdims=True)
            implicit = 1.0 if self.time == 0 and step < _DAMPING_STEPS else 0.5
            below, above = implicit * length * own[:, 0] ** 2 * self._weights
            bands = np.zeros((3, _NODES))
            bands[0, 2:], bands[1], bands[2, :-2] = -above, np.r_[1, 1 + below + above, 1], -below
            before = self._bend(values)
            values[1:-1] += (1 - implicit) * length * own**2 * before
            values[:, :1] = solve_banded((1, 1), bands, values[:, :1], check_finite=False)
            bend = (1 - implicit) * before[:, :1] + implicit * self._bend(values[:, :1])
            values[1:-1, 1:] += 2 * length * own * parts * bend
            values[:, 1:] = solve_banded((1, 1), bands, values[:, 1:], check_finite=False)
            if cash > 0:
                values = self.read(values, self.strikes + cash / growths[step + 1])
        return values, float(growths[-1])

    def read(self, values: Floats, strikes: Floats) -> Floats:
        return np.asarray(CubicSpline(self.strikes, values)(np.minimum(strikes, self.strikes[-1])))
