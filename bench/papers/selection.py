"""select_best beside an equal split, and compare on Ehrlichman's examples."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr

from snell._support.checks import Floats
from snell.selection import compare, select_best

sys.path.append(str(Path(__file__).parents[1]))
from report import row, table

Noise = Callable[[int, int, np.random.Generator], Floats]


class Case(NamedTuple):
    name: str
    means: Floats  # The first is the largest.
    noise: Noise
    budget: int


def normal(deviations: Floats | float, correlation: float = 0) -> Noise:
    def noise(design: int, n: int, rng: np.random.Generator) -> Floats:
        z = rng.standard_normal((design + 2, n))
        return np.broadcast_to(deviations, 10)[design] * (
            correlation**0.5 * z[0] + (1 - correlation) ** 0.5 * z[-1]
        )

    return noise


def exponential(design: int, n: int, rng: np.random.Generator) -> Floats:
    return 6 * (rng.standard_exponential((design + 1, n))[-1] - 1)


STEPS = -np.arange(10.0)
CASES = [
    Case("Means 1 apart, deviation 6", STEPS, normal(6), 1000),
    Case("The same, deviations rising from 3 to 12", STEPS, normal(np.linspace(3, 12, 10)), 600),
    Case("The same, deviations falling from 12 to 3", STEPS, normal(np.linspace(12, 3, 10)), 3000),
    Case("The same, correlation 0.9", STEPS, normal(6, 0.9), 200),
    Case("The same, exponential", STEPS, exponential, 1000),
    Case("Slippage: all rivals 1 behind, deviation 3", np.sign(STEPS), normal(3), 1000),
]


def share(correct: ArrayLike) -> str:
    return f"{np.mean(correct):.3f} ± {np.std(correct) / np.size(correct) ** 0.5:.3f}"


def selection(runs: int) -> None:
    title = f"The share of {runs:,} runs that pick the best of 10 designs"
    table("Designs", "Budget", "Equal split", "select_best", "Its own estimate", title=title)
    for case in CASES:

        def simulate(design: int, n: int, rng: np.random.Generator, case: Case = case) -> Floats:
            return case.means[design] + case.noise(design, n, rng)

        # The equal split has common random numbers too.
        total = case.budget // 10 * runs
        means = [simulate(i, total, np.random.default_rng(0)).reshape(runs, -1).mean(1) for i in range(10)]
        equal = share(np.argmax(means, axis=0) == 0)
        results = [select_best(simulate, 10, case.budget, seed=seed) for seed in range(runs)]
        correct = share([result.best == 0 for result in results])
        claimed = np.mean([result.probability for result in results])
        row(case.name, f"{case.budget:,}", equal, correct, claimed)


def network(z: Floats, linked: bool) -> Floats:
    times = -log_ndtr(z)
    slowing = 2 / (1 + times[:, [1, 0]]) if linked else 1
    return (times[:, :2] + slowing * times[:, 2:]).max(axis=1)


def couplings() -> None:
    title = "The variance of one sample of the difference, from 1,000,000 samples"
    table("Ehrlichman's example", "Independent", "Common", "Fitted", "First correlation", title=title)
    for name, f, g, dim in (
        ("1, linear", lambda z: z.sum(axis=1) / 2**0.5, lambda z: z[:, 0], 2),
        (
            "2, indicators",
            lambda z: abs(ndtr(z[:, 0]) - 0.55) < 0.05,
            lambda z: abs(ndtr(z[:, 0]) - 0.65) < 0.05,
            1,
        ),
        ("3, activity network", lambda z: network(z, False), lambda z: network(z, True), 4),
    ):
        found = compare(f, g, dim, samples=1_000_000)
        figures = found.independent_variance, found.common_variance, found.variance, found.correlation[0, 0]
        row(name, *(f"{figure:.3f}" for figure in figures))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=2000, help="of select_best on each set of designs")
    selection(parser.parse_args().runs)
    couplings()
