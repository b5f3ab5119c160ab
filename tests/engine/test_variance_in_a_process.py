"""Interrupts, threads and forks, for the tools that reduce variance."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from common import assert_interrupted, assert_passes_in_a_fork
from snell import variance

CHAIN = [[1, 0, 0], [0.1, 0.5, 0.4], [0.2, 0.3, 0.5]]
CYCLE = [[0.5, 0.5, 0], [0.1, 0.5, 0.4], [0.2, 0.3, 0.5]]


def normals(n, rng):
    z = rng.standard_normal(n)
    return np.exp(z), z


RUNS = {
    "adaptive": lambda n: variance.adaptive_control(
        normals, np.multiply, 0, samples=n, method="sa", batch_size=500
    ),
    "absorption": lambda n: variance.absorption_cost(CHAIN, 1, 1, samples=n, pilot=500, threads=2),
    "cycles": lambda n: variance.steady_state(CYCLE, [0, 3, 1], steps=n, pilot=500, warm_up=50, threads=2),
    "batches": lambda n: variance.steady_state(CYCLE, [0, 3, 1], steps=n, estimator="batch-means"),
    "plan": lambda n: variance.stop_by_plan(variance.Mortgage(), budget=360 * n, pilot=500, threads=2),
    "random": lambda n: variance.stop_at_random(variance.Mortgage(), budget=360 * n, pilot=500, threads=2),
}


def short_run(name):
    return RUNS[name](2000).to_dict()


@pytest.mark.parametrize("name", RUNS)
def test_ctrl_c_ends_an_endless_run_and_the_next_call_works(name):
    expected = short_run(name)
    assert_interrupted(lambda: RUNS[name](10**12), 0.1)
    assert short_run(name) == expected


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_results_are_the_same_from_several_threads_and_after_a_fork():
    expected = [short_run(name) for name in RUNS]
    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(short_run, RUNS)) == expected

    def compare():
        assert [short_run(name) for name in RUNS] == expected

    assert_passes_in_a_fork(compare)
