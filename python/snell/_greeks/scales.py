"""The changes of each variable over which a price changes wholly. Steps and allowances are in proportion to them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._models import curve
from .._support import limits
from .._support.checks import Floats
from .._trades.task import Task

# A price with a smaller spread than this, as a share of itself, is moved as if its spread were the second share.
_STILL, _STILL_SCALE = 1e-6, 1e-3
# A coordinate at 0 is moved as if it had this size.
_LEAST_SIZE = 1e-3
# A rate or a volatility below these is moved as if it were these, since a still smaller move would be lost in noise.
_SMALL_RATE, _SMALL_VOL = 0.005, 0.01
# The price bends over this share of a change of rate that moves the forward by its spread.
_RATE_BEND = 0.3
# The drift's time scale is taken as no shorter than this share of the life.
_FASTEST_DRIFT = 1e-4
# Rates may move down by this many scales. A stencil goes 2/15 of one, and so leaves half of the room that they have.
_ROOM_SCALES = 4 / 15


@dataclass
class Scales:
    task: Task

    @cached_property
    def sizes(self) -> Floats:
        """Of the spots, away from 0."""
        return np.maximum(np.abs(self.task.model._spots()), _LEAST_SIZE)

    @cached_property
    def spots(self) -> Floats:
        """Their spreads over the trade's life."""
        task, model = self.task, self.task.model
        spreads = model._spreads(task.times) * math.sqrt(task.life / task.times[-1])
        scales = model._spots() * np.minimum(spreads, 1) if model._logarithmic else spreads
        return np.where(scales > _STILL * self.sizes, scales, _STILL_SCALE * self.sizes)

    @cached_property
    def vol(self) -> float:
        return float(self.task.model._vols().mean()) or _SMALL_VOL

    @cached_property
    def rate(self) -> float:
        """The price changes wholly once the rate has moved the forward by its spread. An option is exercised early for
        the sake of interest, so it also does once the rate has changed by its own size. Random rates have a spread of
        their own.
        """
        task, model = self.task, self.task.model
        scale = _RATE_BEND * self.vol / math.sqrt(task.life)
        if task.has_choice:
            scale = min(scale, _RATE_BEND * max(np.abs(curve.pieces(model._rate())).min(), _SMALL_RATE))
        return float(min(model._rate_spread(task.life) or scale, model._room_for_rates() / _ROOM_SCALES))

    @cached_property
    def correlation(self) -> float:
        """One pair's correlation can move about this far before the matrix is singular: its least eigenvalue."""
        matrix = self.task.model._matrix()
        return 1.0 if matrix is None else float(np.linalg.eigvalsh(matrix)[0])

    def of(self, name: str) -> float:
        """That of the parameter of a Greek with parts."""
        return self.vol if name == "vegas" else self.correlation if name == "correlation" else self.rate

    @cached_property
    def time(self) -> float:
        """Half the life; or at a low volatility, half the time in which the drift crosses the price's whole spread."""
        life = self.task.life
        drift, variance = self.task.motion(0, life)
        crossings = np.sqrt(variance * life) / np.maximum(np.abs(drift), 1e-100)
        return float(max(crossings[variance > 0].min(initial=life), _FASTEST_DRIFT * life)) / 2

    @cached_property
    def first_event(self) -> float:
        """Until this time no parameter changes, and nothing but exercise is due."""
        trade, model = self.task.trade, self.task.model
        times = [*trade._listed_times(), *model._knots(), *model._dividend_times(), trade._maturity()]
        return float(min(t for t in times if t > limits.SAME_TIME * times[-1]))
