import numpy as np
import pytest
from scipy import stats

from common import ERRORS, SURE
from snell._core import kernels
from snell._support import checks

N = 500_000
# The kernels take a seed as it is. Checking it applies SNELL_SEED_OFFSET.
SEED = checks.seed(0)
_, NORMALS, UNIFORMS = kernels.draws(SEED, "test", 0, N, 0, 8)


@pytest.mark.parametrize("power", range(1, 7))
def test_normals_have_the_right_moments(power):
    mean, variance = stats.norm.moment(power), stats.norm.moment(2 * power) - stats.norm.moment(power) ** 2
    assert abs(np.mean(NORMALS**power) - mean) < ERRORS * np.sqrt(variance / NORMALS.size)


@pytest.mark.parametrize("level", [1, 2, 3, 4, 4.5])
@pytest.mark.parametrize("side", [1, -1])
def test_normals_have_the_right_tails(level, side):
    assert (
        stats.binomtest(int(np.sum(side * NORMALS > level)), NORMALS.size, stats.norm.sf(level)).pvalue
        > 1 - SURE
    )


def test_draws_follow_their_distributions():
    assert stats.kstest(NORMALS[:2].ravel(), "norm").pvalue > 1 - SURE
    assert stats.kstest(UNIFORMS[:2].ravel(), "uniform").pvalue > 1 - SURE


@pytest.mark.parametrize("shape", [np.positive, np.square])
def test_rows_paths_steps_purposes_and_seeds_are_uncorrelated(shape):
    addresses = [
        (SEED + 1, "test", 0, N, 0),
        (SEED, "tesu", 0, N, 0),
        (SEED, "test", 1, N, 0),
        (SEED, "test", 2**32, N, 0),
        (SEED, "test", 0, N, 1),
    ]
    rows = np.vstack([NORMALS, UNIFORMS, *(kernels.draws(*address, 2)[1] for address in addresses)])
    # There are 325 pairs, and the largest of so many normals passes 5.3 once in 25,000 times.
    assert np.abs(np.corrcoef(shape(rows)) - np.eye(len(rows))).max() < 5.3 / np.sqrt(N)
