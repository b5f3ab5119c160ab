"""What `value_at_risk` and `exposure_profile` return."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._policy.policy import Policy
from .._support.checks import Floats
from .._support.display import Displayed, Lines, as_html_grid
from .._support.estimate import Estimate
from .._support.value import Value

# A profile of up to this many times fits on a screen. A longer one shows this many even steps, and its peaks.
_WHOLE, _STEPS = 25, 12


def percent(share: float) -> str:
    """A share as a percentage, with no more digits than it has."""
    return f"{100 * share:.10g}%"


@dataclass(frozen=True, eq=False, repr=False)
class Exposure(Displayed, Value):
    """What one option is worth at each of `times`, in the money of that time and before anything is paid then.

    It is 0 after exercise or a knock-out. A `Contract`'s is that after the date's events, plus what an ending pays.

    `mean` is the expected exposure: the mean of the positive part. `quantiles` has a row for each of
    `levels`: the potential future exposure. The standard errors are those of sampling, and leave out the fit's.
    """

    times: Floats
    mean: Estimate
    levels: tuple[float, ...]
    quantiles: Estimate

    def to_dict(self) -> dict[str, Any]:
        """The figures as plain lists: the columns of a pandas DataFrame with a row for each time."""
        columns = {"time": self.times, "mean": self.mean.mean, "mean_stderr": self.mean.stderr}
        for level, mean, stderr in zip(self.levels, self.quantiles.mean, self.quantiles.stderr, strict=True):
            columns |= {percent(level): mean, f"{percent(level)}_stderr": stderr}
        return {name: column.tolist() for name, column in columns.items()}

    def _rows(self) -> list[list[str]]:
        """The header and the rows to show, each with a note at its end. Rows that are left out are counted."""
        table, count = np.vstack([self.mean.mean, self.quantiles.mean]).T, len(self.times)
        peaks = np.argmax(table, axis=0).tolist()
        even = np.linspace(0, count - 1, _STEPS + 1).round().astype(int).tolist()
        shown = range(count) if count <= _WHOLE else sorted({*even, *peaks})
        rows = [["time", "mean", *map(percent, self.levels), ""]]
        for k in shown:
            note = "peak of the mean" * (k == peaks[0])
            rows.append([f"{self.times[k]:.4g}", *(f"{x:.5g}" for x in table[k]), note])
        if len(shown) < count:
            note = f"{count - len(shown):,} of {count:,} times are not shown; to_dict() has them all"
            rows.append(["...", *[""] * table.shape[1], note])
        return rows

    def _lines(self) -> Lines:
        return [
            (time, f"{''.join(f'{x:>11}' for x in figures if x)}  {note}".rstrip())
            for time, *figures, note in self._rows()
        ]

    def _repr_html_(self) -> str:
        return as_html_grid(self._rows())


@dataclass(frozen=True, eq=False, repr=False)
class Risk(Displayed, Value):
    """The risk of a position over `horizon` years, in today's money. Each figure is an `Estimate`.

    `price` is the position's value today. At the horizon it is worth the live option, or the cash from exercise;
    `values` holds that for each scenario, with the noise of a few inner paths away from the quantile. With
    probability `level` it is worth at least `value_quantile`, so the loss is at most `value_at_risk`.
    `expected_shortfall` is the mean loss in the worst `1 - level` of scenarios.

    `ended` is the probability of exercise, a knock-out or expiry by the horizon. `doubts` lists anything that the
    intervals do not cover.
    """

    value_at_risk: Estimate
    expected_shortfall: Estimate
    value_quantile: Estimate
    price: Estimate
    horizon: float
    level: float
    ended: float
    values: Floats
    exposure: Exposure
    policy: Policy
    doubts: tuple[str, ...] = ()
    seconds: float = field(default=0.0, compare=False)

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """A confidence interval for the value at risk."""
        return self.value_at_risk.interval(confidence)

    def __float__(self) -> float:
        return float(self.value_at_risk)

    def to_dict(self) -> dict[str, Any]:
        """The figures as plain values: one row of a pandas DataFrame."""
        row: dict[str, Any] = {"horizon": self.horizon, "level": self.level}
        for name in ("value_at_risk", "expected_shortfall", "value_quantile", "price"):
            row[name], row[f"{name}_stderr"] = getattr(self, name).mean, getattr(self, name).stderr
        return row | {"ended": self.ended, "scenarios": self.values.size, "doubts": "; ".join(self.doubts)}

    def _lines(self) -> Lines:
        return [
            ("value at risk", f"{self.value_at_risk} at {percent(self.level)} over {self.horizon:.4g} years"),
            ("expected shortfall", str(self.expected_shortfall)),
            ("value today", str(self.price)),
            (f"{percent(1 - self.level)} quantile of value", str(self.value_quantile)),
            ("ended by then", f"{self.ended:.1%} of {self.values.size:,} scenarios"),
            *(("doubt", doubt) for doubt in self.doubts),
        ]
