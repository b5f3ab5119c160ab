"""Both kinds of weight against NumPy, on nodes that the user's own callbacks have seen."""

import numpy as np
import pytest
from scipy.spatial import cKDTree
from scipy.stats import multivariate_normal, norm, poisson

import snell
from snell import Bermudan, BlackScholes, Merton, Mesh, Option, Payoff, Process

DATES = Bermudan([0.5, 1])


def wavy(x):
    return 2 + np.sin(x @ np.arange(1.0, x.shape[1] + 1))


@pytest.mark.parametrize(("nodes", "dim"), [(2, 1), (33, 2), (1000, 5), (4000, 1), (4000, 3), (500, 12)])
def test_a_state_takes_the_value_of_the_nearest_node(nodes, dim):
    seen = []

    def scatter_and_then_stay(t, dt, x, z):
        if t == 0 and len(x) == nodes:
            seen.append(z.copy())
        return z if t == 0 else x

    method = Mesh(nodes, transitions=1, metric=lambda t, x: x, plain=True)
    model = Process([0] * dim, scatter_and_then_stay, dim)
    policy = snell.fit(Option(Payoff(lambda t, x: wavy(x)), DATES), model, method, threads=1)
    points = seen[0]
    queries = 1.5 * np.random.default_rng(0).standard_normal((2000, dim))
    distances, nearest = cKDTree(points).query(queries, k=2)
    # The search is in single precision, and may take either of two nodes that all but tie.
    clear = distances[:, 1] > 1.001 * distances[:, 0] + 1e-5
    assert clear.mean() > 0.9
    assert policy.continuation(0.5, queries)[clear] == pytest.approx(wavy(points[nearest[clear, 0]]))


def three_assets(moves):
    vols, correlation = np.array([0.1, 0.2, 0.3]), 0.4 + 0.6 * np.eye(3)
    return multivariate_normal((0.05 - vols**2 / 2) / 2, np.outer(vols, vols) * correlation / 2).pdf(moves)


def with_jumps(moves):
    jumps, drift = np.arange(30), 0.05 - 0.02 - 2 * np.expm1(-0.1 + 0.3**2 / 2)
    return norm.pdf(moves, drift / 2 - 0.1 * jumps, np.sqrt(0.02 + 0.09 * jumps)) @ poisson.pmf(jumps, 1)


@pytest.mark.parametrize(
    ("model", "density"),
    [
        (BlackScholes([1, 2, 3], 0.05, [0.1, 0.2, 0.3], correlation=0.4), three_assets),
        (Merton(1, 0.05, 0.2, 2, -0.1, 0.3), with_jumps),
    ],
)
def test_likelihood_ratios_are_those_of_the_average_density(model, density):
    seen = {}

    def payoff(t, x):
        if len(x) == 150:
            seen.setdefault(t, x.copy())
        return wavy(x)

    policy = snell.fit(Option(Payoff(payoff), DATES), model, Mesh(150, weights="likelihood", plain=True))
    starts, ends, queries = seen[0.5], seen[1], 1.05 * seen[0.5][:70]
    weights = density(np.log(ends / queries[:, None])) / density(np.log(ends / starts[:, None])).sum(axis=0)
    assert policy.continuation(0.5, queries) == pytest.approx(np.exp(-0.025) * weights @ wavy(ends), rel=1e-4)
