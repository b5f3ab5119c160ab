"""Interrupts, threads and forks, for the optimisers and the selection tools alike."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from common import assert_interrupted, assert_passes_in_a_fork
from snell.optimize import noisy_convex_root, spsa
from snell.selection import allocate, compare, select_best


def draws(x, n, rng):
    return x - 1 + rng.standard_normal(n)


def total(z):
    return np.abs(z).sum(axis=1)


# Each runs for many seconds at a size of a million, and for a moment at 1.
CALLS = {
    "spsa": lambda size: spsa(math.fsum, [1], maxfev=1000 * size, bounds=[(0, 2)]).x,
    "noisy_convex_root": lambda size: (
        noisy_convex_root(draws, 0, 3, max_slope=2, delta=0.1 / size, max_samples=10**15).x
    ),
    "allocate": lambda size: allocate(
        10**9, means=np.arange(5 + size // 10), cov=np.arange(5 + size // 10, 0, -1) ** 3 - 1
    ),
    "select_best": lambda size: select_best(draws, 3 + size // 100, 100 + size).means.mean,
    "compare": lambda size: compare(total, total, 2 + size // 2000, samples=100, pilot=1000 * size).variance,
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_ctrl_c_ends_a_long_call_and_the_next_one_works(call):
    expected = call(1)
    assert_interrupted(lambda: call(10**6), 0.1)
    assert np.array_equal(call(1), expected)


def test_calls_from_several_threads_give_what_they_give_alone():
    calls = 3 * list(CALLS.values())
    with ThreadPoolExecutor(4) as pool:
        for call, result in zip(calls, pool.map(lambda call: call(1), calls), strict=True):
            assert np.array_equal(result, call(1))


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_repeats_its_parents_results():
    pilot = np.random.default_rng(0).gamma([4, 3, 2], size=(500, 3))

    def results():
        return [allocate(1000, pilot, threads=2), *(call(1) for call in CALLS.values())]

    expected = results()
    assert_passes_in_a_fork(lambda: np.testing.assert_equal(results(), expected))
