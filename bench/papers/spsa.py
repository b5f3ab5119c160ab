"""SPSA beside noisyopt: error on one budget, overhead per iteration, and the rates that Xiong proves."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import noisyopt
import numpy as np

from snell._support.checks import Floats
from snell.optimize import Gains, spsa

sys.path.append(str(Path(__file__).parents[1]))
from report import figure, row, table, timed

SEEDS = 31
BUDGET = 1000


class Case(NamedTuple):
    name: str
    excess: Callable[[Floats], float]  # Over the minimum.
    start: list[float]
    noise: float
    bounds: list[tuple[float, float]] | None = None


def skewed_quartic(x: Floats) -> float:
    y = np.cumsum(x[::-1]) / len(x)
    return float((y * y) @ (1 + 0.1 * y + 0.01 * y * y))


def rosenbrock(x: Floats) -> float:
    return float(100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2)


SPREAD = np.geomspace(0.1, 10, 10)
CASES = [
    Case("Sphere, 2", lambda x: x @ x, [2, 2], 0.1),
    Case("Sphere, 10", lambda x: x @ x, [1] * 10, 0.1),
    Case("Sphere, 50", lambda x: x @ x, [1] * 50, 0.1),
    Case("Sphere, 5, loud noise", lambda x: x @ x, [2] * 5, 3),
    Case("Sphere times 10,000, 2", lambda x: 1e4 * (x @ x), [2, 2], 1e3),
    Case("Sphere at a bound, 2", lambda x: x @ x - 0.25, [2, 2], 0.1, [(-3, 3), (0.5, 5)]),
    Case("Curvatures 0.1 to 10, 10", lambda x: SPREAD @ (x * x), [1] * 10, 0.1),
    Case("Coupled quadratic, 10", lambda x: (x @ x + x.sum() ** 2) / 10, [1] * 10, 0.1),
    Case("Spall's skewed quartic, 10", skewed_quartic, [1] * 10, 0.1),
    Case("exp(x) - x, 4", lambda x: (np.exp(x) - x - 1).sum(), [1, -1, 2, -2], 0.1),
    Case("Rosenbrock, 2", rosenbrock, [-1.2, 1], 0.1, [(-2, 2)] * 2),
    Case("Absolute values, 5", lambda x: np.abs(x).sum(), [3, -2, 1, 4, -5], 0.1),
    Case("Gaussian well, 3", lambda x: 1 - np.exp(-(x @ x)), [0.7] * 3, 0.02),
]


def median_error(case: Case, solve: Callable[..., Any]) -> float:
    errors = []
    for seed in range(SEEDS):
        noise = iter(np.random.default_rng(seed).normal(0, case.noise, BUDGET + 1).tolist())
        with np.errstate(all="ignore"):
            x = solve(lambda x, noise=noise: case.excess(x) + next(noise), case, seed).x
            errors.append(np.nan_to_num(case.excess(x), nan=np.inf, posinf=np.inf))
    return float(np.median(errors))


def ours(**options: Any) -> Callable[..., Any]:
    return lambda fun, case, seed: spsa(
        fun, case.start, maxfev=BUDGET, bounds=case.bounds, seed=seed, **options
    )


def peer(fun: Callable[..., float], case: Case, seed: int) -> Any:
    np.random.seed(seed)  # noqa: NPY002 (noisyopt draws from the global generator)
    return noisyopt.minimizeSPSA(
        fun, np.array(case.start, float), bounds=case.bounds, niter=BUDGET // 2, paired=False
    )


def errors() -> None:
    title = f"Median excess over the minimum: {BUDGET:,} evaluations, {SEEDS} seeds, default gains"
    table("Problem, dimension", "Orthogonal", "Random", "noisyopt", title=title)
    for case in CASES:
        medians = [median_error(case, solve) for solve in (ours(), ours(perturbation="random"), peer)]
        row(case.name, *(f"{e:.2g}" if e < 1e9 else "diverges" for e in medians))


def overhead() -> None:
    def fun(x: Floats) -> float:
        return 1.0

    title = "Microseconds per iteration on a function that does nothing"
    table("Dimension", "snell", "noisyopt", "Ratio", title=title)
    for dimension in (2, 10, 100):
        x0 = np.ones(dimension)
        mine = theirs = np.inf
        # Taking turns keeps a slow spell of the machine from favouring either.
        for _ in range(9):
            seconds, result = timed(partial(spsa, fun, x0, maxfev=20_000))
            mine = min(mine, seconds / result.nit)
            seconds, _ = timed(partial(noisyopt.minimizeSPSA, fun, x0, niter=2000, paired=False))
            theirs = min(theirs, seconds / 2000)
        row(dimension, mine * 1e6, theirs * 1e6, figure(theirs / mine, 2))


def decay_exponent(measurements: int, width_decay: float, seeds: range) -> float:
    gains, squares = Gains(1.5, 0.7, step_decay=1, width_decay=width_decay, delay=15), 0.0
    maxfev = 3000 * measurements
    for seed in seeds:
        noise = iter(np.random.default_rng(seed).normal(0, 0.1, maxfev).tolist())
        history = spsa(
            lambda x, noise=noise: sum((np.exp(x) - x).tolist()) + next(noise),
            np.zeros(8),
            maxfev=maxfev,
            measurements=measurements,
            gains=gains,
        ).history
        squares += (history.x**2).sum(axis=1)
    n, squares = history.nit[history.nit > 200], squares[history.nit > 200]
    return -np.polyfit(np.log(n), np.log(squares), 1, w=n**-0.5)[0]


def rates() -> None:
    title = "The beta in a mean squared error of order n^-beta, on the sum of exp(x) - x in 8 dimensions"
    table("Measurements", "Width decay", "Proved", "Measured", title=title)
    for measurements, decay in ((1, 1 / 6), (2, 1 / 6), (2, 0.3), (2, 0.05), (4, 0.1)):
        betas = [decay_exponent(measurements, decay, range(first, first + 10)) for first in range(0, 100, 10)]
        proved = min(2 * max(measurements, 2) * decay, 1 - 2 * decay)
        measured = f"{np.mean(betas):.2f} ± {np.std(betas, ddof=1) / len(betas) ** 0.5:.2f}"
        row(measurements, f"{decay:.3g}", f"{proved:.2f}", measured)


if __name__ == "__main__":
    errors()
    overhead()
    rates()
