"""One Howard improvement of a poor rule on the 5-asset max-call: its gain, its levels and their cost."""

import math
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

import snell
from snell import Estimate, FirstInTheMoney, Level, PolicyIteration

sys.path.append(str(Path(__file__).parents[1]))
from problems import MAX_CALL, assets
from report import row, table

price = partial(snell.price, MAX_CALL, assets(5), progress=False)
POOR = FirstInTheMoney()


def slope(x: Sequence[float], y: Sequence[float], errors: Sequence[float] | None = None) -> str:
    """The power of x that y follows; with the standard errors of y, a weighted fit and its own."""
    if errors is None:
        return f"{np.polyfit(np.log(x), np.log(y), 1)[0]:.2f}"
    fit, covariance = np.polyfit(np.log(x), np.log(y), 1, w=np.divide(y, errors), cov="unscaled")
    return f"{fit[0]:.2f} ± {math.sqrt(covariance[0, 0]):.2f}"


def gain() -> None:
    table("Rule", "Estimator", "Lower bound", "Seconds", title="One iteration")
    for name, estimator, method, paths in (
        ("first in the money", "", POOR, 200_000),
        ("improved, 256 inner paths", "multilevel", PolicyIteration(POOR, 256), 1_000_000),
        ("improved, 256 inner paths", "plain", PolicyIteration(POOR, 256, multilevel=False), 150_000),
    ):
        result = price(method, paths=paths)
        row(name, estimator, result.lower, result.seconds)


def decay(levels: Sequence[Level]) -> None:
    table("Inner paths", "Paths", "Mean", "Variance", "Steps a path", title="Levels")
    for level in levels:
        mean = Estimate(level.mean, level.stderr, level.paths)
        row(f"{level.inner:,}", f"{level.paths:,}", mean, level.variance, level.cost)
    inner, means, errors, variances, costs = zip(
        *((level.inner, level.mean, level.stderr, level.variance, level.cost) for level in levels[3:]),
        strict=True,
    )
    row(
        f"Power, from {inner[0]} on",
        "",
        slope(inner, means, errors),
        slope(inner, variances),
        slope(inner, costs),
    )
    row("Theory", "", "-1", "-0.5", "1")


def cost_of_accuracy(levels: Sequence[Level]) -> None:
    """The steps that bring the standard error down to the bias, at each number of inner paths."""
    table(
        "Inner paths", "Bias", "Error", "Plain", "Multilevel", "Ratio", title="Millions of steps for an error"
    )
    rows = []
    for depth in range(2, len(levels)):
        *between, last = levels[depth:]
        # The levels past the last one measured add a third of it.
        bias = sum(level.mean for level in between) + 4 / 3 * last.mean
        doubt = math.hypot(*(level.stderr for level in between), 4 / 3 * last.stderr)
        (alone,) = price(
            PolicyIteration(POOR, levels[depth - 1].inner, multilevel=False), paths=20_000
        ).levels
        plain = alone.variance * alone.cost / bias**2 / 1e6
        multilevel = (
            sum(math.sqrt(level.variance * level.cost) for level in levels[:depth]) ** 2 / bias**2 / 1e6
        )
        rows.append((math.sqrt(2) * bias, plain, multilevel))
        row(f"{alone.inner:,}", Estimate(bias, doubt, last.paths), *rows[-1], plain / multilevel)
    errors, plains, multilevels = zip(*rows[1:], strict=True)
    row(f"Power, from {levels[2].inner} on", "", "", slope(errors, plains), slope(errors, multilevels), "")
    row("Theory", "", "", "-3", "-2.5", "")


def by_tolerance() -> None:
    heads = (f"{name} {what}" for name in ("Plain", "Multilevel") for what in ("inner", "value", "seconds"))
    table("Tolerance", *heads, title="Runs to a tolerance")
    for tolerance in 1.0, 0.5, 0.25:
        cells = []
        for multilevel in False, True:
            result = price(PolicyIteration(POOR, multilevel=multilevel), tolerance=tolerance)
            cells += [f"{result.levels[-1].inner:,}", result.lower, result.seconds]
        row(f"{tolerance:g}", *cells)


if __name__ == "__main__":
    gain()
    measured = price(PolicyIteration(POOR, 4096), paths=12_000_000).levels
    decay(measured)
    cost_of_accuracy(measured)
    by_tolerance()
