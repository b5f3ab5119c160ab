import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from snell import SnellWarning
from snell.optimize import Gains, kiefer_wolfowitz, robbins_monro, spsa


def sphere(x):
    return x @ x


def noisy(function, noise, seed=0, seen=None):
    rng = np.random.default_rng(seed)

    def measure(x):
        if seen is not None:
            seen.append(x)
        return function(x) + noise * rng.standard_normal()

    return measure


def perturbations(dimension, count, **options):
    """On a flat function the iterate stays at 0, so the probes are the directions."""
    seen, measurements = [], options.get("measurements", 2)
    gains = Gains(step=1, width=1, width_decay=0)
    spsa(noisy(lambda x: 0, 0, seen=seen), np.zeros(dimension), maxfev=2 * count + 2, gains=gains, **options)
    return np.array(seen[1:] if measurements == 1 else seen[::2])[:count]


@pytest.mark.parametrize("seed", range(5))
def test_finds_an_optimum_on_a_bound_without_leaving_the_box(seed):
    seen = []
    result = spsa(noisy(sphere, 0.1, seed, seen), [2, 2], maxfev=1000, bounds=[(-3, 3), (0.5, 5)], seed=seed)
    assert result.x == pytest.approx([0, 0.5], abs=0.02)
    assert np.all((np.array(seen) >= [-3, 0.5]) & (np.array(seen) <= [3, 5]))
    assert result.nfev == len(seen) <= 1000


@pytest.mark.parametrize("measurements", [1, 2, 4])
@pytest.mark.parametrize(("factor", "shift"), [(1e4, 0), (1e-100, 0), (1e100, 0), (1, 1e4)])
def test_default_gains_do_not_depend_on_the_units_of_the_function(factor, shift, measurements):
    plain, other = noisy(sphere, 0.1), noisy(sphere, 0.1)
    expected = spsa(plain, [2, -1, 3], maxfev=1000, measurements=measurements).x
    result = spsa(lambda x: factor * other(x) + shift, [2, -1, 3], maxfev=1000, measurements=measurements)
    assert result.x == pytest.approx(expected, abs=1e-6)
    assert np.abs(result.x).max() < 0.1


@pytest.mark.parametrize(
    ("excess", "x0", "bounds"),
    [
        pytest.param(lambda x: sphere(x - 1000), [0, 0], None, id="far away"),
        pytest.param(
            lambda x: (x[0] / 1e3 - 1) ** 2 + (x[1] * 100 - 1) ** 2, [100, 0], None, id="mixed units"
        ),
        pytest.param(lambda x: (np.cosh(x) - 1).sum(), [8, -5, 3], None, id="steep start"),
        pytest.param(lambda x: np.sqrt(1 + sphere(x)) - 1, [50, -30], None, id="straight start"),
        pytest.param(lambda x: sphere(x) + x.sum() ** 2, [1] * 8, None, id="stiff along the diagonal"),
        pytest.param(lambda x: sphere(x - 0.2), [2, 2], [(0, 5)] * 2, id="just inside a bound"),
        pytest.param(lambda x: sphere(x - 2), [-1, 0], [(0, None)] * 2, id="starting outside"),
        pytest.param(
            lambda x: sphere(x) + x[0] * x[1] - 0.75, [2, 2], [(-3, 3), (1, 5)], id="coupled to a bound"
        ),
        pytest.param(lambda x: sphere(x) - 1, [1, 2, 3], [(1, 1), (None, None), (-1, None)], id="one fixed"),
        pytest.param(sphere, [1, 1], [(-1e6, 1e6), (-1, 1)], id="loose bounds"),
    ],
)
def test_default_gains_get_well_below_the_noise(excess, x0, bounds):
    results = [spsa(noisy(excess, 0.05, seed), x0, maxfev=1500, bounds=bounds) for seed in range(5)]
    assert max(excess(result.x) for result in results) < 0.01


@pytest.mark.parametrize("noise", [0, 1e-9, 1e-4, 0.05])
@pytest.mark.parametrize(
    ("excess", "bounds"),
    [
        pytest.param(lambda x: sphere(x[:2] - [5, -3]), None, id="curved"),
        pytest.param(lambda x: np.hypot(1, x[0] - 30) - 1, None, id="straight start"),
        pytest.param(lambda x: x[0] + 10, [(-10, 10)], id="linear"),
    ],
)
def test_coordinates_that_the_function_ignores_do_not_stall_the_rest(excess, bounds, noise):
    for seed in range(3):
        assert excess(spsa(noisy(excess, noise, seed), [1, 2, 3, 4], maxfev=1500, bounds=bounds).x) < 0.01


def test_without_noise_the_last_iterate_is_kept_and_is_precise():
    result = spsa(sphere, [1, 2, 3], maxfev=400)
    assert result.averaged == 0
    assert np.abs(result.x).max() < 1e-8


def test_averaging_lowers_the_error():
    def error(average):
        return np.median(
            [sphere(spsa(noisy(sphere, 1, s), [1, 1], maxfev=600, average=average).x) for s in range(50)]
        )

    assert error(True) < error(False) / 2


def test_common_random_numbers_cancel_shared_noise():
    def fun(x, centre, rng):
        return sphere(x - centre) + 100 * rng.standard_normal()

    result = spsa(fun, [0, 0], maxfev=400, args=(2,), common_random_numbers=True)
    assert result.x == pytest.approx([2, 2], abs=1e-4)


@pytest.mark.parametrize("dimension", [1, 2, 3, 8, 11, 70])
def test_orthogonal_perturbations_meet_the_conditions_over_a_period(dimension):
    period = 2 ** int(np.ceil(np.log2(dimension)))
    d = perturbations(dimension, period)
    assert np.array_equal(d.T @ d, period * np.eye(dimension))
    d = perturbations(dimension, 2 * period, measurements=1)
    assert np.array_equal(d.T @ d, 2 * period * np.eye(dimension))
    assert not d.sum(axis=0).any()
    assert not np.einsum("ni,nj,nk->ijk", d, d, d).any()


def test_random_perturbations_are_independent_signs_set_by_the_seed():
    d = perturbations(140, 2000, perturbation="random")
    assert set(np.unique(d)) == {-1, 1}
    # There are 9,730 pairs, and the largest of so many normals passes 6 once in 50,000 times.
    assert np.abs(d.T @ d / 2000 - np.eye(140)).max() < 6 / np.sqrt(2000)
    assert np.array_equal(d[:9], perturbations(140, 9, perturbation="random"))
    assert not np.array_equal(d[:9], perturbations(140, 9, perturbation="random", seed=1))


def test_own_directions_follow_the_general_recursion():
    d = np.array([[2.0, 1.0], [1.0, -3.0]])
    r = np.linalg.inv(d).T
    x = np.array([1.0, 2.0])
    for n in range(1, 21):
        step, width, k = 0.3 / (n + 2) ** 0.7, 0.1 / n**0.2, (n - 1) % 2
        x = x - step * r[k] * (np.cosh(x + width * d[k]).sum() - np.cosh(x - width * d[k]).sum()) / (
            2 * width
        )
    gains = Gains(0.3, 0.1, step_decay=0.7, width_decay=0.2, delay=2)
    result = spsa(
        lambda x: np.cosh(x).sum(), [1, 2], maxfev=41, perturbation=d, update=r, gains=gains, average=False
    )
    assert result.x == pytest.approx(x, rel=1e-10)
    assert spsa(noisy(sphere, 0.01), [1, 2], maxfev=1000, perturbation=d, update=r).x == pytest.approx(
        0, abs=0.02
    )


def test_own_directions_are_checked():
    def run(d, **options):
        return spsa(sphere, [1, 2], maxfev=100, perturbation=d, **options)

    with pytest.raises(ValueError, match="multiple of the identity"):
        run([[1, 1], [-1, -1]])
    with pytest.raises(ValueError, match="sum to zero"):
        run([[1, 1], [1, -1]], measurements=1)
    angles = 2 * np.pi * np.arange(3) / 3
    with pytest.warns(SnellWarning, match="third moments"):
        run(np.column_stack([np.cos(angles), np.sin(angles)]), measurements=1)


@pytest.mark.parametrize("measurements", [2, 4, 6, 8])
def test_fabians_weights_differentiate_a_polynomial_of_that_degree_exactly(measurements):
    polynomial = np.polynomial.Polynomial(np.arange(1.0, measurements + 2))
    gains = Gains(step=1, width=1, delay=0)
    result = spsa(
        lambda x: polynomial(x[0]), 0.5, maxfev=measurements + 1, measurements=measurements, gains=gains
    )
    assert 0.5 - result.x[0] == pytest.approx(polynomial.deriv()(0.5))


@pytest.mark.parametrize(("field", "value"), [("step", 0.5), ("width", 0.3), ("scale", (1.0, 2.0))])
def test_a_given_gain_is_kept_and_the_rest_are_calibrated(field, value):
    result = spsa(noisy(sphere, 0.1), [2, 2], maxfev=1000, gains=Gains(**{field: value}))
    assert getattr(result.gains, field) == value
    assert result.x == pytest.approx(0, abs=0.05)


def test_reported_gains_are_those_in_force_and_can_be_passed_back():
    result = spsa(noisy(sphere, 0.1), [2, 2], maxfev=1000)
    gains, n = result.gains, result.nit
    assert result.history.step[-1] == pytest.approx(gains.step / (n + gains.delay) ** gains.step_decay)
    assert result.history.width[-1] == pytest.approx(gains.width / n**gains.width_decay)
    again = spsa(noisy(sphere, 0.1), [2, 2], maxfev=1001, gains=gains)
    assert (again.gains, again.nit) == (gains, 500)


def test_divergence_under_given_gains_is_reported():
    result = spsa(lambda x: 1e300 * np.sin(x[0]), [1], maxfev=100, gains=Gains(step=1e10, width=0.1))
    assert not result.success
    assert "diverged" in result.message
    assert np.isfinite(result.x).all()


def test_kiefer_wolfowitz_steps_against_the_whole_gradient():
    result = kiefer_wolfowitz(sphere, [1, 2, 3], maxfev=7, gains=Gains(step=0.1, width=0.5, delay=0))
    assert result.x == pytest.approx([0.8, 1.6, 2.4])
    assert kiefer_wolfowitz(noisy(sphere, 0.1), [1, 2, 3], maxfev=2000).x == pytest.approx(0, abs=0.03)


def test_robbins_monro_finds_a_quantile_nearly_as_well_as_the_sample_quantile():
    rng, quantile, draws = np.random.default_rng(0), stats.norm.ppf(0.9), 4000
    errors = [
        robbins_monro(lambda x: (rng.standard_normal() < x[0]) - 0.9, 0, maxfev=draws).x[0] - quantile
        for _ in range(50)
    ]
    efficient = np.sqrt(0.9 * 0.1 / draws) / stats.norm.pdf(quantile)
    assert np.sqrt(np.mean(np.square(errors))) < 2.5 * efficient


def test_robbins_monro_solves_a_system_and_reports_a_decreasing_function():
    rng, matrix = np.random.default_rng(0), np.array([[3, 1], [0, 2]])
    result = robbins_monro(lambda x: matrix @ (x - 50) + rng.standard_normal(2), [0, 0], maxfev=2000)
    assert result.x == pytest.approx(50, abs=0.08)
    result = robbins_monro(lambda x: 1 - x, 0, maxfev=200)
    assert not result.success
    assert "negative" in result.message


def test_no_budget_is_overspent():
    for maxfev in range(15, 120):
        for measurements in (1, 2, 6):
            seen = []
            result = spsa(noisy(sphere, 0.1, seen=seen), [1, 2], maxfev=maxfev, measurements=measurements)
            assert maxfev - measurements - 2 <= len(seen) == result.nfev <= maxfev


def test_any_array_like_start_gives_the_same_run_and_is_left_alone():
    frozen = np.array([1.0, 9.0, 2.0])[::2]
    frozen.flags.writeable = False
    expected = spsa(sphere, [1.0, 2.0], maxfev=50).x
    for x0 in ((1, 2), np.float32([1, 2]), pd.Series([1, 2]), frozen):
        assert np.array_equal(spsa(sphere, x0, maxfev=50).x, expected)
        assert list(x0) == [1, 2]


def test_result_prints_converts_and_thins_a_long_history():
    result = spsa(sphere, [1, 2], maxfev=40_000)
    assert len(result.history.x) < 6000
    assert result.history.nit[-1] == result.nit
    assert json.loads(json.dumps(result.to_dict()))["x"] == result.x.tolist()
    assert "nfev" in repr(pickle.loads(pickle.dumps(result)))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x0": [1, np.nan]}, "x0 must be finite, got nan for coordinate 1"),
        ({"x0": []}, "x0 must have at least one"),
        ({"maxfev": 5}, "maxfev must be at least 11, got 5"),
        ({"measurements": 3}, "1 or an even number, got 3"),
        ({"bounds": [(0, 1)] * 3}, "each of the 2 coordinates"),
        ({"bounds": [(0, 1), (2, 1)]}, r"low <= high, got \(2.0, 1.0\) for coordinate 1"),
        ({"bounds": [(0, 1), (np.nan, 1)]}, "low <= high"),
        ({"perturbation": "hadamard"}, "perturbation must be one of"),
        ({"gains": Gains(scale=[1])}, "scale must have the 2 coordinates"),
        ({"maxfun": 10}, "unexpected keyword argument 'maxfun'"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        spsa(sphere, **{"x0": [1, 2], "maxfev": 100} | arguments)


@pytest.mark.parametrize("x0", [0, 20, 100])
def test_iterates_do_not_go_on_hopping_across_a_kink(x0):
    assert spsa(lambda x: abs(x[0] - 30), [x0], maxfev=4000).x == pytest.approx([30], abs=0.01)


@pytest.mark.parametrize("average", [True, False])
@pytest.mark.parametrize("fun", [lambda x: x[0], lambda x: (x[0] - 1e6) ** 2], ids=["no minimum", "far away"])
def test_a_run_that_is_still_on_its_way_is_no_success(fun, average):
    result = spsa(noisy(fun, 0.01), [0], maxfev=200, average=average)
    assert not result.success
    assert "still moving" in result.message


def test_noise_about_the_optimum_is_not_taken_for_travel():
    assert all(spsa(noisy(sphere, 1, seed), [0.1], maxfev=200).success for seed in range(100))
