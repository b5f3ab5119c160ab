import math

import numpy as np
import pandas as pd
import pytest

from common import ERRORS
from snell import SnellWarning
from snell.variance import linear_control


def draws(n, seed=0):
    z = np.random.default_rng(seed).standard_normal((n, 3))
    return np.exp(z @ [0.3, 0.2, 0.1]), z


def test_estimate_and_error_are_those_of_the_regression_intercept():
    x, z = draws(300)
    design = np.column_stack([np.ones(300), z])
    fit, squares, *_ = np.linalg.lstsq(design, x, rcond=None)
    result = linear_control(x, z)
    assert result.estimate.mean == pytest.approx(fit[0], rel=1e-12)
    assert result.theta == pytest.approx(fit[1:], rel=1e-10)
    assert result.estimate.stderr**2 == pytest.approx(
        squares[0] / 296 * np.linalg.inv(design.T @ design)[0, 0]
    )
    assert abs(result.estimate.mean - math.exp(0.07)) < 4 * result.estimate.stderr
    assert result.variance_reduction == pytest.approx((result.plain.stderr / result.estimate.stderr) ** 2)


@pytest.mark.parametrize("p", [1, 2, 5, 20])
def test_a_perfect_control_is_exact_from_one_more_draw_than_controls(p):
    rng = np.random.default_rng(p)
    units = np.logspace(-4, 4, p)
    controls, weights = rng.standard_normal((p + 5, p)) * units, rng.standard_normal(p) / units
    x = 7 + controls @ weights
    least = linear_control(x[: p + 1], controls[: p + 1])
    assert least.estimate.mean == pytest.approx(7, abs=1e-11)
    assert least.theta == pytest.approx(weights, rel=1e-9)
    assert least.estimate.stderr == math.inf
    low, high = linear_control(x, controls).estimate.interval()
    assert 7 - 1e-11 < low <= 7 <= high < 7 + 1e-11


def test_collinear_and_constant_controls_change_nothing():
    x, z = draws(500)
    padded = np.column_stack([z, z[:, 0], 3 * z[:, 1] - z[:, 2], np.zeros(500)])
    result, expected = linear_control(x, padded).estimate, linear_control(x, z).estimate
    assert (result.mean, result.stderr) == pytest.approx((expected.mean, expected.stderr), rel=1e-9)
    assert result.degrees_of_freedom == 496


def test_intervals_cover_in_small_samples():
    rng, hits = np.random.default_rng(1), 0
    for _ in range(1400):
        z = rng.standard_normal((9, 5))
        low, high = linear_control(z.sum(axis=1), z[:, :4]).estimate.interval()
        hits += low < 0 < high
    assert hits / 1400 == pytest.approx(0.95, abs=ERRORS * math.sqrt(0.95 * 0.05 / 1400))


def test_means_are_subtracted_and_any_array_is_accepted():
    x, z = draws(100)
    shifted = pd.DataFrame(np.asfortranarray(z + np.array([1, 2, 3])))
    assert linear_control(x.tolist(), shifted, means=(1, 2, 3)).estimate.mean == pytest.approx(
        linear_control(x, z).estimate.mean
    )


def test_a_control_with_the_wrong_mean_gets_a_warning():
    x, z = draws(1000)
    with pytest.warns(SnellWarning, match="control 1 less its mean must have mean 0"):
        linear_control(x, z + np.array([0, 0.5, 0]))
    with pytest.warns(SnellWarning, match="a combination of the controls"):
        linear_control(x, np.column_stack([z, z[:, 0] + 0.01]))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1.0], [0.0]), "at least 2 draws"),
        (([1, 2, 3], [[1], [2]]), r"controls must have shape \(3,\)"),
        (([1, 2, math.nan], [1, 2, 3]), "x must be finite"),
        (([1, 2, 3], [1, 2, 3], [0, 0]), "means must be a number or have 1 entries"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        linear_control(*arguments)
