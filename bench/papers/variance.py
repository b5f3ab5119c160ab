"""Control variates for Markov chains, and early stopping: coverage, variance and the gain at equal time."""

import functools
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from snell import Estimate, variance

sys.path.append(str(Path(__file__).parents[1]))
from report import row, table, timed

# Kim (2006), Tables 3.1 and 3.2: the chance of a step up, and SAA's and SA's gain at equal time.
WALKS = {
    "Example 2": (lambda x: 0.25, [2.6e10, 2.9e10, 8.9e10, 6.4e11, 3600, 91], [19, 21, 32, 23, 5, 1.9]),
    "Example 3": (lambda x: 0.0001 + 0.4998 / x, [3400, 85, 57, 44, 37, 36], [6.4, 9.5, 14, 2.1, 7.3, 2.6]),
}
STOPPING = [
    (variance.stop_by_plan, None),
    (variance.stop_by_plan, "missing-data"),
    (variance.stop_by_plan, "state"),
    (variance.stop_at_random, "missing-data"),
    (variance.stop_at_random, "state"),
]


def best_of_three(run: Callable[..., Any], *arguments: Any, **settings: Any) -> tuple[Any, float]:
    """The result, and the least seconds."""
    return timed(lambda: run(*arguments, **settings), 3)[::-1]


def gain(plain: tuple[Any, float], improved: tuple[Any, float]) -> float:
    """How many times longer the plain method needs for the same standard error."""
    return plain[0].estimate.stderr ** 2 * plain[1] / (improved[0].estimate.stderr ** 2 * improved[1])


def coverage(estimates: Iterable[Estimate], mean: float) -> str:
    return f"{np.mean([low < mean < high for low, high in map(Estimate.interval, estimates)]):.1%}"


def absorption() -> None:
    table("Chain", "Start", "Exact", "SAA estimate", "SAA gain", "Kim's", "SA gain", "Kim's")
    for name, (up, kims_saa, kims_sa) in WALKS.items():
        ups = np.array([0, *map(up, range(1, 30))])
        transition = np.diag(ups, 1) + np.diag(np.append(1 - ups[1:], 1), -1)
        transition[0, 0] = 1
        exact = np.linalg.solve(np.eye(30) - transition[1:, 1:], np.ones(30))
        for i, start in enumerate(range(5, 31, 5)):
            run = functools.partial(
                best_of_three, variance.absorption_cost, transition, 1, start, samples=100_000
            )
            plain, saa, sa = run(family=None), run(), run(method="sa")
            gains = gain(plain, saa), float(kims_saa[i]), gain(plain, sa), float(kims_sa[i])
            row(name, start, f"{exact[start - 1]:.5f}", saa[0].estimate, *gains)


def queues(seeds: int = 400) -> None:
    table("M/M/1 load", "Steps", "Estimator", f"Coverage, {seeds} seeds", "Cut in mean squared error")
    for load, steps in ((0.5, 50_000), (0.9, 500_000)):
        up, mean = load / (1 + load), load / (1 - load)
        stay = np.concatenate([[1 - up], np.zeros(298), [up]])
        transition = sparse.diags([1 - up, stay, up], [-1, 0, 1], shape=(300, 300), format="csr")
        run = functools.partial(variance.steady_state, transition, np.arange(300), steps=steps, threads=1)
        for estimator in ("regenerative", "batch-means"):
            with ThreadPoolExecutor() as pool:
                jobs = [pool.submit(run, estimator=estimator, seed=seed) for seed in range(seeds)]
            results = [job.result() for job in jobs]
            errors = np.mean(
                [((r.plain.mean - mean) ** 2, (r.estimate.mean - mean) ** 2) for r in results], 0
            )
            covered = coverage((r.estimate for r in results), mean)
            row(load, f"{steps:,}", estimator, covered, errors[0] / errors[1])


def allocation() -> None:
    table("Steps in allocate_steps", "Seconds", "Nanoseconds per step")
    for steps in (10**4, 10**5, 10**6):
        # Falling components put every step on the hull, which is the slowest case.
        _, seconds = best_of_three(variance.allocate_steps, np.linspace(1, 0.01, steps), 1, 1234.5 * steps)
        row(f"{steps:,}", seconds, round(seconds / steps * 1e9))


def mortgage(budget: float = 360 * 200_000) -> None:
    table("Mortgage", "Guess", "Estimate", "Predicted ratio", "Measured ratio", "Seconds", "Gain in time")
    whole, seconds = plain = best_of_three(variance.simulate_in_full, variance.Mortgage(), budget=budget)
    row("simulate_in_full", "", whole.estimate, 1, 1, seconds, 1)
    for stop, guess in STOPPING:
        result, seconds = run = best_of_three(stop, variance.Mortgage(), budget=budget, guess=guess)
        measured = result.estimate.stderr**2 * result.paths.sum() / (whole.estimate.stderr**2 * whole.cost)
        figures = result.predicted_ratio, measured, seconds, gain(plain, run)
        row(stop.__name__, guess or "", result.estimate, *figures)


if __name__ == "__main__":
    absorption()
    queues()
    allocation()
    mortgage()
