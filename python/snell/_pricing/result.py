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

# More ways of ending than these would not fit on a line.
_SHOWN_ENDINGS = 5


def _decimals(scale: float) -> int:
    return min(max(1 - math.floor(math.log10(scale)), 0), 15) if 0 < scale < math.inf else 6


@dataclass(frozen=True, eq=False, repr=False)
class Price(Displayed, Value):
    """A price, and how far off it can be. Its bounds are on the value to the holder.

    Attributes:
        value: The best single figure: the mean of `earned` plus any correction in `grid`, kept between the bounds.
        lower: An `Estimate` whose mean is at most the price, or None. Unless an issuer chooses, it is `earned`; for a
            price that is extrapolated, see `grid`.
        upper: An `Estimate` whose mean is at least the price, or None if the method gives none.
        earned: What the fitted rules pay the holder, on paths that did not train them.
        policy: Those rules.
        doubts: Anything that the interval does not cover, in words.
        grid: How American exercise or a continuous barrier was extrapolated, or None.
        exercise_probability: The chance of exercise on each of `exercise_times`.
        variance_reduction: The variance of one path with no control variate, over its variance with the control.
        effort, seconds: The work done, in the units of `max_effort` and by the clock.
        cash, cash_times: For a `Contract`, the expected discounted cash on each date, and those dates.
        expected_life: For a `Contract`, the mean time until it ends.
        mesh: The mean of a `Mesh`'s own estimates.
        levels: The terms that `PolicyIteration` adds up to `lower`.
    """

    value: float
    lower: Estimate | None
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
    earned: Estimate = field(kw_only=True)
    cash: Estimate | None = None
    cash_times: Floats | None = None
    expected_life: float | None = None
    _endings: tuple[tuple[str, float], ...] = ()
    # The least that the trade can be worth: for an option, what exercise today pays.
    _floor: float = -math.inf
    # The share of the paths that wait today, and are exercised on the next date.
    _stopping_at_once: float = 0.0
    _ceiling: float = math.inf  # The most that the trade can be worth.
    _step_bias: float = 0.0  # A standard error for the model's time steps.

    @property
    def exercise_times(self) -> Floats:
        """The dates of `exercise_probability`."""
        return self.policy.times

    @property
    def endings(self) -> dict[str, float]:
        """By name, the chance of each way in which a `Contract` ends, reaching "maturity" among them."""
        return dict(self._endings)

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """A confidence interval for the true price. An end that has no bound is infinite."""
        top = math.inf if self.upper is None else min(self.upper.interval(confidence)[1], self._ceiling)
        bottom = -math.inf if self.lower is None else max(self.lower.interval(confidence)[0], self._floor)
        return float(bottom), float(top)

    def to_dict(self) -> dict[str, Any]:
        """The figures as plain values: one row of a pandas DataFrame."""
        low, high = self.interval()
        return {
            "value": self.value,
            "low": low,
            "high": high,
            "lower": self.lower and self.lower.mean,
            "lower_stderr": self.lower and self.lower.stderr,
            "upper": self.upper and self.upper.mean,
            "upper_stderr": self.upper and self.upper.stderr,
            "paths": self.earned.samples,
            "variance_reduction": self.variance_reduction,
            "method": type(self.policy.method).__name__,
            "doubts": "; ".join(self.doubts),
        } | ({} if self.expected_life is None else {"expected_life": self.expected_life})

    def __float__(self) -> float:
        return self.value

    def _bound_lines(self) -> Lines:
        def shown(bound: Estimate | None) -> str:
            if bound is None:
                return "none"
            meshes = bound is self.upper and self.mesh and bound.samples == self.mesh.samples
            return f"{bound} from {bound.samples:,} {'meshes' if meshes else 'paths'}"

        if self.lower is not None and self.upper == self.lower:
            return [("estimate", f"{self.lower} from {self.lower.samples:,} paths")]
        lines = [("lower bound", shown(self.lower)), ("upper bound", shown(self.upper))]
        bounds = [bound.mean for bound in (self.lower, self.upper) if bound]
        is_no_bound = self.cash is not None and self.earned.mean not in bounds
        return lines + [("the rules earn", shown(self.earned))] * is_no_bound

    def _lines(self) -> Lines:
        low, high = self.interval()
        digits = _decimals(high - low) + 1 if high - low < math.inf else _decimals(self.earned.stderr)
        lines = [
            ("price", f"{self.value:.{digits}f}"),
            ("95% interval", f"[{low:.{digits}f}, {high:.{digits}f}]"),
        ]
        lines += self._bound_lines()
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
        if len(self._endings) > 1:
            chances = ", ".join(f"{name} {chance:.1%}" for name, chance in self._endings[:_SHOWN_ENDINGS])
            more = f", and {len(self._endings) - _SHOWN_ENDINGS:,} more" * (
                len(self._endings) > _SHOWN_ENDINGS
            )
            lines += [("endings", chances + more), ("expected life", f"{self.expected_life:.3g} years")]
        reduction = f", variance reduced {self.variance_reduction:,.0f} times" * (
            1.5 <= self.variance_reduction < 1e9
        )
        lines.append(("effort", f"{type(self.policy.method).__name__}, {self.seconds:.2f} s{reduction}"))
        return lines + [("doubt", doubt) for doubt in self.doubts]
