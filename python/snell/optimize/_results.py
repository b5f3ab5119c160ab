"""What the optimisers and root finders return."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.checks import Floats
from .._support.display import Displayed, Lines
from .._support.record import Record
from ._gains import Gains
from ._scipy import Fields


@dataclass(frozen=True, eq=False)
class Trace(Record):
    """A row for each iteration of a short run; a long run is thinned.

    `fun` is the mean of that iteration's measurements, or for `robbins_monro` the length of the one value.
    `step` and `width` are the gains in force.
    """

    nit: NDArray[np.int64]
    nfev: NDArray[np.int64]
    x: Floats
    fun: Floats
    step: Floats
    width: Floats


@dataclass(frozen=True, eq=False)
class Progress(Record, Fields):
    """What a callback with a parameter named `intermediate_result` receives."""

    x: Any
    fun: float
    nit: int
    nfev: int


# Not frozen: SciPy's global optimisers assign to the results of a local method.
@dataclass(eq=False, repr=False)
class Approximation(Record, Displayed, Fields):
    """The result of `spsa`, `kiefer_wolfowitz` or `robbins_monro`.

    `x` is the mean of the last `averaged` iterates, or the last one if that is 0. `fun` is one noisy
    evaluation there. `gains` are those of the end of the run. `success` says that the run used its budget,
    stayed finite and was not plainly still on its way; no method of this kind can certify an optimum.
    `status` is 0 with success, and otherwise numbers the `message`. The fields are also the items of a mapping.
    """

    x: Floats
    fun: Any
    success: bool
    message: str
    nfev: int
    nit: int
    averaged: int
    gains: Gains
    history: Trace
    status: int = 0

    def _lines(self) -> Lines:
        def brief(values: Any) -> str:
            return np.array2string(np.asarray(values), precision=6, threshold=10, max_line_width=1000)

        gains = self.gains
        return [
            ("message", self.message),
            ("success", str(self.success)),
            ("x", brief(self.x) + (f", the mean of {self.averaged:,} iterates" if self.averaged else "")),
            ("fun", brief(self.fun)),
            ("nfev", f"{self.nfev:,} in {self.nit:,} iterations"),
            ("step", f"{gains.step:.4g} / (n + {gains.delay:g})^{gains.step_decay:g}"),
            *([("width", f"{gains.width:.4g} / n^{gains.width_decay:g}")] if gains.width else []),
            ("scale", brief(gains.scale)),
        ]


@dataclass(frozen=True, eq=False)
class Measurements(Record):
    """The points measured, in order, each with its interval and the chance allowed for that to miss."""

    x: Floats
    lower: Floats
    upper: Floats
    error: Floats


@dataclass(frozen=True, eq=False)
class Envelopes(Record):
    """The tightest bounds on the function that the measurements give. Both are straight between the `x`."""

    x: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Root(Record, Displayed):
    """The result of `convex_root` or `noisy_convex_root`.

    With `success`, the function is within `delta` of zero at `x`, with probability at least `confidence` and
    given what `assumes` lists; its true root then lies in `bracket`. `violation` names the assumption that
    the measurements contradict, if any: "monotonicity", "slope" or "convexity". `nfev` counts values or
    intervals, and `samples` the draws behind the intervals.
    """

    x: float
    success: bool
    message: str
    delta: float
    confidence: float
    assumes: str
    violation: str | None
    bracket: tuple[float, float]
    nfev: int
    samples: int
    history: Measurements
    envelopes: Envelopes

    def _lines(self) -> Lines:
        lines = [
            ("message", self.message),
            ("success", str(self.success)),
            ("x", f"{self.x:.10g}"),
            ("nfev", f"{self.nfev:,}" + (f", from {self.samples:,} samples" if self.samples else "")),
        ]
        if self.success:
            lines += [("bracket", "[{:.10g}, {:.10g}]".format(*self.bracket)), ("assumes", self.assumes)]
        return lines
