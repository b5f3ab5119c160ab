"""The user's own dynamics."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import numpy as np

from .. import _core
from .._data import assets, labels, numbers
from .._data.sources import is_data_frame
from .._data.times import increasing_times
from .._support import checks, limits
from .._support.checks import Floats
from . import curve, per_asset
from .model import Model


@dataclass(frozen=True, eq=False, repr=False)
class Process(Model):
    """A Markov process given by its step: `step(t, dt, x, z)` returns the states at `t + dt`.

    `x` has shape `(n, dim)`, and `z` holds standard normals of shape `(n, shocks)`. The step must depend on
    these alone, row by row. It is called between the contract's dates, and at least `steps_per_year` times a
    year if that is given. Cash flows are discounted at `rate`, a number or a curve.

    `times` are dates on which a step must end, such as those of a dividend or a change of parameter. `labels` name
    the coordinates, as the labels of `initial` do.
    """

    _tag = "process"

    initial: Any
    step: Callable[[float, float, Floats, Floats], Any]
    shocks: int
    rate: Any = 0
    steps_per_year: float | None = None
    times: Any = field(default=(), kw_only=True)
    labels: Any = field(default=None, kw_only=True, compare=False)

    _logarithmic: ClassVar[bool] = False

    def __post_init__(self) -> None:
        given = assets.read("initial", self.initial)
        own = labels.given(self.labels) or given.labels
        initial = np.atleast_1d(numbers.array("initial", given.in_order(own), ndim=(0, 1)))
        timeless = self.times is None or np.size(self.times) == 0
        if not 1 <= initial.size <= limits.ASSETS:
            raise ValueError(f"initial must have 1 to {limits.ASSETS:,} coordinates, got {initial.size:,}")
        self._set(
            initial=tuple(initial.tolist()),
            step=checks.function("step", self.step),
            shocks=checks.integer("shocks", self.shocks, at_least=1, at_most=limits.ASSETS),
            rate=curve.term("rate", self.rate),
            times=() if timeless else increasing_times("times", self.times),
            labels=own,
        )
        per_asset.count([("initial", self.initial), ("labels", own)])
        if self.steps_per_year is not None:
            self._set(steps_per_year=checks.number("steps_per_year", self.steps_per_year, above=0))

    def _advance(self, time: float, dt: float, state: Floats, shocks: Floats) -> Floats:
        after = self.step(time, dt, state.T, shocks.T)
        # A step that builds a DataFrame may list the coordinates in any order.
        if self.labels and is_data_frame(after):
            places = labels.order("what step returns", labels.as_text(after.columns), self.labels)
            after = after.iloc[:, places]
        return checks.returned("step", after, state.T.shape, f" at time {time:g}", "F").T

    def _spots(self) -> Floats:
        return np.array(self.initial)

    def _rate(self) -> curve.Term:
        rate: curve.Term = self.rate
        return rate

    def _build(self, times: Floats, unit: float) -> "_core.models.Model":
        return _core.models.process(self._spots(), self.shocks, times, self._advance)

    def _needed_times(self) -> tuple[float, ...]:
        return tuple(self.times)

    def _knots(self) -> tuple[float, ...]:
        return super()._knots() + self._needed_times()

    def _longest_step(self, maturity: float) -> float:
        return math.inf if self.steps_per_year is None else 1 / self.steps_per_year

    def _spreads(self, times: Floats) -> Floats:
        dt, size = times[1] - times[0], self.shocks
        start = np.repeat(self._spots()[:, None], 2 * size, axis=1)
        ends = self._advance(times[0], dt, start, np.hstack([np.eye(size), -np.eye(size)]))
        first = np.linalg.norm(ends[:, :size] - ends[:, size:], axis=1) / 2
        return np.asarray(first * math.sqrt((times[-1] - times[0]) / dt))

    def _spans_its_state(self) -> bool:
        return self.shocks >= len(self.initial)

    def _moved(self, spots: Floats) -> Self:
        return self._with(initial=tuple(spots.tolist()))

    def _state_names(self) -> list[str]:
        return list(labels.names(self.labels) or (f"coordinate {c}" for c in range(len(self.initial))))

    def _step_cost(self) -> float:
        return 25.0 * len(self.initial) * (2 * self.shocks + 2)
