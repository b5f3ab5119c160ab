"""What `value_at_risk` and `exposure_profile` return."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._data import numbers
from .._models import curve
from .._support import checks
from .._support.checks import Floats
from .._support.display import Displayed, Lines, as_html_grid
from .._support.estimate import Estimate
from .._support.value import Value
from .credit import Claims

# A profile of up to this many times fits on a screen. A longer one shows this many even steps, and its peaks.
_WHOLE, _STEPS = 25, 12
# A figure that an `Exposure` was built without.
_UNKNOWN = Estimate(np.empty(0), np.empty(0), 0)


def percent(share: float) -> str:
    """A share as a percentage, with no more digits than it has."""
    return f"{100 * share:.10g}%"


@dataclass(frozen=True, eq=False, repr=False)
class Exposure(Displayed, Value):
    """What a trade or a netting set is worth at each of `times`, in the money of that time.

    The value V is that of going on after the time's events, plus what a trade pays as it ends then. So an option
    counts on the date of its exercise, and is 0 afterwards. At time 0 it is the price.

    `mean` is the expected exposure, the mean of max(V, 0), and `negative` is the mean of min(V, 0). `discounted` is the
    mean of max(V, 0) times each scenario's own discount. `quantiles` of V has a row for each of `levels`: the potential
    future exposure. The standard errors allow for sampling and for the fit.
    """

    times: Floats
    mean: Estimate
    levels: tuple[float, ...]
    quantiles: Estimate
    negative: Estimate = field(default=_UNKNOWN, kw_only=True)
    discounted: Estimate = field(default=_UNKNOWN, kw_only=True)
    _claims: Claims | None = field(default=None, kw_only=True)

    def cva(self, hazard_rate: Any, recovery: float = 0.4) -> Estimate:
        """The credit valuation adjustment: today's value of the loss if the counterparty defaults by the last time.

        `hazard_rate` is the yearly rate of default, a number or a `Curve`. Default is independent of the market, and
        `recovery` is the share of a claim that is then paid. The standard error also allows for the spacing of `times`.
        """
        rate = curve.term("hazard_rate", hazard_rate)
        checks.array("hazard_rate", curve.pieces(rate), at_least=0)
        recovery = numbers.number("recovery", recovery, at_least=0, at_most=1)
        if self._claims is None:
            raise ValueError(
                "cva needs the scenarios of exposure_profile, got an Exposure that was built by hand"
            )
        return self._claims.expected_loss(rate, 1 - recovery)

    @property
    def _is_ever_negative(self) -> bool:
        return bool(np.any(self.negative.mean))

    def to_dict(self) -> dict[str, Any]:
        """The figures as plain lists: the columns of a pandas DataFrame with a row for each time."""
        columns = {"time": self.times, "mean": self.mean.mean, "mean_stderr": self.mean.stderr}
        for level, mean, stderr in zip(self.levels, self.quantiles.mean, self.quantiles.stderr, strict=True):
            columns |= {percent(level): mean, f"{percent(level)}_stderr": stderr}
        for name in ("negative", "discounted"):
            if (figure := getattr(self, name)).samples:
                columns |= {name: figure.mean, f"{name}_stderr": figure.stderr}
        return {name: column.tolist() for name, column in columns.items()}

    def _rows(self) -> list[list[str]]:
        """The header and the rows to show, each with a note at its end. Rows that are left out are counted."""
        means = {"mean": self.mean.mean} | (
            {"negative": self.negative.mean} if self._is_ever_negative else {}
        )
        table, count = np.vstack([*means.values(), self.quantiles.mean]).T, len(self.times)
        peaks = np.argmax(np.abs(table), axis=0).tolist()
        even = np.linspace(0, count - 1, _STEPS + 1).round().astype(int).tolist()
        shown = range(count) if count <= _WHOLE else sorted({*even, *peaks})
        rows = [["time", *means, *map(percent, self.levels), ""]]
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

    `price` is the position's value today. At the horizon it is worth the cash so far and the live trades;
    `values` holds that for each scenario, with the noise of a few inner paths away from the quantile. With
    probability `level` it is worth at least `value_quantile`, so the loss is at most `value_at_risk`.
    `expected_shortfall` is the mean loss in the worst `1 - level` of scenarios.

    `ended` is the probability that every trade has ended by the horizon, through exercise, a knock-out or expiry.
    `policy` is the `Policy` that was followed, or a tuple or a dict with one for each trade. `doubts` lists anything
    that the intervals do not cover.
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
    policy: Any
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
