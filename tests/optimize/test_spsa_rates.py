"""Xiong's Propositions 2.5 to 2.7, on sums of exp(x) - x: the Hessian is the identity, and f''' is 1."""

import numpy as np
import pytest

from snell.optimize import Gains, spsa

# With orthogonal directions the coordinates' errors are uncorrelated, so each is a replication.
DIMENSION, SEEDS, STEP, DELAY = 8, 16, 1.5, 15


def iterates(measurements, width, decay, noise, iterations, seed):
    draws = iter(np.random.default_rng(seed).normal(0, noise, iterations * measurements + 2).tolist())
    return spsa(
        lambda x: sum((np.exp(x) - x).tolist()) + next(draws),
        np.zeros(DIMENSION),
        maxfev=iterations * measurements + 2,
        measurements=measurements,
        gains=Gains(STEP, width, step_decay=1, width_decay=decay, delay=DELAY),
    ).history


@pytest.mark.parametrize(
    ("measurements", "decay", "noise_factor", "third_derivative"),
    [(1, 1 / 6, 1, 1), (2, 1 / 6, 1 / 2, 1), (4, 1 / 10, 2 * (4 / 3) ** 2 + 2 / 6**2, 0)],
)
def test_scaled_errors_have_the_proved_mean_and_variance(measurements, decay, noise_factor, third_derivative):
    width, noise, beta = 0.7, 0.05, 1 - 2 * decay
    runs = [iterates(measurements, width, decay, noise, 1600, seed) for seed in range(SEEDS)]
    mean = -STEP * width**2 * third_derivative / 6 / (STEP - beta / 2)
    variance = STEP**2 * noise_factor * noise**2 / width**2 / (2 * STEP - beta)
    # The same limit at both lengths is the rate n^-beta.
    for n in (400, 1600):
        errors = np.concatenate([run.x[run.nit == n][0] for run in runs]) * n ** (beta / 2)
        assert errors.mean() == pytest.approx(mean, abs=4 * np.sqrt(variance / errors.size))
        assert errors.var(ddof=1) == pytest.approx(variance, rel=4 * np.sqrt(2 / errors.size))


@pytest.mark.parametrize("measurements", [2, 4, 6])
def test_the_squared_bias_falls_at_twice_the_measurements_times_the_width_decay(measurements):
    run = iterates(measurements, 0.7, 0.05, 0, 3200, 0)
    early, late = (np.sum(run.x[run.nit == n] ** 2) for n in (800, 3200))
    assert np.log(early / late) / np.log(4) == pytest.approx(2 * measurements * 0.05, abs=0.02)
