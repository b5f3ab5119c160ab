"""Functions of rounded inputs, which are flat between their steps."""

from functools import partial

import numpy as np
import pytest

from snell.optimize import Gains, kiefer_wolfowitz, spsa


def staircase(step, noise, seed):
    rng = np.random.default_rng(seed)
    return lambda x: np.sum((step * np.round(x / step) - (20, 50)) ** 2) + noise * rng.standard_normal()


@pytest.mark.parametrize(
    ("method", "step", "noise", "bounds"),
    [
        (spsa, 1, 1, None),
        (spsa, 1, 0, None),
        (spsa, 1, 0.1, [(1, 100)] * 2),
        (spsa, 5, 1, [(0, 100)] * 2),
        (kiefer_wolfowitz, 1, 1, None),
    ],
)
def test_the_lowest_step_is_found_or_the_run_is_no_success(method, step, noise, bounds):
    runs = [method(staircase(step, noise, seed), [1, 1], maxfev=1000, bounds=bounds) for seed in range(12)]
    found = [np.abs(run.x - (20, 50)).max() < 3 * step for run in runs]
    assert all(near for near, run in zip(found, runs, strict=True) if run.success)
    assert sum(found) >= 8


def test_a_given_width_that_fits_on_one_step_is_reported():
    result = spsa(staircase(1, 0, 0), [1, 1], maxfev=500, gains=Gains(width=0.01))
    assert (result.success, result.status) == (False, 5)
    assert "flat stretch" in result.message


def test_a_local_minimum_beside_a_deeper_one_is_still_a_success():
    result = spsa(
        lambda x: min((x[0] - 1) ** 2, (x[0] - 4) ** 2 - 5), [0.9], maxfev=500, gains=Gains(width=0.05)
    )
    assert result.success and result.x == pytest.approx([1], abs=0.01)


@pytest.mark.parametrize("dimension", [1, 3, 12])
def test_looking_for_steps_keeps_the_budget_and_the_bounds(dimension):
    bounds = [(0, 40)] * dimension + [(2, 2)]

    def fun(x):
        assert np.all((x >= 0) & (x <= 40)) and x[-1] == 2
        return np.sum((np.round(x) - 20) ** 2)

    for budget in range(100, 400, 23):
        for method in (spsa, partial(spsa, measurements=1), kiefer_wolfowitz):
            result = method(fun, [1] * dimension + [2], maxfev=budget, bounds=bounds)
            assert result.nfev <= budget and np.isfinite(result.x).all()
