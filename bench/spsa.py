"""SPSA beside noisyopt: error on one budget, overhead per iteration, and the rates that Xiong proves."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import noisyopt
import numpy as np

from snell._checks import Floats
from snell.optimize import Gains, spsa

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
    print(f"Median excess over the minimum: {BUDGET:,} evaluations, {SEEDS} seeds, default gains.\n")
    print("| Problem, dimension | Orthogonal | Random | noisyopt |\n|---|---|---|---|")
    for case in CASES:
        row = [median_error(case, solve) for solve in (ours(), ours(perturbation="random"), peer)]
        print(f"| {case.name} | " + " | ".join(f"{e:.2g}" if e < 1e9 else "diverges" for e in row) + " |")


def overhead() -> None:
    def seconds(work: Callable[[], object]) -> float:
        times = []
        for _ in range(5):
            start = time.perf_counter()
            work()
            times.append(time.perf_counter() - start)
        return min(times)

    def fun(x: Floats) -> float:
        return 1.0

    print("\nMicroseconds per iteration on a function that does nothing.\n")
    print("| Dimension | snell | noisyopt | Ratio |\n|---|---|---|---|")
    for dimension in (2, 10, 100):
        x0 = np.ones(dimension)
        iterations = spsa(fun, x0, maxfev=20_000).nit
        mine = seconds(lambda x0=x0: spsa(fun, x0, maxfev=20_000)) / iterations
        theirs = seconds(lambda x0=x0: noisyopt.minimizeSPSA(fun, x0, niter=10_000, paired=False)) / 10_000
        print(f"| {dimension} | {mine * 1e6:.2f} | {theirs * 1e6:.1f} | {theirs / mine:.0f} |")


def rates() -> None:
    from math import exp

    print(
        "\nThe exponent of the mean squared error, n^-beta, on exp(x) - x + exp(-y) + y with steps 2 / n.\n"
    )
    print("| Measurements | Width decay | Proved | Measured |\n|---|---|---|---|")
    for measurements, decay in ((1, 1 / 6), (2, 1 / 6), (2, 0.3), (2, 0.05), (4, 0.1)):
        gains, squares = Gains(2, 1, step_decay=1, width_decay=decay, delay=20), 0.0
        for seed in range(200):
            noise = iter(np.random.default_rng(seed).normal(0, 0.3, 4000 * measurements).tolist())
            history = spsa(
                lambda x, noise=noise: exp(x[0]) - x[0] + exp(-x[1]) + x[1] + next(noise),
                [0.3, 0.3],
                maxfev=4000 * measurements,
                measurements=measurements,
                gains=gains,
            ).history
            squares += (history.x**2).sum(axis=1)
        late = history.nit > 300
        slope = np.polyfit(np.log(history.nit[late]), np.log(squares[late]), 1, w=history.nit[late] ** -0.5)[
            0
        ]
        proved = min(2 * max(measurements, 2) * decay, 1 - 2 * decay)
        print(f"| {measurements} | {decay:.3g} | {proved:.2f} | {-slope:.2f} |")


if __name__ == "__main__":
    errors()
    overhead()
    rates()
