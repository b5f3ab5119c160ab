"""What the models of interest rates share."""

from typing import ClassVar, Self

import numpy as np

from ..._support.checks import Floats
from ..model import Model


class RateModel(Model):
    """The numeraire is a bond that is rolled over on each date of the timeline, so a step's discount is known at its
    start. `_discounts` gives today's curve, and the last row of the core's state is each path's own factor on top.
    """

    _logarithmic: ClassVar[bool] = False

    def _spots(self) -> Floats:
        return np.empty(0)

    def _spreads(self, times: Floats) -> Floats:
        return np.empty(0)

    def _moved(self, spots: Floats) -> Self:
        return self

    def _bonds(self, times: Floats, maturity: float) -> Floats | None:
        return None

    def _state_kind(self) -> tuple[object, ...]:
        return self._tag, len(self._state_names())
