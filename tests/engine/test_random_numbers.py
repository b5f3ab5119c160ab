import numpy as np
import pytest
from scipy import stats

from snell._core import kernels

N = 500_000
_, NORMALS, UNIFORMS = kernels.draws(0, "test", 0, N, 0, 8)


@pytest.mark.parametrize("power", range(1, 7))
def test_normals_have_the_right_moments(power):
    mean, variance = stats.norm.moment(power), stats.norm.moment(2 * power) - stats.norm.moment(power) ** 2
    assert abs(np.mean(NORMALS**power) - mean) < 4 * np.sqrt(variance / NORMALS.size)


@pytest.mark.parametrize("level", [1, 2, 3, 4, 4.5])
@pytest.mark.parametrize("side", [1, -1])
def test_normals_have_the_right_tails(level, side):
    assert (
        stats.binomtest(int(np.sum(side * NORMALS > level)), NORMALS.size, stats.norm.sf(level)).pvalue > 1e-4
    )


def test_draws_follow_their_distributions():
    assert stats.kstest(NORMALS[:2].ravel(), "norm").pvalue > 1e-4
    assert stats.kstest(UNIFORMS[:2].ravel(), "uniform").pvalue > 1e-4


@pytest.mark.parametrize("shape", [np.positive, np.square])
def test_rows_paths_steps_purposes_and_seeds_are_uncorrelated(shape):
    addresses = [
        (1, "test", 0, N, 0),
        (0, "tesu", 0, N, 0),
        (0, "test", 1, N, 0),
        (0, "test", 2**32, N, 0),
        (0, "test", 0, N, 1),
    ]
    rows = np.vstack([NORMALS, UNIFORMS, *(kernels.draws(*address, 2)[1] for address in addresses)])
    assert np.abs(np.corrcoef(shape(rows)) - np.eye(len(rows))).max() < 5 / np.sqrt(N)
