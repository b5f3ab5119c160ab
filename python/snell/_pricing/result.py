"""What `price` returns."""

import math
from dataclasses import dataclass, field
from typing import Any

from .._effort.limit import Grid
from .._policy.policy import Policy
from .._statistics.level import Level
from .._support.checks import Floats
from .._support.display import Displayed, Lines
from .._support.estimate import Estimate
from .._support.value import Value


def _decimals(scale: float) -> int:
    return min(max(1 - math.floor(math.log10(scale)), 0), 15) if 0 < scale < math.inf else 6


@dataclass(frozen=True, eq=False, repr=False)
class Price(Displayed, Value):
    """An option's price, and how far off it can be.

    `lower` is what the fitted `policy` is worth on fresh paths, and `upper` a dual bound, or None if the method
    gives none. `value` is the mean of `lower`, which is usually much the closer to the truth; for an American
    option it includes the correction in `grid`.

    `variance_reduction` is per path, against the same rule with no control. `exercise_probability` is the
    chance of exercise on each of `exercise_times`. `doubts` lists anything that the interval does not cover.
    `effort` is in the units of `max_effort`. `mesh` is the mean of a `Mesh`'s own estimates, and `levels` are the
    terms that `PolicyIteration` adds up to `lower`.
    """

    value: float
    lower: Estimate
    upper: Estimate | None
    variance_reduction: float
    policy: Policy
    exercise_probability: Floats
    grid: Grid | None = None
    doubts: tuple[str, ...] = ()
    effort: float = 0.0
    seconds: float = field(default=0.0, compare=False)
    mesh: Estimate | None = None
    levels: tuple[Level, ...] = ()
    _floor: float = (
        -math.inf
    )  # The least that the trade can be worth: for an option, what exercise today pays.
    # The share of the paths that wait today, and are exercised on the next date.
    _stopping_at_once: float = 0.0
    _ceiling: float = math.inf  # The most that the trade can be worth.

    @property
    def exercise_times(self) -> Floats:
        """The dates of `exercise_probability`."""
        return self.policy.times

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """A confidence interval for the true price. Its top is infinity if there is no upper bound."""
        top = math.inf if self.upper is None else min(self.upper.interval(confidence)[1], self._ceiling)
        return float(max(self.lower.interval(confidence)[0], self._floor)), float(top)

    def to_dict(self) -> dict[str, Any]:
        """The figures as plain values: one row of a pandas DataFrame."""
        low, high = self.interval()
        return {
            "value": self.value,
            "low": low,
            "high": high,
            "lower": self.lower.mean,
            "lower_stderr": self.lower.stderr,
            "upper": self.upper and self.upper.mean,
            "upper_stderr": self.upper and self.upper.stderr,
            "paths": self.lower.samples,
            "variance_reduction": self.variance_reduction,
            "method": type(self.policy.method).__name__,
            "doubts": "; ".join(self.doubts),
        }

    def __float__(self) -> float:
        return self.value

    def _lines(self) -> Lines:
        low, high = self.interval()
        digits = _decimals(high - low if high < math.inf else self.lower.stderr) + (high < math.inf)
        lines = [
            ("price", f"{self.value:.{digits}f}"),
            ("95% interval", f"[{low:.{digits}f}, {high:.{digits}f}]"),
        ]
        if self.upper == self.lower:
            lines.append(("estimate", f"{self.lower} from {self.lower.samples:,} paths"))
        else:
            lines.append(("lower bound", f"{self.lower} from {self.lower.samples:,} paths"))
            unit = (
                "meshes" if self.mesh and self.upper and self.upper.samples == self.mesh.samples else "paths"
            )
            lines.append(
                ("upper bound", f"{self.upper} from {self.upper.samples:,} {unit}" if self.upper else "none")
            )
        if self.mesh is not None:
            lines.append(("mesh estimate", f"{self.mesh} from {self.mesh.samples:,} meshes"))
        lines += [(f"level {number}", str(level)) for number, level in enumerate(self.levels)]
        if self.grid is not None:
            strict = (
                "the lower end is a strict bound"
                if self.grid.strict_lower
                else "neither end is a strict bound"
            )
            allowance = f"the interval allows an estimated {self.grid.allowance:.2g} for the grid"
            lines.append(("grid", f"{self.grid.dates:,} dates; {allowance}, and {strict}"))
        reduction = f", variance reduced {self.variance_reduction:,.0f} times" * (
            1.5 <= self.variance_reduction < 1e9
        )
        lines.append(("effort", f"{type(self.policy.method).__name__}, {self.seconds:.2f} s{reduction}"))
        return lines + [("doubt", doubt) for doubt in self.doubts]
