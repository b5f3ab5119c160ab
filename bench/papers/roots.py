"""The convex root finders beside bisection and Brent's method, on Ehrlichman's worked example and others."""

import math
import sys
from collections.abc import Callable
from pathlib import Path
from statistics import NormalDist

import numpy as np
from scipy import optimize

from snell.optimize import convex_root, noisy_convex_root

sys.path.append(str(Path(__file__).parents[1]))
from report import figure, row, table

RUNS = 1000
# Each is convex and increasing on [0, 100], with a slope of at most 1.
FUNCTIONS: dict[str, Callable[[float], float]] = {
    "Worked example, x² / 200 - 25 / 3": lambda x: x * x / 200 - 25 / 3,
    "Exponential": lambda x: 10 * math.exp(x / 10 - 10) - 0.5,
    "Hinge": lambda x: max(x - 70, x / 500) - 3,
}


def evaluations(solver: Callable[..., float], function: Callable[[float], float], delta: float) -> int:
    """Until SciPy's solver meets a value within delta of zero."""
    values = []

    def rounded(x: float) -> float:
        values.append(function(x))
        return 0 if abs(values[-1]) <= delta else values[-1]

    solver(rounded, 0, 100)
    return len(values)


def noisy_bisection(function: Callable[[float], float], delta: float, seed: int) -> tuple[float, int]:
    """Ehrlichman's baseline of section 4.3. It is told that the noise is standard normal."""
    rng, low, high = np.random.default_rng(seed), 0.0, 100.0
    steps = math.ceil(math.log2((high - low) / delta) - 1)
    n = math.ceil((2 * NormalDist().inv_cdf(1 - 0.05 / steps / 2) / delta) ** 2)
    for step in range(1, steps + 1):
        x = (low + high) / 2
        mean = function(x) + rng.standard_normal() / math.sqrt(n)
        if abs(mean) <= delta / 2:
            return x, step * n
        low, high = (low, x) if mean > 0 else (x, high)
    return (low + high) / 2, steps * n


def main() -> None:
    table("Function", "convex_root", "Bisection", "Brent", title="Evaluations to come within 1e-6 of zero")
    for name, function in FUNCTIONS.items():
        ours = convex_root(function, 0, 100, max_slope=1, delta=1e-6).nfev
        bisection, brent = (
            evaluations(solver, function, 1e-6) for solver in (optimize.bisect, optimize.brentq)
        )
        row(name, ours, bisection, brent)

    title = f"With standard normal noise, delta = 0.1 and confidence 0.95, over {RUNS:,} runs"
    table("Function", "Succeeds", "Mean samples", "Bisection's", "Ratio", title=title)
    for name, function in FUNCTIONS.items():

        def sample(
            x: float, n: int, rng: np.random.Generator, function: Callable[[float], float] = function
        ) -> object:
            return function(x) + rng.standard_normal(n)

        roots = [noisy_convex_root(sample, 0, 100, max_slope=1, delta=0.1, seed=seed) for seed in range(RUNS)]
        succeeds = np.mean([root.success and abs(function(root.x)) <= 0.1 for root in roots])
        ours = np.mean([root.samples for root in roots])
        theirs = np.mean([noisy_bisection(function, 0.1, seed)[1] for seed in range(RUNS)])
        row(name, f"{succeeds:.3f}", ours, theirs, figure(ours / theirs, 2))


if __name__ == "__main__":
    main()
