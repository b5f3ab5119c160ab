"""The stochastic mesh: convergence, bounds, and speed beside the same algorithms in SciPy and NumPy."""

import math
import sys
from functools import partial
from pathlib import Path

import numpy as np
from scipy.spatial import cKDTree
from threadpoolctl import threadpool_limits

import snell
from snell import Average, Bermudan, BlackScholes, Call, Geometric, Merton, Mesh, Option, Put

sys.path.append(str(Path(__file__).parents[1]))
from problems import BASE, MAX_CALL, assets, interval
from report import row, table, timed

price = partial(snell.price, progress=False)

NODES, MESHES = (25, 100, 400, 1600), 24
PUT = "Put, 10 dates", Option(Put(40), Bermudan.evenly(1, 10)), BASE, 4.4425
TWO_ASSETS = "Max-call, 2 assets", MAX_CALL, assets(2), 13.9018
ASIAN = (
    "Asian put",
    Option(Put(95, on=Average()), Bermudan.evenly(0.5, 6)),
    BlackScholes(100, 0.06, 0.3),
    2.7458,
)
JUMPS = (
    "Merton put",
    Option(Put(100), Bermudan.evenly(0.25, 25)),
    Merton(100, 0.05, 0.15, 0.1, -0.9, 0.45),
    3.2360,
)
FIVE_ASSETS = "Max-call, 5 assets", MAX_CALL, assets(5), 26.16
GEOMETRIC = (
    "Geometric call, 5 assets",
    Option(Call(100, on=Geometric()), Bermudan.evenly(1, 10)),
    BlackScholes([100] * 5, 0.03, 0.4, dividend_yield=0.05),
    4.2908,
)

# The 5-asset max-call, for the peers.
DATES, DRIFT, DEVIATION, DISCOUNT = 9, (0.05 - 0.1 - 0.02) / 3, 0.2 / math.sqrt(3), math.exp(-0.05 / 3)


def grow(nodes: int, rng: np.random.Generator) -> np.ndarray:
    """Log prices by date, node and asset."""
    steps = DRIFT + DEVIATION * rng.standard_normal((DATES, nodes, 5))
    return math.log(100) + np.concatenate([np.zeros((1, nodes, 5)), steps.cumsum(axis=0)])


def payoff(logs: np.ndarray) -> np.ndarray:
    return np.maximum(np.exp(logs.max(axis=1)) - 100, 0)


def scipy_mesh(nodes: int, transitions: int, workers: int) -> float:
    """Nearest nodes in ordered and scaled prices, with common transitions."""
    rng = np.random.default_rng(0)
    logs = grow(nodes, rng)
    values = payoff(logs[-1])
    for date in reversed(range(DATES)):
        starts, ends = logs[date, : nodes if date else 1], np.sort(np.exp(logs[date + 1]))
        moves = np.exp(DRIFT + DEVIATION * rng.standard_normal((transitions, 5)))
        landings, scale = np.sort(np.exp(starts)[:, None] * moves), ends.std(axis=0)
        nearest = cKDTree(ends / scale).query(landings / scale, workers=workers)[1]
        values = np.maximum(payoff(starts), DISCOUNT * values[nearest].mean(axis=1))
    return float(values[0])


def numpy_mesh(nodes: int) -> float:
    """Likelihood ratios from one matrix product and one exponential a date, in place."""
    logs = grow(nodes, np.random.default_rng(0))
    values, weights = payoff(logs[-1]), np.empty((nodes, nodes))
    for date in reversed(range(1, DATES)):
        starts, ends = (logs[date] + DRIFT) / DEVIATION, logs[date + 1] / DEVIATION
        starts, ends = starts - ends.mean(axis=0), ends - ends.mean(axis=0)
        # A factor that depends on the end alone cancels in the ratio.
        left, right = (
            np.column_stack([starts, -(starts**2).sum(axis=1) / 2]),
            np.vstack([ends.T, np.ones(nodes)]),
        )
        np.exp(np.matmul(left, right, out=weights), out=weights)
        values = np.maximum(payoff(logs[date]), DISCOUNT * weights @ (values / weights.sum(axis=0)))
    return float(DISCOUNT * values.mean())


def convergence() -> None:
    heads = (f"{nodes:,} nodes" for nodes in NODES)
    table("Problem", "Weights", "Price", *heads, f"Mean at {NODES[-1]:,}", title="Error of one mesh")
    cases = [(case, "nearest") for case in (PUT, TWO_ASSETS, ASIAN, JUMPS, FIVE_ASSETS)]
    cases += [(case, "likelihood") for case in (PUT, TWO_ASSETS, JUMPS, FIVE_ASSETS)]
    for (name, option, model, truth), weights in cases:
        meshes = [
            price(option, model, Mesh(n, weights=weights, replications=MESHES), paths=2).mesh for n in NODES
        ]
        errors = (math.hypot(mesh.mean - truth, mesh.stderr * math.sqrt(MESHES - 1)) for mesh in meshes)
        row(name, weights, str(truth), *errors, meshes[-1])


def bounds() -> None:
    table(
        "Problem",
        "Price",
        "Form",
        "Lower",
        "Upper",
        "95% interval",
        "Seconds",
        title="Likelihood-ratio bounds",
    )
    for name, option, model, truth in GEOMETRIC, FIVE_ASSETS:
        for plain in False, True:
            result = price(option, model, Mesh(2000, weights="likelihood", plain=plain), paths=200_000)
            form = "plain" if plain else "default"
            row(name, str(truth), form, result.lower, result.mesh, interval(result), result.seconds)


def speed() -> None:
    table("Mesh", "Peer", "Threads", "Peer's seconds", "snell's seconds", "Ratio", title="One plain mesh")
    nearest = Mesh(1000, weights="nearest", transitions=400, plain=True)
    ratios = Mesh(4000, weights="likelihood", plain=True)
    for threads in 1, 2:
        for name, method, peer, work in (
            (
                "nearest, 1,000 nodes, 400 transitions",
                nearest,
                "cKDTree",
                partial(scipy_mesh, 1000, 400, threads),
            ),
            ("likelihood, 4,000 nodes", ratios, "NumPy", partial(numpy_mesh, 4000)),
        ):
            fit = partial(snell.fit, MAX_CALL, assets(5), method, threads=threads, progress=False)
            own, _ = timed(fit, 5)
            with threadpool_limits(threads):
                seconds = timed(work, 1 if method is nearest else 3)[0]
            row(name, peer, threads, seconds, own, seconds / own)


if __name__ == "__main__":
    convergence()
    bounds()
    speed()
