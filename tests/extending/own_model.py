"""A model from outside the package, with only the hooks that docs/development/extending.md requires."""

from dataclasses import dataclass

import numpy as np

from snell import _core
from snell._models.model import Model


@dataclass(frozen=True, eq=False, repr=False)
class Bachelier(Model):
    """dS = rate S dt + vol dW, stepped exactly. The price may be negative."""

    spot: float
    rate: float
    vol: float

    _logarithmic = False

    def _deviation(self, length):
        return self.vol * np.sqrt(np.expm1(2 * self.rate * length) / (2 * self.rate))

    def _advance(self, time, length, state, shocks):
        return state * np.exp(self.rate * length) + self._deviation(length) * shocks

    def _spots(self):
        return np.array([self.spot])

    def _rate(self):
        return self.rate

    def _build(self, times, unit):
        return _core.models.process(self._spots(), 1, times, self._advance)

    def _spreads(self, times):
        return np.array([self._deviation(times[-1] - times[0])])

    def _moved(self, spots):
        return self._with(spot=float(spots[0]))
